//! Remembers the moves of the pairs of states that one thread has met.

use std::ops::Range;

use cpn_net::{Move, PairNet, Place};
use rustc_hash::FxHashMap;

/// Up to this many states, pairs index an array.
const DENSE_STATES: usize = 256;
/// Beyond this many pairs, the cache starts afresh.
const MAX_SPARSE_PAIRS: usize = 400_000;
const UNKNOWN: (u32, u32) = (u32::MAX, 0);

#[derive(Debug, Default)]
pub(crate) struct MoveCache {
    dense_states: usize,
    dense: Vec<(u32, u32)>,
    sparse: FxHashMap<(Place, Place), (u32, u32)>,
    results: Vec<(Place, Place)>,
    buffer: Vec<Move>,
}

impl MoveCache {
    /// Call before each configuration. It may invalidate the ranges given out so far.
    #[inline]
    pub(crate) fn prepare(&mut self, states: usize) {
        if states <= DENSE_STATES && self.dense.is_empty() {
            self.dense_states = states;
            self.dense = vec![UNKNOWN; 2 * states * states];
        } else if self.sparse.len() > MAX_SPARSE_PAIRS {
            self.sparse.clear();
            self.results.clear();
        }
    }

    /// Where [`results`](Self::results) holds what the ordered pair may become.
    #[inline]
    pub(crate) fn find(&mut self, net: &dyn PairNet, p: Place, q: Place, same: bool) -> Range<u32> {
        let column = 2 * q + usize::from(same);
        let known = match self.dense_states {
            0 => self.sparse.get(&(p, column)).copied().unwrap_or(UNKNOWN),
            states => self.dense[2 * states * p + column],
        };
        let (start, end) = if known.0 == UNKNOWN.0 { self.learn(net, p, q, same) } else { known };
        start..end
    }

    #[inline]
    pub(crate) fn results(&self, range: Range<u32>) -> &[(Place, Place)] {
        &self.results[range.start as usize..range.end as usize]
    }

    #[cold]
    fn learn(&mut self, net: &dyn PairNet, p: Place, q: Place, same: bool) -> (u32, u32) {
        self.buffer.clear();
        net.moves((p, q), same, &mut self.buffer);
        self.buffer.sort_unstable_by_key(|step| step.to);
        self.buffer.dedup_by_key(|step| step.to);
        let start = self.results.len() as u32;
        self.results.extend(self.buffer.iter().map(|step| step.to));
        let (column, range) = (2 * q + usize::from(same), (start, self.results.len() as u32));
        match self.dense_states {
            0 => drop(self.sparse.insert((p, column), range)),
            states => self.dense[2 * states * p + column] = range,
        }
        range
    }
}
