//! What the arcs alone tell about a net and its start: dead transitions and constant places.

use std::cmp::Ordering;

use cpn_net::{Bag, Count, Guard, Net, Place, Transition};

/// Whether the plain system can run this net.
pub(crate) fn is_place_transition(net: &Net) -> bool {
    net.is_plain()
        && net.transitions.iter().all(|t| t.variables.is_empty() && t.guard == Guard::True)
}

/// How a firing changes the weighted sum of tokens.
pub(crate) fn effect(transition: &Transition, weight: impl Fn(Place) -> Count) -> Ordering {
    let sum = |side: &cpn_net::Marking| -> u128 {
        side.tokens().map(|token| u128::from(weight(token.place)) * u128::from(token.count)).sum()
    };
    sum(&transition.give).cmp(&sum(&transition.take))
}

#[derive(Debug)]
pub(super) struct Structure<'a> {
    pub(super) net: &'a Net,
    pub(super) start: Vec<Count>,
    /// The transitions that might ever fire.
    pub(super) live: Vec<usize>,
    /// Whether some live transition changes each place. The others need no bits and no tests.
    pub(super) varies: Vec<bool>,
    /// Whether some live transition adds to the number of tokens.
    pub(super) can_grow: bool,
}

impl<'a> Structure<'a> {
    pub(super) fn new(net: &'a Net, start: &Bag) -> Self {
        let start: Vec<_> = (0..net.places.len()).map(|place| start.count(place)).collect();
        let mut live = supplied_transitions(net, &start);
        let mut varies = vec![false; net.places.len()];
        for Transition { take, give, .. } in live.iter().map(|&index| &net.transitions[index]) {
            for place in take.plain.places().chain(give.plain.places()) {
                varies[place] |= take.plain.count(place) != give.plain.count(place);
            }
        }
        live.retain(|&index| {
            let transition = &net.transitions[index];
            transition.take.plain.iter().all(|(place, n)| varies[place] || start[place] >= n)
                && limits(net, transition).all(|(place, n)| varies[place] || start[place] < n)
        });
        let can_grow = live.iter().any(|&index| effect(&net.transitions[index], |_| 1).is_gt());
        Self { net, start, live, varies, can_grow }
    }

    /// For each place, a count that its field must hold: its start, and any arc into it.
    pub(super) fn least_counts(&self) -> Vec<Count> {
        let mut counts = self.start.clone();
        for &index in &self.live {
            for (place, count) in self.net.transitions[index].give.plain.iter() {
                counts[place] = counts[place].max(count);
            }
        }
        counts
    }
}

/// Places that must hold less than a count before firing, by an inhibitor arc or a capacity.
pub(super) fn limits(net: &Net, transition: &Transition) -> impl Iterator<Item = (Place, Count)> {
    let capacities = transition.give.plain.iter().filter_map(|(place, given)| {
        let room =
            net.places[place].capacity?.saturating_add(transition.take.plain.count(place) + 1);
        Some((place, room.saturating_sub(given)))
    });
    transition.inhibitors().entries().to_vec().into_iter().chain(capacities)
}

/// The transitions all of whose input places can get a token.
fn supplied_transitions(net: &Net, start: &[Count]) -> Vec<usize> {
    let mut is_supplied: Vec<bool> = start.iter().map(|&count| count > 0).collect();
    let mut waiting = vec![Vec::new(); start.len()];
    let mut lacking = vec![0_usize; net.transitions.len()];
    for (index, transition) in net.transitions.iter().enumerate() {
        for place in transition.take.plain.places().filter(|&place| !is_supplied[place]) {
            waiting[place].push(index);
            lacking[index] += 1;
        }
    }
    let mut ready: Vec<_> = (0..lacking.len()).filter(|&index| lacking[index] == 0).collect();
    while let Some(index) = ready.pop() {
        for place in net.transitions[index].give.plain.places() {
            if !std::mem::replace(&mut is_supplied[place], true) {
                for &consumer in &waiting[place] {
                    lacking[consumer] -= 1;
                    ready.extend((lacking[consumer] == 0).then_some(consumer));
                }
            }
        }
    }
    (0..lacking.len()).filter(|&index| lacking[index] == 0).collect()
}
