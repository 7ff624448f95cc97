//! A Karp-Miller tree, and the way from one of its nodes to a real run.

use cpn_net::{Bag, Count, Place, Stop};

use super::net::{OMEGA, PlainNet, aligned};
use crate::check_run_length;

/// The path from `ancestor` can be repeated to raise the places of `raised` above those counts.
struct Pump {
    ancestor: usize,
    raised: Bag,
}

pub(super) struct Node {
    pub(super) marking: Bag,
    signature: u128,
    /// The parent and the rule fired there.
    origin: Option<(usize, usize)>,
    pumps: Vec<Pump>,
}

impl Node {
    pub(super) fn root(marking: Bag) -> Self {
        Self { signature: signature(&marking), marking, origin: None, pumps: Vec::new() }
    }
}

fn signature(marking: &Bag) -> u128 {
    marking.places().fold(0, |bits, place| bits | 1 << (place % 128))
}

pub(super) struct Tree<'a> {
    net: &'a PlainNet,
    pub(super) nodes: Vec<Node>,
    /// For each place, the nodes that mark it, with their signatures.
    holders: Vec<Vec<(u128, usize)>>,
    pub(super) work: u64,
}

impl<'a> Tree<'a> {
    pub(super) fn new(net: &'a PlainNet) -> Self {
        Self { net, nodes: Vec::new(), holders: vec![Vec::new(); net.place_count], work: 0 }
    }

    pub(super) fn push(&mut self, node: Node) -> usize {
        let index = self.nodes.len();
        node.marking.places().for_each(|place| self.holders[place].push((node.signature, index)));
        self.nodes.push(node);
        index
    }

    /// The accelerated result of firing `rule` in `parent`, unless some node covers it already.
    pub(super) fn child(&mut self, parent: usize, rule: usize) -> Option<Node> {
        let marking = self.net.rules[rule].after(&self.nodes[parent].marking);
        let mut node = Node { origin: Some((parent, rule)), ..Node::root(marking) };
        self.work += 100 + 4 * node.marking.entries().len() as u64;
        if self.covers(&node) {
            return None;
        }
        let mut next = Some(parent);
        while let Some(ancestor) = next {
            let Node { marking: earlier, signature, origin, .. } = &self.nodes[ancestor];
            self.work += 6;
            if signature & !node.signature == 0 && earlier.is_within(&node.marking) {
                let grown = aligned(earlier, &node.marking).filter(|c| c.1 < c.2 && c.2 < OMEGA);
                let raised: Bag = grown.map(|(place, _, count)| (place, count)).collect();
                raised.iter().for_each(|(place, count)| node.marking.add(place, OMEGA - count));
                node.pumps.extend((!raised.is_empty()).then_some(Pump { ancestor, raised }));
            }
            next = origin.map(|(parent, _)| parent);
        }
        Some(node)
    }

    fn covers(&mut self, node: &Node) -> bool {
        let holders = node.marking.places().map(|place| &self.holders[place]);
        let Some(fewest) = holders.min_by_key(|holders| holders.len()) else { return true };
        fewest.iter().rev().any(|&(signature, index)| {
            let is_candidate = node.signature & !signature == 0;
            self.work += if is_candidate { 40 } else { 1 };
            is_candidate && node.marking.is_within(&self.nodes[index].marking)
        })
    }

    /// The nodes from `node` up to the root, without the root, each with its parent and rule.
    fn lineage(&self, node: usize) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        let link = |node: usize| self.nodes[node].origin.map(|(parent, rule)| (node, parent, rule));
        std::iter::successors(link(node), move |&(_, parent, _)| link(parent))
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
        for (node, _, rule) in self.lineage(node) {
            for Pump { ancestor, raised } in self.nodes[node].pumps.iter().rev() {
                let lacks = |need: &Bag, (place, held): (Place, Count)| need.count(place) > held;
                while raised.iter().any(|entry| lacks(&need, entry)) {
                    let mut cycle = self.lineage(node).take_while(|link| link.0 != *ancestor);
                    cycle.try_for_each(|(_, _, rule)| undo(&mut need, rule))?;
                }
            }
            undo(&mut need, rule)?;
        }
        reversed.reverse();
        Ok(reversed)
    }
}
