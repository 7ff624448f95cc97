//! Looks for counterexamples with the explorer, within limits that do not depend on the clock.

use cpn_net::{Bag, Count, Marking, Names, PairNet, Run};
use cpn_protocol::{InputSymbols, Protocol};
use cpn_runtime::{Budget, Stop};
use cpn_simulation::Walk;
use cpn_verification::{
    Counterexample, Failure, VerifyOptions, candidates, check_input, endings, goal_miss,
    small_space, verify, wrong_ending,
};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// Inputs taken from failed proofs, and the agents of each.
const MAX_CANDIDATES: usize = 48;
const MAX_CANDIDATE_AGENTS: u64 = 100_000;
const THOROUGH: Room = Room { configurations: 100_000, walks: 3, pairs: 300_000 };
const GLANCE: Room = Room { configurations: 500, walks: 1, pairs: 10_000 };
const QUERIES_PER_GLANCE: u64 = 8;
/// Larger populations are left to the inputs that a failed proof suggests.
pub(crate) const MOST_AGENTS: Count = 64;
/// What starting on an input costs, counted in configurations.
const INPUT_COST: u64 = 20;
/// The steps that may go into finding the inputs of some sizes, for each configuration allowed.
const STEPS_PER_CONFIGURATION: u64 = 4;
/// The most data in a suggested input.
const MOST_DATA: Count = 200;
/// The steps of a random run that are kept.
const WALK_STEPS: usize = 20_000;

/// The work for one input.
#[derive(Clone, Copy)]
struct Room {
    configurations: usize,
    /// Random runs if it has more, and the pairs of agents tried in each.
    walks: u64,
    pairs: usize,
}

type Found = Result<Option<Box<Counterexample>>, Stop>;

/// Checks all inputs of growing sizes.
pub(crate) struct Populations<'a> {
    protocol: &'a Protocol,
    budget: &'a Budget,
    pub(crate) checked_agents: Count,
    /// The judged inputs of those sizes.
    pub(crate) inputs: usize,
    cost: u64,
    expected_cost: u64,
}

impl<'a> Populations<'a> {
    pub(crate) fn new(protocol: &'a Protocol, budget: &'a Budget) -> Self {
        let checked_agents = protocol.least_agents() - 1;
        Self { protocol, budget, checked_agents, inputs: 0, cost: INPUT_COST, expected_cost: 0 }
    }

    /// Goes on to `most` agents while the next sizes are expected to have at most so many
    /// configurations.
    pub(crate) fn check_cheaply(&mut self, most: Count, configurations: u64) -> Found {
        while self.checked_agents < most {
            let agents = most.min(self.checked_agents + (self.checked_agents / 4).max(1));
            match self.next_inputs(agents, configurations)?.as_deref() {
                Some([]) => self.checked_agents = agents,
                Some([.., last]) if self.is_affordable(last, configurations)? => {
                    if let found @ Some(_) = self.check(agents)? {
                        return Ok(found);
                    }
                }
                _ => break,
            }
        }
        Ok(None)
    }

    /// Checks every input of up to so many agents.
    pub(crate) fn check(&mut self, agents: Count) -> Found {
        if agents <= self.checked_agents {
            return Ok(None);
        }
        let result = verify(self.protocol, &VerifyOptions::up_to(agents), self.budget);
        let cost = result.configurations() + INPUT_COST * result.inputs() as u64;
        let cost = u64::try_from(cost).unwrap_or(u64::MAX).max(INPUT_COST);
        (self.cost, self.expected_cost) = (cost, cost.saturating_mul(cost) / self.cost);
        (self.checked_agents, self.inputs) =
            (self.checked_agents.max(result.checked_agents), result.inputs());
        match result.failed {
            Some(failed) => Ok(Some(Box::new(failed.counterexample))),
            None => result.stop.map_or(Ok(None), Err),
        }
    }

    /// The judged inputs of the next sizes up to `agents`, unless they are sure to cost too much.
    fn next_inputs(
        &self,
        agents: Count,
        configurations: u64,
    ) -> Result<Option<Vec<Marking>>, Stop> {
        let (protocol, mut inputs, mut steps) = (self.protocol, Vec::new(), 0);
        let sizes = self.checked_agents + 1..=agents;
        for candidate in sizes.flat_map(|size| candidates(protocol, size, protocol.has_data())) {
            self.budget.check()?;
            let judged = candidate.filter(|input| protocol.judges(input) != Ok(false));
            steps += if judged.is_some() { INPUT_COST } else { 1 };
            inputs.extend(judged);
            if steps > STEPS_PER_CONFIGURATION * configurations
                || self.expected_cost > configurations && !inputs.is_empty()
            {
                return Ok(None);
            }
        }
        Ok(Some(inputs))
    }

