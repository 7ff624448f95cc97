//! Kills the moves that lower a weighted count which no live move raises.
//!
//! Every move enabled in a bottom component lies on a cycle, along which the count cannot fall.

use itertools::Itertools;

use crate::solver::{Halt, Solver};
use crate::table::Move;
use crate::view::{Pair, effects};
use crate::weights::find_weights;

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
    let all = effects(live);
    let mut total = find_weights(places, &all, &[], solver)?.unwrap_or_else(|| vec![0; places]);
    loop {
        let level = live.iter().copied().filter(|step| step.change(&total) == 0).collect_vec();
        // No effect raises the count, so their sum lowers it if any of them does.
        let mut sum = vec![0; places];
        effects(&level).into_iter().flatten().for_each(|(place, change)| sum[place] += change);
        if sum.iter().all(|&change| change == 0) {
            break;
        }
        let found = find_weights(places, &[sum.into_iter().enumerate().collect()], &all, solver)?;
        let added = |weights: Vec<i64>| -> Option<Vec<i64>> {
            weights.into_iter().zip(&total).map(|(new, &old)| new.checked_add(old)).collect()
        };
        let Some(next) = found.and_then(added) else { break };
        total = next;
    }
    Ok(Some(Descent::new(total, live)).filter(|found| !found.moves.is_empty()))
}
