//! The protocol as seen with some data singled out.
//!
//! Class 0 holds the agents of all other data, or every agent of a protocol without data. Each
//! further class holds the agents of one datum. A *place* is a class with a state.

use std::collections::BTreeSet;
use std::ops::Range;

use itertools::{Itertools, iproduct};

use crate::limits::MAX_MOVES;
use crate::solver::Halt;
use crate::table::{Move, Table, too_large, without_repeats};

pub(crate) type Places = BTreeSet<usize>;

/// Two agents on given places, with the same datum or not. It decides which moves they have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pair {
    pub(crate) places: [usize; 2],
    pub(crate) same: bool,
}

impl Pair {
    pub(crate) fn new(p: usize, q: usize, same: bool) -> Self {
        Self { places: [p.min(q), p.max(q)], same }
    }
}

/// The change in the number of agents on each place that changes, in the order of places.
pub(crate) type Effect = Vec<(usize, i64)>;

impl Move {
    pub(crate) fn pair(&self) -> Pair {
        Pair::new(self.from[0], self.from[1], self.same)
    }

    pub(crate) fn takes_from(&self, places: &Places) -> bool {
        self.from.iter().any(|place| places.contains(place))
    }

    pub(crate) fn gives_to(&self, places: &Places) -> bool {
        self.to.iter().any(|place| places.contains(place))
    }

    /// By how much the move changes a weighted count.
    pub(crate) fn change(&self, weights: &[i64]) -> i128 {
        let weight = |[p, q]: [usize; 2]| i128::from(weights[p]) + i128::from(weights[q]);
        weight(self.to) - weight(self.from)
    }

    pub(crate) fn effect(&self) -> Effect {
        let count = |side: [usize; 2], place| side.iter().filter(|&&p| p == place).count() as i64;
        let touched = self.from.into_iter().chain(self.to).sorted_unstable().dedup();
        let changes = touched.map(|place| (place, count(self.to, place) - count(self.from, place)));
        changes.filter(|&(_, change)| change != 0).collect()
    }
}

/// The different effects of some moves, without the empty one.
pub(crate) fn effects(moves: &[Move]) -> Vec<Effect> {
    let effects = moves.iter().map(Move::effect).filter(|effect| !effect.is_empty());
    effects.sorted_unstable().dedup().collect()
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct View<'a> {
    pub(crate) table: &'a Table,
    /// How many data are singled out.
    pub(crate) singled: usize,
}

impl View<'_> {
    pub(crate) fn classes(self) -> Range<usize> {
        0..self.singled + 1
    }

    pub(crate) fn places(self) -> Range<usize> {
        0..self.place(self.singled + 1, 0)
    }

    pub(crate) fn places_of(self, class: usize) -> Range<usize> {
        self.place(class, 0)..self.place(class + 1, 0)
    }

    pub(crate) fn place(self, class: usize, state: usize) -> usize {
        class * self.table.states.len() + state
    }

    pub(crate) fn class(self, place: usize) -> usize {
        place / self.table.states.len()
    }

    pub(crate) fn state(self, place: usize) -> usize {
        place % self.table.states.len()
    }

    /// Whether agents of two classes can have the same datum (`true`), and different ones.
    pub(crate) fn relations(self, first: usize, second: usize) -> &'static [bool] {
        match (first, second) {
            (0, 0) if self.table.has_data => &[true, false],
            _ if first == second => &[true],
            _ => &[false],
        }
    }

    /// The pairs that two agents on these places can form.
    pub(crate) fn pairs(self, p: usize, q: usize) -> impl Iterator<Item = Pair> {
        self.relations(self.class(p), self.class(q)).iter().map(move |&same| Pair::new(p, q, same))
    }

    /// Every move of the protocol, for every choice of classes that its two agents can have.
    pub(crate) fn moves(self) -> Result<Vec<Move>, Halt> {
        let mut moves = Vec::new();
        for (first, second) in iproduct!(self.classes(), self.classes()) {
            let placed = |[p, q]: [usize; 2]| [self.place(first, p), self.place(second, q)];
            let fits = |step: &&Move| self.relations(first, second).contains(&step.same);
            let fitting = self.table.moves.iter().filter(fits);
            moves.extend(fitting.map(|m| Move { from: placed(m.from), to: placed(m.to), ..*m }));
            if moves.len() > MAX_MOVES {
                return Err(too_large());
            }
        }
        Ok(without_repeats(moves))
    }

    /// The view with one more datum singled out of class 0.
    pub(crate) fn finer(self) -> Self {
        Self { singled: self.singled + 1, ..self }
    }

    /// The places of the finer view into which one of this view's falls apart.
    pub(crate) fn parts(self, place: usize) -> impl Iterator<Item = usize> + Clone {
        let copy = (self.class(place) == 0).then(|| self.place(self.singled + 1, place));
        std::iter::once(place).chain(copy)
    }

    /// The same agents, as places of the finer view.
    pub(crate) fn refine(self, places: &Places) -> Places {
        places.iter().flat_map(|&place| self.parts(place)).collect()
    }

    /// The same pairs of agents, as pairs of the finer view.
    pub(crate) fn refine_pair(self, pair: Pair) -> impl Iterator<Item = Pair> {
        let [p, q] = pair.places.map(|place| self.parts(place));
        let pairs = p.cartesian_product(q).flat_map(move |(p, q)| self.finer().pairs(p, q));
        pairs.filter(move |part| part.same == pair.same)
    }
}
