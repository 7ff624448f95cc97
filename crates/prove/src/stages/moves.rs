//! The protocol's moves as the transitions of a place/transition net.

use std::collections::BTreeSet;

use cpn_protocol::{DataCondition, Instance};
use itertools::Itertools;

pub(super) type Places = BTreeSet<usize>;

/// The change in the number of agents on each place that changes, in the order of places.
pub(super) type Effect = Vec<(usize, i64)>;

/// Two agents on given places, with the same datum or not. It decides which moves they have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pair {
    pub(super) places: [usize; 2],
    pub(super) same: bool,
}

impl Pair {
    pub(super) fn new(p: usize, q: usize, same: bool) -> Self {
        Self { places: [p.min(q), p.max(q)], same }
    }
}

/// An [`Instance`] between places, whose data are `Same` or `Distinct` and never `Any`.
pub(super) trait Move {
    fn takes(&self) -> [usize; 2];

    fn gives(&self) -> [usize; 2];

    fn is_same(&self) -> bool;

    /// The same move on other places, given for each agent (0 or 1) and old place.
    fn placed(&self, place: impl Fn(usize, usize) -> usize) -> Self;

    fn reversed(&self) -> Self;

    fn pair(&self) -> Pair {
        Pair::new(self.takes()[0], self.takes()[1], self.is_same())
    }

    fn takes_from(&self, places: &Places) -> bool {
        self.takes().iter().any(|place| places.contains(place))
    }

    fn gives_to(&self, places: &Places) -> bool {
        self.gives().iter().any(|place| places.contains(place))
    }

    /// Whether it can put the first agent on `places`.
    fn enters(&self, places: &Places) -> bool {
        self.gives_to(places) && !self.takes_from(places)
    }

    /// By how much the move changes a weighted count.
    fn change(&self, weights: &[i64]) -> i128 {
        let weight = |[p, q]: [usize; 2]| i128::from(weights[p]) + i128::from(weights[q]);
        weight(self.gives()) - weight(self.takes())
    }

    fn effect(&self) -> Effect {
        let count = |side: [usize; 2], place| side.iter().filter(|&&p| p == place).count() as i64;
        let touched = self.takes().into_iter().chain(self.gives()).sorted_unstable().dedup();
        let changes = touched.map(|p| (p, count(self.gives(), p) - count(self.takes(), p)));
        changes.filter(|&(_, change)| change != 0).collect()
    }
}

impl Move for Instance {
    fn takes(&self) -> [usize; 2] {
        self.from.into()
    }

    fn gives(&self) -> [usize; 2] {
        self.to.into()
    }

    fn is_same(&self) -> bool {
        self.data == DataCondition::Same
    }

    fn placed(&self, place: impl Fn(usize, usize) -> usize) -> Self {
        let side = |(p, q)| (place(0, p), place(1, q));
        Self { from: side(self.from), to: side(self.to), ..*self }
    }

    fn reversed(&self) -> Self {
        Self { from: self.to, to: self.from, ..*self }
    }
}

/// The different effects of some moves, without the empty one.
pub(super) fn effects(moves: &[Instance]) -> Vec<Effect> {
    let effects = moves.iter().map(Move::effect).filter(|effect| !effect.is_empty());
    effects.sorted_unstable().dedup().collect()
}

/// The moves that can occur while `places` stay empty.
pub(super) fn avoiding(places: &Places, moves: &[Instance]) -> Vec<Instance> {
    moves.iter().copied().filter(|m| !m.takes_from(places) && !m.gives_to(places)).collect()
}

/// Orders the two agents, and drops the moves that repeat another or change no configuration.
/// The rest are sorted by their pairs.
pub(super) fn normalised(mut moves: Vec<Instance>) -> Vec<Instance> {
    for step in &mut moves {
        if (step.from.0, step.to.0) > (step.from.1, step.to.1) {
            (step.from, step.to) = ((step.from.1, step.from.0), (step.to.1, step.to.0));
        }
        // Agents of one datum cannot be told apart.
        if step.is_same() && step.to.0 > step.to.1 {
            step.to = (step.to.1, step.to.0);
        }
    }
    moves.retain(|step| step.from != step.to);
    moves.sort_unstable_by_key(|step| (step.pair(), step.to, step.rule));
    moves.dedup_by_key(|step| (step.pair(), step.to));
    moves
}
