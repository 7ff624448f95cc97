//! Short forms of the commands: no request to fill in, and an error in place of a partial answer.

mod analyses;
mod constructions;
mod graph;

pub use analyses::{Basis, Thresholds};
pub use graph::Graph;
