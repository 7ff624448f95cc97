//! Proofs for every population size that never list a protocol's states.
//!
//! [`prove`] supposes a wrong bottom component, and derives a contradiction from lemmas that each
//! speak of a few agents. docs/methods/lemmas.md argues its soundness.
//!
//! - `system`, `claim` and `cells` are the protocol, its predicate, and the means to count agents.
//! - `bottom` finds patterns that are absent from the component, and `traps` finds invariants that
//!   promise an agent. Both work on the decision diagrams of `pairs`.
//! - A `case` names some agents and collects the facts about them, and `closing` adds facts until a
//!   SAT solver finds them contradictory.
//! - A [`Proof`] gives a [`Report`] for people, and `obligations` for another solver.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod bottom;
mod case;
mod cells;
mod claim;
mod closing;
mod formula;
mod lemma;
mod obligations;
mod pairs;
mod pattern;
mod phrases;
mod proof;
mod report;
mod slots;
mod system;
mod traps;

pub use lemma::Scope;
pub use proof::{Outcome, Proof, prove};
pub use report::{CaseReport, LemmaReport, Report};
