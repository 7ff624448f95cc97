//! Accelerates, all at once, the transitions that can fire again and again on their own. It is a
//! shortcut within the tree of Karp and Miller (Parallel program schemata, 1969).

use cpn_net::{Bag, Count, Place};
use cpn_structure::{OMEGA, PtNet};

/// Places that became unlimited, with the counts that they had before.
pub(super) type Raised = Vec<(Place, Count)>;

pub(super) struct Accelerator<'a> {
    net: &'a PtNet,
    /// The marking at hand, by place. All zero between calls.
    held: Vec<Count>,
    pub(super) work: u64,
}

impl<'a> Accelerator<'a> {
    pub(super) fn new(net: &'a PtNet) -> Self {
        Self { net, held: vec![0; net.place_count], work: 0 }
    }

    /// Makes unlimited what such transitions raise, starting from the consumers of the `changed` places.
    /// Returns the transitions in order.
    pub(super) fn accelerate(
        &mut self,
        marking: &mut Bag,
        mut changed: Vec<Place>,
    ) -> Vec<(usize, Raised)> {
        let held = &mut self.held;
        marking.iter().for_each(|(place, count)| held[place] = count);
        let (mut pumps, mut next) = (Vec::new(), 0);
        while let Some(&place) = changed.get(next) {
            next += 1;
            self.work += 12 * self.net.consumers[place].len() as u64;
            for &(index, _) in &self.net.consumers[place] {
                let transition = &self.net.transitions[index];
                let repeats = transition.transfers.is_empty()
                    && transition.effect.iter().all(|&(p, change)| change > 0 || held[p] == OMEGA)
                    && transition.raised().any(|p| held[p] < OMEGA)
                    && transition.take.iter().all(|(p, count)| held[p] >= count);
                if repeats {
                    let first_new = changed.len();
                    changed.extend(transition.raised().filter(|&p| held[p] < OMEGA));
                    let raise = |&p: &Place| (p, std::mem::replace(&mut held[p], OMEGA));
                    pumps.push((index, changed[first_new..].iter().map(raise).collect()));
                }
            }
        }
        self.work += 10 * (marking.entries().len() + changed.len()) as u64;
        let places = marking.places().chain(changed);
        *marking = places.map(|place| (place, std::mem::take(&mut held[place]))).collect();
        pumps
    }
}
