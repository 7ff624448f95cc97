//! Sets of vectors of counters, whose bounds are not known in advance.
//!
//! A level holds some counters, and its `values` are numbered as they turn up.
//!
//! - An event tests counters and adds to them. Sets of `events` are tries.
//! - [`Counters`] owns these and the `nodes`, and `sets` has the Boolean operations.
//! - `forward` finds all that is reachable by saturating a `draft` of each node, and `paths` reads
//!   runs back out of that. `backward` has predecessors and ancestors.
//! - [`Layers`] is one set laid out for `sums`, `counting` and `products`.
//!
//! Each public operation hands out the stop that it has met, so running it again resumes it.

mod backward;
mod counting;
mod draft;
mod events;
mod forward;
mod layers;
mod nodes;
mod paths;
mod products;
mod sets;
mod sums;
mod values;

pub use self::layers::Layers;
pub use self::nodes::{Counters, Point, STACK_PER_LEVEL, Vectors, Watch};
pub use self::products::{Measure, Product};
pub use self::values::Term;
