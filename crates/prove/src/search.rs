//! Builds the stages of one claim: kills moves while it can, and splits into cases when it cannot.
//!
//! This follows the stage graphs of Blondin, Esparza, Helfrich, Kučera and Meyer (CAV 2020), but
//! argues about one bottom component at a time, and singles out data on the way.

use std::collections::BTreeSet;

use crate::claim::Claim;
use crate::closed::Closure;
use crate::facts::Facts;
use crate::layer::find_layer;
use crate::learn::empty_places;
use crate::limits::{MAX_FURTHER_DATA, MAX_STAGES};
use crate::ranking::find_ranking;
use crate::reach::{Example, Finding, Reach, is_occupied};
use crate::solver::{Halt, Solver};
use crate::split::{Split, by_any_datum, by_impossible_datum, by_only_datum, by_siphon};
use crate::stage::{Assumption, Ending, Reason, Stage, Step};
use crate::table::{Move, Table};
use crate::unreachable::find_unreachable;
use crate::view::{Places, View};

/// A stage that could be neither closed nor split.
pub(crate) struct DeadEnd {
    /// The assumptions that lead to it, each with the number of data singled out.
    pub(crate) path: Vec<(usize, Assumption)>,
    pub(crate) live_rules: Vec<usize>,
    /// Suspects that could not be excluded, smallest first. There is at least one.
    pub(crate) suspects: Vec<Example>,
}

pub(crate) enum Failure {
    Stuck(DeadEnd),
    Halted(Halt),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

/// Examples whose inputs may be counterexamples are added to `leads`.
pub(crate) fn prove_claim(
    table: &Table,
    claim: &Claim,
    solver: &mut Solver,
    leads: &mut Vec<Example>,
) -> Result<Stage, Failure> {
    let view = View { table, singled: claim.witnesses };
    let everything = Facts::new(Reach::new(view, claim, Places::new())?);
    // Most claims need neither of the two costly means: unreachable places, and arbitrary data.
    match Search::new(solver, false).stage(everything.clone(), Assumption::Claim) {
        Err(Failure::Stuck(dead_end)) => leads.extend(dead_end.suspects),
        settled => return settled,
    }
    let Some((places, refutation)) = find_unreachable(view, claim, solver, leads)? else {
        return Search::new(solver, true).stage(everything, Assumption::Claim);
    };
    let facts = Facts::new(Reach::new(view, claim, places.clone())?);
    let first = step(Reason::Unreachable(places, refutation), &everything.live(), &facts.live());
    let mut stage = Search::new(solver, true).stage(facts, Assumption::Claim)?;
    stage.steps.insert(0, first);
    Ok(stage)
}

struct Search<'a> {
    solver: &'a mut Solver,
    tries_any_datum: bool,
    stages: usize,
}

/// What to do about a suspect that the facts allow.
enum Advance {
    Kill(Reason),
    Split(Split),
    None,
}

impl<'a> Search<'a> {
    fn new(solver: &'a mut Solver, tries_any_datum: bool) -> Self {
        Self { solver, tries_any_datum, stages: 0 }
    }

    fn stage(&mut self, mut facts: Facts, assumption: Assumption) -> Result<Stage, Failure> {
        self.stages += 1;
        let (singled, mut steps) = (facts.reach.view.singled, Vec::new());
        let ending = loop {
            let suspect = match facts.reach.find(&facts.suspect(), self.solver)? {
                Finding::Impossible(refutation) => break Ok(Ending::Contradiction(refutation)),
                Finding::Possible(suspect) => suspect,
            };
            match self.advance(&mut facts, &suspect)? {
                Advance::Kill(reason) => steps.push(apply(reason, &mut facts)),
                Advance::Split(split) => break self.split(&facts, split).map(Ending::Split),
                Advance::None => {
                    let suspects = facts.reach.samples(suspect, &facts.suspect(), self.solver)?;
                    let live_rules = rules(facts.live().iter()).into_iter().collect();
                    break Err(Failure::Stuck(DeadEnd { path: Vec::new(), live_rules, suspects }));
                }
            }
        };
        match ending {
            Ok(ending) => Ok(Stage { singled, assumption, steps, ending }),
            Err(mut failure) => {
                if let Failure::Stuck(dead_end) = &mut failure {
                    dead_end.path.insert(0, (singled, assumption));
                }
                Err(failure)
            }
        }
    }

