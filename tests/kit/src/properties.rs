//! Random questions about nets, and nets on which structural rules often apply.

use cpn_net::{Bag, Condition, Net, PlaceInfo, Property, Transition};

use crate::Dice;

/// A place/transition net that mostly moves single tokens, with some forks, joins and read arcs.
pub fn random_sparse_net(dice: &mut Dice) -> Net {
    let places = dice.usize(3..=8);
    let bag =
        |dice: &mut Dice, size| -> Bag { (0..size).map(|_| (dice.usize(0..places), 1)).collect() };
    let transition = |dice: &mut Dice, index| {
        let (taken, given) = *dice.pick(&[(1, 1), (1, 1), (1, 1), (2, 2), (1, 2), (2, 1), (1, 0)]);
        let read = usize::from(dice.one_in(6));
        let (take, give, read) = (bag(dice, taken), bag(dice, given), bag(dice, read));
        let with_read = |side: Bag| side.iter().chain(read.iter()).collect();
        Transition::plain(format!("t{index}"), with_read(take), with_read(give))
    };
    let (count, tokens) = (dice.usize(2..=places + 3), dice.usize(1..=4));
    let mut net = Net {
        places: (0..places).map(|place| PlaceInfo::plain(format!("p{place}"))).collect(),
        transitions: (0..count).map(|index| transition(dice, index)).collect(),
        initial: bag(dice, tokens).into(),
        ..Net::default()
    };
    if dice.one_in(4) {
        // A twin of the first place, which may start with one token more or one fewer.
        net.places.push(PlaceInfo::plain("twin"));
        let sides = net.transitions.iter_mut().flat_map(|t| [&mut t.take.plain, &mut t.give.plain]);
        sides.for_each(|side| side.add(places, side.count(0)));
        let tokens = (net.initial.count(0) + dice.count(0..3)).saturating_sub(1);
        net.initial.plain.add(places, tokens);
    }
    net
}

fn condition(dice: &mut Dice, net: &Net, depth: usize) -> Condition {
    let parts = |dice: &mut Dice| (0..2).map(|_| condition(dice, net, depth - 1)).collect();
    match dice.usize(0..if depth == 0 { 6 } else { 14 }) {
        0..=2 => {
            let terms = dice.usize(1..4);
            let weights =
                (0..terms).map(|_| (dice.usize(0..net.places.len()), dice.usize(0..5) as i64 - 2));
            Condition::AtMost(weights.collect(), dice.usize(0..7) as i64 - 3)
        }
        3 | 4 => Condition::Enabled(vec![dice.usize(0..net.transitions.len())]),
        5 => Condition::Deadlock,
        6 | 7 => condition(dice, net, depth - 1).negated(),
        8..=10 => Condition::All(parts(dice)),
        _ => Condition::Any(parts(dice)),
    }
}

/// A reachable condition, an invariant or a bound.
pub fn random_property(dice: &mut Dice, net: &Net) -> Property {
    match dice.usize(0..3) {
        0 => Property::Reachable(condition(dice, net, 3)),
        1 => Property::Invariant(condition(dice, net, 3)),
        _ => Property::Bound(
            (0..2).map(|_| (dice.usize(0..net.places.len()), dice.count(0..3))).collect(),
        ),
    }
}
