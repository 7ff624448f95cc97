//! The priorities of transitions, as PIPE, ProM and pm4py state them. The highest goes first.

use itertools::Itertools;

use super::labels::{Label, label, tool_entry};
use crate::Problem;
use crate::xml::{Node, integer, problem};

#[derive(Clone, Copy, PartialEq)]
enum Rank {
    /// In PIPE a timed transition yields to every immediate one, whatever priority it states.
    Timed,
    Stated(i64),
    Unstated,
}

/// One for each transition, and all 0 if they make no difference.
pub(super) fn of(transitions: &[Node<'_>]) -> Result<Vec<i64>, Problem> {
    let ranks: Vec<_> = transitions.iter().map(|&node| rank(node)).try_collect()?;
    let stated = ranks.iter().filter_map(|rank| match rank {
        Rank::Stated(priority) => Some(*priority),
        Rank::Timed | Rank::Unstated => None,
    });
    // The default is 1 up to PIPE 4, and 0 in PIPE 5 and ProM.
    if let Some(at) = ranks.iter().position(|&rank| rank == Rank::Unstated)
        && stated.clone().any(|priority| priority == 1)
        && transitions.iter().any(|&node| matches!(label(node, "priority"), Ok(Some(_))))
    {
        return Err(problem(transitions[at], "this transition has no priority, while others do")
            .help("editors disagree on whether the default is 0 or 1; state it"));
    }
    let default = i64::from(stated.clone().next().is_none());
    let unstated = ranks.contains(&Rank::Unstated).then_some(default);
    let timed = stated.chain(unstated).min().map_or(0, |lowest| lowest.saturating_sub(1).min(0));
    let priorities = ranks.iter().map(|rank| match rank {
        Rank::Timed => timed,
        Rank::Stated(priority) => *priority,
        Rank::Unstated => default,
    });
    let is_flat = priorities.clone().all_equal();
    Ok(priorities.map(|priority| if is_flat { 0 } else { priority }).collect())
}

fn rank(transition: Node<'_>) -> Result<Rank, Problem> {
    if label(transition, "timed")?.is_some_and(|timed| timed.is_true()) {
        return Ok(Rank::Timed);
    }
    // pm4py prints a priority that was never set as `None`.
    let property = tool_entry(transition, "StochasticPetriNet", "priority");
    let given =
        label(transition, "priority")?.into_iter().chain(property.filter(|it| it.text != "None"));
    let given: Vec<_> = given.map(|Label { node, text }| integer(node, &text)).try_collect()?;
    match given[..] {
        [] => Ok(Rank::Unstated),
        [one, other] if one != other => {
            Err(problem(transition, "this transition is given two different priorities"))
        }
        [priority, ..] => Ok(Rank::Stated(priority)),
    }
}
