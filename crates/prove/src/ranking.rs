//! Kills the moves that lower a weighted count which no live move raises.
//!
//! Every move enabled in a bottom component lies on a cycle, along which the count cannot fall.

use itertools::Itertools;

use crate::learn::{weight_script, weighted};
use crate::smt;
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

/// The ranking function that kills most.
pub(crate) fn find_ranking(
    live: &[Move],
    places: usize,
    solver: &mut Solver,
) -> Result<Option<Descent>, Halt> {
    let effects = effects(live);
    if effects.is_empty() {
        return Ok(None);
    }
    // Each effect either lowers the count or is part of a sum of effects that cancel, and one
    // solution can show this for all of them at once (Tucker's theorem).
    let (mut script, names) = weight_script(places);
    let mut balances = vec![Vec::new(); places];
    for (index, effect) in effects.iter().enumerate() {
        let (uses, change) = (format!("u{index}"), weighted(effect));
        script.amount(&uses, "Real");
        script.assert(format_args!("(and (<= {change} 0) (>= (- {uses} {change}) 1))"));
        effect.iter().for_each(|&(place, by)| balances[place].push(smt::times(by, uses.clone())));
    }
    for balance in balances {
        script.assert(format_args!("(= {} 0)", smt::sum(balance)));
    }
    let never_rises = |weights: &Vec<i64>| live.iter().all(|step| step.change(weights) <= 0);
    let weights = solver.suggest(&script, &names)?.filter(never_rises);
    Ok(weights.map(|weights| Descent::new(weights, live)).filter(|found| !found.moves.is_empty()))
}
