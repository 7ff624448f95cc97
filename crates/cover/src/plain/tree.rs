//! A Karp-Miller tree, and the way from one of its nodes to a real run.

use cpn_net::{Bag, Place};
use cpn_runtime::Stop;

use super::downward::{DownwardSet, is_below, signature};
use super::net::{OMEGA, PlainNet, aligned};
use super::saturate::{Raised, Saturator};
use crate::check_run_length;

/// What can be fired again and again at a node.
enum Cycle {
    /// The path from this ancestor.
    Since(usize),
    Rule(usize),
}

/// How a marking was reached.
pub(super) struct Node {
    signature: u128,
    /// The parent and the rule fired there.
    origin: Option<(usize, usize)>,
    pumps: Vec<(Cycle, Raised)>,
}

impl Node {
    pub(super) fn root(marking: &Bag) -> Self {
        Self { signature: signature(marking), origin: None, pumps: Vec::new() }
    }
}

pub(super) struct Tree<'a> {
    net: &'a PlainNet,
    nodes: Vec<Node>,
    saturator: Saturator<'a>,
    /// Its generators are the markings of the nodes.
    pub(super) reached: DownwardSet,
    work: u64,
}

impl<'a> Tree<'a> {
    pub(super) fn new(net: &'a PlainNet) -> Self {
        Self {
            net,
            nodes: Vec::new(),
            saturator: Saturator::new(net),
            reached: DownwardSet::new(net.place_count),
            work: 0,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn work(&self) -> u64 {
        self.work + self.reached.work + self.saturator.work
    }

    pub(super) fn marking(&self, node: usize) -> &Bag {
        &self.reached.generators[node]
    }

    pub(super) fn push(&mut self, node: Node, marking: Bag) -> usize {
        self.reached.insert(marking);
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The accelerated initial marking.
    pub(super) fn root(&mut self) -> (Node, Bag) {
        let initial = &self.net.initial;
        self.saturated(Node::root(initial), initial.clone(), initial.places().collect())
    }

    fn saturated(&mut self, mut node: Node, mut marking: Bag, changed: Vec<Place>) -> (Node, Bag) {
        let pumps = self.saturator.saturate(&mut marking, changed).into_iter();
        node.pumps.extend(pumps.map(|(rule, raised)| (Cycle::Rule(rule), raised)));
        (Node { signature: signature(&marking), ..node }, marking)
    }

    /// The accelerated result of firing `rule` in `parent`, unless some node covers it already.
    pub(super) fn child(&mut self, parent: usize, rule: usize) -> Option<(Node, Bag)> {
        let mut marking = self.net.rules[rule].after(self.marking(parent));
        self.work += 100 + 4 * marking.entries().len() as u64;
        if self.reached.contains(&marking) {
            return None;
        }
        let mut node = Node { origin: Some((parent, rule)), ..Node::root(&marking) };
        let mut changed: Vec<Place> = self.net.rules[rule].raised().collect();
        let mut next = Some(parent);
        while let Some(ancestor) = next {
            let (Node { signature, origin, .. }, earlier) =
                (&self.nodes[ancestor], self.marking(ancestor));
            let mut work = 6;
            if signature & !node.signature == 0 && is_below(earlier, &marking, &mut work) {
                let grown = aligned(earlier, &marking).filter(|c| c.1 < c.2 && c.2 < OMEGA);
                let raised: Raised = grown.map(|(place, _, count)| (place, count)).collect();
                changed.extend(raised.iter().map(|entry| entry.0));
                raised.iter().for_each(|&(place, count)| marking.add(place, OMEGA - count));
                node.pumps.extend((!raised.is_empty()).then_some((Cycle::Since(ancestor), raised)));
            }
            next = origin.map(|(parent, _)| parent);
            self.work += work;
        }
        Some(self.saturated(node, marking, changed))
    }

    /// The nodes from `node` up to the root, each with the rule that led to it.
    fn lineage(&self, node: usize) -> impl Iterator<Item = (usize, Option<usize>)> + '_ {
        let nodes = std::iter::successors(Some(node), |&at| Some(self.nodes[at].origin?.0));
        nodes.map(|at| (at, self.nodes[at].origin.map(|(_, rule)| rule)))
    }

    fn reversed_rules(&self, node: usize, cycle: &Cycle) -> Vec<usize> {
        match *cycle {
            Cycle::Rule(rule) => vec![rule],
            Cycle::Since(ancestor) => self
                .lineage(node)
                .take_while(|link| link.0 != ancestor)
                .flat_map(|link| link.1)
                .collect(),
        }
    }

    /// Rules that cover `target` from the root's marking. `target` must lie below `node`.
    ///
    /// Walks up with the marking that is still needed, and repeats each pump until the need fits
    /// the counts that the pump raised.
    pub(super) fn path(&self, node: usize, target: &Bag) -> Result<Vec<usize>, Stop> {
        let (mut need, mut reversed) = (target.clone(), Vec::new());
        let mut undo = |need: &mut Bag, rule: usize| {
            let before = self.net.rules[rule].before(need);
            if !need.is_within(&before) {
                *need = before;
                reversed.push(rule);
            }
            check_run_length(reversed.len())
        };
        for (node, rule) in self.lineage(node) {
            for (cycle, raised) in self.nodes[node].pumps.iter().rev() {
                while raised.iter().any(|&(place, held)| need.count(place) > held) {
                    let rules = self.reversed_rules(node, cycle);
                    rules.into_iter().try_for_each(|rule| undo(&mut need, rule))?;
                }
            }
            rule.into_iter().try_for_each(|rule| undo(&mut need, rule))?;
        }
        reversed.reverse();
        Ok(reversed)
    }
}
