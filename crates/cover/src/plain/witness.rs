//! Turns a path of the reduced net into a run of the net that was asked about.

use cpn_net::{Net, Run};
use cpn_runtime::{Budget, Stop};
use cpn_structure::PtNet;
use itertools::Itertools;

use super::reduce::{Reduction, possible_targets};
use crate::runs::{check_run_length, replay};

pub(super) fn covering_run(
    net: &Net,
    skeleton: &PtNet,
    reduction: &Reduction,
    path: &[usize],
    budget: &Budget,
) -> Result<Run, Stop> {
    let reduced = &reduction.net;
    let end = path.iter().fold(reduced.initial.clone(), |m, &t| reduced.transitions[t].after(&m));
    let target = possible_targets(skeleton, &reduction.markable)
        .find(|target| reduction.project(target).is_within(&end));
    let mut need = target.ok_or_else(|| Stop::Fault("a path misses its target".into()))?.clone();
    let mut reversed = path.iter().rev().map(|&index| reduction.transitions[index]).collect_vec();
    for &index in &reversed {
        need = skeleton.transitions[index].before(&need);
    }
    // What is still lacking is on unlimited places: it is made by their sources, or given.
    let raised = |&index: &usize| skeleton.transitions[index].raised().map(move |p| (p, index));
    let supplies = reduction.sources.iter().flat_map(raised).unique_by(|supply| supply.0);
    for (place, index) in supplies.collect_vec().into_iter().rev() {
        while need.count(place) > skeleton.initial.count(place) {
            need = skeleton.transitions[index].before(&need);
            reversed.push(index);
            check_run_length(reversed.len())?;
            budget.check()?;
        }
    }
    let steps = reversed.into_iter().rev().map(|index| net.step(index, Vec::new()));
    replay(net, net.initial_towards(&need.into()), steps, budget)
}
