//! Bottom strongly connected components, from one stored successor per node.
//!
//! A node is *settled* once it is known to reach a component that has been found. Nodes are
//! visited from the last to the first, so any node with a later successor is settled at once.
//! From the few others, Tarjan's search runs on recomputed edges until it meets a settled node
//! or closes its first component, which is then a bottom one.

use bitvec::vec::BitVec;
use cpn_net::{Budget, Stop};

use crate::search::Node;

/// How far the chain of highest successors is followed before edges are recomputed.
const SHORTCUT_STEPS: usize = 8;

/// `highest` has each node's highest successor, or 0 if it has none. Components are sorted, and
/// so is each of them.
pub(crate) fn bottom_components(
    highest: &[Node],
    successors: impl Fn(Node) -> Result<Vec<Node>, Stop>,
    budget: &Budget,
) -> Result<Vec<Vec<Node>>, Stop> {
    let mut finder = Finder {
        highest,
        successors,
        budget,
        current: 0,
        settled: BitVec::repeat(false, highest.len()),
        ranks: Vec::new(),
        expansions: 0,
    };
    let mut components = Vec::new();
    for node in (0..highest.len() as Node).rev() {
        finder.current = node;
        if !finder.is_settled(node) {
            components.extend(finder.search_from(node)?);
        }
    }
    components.sort_unstable();
    Ok(components)
}

struct Finder<'a, F> {
    highest: &'a [Node],
    successors: F,
    budget: &'a Budget,
    /// Every later node is settled.
    current: Node,
    settled: BitVec,
    /// For the nodes of the running search, their position in its stack plus one.
    ranks: Vec<u32>,
    expansions: u32,
}

struct Frame {
    rank: u32,
    lowest: u32,
    /// Where its unvisited successors start in the shared list.
    first_waiting: usize,
}

impl<F: Fn(Node) -> Result<Vec<Node>, Stop>> Finder<'_, F> {
    fn is_settled(&self, mut node: Node) -> bool {
        for _ in 0..SHORTCUT_STEPS {
            if node > self.current || self.settled[node as usize] {
                return true;
            }
            node = self.highest[node as usize];
            if node == 0 {
                break;
            }
        }
        false
    }

    /// Settles `root`, and returns the new bottom component if that took one.
    fn search_from(&mut self, root: Node) -> Result<Option<Vec<Node>>, Stop> {
        if self.ranks.is_empty() {
            self.ranks = vec![0; self.highest.len()];
        }
        let mut stack = Vec::new();
        let first_member = self.first_component(root, &mut stack)?;
        // Every node on Tarjan's stack reaches the node at which the search ended.
        stack.iter().for_each(|&node| self.settled.set(node as usize, true));
        Ok(first_member.map(|first| {
            let mut component = stack.split_off(first);
            component.sort_unstable();
            component
        }))
    }

    /// Where in `stack` the first closed component starts; `None` on meeting a settled node.
    fn first_component(
        &mut self,
        root: Node,
        stack: &mut Vec<Node>,
    ) -> Result<Option<usize>, Stop> {
        let (mut frames, mut waiting) = (Vec::<Frame>::new(), vec![root]);
        loop {
            let first_waiting = frames.last().map_or(0, |frame| frame.first_waiting);
            let reached = if waiting.len() == first_waiting {
                match frames.pop() {
                    Some(frame) if frame.lowest < frame.rank => frame.lowest,
                    closed => return Ok(closed.map(|frame| frame.rank as usize - 1)),
                }
            } else {
                let node = waiting.swap_remove(waiting.len() - 1);
                if self.ranks[node as usize] == 0 {
                    stack.push(node);
                    let rank = stack.len() as u32;
                    self.ranks[node as usize] = rank;
                    frames.push(Frame { rank, lowest: rank, first_waiting: waiting.len() });
                    let successors = self.expand(node)?;
                    if successors.iter().any(|&next| self.is_settled(next)) {
                        return Ok(None);
                    }
                    waiting.extend(successors);
                }
                self.ranks[node as usize]
            };
            if let Some(frame) = frames.last_mut() {
                frame.lowest = frame.lowest.min(reached);
            }
        }
    }

    fn expand(&mut self, node: Node) -> Result<Vec<Node>, Stop> {
        self.expansions = self.expansions.wrapping_add(1);
        if self.expansions.is_multiple_of(1024) {
            self.budget.check()?;
        }
        (self.successors)(node)
    }
}
