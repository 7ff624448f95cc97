//! Coverability of place/transition nets: reduce, then race a backward and a forward search.

mod backward;
mod estimate;
mod forward;
mod net;
mod pairs;
mod reduce;
mod tree;
mod upward;
mod witness;

use cpn_certify::cover::{Ceiling, Invariant};
use cpn_net::{Bag, Budget, Net, Run, Stop};

use self::backward::Backward;
pub(crate) use self::estimate::{Estimate, Estimator};
use self::forward::Forward;
use self::net::OMEGA;
pub(crate) use self::net::{PlainNet, Rule};
pub(crate) use self::reduce::Reduction;
use self::witness::Witness;
use crate::race::{Concluding, Race};
use crate::{Options, Verdict, spurious_run};

/// An answer for the reduced net.
enum Finding {
    Path(Vec<usize>),
    BackwardSet {
        markings: Vec<Bag>,
        weightings: Vec<(Bag, u128)>,
    },
    /// Markings with unlimited places, above every reachable marking.
    ForwardSet(Vec<Bag>),
}

/// A net without its data, guards, inhibitors and capacities, reduced.
pub(crate) struct Relaxation<'a> {
    net: &'a Net,
    pub(crate) counting: PlainNet,
    pub(crate) reduction: Reduction,
}

impl<'a> Relaxation<'a> {
    pub(crate) fn new(net: &'a Net, options: Options) -> Self {
        let counting = PlainNet::counting(net);
        let reduction = Reduction::of(&counting, &net.unbounded_initial, options.pruning);
        Self { net, counting, reduction }
    }

    pub(crate) fn enter_backward(
        &'a self,
        race: &mut Race<'a>,
        options: Options,
        budget: &'a Budget,
    ) {
        let search = Backward::new(&self.reduction.net, options.pruning);
        race.enter(Concluding::new(search, |finding| self.verdict(finding, budget)));
    }

    pub(crate) fn enter_forward(&'a self, race: &mut Race<'a>, budget: &'a Budget) {
        let search = Forward::new(&self.reduction.net);
        race.enter(Concluding::new(search, |finding| self.verdict(finding, budget)));
    }

    fn verdict(&self, finding: Finding, budget: &Budget) -> Result<Verdict, Stop> {
        let reduction = &self.reduction;
        Ok(Verdict::Uncoverable(match finding {
            Finding::Path(path) => return self.run(&path, budget).map(Verdict::Coverable),
            Finding::BackwardSet { markings, weightings } => Invariant::Excluded {
                weightings: reduction.weightings(&weightings),
                markings: markings.iter().map(|bag| reduction.restore(bag).into()).collect(),
            },
            Finding::ForwardSet(markings) => Invariant::Below {
                unlimited: reduction.ignored(),
                ceilings: markings.iter().map(|bag| ceiling(&reduction.restore(bag))).collect(),
            },
        }))
    }

    fn run(&self, path: &[usize], budget: &Budget) -> Result<Run, Stop> {
        let net = self.net;
        if !net.is_plain() {
            return Err(spurious_run());
        }
        let witness = Witness::of(net, &self.counting, &self.reduction, path, budget)?;
        let mut run = Run::at(witness.start.into());
        for transition in witness.transitions {
            budget.check()?;
            run.push(net, net.step(transition, Vec::new())).map_err(|error| {
                if net.non_monotone_feature().is_some() { spurious_run() } else { error.into() }
            })?;
        }
        Ok(run)
    }
}

fn ceiling(marking: &Bag) -> Ceiling {
    Ceiling {
        counts: marking.iter().filter(|entry| entry.1 < OMEGA).collect(),
        unlimited: marking.iter().filter(|entry| entry.1 == OMEGA).map(|entry| entry.0).collect(),
    }
}
