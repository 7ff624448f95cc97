//! The summary of a state space that a decision diagram holds.

use cpn_net::{Marking, Run};
use cpn_runtime::{Budget, Stop};
use cpn_saturation::{Figures, Markings, Space};

use super::summary::{Ending, LISTED_DEAD, Request, Summary};

pub(super) fn read(request: Request, space: &mut Space, budget: &Budget) -> Result<Summary, Stop> {
    let finals = request.final_markings;
    let most_dead = if request.lists_all { usize::MAX } else { LISTED_DEAD };
    let mut dead = Vec::new();
    let counted = space.attempt(u64::MAX, |space| {
        let figures = space.figures()?;
        let reached = space.joined(false, finals, |space, it| space.only(&it.plain))?;
        let jams = space.sets.difference(figures.dead, reached)?;
        let proper = space.sets.intersection(figures.dead, reached)?;
        [jams, proper].into_iter().try_for_each(|set| space.list(set, most_dead, &mut dead))?;
        Ok((figures, reached, jams, space.count(jams)?))
    })?;
    let (figures, reached, jams, jam_count) = counted.ok_or(Stop::Timeout)?;
    // Runs and bottom components are extras, whose work is held in proportion to this.
    let work = space.sets.work();
    let short = |(run, is_shortest): (Run, bool)| match is_shortest {
        true => (run, true),
        false => (run.straightened(request.system, budget), false),
    };
    let run = space.extra_run(work, figures.dead)?.map(short);
    let jam_run = space.extra_run(work, if finals.is_empty() { Markings::NONE } else { jams })?;
    let ending = (!finals.is_empty()).then(|| Ending {
        reaches_final: Some(!reached.is_empty()),
        has_jam: Some(!jams.is_empty()),
        jams: jam_count,
        run: jam_run.map(|run| short(run).0),
    });
    let Figures { markings, edges, firings, max_place, max_marking, dead_markings, .. } = figures;
    let dead = dead.into_iter().map(Marking::from).collect();
    Ok(Summary {
        bottom_components: space.attempt_extra(work, Space::count_bottoms)?,
        run,
        ending,
        ..Summary::counted(
            [markings, edges, firings],
            [max_place, max_marking],
            dead_markings,
            dead,
        )
    })
}
