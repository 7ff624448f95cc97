//! The firing rule on the keys of one layout.

use std::ops::Range;
use std::sync::Arc;

use cpn_net::{Count, Place, Transition};
use cpn_runtime::{Budget, Stop};

use super::layout::{Counter, Field, Layout, borrows, carries};
use super::sleep_sets::{Arrivals, Footprint, Footprints};
use super::structure::{Kinship, Structure};
use super::trie::{DEPTH, Path, Trie};
use crate::limits::limits;

/// What a transition does to one word.
#[derive(Clone, Copy, Debug)]
struct Change {
    word: usize,
    take: u64,
    give: u64,
    tops: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct PackedTransition {
    pub(crate) transition: usize,
    pub(super) rank: usize,
    pub(super) kinship: Kinship,
    pub(super) footprint: Footprint,
    changes: Range<u32>,
    limits: Range<u32>,
}

#[derive(Debug)]
pub(crate) struct Machine {
    pub(super) layout: Layout,
    pub(super) total: Counter,
    pub(super) arrivals: Arrivals,
    /// In the order in which they are visited.
    transitions: Vec<PackedTransition>,
    changes: Vec<Change>,
    /// Fields that must be below a count.
    limits: Vec<(Field, Count)>,
    trie: Trie,
}

impl Machine {
    /// Each field of `layout` must hold the weight of any arc into its place.
    pub(super) fn new(
        structure: &Structure,
        layout: Layout,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (paths, transitions): (Vec<_>, Vec<_>) = filed(structure, &layout).into_iter().unzip();
        let mut machine = Self {
            total: layout.counter(0..layout.fields.len()),
            trie: Trie::new(&paths, &layout),
            layout,
            arrivals: Arrivals::default(),
            transitions: Vec::with_capacity(transitions.len()),
            changes: Vec::new(),
            limits: Vec::new(),
        };
        let footprints = Footprints::new(structure);
        for transitions in transitions.chunks(4096) {
            budget.check()?;
            transitions
                .iter()
                .for_each(|&index| machine.add_transition(structure, &footprints, index));
        }
        if machine.changes.len().max(machine.limits.len()) > u32::MAX as usize {
            return Err(Stop::Limit("the net has more than 2^32 arcs".into()));
        }
        Ok(machine)
    }

    fn add_transition(&mut self, structure: &Structure, footprints: &Footprints, index: usize) {
        let transition = &structure.net.transitions[index];
        let (first_change, first_limit) = (self.changes.len(), self.limits.len());
        let taken = transition.take.plain.iter().map(|(place, count)| (place, count, 0));
        let given = transition.give.plain.iter().map(|(place, count)| (place, 0, count));
        for (place, take, give) in itertools::merge(taken, given) {
            let Field { word, shift, width: 1.. } = self.layout.fields[place] else { continue };
            let (take, give) = (take << shift, give << shift);
            match self.changes[first_change..].last_mut() {
                Some(last) if last.word == word => {
                    (last.take, last.give) = (last.take | take, last.give | give);
                }
                _ => self.changes.push(Change { word, take, give, tops: self.layout.tops[word] }),
            }
        }
        let fields = limits(structure.net, transition).map(|(p, n)| (self.layout.fields[p], n));
        self.limits.extend(fields.filter(|&(field, n)| field.width > 0 && n <= field.most()));
        let (rank, footprint) = (self.transitions.len(), footprints.of(transition));
        let changes = self.changes[first_change..].iter();
        self.arrivals.add(rank, footprint, changes.map(|c| (c.word, c.give.wrapping_sub(c.take))));
        self.transitions.push(PackedTransition {
            rank,
            kinship: structure.kinships[index],
            footprint,
            transition: index,
            changes: first_change as u32..self.changes.len() as u32,
            limits: first_limit as u32..self.limits.len() as u32,
        });
    }

    pub(crate) fn counter(&self, places: &[Place]) -> Counter {
        self.layout.counter(places.iter().copied())
    }

    /// Identifies the layout, and so the machines that a counter fits.
    pub(crate) fn widths(&self) -> &Arc<[u32]> {
        &self.layout.widths
    }

    /// About how many steps it took to build this machine.
    pub(super) fn size(&self) -> usize {
        self.layout.fields.len() + self.transitions.len() + self.changes.len()
    }

    #[inline]
    fn changes(&self, packed: &PackedTransition) -> &[Change] {
        &self.changes[packed.changes.start as usize..packed.changes.end as usize]
    }

    #[inline]
    pub(crate) fn for_each_enabled<'a>(
        &'a self,
        key: &[u64],
        mut visit: impl FnMut(&'a PackedTransition),
    ) {
        self.trie.visit(
            key,
            #[inline(always)]
            |candidate| {
                let packed = &self.transitions[candidate];
                let has_tokens =
                    |change: &Change| borrows(key[change.word], change.take) & change.tops == 0;
                let is_below =
                    |at: u32| self.limits[at as usize].0.get(key) < self.limits[at as usize].1;
                if self.changes(packed).iter().all(has_tokens)
                    && packed.limits.clone().all(is_below)
                {
                    visit(packed);
                }
            },
        );
    }

    /// Fires an enabled transition in place, and tells whether every count still fits its field.
    #[inline]
    pub(super) fn fire(&self, packed: &PackedTransition, key: &mut [u64]) -> bool {
        let mut overflow = 0;
        for change in self.changes(packed) {
            let rest = key[change.word] - change.take;
            overflow |= carries(rest, change.give) & change.tops;
            key[change.word] = rest.wrapping_add(change.give);
        }
        overflow == 0
    }

    /// Undoes [`fire`](Self::fire).
    #[inline]
    pub(super) fn restore(&self, packed: &PackedTransition, key: &mut [u64], original: &[u64]) {
        self.changes(packed).iter().for_each(|change| key[change.word] = original[change.word]);
    }
}

/// The transitions that this layout can enable, sorted by their paths in the trie.
fn filed(structure: &Structure, layout: &Layout) -> Vec<(Path, usize)> {
    let inputs = |index: usize| {
        let Transition { take, .. } = &structure.net.transitions[index];
        take.plain.iter().filter(|&(place, _)| structure.varies[place])
    };
    let mut consumers = vec![0_usize; layout.fields.len()];
    structure.live.iter().flat_map(|&index| inputs(index)).for_each(|(p, _)| consumers[p] += 1);
    let file = |index: usize| {
        // A place that starts empty and has few consumers is probably a state of one process.
        let rarity = |&place: &Place| (structure.start[place] > 0, consumers[place], place);
        let mut path: Path = inputs(index).map(|(place, _)| place).collect();
        path.sort_unstable_by_key(rarity);
        path.truncate(DEPTH);
        path.shrink_to_fit();
        (path, index)
    };
    let fits = |&index: &usize| inputs(index).all(|(place, n)| n <= layout.fields[place].most());
    let mut filed: Vec<_> = structure.live.iter().copied().filter(fits).map(file).collect();
    filed.sort_unstable();
    filed
}
