//! Proofs that a protocol converges, and computes its predicate, for every population size.
//!
//! - [`prove`] explores small populations, and then tries each [`Method`] in turn.
//! - The exact method for immediate observation is the crate `cpn_immediate_observation`.
//! - `stages` is the method that suits any small protocol. docs/methods/stages.md argues its soundness.
//! - Large structured protocols are proved by the crate `cpn_lemmas`, and products by `factors`.
//! - A precondition that leaves finitely many inputs lets the explorer decide, and `basins` says why.
//! - `refute` looks for a counterexample with the explorer.
//! - [`Judged`] tells whether there is an input to prove anything of.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod basins;
mod factors;
mod outcome;
mod precondition;
mod prove;
mod refute;
mod stages;

pub use basins::Basins;
pub use cpn_solvers::smt::{SolverKind, StartError as Error};
pub use outcome::{Factored, Method, Outcome, Proof, Unknown, Verdict};
pub use precondition::Judged;
pub use prove::{Options, prove};
pub use stages::{Argument, Report, StageGraph, StageReport, StepReport, Stuck};
