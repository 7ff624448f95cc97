//! Reachability properties and place bounds, many in one search.
//!
//! Each property becomes a `goal`: a marking to look for, or a sum to make large. `scan` tests
//! all open goals on 64 markings at a time, fed by `plain` or by `data`. What an unbounded net
//! leaves open may still be settled in a `projection` without its growing places.

mod data;
mod goal;
mod plain;
mod projection;
mod scan;
mod scores;

use cpn_net::{Count, Marking, Net, Property};
use cpn_runtime::{Budget, Stop};

use self::goal::Goals;
use self::scores::Finding;
pub use self::scores::Witness;
use crate::plain::is_place_transition;
use crate::pump::Pump;

#[derive(Clone, Copy, Debug)]
pub struct QueryOptions {
    /// Once a net is known to be unbounded, the search ends at this many markings.
    pub unbounded_limit: usize,
}

impl Default for QueryOptions {
    fn default() -> Self {
        Self { unbounded_limit: 1_000_000 }
    }
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// A reachable condition and a broken invariant have a witness.
    Truth {
        holds: bool,
        witness: Option<Witness>,
    },
    Bound {
        most: Count,
        witness: Witness,
    },
    Unbounded(Pump),
    /// For a bound, the highest value that was seen.
    Unknown {
        at_least: Option<Count>,
    },
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// One for each property.
    pub answers: Vec<Answer>,
    /// The markings that the search stored.
    pub configurations: usize,
    /// Why some answers are unknown.
    pub stop: Option<Stop>,
}

/// Answers the properties from `start`. An error means that the search could not begin, or a fault.
pub fn query(
    net: &Net,
    start: &Marking,
    properties: &[Property],
    options: QueryOptions,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let goals = Goals::new(net, properties);
    let limit = options.unbounded_limit;
    let findings = if is_place_transition(net) {
        let (mut findings, growing) = plain::search(net, start, &goals, limit, budget)?;
        // Without a place, a transfer would bring less, and a priority would preempt more.
        if !growing.is_empty() && !net.has_transfers() && net.preempting_transition().is_none() {
            let question = projection::Question { net, start, properties, allowance: limit };
            question.settle(growing, &mut findings.goals, budget)?;
        }
        findings
    } else {
        data::search(net, start, &goals, limit, budget)?
    };
    if let Some(fault @ Stop::Fault(_)) = findings.stop {
        return Err(fault);
    }
    let answers = properties.iter().zip(findings.goals).map(|(p, found)| answer(net, p, found));
    let answers: Vec<_> = answers.collect::<Result<_, _>>()?;
    let is_partial = answers.iter().any(|answer| matches!(answer, Answer::Unknown { .. }));
    let stop = findings.stop.filter(|_| is_partial);
    Ok(Outcome { answers, configurations: findings.configurations, stop })
}

fn answer(net: &Net, property: &Property, finding: Finding) -> Result<Answer, Stop> {
    if let Some((value, Witness { run, .. })) = &finding.best {
        let is_confirmed = match property {
            Property::Reachable(condition) => condition.holds(net, run.end()),
            Property::Invariant(condition) => !condition.holds(net, run.end()),
            Property::Bound(weights) => {
                let term =
                    |(place, weight)| u128::from(weight) * u128::from(run.end().count(place));
                weights.iter().map(term).sum::<u128>() == u128::from(*value)
            }
        };
        if !is_confirmed {
            return Err(Stop::Fault("a witness does not show its property".into()));
        }
    }
    Ok(match (property, finding) {
        (_, Finding { pump: Some(pump), .. }) => Answer::Unbounded(pump),
        (Property::Bound(_), Finding { best: Some((most, witness)), is_final: true, .. }) => {
            Answer::Bound { most, witness }
        }
        (Property::Bound(_), Finding { best, .. }) => {
            Answer::Unknown { at_least: best.map(|(value, _)| value) }
        }
        (_, Finding { best: None, is_final: false, .. }) => Answer::Unknown { at_least: None },
        (_, Finding { best, .. }) => Answer::Truth {
            holds: best.is_some() == matches!(property, Property::Reachable(_)),
            witness: best.map(|(_, witness)| witness),
        },
    })
}
