//! Any listed net: each mode of a transition is matched against the forms of a marking.

use cpn_net::{Mode, Net, Place};
use cpn_runtime::{Budget, Stop};

use super::counted::{Change, Counted, HasCountedKeys, Slot};
use crate::search::{Node, Successors, System};

pub(crate) struct DataNet<'a> {
    net: &'a Net,
    /// Each mode with its transition, under one place that it takes from.
    by_place: Vec<Vec<(usize, Mode)>>,
    taking_nothing: Vec<(usize, Mode)>,
}

#[derive(Debug, Default)]
pub(crate) struct Scratch {
    marking: Counted,
    marked: Vec<Place>,
    binding: Vec<Slot>,
}

impl<'a> DataNet<'a> {
    pub(crate) fn new(net: &'a Net, budget: &Budget) -> Result<Self, Stop> {
        net.refuse_extensions()?;
        let (mut by_place, mut taking_nothing) = (vec![Vec::new(); net.places.len()], Vec::new());
        for (index, transition) in net.transitions.iter().enumerate() {
            budget.check()?;
            let place = transition.take.tokens().last().map(|token| token.place);
            let list = place.map_or(&mut taking_nothing, |place| &mut by_place[place]);
            list.extend(transition.modes().into_iter().map(|mode| (index, mode)));
        }
        Ok(Self { net, by_place, taking_nothing })
    }

    fn plain_places_allow(&self, marking: &Counted, transition: usize, mode: &Mode) -> bool {
        let fits = |(place, given): (Place, u64)| {
            let after = || marking.count(0, place) - mode.take.plain.count(place) + given;
            self.net.places[place].capacity.is_none_or(|capacity| after() <= capacity)
        };
        let inhibitors = self.net.transitions[transition].inhibitors();
        marking.holds(0, &mode.take.plain)
            && inhibitors.iter().all(|(place, count)| marking.count(0, place) < count)
            && mode.give.plain.iter().all(fits)
    }
}

/// Gives the mode's next variable each slot that suits it, and fires once all have one.
fn bind(
    mode: &Mode,
    marking: &mut Counted,
    binding: &mut Vec<Slot>,
    successors: &mut Successors,
) -> Result<(), Stop> {
    let variable = binding.len();
    let Some(needed) = mode.take.data.get(variable) else {
        let sides = std::iter::once((&mode.take.plain, &mode.give.plain))
            .chain(mode.take.data.iter().zip(&mode.give.data));
        let changes =
            std::iter::once(&0).chain(binding.iter()).zip(sides).map(|(&slot, (take, give))| {
                Change { slot, take: take.entries(), give: give.entries() }
            });
        return marking.fire(changes, successors);
    };
    let present = if mode.fresh[variable] { 0..0 } else { 1..marking.slot_count() };
    let new = needed.is_empty().then_some(marking.slot_count() + variable);
    for slot in present.chain(new) {
        // Of equal forms, only the first free one is tried.
        let is_repeat =
            || Some(slot) != new && marking.is_copy(slot) && !binding.contains(&(slot - 1));
        if marking.holds(slot, needed) && !binding.contains(&slot) && !is_repeat() {
            binding.push(slot);
            bind(mode, marking, binding, successors)?;
            binding.pop();
        }
    }
    Ok(())
}

impl HasCountedKeys for DataNet<'_> {}

impl System for DataNet<'_> {
    type Scratch = Scratch;
    type Tally = ();
    type Error = Stop;

    fn expand(
        &self,
        _: Node,
        key: &[u64],
        Scratch { marking, marked, binding }: &mut Scratch,
        (): &mut (),
        successors: &mut Successors,
    ) -> Result<(), Stop> {
        marking.load(key);
        marked.clear();
        marked.extend((0..marking.slot_count()).flat_map(|slot| marking.bag(slot)).map(|e| e.0));
        marked.sort_unstable();
        marked.dedup();
        let candidates = marked.iter().flat_map(|&place| &self.by_place[place]);
        for (transition, mode) in candidates.chain(&self.taking_nothing) {
            if self.plain_places_allow(marking, *transition, mode) {
                binding.clear();
                bind(mode, marking, binding, successors)?;
            }
        }
        Ok(())
    }
}
