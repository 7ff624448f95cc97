//! Bottom strongly connected components, without a search of the whole graph.
//!
//! Under any order of the nodes, the highest node of a bottom component reaches no higher one. So
//! only the *local maxima* need a look, from the highest down. A node is *settled* once it is known
//! to reach a component that has been found, as every node above the current maximum does. From a
//! maximum, Tarjan's search runs until it meets a settled node or closes its first component, which
//! is then a bottom one.

use bitvec::vec::BitVec;
use cpn_runtime::{Budget, Stop};
use rayon::prelude::*;

use crate::search::Node;
use crate::tarjan::{ComponentVisitor, Tarjan};

/// How far the chain of highest successors is followed before edges are recomputed.
const SHORTCUT_STEPS: usize = 8;
/// The nodes that a thread sifts at a time.
const BLOCK: usize = 1 << 13;

/// Orders the `count` nodes by their numbers. `highest` has each node's highest successor, or 0 if
/// none is known. Components are sorted, and so is each of them.
pub(crate) fn bottom_components(
    count: usize,
    highest: &[Node],
    successors: impl Fn(Node) -> Result<Vec<Node>, Stop> + Sync,
    budget: &Budget,
) -> Result<Vec<Vec<Node>>, Stop> {
    let shortcuts = |node: Node| {
        let next = |&node: &Node| highest.get(node as usize).copied().filter(|&next| next != 0);
        std::iter::successors(Some(node), next).take(SHORTCUT_STEPS)
    };
    let sift = |block: usize| {
        budget.check()?;
        let mut maxima = Vec::new();
        for node in (block * BLOCK) as Node..count.min((block + 1) * BLOCK) as Node {
            let leads_higher = |from| shortcuts(from).any(|reached| reached > node);
            if !leads_higher(node) && !successors(node)?.into_iter().any(leads_higher) {
                maxima.push(node);
            }
        }
        Ok(maxima)
    };
    let blocks = (0..count.div_ceil(BLOCK)).into_par_iter();
    let maxima: Vec<Vec<Node>> = blocks.map(sift).collect::<Result<_, Stop>>()?;
    let mut finder = Finder::new(count);
    for maximum in maxima.into_iter().flatten().rev() {
        let expand = |node, settled: &BitVec| {
            let is_settled = |node| shortcuts(node).any(|n| n > maximum || settled[n as usize]);
            Ok(Some(successors(node)?).filter(|all| !all.iter().copied().any(is_settled)))
        };
        finder.settle(maximum, expand, budget)?;
    }
    finder.components.sort_unstable();
    Ok(finder.components)
}

pub(crate) struct Finder {
    tarjan: Tarjan,
    settled: BitVec,
    pub(crate) components: Vec<Vec<Node>>,
}

impl Finder {
    pub(crate) fn new(count: usize) -> Self {
        let settled = BitVec::repeat(false, count);
        Self { tarjan: Tarjan::new(count), settled, components: Vec::new() }
    }

    /// `expand` gives the successors of a node, or `None` if one of them is settled.
    pub(crate) fn settle(
        &mut self,
        root: Node,
        expand: impl Fn(Node, &BitVec) -> Result<Option<Vec<Node>>, Stop>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if !self.settled[root as usize] {
            let successors = |node: Node| {
                node.is_multiple_of(256).then(|| budget.check()).transpose()?;
                expand(node, &self.settled)
            };
            if let Err(end) = self.tarjan.search(root, &mut FirstComponent(successors)) {
                self.components.extend(end?);
            }
            self.tarjan.drain(0, |node| self.settled.set(node as usize, true));
        }
        Ok(())
    }
}

/// Ends the search with its first component, or with none at a settled node.
struct FirstComponent<F>(F);

impl<F: Fn(Node) -> Result<Option<Vec<Node>>, Stop>> ComponentVisitor for FirstComponent<F> {
    type Break = Result<Option<Vec<Node>>, Stop>;

    fn successors(&mut self, node: Node) -> Result<Vec<Node>, Self::Break> {
        self.0(node).map_err(Err)?.ok_or(Ok(None))
    }

    fn is_closed(&self, _: Node) -> bool {
        false
    }

    fn close(&mut self, members: &[Node]) -> Result<(), Self::Break> {
        Err(Ok(Some(itertools::sorted_unstable(members.iter().copied()).collect())))
    }
}