    /// Growth can be much steeper than expected, so a few inputs of the size of `judged` are tried
    /// under a cap.
    fn is_affordable(&self, judged: &Marking, configurations: u64) -> Result<bool, Stop> {
        let (protocol, has_data) = (self.protocol, self.protocol.has_data());
        let mixed = (0..judged.size() as usize).map(|at| (at % protocol.inputs.len(), 1)).collect();
        let spread = spreads(&mixed, &[], has_data).into_iter().skip(usize::from(has_data));
        let mut inputs = spread.filter(|input| protocol.judges(input) == Ok(true)).collect_vec();
        inputs.extend(inputs.is_empty().then(|| judged.clone()));
        for input in inputs {
            let (start, most) = (protocol.initial(&input), configurations as usize / 8);
            if small_space(protocol, &start, most, self.budget)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The inputs that a proof could not exclude.
pub(crate) struct Leads<'a> {
    protocol: &'a Protocol,
    budget: &'a Budget,
    inputs: IndexSet<Marking>,
    glanced_at: FxHashSet<Marking>,
    /// What a glance has found.
    pub(crate) counterexample: Option<Box<Counterexample>>,
}

impl<'a> Leads<'a> {
    pub(crate) fn new(protocol: &'a Protocol, budget: &'a Budget) -> Self {
        let (inputs, glanced_at, counterexample) = Default::default();
        Self { protocol, budget, inputs, glanced_at, counterexample }
    }

    /// A lead has the symbols of any number of data, and then those of single data.
    pub(crate) fn add(&mut self, lead: &[Bag]) {
        let protocol = self.protocol;
        let inputs = spreads(&lead[0], &lead[1..], protocol.has_data()).into_iter();
        self.inputs.extend(inputs.filter(|input| {
            (protocol.least_agents()..=MAX_CANDIDATE_AGENTS).contains(&input.size())
                && protocol.judges(input) == Ok(true)
        }));
    }

    /// Whether there is a counterexample, after a glance at the smallest inputs beyond the `explored`
    /// sizes. This costs a fraction of what the `queries` so far have, so it can precede any proof.
    pub(crate) fn glance(&mut self, explored: Count, queries: u64) -> Result<bool, Stop> {
        let is_new = |it: &&Marking| {
            (explored + 1..=MOST_AGENTS).contains(&it.size()) && !self.glanced_at.contains(*it)
        };
        let turns = (queries / QUERIES_PER_GLANCE) as usize - self.glanced_at.len();
        let smallest = self.inputs.iter().filter(is_new).sorted_by_key(|it| it.size());
        for input in smallest.take(turns).cloned().collect_vec() {
            if self.counterexample.is_none()
                && let Some(found) = self.attempt(&input, GLANCE)?
            {
                // With more room, the run may be a shortest one.
                self.counterexample = Some(self.attempt(&input, THOROUGH)?.unwrap_or(found));
            }
            self.glanced_at.insert(input);
        }
        Ok(self.counterexample.is_some())
    }

    /// Tries them smallest first.
    pub(crate) fn follow(&self) -> Found {
        let smallest = self.inputs.iter().sorted_by_key(|it| it.size()).take(MAX_CANDIDATES);
        smallest.filter_map(|input| self.attempt(input, THOROUGH).transpose()).next().transpose()
    }

    fn attempt(&self, input: &Marking, room: Room) -> Found {
        self.budget.begin(format!("trying {}", InputSymbols(self.protocol).marking_text(input)));
        match try_input(self.protocol, input, room, self.budget) {
            Err(Stop::Limit(_)) => Ok(None),
            settled => settled,
        }
    }
}

/// Inputs with the forms `singled`, and `rest` spread over one datum, two, and all that it can.
pub(crate) fn spreads(rest: &Bag, singled: &[Bag], has_data: bool) -> Vec<Marking> {
    if !has_data {
        return vec![rest.clone().into()];
    }
    let spread = |data: Count| {
        let (mut forms, mut dealt) = (vec![Bag::new(); data as usize], 0);
        for (symbol, count) in rest.iter() {
            for offset in 0..data.min(count) {
                forms[((dealt + offset) % data) as usize]
                    .add(symbol, (count - offset).div_ceil(data));
            }
            dealt += count;
        }
        forms.extend_from_slice(singled);
        Marking::new(Bag::new(), forms).canonical()
    };
    [1, 2, rest.size().clamp(1, MOST_DATA)].map(spread).into()
}

fn try_input(protocol: &Protocol, input: &Marking, room: Room, budget: &Budget) -> Found {
    let start = protocol.initial(input);
    if small_space(protocol, &start, room.configurations, budget)?.is_some() {
        return Ok(check_input(protocol, input, budget)?.output.err());
    }
    let expected = protocol.expected(input)?;
    for seed in 0..room.walks {
        let mut run = walk(protocol, &start, seed, room.pairs, budget)?;
        let Some(space) = small_space(protocol, run.end(), room.configurations, budget)? else {
            break;
        };
        let endings = endings(protocol, &space, budget)?;
        let wrong = wrong_ending(&endings, expected).filter(|_| protocol.only_goal().is_none());
        let miss = goal_miss(protocol, input, &space, &endings, budget)?;
        if let Some((node, failure)) = wrong.or(miss.map(|node| (node, Failure::MissesGoal))) {
            for step in space.run_to(node)?.steps().iter() {
                run.push(protocol, step.clone())?;
            }
            let input = input.clone();
            return Ok(Some(Box::new(Counterexample { input, expected, failure, run })));
        }
    }
    Ok(None)
}

/// A random run that is long enough to end in or near a bottom component, with luck.
fn walk(
    protocol: &Protocol,
    start: &Marking,
    seed: u64,
    pairs: usize,
    budget: &Budget,
) -> Result<Run, Stop> {
    let outputs = |state| protocol.output(state);
    let mut walk = Walk::new(protocol, &outputs, start, seed, budget)?;
    (0..pairs).for_each(|_| _ = walk.meet());
    let mut run = Run::at(start.clone());
    // Two agents that only trade places would make the run long and tell nothing.
    let telling = walk.steps().filter(|step| !step.take.iter().eq(step.give.iter().rev()));
    for step in telling.take(WALK_STEPS) {
        budget.check()?;
        run.push(protocol, step)?;
    }
    Ok(run)
}
