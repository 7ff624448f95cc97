//! Which places share a level, and in which order the levels come. No answer depends on it.
//!
//! Each recipe groups the places, takes a first order, and then sifts it to shorten the spans of
//! the transitions and of the `flows`.

mod flows;
mod hypergraph;

use cpn_net::Place;
use itertools::Itertools;

use self::flows::Vector;
use self::hypergraph::Hypergraph;
use crate::encoding::Encoding;

pub(crate) type Levels = Vec<Vec<Place>>;

/// Places among which one token moves may share a level. A place can lie in several such sets.
#[derive(Clone, Copy, Debug)]
enum Grouping {
    Apart,
    SmallSetsFirst,
    LargeSetsFirst,
}

#[derive(Clone, Copy, Debug)]
enum Seed {
    File,
    /// That order, not sifted. It keeps the places that many transitions share at one end.
    AsGiven,
    Sloan,
    /// Like Sloan's, but by the share of its transitions that a place closes.
    Greedy,
    Force,
}

const RECIPES: [(Grouping, Seed); 13] = [
    (Grouping::SmallSetsFirst, Seed::Sloan),
    (Grouping::Apart, Seed::File),
    (Grouping::Apart, Seed::Greedy),
    (Grouping::LargeSetsFirst, Seed::Force),
    (Grouping::Apart, Seed::Sloan),
    (Grouping::Apart, Seed::AsGiven),
    (Grouping::SmallSetsFirst, Seed::File),
    (Grouping::Apart, Seed::Force),
    (Grouping::LargeSetsFirst, Seed::Greedy),
    (Grouping::SmallSetsFirst, Seed::Greedy),
    (Grouping::SmallSetsFirst, Seed::Force),
    (Grouping::LargeSetsFirst, Seed::File),
    (Grouping::LargeSetsFirst, Seed::Sloan),
];

pub(crate) struct Orders {
    flows: Vec<Vector>,
    tried: usize,
    given: Vec<Levels>,
    pub(crate) work: u64,
}

impl Orders {
    pub(crate) fn new(encoding: &Encoding) -> Self {
        let mut work = 0;
        Self { flows: flows::basis(encoding, &mut work), tried: 0, given: Vec::new(), work }
    }

    /// The levels of the places that change, unlike all earlier ones in either direction.
    pub(crate) fn next(&mut self, encoding: &Encoding) -> Option<Levels> {
        while let Some(&(grouping, seed)) = RECIPES.get(self.tried) {
            self.tried += 1;
            let levels = self.arrange(encoding, &self.groups(encoding, grouping), seed);
            let is_known = |old: &Levels| *old == levels || old.iter().rev().eq(&levels);
            if !self.given.iter().any(is_known) {
                self.given.push(levels.clone());
                return Some(levels);
            }
        }
        None
    }

    fn groups(&self, encoding: &Encoding, grouping: Grouping) -> Levels {
        let has_one_token = |flow: &&Vector| {
            flow.iter().all(|entry| entry.1 == flow[0].1)
                && flow.iter().map(|entry| encoding.start.count(entry.0)).sum::<u64>() == 1
        };
        let places = |flow: &Vector| flow.iter().map(|entry| entry.0).collect_vec();
        let sets = self.flows.iter().filter(has_one_token).map(places).sorted_by_key(Vec::len);
        let mut groups = match grouping {
            Grouping::Apart => Vec::new(),
            Grouping::SmallSetsFirst => sets.collect(),
            Grouping::LargeSetsFirst => sets.rev().collect(),
        };
        let mut is_taken = encoding.is_constant.clone();
        groups.extend((0..is_taken.len()).map(|place| vec![place]));
        groups.iter_mut().for_each(|it| it.retain(|&p| !std::mem::replace(&mut is_taken[p], true)));
        groups.retain(|group| !group.is_empty());
        groups.sort_unstable();
        groups
    }

    fn arrange(&mut self, encoding: &Encoding, groups: &Levels, seed: Seed) -> Levels {
        let mut group_of = vec![0; encoding.is_constant.len()];
        for (index, group) in groups.iter().enumerate() {
            group.iter().for_each(|&place| group_of[place] = index);
        }
        let edge = |places: &mut dyn Iterator<Item = Place>| {
            places.map(|place| group_of[place]).sorted_unstable().dedup().collect_vec()
        };
        let events = encoding.events.iter().map(|it| edge(&mut it.iter().map(|term| term.counter)));
        let events = events.filter(|it| it.len() > 1).unique().map(|it| (it, 1)).collect_vec();
        let with = |more: Vec<_>| Hypergraph::new(groups.len(), [events.clone(), more].concat());
        let work = &mut self.work;
        *work += 300 * encoding.events.len() as u64;
        let mut order = match seed {
            Seed::AsGiven => return groups.clone(),
            Seed::File | Seed::Force => (0..groups.len()).collect(),
            Seed::Sloan => with(Vec::new()).grown(0.5, false, work),
            Seed::Greedy => with(Vec::new()).grown(0.0, true, work),
        };
        if let Seed::Force = seed {
            let flows = self.flows.iter().map(|flow| (edge(&mut flow.iter().map(|it| it.0)), 1));
            with(flows.collect()).force(&mut order, work);
        }
        // A flow that crosses a level costs as much as twice the transitions of a level.
        let weight = 2 * events.len().div_ceil(groups.len().max(1)) as i64;
        for _ in 0..2 {
            let places = order.iter().flat_map(|&group| &groups[group]).copied().collect_vec();
            let flows = flows::narrowest(&self.flows, &places, work).into_iter();
            with(flows.map(|it| (edge(&mut it.into_iter()), weight)).collect())
                .sift(&mut order, work);
        }
        order.into_iter().map(|group| groups[group].clone()).collect()
    }
}
