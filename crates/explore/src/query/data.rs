//! Searches a net with data for goals, through its state space.

use std::cell::OnceCell;

use cpn_net::{Bag, Count, Marking, Net, Semantics};
use cpn_runtime::{Budget, Stop};

use super::goal::Goals;
use super::scan::Markings;
use super::scores::{Findings, Location, Scores, unbounded_stop};
use crate::search::Node;
use crate::space::{ExploreOptions, StateSpace};
use crate::systems::Dynamics;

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
    unbounded_limit: usize,
    budget: &Budget,
) -> Result<Findings, Stop> {
    let (mut scores, mut scanned, mut failure) = (Scores::new(goals), 0, None);
    let mut scan = |space: &StateSpace| {
        scores.close_pumped(space.pump().map_or(&[], std::slice::from_ref));
        while scanned < space.len() && !scores.open.is_empty() && failure.is_none() {
            let nodes = scanned..space.len().min(scanned + SLICE);
            let locate = |node| Ok(Location::Node(node as Node));
            failure = scores.scan(&Nodes { net, goals, space }, nodes.clone(), locate).err();
            scanned = nodes.end;
            if scanned < space.len() {
                failure = failure.take().or_else(|| budget.check().err());
            }
        }
        !scores.open.is_empty() && failure.is_none()
    };
    let (dynamics, options) = (Dynamics::Net(net), ExploreOptions::default());
    let mut space = StateSpace::explore_while(dynamics, start, options, budget, &mut scan)?;
    if scan(&space) && space.pump().is_some() {
        let options = ExploreOptions { max_nodes: Some(unbounded_limit), ignores_pumps: true };
        space.resume(options, budget, &mut scan);
        scan(&space);
    }
    let is_past_limit = space.pump().is_some() && space.len() > unbounded_limit;
    let stop = failure.or(is_past_limit.then(|| unbounded_stop(space.len())));
    let stop = stop.or_else(|| space.stop().cloned());
    let pumps = space.pump().map_or(&[][..], std::slice::from_ref);
    let goals = scores.findings(stop.is_none(), pumps, |node| space.run_to(node))?;
    Ok(Findings { goals, configurations: space.len(), stop })
}
