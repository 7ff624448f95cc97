//! Turns a path of the reduced net into a start and the transitions to fire in the original.

use cpn_net::{Bag, Net, Run};
use cpn_runtime::{Budget, Stop};

use super::net::{PlainNet, aligned};
use super::reduce::{Reduction, possible_targets};
use crate::{check_run_length, spurious_run};

pub(crate) struct Witness {
    start: Bag,
    transitions: Vec<usize>,
}

impl Witness {
    pub(super) fn of(
        original: &PlainNet,
        reduction: &Reduction,
        path: &[usize],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let reduced = &reduction.net;
        let end =
            path.iter().fold(reduced.initial.clone(), |m, &rule| reduced.rules[rule].after(&m));
        let target = possible_targets(original, &reduction.is_markable)
            .find(|target| reduction.project(target).is_within(&end));
        let mut need =
            target.ok_or_else(|| Stop::Fault("a path misses its target".into()))?.clone();
        let mut reversed = Vec::new();
        for rule in path.iter().rev().map(|&rule| reduction.rules[rule]) {
            need = original.rules[rule].before(&need);
            reversed.push(rule);
        }
        // What is still lacking is on unlimited places: it is made by their sources, or given.
        let mut is_supplied = vec![false; original.place_count];
        reduction.unbounded.iter().for_each(|&place| is_supplied[place] = true);
        let mut supplies = Vec::new();
        for &rule in &reduction.sources {
            let new = original.rules[rule].raised();
            supplies.extend(
                new.filter(|&place| !std::mem::replace(&mut is_supplied[place], true))
                    .map(|place| (place, rule)),
            );
        }
        for (place, rule) in supplies.into_iter().rev() {
            while need.count(place) > original.initial.count(place) {
                need = original.rules[rule].before(&need);
                reversed.push(rule);
                check_run_length(reversed.len())?;
                budget.check()?;
            }
        }
        let start = aligned(&original.initial, &need).map(|(place, a, b)| (place, a.max(b)));
        reversed.reverse();
        Ok(Self { start: start.collect(), transitions: reversed })
    }

    /// Replays the witness of a net's counts on the plain net itself.
    pub(crate) fn replay(self, net: &Net, budget: &Budget) -> Result<Run, Stop> {
        let mut run = Run::at(self.start.into());
        for transition in self.transitions {
            budget.check()?;
            run.push(net, net.step(transition, Vec::new())).map_err(|error| {
                if net.non_monotone_feature().is_some() { spurious_run() } else { error.into() }
            })?;
        }
        Ok(run)
    }
}
