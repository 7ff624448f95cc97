//! Siphons and traps: sets of places that stay empty, forwards or backwards in time.

use crate::table::Move;
use crate::view::Places;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Closure {
    /// Every move that gives to the set takes from it. Once empty, it stays empty.
    Siphon,
    /// Every move that takes from the set gives to it. If empty, it always was.
    Trap,
}

impl Closure {
    /// A move with its first side in the set must have its second side there too.
    fn sides(self, step: &Move) -> ([usize; 2], [usize; 2]) {
        match self {
            Self::Siphon => (step.to, step.from),
            Self::Trap => (step.from, step.to),
        }
    }

    /// The largest such set within `places`.
    pub(crate) fn largest(self, places: &Places, moves: &[Move]) -> Places {
        let mut inside = vec![false; places.last().map_or(0, |last| last + 1)];
        places.iter().for_each(|&place| inside[place] = true);
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for (first, second) in moves.iter().map(|step| self.sides(step)) {
                if second.iter().all(|&place| inside.get(place) != Some(&true)) {
                    for place in first {
                        has_shrunk |= inside.get_mut(place).is_some_and(std::mem::take);
                    }
                }
            }
        }
        places.iter().copied().filter(|&place| inside[place]).collect()
    }

    pub(crate) fn holds(self, places: &Places, moves: &[Move]) -> bool {
        self.largest(places, moves).len() == places.len()
    }
}

/// The moves that can occur while `places` stay empty.
pub(crate) fn avoiding(places: &Places, moves: &[Move]) -> Vec<Move> {
    moves.iter().copied().filter(|m| !m.takes_from(places) && !m.gives_to(places)).collect()
}
