//! The choice among methods: they take turns in a fixed order, cheap ones first.
//!
//! Each turn ends after a counted amount of work, so neither load nor threads change which method
//! answers, as long as the budget lasts.

use cpn_analysis::{Inference, ProofAttempt, infer};
use cpn_net::Count;
use cpn_protocol::{Predicate, Protocol};
use cpn_runtime::{Budget, Stop};
use cpn_solve::smt::{Halt, Solver, SolverKind, StartError};

use crate::outcome::{Method, Outcome, Proof, Unknown, Verdict};
use crate::refute::{Populations, follow_leads};
use crate::stages::{Progress, Prover};

/// Configurations that the explorer may spend on small populations before a proof is tried.
const FIRST_CONFIGURATIONS: u64 = 50_000;
/// The same after the proofs have failed.
const LAST_CONFIGURATIONS: u64 = 2_000_000;
/// A predicate is learned from the inputs of up to this size.
const LEARNED_AGENTS: Count = 8;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// By default, the first of [`SolverKind::ALL`] that is on PATH.
    pub solver: Option<SolverKind>,
    /// The explorer checks every input up to this size, and no other but those that a failed proof
    /// suggests. By default it goes on for as long as that is cheap.
    pub agents: Option<Count>,
    /// By default, all are tried.
    pub method: Option<Method>,
    /// Leaves out the slow turns, and the search for a counterexample after a failed proof.
    pub is_quick: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    SmallPopulations,
    QuickStages,
    /// For convergence: learn a predicate, and prove that.
    Learning,
    ThoroughStages,
    /// The inputs that a failed proof could not exclude.
    Leads,
    LargerPopulations,
}

const TURNS: [Turn; 6] = [
    Turn::SmallPopulations,
    Turn::QuickStages,
    Turn::Learning,
    Turn::ThoroughStages,
    Turn::Leads,
    Turn::LargerPopulations,
];

impl Options {
    fn allows(&self, turn: Turn) -> bool {
        let (method, is_slow) = match turn {
            Turn::SmallPopulations => (None, false),
            Turn::QuickStages => (Some(Method::Stages), false),
            Turn::ThoroughStages | Turn::Learning => (Some(Method::Stages), true),
            Turn::Leads | Turn::LargerPopulations => (None, true),
        };
        !(is_slow && self.is_quick) && self.method.zip(method).is_none_or(|(a, b)| a == b)
    }
}

/// Decides whether every input of two or more agents converges, and to `computes` if there is one.
pub fn prove(
    protocol: &Protocol,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, StartError> {
    let mut solver = Solver::start(options.solver, budget)?;
    let mut populations = Populations::new(protocol, options.agents, budget);
    let mut attempt = Attempt::new(protocol, options, &mut solver);
    let verdict = attempt.run(&mut populations);
    let (predicate, checked_agents) = (attempt.predicate, populations.checked_agents);
    Ok(Outcome {
        verdict,
        predicate,
        checked_agents,
        solver: solver.kind(),
        queries: solver.queries(),
    })
}

/// What the turns hand on to each other.
struct Attempt<'a> {
    protocol: &'a Protocol,
    options: &'a Options,
    solver: &'a mut Solver,
    stages: Option<Prover>,
    leads: Vec<Vec<cpn_net::Bag>>,
    predicate: Option<Predicate>,
    /// From the last method that failed.
    unknown: Unknown,
}

type Settled = Result<Option<Verdict>, Halt>;

impl<'a> Attempt<'a> {
    fn new(protocol: &'a Protocol, options: &'a Options, solver: &'a mut Solver) -> Self {
        let reason = "the method does not apply to this protocol".into();
        let unknown = Unknown { reason, stuck: None, stop: None };
        Self {
            protocol,
            options,
            solver,
            stages: None,
            leads: Vec::new(),
            predicate: None,
            unknown,
        }
    }

    fn run(&mut self, populations: &mut Populations) -> Verdict {
        for turn in TURNS.into_iter().filter(|&turn| self.options.allows(turn)) {
            match self.take(turn, populations) {
                Ok(None) => {}
                Ok(Some(verdict)) => return verdict,
                Err(Halt::GaveUp(reason)) => {
                    self.unknown = Unknown { reason, stuck: None, stop: None }
                }
                Err(Halt::Stopped(stop)) if turn == Turn::LargerPopulations => {
                    self.unknown.stop = Some(stop);
                }
                Err(stopped) => return stopped.into(),
            }
        }
        Verdict::Unknown(Box::new(self.unknown.clone()))
    }

    fn take(&mut self, turn: Turn, populations: &mut Populations) -> Settled {
        let (protocol, explored) = (self.protocol, populations.checked_agents);
        let counterexample = match turn {
            Turn::QuickStages => {
                self.stages = Some(Prover::new(protocol, self.solver.budget())?);
                return self.stages(false, explored);
            }
            Turn::ThoroughStages => return self.stages(true, explored),
            Turn::Learning => return self.learn(populations),
            Turn::SmallPopulations => populations.check(FIRST_CONFIGURATIONS)?,
            Turn::Leads => follow_leads(protocol, &self.leads, self.solver.budget())?,
            Turn::LargerPopulations => populations.check(LAST_CONFIGURATIONS)?,
        };
        Ok(counterexample.map(Verdict::Incorrect))
    }

    fn stages(&mut self, is_thorough: bool, explored: Count) -> Settled {
        let Some(prover) = &mut self.stages else { return Ok(None) };
        match prover.advance(is_thorough, explored, self.solver)? {
            Progress::Proved(graph) => Ok(Some(Verdict::Correct(Box::new(Proof::Stages(graph))))),
            Progress::Open { reason, stuck, leads } => {
                self.unknown = Unknown { reason, stuck, stop: None };
                self.leads.extend(leads);
                Ok(None)
            }
        }
    }

    /// A predicate names the data that matter, which two runs side by side cannot always find.
    fn learn(&mut self, populations: &Populations) -> Settled {
        let agents = populations.checked_agents.min(LEARNED_AGENTS);
        if self.protocol.computes.is_some() || agents < 2 {
            return Ok(None);
        }
        let (budget, mut proof) = (self.solver.budget().clone(), None);
        let learned = infer(self.protocol, agents, &budget, |claimed| {
            let mut populations = Populations::new(claimed, Some(agents), &budget);
            let verdict = Attempt::new(claimed, self.options, self.solver).run(&mut populations);
            ProofAttempt::from(&*proof.insert(verdict))
        });
        match learned {
            Ok(Inference::Predicate { predicate, unproved_because: None, .. }) => {
                self.predicate = Some(predicate);
                Ok(proof)
            }
            Ok(Inference::Diverges(counterexample)) => Ok(Some(Verdict::Incorrect(counterexample))),
            Ok(Inference::Predicate { .. }) | Err(Stop::Limit(_)) => {
                Ok(budget.check().map(|()| None)?)
            }
            Err(stop) => Err(stop.into()),
        }
    }
}
