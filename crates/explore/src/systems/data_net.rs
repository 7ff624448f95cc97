//! Any listed net: each mode of a transition is matched against the forms of a marking.

use cpn_net::{Count, Mode, Net, Place};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;

use super::counted::{Change, Counted, HasCountedKeys, Slot};
use crate::limits::limits;
use crate::search::{Node, Sink, System};

/// A transition with its modes, and the plain places that must hold less than a count.
#[derive(Clone)]
struct Modes {
    transition: usize,
    modes: Vec<Mode>,
    limits: Vec<(Place, Count)>,
}

pub(crate) struct DataNet {
    /// Each transition under one place that it takes from.
    by_place: Vec<Vec<Modes>>,
    taking_nothing: Vec<Modes>,
}

#[derive(Debug, Default)]
pub(crate) struct Scratch {
    marking: Counted,
    marked: Vec<(Place, Count)>,
    binding: Vec<Slot>,
}

impl DataNet {
    pub(crate) fn new(net: &Net, budget: &Budget) -> Result<Self, Stop> {
        net.refuse_extensions()?;
        let (mut by_place, mut taking_nothing) = (vec![Vec::new(); net.places.len()], Vec::new());
        for (index, transition) in net.transitions.iter().enumerate() {
            budget.check()?;
            let place = transition.take.tokens().last().map(|token| token.place);
            let list = place.map_or(&mut taking_nothing, |place| &mut by_place[place]);
            let limits = limits(net, transition).collect();
            list.push(Modes { transition: index, modes: transition.modes(), limits });
        }
        Ok(Self { by_place, taking_nothing })
    }
}

/// Gives the mode's next variable each slot that suits it, and fires once all have one.
fn bind(
    (label, mode): (usize, &Mode),
    marking: &mut Counted,
    binding: &mut Vec<Slot>,
    sink: &mut impl Sink,
) -> Result<(), Stop> {
    let variable = binding.len();
    let Some(needed) = mode.take.data.get(variable) else {
        let sides = std::iter::once((&mode.take.plain, &mode.give.plain))
            .chain(mode.take.data.iter().zip(&mode.give.data));
        let changes =
            std::iter::once(&0).chain(binding.iter()).zip(sides).map(|(&slot, (take, give))| {
                Change { slot, take: take.entries(), give: give.entries() }
            });
        return marking.fire(changes).map(|next| sink.push(label, next));
    };
    let present = if mode.fresh[variable] { 0..0 } else { 1..marking.slot_count() };
    let new = needed.is_empty().then_some(marking.slot_count() + variable);
    for slot in present.chain(new) {
        // Of equal forms, only the first free one is tried.
        let is_repeat =
            || Some(slot) != new && marking.is_copy(slot) && !binding.contains(&(slot - 1));
        if marking.holds(slot, needed) && !binding.contains(&slot) && !is_repeat() {
            binding.push(slot);
            bind((label, mode), marking, binding, sink)?;
            binding.pop();
        }
    }
    Ok(())
}

impl HasCountedKeys for DataNet {}

impl System for DataNet {
    type Scratch = Scratch;
    type Error = Stop;

    fn expand(
        &self,
        _: Node,
        key: &[u64],
        Scratch { marking, marked, binding }: &mut Scratch,
        sink: &mut impl Sink,
    ) -> Result<(), Stop> {
        marking.load(key);
        marked.clear();
        marked.extend((0..marking.slot_count()).flat_map(|slot| marking.bag(slot)));
        marked.sort_unstable();
        let in_all = marked.iter().map(|entry| entry.1).sum();
        let totals = marked.iter().copied().coalesce(|a, b| match a.0 == b.0 {
            true => Ok((a.0, a.1 + b.1)),
            false => Err((a, b)),
        });
        sink.note_tokens(totals.clone().map(|total| total.1).max().unwrap_or(0), in_all);
        let candidates = totals.flat_map(|(place, _)| &self.by_place[place]);
        for Modes { transition, modes, limits } in candidates.chain(&self.taking_nothing) {
            if limits.iter().all(|&(place, count)| marking.count(0, place) < count)
                && modes.first().is_some_and(|mode| marking.holds(0, &mode.take.plain))
            {
                binding.clear();
                modes
                    .iter()
                    .try_for_each(|mode| bind((*transition, mode), marking, binding, sink))?;
            }
        }
        Ok(())
    }
}
