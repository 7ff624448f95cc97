//! Decides an input by listing its configurations.

use cpn_explore::{Dynamics, ExploreOptions, StateSpace};
use cpn_runtime::Stop;

use super::checker::{Finding, Question};
use crate::convergence::{Ending, Failure, endings};

/// `goes_on` is told the number of configurations from time to time.
pub(super) fn answer(
    question: &Question<'_>,
    mut goes_on: impl FnMut(usize) -> bool + Send,
) -> Result<Finding, Stop> {
    let Question { protocol, net, ref start, expected, wants_runs, budget } = *question;
    let (dynamics, options) = (Dynamics::Pairs(net), ExploreOptions::default());
    let space = StateSpace::explore_while(dynamics, start, options, budget, |s| goes_on(s.len()))?;
    let endings = endings(protocol, &space, budget)?;
    let is_bad = |e: &&Ending| e.output.is_none() || expected.is_some() && e.output != expected;
    let first = endings.first().ok_or_else(|| Stop::Fault("no bottom component".into()))?;
    let opposite = endings.iter().find(|ending| ending.output != first.output);
    let output = first.output == Some(true);
    let output = match (endings.iter().find(is_bad), opposite) {
        (None, None) => Ok(output),
        _ if !wants_runs => Err(None),
        (Some(bad), _) => {
            let failure = bad.output.map_or(Failure::NoConsensus, Failure::WrongOutput);
            Err(Some((failure, space.run_to(bad.entry)?)))
        }
        (None, Some(other)) => {
            let other = Box::new(space.run_to(other.entry)?);
            Err(Some((Failure::BothOutputs { output, other }, space.run_to(first.entry)?)))
        }
    };
    Ok(Finding { configurations: space.len().into(), output })
}
