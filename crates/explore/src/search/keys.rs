//! An arena of keys. Whole keys are kept, because fingerprints alone could lose states.

use cpn_runtime::{Budget, Stop};
use prefetch_index::prefetch_index;
use rayon::prelude::*;

/// A node's number: 0 is the start, and the others follow in breadth-first order.
pub type Node = u32;

/// Keys of one fixed number of words, or of any length.
#[derive(Debug, Default)]
pub(crate) struct Keys {
    /// Zero when lengths vary.
    width: usize,
    len: usize,
    words: Vec<u64>,
    /// Where each key ends, when lengths vary.
    ends: Vec<usize>,
}

impl Keys {
    pub(crate) fn new(width: Option<usize>) -> Self {
        Self { width: width.unwrap_or(0), ..Self::default() }
    }

    pub(crate) fn width(&self) -> Option<usize> {
        (self.width > 0).then_some(self.width)
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn word_count(&self) -> usize {
        self.words.len()
    }

    pub(crate) fn reset(&mut self, width: Option<usize>) {
        (self.width, self.len) = (width.unwrap_or(0), 0);
        self.words.clear();
        self.ends.clear();
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> &[u64] {
        if self.width > 0 {
            &self.words[index * self.width..][..self.width]
        } else {
            let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
            &self.words[start..self.ends[index]]
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, key: &[u64]) {
        debug_assert!(self.width == 0 || key.len() == self.width);
        match key {
            [word] => self.words.push(*word),
            _ => self.words.extend_from_slice(key),
        }
        if self.width == 0 {
            self.ends.push(self.words.len());
        }
        self.len += 1;
    }

    /// Rewrites fixed-width keys in place, to at least their old width. `rewrite` gets zeros to
    /// fill.
    pub(crate) fn recode(
        &mut self,
        width: usize,
        budget: &Budget,
        rewrite: impl Fn(&[u64], &mut [u64]) + Sync,
    ) -> Result<(), Stop> {
        const BLOCK: usize = 1 << 15;
        let old_width = self.width;
        assert!((1..=width).contains(&old_width), "keys can only be widened");
        budget.reserve((width - old_width) * self.len * size_of::<u64>())?;
        self.words.resize(self.len * width, 0);
        // From the back, a block only overwrites keys that have been rewritten.
        for start in (0..self.len).step_by(BLOCK).rev() {
            let end = self.len.min(start + BLOCK);
            let old = self.words[start * old_width..end * old_width].to_vec();
            let new = &mut self.words[start * width..end * width];
            new.fill(0);
            let pairs = old.par_chunks(old_width).zip(new.par_chunks_mut(width));
            pairs.with_min_len(256).for_each(|(old, new)| rewrite(old, new));
        }
        self.width = width;
        Ok(())
    }

    /// Starts fetching a key into the cache. The index need not be valid.
    #[inline]
    pub(crate) fn prefetch(&self, index: usize) {
        match self.width {
            0 => prefetch_index(&self.ends, index),
            width => prefetch_index(&self.words, index * width),
        }
    }
}

/// Keys are a few words long, for which a call to `memcmp` costs more than the comparison.
#[inline]
pub(crate) fn same_key(a: &[u64], b: &[u64]) -> bool {
    match (a, b) {
        ([a], [b]) => a == b,
        _ => a.len() == b.len() && a.iter().zip(b).fold(0, |diff, (a, b)| diff | (a ^ b)) == 0,
    }
}

#[inline]
pub(super) fn shard_of(hash: u64, shards: usize) -> usize {
    (((hash >> 32) * shards as u64) >> 32) as usize
}

/// The search uses both halves of the hash, so every bit must depend on every word.
#[inline]
pub(crate) fn hash_key(key: &[u64]) -> u64 {
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let mixed = key.iter().fold(0x243f_6a88_85a3_08d3, |h, w| fold(h ^ w, 0x9e37_79b9_7f4a_7c15));
    fold(mixed, 0xd6e8_feb8_6659_fd93)
}
