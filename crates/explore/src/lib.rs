//! Forward search over canonical markings.
//!
//! - [`search`] is a parallel breadth-first search over opaque keys. It numbers nodes exactly as
//!   a sequential search would, so nothing that follows depends on the number of threads.
//! - A *system* says how one kind of net packs its markings into keys and fires on them.
//! - A [`StateSpace`] joins the two, and answers in markings, runs and bottom components.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod bottom;
mod plain;
mod pump;
mod query;
mod search;
mod simulate;
mod space;
mod systems;

pub use plain::{Deadlock, Figures};
pub use pump::Pump;
pub use query::{Answer, Outcome, QueryOptions, Witness, query};
pub use search::Node;
pub use simulate::{Outputs, RandomRun, RunEnd, Sample, SimulationOptions, simulate};
pub use space::{Dynamics, ExploreOptions, StateSpace};
