//! Coverability: can some reachable marking cover a target?
//!
//! [`cover`] races several searches in rounds of counted work, so that its answer does not depend
//! on the threads. The first answer is checked by `cpn-certify` before it is returned.
//!
//! - `plain` reduces a place/transition net and searches it in both directions.
//! - `linear` refutes markings by the state inequation.
//! - `data` prunes the exact backward search of a net with data.
//! - `explicit` searches forward by the reference firing rule, which every net has.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod data;
mod explicit;
mod linear;
mod plain;
mod race;

use cpn_certify::CheckError;
pub use cpn_certify::cover::Verdict;
use cpn_net::{Budget, Net, Run, Stop};

use crate::explicit::Explicit;
use crate::plain::Relaxation;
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
    if net.is_target_covered(&net.initial) {
        return Ok(Verdict::Coverable(Run::at(net.initial.clone())));
    }
    let relaxation = Relaxation::new(net, options);
    let is_monotone = net.non_monotone_feature().is_none();
    let monotone = net.without_upper_bounds();
    std::thread::scope(|scope| {
        let mut race = Race::default();
        if net.is_plain() {
            relaxation.enter_backward(&mut race, options, budget);
        } else {
            let reduction = options.pruning.then_some(&relaxation.reduction);
            race.enter(data::Backward::start(scope, net, &monotone, reduction, budget)?);
        }
        if options.forward {
            relaxation.enter_forward(&mut race, budget);
        }
        if !is_monotone || (options.forward && !net.is_plain()) {
            race.enter(Explicit::new(net, &relaxation.counting));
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
