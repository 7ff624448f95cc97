//! Checks every input up to a number of agents, smallest first.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cpn_net::{Count, Marking, Names, PairNet};
use cpn_protocol::{InputSymbols, Protocol};
use cpn_runtime::{Budget, Stop};
use rayon::prelude::*;

use crate::convergence::{Checker, Counterexample, InputCheck};
use crate::inputs::for_each_input;

/// While state spaces are smaller than this, threads take an input each. Larger ones are
/// explored one at a time by all threads, which needs the least memory.
const SMALL_SPACE: u64 = 20_000;
const INPUTS_PER_THREAD: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct VerifyOptions {
    pub agents: Count,
    /// `(i, n)` checks only the inputs whose position is `i` modulo `n`.
    pub shard: Option<(u64, u64)>,
    /// Otherwise inputs only have to converge.
    pub uses_computes: bool,
    /// Whether states that behave alike are explored as one.
    pub merges_states: bool,
    /// Otherwise failing inputs are collected in [`Verification::diverged`].
    pub stops_at_failure: bool,
}

impl VerifyOptions {
    pub fn up_to(agents: Count) -> Self {
        Self {
            agents,
            shard: None,
            uses_computes: true,
            merges_states: true,
            stops_at_failure: true,
        }
    }
}

/// An input on which the protocol is right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Converged {
    /// Its place in the fixed order of all inputs, from 0.
    pub position: u64,
    pub input: Marking,
    pub output: bool,
    pub configurations: u64,
}

/// The first input on which the protocol fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failed {
    pub position: u64,
    pub counterexample: Counterexample,
    pub configurations: u64,
}

/// The protocol is correct up to the size asked if there is neither a failure nor a stop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verification {
    /// The inputs before the failure or the stop, in order.
    pub converged: Vec<Converged>,
    /// Every input of at most this many agents has converged; at least 1.
    pub checked_agents: Count,
    pub failed: Option<Failed>,
    pub diverged: Vec<Marking>,
    pub stop: Option<Stop>,
}

impl Verification {
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.failed.as_ref().map(|failed| &failed.counterexample)
    }

    /// The inputs that were decided, a failing one included.
    pub fn inputs(&self) -> usize {
        self.converged.len() + usize::from(self.failed.is_some())
    }

    pub fn configurations(&self) -> u64 {
        let failed = self.failed.iter().map(|failed| failed.configurations);
        self.converged.iter().map(|input| input.configurations).chain(failed).sum()
    }
}

/// Checks that every input of 2 to `options.agents` agents converges to the right output.
pub fn verify(protocol: &Protocol, options: &VerifyOptions, budget: &Budget) -> Verification {
    budget.begin("merging states");
    // A budget that ends here ends the first input too; any other stop only forgoes merging.
    let merged = options.merges_states.then(|| protocol.merged(budget).ok()).flatten();
    let merged = merged.as_ref().filter(|merged| !merged.is_trivial());
    let mut verifier = Verifier {
        checker: Checker { protocol, merged, uses_computes: options.uses_computes },
        options,
        budget,
        waiting: Vec::new(),
        next_position: 0,
        largest_space: 0,
        result: Verification {
            converged: Vec::new(),
            checked_agents: 1,
            failed: None,
            diverged: Vec::new(),
            stop: None,
        },
    };
    let _ = rayon::scope(|_| (2..=options.agents).try_for_each(|n| verifier.check_size(n)));
    verifier.result
}

struct Verifier<'a> {
    checker: Checker<'a>,
    options: &'a VerifyOptions,
    budget: &'a Budget,
    waiting: Vec<(u64, Marking)>,
    next_position: u64,
    largest_space: u64,
    result: Verification,
}

impl Verifier<'_> {
    fn check_size(&mut self, agents: Count) -> ControlFlow<()> {
        let protocol = self.checker.protocol;
        for_each_input(protocol.inputs.len(), agents, protocol.has_data(), &mut |input| {
            let position = self.next_position;
            self.next_position += 1;
            if self.options.shard.is_none_or(|(index, count)| position % count == index) {
                self.waiting.push((position, input));
            }
            let is_small = self.largest_space < SMALL_SPACE;
            let round = if is_small { INPUTS_PER_THREAD * rayon::current_num_threads() } else { 1 };
            if self.waiting.len() >= round || position.is_multiple_of(1024) {
                self.check_waiting()?;
            }
            ControlFlow::Continue(())
        })?;
        self.check_waiting()?;
        self.result.checked_agents = agents;
        ControlFlow::Continue(())
    }

    fn check_waiting(&mut self) -> ControlFlow<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let Some((_, first)) = waiting.first() else {
            return self.unless_stopped(self.budget.check());
        };
        let text = InputSymbols(self.checker.protocol).marking_text(first);
        self.budget.begin(format!("input {}, {text}", self.result.converged.len() + 1));
        let first_failure = AtomicU64::new(u64::MAX);
        let check = |(position, input): &(u64, Marking)| {
            let checked = (*position < first_failure.load(Relaxed))
                .then(|| self.checker.check(input, self.budget))?;
            let ends_search =
                |check: &InputCheck| check.output.is_err() && self.options.stops_at_failure;
            if checked.as_ref().map_or(true, ends_search) {
                first_failure.fetch_min(*position, Relaxed);
            }
            Some(checked)
        };
        let checks: Vec<_> = waiting.par_iter().with_max_len(1).filter_map(check).collect();
        // Only inputs after a failure were skipped, so the lists agree up to there.
        for ((position, input), checked) in waiting.into_iter().zip(checks) {
            let InputCheck { configurations, output } = self.unless_stopped(checked)?;
            self.largest_space = self.largest_space.max(configurations);
            match output {
                Ok(output) => {
                    self.result.converged.push(Converged {
                        position,
                        input,
                        output,
                        configurations,
                    });
                }
                Err(_) if !self.options.stops_at_failure => self.result.diverged.push(input),
                Err(counterexample) => {
                    let counterexample = *counterexample;
                    self.result.failed = Some(Failed { position, counterexample, configurations });
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn unless_stopped<T>(&mut self, outcome: Result<T, Stop>) -> ControlFlow<(), T> {
        match outcome {
            Ok(value) => ControlFlow::Continue(value),
            Err(stop) => {
                self.result.stop = Some(stop);
                ControlFlow::Break(())
            }
        }
    }
}
