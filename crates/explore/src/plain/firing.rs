//! Expands one node: its successors, and its share of the figures.

use cpn_net::Count;
use cpn_runtime::Stop;

use super::diamonds::Arrival;
use super::layout::carries;
use super::machine::Machine;
use crate::search::{Node, Successors, System};

/// Figures of the expanded nodes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub(super) firings: u64,
    pub(super) max_place: Count,
    pub(super) max_marking: Count,
}

/// Which edges the search gets to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edges {
    All,
    /// Enough to find every marking by a shortest run.
    Enough,
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    next: Vec<u64>,
    arrival: Arrival,
}

pub(super) enum Halt {
    /// A successor of this node does not fit the layout.
    Overflow(Node),
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

pub(super) struct Firing<'a> {
    pub(super) machine: &'a Machine,
    pub(super) headroom: &'a [u64],
    pub(super) edges: Edges,
    /// Whether a successor that does not fit halts the search, or is skipped as unknown.
    pub(super) needs_all: bool,
}

impl System for Firing<'_> {
    type Scratch = Scratch;
    type Tally = Tally;
    type Error = Halt;

    #[inline]
    fn arrive<'k>(&self, key: &[u64], parent: impl Fn() -> &'k [u64], scratch: &mut Scratch) {
        if self.edges == Edges::Enough {
            let parent = parent();
            // The start is its own parent.
            let is_start = std::ptr::eq(parent, key);
            scratch.arrival = if is_start {
                Arrival::default()
            } else {
                self.machine.arrivals.between(parent, key)
            };
        }
    }

    #[inline]
    fn expand(
        &self,
        node: Node,
        key: &[u64],
        Scratch { next, arrival }: &mut Scratch,
        tally: &mut Tally,
        successors: &mut Successors,
    ) -> Result<(), Halt> {
        let machine = self.machine;
        let words = key.iter().zip(self.headroom).zip(&machine.layout.tops);
        if words.fold(0, |any, ((&word, &room), tops)| any | carries(word, room) & tops) != 0 {
            let counts = machine.layout.fields.iter().map(|field| field.get(key));
            tally.max_place = counts.fold(tally.max_place, Count::max);
        }
        tally.max_marking = tally.max_marking.max(machine.total.count(key));
        // Spare room keeps the buffers of two threads out of one cache line.
        next.resize(key.len() + 32, 0);
        let next = &mut next[16..][..key.len()];
        next.copy_from_slice(key);
        let (arrival, mut firings, mut overflows) = (std::mem::take(arrival), 0, false);
        machine.for_each_enabled(
            key,
            #[inline(always)]
            |rule| {
                firings += 1;
                if arrival.precludes(rule.rank, &rule.footprint) {
                    return;
                }
                if machine.fire(rule, next) {
                    successors.push(next);
                } else {
                    overflows = true;
                }
                machine.restore(rule, next, key);
            },
        );
        tally.firings += firings;
        if firings > 0 {
            successors.note_firing();
        }
        if overflows && self.needs_all { Err(Halt::Overflow(node)) } else { Ok(()) }
    }
}
