//! The search of a place/transition net, with the scouting that runs beside it.

use std::ops::Range;

use cpn_net::{Bag, Net, Run};
use cpn_runtime::{Budget, Stop};

use super::firing::{Edges, Tally};
use super::machine::Machine;
use super::system::PlainNet;
use super::trail::Trail;
use super::walk::Walker;
use crate::Pump;
use crate::search::{Node, Search};
use crate::systems::{Codec, Driver};

/// Scouting begins at this many nodes, and is repeated whenever they have grown by half.
const FIRST_SCOUTING: usize = 32;

/// Smaller searches finish in no time, and their witnesses are shortest.
const FIRST_WALKS: usize = 1 << 16;
const FIRST_WALKS_BYTES: usize = 16 << 20;

/// The steps that walks take at least, each time.
const FEWEST_STEPS: usize = 1 << 10;

/// The pairs of markings that one look for a pump may compare.
const PUMP_COMPARISONS: usize = 1 << 18;

pub(crate) struct PlainSpace<'a> {
    system: PlainNet<'a>,
    search: Search,
    walker: Option<Walker<'a>>,
    next_scouting: usize,
    pumps: Pumps,
}

/// Each pump fills a place that those before it do not.
struct Pumps {
    found: Vec<Pump>,
    is_filled: Vec<bool>,
}

impl Pumps {
    fn look_along(&mut self, trail: &Trail, net: &Net, thorough: usize) -> Result<(), Stop> {
        if let Some(pump) = trail.pump(net, thorough, |place| !self.is_filled[place])? {
            pump.growing.iter().for_each(|&place| self.is_filled[place] = true);
            self.found.push(pump);
        }
        Ok(())
    }
}

impl<'a> PlainSpace<'a> {
    pub(crate) fn new(net: &'a Net, start: &Bag, budget: &Budget) -> Result<Self, Stop> {
        let system = PlainNet::new(net, start, Edges::Enough, budget)?;
        let key = system.machine.layout.encode(start);
        let key = key.ok_or_else(|| Stop::Fault("the first marking has no key".into()))?;
        Ok(Self {
            search: Search::new(&key, system.width(), false),
            system,
            walker: None,
            next_scouting: FIRST_SCOUTING,
            pumps: Pumps { found: Vec::new(), is_filled: vec![false; net.places.len()] },
        })
    }

    pub(crate) fn search(&self) -> &Search {
        &self.search
    }

    /// It changes whenever fields are widened.
    pub(crate) fn machine(&self) -> &Machine {
        &self.system.machine
    }

    pub(super) fn tally(&self) -> Tally {
        self.system.tally
    }

    pub(crate) fn pumps(&self) -> &[Pump] {
        &self.pumps.found
    }

    /// The memory that the keys take.
    pub(crate) fn key_bytes(&self) -> usize {
        self.search.len() * size_of_val(self.search.key(0))
    }

    /// Expands one batch, and returns the nodes that it found.
    pub(crate) fn advance(&mut self, budget: &Budget) -> Result<Range<Node>, Stop> {
        let known = self.search.len() as Node;
        self.system.step(&mut self.search, budget)?;
        Ok(known..self.search.len() as Node)
    }

    /// A shortest run to a node.
    pub(crate) fn run_to(&self, node: Node) -> Result<Run, Stop> {
        let trail = Trail::to(self.machine(), &self.search, node)?;
        trail.run(self.system.structure.net, trail.steps())
    }

    /// If it is time to, looks for pumps and shows `visit` some walks, of one step in all for each
    /// `thrift` nodes.
    pub(crate) fn scout(
        &mut self,
        thrift: usize,
        budget: &Budget,
        mut visit: impl FnMut(&Trail) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let nodes = self.search.len();
        if nodes < self.next_scouting || self.search.is_finished() {
            return Ok(());
        }
        self.next_scouting = nodes + nodes / 2;
        let structure = self.system.structure.clone();
        if structure.can_grow {
            self.look_for_pumps(budget)?;
        }
        if nodes < FIRST_WALKS && self.key_bytes() < FIRST_WALKS_BYTES {
            return Ok(());
        }
        let walker = match &mut self.walker {
            Some(walker) => walker,
            none => none.insert(Walker::new(structure.clone(), budget)?),
        };
        let mut steps = 0;
        while steps < (nodes / thrift).max(FEWEST_STEPS) {
            let trail = walker.walk(budget)?;
            steps += trail.steps() + 16;
            if structure.can_grow {
                self.pumps.look_along(&trail, structure.net, 1)?;
            }
            visit(&trail)?;
        }
        Ok(())
    }

    /// By Dickson's lemma every infinite path has a marking that covers an earlier one. The
    /// paths to the fullest of the waiting markings are the likeliest to show it early.
    fn look_for_pumps(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (machine, search) = (&self.system.machine, &self.search);
        let waiting = search.expanded()..search.len() as Node;
        let sample = waiting.clone().rev().step_by(waiting.len().div_ceil(1024).max(1));
        let fullest = sample.max_by_key(|&node| machine.total.count(search.key(node)));
        for node in fullest.into_iter().chain([waiting.start, waiting.end - 1]) {
            budget.check()?;
            let trail = Trail::to(machine, search, node)?;
            let thorough = PUMP_COMPARISONS / (trail.steps() + 1) + 1;
            self.pumps.look_along(&trail, self.system.structure.net, thorough)?;
        }
        Ok(())
    }
}
