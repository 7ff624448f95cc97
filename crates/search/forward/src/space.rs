//! The reachable markings from one start, and what can be asked of them.

use std::cell::Cell;

use cpn_net::{Bag, Count, Marking, Net, Place, Run, TransitionSystem};
use cpn_runtime::{Budget, Stop};
use cpn_verdict::Pump;

use crate::bottom::bottom_components;
use crate::plain::PlainSpace;
use crate::pump::{COMPARISONS, Path, find_pump};
use crate::search::{Driver, Firing, Node, Search};
use crate::systems::driver_for;

/// Unboundedness is first looked for at this many nodes, and again at each doubling.
const FIRST_PUMP_TEST: usize = 256;
/// Only this many markings at the end of a path are compared, which keeps the test cheap.
const PUMP_WINDOW: usize = 512;

#[derive(Clone, Copy, Debug, Default)]
pub struct ExploreOptions {
    /// Stop after the batch that passes this many nodes.
    pub max_nodes: Option<usize>,
    /// Go on when the net turns out to be unbounded.
    pub ignores_pumps: bool,
}

/// The markings reachable from a start, up to renaming data, numbered in breadth-first order.
///
/// A space that is not complete has a [`stop`](Self::stop). Its first
/// [`expanded`](Self::expanded) nodes have all their successors in it.
pub struct StateSpace<'a> {
    system: &'a dyn TransitionSystem,
    start: Marking,
    driver: Box<dyn Driver + 'a>,
    pub(crate) search: Search,
    stop: Option<Stop>,
    pump: Option<Pump>,
    /// The number of nodes at which to look for one again.
    next_pump_test: usize,
}

impl<'a> StateSpace<'a> {
    /// Explores until the space is complete or something stops it. An error means that it could
    /// not begin.
    pub fn explore(
        system: &'a dyn TransitionSystem,
        start: &Marking,
        options: ExploreOptions,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Self::explore_while(system, start, options, budget, |_| true)
    }

    /// Like [`explore`](Self::explore), but asks `goes_on` before each batch of nodes.
    pub fn explore_while(
        system: &'a dyn TransitionSystem,
        start: &Marking,
        options: ExploreOptions,
        budget: &Budget,
        goes_on: impl FnMut(&Self) -> bool + Send,
    ) -> Result<Self, Stop> {
        let mut space = Self::unexplored(system, start, budget)?;
        space.resume(options, budget, goes_on);
        Ok(space)
    }

    /// Goes on where it stopped.
    pub fn resume(
        &mut self,
        options: ExploreOptions,
        budget: &Budget,
        goes_on: impl FnMut(&Self) -> bool + Send,
    ) {
        self.stop = rayon::scope(|_| self.run(options, budget, goes_on)).err();
    }

    /// The start alone, for a caller that takes each [`step`](Self::step) itself.
    pub(crate) fn unexplored(
        system: &'a dyn TransitionSystem,
        start: &Marking,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let driver = driver_for(system, start, budget)?;
        let search = driver.start(&system.canonical(start.clone()), true)?;
        let (start, next_pump_test) = (start.clone(), FIRST_PUMP_TEST);
        Ok(Self { system, start, driver, search, stop: None, pump: None, next_pump_test })
    }

    /// What the search of a place/transition net had found when it ended with `stop`.
    pub(crate) fn of_plain(net: &'a Net, space: PlainSpace<'a>, stop: Option<Stop>) -> Self {
        let pump = space.pumps().first().cloned();
        let (driver, search): (Box<dyn Driver>, _) = (Box::new(space.system), space.search);
        let start = driver.codec().decode(&search.key(0));
        Self { system: net, start, driver, search, stop, pump, next_pump_test: usize::MAX }
    }

    /// Expands one batch.
    pub(crate) fn step(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.driver.step(&mut self.search, budget)
    }

