//! Decides whether an immediate observation protocol is correct, for all inputs at once.
//!
//! The configurations that can reach a given set are found by a backward search over finite
//! descriptions of infinite sets, after Blondin and Ladouceur (Population protocols with unordered data,
//! 2023). docs/methods/decision.md has the argument.
//!
//! - A `table` lists the protocol's observations.
//! - Sets of forms are [`cpn_mdd::thresholds`], and `local` closes them under the moves of one datum.
//! - A `constraint` is a set of configurations, compared with others by `matching`.
//! - `backward` closes a union of constraints under the steps of `system`, and `complement` finds
//!   what it leaves out. `basins` alternates the two.
//! - `inputs` holds sets of inputs canonically, with their predicates and least cut-offs.
//! - `decision` gives the verdict, `run` its counterexamples, and `walk` some quick ones.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod backward;
mod basins;
mod complement;
mod constraint;
mod decision;
mod inputs;
mod local;
mod matching;
mod run;
mod system;
mod table;
mod walk;

pub use decision::{Computed, Decision, Options, Sizes, decide};
pub use inputs::InputSet;
pub use inputs::cut_offs::{Confusion, LeastCutOffs};
pub use inputs::sample::sample_input;
pub use run::Refutation;
