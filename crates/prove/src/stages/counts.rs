//! The numbers of agents at the two ends of a run: as unknowns, and as a solver's example.

use cpn_solve::smt::{Bool, Int};
use itertools::Itertools;

use super::moves::Places;
use super::view::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Start,
    Now,
}

/// The number of agents of a class that have an input symbol.
pub(super) fn input_count(class: usize, symbol: usize) -> Int {
    Int::unknown(format!("in{class}_{symbol}"))
}

impl View<'_> {
    pub(super) fn count(self, end: End, place: usize) -> Int {
        match end {
            End::Start => self.symbols(place).map(|s| input_count(self.class(place), s)).sum(),
            End::Now => Int::unknown(format!("n{place}")),
        }
    }

    /// The size of the population.
    pub(super) fn agents(self) -> Int {
        self.input_counts().into_iter().sum()
    }

    pub(super) fn input_counts(self) -> Vec<Int> {
        let counts = self.classes().cartesian_product(0..self.listing.inputs.len());
        counts.map(|(class, symbol)| input_count(class, symbol)).collect()
    }

    pub(super) fn is_empty(self, end: End, places: &Places) -> Bool {
        Bool::all(places.iter().map(|&place| self.count(end, place).at_most(0)))
    }

    /// There are agents enough for the sorted places, some of which may repeat.
    pub(super) fn covers(self, end: End, places: &[usize]) -> Bool {
        let needs = places.iter().dedup_with_count();
        Bool::all(needs.map(|(agents, &place)| self.count(end, place).at_least(agents as i64)))
    }
}

/// What [`View::covers`] says, of given counts.
pub(super) fn covers(counts: &[i64], places: &[usize]) -> bool {
    places.iter().dedup_with_count().all(|(agents, &place)| counts[place] >= agents as i64)
}

pub(super) fn empty_places(counts: &[i64]) -> Places {
    counts.iter().positions(|&count| count == 0).collect()
}

/// An input and a configuration that nothing known separates.
#[derive(Clone, Debug)]
pub(super) struct Example {
    /// For each class, the count of each input symbol.
    pub(super) input: Vec<Vec<i64>>,
    pub(super) start: Vec<i64>,
    pub(super) now: Vec<i64>,
}

impl Example {
    pub(super) fn agents(&self) -> i64 {
        self.input.iter().flatten().sum()
    }

    pub(super) fn at(&self, end: End) -> &[i64] {
        if end == End::Start { &self.start } else { &self.now }
    }
}
