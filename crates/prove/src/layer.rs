//! Kills a *layer*: pairs that can be used up, and that no live move brings back once all are gone.
//!
//! Each pair of a layer has a move that lowers a weighted count, so the component's configuration
//! of least count has none of them. It reaches all others, so they have none either.

use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::facts::Facts;
use crate::limits::MAX_LAYER_CLAUSES;
use crate::ranking::Descent;
use crate::smt;
use crate::solver::{Answer, Halt, Solver};
use crate::table::Move;
use crate::view::{Pair, View};
use crate::weights::{at_most, weight_script};

/// A move creates the pair `made` among agents that formed the pairs `before`. A layer that has
/// the former must have one of the latter. Pairs are numbered.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Revival {
    made: usize,
    before: Vec<usize>,
}

pub(crate) fn find_layer(facts: &Facts, solver: &mut Solver) -> Result<Option<Descent>, Halt> {
    let live = facts.live();
    let pairs = live.iter().map(Move::pair).sorted_unstable().dedup().collect_vec();
    let numbers: FxHashMap<Pair, usize> = pairs.iter().copied().zip(0..).collect();
    let Some(revivals) = revivals(facts, &live, &numbers, &solver.budget)? else { return Ok(None) };

    let (mut script, names) = weight_script(facts.reach.view.places().len());
    let is_in = |number: usize| format!("p{number}");
    let mut descents = vec![Vec::new(); pairs.len()];
    for step in &live {
        descents[numbers[&step.pair()]].push(at_most(&step.effect(), -1));
    }
    for (number, descents) in descents.into_iter().enumerate() {
        script.line(format_args!("(declare-const {} Bool)", is_in(number)));
        script.assert(format_args!("(=> {} {})", is_in(number), smt::any(descents)));
    }
    for Revival { made, before } in &revivals {
        let before = smt::any(before.iter().copied().map(is_in));
        script.assert(format_args!("(=> {} {before})", is_in(*made)));
    }
    script.assert(smt::any((0..pairs.len()).map(is_in)));
    let found = if solver.check(&script)? == Answer::Sat { solver.values(&names)? } else { None };
    let Some(weights) = found else { return Ok(None) };

    // Only the weights are taken from the solver. Their largest layer is computed here.
    let mut descent = Descent::new(weights, &live);
    let mut layer: FxHashSet<usize> = descent.pairs().map(|pair| numbers[&pair]).collect();
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        solver.budget.check()?;
        for Revival { made, before } in &revivals {
            has_shrunk |= !before.iter().any(|pair| layer.contains(pair)) && layer.remove(made);
        }
    }
    descent.moves.retain(|step| layer.contains(&numbers[&step.pair()]));
    Ok((!layer.is_empty()).then_some(descent))
}

/// Every way for a live move to create one of the numbered pairs, unless there are too many.
fn revivals(
    facts: &Facts,
    live: &[Move],
    numbers: &FxHashMap<Pair, usize>,
    budget: &Budget,
) -> Result<Option<Vec<Revival>>, Stop> {
    let (inhabited, mut revivals) = (facts.inhabited(), Vec::new());
    for step in live {
        budget.check()?;
        let mut record = |made: Pair, before: &[Pair]| {
            if let Some(&made) = numbers.get(&made).filter(|_| !before.contains(&made)) {
                let before = before.iter().filter_map(|pair| numbers.get(pair).copied());
                revivals.push(Revival { made, before: before.sorted_unstable().dedup().collect() });
            }
        };
        record(Pair::new(step.to[0], step.to[1], step.same), &[step.pair()]);
        for &third in &inhabited {
            for same in bystander_relations(facts.reach.view, step, third) {
                let with = |side: [usize; 2]| [0, 1].map(|i| Pair::new(side[i], third, same[i]));
                let [first, second] = with(step.from);
                if !facts.is_dead(first) && !facts.is_dead(second) {
                    with(step.to)
                        .into_iter()
                        .for_each(|p| record(p, &[step.pair(), first, second]));
                }
            }
        }
        if revivals.len() > MAX_LAYER_CLAUSES {
            return Ok(None);
        }
    }
    revivals.sort_unstable();
    revivals.dedup();
    Ok(Some(revivals))
}

/// Whether an agent on `third` has the datum of the first agent of a move, and of the second.
fn bystander_relations(view: View, step: &Move, third: usize) -> impl Iterator<Item = [bool; 2]> {
    let [first, second] = step.from.map(|p| view.relations(view.class(p), view.class(third)));
    let same = step.same;
    let is_transitive = move |&[a, b]: &[bool; 2]| if same { a == b } else { !(a && b) };
    first.iter().cartesian_product(second).map(|(&a, &b)| [a, b]).filter(is_transitive)
}
