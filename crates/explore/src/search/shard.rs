//! One part of the table from keys to nodes. A thread owns it for a batch, so it needs no locks.

use std::hint::black_box;
use std::ops::Range;

use super::Node;
use super::keys::{Keys, same_key};
use super::successors::{Entry, Successors};

/// This many look-ups have their cache misses overlapped.
const BLOCK: usize = 32;

#[inline]
pub(super) fn shard_of(hash: u64, shards: usize) -> usize {
    (((hash >> 32) * shards as u64) >> 32) as usize
}

/// A key that the current batch saw for the first time, and that has no number yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Newcomer {
    pub(super) chunk: u32,
    pub(super) position: u32,
    pub(super) source: Node,
    slot: u32,
}

/// Linear probing. A slot holds a node plus one, below as many bits of its hash as there is
/// room for; zero is empty.
#[derive(Debug, Default)]
#[repr(align(128))] // Threads write to neighbouring ones.
pub(super) struct Shard {
    slots: Vec<u32>,
    node_mask: u32,
    pub(super) len: usize,
    /// In order of discovery. Until they are numbered, the `i`th stands in as node `known + i`.
    pub(super) newcomers: Vec<Newcomer>,
    /// For each source of the batch, its highest successor in this shard.
    pub(super) highest: Vec<Node>,
}

impl Shard {
    /// `capacity * shards` bounds the node numbers, stand-ins included.
    pub(super) fn with_capacity(capacity: usize, shards: usize) -> Self {
        let node_mask = ((capacity * shards).next_power_of_two() - 1).min(u32::MAX as usize) as u32;
        Self { slots: vec![0; capacity], node_mask, ..Self::default() }
    }

    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The bits of the hash that [`home`](Self::home) does not use.
    #[inline]
    fn tag(&self, hash: u32) -> u32 {
        hash.wrapping_mul(self.node_mask.wrapping_add(1))
    }

    /// The node that `is_match`, or else the free slot for it.
    #[inline]
    pub(super) fn probe(&self, hash: u32, is_match: impl Fn(Node) -> bool) -> Result<Node, usize> {
        let (mut at, tag) = (self.home(hash), self.tag(hash));
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return Err(at);
            }
            if slot & !self.node_mask == tag && is_match((slot & self.node_mask) - 1) {
                return Ok((slot & self.node_mask) - 1);
            }
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
    }

    #[inline]
    fn occupy(&mut self, at: usize, hash: u32, node: Node) {
        self.slots[at] = self.tag(hash) | (node + 1);
        self.len += 1;
    }

    /// Adds nodes that are known to be absent, given with their hashes.
    pub(super) fn restore(&mut self, nodes: &[(u32, Node)]) {
        for block in nodes.chunks(BLOCK) {
            black_box(block.iter().fold(0, |sum, &(hash, _)| sum ^ self.slots[self.home(hash)]));
            for &(hash, node) in block {
                if let Err(at) = self.probe(hash, |_| false) {
                    self.occupy(at, hash, node);
                }
            }
        }
    }

    /// Looks up this shard's lane of every chunk, and notes the keys that are not `known`.
    pub(super) fn absorb(
        &mut self,
        lane: usize,
        chunks: &[Successors],
        known: &Keys,
        sources: Range<Node>,
    ) {
        self.newcomers.clear();
        self.highest.clear();
        self.highest.resize(sources.len(), 0);
        for (chunk, successors) in chunks.iter().enumerate() {
            for block in successors.lanes[lane].chunks(BLOCK) {
                self.prefetch(block, known);
                for entry in block {
                    let node = self.find_or_add(entry, chunk, chunks, known);
                    let highest = &mut self.highest[(entry.source - sources.start) as usize];
                    *highest = node.max(*highest);
                }
            }
        }
    }

    /// Loads that depend on no branch all miss the cache at the same time.
    #[inline]
    fn prefetch(&self, block: &[Entry], known: &Keys) {
        let mut likely = [0; BLOCK];
        for (node, entry) in likely.iter_mut().zip(block) {
            let slot = self.slots[self.home(entry.hash)] ^ self.tag(entry.hash);
            *node = if slot <= self.node_mask { slot.saturating_sub(1) } else { 0 };
        }
        let last = known.len() - 1;
        black_box(likely.iter().fold(0, |sum, &node| sum ^ known.touch(last.min(node as usize))));
    }

    #[inline]
    fn find_or_add(
        &mut self,
        entry: &Entry,
        chunk: usize,
        chunks: &[Successors],
        known: &Keys,
    ) -> Node {
        let key = chunks[chunk].keys.get(entry.position as usize);
        let is_match = |node: Node| match (node as usize).checked_sub(known.len()) {
            None => same_key(known.get(node as usize), key),
            Some(index) => {
                let Newcomer { chunk, position, .. } = self.newcomers[index];
                same_key(chunks[chunk as usize].keys.get(position as usize), key)
            }
        };
        self.probe(entry.hash, is_match).unwrap_or_else(|at| {
            let stand_in = (known.len() + self.newcomers.len()) as Node;
            let Entry { hash, position, source } = *entry;
            self.newcomers.push(Newcomer {
                chunk: chunk as u32,
                position,
                source,
                slot: at as u32,
            });
            self.occupy(at, hash, stand_in);
            stand_in
        })
    }

    /// Replaces the stand-ins, which start at `known`, by the newcomers' final numbers.
    pub(super) fn settle(&mut self, known: Node, number: impl Fn(&Newcomer) -> Node) {
        for newcomer in &self.newcomers {
            let slot = &mut self.slots[newcomer.slot as usize];
            *slot = (*slot & !self.node_mask) | (number(newcomer) + 1);
        }
        for highest in self.highest.iter_mut().filter(|node| **node >= known) {
            *highest = number(&self.newcomers[(*highest - known) as usize]);
        }
    }
}
