//! Steers a walk by means and ends (Newell and Simon, GPS, 1961): to make an inequality true, fire a
//! transition that helps it; to enable that one, fire a transition that fills a place which it
//! lacks; and so on.

use cpn_forward::random_rank;
use cpn_net::Count;
use cpn_structure::{Firing, PtNet};
use fastrand::Rng;

use crate::circuit::{Gate, Literal, Value, approximate};
use crate::position::Position;
use crate::problem::Goal;

/// The most transitions that are compared for one purpose.
const SAMPLE: usize = 24;

pub(super) struct Pursuit {
    /// Firings that are wanted, each to enable the one before.
    wanted: Vec<Firing>,
    /// For each transition, the last plan that considered it.
    considered: Vec<u64>,
    plan: u64,
    /// Decides between the sides of a disjunction, in the same way throughout a walk.
    salt: u64,
    /// One step in this many is left to chance.
    calm: u32,
    /// How many steps are left to chance now, after plans have failed so often in a row.
    rest: u32,
    failures: u32,
}

impl Pursuit {
    pub(super) fn new(net: &PtNet) -> Self {
        let considered = vec![0; net.transitions.len()];
        Self { wanted: Vec::new(), considered, plan: 0, salt: 0, calm: 1, rest: 0, failures: 0 }
    }

    pub(super) fn restart(&mut self, rng: &mut Rng) {
        self.wanted.clear();
        (self.salt, self.calm) = (rng.u64(..), 4 << (2 * rng.u32(..6)));
        (self.rest, self.failures) = (0, 0);
    }

    /// An enabled transition and how often it is wanted, or `None` for a random step.
    pub(super) fn next(&mut self, at: &mut Position, goal: usize, rng: &mut Rng) -> Option<Firing> {
        if self.rest > 0 || rng.u32(..self.calm) == 0 {
            self.rest = self.rest.saturating_sub(1);
            return None;
        }
        self.plan += 1;
        let firing = self.search(at, goal, rng);
        self.failures = if firing.is_some() { 0 } else { self.failures + 1 };
        self.rest = (1 << self.failures.min(12)) - 1;
        firing
    }

    /// Depth first, and past each transition once.
    fn search(&mut self, at: &mut Position, goal: usize, rng: &mut Rng) -> Option<Firing> {
        let (problem, mut attempts) = (at.problem.clone(), 0..4);
        if self.wanted.len() > self.considered.len() {
            self.wanted.clear();
        }
        at.work += self.wanted.len() as u64;
        self.wanted.iter().for_each(|firing| self.considered[firing.0] = self.plan);
        loop {
            at.work += 30;
            let Some(&(transition, times)) = self.wanted.last() else {
                attempts.next()?;
                let (sum, rises, gap) = match problem.goals[goal] {
                    Goal::Find(root) => self.false_inequality(at, root, rng)?,
                    Goal::Maximise(sum) => (sum, true, 1 << (self.salt % 3 * 10)),
                };
                let movers = at.movers(sum);
                let movers = &movers[usize::from(rises)];
                let chosen = self.choose(at, movers.len(), |index| movers[index].0, rng);
                let firing = |(t, change): (usize, Value)| {
                    (t, ((gap - 1) / change + 1).min(1 << 30) as Count)
                };
                self.wanted.extend(chosen.map(|index| firing(movers[index])));
                continue;
            };
            if at.state.transitions.lacking[transition] == 0 {
                return self.wanted.pop();
            }
            let needs = problem.net.transitions[transition].take.entries();
            let lacks = |&&(place, needed): &&(usize, Count)| at.state.tokens[place] < needed;
            let &(place, needed) = rotated(needs, rng.usize(..needs.len().max(1))).find(lacks)?;
            let producers = &problem.net.producers[place];
            match self.choose(at, producers.len(), |index| producers[index], rng) {
                None => drop(self.wanted.pop()),
                Some(index) => {
                    let given = problem.net.transitions[producers[index]].give.count(place);
                    let gap = needed.saturating_mul(times) - at.state.tokens[place];
                    self.wanted.push((producers[index], gap.div_ceil(given)));
                }
            }
        }
    }

    /// The index of a candidate that lacks little and is new to this plan.
    fn choose(
        &mut self,
        at: &mut Position,
        count: usize,
        candidate: impl Fn(usize) -> usize,
        rng: &mut Rng,
    ) -> Option<usize> {
        let first = rng.usize(..count.max(1));
        let new = (first..count).chain(0..first).take(8 * SAMPLE).inspect(|_| at.work += 4);
        let new = new.filter(|&index| self.considered[candidate(index)] != self.plan);
        let noise = if self.salt & 8 == 0 { 4 } else { 7 };
        let cost =
            |&index: &usize| 4 * at.state.transitions.lacking[candidate(index)] + rng.u32(..noise);
        let chosen = new.take(SAMPLE).min_by_key(cost)?;
        self.considered[candidate(chosen)] = self.plan;
        Some(chosen)
    }

    /// A sum that keeps `literal` false, whether it must rise, and by how much it must move.
    fn false_inequality(
        &self,
        at: &mut Position,
        mut literal: Literal,
        rng: &mut Rng,
    ) -> Option<(usize, bool, Value)> {
        let (circuit, mut visits) = (&at.problem.circuit, 0);
        loop {
            at.work += 10 + 4 * std::mem::take(&mut visits);
            let rank = random_rank(self.salt, literal.gate()) as usize;
            literal = match &circuit.gates[literal.gate()] {
                &Gate::AtLeast(sum, least) => {
                    let (value, rises) = (at.state.values[sum], literal.is_positive());
                    let gap = if rises { least - value } else { value + 1 - least };
                    return (gap > 0).then_some((sum, rises, gap));
                }
                Gate::All(inputs) if literal.is_positive() => {
                    let first =
                        if self.salt & 16 == 0 { rng.usize(..inputs.len().max(1)) } else { rank };
                    *rotated(inputs, first).inspect(|_| visits += 1).find(|&&it| !at.holds(it))?
                }
                Gate::All(inputs) => {
                    let count = if self.salt & 32 == 0 { 1 } else { SAMPLE };
                    let sample = rotated(inputs, rank).take(count);
                    let value = |sum: usize| approximate(at.state.values[sum]);
                    let mut distance = |input: Literal| match count {
                        1 => 0,
                        _ => circuit.distance(input, &value, &mut visits) as u64,
                    };
                    sample.map(|&input| !input).min_by_key(|&input| distance(input))?
                }
            };
        }
    }
}

/// All items, from the one at `first` on and around the end.
fn rotated<T>(items: &[T], first: usize) -> impl Iterator<Item = &T> {
    let (before, after) = items.split_at(first % items.len().max(1));
    after.iter().chain(before)
}