    fn run(
        &mut self,
        options: ExploreOptions,
        budget: &Budget,
        mut goes_on: impl FnMut(&Self) -> bool,
    ) -> Result<(), Stop> {
        while !self.search.is_finished() {
            if !goes_on(self) {
                return Err(Stop::Limit("the search ended early".into()));
            }
            if let Some(most) = options.max_nodes.filter(|&most| self.len() > most) {
                return Err(Stop::Limit(format!("there are more than {most} configurations")));
            }
            if !options.ignores_pumps && self.look_for_pump()? {
                return Err(Stop::Limit("the net is unbounded".into()));
            }
            self.step(budget)?;
        }
        Ok(())
    }

    /// If it is time to, tries the path to the largest of the newest markings. Tells whether that
    /// has shown a pump.
    pub(crate) fn look_for_pump(&mut self) -> Result<bool, Stop> {
        let is_due = self.pump.is_none() && self.len() >= self.next_pump_test;
        let Some(net) = self.system.outline().filter(|_| is_due) else { return Ok(false) };
        self.next_pump_test = 2 * self.len();
        let size = |node| self.driver.codec().tokens(&self.search.key(node));
        let largest = self.search.largest_waiting(PUMP_WINDOW, size);
        // Without data, markings are cheap to compare, and a loop may be as long as the net.
        let window = PUMP_WINDOW
            + if self.system.as_net().is_some_and(Net::is_plain) {
                2 * net.transitions.len()
            } else {
                0
            };
        let nodes = self.search.path_to(largest, window);
        let markings: Vec<_> = nodes.iter().map(|&node| self.marking(node)).collect();
        let counts = markings.iter().map(Marking::without_data).collect();
        let transitions = self.driver.labels_along(&self.search, &nodes)?;
        let was_replayed = Cell::new(false);
        let mut window = Window { space: self, nodes, markings, counts, transitions, was_replayed };
        let mut pump = find_pump(self.system, &window, COMPARISONS, |_| true)?;
        // A class that grows may come back renamed, so that a marking needs several rounds.
        if pump.is_none() && window.was_replayed.get() && self.system.symmetry().is_some() {
            let run = self.run_to(largest)?;
            let before = run.steps().len() - window.transitions.len();
            window.markings = cpn_verdict::markings(&run).skip(before).collect();
            pump = find_pump(self.system, &window, COMPARISONS, |_| true)?;
        }
        self.pump = pump;
        Ok(self.pump.is_some())
    }

    /// In units of about a nanosecond, for a system that has no packed keys.
    pub fn work(&self) -> u64 {
        // A canonical form costs a pass over the tokens.
        let per_firing = self
            .system
            .symmetry()
            .map_or(150, |_| 1000 + 100 * self.search.tally.max_marking.min(1000));
        per_firing * (self.search.tally.firings + self.len() as u64)
    }

