//! The sharded table from keys to nodes, and its growth.

use cpn_runtime::{Budget, Stop};
use rayon::prelude::*;

use super::keys::{Keys, Node, hash_key, shard_of};
use super::shard::Shard;
use super::successors::Successors;

const MAX_SHARDS: usize = 64;
/// Leaves room in 32 bits for the stand-ins of one batch.
const MAX_NODES: usize = 3 << 30;
/// The nodes that one thread hashes at a time when the table is rebuilt.
const REBUILD_BLOCK: usize = 1 << 14;

#[derive(Debug)]
pub(crate) struct Table {
    pub(super) shards: Vec<Shard>,
}

impl Table {
    /// A table that holds node 0.
    pub(crate) fn new(first: &[u64]) -> Self {
        let count = rayon::current_num_threads().min(MAX_SHARDS);
        let mut shards: Vec<_> = (0..count).map(|_| Shard::with_capacity(64, count)).collect();
        let hash = hash_key(first);
        shards[shard_of(hash, count)].restore(&[(hash as u32, 0)]);
        Self { shards }
    }

    pub(crate) fn find(&self, keys: &Keys, key: &[u64]) -> Option<Node> {
        let hash = hash_key(key);
        let shard = &self.shards[shard_of(hash, self.shards.len())];
        shard.find(hash as u32, |node| keys.has_at(node as usize, key))
    }

    /// Grows until no shard can fill up, even if every key in `chunks` is new.
    pub(super) fn make_room(
        &mut self,
        keys: &Keys,
        chunks: &[Successors],
        budget: &Budget,
    ) -> Result<(), Stop> {
        if keys.len() + chunks.iter().map(|chunk| chunk.keys.len()).sum::<usize>() > MAX_NODES {
            return Err(Stop::Limit(format!("there are more than {MAX_NODES} configurations")));
        }
        let needed = self.shards.iter().enumerate().map(|(lane, shard)| {
            let arriving: usize = chunks.iter().map(|chunk| chunk.lanes[lane].len()).sum();
            (shard.len + shard.len / 3).max(shard.len + arriving + 1)
        });
        let (needed, capacity) = (needed.max().unwrap_or(0), self.shards[0].capacity());
        if needed <= capacity {
            return Ok(());
        }
        let larger = needed.next_power_of_two();
        budget.reserve((larger - capacity) * self.shards.len() * size_of::<u32>())?;
        self.rebuild(keys, larger);
        Ok(())
    }

    /// Starts again from the keys, so the old table is freed before the new one is filled.
    pub(crate) fn rebuild(&mut self, keys: &Keys, mut capacity: usize) {
        // Rewritten keys fall to other shards, and may overfill one.
        while !self.refill(keys, capacity) {
            capacity *= 2;
        }
    }

    /// Tells whether each shard had room.
    fn refill(&mut self, keys: &Keys, capacity: usize) -> bool {
        let count = self.shards.len();
        self.shards.clear();
        self.shards.resize_with(count, || Shard::with_capacity(capacity, count));
        let sort_into_lanes = |start: usize| {
            let mut lanes = vec![Vec::new(); count];
            for node in start..keys.len().min(start + REBUILD_BLOCK) {
                let hash = hash_key(&keys.get(node));
                lanes[shard_of(hash, count)].push((hash as u32, node as Node));
            }
            lanes
        };
        if keys.len() <= REBUILD_BLOCK {
            let mut lanes = self.shards.iter_mut().zip(sort_into_lanes(0));
            return lanes.all(|(shard, lane)| shard.restore(&lane));
        }
        let starts: Vec<_> = (0..keys.len()).step_by(REBUILD_BLOCK).collect();
        starts.chunks(4 * count).all(|round| {
            let blocks: Vec<_> = round.par_iter().map(|&start| sort_into_lanes(start)).collect();
            self.shards
                .par_iter_mut()
                .enumerate()
                .all(|(lane, shard)| blocks.iter().all(|lanes| shard.restore(&lanes[lane])))
        })
    }
}
