//! Coverability: can some reachable marking cover a target?
//!
//! [`cover`] races several searches in rounds of counted work, so that its answer does not depend
//! on the threads. The first answer is checked by `cpn-certify` before it is returned.
//!
//! - `plain` reduces a place/transition net and searches it in both directions.
//! - `inequation` refutes markings by the state inequation.
//! - `data` relaxes a net with data to a plain one, and prunes the exact backward search by it.
//!   There a token that is read once counts as taken.
//! - `explicit` searches forward by the reference firing rule, which every net has.
//! - `schedule` fires a solution of the state inequation, for runs too long to search.
//! - `least` turns a statement that more tokens cannot break into targets.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod data;
mod explicit;
mod inequation;
mod least;
mod plain;
mod runs;
mod schedule;

pub use crate::plain::Mutexes;
use cpn_certify::CheckError;
pub use cpn_certify::cover::{Invariant, Verdict};
use cpn_net::{Bag, Marking, Net, Run};
use cpn_runtime::{Budget, Paced, Race, Stop, Technique};
use cpn_structure::{PtNet, PtTransition};
use cpn_verdict::{Trace, Value, Witness};

use crate::explicit::Explicit;
pub use crate::inequation::StateInequation;
pub use crate::least::least_markings;
pub use crate::plain::Options;
use crate::plain::Searches;
use crate::runs::shortened;
use crate::schedule::Schedule;

/// Decides whether `net` can cover one of its targets from one of its initial markings.
pub fn cover(net: &Net, options: Options, budget: &Budget) -> Result<Verdict, Stop> {
    budget.begin("searching");
    let verdict = search(net, options, u64::MAX, budget)?;
    budget.begin("checking the answer");
    checked(verdict, net, budget)
}

/// Like [`cover`], but ends with a limit once each search has done `effort` counted work. The
/// value is whether a target can be covered.
pub fn cover_within(net: &Net, effort: u64, budget: &Budget) -> Result<cpn_verdict::Verdict, Stop> {
    let found = checked(search(net, Options::default(), effort, budget)?, net, budget)?;
    let (trace, proof) = match found {
        Verdict::Coverable(run) => (Some(Trace::Witness(Witness::open(run))), None),
        Verdict::Uncoverable(invariant) => (None, Some(invariant.into())),
    };
    let (value, method) = (Value::Truth(trace.is_some()), Some(Technique::Coverability.into()));
    Ok(cpn_verdict::Verdict { value, method, trace, proof, ..Default::default() })
}

fn checked(verdict: Verdict, net: &Net, budget: &Budget) -> Result<Verdict, Stop> {
    let verdict = match verdict {
        Verdict::Coverable(run) => Verdict::Coverable(shortened(net, run, budget)),
        proof @ Verdict::Uncoverable(_) => proof,
    };
    match verdict.check(net, budget) {
        Ok(()) => Ok(verdict),
        Err(CheckError::Stopped(stop)) => Err(stop),
        Err(rejection) => Err(Stop::Fault(rejection.to_string())),
    }
}

fn search(net: &Net, options: Options, effort: u64, budget: &Budget) -> Result<Verdict, Stop> {
    if let Some(start) = covering_start(net, budget)? {
        return Ok(Verdict::Coverable(Run::at(start)));
    }
    let monotone = net.monotonic_abstraction();
    let skeleton = Searches::new(skeleton_of(&monotone), options);
    let needs_explicit = net.non_monotone_feature().is_some() || options.forward && !net.is_plain();
    let explicit = needs_explicit.then(|| Explicit::new(net, &skeleton.net, budget));
    let is_guided = options.forward && options.pruning;
    let schedule = is_guided.then(|| Schedule::new(net, &skeleton.net, budget)).flatten();
    if net.is_plain() {
        // The resets that stand for zero tests also hold back the reduction and the acceleration.
        let has_zero_tests =
            net.non_monotone_feature().is_some() && monotone != net.without_upper_bounds();
        let coarser = has_zero_tests.then(|| Searches::new(skeleton_of(net), options));
        let mut race = Race::default();
        coarser.iter().for_each(|coarser| coarser.enter(&mut race, net, budget));
        skeleton.enter(&mut race, net, budget);
        schedule.into_iter().for_each(|schedule| race.enter(schedule, Ok));
        explicit.into_iter().for_each(|explicit| race.enter(explicit, Ok));
        return race.run_within(effort, budget, "markings");
    }
    let reduction = &skeleton.reduction;
    let relaxed = options.pruning.then(|| data::one_datum_net(&monotone, reduction, budget));
    let relaxed = relaxed.transpose()?.map(|relaxed| Searches::new(relaxed, options));
    let pruning = relaxed.as_ref().map(|relaxed| (reduction, &relaxed.net));
    let exact = |pace, budget: &Budget| data::search(net, &monotone, pruning, pace, budget);
    std::thread::scope(|scope| {
        let mut race = Race::default();
        race.enter(Paced::start(scope, budget, exact)?, Ok);
        relaxed.iter().for_each(|relaxed| relaxed.enter(&mut race, net, budget));
        schedule.into_iter().for_each(|schedule| race.enter(schedule, Ok));
        explicit.into_iter().for_each(|explicit| race.enter(explicit, Ok));
        race.run_within(effort, budget, "markings")
    })
}

/// The skeleton, in which a transition does nothing if its guard is false and has no variables. So
/// the runs of a plain net's skeleton are real.
fn skeleton_of(net: &Net) -> PtNet {
    let PtNet { place_count, mut transitions, initial, targets, .. } = PtNet::skeleton(net);
    for (counted, own) in transitions.iter_mut().zip(&net.transitions) {
        if own.variables.is_empty() && !own.admits(&[]) {
            *counted = PtTransition::new(Bag::new(), Bag::new());
        }
    }
    PtNet::new(place_count, transitions, initial, targets)
}

/// An initial marking that covers a target as it is.
fn covering_start(net: &Net, budget: &Budget) -> Result<Option<Marking>, Stop> {
    for target in &net.targets {
        budget.check()?;
        let start = net.initial_towards(target);
        if target.embeds_in(&start) && net.is_target_covered(&start) {
            return Ok(Some(start));
        }
    }
    Ok(None)
}
