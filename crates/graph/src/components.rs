//! Strongly connected components, and what each node can reach, without stored edges.
//!
//! This is Tarjan's search. Only the newest frames keep their successors; an older frame asks
//! for them again when the search returns to it, so memory does not grow with the edges.

use std::collections::VecDeque;

use cpn_explore::Node;
use cpn_runtime::{Budget, Stop};

/// What is known about a node, one bit for each fact.
pub(crate) type Facts = u8;

/// It reaches a configuration in which some agent says true.
pub(crate) const REACHES_TRUE: Facts = 1;
pub(crate) const REACHES_FALSE: Facts = 1 << 1;
/// It reaches a node that is [`OPEN`].
pub(crate) const REACHES_OPEN: Facts = 1 << 2;
/// It has a successor beyond the cut.
pub(crate) const OPEN: Facts = 1 << 3;
/// An edge leaves its component.
pub(crate) const LEAVES: Facts = 1 << 4;
/// The search has closed its component, or is to pass it by.
pub(crate) const DONE: Facts = 1 << 5;
pub(crate) const BOTTOM: Facts = 1 << 6;

const INHERITED: Facts = REACHES_TRUE | REACHES_FALSE | REACHES_OPEN;
const FRAMES_WITH_SUCCESSORS: usize = 1024;

struct Frame {
    node: Node,
    /// How many of its successors have been looked at.
    seen: u32,
    lowest: u32,
}

struct Search<'a, F> {
    facts: &'a mut [Facts],
    successors: F,
    /// 0, then a node's position in `stack` plus one, and once it is done its component's first node.
    numbers: Vec<u32>,
    stack: Vec<Node>,
    frames: Vec<Frame>,
    recent: VecDeque<Vec<Node>>,
}

/// Spreads the `REACHES` facts backwards, sets `LEAVES`, and returns for each node the first node
/// of its component. Nodes that start as `DONE` are not searched, and keep their facts.
pub(crate) fn search(
    facts: &mut [Facts],
    successors: impl FnMut(Node) -> Result<Vec<Node>, Stop>,
    budget: &Budget,
) -> Result<Vec<Node>, Stop> {
    budget.reserve(facts.len() * size_of::<Node>())?;
    let numbers = vec![0; facts.len()];
    let (stack, frames, recent) = Default::default();
    let mut search = Search { facts, successors, numbers, stack, frames, recent };
    let mut steps = 0_u64;
    // Later nodes first, which keeps the search shallow where edges mostly lead forward.
    for root in (0..search.facts.len()).rev() {
        if search.facts[root] & DONE == 0 {
            search.enter(root as Node)?;
        }
        while !search.frames.is_empty() {
            if steps.is_multiple_of(256) {
                budget.report(steps / 2, "configurations");
                budget.check()?;
            }
            steps += 1;
            search.advance()?;
        }
    }
    Ok(search.numbers)
}

impl<F: FnMut(Node) -> Result<Vec<Node>, Stop>> Search<'_, F> {
    fn enter(&mut self, node: Node) -> Result<(), Stop> {
        self.stack.push(node);
        let rank = self.stack.len() as u32;
        self.numbers[node as usize] = rank;
        self.frames.push(Frame { node, seen: 0, lowest: rank });
        if self.recent.len() == FRAMES_WITH_SUCCESSORS {
            self.recent.pop_front();
        }
        self.recent.push_back((self.successors)(node)?);
        Ok(())
    }

    /// Enters the next new successor of the newest frame, or else leaves that frame.
    fn advance(&mut self) -> Result<(), Stop> {
        let Some(frame) = self.frames.last_mut() else { return Ok(()) };
        if self.recent.is_empty() {
            self.recent.push_back((self.successors)(frame.node)?);
        }
        let node = frame.node as usize;
        // A successor that is entered is looked at again afterwards, like any other.
        while let Some(&next) = self.recent[self.recent.len() - 1].get(frame.seen as usize) {
            let facts = self.facts[next as usize];
            match self.numbers[next as usize] {
                _ if facts & DONE != 0 => self.facts[node] |= LEAVES | (facts & INHERITED),
                0 => return self.enter(next),
                rank => frame.lowest = frame.lowest.min(rank),
            }
            frame.seen += 1;
        }
        let lowest = frame.lowest;
        self.frames.pop();
        self.recent.pop_back();
        match self.frames.last_mut() {
            Some(parent) if lowest < self.numbers[node] => {
                parent.lowest = parent.lowest.min(lowest)
            }
            _ => self.close(lowest as usize - 1),
        }
        Ok(())
    }

    fn close(&mut self, from: usize) {
        let members = &self.stack[from..];
        let shared = members.iter().fold(0, |all, &node| all | self.facts[node as usize]);
        let first = members.iter().copied().min().unwrap_or_default();
        for node in self.stack.drain(from..) {
            self.facts[node as usize] |= DONE | (shared & (INHERITED | LEAVES));
            self.numbers[node as usize] = first;
        }
    }
}

/// The nodes of each component. Components are numbered in the order of their first nodes.
pub(crate) struct Components {
    of_node: Vec<Node>,
    members: Vec<Node>,
    starts: Vec<u32>,
}

impl Components {
    /// From the result of [`search`].
    pub(crate) fn new(mut of_node: Vec<Node>, budget: &Budget) -> Result<Self, Stop> {
        budget.reserve(2 * size_of_val(&of_node[..]))?;
        let mut starts = Vec::new();
        for node in 0..of_node.len() {
            let first = of_node[node] as usize;
            if first == node {
                starts.push(0);
            }
            of_node[node] = if first == node { starts.len() as Node - 1 } else { of_node[first] };
            starts[of_node[node] as usize] += 1;
        }
        // A counting sort: sizes become ends, which filling from the back turns into starts.
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut members = vec![0; of_node.len()];
        for (node, &component) in of_node.iter().enumerate().rev() {
            starts[component as usize] -= 1;
            members[starts[component as usize] as usize] = node as Node;
        }
        starts.push(members.len() as u32);
        Ok(Self { of_node, members, starts })
    }

    pub(crate) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn of(&self, node: Node) -> Node {
        self.of_node[node as usize]
    }

    /// In increasing order.
    pub(crate) fn members(&self, component: Node) -> &[Node] {
        let at = component as usize;
        &self.members[self.starts[at] as usize..self.starts[at + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_deeper_than_the_kept_frames_is_one_component() {
        let count = 5 * FRAMES_WITH_SUCCESSORS as Node;
        let mut facts = vec![0; count as usize + 1];
        facts[0] = REACHES_TRUE;
        // The way out comes second, so it is seen only when the search returns from the depth.
        let successors = |node| {
            Ok(match node {
                0 => vec![],
                node if node == count => vec![1, 0],
                node => vec![node + 1],
            })
        };
        let firsts = search(&mut facts, successors, &Budget::unlimited()).unwrap();
        assert!(firsts[0] == 0 && firsts[1..].iter().all(|&first| first == 1));
        assert!(facts[1..].iter().all(|&facts| facts == DONE | LEAVES | REACHES_TRUE));
    }
}
