//! Whether a union of patterns matches every configuration of a region.
//!
//! Take one configuration of the region. If no pattern matches it, the answer is no. Otherwise the
//! question recurs for the parts of the region that this match does not account for.

use cpn_protocol::DataCondition::{Distinct, Same};
use cpn_protocol::cubes::{Cube, Space};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;

use super::region::Region;

pub(super) struct Union<'a> {
    space: &'a Space,
    /// The most recently used first.
    patterns: Vec<&'a Region>,
    budget: &'a Budget,
}

impl<'a> Union<'a> {
    pub(super) fn new(
        space: &'a Space,
        patterns: impl IntoIterator<Item = &'a Region>,
        budget: &'a Budget,
    ) -> Self {
        Self { space, patterns: patterns.into_iter().collect(), budget }
    }

    pub(super) fn covers(&mut self, region: Region) -> Result<bool, Stop> {
        Ok(!self.misses(region, &[], 0)?)
    }

    /// Whether no pattern matches some configuration of `region` that has `data` data or more, and
    /// one state for all the `tied` agents. The region must give those one cube.
    pub(super) fn misses(
        &mut self,
        region: Region,
        tied: &[usize],
        data: usize,
    ) -> Result<bool, Stop> {
        let (space, mut open) = (self.space, vec![region]);
        while let Some(mut rest) = open.pop() {
            self.budget.check()?;
            if data > 0 && rest.class_count() < data {
                continue;
            }
            // A match of the whole region leaves the fewest parts, so it is tried first.
            let Some((pattern, places)) = self.find(&rest.cubes, &rest.classes).or_else(|| {
                let point = rest.cubes.iter().map(|cube| space.point(space.first_state(cube)));
                self.find(&point.collect_vec(), &rest.classes)
            }) else {
                return Ok(true);
            };
            let narrowed = |region: &Region, at: usize, cube: Cube| {
                let alike = if tied.contains(&at) { tied } else { &[at] };
                let mut region = region.clone();
                alike.iter().for_each(|&at| region.cubes[at] = cube.clone());
                region
            };
            for (wanted, &at) in pattern.cubes.iter().zip(&places) {
                if !rest.cubes[at].is_within(wanted) {
                    let parts = space.minus(&rest.cubes[at], wanted);
                    open.extend(parts.into_iter().map(|part| narrowed(&rest, at, part)));
                    rest = narrowed(&rest, at, &rest.cubes[at] & wanted);
                }
            }
            for (a, b) in (0..places.len()).tuple_combinations() {
                let (at, other) = (places[a], places[b]);
                if pattern.are_apart(a, b) && !rest.are_apart(at, other) {
                    open.extend(rest.clone().with_data(at, other, Same));
                    let Some(apart) = rest.with_data(at, other, Distinct) else { break };
                    rest = apart;
                }
            }
        }
        Ok(false)
    }

    /// A pattern that matches these agents when their classes differ, and the places of its own.
    fn find(&mut self, cubes: &[Cube], classes: &[usize]) -> Option<(&'a Region, Vec<usize>)> {
        let mut places = Vec::new();
        let fits = |wanted: &Cube| cubes.iter().any(|cube| cube.is_within(wanted));
        let found = self.patterns.iter().position(|pattern| {
            pattern.cubes.len() <= cubes.len()
                && pattern.cubes.iter().all(fits)
                && extend(pattern, cubes, classes, &mut places)
        })?;
        self.patterns[..=found].rotate_right(1);
        Some((self.patterns[0], places))
    }
}

/// Finds places for the pattern's further agents.
fn extend(pattern: &Region, cubes: &[Cube], classes: &[usize], places: &mut Vec<usize>) -> bool {
    let next = places.len();
    let Some(wanted) = pattern.cubes.get(next) else { return true };
    let mut tried: Vec<usize> = Vec::new();
    for at in (0..cubes.len()).filter(|&at| cubes[at].is_within(wanted)) {
        let agrees = |(earlier, &place): (usize, &usize)| {
            place != at
                && if classes[place] == classes[at] {
                    !pattern.are_apart(earlier, next)
                } else {
                    pattern.classes[earlier] != pattern.classes[next]
                }
        };
        // An agent just like one that has failed would fail too.
        let is_like = |&other: &usize| (&cubes[other], classes[other]) == (&cubes[at], classes[at]);
        if places.iter().enumerate().all(agrees) && !tried.iter().any(is_like) {
            places.push(at);
            if extend(pattern, cubes, classes, places) {
                return true;
            }
            tried.extend(places.pop());
        }
    }
    false
}