    pub fn system(&self) -> &'a dyn TransitionSystem {
        self.system
    }

    /// The number of nodes, which is never zero.
    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.search.len()
    }

    pub fn expanded(&self) -> Node {
        self.search.expanded()
    }

    /// Distinct pairs of different nodes.
    pub fn edge_count(&self) -> u64 {
        self.search.tally.edges
    }

    /// Why the space is not complete.
    pub fn stop(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }

    /// Shows that the net is unbounded.
    pub fn pump(&self) -> Option<&Pump> {
        self.pump.as_ref()
    }

    /// A nearest node in which nothing is enabled.
    pub fn first_deadlock(&self) -> Option<Node> {
        self.deadlocks().first().copied()
    }

    /// The expanded nodes in which nothing is enabled, nearest first.
    pub fn deadlocks(&self) -> &[Node] {
        &self.search.tally.deadlocks
    }

    /// The canonical marking of a node.
    pub fn marking(&self, node: Node) -> Marking {
        self.driver.codec().decode(&self.search.key(node)).canonical()
    }

    /// See [`Encoding::multisets`](cpn_net::Encoding::multisets).
    pub fn multisets(&self, node: Node, numbers: &mut Vec<u32>) {
        self.driver.codec().multisets(&self.search.key(node), numbers);
    }

    pub fn find(&self, marking: &Marking) -> Option<Node> {
        self.search.find(&self.driver.codec().encode(&self.system.canonical(marking.clone()))?)
    }

    /// Everything that a node enables, loops included, in a fixed order. With data, a transition
    /// may come several times.
    pub fn firings(&self, node: Node) -> Result<Vec<Firing>, Stop> {
        self.driver.firings(&self.search, node)
    }

    /// The distinct other nodes that `node` leads to, in increasing order.
    pub fn successors(&self, node: Node) -> Result<Vec<Node>, Stop> {
        let mut successors = Vec::with_capacity(16);
        self.driver.has_successor(&self.search, node, |to| {
            successors.extend((to != node).then_some(to));
            false
        })?;
        successors.sort_unstable();
        successors.dedup();
        Ok(successors)
    }

    /// A shortest run to `node`, from the start as it was given.
    pub fn run_to(&self, node: Node) -> Result<Run, Stop> {
        self.run_within(node, &Budget::unlimited())
    }

    /// The same, for an answer that can do without it.
    pub fn run_within(&self, node: Node, budget: &Budget) -> Result<Run, Stop> {
        let (start, path) = (self.start.clone(), self.search.path_to(node, usize::MAX));
        // A label and a step for each node.
        budget.reserve(16 * path.len())?;
        if let Some(net) = self.system.as_net()
            && net.is_place_transition()
        {
            let labels = self.driver.labels_along(&self.search, &path)?;
            let step = |same: &[usize]| (net.step(same[0], Vec::new()), same.len());
            return Run::replay_counted(net, start, labels.chunk_by(usize::eq).map(step), budget);
        }
        if self.system.as_net().is_none() && self.system.as_pairs().is_none() {
            let mut run = Run::at(start);
            for pair in path.windows(2) {
                budget.check()?;
                let label = self.driver.labels_along(&self.search, pair)?;
                let step = self
                    .system
                    .step_to(run.end(), &label, || self.system.canonical(self.marking(pair[1])));
                let no_step = || Stop::Fault("an edge is no step of the model".into());
                run.push(self.system, step.ok_or_else(no_step)?)?;
            }
            return Ok(run);
        }
        let mut outcome = Ok(());
        let nodes = path[1..].iter().take_while(|_| {
            outcome = budget.check();
            outcome.is_ok()
        });
        let markings = nodes.map(|&node| self.marking(node));
        let run = Run::through(self.system, start, markings)?;
        outcome.map(|()| run)
    }

    /// The components that nothing leaves, each sorted, nearest first. They need a complete space.
    pub fn bottom_components(&self, budget: &Budget) -> Result<Vec<Vec<Node>>, Stop> {
        self.stop.clone().map_or(Ok(()), Err)?;
        bottom_components(&self.search, &*self.driver, budget)
    }
}

/// The end of a shortest path.
struct Window<'a> {
    space: &'a StateSpace<'a>,
    nodes: Vec<Node>,
    markings: Vec<Marking>,
    counts: Vec<Bag>,
    transitions: Vec<usize>,
    /// Whether some stretch has looked like a pump.
    was_replayed: Cell<bool>,
}

impl Path for Window<'_> {
    fn transitions(&self) -> &[usize] {
        &self.transitions
    }

    fn size(&self, at: usize) -> Count {
        self.markings[at].size()
    }

    fn count(&self, at: usize, place: Place) -> Count {
        self.counts[at].count(place)
    }

    fn embeds(&self, earlier: usize, later: usize) -> bool {
        self.counts[earlier].is_within(&self.counts[later])
            && self.space.system.embeds(&self.markings[earlier], &self.markings[later])
    }

    fn run_to(&self, at: usize) -> Result<Run, Stop> {
        self.was_replayed.set(true);
        self.space.run_to(self.nodes[at])
    }
}
