//! Kills the moves that lower a weighted count which no live move raises.
//!
//! Every move enabled in a bottom component lies on a cycle, along which the count cannot fall.

use itertools::Itertools;

use crate::learn::{weight_script, weighted};
use crate::solver::{Halt, Solver};
use crate::table::Move;
use crate::view::{Pair, effects};

/// Weights on places, and for each pair that they show to be dead, a move that lowers the count.
#[derive(Clone, Debug)]
pub(crate) struct Descent {
    pub(crate) weights: Vec<i64>,
    pub(crate) moves: Vec<Move>,
}

impl Descent {
    /// With all pairs that have a move which lowers the count.
    pub(crate) fn new(weights: Vec<i64>, live: &[Move]) -> Self {
        let lowering = live.iter().filter(|step| step.change(&weights) < 0);
        Self { moves: lowering.copied().unique_by(Move::pair).collect(), weights }
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.moves.iter().map(Move::pair)
    }
}

/// The ranking function that kills most, as a sum of functions that each kill something new.
pub(crate) fn find_ranking(
    live: &[Move],
    places: usize,
    solver: &mut Solver,
) -> Result<Option<Descent>, Halt> {
    let (mut never_rises, names) = weight_script(places);
    let mut always_falls = never_rises.clone();
    for change in effects(live).iter().map(weighted) {
        never_rises.assert(format_args!("(<= {change} 0)"));
        always_falls.assert(format_args!("(<= {change} (- 1))"));
    }
    let is_ranking = |weights: &Vec<i64>| live.iter().all(|step| step.change(weights) <= 0);
    let at_once = solver.suggest(&always_falls, &names)?.filter(is_ranking);
    let mut total = at_once.unwrap_or_else(|| vec![0; places]);
    let mut level = live.iter().copied().filter(|step| step.change(&total) == 0).collect_vec();
    while !level.is_empty() {
        // No term of this sum is positive, so the sum is negative if any of them is.
        let mut changes = vec![0; places];
        effects(&level).into_iter().flatten().for_each(|(place, change)| changes[place] += change);
        let mut script = never_rises.clone();
        let sum = weighted(&changes.into_iter().enumerate().collect());
        script.assert(format_args!("(<= {sum} (- 1))"));
        let is_progress = |weights: &Vec<i64>| {
            is_ranking(weights) && level.iter().any(|step| step.change(weights) < 0)
        };
        let added = |weights: Vec<i64>| -> Option<Vec<i64>> {
            weights.into_iter().zip(&total).map(|(new, &old)| new.checked_add(old)).collect()
        };
        let Some(next) = solver.suggest(&script, &names)?.and_then(added).filter(is_progress)
        else {
            break;
        };
        total = next;
        level.retain(|step| step.change(&total) == 0);
    }
    Ok(Some(Descent::new(total, live)).filter(|found| !found.moves.is_empty()))
}
