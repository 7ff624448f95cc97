//! Stable configurations: those whose agents agree, and go on agreeing on the same output.
//!
//! A configuration is unstable when it holds a mixed-output pair, or can cover two agents that
//! agree and have a move that changes an output. Only moves among states of one output can lead
//! there first, so the mixed pairs take no part in any search.

mod basis;
mod change_net;
mod company;
mod decide;
mod interaction;
mod mixed;
mod probe;
#[cfg(test)]
pub(crate) mod random;
mod sampler;
mod walk;

pub use basis::{Largest, UnstableBasis, unstable_basis};
pub use decide::{Stability, stability};
pub use mixed::MixedPairs;
