//! Inhibitor arcs and capacities as conditions on the marking before a firing.

use cpn_net::{ArcKind, Count, Net, Place, Transition};

/// Places that must hold less than a count.
pub(crate) fn limits(net: &Net, transition: &Transition) -> impl Iterator<Item = (Place, Count)> {
    let inhibitors = transition.arcs.iter().filter_map(|&(place, kind)| match kind {
        ArcKind::Inhibitor(count) => Some((place, count)),
        ArcKind::Reset | ArcKind::Transfer(_) => None,
    });
    let capacities = transition.give.plain.iter().filter_map(|(place, given)| {
        let taken = transition.take.plain.count(place);
        Some((place, net.places[place].capacity?.saturating_add(taken + 1).saturating_sub(given)))
    });
    inhibitors.chain(capacities)
}
