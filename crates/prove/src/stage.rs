//! The stages of a proof, with all that is needed to tell and to recheck it.

use crate::claim::Claim;
use crate::ranking::Descent;
use crate::reach::Refutation;
use crate::table::Table;
use crate::view::Places;

/// What sets a stage apart from its sibling. It speaks of the suspect.
#[derive(Clone, Debug)]
pub(crate) enum Assumption {
    /// The first stage assumes only its claim.
    Claim,
    Empty(Places),
    Occupied(Places),
    /// The stage's last class is new, and has an agent on one of these places.
    SingledOut(Places),
}

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    /// No run ever enters these places.
    Unreachable(Places, Refutation),
    Ranking(Descent),
    Layer(Descent),
    /// A siphon of the live moves is empty in the suspect, and so in the whole component.
    Deserted(Places, Refutation),
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) reason: Reason,
    /// The rules that lose their last live moves.
    pub(crate) dead_rules: Vec<usize>,
    /// The rules that lose only some.
    pub(crate) weakened_rules: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Ending {
    /// There is no suspect.
    Contradiction(Refutation),
    Split(Vec<Stage>),
}

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub(crate) singled: usize,
    pub(crate) assumption: Assumption,
    pub(crate) steps: Vec<Step>,
    pub(crate) ending: Ending,
}

/// The proof of one claim.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) claim: Claim,
    pub(crate) first: Stage,
}

/// Shows that a protocol computes its predicate on every input of at least two agents.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(crate) table: Table,
    pub(crate) cases: Vec<Case>,
}
