//! The solutions of a net's state equation, in parts that have a range for each place.

use cpn_net::{Bag, Count, Place};
use cpn_runtime::Budget;
use cpn_structure::PtTransition;
use itertools::Itertools;
use num_bigint::BigInt;

use super::points::{Form, Points, plus, value};

const MOST_VARIABLES: usize = 24;
const LARGEST_ENTRY: i128 = 1 << 16;

/// For each place, its least and its highest count.
#[derive(Clone)]
pub(super) struct Region(pub(super) Vec<(Count, Count)>);

impl Region {
    pub(super) fn above(places: usize, needs: &Bag) -> Self {
        Self((0..places).map(|place| (needs.count(place), Count::MAX)).collect())
    }

    pub(super) fn only(places: usize, marking: &Bag) -> Self {
        Self((0..places).map(|place| (marking.count(place), marking.count(place))).collect())
    }

    pub(super) fn meet(&self, other: &Self) -> Option<Self> {
        let both = self.0.iter().zip(&other.0).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1)));
        both.map(|it| (it.0 <= it.1).then_some(it)).collect::<Option<_>>().map(Self)
    }

    /// Disjoint parts.
    pub(super) fn minus(&self, other: &Self) -> Vec<Self> {
        let Some(both) = self.meet(other) else { return vec![self.clone()] };
        let (mut rest, mut parts) = (self.clone(), Vec::new());
        for (place, (&(low, high), &inner)) in self.0.iter().zip(&both.0).enumerate() {
            let below = (low < inner.0).then(|| (low, inner.0 - 1));
            for range in below.into_iter().chain((inner.1 < high).then(|| (inner.1 + 1, high))) {
                rest.0[place] = range;
                parts.push(rest.clone());
            }
            rest.0[place] = inner;
        }
        parts
    }
}

/// The markings that differ from the start by a sum of effects, each taken any whole number of times.
pub(super) struct Polytope<'a> {
    /// The count of each place. Some places are the variables, and any values of these will do.
    forms: Vec<Form>,
    pub(super) points: Points<'a>,
}

impl<'a> Polytope<'a> {
    /// `None` if the variables would be too many, or bound by congruences.
    pub(super) fn new(
        places: usize,
        transitions: &[PtTransition],
        start: &Bag,
        effort: u64,
        budget: &'a Budget,
    ) -> Option<Self> {
        let dense = |it: &PtTransition| {
            (0..places)
                .map(|p| i128::from(it.give.count(p)) - i128::from(it.take.count(p)))
                .collect()
        };
        let (mut left, mut basis): (Vec<Form>, Vec<(Place, Form)>) =
            (transitions.iter().map(dense).collect(), Vec::new());
        // Elimination by units keeps the lattice. The places that start full are best left as slack.
        let order = (0..places).sorted_by_key(|&place| start.count(place)).collect_vec();
        while let Some((place, index)) =
            order.iter().find_map(|&p| Some((p, left.iter().position(|it| it[p].abs() == 1)?)))
        {
            let pivot = left.swap_remove(index);
            let pivot = pivot.iter().map(|it| it * pivot[place]).collect();
            for other in left.iter_mut().chain(basis.iter_mut().map(|it| &mut it.1)) {
                *other = plus(other, -other[place], &pivot);
            }
            basis.push((place, pivot));
            let mut entries = left.iter().chain(basis.iter().map(|it| &it.1)).flatten();
            (basis.len() <= MOST_VARIABLES && entries.all(|it| it.abs() < LARGEST_ENTRY))
                .then_some(())?;
        }
        left.iter().flatten().all(|&it| it == 0).then_some(())?;
        let form = |place: Place| {
            let shift = basis.iter().map(|(own, it)| it[place] * i128::from(start.count(*own)));
            let constant = i128::from(start.count(place)) - shift.sum::<i128>();
            basis.iter().map(|it| it.1[place]).chain([constant]).collect()
        };
        let points = Points { variables: basis.len(), effort, budget };
        Some(Self { forms: (0..places).map(form).collect(), points })
    }

    pub(super) fn places(&self) -> usize {
        self.forms.len()
    }

    pub(super) fn whole(&self) -> Region {
        Region::above(self.places(), &Bag::new())
    }

    fn rows(&self, region: &Region) -> Vec<Form> {
        let constant = |count: Count| self.points.constant(count.into());
        let rows = self.forms.iter().zip(&region.0).flat_map(|(form, &(low, high))| {
            let most = (high < Count::MAX).then(|| plus(&constant(high), -1, form));
            most.into_iter().chain([plus(form, -1, &constant(low))])
        });
        rows.collect()
    }

    pub(super) fn count(&mut self, region: &Region) -> Option<BigInt> {
        self.points.count(self.rows(region))
    }

    pub(super) fn find(&mut self, region: &Region) -> Option<Option<Bag>> {
        self.find_with(region, &[], 0)
    }

    /// A marking that has at least so many tokens on these places together.
    pub(super) fn find_with(
        &mut self,
        region: &Region,
        places: &[Place],
        least: Count,
    ) -> Option<Option<Bag>> {
        let none = self.points.constant(-i128::from(least));
        let enough = places.iter().fold(none, |sum, &place| plus(&sum, 1, &self.forms[place]));
        let point = self.points.find([self.rows(region), vec![enough]].concat())?;
        let Some(point) = point else { return Some(None) };
        let count = |form| Count::try_from(value(form, &point)).ok().filter(|&it| it < 1 << 48);
        let counts: Vec<_> = self.forms.iter().map(count).collect::<Option<_>>()?;
        Some(Some(counts.into_iter().enumerate().collect()))
    }

    /// What is left of some regions, in parts that are not empty. `cut` gets a part with one of its
    /// markings, and says what to take out of it, if anything.
    pub(super) fn carve(
        &mut self,
        mut open: Vec<Region>,
        mut cut: impl FnMut(&mut Self, &Region, Bag) -> Option<Option<Region>>,
    ) -> Option<Vec<Region>> {
        let mut kept = Vec::new();
        while let Some(region) = open.pop() {
            let Some(marking) = self.find(&region)? else { continue };
            match cut(self, &region, marking)? {
                Some(gone) => open.extend(region.minus(&gone)),
                None => kept.push(region),
            }
        }
        Some(kept)
    }

    /// The parts of some regions that lie in none of the others.
    pub(super) fn without(
        &mut self,
        regions: Vec<Region>,
        others: &[Region],
    ) -> Option<Vec<Region>> {
        self.carve(regions, |this, region, marking| {
            this.points.spend(20 * others.len() * this.places())?;
            let point = Region::only(this.places(), &marking);
            let meeting =
                |it: &Region| others.iter().find(|other| other.meet(it).is_some()).cloned();
            Some(meeting(&point).or_else(|| meeting(region)))
        })
    }
}
