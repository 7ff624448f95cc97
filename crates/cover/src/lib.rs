//! Coverability: can some reachable marking cover a target?
//!
//! [`cover`] races several searches in rounds of counted work, so that its answer does not depend
//! on the threads. The first answer is checked by `cpn-certify` before it is returned.
//!
//! - `plain` reduces a place/transition net and searches it in both directions.
//! - `linear` refutes markings by the state inequation.
//! - `data` relaxes a net with data to a plain one, and prunes the exact backward search by it.
//! - `explicit` searches forward by the reference firing rule, which every net has.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod data;
mod explicit;
mod linear;
mod plain;
mod race;
mod shorten;

use cpn_certify::CheckError;
pub use cpn_certify::cover::{Invariant, Verdict};
use cpn_net::{Marking, Net, Run};
use cpn_runtime::{Budget, Stop};

use crate::data::Pruner;
use crate::explicit::Explicit;
use crate::plain::{Outcome, PlainNet, Searches};
use crate::race::Race;

/// The longest run that is given as a witness.
pub const MAX_RUN_STEPS: usize = 1_000_000;

/// Which techniques join the backward search. They change the time, and never the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// Structural reduction and linear relaxations.
    pub pruning: bool,
    /// The forward searches.
    pub forward: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { pruning: true, forward: true }
    }
}

/// Decides whether `net` can cover one of its targets from one of its initial markings.
pub fn cover(net: &Net, options: Options, budget: &Budget) -> Result<Verdict, Stop> {
    net.refuse_extensions()?;
    budget.begin("searching");
    let verdict = search(net, options, budget)?;
    budget.begin("checking the answer");
    match verdict.check(net, budget) {
        Ok(()) => Ok(verdict),
        Err(CheckError::Stopped(stop)) => Err(stop),
        Err(rejection) => Err(Stop::Fault(rejection.to_string())),
    }
}

fn search(net: &Net, options: Options, budget: &Budget) -> Result<Verdict, Stop> {
    if let Some(start) = covering_start(net, budget)? {
        return Ok(Verdict::Coverable(Run::at(start)));
    }
    let counts = Searches::new(PlainNet::counting(net), net.unbounded_initial.clone(), options);
    if net.is_plain() {
        search_plain(net, &counts, budget)
    } else {
        search_with_data(net, &counts, options, budget)
    }
}

/// An initial marking that covers a target as it is.
fn covering_start(net: &Net, budget: &Budget) -> Result<Option<Marking>, Stop> {
    for target in &net.targets {
        budget.check()?;
        let start = net.initial_towards(target);
        if target.embeds_in(&start) {
            return Ok(Some(start));
        }
    }
    Ok(None)
}

fn search_plain(net: &Net, counts: &Searches, budget: &Budget) -> Result<Verdict, Stop> {
    let mut race = Race::default();
    counts.enter(&mut race, budget, |outcome| match outcome {
        Outcome::Run(witness) => witness.replay(net, budget).map(Verdict::Coverable),
        Outcome::Invariant(invariant) => Ok(Verdict::Uncoverable(invariant)),
    });
    if net.non_monotone_feature().is_some() {
        race.enter(Explicit::new(net, &counts.net));
    }
    race.run(budget)
}

fn search_with_data(
    net: &Net,
    counts: &Searches,
    options: Options,
    budget: &Budget,
) -> Result<Verdict, Stop> {
    let monotone = net.without_upper_bounds();
    let relaxed = options.pruning.then(|| data::one_datum_net(net, &counts.reduction, budget));
    let relaxed = relaxed.transpose()?.map(|relaxed| Searches::new(relaxed, Vec::new(), options));
    let pruner = relaxed.as_ref().map(|relaxed| Pruner::new(net, &counts.reduction, &relaxed.net));
    std::thread::scope(|scope| {
        let mut race = Race::default();
        race.enter(data::Backward::start(scope, net, &monotone, pruner, budget)?);
        if let Some(relaxed) = &relaxed {
            relaxed.enter(&mut race, budget, |outcome| match outcome {
                Outcome::Run(_) => Err(spurious_run()),
                Outcome::Invariant(inner) => {
                    Ok(Verdict::Uncoverable(Invariant::OneDatum(inner.into())))
                }
            });
        }
        if options.forward || net.non_monotone_feature().is_some() {
            race.enter(Explicit::new(net, &counts.net));
        }
        race.run(budget)
    })
}

fn check_run_length(steps: usize) -> Result<(), Stop> {
    if steps > MAX_RUN_STEPS {
        return Err(Stop::Limit("the run that was found has more than a million steps".into()));
    }
    Ok(())
}

/// Ends a search whose run ignores data, an inhibitor arc or a capacity.
fn spurious_run() -> Stop {
    Stop::Limit("the run that was found exists only in a relaxation of the net".into())
}
