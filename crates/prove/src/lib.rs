//! Proofs that a protocol computes its predicate for every population size.
//!
//! A fair run ends in a bottom component. [`prove`] supposes that one of them has an agent with
//! the wrong output, and derives a contradiction in stages. docs/proofs.md has the argument.
//!
//! - A `table` lists the protocol's moves, and a `view` counts agents with some data singled out.
//! - A `claim` is one case of the predicate. `reach` asks a `solver` what its inputs can reach,
//!   with invariants that `learn` supplies.
//! - `search` gathers `facts` about the component from `ranking`, `layer`, `unreachable` and
//!   `split`, and records them as a `stage`.
//! - `report` tells the stages in words, and `obligations` in SMT-LIB.
//! - `refute` looks for a counterexample with the explorer.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod claim;
mod closed;
mod facts;
mod inference;
mod instances;
mod invariant;
mod lattice;
mod layer;
mod learn;
mod limits;
mod obligations;
mod phrases;
mod prove;
mod ranking;
mod reach;
mod refute;
mod report;
mod search;
mod smt;
mod solver;
mod split;
mod stage;
mod states;
mod table;
mod unreachable;
mod view;
mod weights;

pub use inference::attempt_for_inference;
pub use prove::{Error, Options, Outcome, Unknown, Verdict, prove};
pub use report::{Argument, Report, StageReport, StepReport, Stuck};
pub use solver::SolverKind;
pub use stage::Proof;
