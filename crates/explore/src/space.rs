//! The reachable markings from one start, and what can be asked of them.

use cpn_net::{Marking, Net, PairNet, Pairs, Run, Semantics};
use cpn_runtime::{Budget, Stop};

use crate::bottom::bottom_components;
use crate::pump::{Pump, WINDOW, find_pumpable};
use crate::search::{Node, Search};
use crate::systems::{Driver, driver_for};

/// Unboundedness is first looked for at this many nodes, and again at each doubling.
const FIRST_PUMP_TEST: usize = 256;

/// A net to explore.
#[derive(Clone, Copy)]
pub enum Dynamics<'a> {
    Net(&'a Net),
    Pairs(&'a dyn PairNet),
}

impl Dynamics<'_> {
    /// Calls `f` with the reference firing rule.
    pub fn with_semantics<T>(self, f: impl FnOnce(&dyn Semantics) -> T) -> T {
        match self {
            Self::Net(net) => f(net),
            Self::Pairs(net) => f(&Pairs(net)),
        }
    }
}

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
    dynamics: Dynamics<'a>,
    start: Marking,
    driver: Box<dyn Driver + 'a>,
    search: Search,
    stop: Option<Stop>,
    pump: Option<Pump>,
}

impl<'a> StateSpace<'a> {
    /// Explores until the space is complete or something stops it. An error means that it could
    /// not begin.
    pub fn explore(
        dynamics: Dynamics<'a>,
        start: &Marking,
        options: ExploreOptions,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Self::explore_while(dynamics, start, options, budget, |_| true)
    }

    /// Like [`explore`](Self::explore), but asks `goes_on` before each batch of nodes.
    pub fn explore_while(
        dynamics: Dynamics<'a>,
        start: &Marking,
        options: ExploreOptions,
        budget: &Budget,
        goes_on: impl FnMut(&Self) -> bool + Send,
    ) -> Result<Self, Stop> {
        let driver = driver_for(dynamics, start, budget)?;
        let key = driver.codec().encode(start);
        let key = key.ok_or_else(|| Stop::Fault("the first marking has no key".into()))?;
        let search = Search::new(&key, driver.codec().width(), true);
        let mut space =
            Self { dynamics, start: start.clone(), driver, search, stop: None, pump: None };
        space.stop = rayon::scope(|_| space.run(options, budget, goes_on)).err();
        Ok(space)
    }

    fn run(
        &mut self,
        options: ExploreOptions,
        budget: &Budget,
        mut goes_on: impl FnMut(&Self) -> bool,
    ) -> Result<(), Stop> {
        let mut next_pump_test = if options.ignores_pumps { usize::MAX } else { FIRST_PUMP_TEST };
        while !self.search.is_finished() {
            if !goes_on(self) {
                return Err(Stop::Limit("the search ended early".into()));
            }
            if let Some(most) = options.max_nodes.filter(|&most| self.len() > most) {
                return Err(Stop::Limit(format!("there are more than {most} configurations")));
            }
            if self.len() >= next_pump_test {
                next_pump_test = 2 * self.len();
                self.pump = self.find_pump()?;
                if self.pump.is_some() {
                    return Err(Stop::Limit("the net is unbounded".into()));
                }
            }
            self.driver.step(&mut self.search, budget)?;
        }
        Ok(())
    }

    /// Tries the path to the largest of the newest markings.
    fn find_pump(&self) -> Result<Option<Pump>, Stop> {
        let Dynamics::Net(net) = self.dynamics else { return Ok(None) };
        let waiting = self.expanded()..self.len() as Node;
        let sample = waiting.clone().rev().step_by(waiting.len().div_ceil(WINDOW).max(1));
        let largest = sample.max_by_key(|&node| self.marking(node).size()).unwrap_or(0);
        let mut nodes: Vec<_> = self.search.ancestors(largest).take(WINDOW).collect();
        nodes.reverse();
        let path: Vec<_> = nodes.iter().map(|&node| self.marking(node)).collect();
        let Some((from, to, growing)) = find_pumpable(net, &path) else { return Ok(None) };
        Ok(Some(Pump { run: self.run_to(nodes[to])?, lead_in: self.depth(nodes[from]), growing }))
    }

    pub fn dynamics(&self) -> Dynamics<'a> {
        self.dynamics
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
        self.search.edges()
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
        self.search.first_deadlock()
    }

    /// The canonical marking of a node.
    pub fn marking(&self, node: Node) -> Marking {
        self.driver.codec().decode(self.search.key(node)).canonical()
    }

    pub fn find(&self, marking: &Marking) -> Option<Node> {
        self.search.find(&self.driver.codec().encode(marking)?)
    }

    /// The distinct other nodes that `node` leads to, recomputed, in a fixed order.
    pub fn successors(&self, node: Node) -> Result<Vec<Node>, Stop> {
        self.driver.successors(&self.search, node)
    }

    /// The length of a shortest run to `node`.
    pub fn depth(&self, node: Node) -> usize {
        self.search.ancestors(node).count() - 1
    }

    /// The nodes of a shortest run, from 0 to `node`.
    pub fn path_to(&self, node: Node) -> Vec<Node> {
        let mut path: Vec<_> = self.search.ancestors(node).collect();
        path.reverse();
        path
    }

    /// A shortest run to `node`, from the start as it was given.
    pub fn run_to(&self, node: Node) -> Result<Run, Stop> {
        let path = self.path_to(node).into_iter().skip(1).map(|node| self.marking(node));
        Ok(self.dynamics.with_semantics(|model| Run::through(model, self.start.clone(), path))?)
    }

    /// The components that nothing leaves, each sorted, nearest first. They need a complete space.
    pub fn bottom_components(&self, budget: &Budget) -> Result<Vec<Vec<Node>>, Stop> {
        self.stop.clone().map_or(Ok(()), Err)?;
        let highest = self.search.highest_successors().unwrap_or_default();
        bottom_components(highest, |node| self.successors(node), budget)
    }
}