    fn advance(&mut self, facts: &mut Facts, suspect: &Example) -> Result<Advance, Halt> {
        let (view, live) = (facts.reach.view, facts.live());
        let may_split = self.stages < MAX_STAGES;
        let may_single_out = may_split
            && view.table.has_data
            && view.singled < facts.reach.claim.witnesses + MAX_FURTHER_DATA;
        // Killing moves cannot exclude a suspect in which none is enabled.
        let can_move = live.iter().any(|step| suspect.may_hold(step.pair()));
        if can_move {
            if let Some(ranking) = find_ranking(&live, view.places().len(), self.solver)? {
                return Ok(Advance::Kill(Reason::Ranking(ranking)));
            } else if let Some(deserted) = self.empty_siphon(facts, &live, suspect)? {
                return Ok(Advance::Kill(deserted));
            }
        }
        if let Some(split) = by_only_datum(facts, suspect).filter(|_| may_single_out) {
            return Ok(Advance::Split(split));
        }
        if can_move && let Some(layer) = find_layer(facts, self.solver)? {
            return Ok(Advance::Kill(Reason::Layer(layer)));
        } else if may_single_out
            && let Some(split) = by_impossible_datum(facts, suspect, self.solver)?
        {
            return Ok(Advance::Split(split));
        } else if let Some(split) =
            by_siphon(facts, &live, suspect).filter(|_| can_move && may_split)
        {
            return Ok(Advance::Split(split));
        }
        let split = by_any_datum(facts, suspect).filter(|_| may_single_out && self.tries_any_datum);
        Ok(split.map_or(Advance::None, Advance::Split))
    }

    /// The largest siphon that is empty in every suspect, if that kills a move.
    fn empty_siphon(
        &mut self,
        facts: &mut Facts,
        live: &[Move],
        suspect: &Example,
    ) -> Result<Option<Reason>, Halt> {
        let mut places = &facts.inhabited() & &empty_places(&suspect.now);
        loop {
            places = Closure::Siphon.largest(&places, live);
            if !live.iter().any(|step| step.takes_from(&places)) {
                return Ok(None);
            }
            let mut query = facts.suspect();
            query.assert(is_occupied(&places));
            match facts.reach.find(&query, self.solver)? {
                Finding::Impossible(why) => return Ok(Some(Reason::Deserted(places, why))),
                Finding::Possible(other) => places.retain(|&place| other.now[place] == 0),
            }
        }
    }

    fn split(&mut self, facts: &Facts, split: Split) -> Result<Vec<Stage>, Failure> {
        let sides = split.sides(facts)?.into_iter();
        sides.map(|(facts, assumption)| self.stage(facts, assumption)).collect()
    }
}

fn apply(reason: Reason, facts: &mut Facts) -> Step {
    let before = facts.live();
    match &reason {
        Reason::Ranking(descent) | Reason::Layer(descent) => facts.dead.extend(descent.pairs()),
        Reason::Deserted(places, _) | Reason::Unreachable(places, _) => {
            facts.deserted.extend(places);
        }
    }
    step(reason, &before, &facts.live())
}

/// Both lists of moves are sorted.
fn step(reason: Reason, before: &[Move], after: &[Move]) -> Step {
    let hit = rules(before.iter().filter(|step| after.binary_search(step).is_err()));
    let surviving = rules(after.iter());
    let (weakened_rules, dead_rules) = hit.into_iter().partition(|rule| surviving.contains(rule));
    Step { reason, dead_rules, weakened_rules }
}

fn rules<'a>(moves: impl Iterator<Item = &'a Move>) -> BTreeSet<usize> {
    moves.map(|step| step.rule).collect()
}
