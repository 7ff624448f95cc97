//! Pruning by the state inequation, with every refutation kept for later markings.
//!
//! If no `x >= 0` has `initial + effects * x >= marking`, some weighting of the places never grows
//! under firing and is larger on `marking` than at the start. A simplex in floating point suggests
//! that weighting, and it is used only after an exact check.

mod inverse;
mod rational;
mod refuter;
mod simplex;

pub(crate) use refuter::{Judgement, Refuter};
