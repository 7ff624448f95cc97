//! The entry point: small populations, then a proof, then the inputs that a failed proof suggests.

use cpn_analysis::Counterexample;
use cpn_net::Count;
use cpn_protocol::Protocol;
use cpn_runtime::{Budget, Stop};

use crate::claim::{claims, is_linear};
use crate::limits::{FIRST_CONFIGURATIONS, LAST_CONFIGURATIONS};
use crate::refute::{Populations, follow_leads};
use crate::report::Stuck;
use crate::search::{Failure, prove_claim};
use crate::solver::{Halt, Solver, SolverKind};
use crate::stage::{Case, Proof};
use crate::table::Table;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// By default, the first of [`SolverKind::ALL`] that is on PATH.
    pub solver: Option<SolverKind>,
    /// The explorer checks every input up to this size, and no other but those that a failed proof
    /// suggests. By default it goes on for as long as that is cheap.
    pub agents: Option<Count>,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// With the solver that was asked for, if any.
    #[error(
        "proofs need an SMT solver, and {}: install it with `apt install {name}` or your \
         system's package manager",
        .0.map_or("neither z3 nor cvc5 is on PATH".into(), |kind| format!("{} is not on PATH", kind.name())),
        name = .0.unwrap_or(SolverKind::Z3).name()
    )]
    NoSolver(Option<SolverKind>),
    #[error("cannot start the solver {}", .0.name())]
    CannotStart(SolverKind, #[source] std::io::Error),
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// The explorer found every input of at most this many agents to be right; at least 1.
    pub checked_agents: Count,
    pub solver: SolverKind,
    pub queries: u64,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Correct(Box<Proof>),
    Incorrect(Box<Counterexample>),
    Unknown(Box<Unknown>),
}

#[derive(Clone, Debug)]
pub struct Unknown {
    /// Why there is no proof, as a clause.
    pub reason: String,
    pub stuck: Option<Stuck>,
    /// Set if the budget ended the work.
    pub stop: Option<Stop>,
}

impl From<Halt> for Verdict {
    fn from(halt: Halt) -> Self {
        let (reason, stop) = match halt {
            Halt::Stopped(stop) => (stop.to_string(), Some(stop)),
            Halt::GaveUp(reason) => (reason, None),
        };
        Self::Unknown(Box::new(Unknown { reason, stuck: None, stop }))
    }
}

/// Decides whether every input of two or more agents converges to the value of `computes`.
pub fn prove(protocol: &Protocol, options: &Options, budget: &Budget) -> Result<Outcome, Error> {
    let mut kinds = SolverKind::ALL.into_iter().filter(|&k| options.solver.is_none_or(|s| s == k));
    let found = kinds.find_map(|kind| Some((kind, kind.find()?)));
    let (kind, path) = found.ok_or(Error::NoSolver(options.solver))?;
    let mut solver =
        Solver::start(kind, &path, budget).map_err(|cause| Error::CannotStart(kind, cause))?;
    let mut populations = Populations::new(protocol, options.agents, budget);
    let mut verdict = match populations.check(FIRST_CONFIGURATIONS) {
        Ok(Some(counterexample)) => Verdict::Incorrect(counterexample),
        Ok(None) => attempt(protocol, &mut solver).unwrap_or_else(Verdict::from),
        Err(stop) => Halt::Stopped(stop).into(),
    };
    let queries = solver.queries;
    drop(solver);
    if let Verdict::Unknown(unknown) = &mut verdict
        && unknown.stop.is_none()
    {
        match populations.check(LAST_CONFIGURATIONS) {
            Ok(found) => verdict = found.map_or(verdict, Verdict::Incorrect),
            Err(stop) => unknown.stop = Some(stop),
        }
    }
    Ok(Outcome { verdict, checked_agents: populations.checked_agents, solver: kind, queries })
}

fn attempt(protocol: &Protocol, solver: &mut Solver) -> Result<Verdict, Halt> {
    let give_up = |reason: &str| Halt::GaveUp(reason.into());
    let predicate = protocol.computes.as_ref();
    let predicate = predicate.ok_or_else(|| give_up("the protocol has no `computes` to prove"))?;
    if !is_linear(predicate) {
        return Err(give_up("`computes` multiplies or divides by a count, so it is not linear"));
    }
    let budget = solver.budget.clone();
    budget.begin("listing the protocol's moves");
    let table = Table::of(protocol, &budget)?;
    let (mut cases, mut unknown) = (Vec::new(), None);
    for claim in claims(predicate) {
        budget.begin(format!("proving a case with output {}", claim.output));
        let mut leads = Vec::new();
        let failed = match prove_claim(&table, &claim, solver, &mut leads) {
            Ok(first) => {
                cases.push(Case { claim, first });
                continue;
            }
            Err(Failure::Halted(stopped @ Halt::Stopped(_))) => return Err(stopped),
            Err(Failure::Halted(halt)) => halt.into(),
            Err(Failure::Stuck(dead_end)) => {
                let stuck = Some(Stuck::at(&table, &claim, &dead_end));
                leads.extend(dead_end.suspects);
                let reason = "the proof got stuck".into();
                Verdict::Unknown(Box::new(Unknown { reason, stuck, stop: None }))
            }
        };
        if let Some(counterexample) = follow_leads(protocol, &leads, &budget)? {
            return Ok(Verdict::Incorrect(counterexample));
        }
        // The other cases may still lead to a counterexample.
        unknown.get_or_insert(failed);
    }
    Ok(unknown.unwrap_or_else(|| Verdict::Correct(Box::new(Proof { table, cases }))))
}
