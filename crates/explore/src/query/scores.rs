//! Keeps the best marking for each goal, and closes the goals that are settled.

use std::ops::Range;

use cpn_net::{Count, Run};
use cpn_runtime::Stop;

use super::goal::{Goal, Goals};
use super::scan::{Hit, Markings, scan};
use crate::pump::Pump;
use crate::search::Node;

/// A replayed run to a marking that was checked by the reference rule.
#[derive(Clone, Debug)]
pub struct Witness {
    pub run: Run,
    pub is_shortest: bool,
}

/// What a search has learnt about one goal.
pub(super) struct Finding {
    /// The best marking so far, with its value.
    pub(super) best: Option<(Count, Witness)>,
    pub(super) pump: Option<Pump>,
    /// Whether there is no better marking.
    pub(super) is_final: bool,
}

pub(super) struct Findings {
    pub(super) goals: Vec<Finding>,
    pub(super) configurations: usize,
    pub(super) stop: Option<Stop>,
}

pub(super) fn unbounded_stop(nodes: usize) -> Stop {
    Stop::Limit(format!("the net is unbounded, and the search ended at {nodes} configurations"))
}

/// Where the best marking for a goal is.
#[derive(Clone, Debug)]
pub(super) enum Location {
    Node(Node),
    Walk(Run),
}

/// The best marking so far for each goal.
pub(super) struct Scores<'a> {
    goals: &'a Goals,
    best: Vec<Option<(Count, Location)>>,
    /// The goals for which a better marking may exist.
    pub(super) open: Vec<usize>,
}

impl<'a> Scores<'a> {
    pub(super) fn new(goals: &'a Goals) -> Self {
        let is_possible = |&goal: &usize| match &goals.goals[goal] {
            Goal::Find(test) => test.as_constant() != Some(false),
            Goal::Maximise { .. } => true,
        };
        let open = (0..goals.goals.len()).filter(is_possible).collect();
        Self { goals, best: vec![None; goals.goals.len()], open }
    }

    /// Scans `range`. The first call must include the start. `locate` locates an index.
    pub(super) fn scan<M: Markings>(
        &mut self,
        markings: &M,
        range: Range<usize>,
        locate: impl Fn(usize) -> Result<Location, Stop>,
    ) -> Result<(), Stop> {
        for Hit { goal, value, index } in scan(self.goals, &self.open, markings, range) {
            let too_large = |_| Stop::Limit("a weighted sum exceeds 2^64".into());
            let value = Count::try_from(value).map_err(too_large)?;
            let is_better = match &self.best[goal] {
                None => true,
                Some((known, Location::Node(_))) => value > *known,
                Some((known, Location::Walk(_))) => {
                    value > *known || value == *known && markings.are_nodes()
                }
            };
            if is_better {
                self.best[goal] = Some((value, locate(index)?));
            }
        }
        self.open.retain(|&goal| match self.goals.goals[goal] {
            Goal::Find(_) => self.best[goal].is_none(),
            Goal::Maximise { can_rise, .. } => can_rise,
        });
        Ok(())
    }

    pub(super) fn close_pumped(&mut self, pumps: &[Pump]) {
        self.open.retain(|&goal| self.goals.pump_for(goal, pumps).is_none());
    }

    /// `is_complete` says that every reachable marking was scanned.
    pub(super) fn findings(
        self,
        is_complete: bool,
        pumps: &[Pump],
        run_to: impl Fn(Node) -> Result<Run, Stop>,
    ) -> Result<Vec<Finding>, Stop> {
        let witness = |(value, locate)| match locate {
            Location::Node(node) => Ok((value, Witness { run: run_to(node)?, is_shortest: true })),
            Location::Walk(run) => Ok::<_, Stop>((value, Witness { run, is_shortest: false })),
        };
        let finding = |(goal, best): (usize, Option<_>)| {
            Ok(Finding {
                best: best.map(witness).transpose()?,
                pump: self.goals.pump_for(goal, pumps).cloned(),
                is_final: is_complete || self.open.binary_search(&goal).is_err(),
            })
        };
        self.best.into_iter().enumerate().map(finding).collect()
    }
}
