//! What holds between an input's initial configuration and every configuration that it reaches.

use crate::closed::{Closure, avoiding};
use crate::table::Move;
use crate::view::{Places, View};

/// How a weighted count compares with its initial value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    AtMost,
    Equal,
    Modulo(i64),
}

impl Relation {
    pub(crate) fn allows(self, change: i128) -> bool {
        match self {
            Self::AtMost => change <= 0,
            Self::Equal => change == 0,
            Self::Modulo(modulus) => change % i128::from(modulus) == 0,
        }
    }
}

/// If each siphon of `premises` was empty at the start and each trap is empty now, the run has
/// avoided them all, and then the weighted count is in `relation` to its initial value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Invariant {
    /// Each is closed under the moves that avoid the earlier ones.
    pub(crate) premises: Vec<(Closure, Places)>,
    pub(crate) weights: Vec<i64>,
    pub(crate) relation: Relation,
}

impl Invariant {
    /// Whether it holds on every run of these moves.
    pub(crate) fn is_valid(&self, moves: &[Move]) -> bool {
        let mut moves = moves.to_vec();
        for (closure, places) in &self.premises {
            if !closure.holds(places, &moves) {
                return false;
            }
            moves = avoiding(places, &moves);
        }
        self.survives(&moves)
    }

    /// Whether its conclusion is kept by each of these moves.
    pub(crate) fn survives(&self, moves: &[Move]) -> bool {
        moves.iter().all(|step| self.relation.allows(step.change(&self.weights)))
    }

    /// The last premise, if the conclusion only says that this set is empty at the other end too.
    pub(crate) fn emptied(&self) -> Option<&(Closure, Places)> {
        self.premises.last().filter(|(_, places)| {
            let is_counted = |(place, &weight)| weight == i64::from(places.contains(&place));
            self.relation == Relation::Equal && self.weights.iter().enumerate().all(is_counted)
        })
    }

    /// The same invariant in the finer view.
    pub(crate) fn refine(&self, view: View) -> Self {
        let premises = self.premises.iter().map(|(closure, set)| (*closure, view.refine(set)));
        let weights = [&self.weights[..], &self.weights[view.places_of(0)]].concat();
        Self { premises: premises.collect(), weights, relation: self.relation }
    }
}
