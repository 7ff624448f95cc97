//! Partition refinement: splits classes until their members have the same edges, class for class
//! (Kanellakis and Smolka, CCS expressions, finite state processes, and three problems of equivalence, 1990).

use std::hash::Hash;

use cpn_net::Place;
use cpn_runtime::Stop;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Replacements;
use super::edges::Edge;
use crate::producible::Effort;

/// Starts from one class per `observation`, and represents each final class by its least state.
pub(super) fn replacements<T: Hash + Eq>(
    states: &[Place],
    observations: impl Iterator<Item = T>,
    edges: &[Vec<Edge>],
    effort: &mut Effort,
) -> Result<Replacements, Stop> {
    let mut classes = classify(observations);
    loop {
        let mut sizes = vec![0_usize; states.len()];
        classes.iter().for_each(|&class| sizes[class] += 1);
        let can_split = |state: usize| sizes[classes[state]] > 1;
        let edges_of = |state: usize| if can_split(state) { &edges[state][..] } else { &[] };
        effort.spend((0..states.len()).map(|state| 1 + edges_of(state).len()).sum())?;
        let finer =
            classify((0..states.len()).map(|state| signature(state, edges_of(state), &classes)));
        if finer == classes {
            let pairs = states.iter().zip(classes).map(|(&state, class)| (state, states[class]));
            return Ok(pairs.filter(|(state, representative)| state != representative).collect());
        }
        classes = finer;
    }
}

/// For each key, the position of the first one that equals it.
fn classify<T: Hash + Eq>(keys: impl Iterator<Item = T>) -> Vec<usize> {
    let mut firsts = FxHashMap::default();
    keys.enumerate().map(|(position, key)| *firsts.entry(key).or_insert(position)).collect()
}

fn signature(state: usize, edges: &[Edge], classes: &[usize]) -> (usize, Vec<[usize; 3]>) {
    let seen = edges.iter().filter_map(|&Edge { label, to, partner }| {
        let partner = partner.map(|(from, to)| (classes[from], classes[to]));
        let is_silent =
            classes[to] == classes[state] && partner.is_some_and(|(from, to)| from == to);
        (!is_silent).then(|| [label, classes[to], partner.map_or(0, |(_, to)| to)])
    });
    (classes[state], seen.sorted_unstable().dedup().collect())
}
