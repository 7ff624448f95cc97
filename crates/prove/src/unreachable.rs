//! Finds places that no input of a claim reaches, by looking at the first move into them.

use itertools::Itertools;

use crate::claim::Claim;
use crate::reach::{Example, Finding, Reach, Refutation, may_hold};
use crate::smt::{self, Script};
use crate::solver::{Halt, Solver};
use crate::table::Move;
use crate::view::{Places, View};

/// The examples that enter a place of the wrong output are added to `leads`.
pub(crate) fn find_unreachable(
    view: View,
    claim: &Claim,
    solver: &mut Solver,
    leads: &mut Vec<Example>,
) -> Result<Option<(Places, Refutation)>, Halt> {
    let is_initial = |place| view.table.inputs.iter().any(|input| input.1 == view.state(place));
    let later: Places = view.places().filter(|&place| !is_initial(place)).collect();
    let wrong = claim.wrong_places(view);
    // If the wrong output never appears at all, that is quicker to show and settles the claim.
    if wrong.is_subset(&later) {
        let found = unreachable_within(wrong.clone(), view, claim, solver, leads)?;
        if found.as_ref().is_some_and(|(places, _)| *places == wrong) {
            return Ok(found);
        }
    }
    unreachable_within(later, view, claim, solver, leads)
}

/// Gives up each of `places`, none of which is initial, that may be the first one entered.
fn unreachable_within(
    mut places: Places,
    view: View,
    claim: &Claim,
    solver: &mut Solver,
    leads: &mut Vec<Example>,
) -> Result<Option<(Places, Refutation)>, Halt> {
    // The two agents of the first move may have data that are not singled out yet.
    let further = if view.table.has_data { 2 } else { 0 };
    let fine = View { singled: view.singled + further, ..view };
    let coarse = |place| if fine.class(place) > view.singled { view.state(place) } else { place };
    let can_be_first = |step: &Move| {
        let classes = step.from.map(|place| fine.class(place));
        let skips_a_class =
            classes.contains(&fine.singled) && !classes.contains(&(view.singled + 1));
        further == 0 || !(classes.contains(&0) || skips_a_class)
    };
    let moves = fine.moves()?.into_iter().filter(can_be_first).collect_vec();
    let mut reach = Reach::new(fine, claim, Places::new())?;
    while !places.is_empty() {
        let avoided: Places = fine.places().filter(|&p| places.contains(&coarse(p))).collect();
        let enters = |step: &&Move| step.gives_to(&avoided) && !step.takes_from(&avoided);
        let entries = moves.iter().filter(enters).collect_vec();
        let mut query = Script::default();
        query.assert(smt::any(entries.iter().map(|step| step.pair()).dedup().map(may_hold)));
        reach = reach.avoiding(avoided)?;
        let example = match reach.find(&query, solver)? {
            Finding::Impossible(refutation) => return Ok(Some((places, refutation))),
            Finding::Possible(example) => example,
        };
        let enabled = entries.iter().filter(|step| example.may_hold(step.pair()));
        let entered = enabled.flat_map(|step| step.to).map(coarse).filter(|p| places.remove(p));
        let outputs = entered.map(|place| view.table.outputs[view.state(place)]).collect_vec();
        if outputs.is_empty() {
            return Err(Halt::GaveUp("the solver's example does not meet its query".into()));
        } else if outputs.contains(&!claim.output) {
            leads.push(reach.shrink(example, 1, &query, solver)?);
        }
    }
    Ok(None)
}
