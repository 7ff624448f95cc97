//! Coverability of place/transition nets: reduce, then race a backward and a forward search.

mod backward;
mod downward;
mod estimate;
mod forward;
mod net;
mod pairs;
mod reduce;
mod saturate;
mod tree;
mod upward;
mod widening;
mod witness;

use cpn_certify::cover::{Ceiling, Invariant};
use cpn_net::{Bag, Place};
use cpn_runtime::{Budget, Stop};

use self::backward::Backward;
pub(crate) use self::estimate::{Estimate, Estimator};
use self::forward::Forward;
use self::net::OMEGA;
pub(crate) use self::net::{PlainNet, Rule};
pub(crate) use self::reduce::Reduction;
use self::widening::Widening;
use self::witness::Witness;
use crate::race::{Concluding, Race};
use crate::{Options, Verdict};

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

/// A place/transition net and its reduction.
pub(crate) struct Searches {
    pub(crate) net: PlainNet,
    pub(crate) reduction: Reduction,
    options: Options,
}

/// An answer for a [`PlainNet`], which may be a relaxation of the net that was asked about.
pub(crate) enum Outcome {
    Run(Witness),
    Invariant(Invariant),
}

impl Searches {
    pub(crate) fn new(net: PlainNet, unbounded: Vec<Place>, options: Options) -> Self {
        Self { reduction: Reduction::of(&net, unbounded, options.pruning), net, options }
    }

    pub(crate) fn enter<'a>(
        &'a self,
        race: &mut Race<'a>,
        budget: &'a Budget,
        conclude: impl Fn(Outcome) -> Result<Verdict, Stop> + Copy + Send + 'a,
    ) {
        let reduced = &self.reduction.net;
        let conclude = move |finding| conclude(self.outcome(finding, budget)?);
        race.enter(Concluding::new(Backward::new(reduced, self.options.pruning), conclude));
        if self.options.forward && self.options.pruning {
            race.enter(Concluding::new(Widening::new(reduced), conclude));
        } else if self.options.forward {
            race.enter(Concluding::new(Forward::new(reduced), conclude));
        }
    }

    fn outcome(&self, finding: Finding, budget: &Budget) -> Result<Outcome, Stop> {
        let reduction = &self.reduction;
        Ok(match finding {
            Finding::Path(path) => Outcome::Run(Witness::of(&self.net, reduction, &path, budget)?),
            Finding::BackwardSet { markings, weightings } => {
                Outcome::Invariant(Invariant::Excluded {
                    weightings: reduction.weightings(&weightings),
                    markings: markings.iter().map(|bag| reduction.restore(bag).into()).collect(),
                })
            }
            Finding::ForwardSet(markings) => Outcome::Invariant(Invariant::Below {
                unlimited: reduction.ignored(),
                ceilings: markings.iter().map(|bag| ceiling(&reduction.restore(bag))).collect(),
            }),
        })
    }
}

fn ceiling(marking: &Bag) -> Ceiling {
    Ceiling {
        counts: marking.iter().filter(|entry| entry.1 < OMEGA).collect(),
        unlimited: marking.iter().filter(|entry| entry.1 == OMEGA).map(|entry| entry.0).collect(),
    }
}
