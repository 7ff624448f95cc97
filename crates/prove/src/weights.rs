//! Weights on places under which given effects lower the weighted count, or do not raise it.

use itertools::Itertools;

use crate::smt::{self, Script};
use crate::solver::{Answer, Halt, Solver};
use crate::view::Effect;

/// Up to this many constraints are given to the solver at once.
const FEW_CONSTRAINTS: usize = 100;

/// Declares a weight for each place. As agents are conserved, none needs to be negative.
pub(crate) fn weight_script(places: usize) -> (Script, Vec<String>) {
    let names: Vec<String> = (0..places).map(|place| format!("w{place}")).collect();
    let mut script = Script::default();
    names.iter().for_each(|name| script.amount(name, "Real"));
    (script, names)
}

/// Says that an effect changes the count of [`weight_script`] by at most `most`.
pub(crate) fn at_most(effect: &Effect, most: i64) -> String {
    let terms = effect.iter().map(|&(place, change)| smt::times(change, format!("w{place}")));
    format!("(<= {} {})", smt::sum(terms), smt::number(most))
}

/// Weights under which each of `falling` lowers the count, and none of `level` raises it.
///
/// There are far more effects than places, so the solver only gets those that its weights break.
pub(crate) fn find_weights(
    places: usize,
    falling: &[Effect],
    level: &[Effect],
    solver: &mut Solver,
) -> Result<Option<Vec<i64>>, Halt> {
    let mut waiting =
        falling.iter().map(|e| (e, -1)).chain(level.iter().map(|e| (e, 0))).collect_vec();
    let (constraints, (mut script, names)) = (waiting.clone(), weight_script(places));
    let (mut weights, mut is_first) = (vec![0; places], true);
    loop {
        let is_broken = |&(effect, most): &(&Effect, i64)| {
            let changes = effect.iter().map(|&(p, by)| i128::from(weights[p]) * i128::from(by));
            changes.sum::<i128>() > most.into()
        };
        let broken = waiting.iter().filter(|constraint| is_broken(constraint)).count();
        if broken == 0 {
            return Ok((!constraints.iter().any(is_broken)).then_some(weights));
        }
        let (takes_all, mut picks) =
            (waiting.len() <= FEW_CONSTRAINTS, (0..broken.div_ceil(places)).cycle());
        let is_picked = |c: &mut _| takes_all || (is_broken(c) && picks.next() == Some(0));
        waiting
            .extract_if(.., is_picked)
            .for_each(|(effect, most)| script.assert(at_most(effect, most)));
        let added = std::mem::take(&mut script);
        let answer = if std::mem::take(&mut is_first) {
            solver.check(&added)
        } else {
            solver.extend(&added)
        };
        let next = if answer? == Answer::Sat { solver.values(&names)? } else { None };
        let Some(next) = next else { return Ok(None) };
        weights = next;
    }
}
