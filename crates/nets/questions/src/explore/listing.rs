//! The summary of a state space whose markings were listed.

use cpn_forward::{Figures, Size};
use cpn_net::Run;
use cpn_runtime::{Budget, Stop};

use super::summary::{Ending, LISTED_DEAD, Request, Source, Summary};

pub(super) fn read(request: Request, figures: &Figures, budget: &Budget) -> Result<Summary, Stop> {
    let (space, finals, overtime) = (&figures.space, request.final_markings, &budget.overtime());
    let final_nodes: Vec<_> = finals.iter().filter_map(|marking| space.find(marking)).collect();
    let dead_nodes = |is_final: bool| {
        let (all, final_nodes) = (space.deadlocks().iter().copied(), &final_nodes);
        all.filter(move |node| final_nodes.contains(node) == is_final)
    };
    // A walk may have reached a dead marking where a stopped search has reached none.
    let walk = figures.run.as_ref().map(|(run, _)| run).filter(|_| space.deadlocks().is_empty());
    let end = |run: &Run| run.end().clone().canonical();

    let nodes = dead_nodes(false).chain(dead_nodes(true));
    let most = if request.lists_all { usize::MAX } else { LISTED_DEAD };
    let members = |node| match space.system().symmetry() {
        Some(symmetry) => symmetry.members(&space.marking(node), most),
        None => vec![space.marking(node)],
    };
    let mut all_dead = nodes.flat_map(members).chain(walk.map(end));
    let mut dead: Vec<_> = all_dead.by_ref().take(LISTED_DEAD).collect();
    let mut rest = all_dead.take_while(|_| request.lists_all);
    let listing = rest.try_for_each(|next| budget.check().map(|()| dead.push(next)));

    let ending = || {
        let (is_final, nearest) =
            (|run: &Run| finals.contains(&end(run)), dead_nodes(false).next());
        let run = match nearest {
            Some(node) => Stop::spare(space.run_within(node, overtime))?,
            None => walk.filter(|run| !is_final(run)).cloned(),
        };
        let known = |is_found: bool| (is_found || space.stop().is_none()).then_some(is_found);
        Ok::<_, Stop>(Ending {
            reaches_final: known(!final_nodes.is_empty() || walk.is_some_and(is_final)),
            has_jam: known(nearest.is_some() || run.is_some()),
            jams: space.count(dead_nodes(false)).max(run.is_some().into()),
            run,
        })
    };
    let stop = space.stop().or(figures.bottom_components.as_ref().err());
    let Size { markings, firings, edges } = space.size();
    Ok(Summary {
        source: Source::Listing,
        lower_bounds: space.stop().is_some(),
        markings,
        classes: space.system().symmetry().map(|_| space.len()),
        edges,
        firings,
        max_place: figures.max_place,
        max_marking: figures.max_marking,
        bottom_components: figures.bottom_components.clone().unwrap_or(None),
        is_bounded: figures.is_bounded(),
        pump: space.pump().map(|pump| pump.clone().shortened(request.system, overtime)),
        has_deadlock: figures.has_deadlock,
        run: figures.run.clone(),
        dead_markings: space.count(space.deadlocks().iter().copied()) + usize::from(walk.is_some()),
        dead,
        ending: (!finals.is_empty()).then(ending).transpose()?,
        stop: stop.cloned().or(listing.err()),
    })
}
