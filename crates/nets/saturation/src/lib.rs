//! The reachable markings of a place/transition net, as one decision diagram.
//!
//! - The `encoding` turns transitions into events on counters, and `order` proposes levels for them.
//! - A [`Search`] saturates under several orders, and drops those that fall behind.
//! - It ends with a [`Space`], which has sets of markings, `runs` to them, its bottom `components`
//!   and its [`Figures`].
//! - In the [`Background`], both take turns with other engines.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod background;
mod components;
mod encoding;
mod figures;
mod order;
mod runs;
mod search;
mod space;

pub use background::Background;
pub use components::Bottoms;
pub use cpn_mdd::counters::{Measure, Product, Vectors as Markings};
pub use figures::Figures;
pub use search::Search;
pub use space::Space;
