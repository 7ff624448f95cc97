//! Which places share a level, and in which order the levels come. No answer depends on it.

mod flows;
mod hypergraph;

use cpn_net::Place;
use itertools::Itertools;

use self::flows::Vector;
use self::hypergraph::{Hypergraph, positions};
use crate::encoding::Encoding;

pub type Levels = Vec<Vec<Place>>;

pub struct Orders<'a> {
    encoding: &'a Encoding,
    flows: Vec<Vector>,
    pub work: u64,
}

impl<'a> Orders<'a> {
    pub fn new(encoding: &'a Encoding) -> Self {
        let mut work = 0;
        Self { encoding, flows: flows::basis(encoding, &mut work), work }
    }

    /// Places among which one token moves share a level.
    pub fn groups(&self, mode: u8, given: &[Vec<Place>]) -> Levels {
        let has_one_token = |flow: &&Vector| {
            flow.iter().all(|entry| entry.1 == flow[0].1)
                && flow.iter().map(|entry| self.encoding.start.count(entry.0)).sum::<u64>() == 1
        };
        let mut all = self
            .flows
            .iter()
            .filter(has_one_token)
            .map(|f| f.iter().map(|e| e.0).collect_vec())
            .sorted_by_key(Vec::len)
            .collect_vec();
        match mode {
            0 => all.clear(),
            1 => {}
            2 => all.reverse(),
            _ => all = given.to_vec(),
        }
        let mut is_taken = self.encoding.is_constant.clone();
        let singles = (0..is_taken.len()).map(|place| vec![place]);
        let mut groups = all.into_iter().chain(singles).collect_vec();
        groups.iter_mut().for_each(|it| it.retain(|&p| !std::mem::replace(&mut is_taken[p], true)));
        groups.retain(|group| !group.is_empty());
        groups.sort_unstable();
        groups
    }

    pub fn arrange(&mut self, groups: &Levels, seed: u8) -> (Levels, [f64; 4]) {
        let mut group_of = vec![0; self.encoding.is_constant.len()];
        for (index, group) in groups.iter().enumerate() {
            group.iter().for_each(|&place| group_of[place] = index);
        }
        let edge = |places: &mut dyn Iterator<Item = Place>| {
            places.map(|p| group_of[p]).sorted_unstable().dedup().collect_vec()
        };
        let events =
            self.encoding.events.iter().map(|terms| edge(&mut terms.iter().map(|it| it.counter)));
        let events = events.filter(|it| it.len() > 1).unique().map(|it| (it, 1)).collect_vec();
        let weight = 2 * events.len().div_ceil(groups.len().max(1)) as i64;
        let graph = Hypergraph::new(groups.len(), events.clone());
        let work = &mut self.work;
        let mut order = match seed {
            0 | 3 => (0..groups.len()).collect(),
            1 => graph.grown(0.5, false, work),
            _ => graph.grown(0.0, true, work),
        };
        let flows = |order: &[usize], work: &mut u64| {
            let places = order.iter().flat_map(|&group| &groups[group]).copied().collect_vec();
            flows::narrowest(&self.flows, &places, work)
                .into_iter()
                .map(|flow| (edge(&mut flow.into_iter()), weight))
                .collect_vec()
        };
        if seed == 3 {
            let own = self.flows.iter().map(|flow| (edge(&mut flow.iter().map(|it| it.0)), 1));
            Hypergraph::new(groups.len(), events.iter().cloned().chain(own).collect())
                .force(&mut order, work);
        }
        for _ in 0..2 {
            let both =
                Hypergraph::new(groups.len(), [events.clone(), flows(&order, work)].concat());
            both.sift(&mut order, work);
        }
        let rank = Hypergraph::new(groups.len(), flows(&order, work)).length(&order) as f64
            / weight.max(1) as f64;
        let at = positions(&order);
        let n = groups.len() as f64;
        let tops: usize = events
            .iter()
            .map(|e| {
                let (a, b) = e.0.iter().map(|&v| at[v]).minmax().into_option().unwrap();
                a + b
            })
            .sum();
        let marked = self
            .encoding
            .start
            .places()
            .filter(|&p| !self.encoding.is_constant[p])
            .map(|p| at[group_of[p]] as f64 / n)
            .collect_vec();
        let metrics = [
            rank / n,
            graph.length(&order) as f64 / n / weight.max(1) as f64,
            tops as f64 / 2.0 / n / events.len() as f64,
            marked.iter().sum::<f64>() / marked.len() as f64,
        ];
        (order.into_iter().map(|group| groups[group].clone()).collect(), metrics)
    }
}
