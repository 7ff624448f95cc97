//! Exact backward search: the minimal markings from which a net can cover its targets.
//!
//! [`search`] works through markings in order of size. It computes the predecessors of a batch in
//! parallel and merges them in a fixed order, so its [`Basis`] does not depend on the threads.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod basis;
mod expand;
mod flat;
mod index;
mod pairs;
mod predecessors;
mod rules;
mod search;
mod signature;
mod store;

pub use basis::{Basis, ElementId, Origin};
pub use search::{Options, search, search_up_to};
