//! How each kind of net packs its markings into keys and fires on them.

mod counted;
mod data_net;
mod move_cache;
mod packed_agents;
mod population;

use cpn_net::Marking;
use cpn_runtime::{Budget, Stop};

use self::data_net::DataNet;
pub(crate) use self::move_cache::MoveCache;
use self::packed_agents::PackedAgents;
use self::population::Population;
use crate::Dynamics;
use crate::plain::{Edges, PlainNet, is_place_transition};
use crate::search::{Node, Search, Successors, System, Workers};

/// A one-to-one map between keys and the reachable markings, up to renaming data.
pub(crate) trait Codec {
    /// The number of words in every key, if that is fixed.
    fn width(&self) -> Option<usize>;

    /// `None` if the marking has no key, and so is not reachable.
    fn encode(&self, marking: &Marking) -> Option<Vec<u64>>;

    fn decode(&self, key: &[u64]) -> Marking;
}

/// What a [`crate::StateSpace`] needs from a system, without its associated types.
pub(crate) trait Driver: Send + Sync {
    fn codec(&self) -> &dyn Codec;

    /// Expands one batch.
    fn step(&mut self, search: &mut Search, budget: &Budget) -> Result<(), Stop>;

    fn successors(&self, search: &Search, node: Node) -> Result<Vec<Node>, Stop>;
}

/// The fastest system that can hold everything reachable from `start`.
pub(crate) fn driver_for<'a>(
    dynamics: Dynamics<'a>,
    start: &Marking,
    budget: &Budget,
) -> Result<Box<dyn Driver + 'a>, Stop> {
    Ok(match dynamics {
        Dynamics::Net(net) if is_place_transition(net) => {
            Box::new(PlainNet::new(net, &start.plain, Edges::All, budget)?)
        }
        Dynamics::Net(net) => Direct::boxed(DataNet::new(net, budget)?),
        Dynamics::Pairs(net) => PackedAgents::<u64>::new(net, start)
            .map(Direct::boxed)
            .or_else(|| PackedAgents::<u128>::new(net, start).map(Direct::boxed))
            .unwrap_or_else(|| Direct::boxed(Population::new(net))),
    })
}

/// Drives a system whose encoding never changes.
struct Direct<S: System> {
    system: S,
    workers: Workers<S::Scratch>,
    buffers: Workers<Successors>,
}

impl<S: System<Error = Stop> + Codec + Send> Direct<S> {
    fn boxed<'a>(system: S) -> Box<dyn Driver + 'a>
    where
        S: 'a,
    {
        Box::new(Self { system, workers: Workers::new(), buffers: Workers::new() })
    }
}

impl<S: System<Error = Stop> + Codec + Send> Driver for Direct<S> {
    fn codec(&self) -> &dyn Codec {
        &self.system
    }

    fn step(&mut self, search: &mut Search, budget: &Budget) -> Result<(), Stop> {
        search.step(&self.system, &self.workers, budget).map(drop)
    }

    fn successors(&self, search: &Search, node: Node) -> Result<Vec<Node>, Stop> {
        search.successors(&self.system, node, &mut self.workers.mine(), &mut self.buffers.mine())
    }
}
