//! Random flat protocols and their configurations.

use std::ops::RangeInclusive;

use cpn_net::{Marking, PairNet, Place, Token};
use cpn_protocol::{DataCondition, FlatRule, Input, Protocol};

use crate::Dice;

/// A kind of random flat protocol. States are `q0`, `q1` and so on; the symbols `x`, `y` and `z`
/// start in the first states. It has no `computes`.
#[derive(Clone, Debug)]
pub struct FlatProtocols {
    pub states: RangeInclusive<usize>,
    /// At most three.
    pub symbols: RangeInclusive<usize>,
    pub rules: RangeInclusive<usize>,
    /// The conditions that rules draw from. One protocol in four takes only the first.
    pub data: &'static [DataCondition],
    /// Every rule leaves one of its agents as it is.
    pub immediate_observation: bool,
    /// Agents move to nearby states, and only the last one or two accept. So outputs change
    /// rarely, and it takes many agents to change them.
    pub gradual: bool,
    /// Further rules let the last state convert most others, which makes convergence likely.
    pub epidemic: bool,
}

impl Default for FlatProtocols {
    fn default() -> Self {
        Self {
            states: 2..=4,
            symbols: 1..=2,
            rules: 1..=8,
            data: &[DataCondition::Any, DataCondition::Same, DataCondition::Distinct],
            immediate_observation: false,
            gradual: false,
            epidemic: false,
        }
    }
}

impl FlatProtocols {
    pub fn draw(&self, dice: &mut Dice) -> Protocol {
        let count = dice.usize(self.states.clone());
        let rejecting = (count - 1).saturating_sub(dice.usize(0..=1)).max(1);
        let mut output = |state| if self.gradual { state >= rejecting } else { dice.bool() };
        let states = (0..count).map(|state| (format!("q{state}"), output(state))).collect();
        let symbols = ["x", "y", "z"][..dice.usize(self.symbols.clone())].iter().zip(0..);
        let inputs =
            symbols.map(|(&symbol, at)| Input { symbol: symbol.into(), state: at % count });
        let data = if dice.usize(0..4) == 0 { &self.data[..1] } else { self.data };
        let kind = Self { data, ..self.clone() };
        let mut rules: Vec<_> =
            (0..dice.usize(self.rules.clone())).map(|_| kind.rule(dice, count)).collect();
        let last = count - 1;
        for other in (0..last).filter(|_| self.epidemic && dice.usize(0..5) > 0) {
            let (from, to) = ((last, other), (last, last));
            rules.push(FlatRule::pair(from, data[0], to));
        }
        Protocol::flat("random".into(), states, inputs.collect(), rules, None)
    }

    /// One rule for a protocol of this kind with `states` states.
    pub fn rule(&self, dice: &mut Dice, states: usize) -> FlatRule {
        let from = (dice.usize(0..states), dice.usize(0..states));
        let mut next = |state: Place| match self.gradual {
            true => (state + dice.usize(0..=2)).saturating_sub(dice.usize(0..=1)) % states,
            false => dice.usize(0..states),
        };
        let mut to = (next(from.0), next(from.1));
        if self.immediate_observation {
            to = if dice.bool() { (to.0, from.1) } else { (from.0, to.1) };
        }
        FlatRule::pair(from, *dice.pick(self.data), to)
    }
}

/// Agents in any of `states`, over at most `data` data if the protocol has data. It is canonical.
pub fn random_configuration(
    dice: &mut Dice,
    protocol: &Protocol,
    states: &[Place],
    agents: RangeInclusive<usize>,
    data: usize,
) -> Marking {
    let agents = (0..dice.usize(agents))
        .map(|_| Token::one(*dice.pick(states), protocol.has_data().then(|| dice.usize(0..data))));
    agents.collect::<Marking>().canonical()
}
