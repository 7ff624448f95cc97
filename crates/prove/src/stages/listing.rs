//! A protocol written out: the states that inputs can produce, and every move between them.

use cpn_net::{Names, PairNet, Place, quote_name};
use cpn_protocol::{DataCondition, Instance, Protocol};
use cpn_runtime::{Budget, Stop};
use cpn_solve::smt::Halt;
use itertools::iproduct;

use super::limits::{LISTING_STEPS, MAX_MOVES, MAX_STATES};
use super::moves::{Move, normalised};
use super::states::States;

#[derive(Clone, Debug)]
pub(super) struct Listing {
    pub(super) states: States,
    pub(super) outputs: Vec<bool>,
    /// Each input symbol with its state.
    pub(super) inputs: Vec<(String, usize)>,
    pub(super) has_data: bool,
    /// How many runs from one input are followed side by side, each on its own copy of the states.
    pub(super) runs: usize,
    /// Each is for `Same` or for `Distinct` data. Without data, all agents count as the same.
    pub(super) moves: Vec<Instance>,
    pub(super) rule_names: Vec<String>,
}

impl Listing {
    pub(super) fn of(protocol: &Protocol, runs: usize, budget: &Budget) -> Result<Self, Halt> {
        let halt = |stop| if matches!(stop, Stop::Limit(_)) { too_large() } else { stop.into() };
        let states = protocol.producible_within(LISTING_STEPS, budget).map_err(halt)?.states;
        (states.len() <= MAX_STATES).then_some(()).ok_or_else(too_large)?;
        let instances = protocol.instances(&states, budget).map_err(halt)?;
        (instances.len() <= MAX_MOVES).then_some(()).ok_or_else(too_large)?;

        let has_data = protocol.has_data();
        let index = |state: Place| states.partition_point(|&other| other < state);
        let relations = &[DataCondition::Same, DataCondition::Distinct][..=usize::from(has_data)];
        let moves = iproduct!(0..runs, &instances, relations).filter_map(|(run, step, &data)| {
            let copy = Instance { data, ..step.placed(|_, q| run * states.len() + index(q)) };
            step.data.allows(copy.is_same()).then_some(copy)
        });
        let inputs = protocol.inputs.iter();
        let rules = 0..protocol.rule_count();
        Ok(Self {
            states: States::new(protocol, &states),
            outputs: states.iter().map(|&state| protocol.output(state)).collect(),
            inputs: inputs.map(|i| (quote_name(&i.symbol).into_owned(), index(i.state))).collect(),
            has_data,
            runs,
            moves: normalised(moves.collect()),
            rule_names: rules.map(|rule| protocol.transition_name(rule).into_owned()).collect(),
        })
    }
}

pub(super) fn too_large() -> Halt {
    Halt::GaveUp(format!(
        "the protocol is too large to expand: the limits are {MAX_STATES} producible states and \
         {MAX_MOVES} moves"
    ))
}
