//! One part of the table from keys to nodes. A thread owns it for a batch, so it needs no locks.

use std::ops::Range;

use prefetch_index::prefetch_index;

use super::keys::{Keys, Node, same_key};
use super::slots::Slots;
use super::successors::{Entry, Successors};

/// How many look-ups ahead a slot is fetched. Its key is fetched half as far ahead.
const LOOK_AHEAD: usize = 24;

/// A key that the current batch saw for the first time, and that has no number yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Newcomer {
    pub(super) chunk: u32,
    pub(super) position: u32,
    pub(super) source: Node,
    slot: u32,
}

impl Newcomer {
    #[inline]
    fn key(self, chunks: &[Successors]) -> &[u64] {
        chunks[self.chunk as usize].keys.whole(self.position as usize)
    }
}

/// Linear probing. A slot holds a node plus one, below as many bits of its hash as there is room
/// for; zero is empty.
#[derive(Clone, Copy, Debug)]
struct Probing {
    capacity: usize,
    node_mask: u32,
}

impl Probing {
    #[inline]
    fn home(self, hash: u32) -> usize {
        ((u64::from(hash) * self.capacity as u64) >> 32) as usize
    }

    /// The bits of the hash that [`home`](Self::home) does not use.
    #[inline]
    fn tag(self, hash: u32) -> u32 {
        hash.wrapping_mul(self.node_mask.wrapping_add(1))
    }

    /// The node that `is_match`, or else the free slot for it.
    #[inline]
    fn probe(
        self,
        slots: &[u32],
        hash: u32,
        is_match: impl Fn(Node) -> bool,
    ) -> Result<Node, usize> {
        let (mut at, tag) = (self.home(hash), self.tag(hash));
        loop {
            let slot = slots[at];
            if slot == 0 {
                return Err(at);
            }
            if slot ^ tag <= self.node_mask && is_match((slot ^ tag) - 1) {
                return Ok((slot ^ tag) - 1);
            }
            at = (at + 1) & (self.capacity - 1);
        }
    }

    /// A guess at the node with this hash, made without a branch.
    #[inline]
    fn likely_node(self, slots: &[u32], hash: u32) -> usize {
        let (home, tag) = (self.home(hash), self.tag(hash));
        let candidate =
            |step: usize| (slots[(home + step) & (self.capacity - 1)] ^ tag).wrapping_sub(1);
        let node = candidate(0).min(candidate(1)).min(candidate(2));
        if node < self.node_mask { node as usize } else { 0 }
    }
}

#[derive(Debug)]
#[repr(align(128))] // Threads write to neighbouring ones.
pub(super) struct Shard {
    slots: Slots,
    probing: Probing,
    pub(super) len: usize,
    /// In order of discovery. Until they are numbered, the `i`th stands in as node `known + i`.
    pub(super) newcomers: Vec<Newcomer>,
    /// For each source of the batch, its highest successor in this shard.
    pub(super) highest: Vec<Node>,
}

impl Shard {
    /// `capacity` is a power of two, and `capacity * shards` bounds the node numbers, stand-ins
    /// included.
    pub(super) fn with_capacity(capacity: usize, shards: usize) -> Self {
        let node_mask = ((capacity * shards).next_power_of_two() - 1).min(u32::MAX as usize) as u32;
        let (slots, probing) = (Slots::zeroed(capacity), Probing { capacity, node_mask });
        Self { slots, probing, len: 0, newcomers: Vec::new(), highest: Vec::new() }
    }

    pub(super) fn capacity(&self) -> usize {
        self.probing.capacity
    }

    pub(super) fn find(&self, hash: u32, is_match: impl Fn(Node) -> bool) -> Option<Node> {
        self.probing.probe(&self.slots, hash, is_match).ok()
    }

    /// Adds nodes that are known to be absent, given with their hashes. Tells whether a slot stays free.
    pub(super) fn restore(&mut self, nodes: &[(u32, Node)]) -> bool {
        self.len += nodes.len();
        if self.len >= self.capacity() {
            return false;
        }
        let (slots, probing) = (&mut *self.slots, self.probing);
        for (index, &(hash, node)) in nodes.iter().enumerate() {
            if let Some(&(later, _)) = nodes.get(index + LOOK_AHEAD) {
                prefetch_index(&*slots, probing.home(later));
            }
            if let Err(at) = probing.probe(slots, hash, |_| false) {
                slots[at] = probing.tag(hash) | (node + 1);
            }
        }
        true
    }

    /// Looks up this shard's lane of every chunk, and notes the keys that are not `known`.
    pub(super) fn absorb(
        &mut self,
        lane: usize,
        chunks: &[Successors],
        known: &Keys,
        sources: Range<Node>,
    ) {
        let Self { slots, probing, newcomers, highest, .. } = self;
        let (slots, probing) = (&mut **slots, *probing);
        newcomers.clear();
        highest.clear();
        highest.resize(sources.len(), 0);
        for (chunk, successors) in (0..).zip(chunks) {
            let entries = &successors.lanes[lane][..];
            for (index, &Entry { hash, position, source }) in entries.iter().enumerate() {
                if let Some(later) = entries.get(index + LOOK_AHEAD) {
                    prefetch_index(&*slots, probing.home(later.hash));
                    known
                        .prefetch(probing.likely_node(slots, entries[index + LOOK_AHEAD / 2].hash));
                }
                let key = successors.keys.whole(position as usize);
                let is_match = |node: Node| match (node as usize).checked_sub(known.len()) {
                    None => known.has_at(node as usize, key),
                    Some(index) => same_key(newcomers[index].key(chunks), key),
                };
                let node = probing.probe(slots, hash, is_match).unwrap_or_else(|at| {
                    let stand_in = (known.len() + newcomers.len()) as Node;
                    newcomers.push(Newcomer { chunk, position, source, slot: at as u32 });
                    slots[at] = probing.tag(hash) | (stand_in + 1);
                    stand_in
                });
                let highest = &mut highest[(source - sources.start) as usize];
                *highest = node.max(*highest);
            }
        }
        self.len += self.newcomers.len();
    }

    /// Replaces the stand-ins, which start at `known`, by the newcomers' final numbers.
    pub(super) fn settle(&mut self, known: Node, number: impl Fn(&Newcomer) -> Node) {
        let slots = &mut *self.slots;
        for newcomer in &self.newcomers {
            let slot = &mut slots[newcomer.slot as usize];
            *slot = (*slot & !self.probing.node_mask) | (number(newcomer) + 1);
        }
        for highest in self.highest.iter_mut().filter(|node| **node >= known) {
            *highest = number(&self.newcomers[(*highest - known) as usize]);
        }
    }
}
