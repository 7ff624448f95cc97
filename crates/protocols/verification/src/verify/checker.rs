//! Decides one input, and chooses the engine for it.
//!
//! `auto` lists configurations, with the diagrams as the portfolio's [`Challenger`]. If those did
//! well on their own trial input, they take over at their first turn.

use std::sync::OnceLock;

use cpn_net::{Marking, PairNet, Run};
use cpn_population_diagrams::SymbolicProtocol;
use cpn_protocol::{Merged, Protocol};
use cpn_runtime::tuning::verify::{
    CONFIGURATIONS_PER_STEP, FEW_STATES, MARKS, MARKS_OF_FEW_STATES,
};
use cpn_runtime::{Budget, Challenger, Stop};

use super::{VerifyOptions, explicit, symbolic};
use crate::convergence::{Counterexample, Failure, InputCheck};
use crate::engine::Engine;

pub(crate) struct Checker<'a> {
    pub(super) protocol: &'a Protocol,
    /// Explored in place of the protocol.
    merged: Option<Merged<'a>>,
    options: VerifyOptions,
    budget: &'a Budget,
    symbolic: OnceLock<Result<SymbolicProtocol, Stop>>,
    /// Whether the diagrams first try a level for each state, and not for each agent.
    pub(super) prefers_counts: bool,
    standing: Challenger,
}

/// What an engine is asked about one input.
pub(super) struct Question<'a> {
    pub(super) protocol: &'a Protocol,
    /// The protocol, or its merged net.
    pub(super) net: &'a dyn PairNet,
    pub(super) input: &'a Marking,
    pub(super) start: Marking,
    pub(super) expected: Option<bool>,
    pub(super) judges_goal: bool,
    pub(super) wants_runs: bool,
    pub(super) budget: &'a Budget,
}

impl Question<'_> {
    pub(super) fn judges_outputs(&self) -> bool {
        !self.judges_goal || self.expected.is_some()
    }
}

/// A fault has its runs, which are those of the net, if they are wanted.
pub(super) type Finding = InputCheck<Option<(Failure, Run)>>;

impl<'a> Checker<'a> {
    pub(crate) fn new(protocol: &'a Protocol, options: &VerifyOptions, budget: &'a Budget) -> Self {
        // A budget that ends here ends the first input too; any other stop only forgoes merging.
        let merged = options.merges_states.then(|| {
            budget.begin("merging states");
            protocol.merged(budget).ok().filter(|merged| !merged.is_trivial())
        });
        let (symbolic, standing) = Default::default();
        let (merged, options) = (merged.flatten(), *options);
        let prefers_counts =
            !protocol.has_data() && (protocol.goal.is_some() || protocol.group_rules().is_some());
        Self { protocol, merged, options, budget, symbolic, prefers_counts, standing }
    }

    pub(super) fn prefers_diagrams(&self) -> bool {
        self.options.engine == Engine::Symbolic || self.standing.has_won()
    }

    pub(super) fn decide(&self, input: &Marking) -> Result<Finding, Stop> {
        self.answer(&self.question(input, false)?, &self.standing)
    }

    /// The engines may choose different shortest runs. So this forgets their standing, and the run
    /// depends neither on other threads nor on the shard.
    pub(crate) fn check(&self, input: &Marking) -> Result<InputCheck, Stop> {
        let question = self.question(input, true)?;
        let Finding { configurations, output } = self.answer(&question, &Challenger::default())?;
        let (mut failure, run) = match output {
            Ok(output) => return Ok(InputCheck { configurations, output: Ok(output) }),
            Err(told) => told.ok_or_else(|| Stop::Fault("a failure has no run".into()))?,
        };
        let lifted = |run: Run| match &self.merged {
            Some(merged) => merged.lift(self.protocol.initial(input), &run),
            None => Ok(run),
        };
        if let Failure::BothOutputs { other, .. } = &mut failure {
            **other = lifted((**other).clone())?;
        }
        let (input, expected, run) = (input.clone(), question.expected, lifted(run)?);
        let output = Err(Box::new(Counterexample { input, expected, failure, run }));
        Ok(InputCheck { configurations, output })
    }

    /// Like [`check`](Self::check), for an input that is known to fail.
    pub(super) fn refute(&self, input: &Marking) -> Result<InputCheck, Stop> {
        let check = Some(self.check(input)?).filter(|check| check.output.is_err());
        check.ok_or_else(|| Stop::Fault("the engines disagree on an input".into()))
    }

    fn question<'q>(&'q self, input: &'q Marking, wants_runs: bool) -> Result<Question<'q>, Stop> {
        let Self { protocol, budget, .. } = *self;
        let expected = if self.options.uses_computes { protocol.expected(input)? } else { None };
        let (net, start): (&dyn PairNet, _) = match &self.merged {
            Some(merged) => (merged, merged.image(&protocol.initial(input))),
            None => (protocol, protocol.initial(input)),
        };
        let judges_goal = self.judges_goal();
        Ok(Question { protocol, net, input, start, expected, judges_goal, wants_runs, budget })
    }

    fn judges_goal(&self) -> bool {
        self.options.uses_computes && self.protocol.goal.is_some()
    }

    /// `None` if they would do better without a limit.
    fn by_diagrams(
        &self,
        question: &Question<'_>,
        steps: Option<u64>,
    ) -> Result<Option<Finding>, Stop> {
        if self.prefers_counts {
            match symbolic::by_counts(question, steps) {
                Err(Stop::Limit(_)) if steps.is_none() => {}
                answer => return answer.map(Some),
            }
        }
        let Self { protocol, budget, .. } = *self;
        let prepare =
            || SymbolicProtocol::new(protocol, self.merged.as_ref(), self.judges_goal(), budget);
        let diagrams = self.symbolic.get_or_init(prepare).as_ref().map_err(Stop::clone)?;
        let takes_over = diagrams.is_promising && steps.is_some();
        (!takes_over).then(|| symbolic::by_agents(diagrams, question, steps)).transpose()
    }

    fn answer(&self, question: &Question<'_>, standing: &Challenger) -> Result<Finding, Stop> {
        let by_diagrams = |configurations: Option<u64>| {
            self.by_diagrams(question, configurations.map(|mark| mark / CONFIGURATIONS_PER_STEP))
        };
        let marks =
            if self.protocol.place_count() <= FEW_STATES { MARKS_OF_FEW_STATES } else { MARKS };
        match self.options.engine {
            Engine::Explicit => explicit::answer(question, |_| true),
            Engine::Symbolic => by_diagrams(None)?.ok_or_else(|| Stop::Fault("no diagram".into())),
            Engine::Auto => {
                standing.run(marks, |goes_on| explicit::answer(question, goes_on), by_diagrams)
            }
        }
    }
}
