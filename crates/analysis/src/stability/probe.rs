//! Finds single elements of a basis that is too large to compute, to bound `k` and `m` from below.
//!
//! Random configurations are shrunk while random runs still change their output. One that would
//! raise a bound is kept only once each configuration with one agent less is proved stable.

use cpn_net::{Count, Marking, Place, Token};
use cpn_protocol::Protocol;
use cpn_runtime::{Budget, Stop};
use fastrand::Rng;
use itertools::Itertools;
use rayon::prelude::*;

use super::Stability;
use super::basis::{data_count, most_alike};
use super::decide::stability_within;
use super::sampler::Sampler;
use super::walk::{Agent, Walk, configuration_of};

const SAMPLES_PER_ROUND: u64 = 256;
/// The most samples of a round that are put to the proof.
const PROOFS_PER_ROUND: usize = 4;
const PROOF_EFFORT: usize = 1 << 13;
/// A random run lasts for this many meetings per pair of agents, up to a limit.
const MEETINGS_PER_PAIR: usize = 8;
const MAX_MEETINGS: usize = 1 << 11;

pub(super) struct Probe<'a> {
    protocol: &'a Protocol,
    sampler: Sampler<'a>,
    rounds: u64,
    /// Proved minimal. Each raised a bound.
    elements: Vec<Marking>,
}

impl<'a> Probe<'a> {
    pub(super) fn new(protocol: &'a Protocol, states: Option<&'a [Place]>) -> Self {
        Self { protocol, sampler: Sampler::new(protocol, states), rounds: 0, elements: Vec::new() }
    }

    /// A stop just ends the probing: what it has found stays true.
    pub(super) fn run(&mut self, rounds: usize, budget: &Budget) {
        budget.begin("looking for large minimal elements");
        _ = (0..rounds).try_for_each(|_| self.round(budget));
    }

    pub(super) fn into_elements(self) -> Vec<Marking> {
        self.elements
    }

    fn round(&mut self, budget: &Budget) -> Result<(), Stop> {
        let seeds = self.rounds * SAMPLES_PER_ROUND..(self.rounds + 1) * SAMPLES_PER_ROUND;
        self.rounds += 1;
        let bounds = self.bounds();
        let shrunk = |seed| {
            let mut rng = Rng::with_seed(seed);
            budget
                .check()
                .ok()
                .and_then(|()| self.shrunk(self.sampler.sample(bounds, &mut rng), &mut rng, budget))
        };
        let mut samples: Vec<Marking> = seeds.into_par_iter().filter_map(shrunk).collect();
        self.sampler.breed_from(&samples);
        // The smallest that would raise a bound are the likeliest to be proved.
        samples.sort_by_key(Marking::size);
        for _ in 0..PROOFS_PER_ROUND {
            let Some(at) = samples.iter().position(|sample| self.raises_a_bound(sample)) else {
                break;
            };
            let element = self.minimised(samples.remove(at), budget)?;
            self.elements.extend(element.filter(|element| self.raises_a_bound(element)));
        }
        budget.report(self.rounds * SAMPLES_PER_ROUND, "samples");
        budget.check()
    }

    fn bounds(&self) -> (Count, Count) {
        let larger = |(k, m): (Count, Count), element: &Marking| {
            (k.max(most_alike(&mut element.tokens())), m.max(data_count(&mut element.tokens())))
        };
        self.elements.iter().fold((1, 1), larger)
    }

    fn raises_a_bound(&self, sample: &Marking) -> bool {
        let (k, m) = self.bounds();
        most_alike(&mut sample.tokens()) > k || data_count(&mut sample.tokens()) > m
    }

    /// A part of `agents` that is seen to be unstable, and seems minimal.
    fn shrunk(&self, mut agents: Vec<Agent>, rng: &mut Rng, budget: &Budget) -> Option<Marking> {
        rng.shuffle(&mut agents);
        let mut is_seen_unstable = |agents: &[Agent]| {
            let meetings = (MEETINGS_PER_PAIR * agents.len().pow(2)).min(MAX_MEETINGS);
            budget.check().is_ok()
                && Walk::new(self.protocol, agents.to_vec()).changes_output_within(meetings, rng)
        };
        is_seen_unstable(&agents).then_some(())?;
        for at in (0..agents.len()).rev() {
            let agent = agents.remove(at);
            if !is_seen_unstable(&agents) {
                agents.insert(at, agent);
            }
        }
        Some(configuration_of(&agents).canonical())
    }

    /// A minimal unstable part of an unstable configuration, if that can be proved. What is below
    /// a stable configuration is stable, so an agent that is needed once stays needed.
    fn minimised(&self, mut unstable: Marking, budget: &Budget) -> Result<Option<Marking>, Stop> {
        for token in unstable.tokens().collect_vec() {
            for _ in 0..token.count {
                let mut smaller = unstable.clone();
                smaller.remove(Token { count: 1, ..token });
                if smaller.size() < 2 {
                    break;
                }
                match stability_within(self.protocol, &smaller, PROOF_EFFORT, budget)? {
                    Some(Stability::Unstable(_)) => unstable = smaller,
                    Some(Stability::Stable(_)) => break,
                    None => return Ok(None),
                }
            }
        }
        Ok(Some(unstable.canonical()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::random::random_protocol;
    use super::super::unstable_basis;
    use super::*;

    #[test]
    fn what_is_found_is_in_the_basis() {
        let (budget, mut large) = (Budget::unlimited(), 0);
        cpn_testkit::check(200, |dice| {
            let protocol = random_protocol(dice);
            let mut probe = Probe::new(&protocol, None);
            probe.run(1, &budget);
            let basis = unstable_basis(&protocol, None, &budget).unwrap();
            for element in probe.into_elements() {
                assert!(basis.markings().contains(&element), "{protocol:?}: {element:?}");
                large += usize::from(element.size() > 2);
            }
        });
        assert!(large > 10, "{large}");
    }
}
