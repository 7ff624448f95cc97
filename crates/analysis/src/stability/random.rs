//! Random protocols whose outputs change rarely, so that their bases go beyond pairs.

use cpn_net::{Marking, PairNet, Token};
use cpn_protocol::{DataCondition, FlatRule, Input, Protocol};
use fastrand::Rng;
use itertools::Itertools;

pub(crate) fn random_protocol(rng: &mut Rng) -> Protocol {
    let (size, has_data) = (rng.usize(3..=6), rng.u8(0..4) > 0);
    let rejecting = rng.usize(size - 2..size);
    let states = (0..size).map(|state| (format!("q{state}"), state >= rejecting)).collect();
    let conditions = [DataCondition::Any, DataCondition::Same, DataCondition::Distinct];
    let rules = (0..rng.usize(2..=10)).map(|_| {
        let from = (rng.usize(0..size), rng.usize(0..size));
        let mut near =
            |state: usize| (state + rng.usize(0..=2)).saturating_sub(rng.usize(0..=1)) % size;
        let to = (near(from.0), near(from.1));
        FlatRule {
            name: None,
            from,
            data: conditions[if has_data { rng.usize(0..3) } else { 0 }],
            to,
        }
    });
    let inputs = vec![Input { symbol: "x".into(), state: 0 }];
    Protocol::flat("random".into(), states, inputs, rules.collect(), None)
}

/// Two to six agents, all with the given output, which some state has.
pub(super) fn random_configuration(rng: &mut Rng, protocol: &Protocol, output: bool) -> Marking {
    let states =
        (0..protocol.place_count()).filter(|&q| protocol.output(q) == output).collect_vec();
    let (size, kinds) = (rng.usize(2..=6), rng.usize(1..=states.len()));
    let agent =
        |_| Token::one(states[rng.usize(0..kinds)], protocol.has_data().then(|| rng.usize(0..3)));
    (0..size).map(agent).collect()
}
