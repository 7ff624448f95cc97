//! Population protocols with unordered data.
//!
//! A [`Protocol`] is a [`cpn_net::PairNet`] with inputs and outputs. Its states are the net's
//! places, and it may claim to compute a [`Predicate`].
//!
//! This crate is internal to cpn-check and has no stable interface.

mod predicate;
mod protocol;
mod translation;

pub use predicate::{Comparison, Operator, Predicate, Term};
pub use protocol::{DataCondition, FlatRule, Input, InputSymbols, Protocol};
