//! The StateSpace figures of the Model Checking Contest, with deadlock and boundedness.

use cpn_net::{Bag, Condition, Count, Net, Property, Run};
use cpn_runtime::{Budget, Stop};

use super::space::PlainSpace;
use super::structure::is_place_transition;
use crate::Pump;
use crate::query::{Answer, QueryOptions, query};

/// Walks take one step for this many nodes. They only matter if the search cannot finish.
const THRIFT: usize = 256;

/// An unbounded net has its main answer already, so the search for a deadlock in it is brief.
const SHORT_QUERY: QueryOptions = QueryOptions { unbounded_limit: 200_000 };

/// What a search found. The numbers are lower bounds if it has a `stop`.
#[derive(Clone, Debug)]
pub struct Figures {
    pub configurations: usize,
    /// Pairs of a marking and a transition enabled in it.
    pub firings: u64,
    /// The most tokens on one place, and in one marking.
    pub max_place: Count,
    pub max_marking: Count,
    pub deadlock: Deadlock,
    /// Shows that the net is unbounded.
    pub pump: Option<Pump>,
    pub stop: Option<Stop>,
}

#[derive(Clone, Debug)]
pub enum Deadlock {
    Reached { run: Run, is_shortest: bool },
    Impossible,
    Unknown,
}

impl Figures {
    /// Explores a place/transition net. An error means that it could not begin, or a fault.
    pub fn of(net: &Net, start: &Bag, budget: &Budget) -> Result<Self, Stop> {
        if !is_place_transition(net) {
            return Err(Stop::Limit("these figures are for nets without data".into()));
        }
        let mut space = PlainSpace::new(net, start, budget)?;
        let mut walk_to_deadlock = None;
        let stop = rayon::scope(|_| search(&mut space, net, &mut walk_to_deadlock, budget)).err();
        let deadlock = match (space.search().first_deadlock(), walk_to_deadlock) {
            (Some(node), _) => Deadlock::Reached { run: space.run_to(node)?, is_shortest: true },
            (None, Some(run)) => Deadlock::Reached { run, is_shortest: false },
            (None, None) if stop.is_none() => Deadlock::Impossible,
            (None, None) => Deadlock::Unknown,
        };
        let mut figures = Self {
            configurations: space.search().len(),
            firings: space.tally().firings,
            max_place: space.tally().max_place,
            max_marking: space.tally().max_marking,
            deadlock,
            pump: space.pumps().first().cloned(),
            stop,
        };
        drop(space);
        if figures.pump.is_some() && matches!(figures.deadlock, Deadlock::Unknown) {
            figures.deadlock = deadlock_of_unbounded(net, start, budget)?;
        }
        match &figures.deadlock {
            Deadlock::Reached { run, .. } if !Condition::Deadlock.holds(net, run.end()) => {
                Err(Stop::Fault("the run to a deadlock ends elsewhere".into()))
            }
            _ => Ok(figures),
        }
    }

    pub fn has_deadlock(&self) -> Option<bool> {
        match self.deadlock {
            Deadlock::Reached { .. } => Some(true),
            Deadlock::Impossible => Some(false),
            Deadlock::Unknown => None,
        }
    }

    pub fn is_bounded(&self) -> Option<bool> {
        (self.pump.is_some() || self.stop.is_none()).then_some(self.pump.is_none())
    }
}

fn search(
    space: &mut PlainSpace,
    net: &Net,
    walk_to_deadlock: &mut Option<Run>,
    budget: &Budget,
) -> Result<(), Stop> {
    while !space.search().is_finished() {
        space.advance(budget)?;
        space.scout(THRIFT, budget, |trail| {
            let known = walk_to_deadlock.as_ref().map_or(usize::MAX, |run| run.steps().len());
            if trail.is_stuck && trail.steps() < known {
                *walk_to_deadlock = Some(trail.run(net, trail.steps())?);
            }
            Ok(())
        })?;
        if !space.pumps().is_empty() {
            return Err(Stop::Limit("the net is unbounded".into()));
        }
    }
    Ok(())
}

fn deadlock_of_unbounded(net: &Net, start: &Bag, budget: &Budget) -> Result<Deadlock, Stop> {
    let properties = [Property::Reachable(Condition::Deadlock)];
    let outcome = query(net, &start.clone().into(), &properties, SHORT_QUERY, budget);
    match outcome.map(|mut outcome| outcome.answers.pop()) {
        Ok(Some(Answer::Truth { witness: Some(witness), .. })) => {
            Ok(Deadlock::Reached { run: witness.run, is_shortest: witness.is_shortest })
        }
        Ok(Some(Answer::Truth { .. })) => Ok(Deadlock::Impossible),
        Err(fault @ Stop::Fault(_)) => Err(fault),
        _ => Ok(Deadlock::Unknown),
    }
}
