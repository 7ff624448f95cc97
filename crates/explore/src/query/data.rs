//! Searches a net with data for goals, through its state space.

use std::cell::OnceCell;

use cpn_net::{Bag, Count, Marking, Net, Semantics};
use cpn_runtime::{Budget, Stop};

use super::goal::Goals;
use super::scan::Markings;
use super::scores::{Scores, Spot};
use super::{Findings, QueryOptions, unbounded_stop};
use crate::search::Node;
use crate::{Dynamics, ExploreOptions, StateSpace};

/// The nodes that are scanned between two looks at the budget.
const SLICE: usize = 4096;

struct Nodes<'a> {
    net: &'a Net,
    goals: &'a Goals,
    space: &'a StateSpace<'a>,
}

impl Markings for Nodes<'_> {
    /// A marking, and its tokens without their data.
    type View = (Marking, OnceCell<Bag>);

    fn are_nodes(&self) -> bool {
        true
    }

    fn view(&self, index: usize) -> Self::View {
        (self.space.marking(index as Node), OnceCell::new())
    }

    fn count(&self, markings: &[Self::View], counter: usize, counts: &mut [Count]) {
        for (count, (marking, tokens)) in counts.iter_mut().zip(markings) {
            let tokens = tokens.get_or_init(|| marking.without_data());
            *count = self.goals.counters[counter].iter().map(|&place| tokens.count(place)).sum();
        }
    }

    fn for_each_enabled(&self, (marking, _): &Self::View, mut visit: impl FnMut(usize)) {
        self.net.steps(marking).iter().for_each(|step| visit(step.transition));
    }
}

pub(super) fn search(
    net: &Net,
    start: &Marking,
    goals: &Goals,
    options: QueryOptions,
    budget: &Budget,
) -> Result<Findings, Stop> {
    let (mut scores, mut scanned) = (Scores::new(goals), 0);
    let mut pumps = Vec::new();
    // The first search ends at a pump. The second goes past it, and meets the same nodes first.
    let mut exploring = ExploreOptions::default();
    loop {
        let mut failure = None;
        let mut scan = |space: &StateSpace| {
            while scanned < space.len() && !scores.open.is_empty() && failure.is_none() {
                let nodes = scanned..space.len().min(scanned + SLICE);
                let spot = |node| Ok(Spot::Node(node as Node));
                failure = scores.scan(&Nodes { net, goals, space }, nodes.clone(), spot).err();
                scanned = nodes.end;
                if scanned < space.len() {
                    failure = failure.take().or_else(|| budget.check().err());
                }
            }
            !scores.open.is_empty() && failure.is_none()
        };
        let space =
            StateSpace::explore_while(Dynamics::Net(net), start, exploring, budget, &mut scan)?;
        scan(&space);
        pumps.extend(space.pump().cloned());
        scores.close_pumped(&pumps);
        if space.pump().is_some() && !scores.open.is_empty() && failure.is_none() {
            exploring =
                ExploreOptions { max_nodes: Some(options.unbounded_limit), ignores_pumps: true };
            continue;
        }
        let is_past_limit = exploring.max_nodes.is_some_and(|most| space.len() > most);
        let stop = failure.or(is_past_limit.then(|| unbounded_stop(space.len())));
        let stop = stop.or_else(|| space.stop().cloned());
        let goals = scores.findings(stop.is_none(), &pumps, |node| space.run_to(node))?;
        return Ok(Findings { goals, configurations: space.len(), stop });
    }
}
