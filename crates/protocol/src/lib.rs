//! Population protocols with unordered data.
//!
//! A [`Protocol`] is a [`cpn_net::PairNet`] with inputs and outputs. Its states are the net's
//! places, and it may claim to compute a [`Predicate`].
//!
//! This crate is internal to cpn-check and has no stable interface.

mod combine;
mod flat;
mod interval;
mod merge;
mod predicate;
mod producible;
mod protocol;
pub mod structured;
mod translation;

pub use combine::{CombineError, Connective};
pub use flat::{Flat, FlatRule};
pub use interval::{Synthesis, SynthesisError, synthesise};
pub use merge::Merged;
pub use predicate::{Comparison, Operator, Predicate, Term};
pub use producible::Producible;
pub use protocol::{Body, DataCondition, Input, InputSymbols, Protocol};
pub use structured::Structured;
pub use translation::Instance;
