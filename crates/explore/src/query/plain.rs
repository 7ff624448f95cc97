//! Searches a place/transition net for goals.

use std::ops::Range;
use std::sync::Arc;

use cpn_net::{Count, Marking, Net, Place};
use cpn_runtime::{Budget, Stop};

use super::goal::Goals;
use super::scan::Markings;
use super::scores::{Findings, Location, Scores, unbounded_stop};
use crate::plain::{Counter, Machine, PlainSpace};
use crate::pump::Path;
use crate::search::Node;

/// Walks take one step for this many nodes. In an unbounded net they are the better hope.
const NODES_PER_STEP: usize = 32;
const UNBOUNDED_NODES_PER_STEP: usize = 4;

/// The limit of markings in an unbounded net counts a key this many bytes long as one.
const ORDINARY_KEY_BYTES: usize = 128;

struct Keys<'a, F> {
    machine: &'a Machine,
    counters: &'a [Counter],
    key: F,
    are_nodes: bool,
}

impl<'a, F: Fn(usize) -> &'a [u64] + Sync> Markings for Keys<'a, F> {
    type View = &'a [u64];

    fn are_nodes(&self) -> bool {
        self.are_nodes
    }

    fn view(&self, index: usize) -> Self::View {
        (self.key)(index)
    }

    fn count(&self, keys: &[Self::View], counter: usize, counts: &mut [Count]) {
        self.counters[counter].count_each(keys, counts);
    }

    fn for_each_enabled(&self, key: &Self::View, mut visit: impl FnMut(usize)) {
        self.machine.for_each_enabled(key, |packed| visit(packed.transition));
    }
}

/// The goals' counters, for the machine that they were last made for.
#[derive(Default)]
struct Counters(Option<(Arc<[u32]>, Vec<Counter>)>);

impl Counters {
    fn of(&mut self, machine: &Machine, goals: &Goals) -> &[Counter] {
        self.0.take_if(|(widths, _)| !Arc::ptr_eq(widths, machine.widths()));
        let make = || goals.counters.iter().map(|places| machine.counter(places)).collect();
        &self.0.get_or_insert_with(|| (machine.widths().clone(), make())).1
    }
}

/// One search for goals.
pub(super) struct GoalSearch<'a> {
    goals: &'a Goals,
    pub(super) space: PlainSpace<'a>,
    scores: Scores<'a>,
    node_counters: Counters,
    walk_counters: Counters,
}

impl<'a> GoalSearch<'a> {
    pub(super) fn new(
        net: &'a Net,
        start: &Marking,
        goals: &'a Goals,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (space, scores) = (PlainSpace::new(net, start, budget)?, Scores::new(goals));
        let (node_counters, walk_counters) = Default::default();
        let mut search = Self { goals, space, scores, node_counters, walk_counters };
        search.scan(0..1)?;
        Ok(search)
    }

    /// Goes on until all goals are settled, or `check` objects.
    pub(super) fn run(
        &mut self,
        budget: &Budget,
        check: impl Fn(&PlainSpace) -> Result<(), Stop> + Sync,
    ) -> Result<(), Stop> {
        rayon::scope(|_| {
            while !self.space.search.is_finished() && !self.scores.open.is_empty() {
                check(&self.space)?;
                let found = self.space.advance(budget)?;
                self.scan(found)?;
                if !self.scores.open.is_empty() {
                    self.sample(budget)?;
                }
            }
            Ok(())
        })
    }

    fn scan(&mut self, nodes: Range<Node>) -> Result<(), Stop> {
        let (machine, search) = (self.space.machine(), &self.space.search);
        let counters = self.node_counters.of(machine, self.goals);
        let keys =
            Keys { machine, counters, key: |node| search.key(node as Node), are_nodes: true };
        let nodes = nodes.start as usize..nodes.end as usize;
        self.scores.scan(&keys, nodes, |node| Ok(Location::Node(node as Node)))
    }

    fn sample(&mut self, budget: &Budget) -> Result<(), Stop> {
        let known = self.space.pumps().len();
        self.space.sample(
            if known == 0 { NODES_PER_STEP } else { UNBOUNDED_NODES_PER_STEP },
            budget,
            |trace| {
                let (machine, key) = (trace.machine, |steps| trace.key(steps));
                let counters = self.walk_counters.of(machine, self.goals);
                let keys = Keys { machine, counters, key, are_nodes: false };
                let locate = |steps| trace.run_to(steps).map(Location::Walk);
                self.scores.scan(&keys, 1..trace.steps() + 1, locate)
            },
        )?;
        if self.space.pumps().len() > known {
            self.scores.close_pumped(self.space.pumps());
        }
        Ok(())
    }

    pub(super) fn growing(&self) -> Vec<Place> {
        self.space.pumps().iter().flat_map(|pump| pump.growing.iter().copied()).collect()
    }

    /// `stop` is what [`run`](Self::run) ended with.
    pub(super) fn finish(self, stop: Option<Stop>) -> Result<Findings, Stop> {
        let Self { space, scores, .. } = self;
        let goals = scores.findings(stop.is_none(), space.pumps(), |node| space.run_to(node))?;
        Ok(Findings { goals, configurations: space.search.len(), stop })
    }
}

/// The size of a search, to compare with the limit for unbounded nets.
pub(super) fn size(space: &PlainSpace) -> usize {
    space.search.len().max(space.key_bytes() / ORDINARY_KEY_BYTES)
}

/// What the search found, and places that it showed to be unbounded.
pub(super) fn search(
    net: &Net,
    start: &Marking,
    goals: &Goals,
    unbounded_limit: usize,
    budget: &Budget,
) -> Result<(Findings, Vec<Place>), Stop> {
    let mut search = GoalSearch::new(net, start, goals, budget)?;
    let check = |space: &PlainSpace| {
        let goes_on = space.pumps().is_empty() || size(space) <= unbounded_limit;
        if goes_on { Ok(()) } else { Err(unbounded_stop(space.search.len())) }
    };
    let stop = search.run(budget, check).err();
    let growing = search.growing();
    Ok((search.finish(stop)?, growing))
}
