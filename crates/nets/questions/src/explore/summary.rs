//! What is asked of a state space, and what an engine finds.

use cpn_net::{Condition, Count, Marking, Property, Run, TransitionSystem};
use cpn_reachability::{Options, query};
use cpn_runtime::{Budget, Stop};
use cpn_verdict::Pump;
use num_bigint::BigUint;

/// How many dead markings are listed whatever the budget says.
pub const LISTED_DEAD: usize = 10;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub system: &'a dyn TransitionSystem,
    pub start: &'a Marking,
    /// Canonical. If there are some, the other dead markings are jams.
    pub final_markings: &'a [Marking],
    /// Every dead marking, and not only the first [`LISTED_DEAD`].
    pub lists_all: bool,
}

/// Each speaks of its own form of the net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Listing,
    /// A diagram or a formula for a place/transition net.
    Counting,
    Molecules,
}

/// `None` is unknown.
pub struct Summary {
    pub source: Source,
    /// Whether the search ended early, so that the counts may be larger.
    pub lower_bounds: bool,
    pub markings: BigUint,
    /// How many were stored or counted, if each stood for a class of them.
    pub classes: Option<usize>,
    pub edges: BigUint,
    pub firings: BigUint,
    pub max_place: Count,
    pub max_marking: Count,
    pub bottom_components: Option<BigUint>,
    pub is_bounded: Option<bool>,
    pub pump: Option<Pump>,
    pub has_deadlock: Option<bool>,
    /// To a deadlock, and whether it is a shortest one.
    pub run: Option<(Run, bool)>,
    pub dead_markings: BigUint,
    /// The first of them, jams before proper endings.
    pub dead: Vec<Marking>,
    /// If there are final markings.
    pub ending: Option<Ending>,
    pub stop: Option<Stop>,
}

impl Summary {
    /// Of a finite state space, without runs and components.
    pub(super) fn counted(
        [markings, edges, firings]: [BigUint; 3],
        [max_place, max_marking]: [Count; 2],
        dead_markings: BigUint,
        dead: Vec<Marking>,
    ) -> Self {
        Self {
            source: Source::Counting,
            lower_bounds: false,
            markings,
            classes: None,
            edges,
            firings,
            max_place,
            max_marking,
            bottom_components: None,
            is_bounded: Some(true),
            pump: None,
            has_deadlock: Some(dead_markings > BigUint::ZERO),
            run: None,
            dead_markings,
            dead,
            ending: None,
            stop: None,
        }
    }

    /// With a run to a deadlock, if there is one and the portfolio finds it with a part of this effort.
    pub(super) fn with_run(
        mut self,
        system: &dyn TransitionSystem,
        start: &Marking,
        effort: u64,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        if self.has_deadlock == Some(true) {
            let asked = [Property::Reachable(Condition::Deadlock)];
            let options = Options { effort: Some(effort / 8), ..Options::default() };
            let verdict = query(system, start, &asked, options, budget)?.verdicts.remove(0);
            self.run =
                Stop::spare(verdict.witness(system, budget))?.flatten().map(|it| (it.run, false));
        }
        Ok(self)
    }
}

/// Tells the proper endings of a net from its jams.
pub struct Ending {
    pub reaches_final: Option<bool>,
    pub has_jam: Option<bool>,
    pub jams: BigUint,
    /// To a jam.
    pub run: Option<Run>,
}
