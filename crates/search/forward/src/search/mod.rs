//! Parallel breadth-first search over opaque keys, and what a `system` must offer to it.

mod breadth_first;
mod driver;
pub(crate) mod keys;
mod numbering;
pub(crate) mod parents;
mod shard;
mod slots;
mod successors;
mod system;
pub(crate) mod table;
mod workers;

pub(crate) use self::breadth_first::Search;
pub(crate) use self::driver::{Codec, Driver};
pub use self::keys::Node;
pub(crate) use self::keys::{Key, stored_bits};
pub use self::system::Firing;
pub use self::system::Size;
pub(crate) use self::system::{BINDINGS_PER_CHECK, Expander, Sink, Tally};
pub(crate) use self::workers::Workers;
