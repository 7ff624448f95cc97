//! Random configurations that have a fair chance of holding a large minimal element.
//!
//! Most start from a large one found before, or from the end of a short run. An agent is then
//! replaced by a group of similar agents, which may together do what none does alone.

use std::cmp::Reverse;

use cpn_net::{Count, Marking, PairNet, Place};
use cpn_protocol::{Body, Protocol};
use fastrand::Rng;
use itertools::Itertools;

use super::basis::{data_count, most_alike};
use super::walk::{Agent, Walk, agents_of};

/// How many of the best samples are kept for each of `k`, `m` and size.
const PARENTS_PER_MEASURE: usize = 16;
/// How often a state is drawn before giving up on one that fits.
const DRAWS: usize = 16;
const SETTLED_AGENTS: usize = 7;
const SETTLING_MEETINGS: usize = 600;

pub(super) struct Sampler<'a> {
    protocol: &'a Protocol,
    /// Sorted; `None` stands for all.
    states: Option<&'a [Place]>,
    parents: Vec<Marking>,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(protocol: &'a Protocol, states: Option<&'a [Place]>) -> Self {
        Self { protocol, states, parents: Vec::new() }
    }

    /// Keeps the best of the samples and the parents; among equals, the newest.
    pub(super) fn breed_from(&mut self, samples: &[Marking]) {
        let measures: [fn(&Marking) -> Count; 3] =
            [|m| most_alike(&mut m.tokens()), |m| data_count(&mut m.tokens()), Marking::size];
        let best = |measure: fn(&Marking) -> Count| {
            let all = samples.iter().chain(&self.parents).unique();
            all.sorted_by_key(|m| Reverse((measure(m), m.size()))).take(PARENTS_PER_MEASURE)
        };
        self.parents = measures.into_iter().flat_map(best).cloned().collect();
    }

    /// Agents that agree, in groups large enough to raise the bounds `(k, m)`.
    pub(super) fn sample(&self, (k, m): (Count, Count), rng: &mut Rng) -> Vec<Agent> {
        let mut agents = match rng.u8(0..5) {
            0 => Vec::new(),
            1 | 2 => self.settled(rng),
            _ => rng.choice(&self.parents).map_or_else(Vec::new, agents_of),
        };
        let (k, m, has_data) = (k as usize, m as usize, self.protocol.has_data());
        for _ in 0..rng.usize(1..=if agents.is_empty() { 3 } else { 2 }) {
            let model = rng.choice(&agents).copied();
            let Some(state) = self.state_like(model, &agents, rng) else { continue };
            if rng.u8(0..4) > 0 {
                agents.retain(|&agent| Some(agent) != model);
            }
            let (copies, data) = match rng.u8(0..4) {
                0 => (1, 1),
                1 if has_data => (rng.usize(1..=2), rng.usize(m..=m + 2)),
                _ => (rng.usize(k + 1..=2 * k + 2), 1),
            };
            let first = model.and_then(|agent| agent.datum).filter(|_| rng.u8(0..4) > 0);
            let first = first.unwrap_or_else(|| rng.usize(0..=m));
            for datum in first..first + data {
                agents.extend(vec![Agent { state, datum: has_data.then_some(datum) }; copies]);
            }
        }
        agents
    }

    /// Where a small random input is after a while, if its agents agree then; otherwise nothing.
    fn settled(&self, rng: &mut Rng) -> Vec<Agent> {
        let (size, data) = (rng.usize(2..=SETTLED_AGENTS), rng.usize(1..=3));
        let agent = |_| {
            let datum = self.protocol.has_data().then(|| rng.usize(0..data));
            Some(Agent { state: rng.choice(&self.protocol.inputs)?.state, datum })
        };
        let mut walk = Walk::new(self.protocol, (0..size).filter_map(agent).collect());
        (0..SETTLING_MEETINGS).for_each(|_| _ = walk.changes_output_within(1, rng));
        let agree = walk.agents.iter().map(|agent| self.protocol.output(agent.state)).all_equal();
        if agree { walk.agents } else { Vec::new() }
    }

    /// A state with the output of `model`: an input, one that the agents soon reach, that of
    /// `model` or one near it, or any.
    fn state_like(&self, model: Option<Agent>, agents: &[Agent], rng: &mut Rng) -> Option<Place> {
        let draw = |_| match (rng.u8(0..10), model) {
            (0, _) => rng.choice(&self.protocol.inputs).map(|input| input.state),
            (1, Some(_)) => {
                let mut walk = Walk::new(self.protocol, agents.to_vec());
                walk.changes_output_within(agents.len(), rng);
                rng.choice(&walk.agents).map(|agent| agent.state)
            }
            (2..=4, Some(model)) => Some(model.state),
            (5..=8, Some(model)) => self.near(model.state, rng),
            _ => self.any_state(rng),
        };
        let fits = |&state: &Place| {
            model.is_none_or(|model| {
                self.protocol.output(state) == self.protocol.output(model.state)
            }) && self.states.is_none_or(|states| states.binary_search(&state).is_ok())
        };
        (0..DRAWS).filter_map(draw).find(fits)
    }

    fn any_state(&self, rng: &mut Rng) -> Option<Place> {
        match self.states {
            Some(states) => rng.choice(states).copied(),
            None => rng.choice(0..self.protocol.place_count()),
        }
    }

    /// The state with another value in one field, or one listed close to it.
    fn near(&self, state: Place, rng: &mut Rng) -> Option<Place> {
        let Body::Structured(body) = self.protocol.body() else {
            return rng.choice(state.saturating_sub(2)..self.protocol.place_count().min(state + 3));
        };
        let (mut values, other) =
            (body.layout().values(state), body.layout().values(self.any_state(rng)?));
        let slot = rng.choice(0..values.len())?;
        values[slot] = other[slot];
        Some(body.layout().state(&values))
    }
}
