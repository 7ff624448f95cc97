//! Bipartite matchings that must use certain vertices of both sides, or the reason that none does
//! (Hall, On representatives of subsets, 1935).

use cpn_protocol::cubes::ones;
use smallvec::{SmallVec, smallvec};

/// The slots of a constraint are the bits of a word, and a step may add one.
pub(crate) const MOST_SLOTS: usize = 63;

/// Something to put into a slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    /// The slots that it fits.
    pub(crate) fits: u64,
    pub(crate) needs_slot: bool,
}

/// A violation of Hall's condition.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    /// If so, the `items` need slots and fit only the `slots`, which are fewer. If not, the `slots`
    /// need items and only the `items` fit them, which are fewer.
    pub(crate) lacks_slots: bool,
    pub(crate) items: SmallVec<[usize; 8]>,
    pub(crate) slots: u64,
}

/// The slot of each item.
pub(crate) type Assignment = SmallVec<[Option<u8>; 16]>;

/// Places every item that needs a slot, and fills every slot among `required`.
pub(crate) fn assign(items: &[Item], required: u64) -> Result<Assignment, Obstacle> {
    let mut search = Search {
        items,
        required,
        slot_of: smallvec![None; items.len()],
        visited: Obstacle { lacks_slots: true, items: SmallVec::new(), slots: 0 },
    };
    for item in (0..items.len()).filter(|&item| items[item].needs_slot) {
        if !search.restarted(true).place(item) {
            return Err(search.visited);
        }
    }
    // Filling a slot moves items but never takes one out, so the first half stays satisfied.
    for slot in ones(required) {
        if search.item_in(slot).is_none() && !search.restarted(false).fill(slot) {
            return Err(search.visited);
        }
    }
    Ok(search.slot_of)
}

/// The search for an alternating path. If it fails, what it visited is the obstacle.
struct Search<'a> {
    items: &'a [Item],
    required: u64,
    slot_of: Assignment,
    visited: Obstacle,
}

impl Search<'_> {
    fn restarted(&mut self, lacks_slots: bool) -> &mut Self {
        self.visited = Obstacle { lacks_slots, items: SmallVec::new(), slots: 0 };
        self
    }

    fn item_in(&self, slot: usize) -> Option<usize> {
        self.slot_of.iter().position(|&taken| taken == Some(slot as u8))
    }

    fn place(&mut self, item: usize) -> bool {
        self.visited.items.push(item);
        while let Some(slot) = ones(self.items[item].fits & !self.visited.slots).next() {
            self.visited.slots |= 1 << slot;
            if self.item_in(slot).is_none_or(|other| self.place(other)) {
                self.slot_of[item] = Some(slot as u8);
                return true;
            }
        }
        false
    }

    fn fill(&mut self, slot: usize) -> bool {
        self.visited.slots |= 1 << slot;
        for item in 0..self.items.len() {
            if self.items[item].fits >> slot & 1 == 0 || self.visited.items.contains(&item) {
                continue;
            }
            self.visited.items.push(item);
            let left = self.slot_of[item].filter(|left| self.required >> left & 1 == 1);
            if left.is_none_or(|left| self.fill(left.into())) {
                self.slot_of[item] = Some(slot as u8);
                return true;
            }
        }
        false
    }
}
