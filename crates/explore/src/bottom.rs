//! Bottom strongly connected components, from one stored successor per node.
//!
//! A node is *settled* once it is known to reach a component that has been found. Nodes are
//! visited from the last to the first, so a node that reaches a later one is settled, and threads
//! rule out most nodes that way beforehand. From the few others, Tarjan's search runs on recomputed edges until it meets a settled node
//! or closes its first component, which is then a bottom one.

use bitvec::vec::BitVec;
use cpn_runtime::{Budget, Stop};
use rayon::prelude::*;

use crate::search::Node;

/// How far the chain of highest successors is followed before edges are recomputed.
const SHORTCUT_STEPS: usize = 8;
/// The nodes that a thread sifts at a time.
const BLOCK: usize = 1 << 13;

/// `highest` has each node's highest successor, or 0 if it has none. Components are sorted, and
/// so is each of them.
pub(crate) fn bottom_components(
    highest: &[Node],
    successors: impl Fn(Node) -> Result<Vec<Node>, Stop> + Sync,
    budget: &Budget,
) -> Result<Vec<Vec<Node>>, Stop> {
    let sift = |block: usize| {
        budget.check()?;
        let mut suspects = Vec::new();
        for node in (block * BLOCK) as Node..highest.len().min((block + 1) * BLOCK) as Node {
            let leads_later = |from| shortcuts(highest, from).any(|reached| reached > node);
            if !leads_later(node) && !successors(node)?.into_iter().any(leads_later) {
                suspects.push(node);
            }
        }
        Ok(suspects)
    };
    let blocks = (0..highest.len().div_ceil(BLOCK)).into_par_iter();
    let suspects: Vec<Vec<Node>> = blocks.map(sift).collect::<Result<_, Stop>>()?;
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
    for node in suspects.into_iter().flatten().rev() {
        finder.current = node;
        if !finder.is_settled(node) {
            components.extend(finder.search_from(node)?);
        }
    }
    components.sort_unstable();
    Ok(components)
}

/// `node` and a few nodes that it reaches.
fn shortcuts(highest: &[Node], node: Node) -> impl Iterator<Item = Node> {
    let next = |&node: &Node| Some(highest[node as usize]).filter(|&next| next != 0);
    std::iter::successors(Some(node), next).take(SHORTCUT_STEPS)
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
    fn is_settled(&self, node: Node) -> bool {
        shortcuts(self.highest, node).any(|next| next > self.current || self.settled[next as usize])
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
