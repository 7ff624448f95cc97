//! What is known about a bottom component that has an agent with the wrong output.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::reach::{Reach, is_empty, is_occupied, now};
use crate::smt::Script;
use crate::solver::Halt;
use crate::table::Move;
use crate::view::{Pair, Places};

/// The *suspect* is one fixed configuration of the component that has such an agent.
#[derive(Clone)]
pub(crate) struct Facts<'a> {
    pub(crate) reach: Reach<'a>,
    /// Pairs that occur in no configuration of the component.
    pub(crate) dead: FxHashSet<Pair>,
    /// Places that are empty in every configuration of the component.
    pub(crate) deserted: Places,
    /// Places that are empty in the suspect.
    pub(crate) empty: Places,
    /// Sets that each have an agent in the suspect.
    pub(crate) occupied: Vec<Places>,
}

impl<'a> Facts<'a> {
    pub(crate) fn new(reach: Reach<'a>) -> Self {
        Self {
            dead: FxHashSet::default(),
            deserted: reach.unreachable.clone(),
            empty: Places::new(),
            occupied: vec![reach.claim.wrong_places(reach.view)],
            reach,
        }
    }

    /// The same facts, with one more datum singled out.
    pub(crate) fn finer(&self) -> Result<Self, Halt> {
        let view = self.reach.view;
        Ok(Self {
            reach: self.reach.finer()?,
            dead: self.dead.iter().flat_map(|&pair| view.refine_pair(pair)).collect(),
            deserted: view.refine(&self.deserted),
            empty: view.refine(&self.empty),
            occupied: self.occupied.iter().map(|places| view.refine(places)).collect(),
        })
    }

    pub(crate) fn is_dead(&self, pair: Pair) -> bool {
        self.dead.contains(&pair) || pair.places.iter().any(|p| self.deserted.contains(p))
    }

    /// The moves that may still occur in the component.
    pub(crate) fn live(&self) -> Vec<Move> {
        self.reach.flow.moves.iter().copied().filter(|step| !self.is_dead(step.pair())).collect()
    }

    /// The places that may have an agent somewhere in the component.
    pub(crate) fn inhabited(&self) -> Places {
        self.reach.view.places().filter(|place| !self.deserted.contains(place)).collect()
    }

    /// What the facts say about the counts of the suspect.
    pub(crate) fn suspect(&self) -> Script {
        let mut script = Script::default();
        script.assert(is_empty(self.deserted.union(&self.empty)));
        self.occupied.iter().for_each(|places| script.assert(is_occupied(places)));
        // Counts cannot tell whether two agents of class 0 share a datum, so both pairs must be dead.
        let excludes = |p, q| self.reach.view.pairs(p, q).all(|pair| self.is_dead(pair));
        let places = self.inhabited();
        for &p in &places {
            if excludes(p, p) {
                script.assert(format_args!("(<= {} 1)", now(p)));
            }
            let others = places.range(p + 1..).filter(|&&q| excludes(p, q)).collect_vec();
            if !others.is_empty() {
                script.assert(format_args!("(or {} {})", is_empty(&[p]), is_empty(others)));
            }
        }
        script
    }
}
