//! Markings up to renaming data, and up to the symmetries of finite types.
//!
//! The `usage` of a type in the terms, and the start, leave a `group` of renamings. Where terms
//! cannot be followed, a `table` of all bindings tells. The renamings act on the `atoms` of tokens. The `canonical` form of a marking comes from the `labelling` of a graph,
//! and its `twins` tell which bindings need not be tried. Where markings fall into small `molecules`, their classes
//! are the markings of a place/transition net.

mod atoms;
mod canonical;
mod embedding;
mod group;
mod labelling;
mod modes;
mod molecules;
mod table;
mod twins;
mod usage;

pub(crate) use self::canonical::Canoniser;
pub(crate) use self::embedding::embeds;
pub(crate) use self::group::Group;
pub use self::group::Renaming;
pub use self::molecules::{Kind, Molecules, Reaction};
pub(crate) use self::usage::classes_of;
