//! The net whose targets can be covered exactly when agents that agree can change an output.

use cpn_net::{Datum, Marking, Net, PairNet, Place, PlaceInfo, Run, Step, Token};
use cpn_protocol::{DataCondition, Instance, Protocol};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The interactions handled between two checks of the budget.
const PER_CHECK: usize = 1024;

/// Its targets are the pairs that can change an output at once, and its transitions the moves of
/// all other pairs. Nothing in it has a name.
#[derive(Debug, Default)]
pub(super) struct ChangeNet {
    pub(super) net: Net,
    /// The state of each place, in increasing order. A protocol may have far more.
    pub(super) states: Vec<Place>,
    /// The interaction behind each transition.
    pub(super) moves: Vec<Instance>,
    /// The interaction behind each target.
    changes: Vec<Instance>,
    holds_data: bool,
}

impl ChangeNet {
    /// That of all pairs that agree, out of the sorted states of each output.
    pub(super) fn of_states(
        protocol: &Protocol,
        by_output: &[Vec<Place>; 2],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.begin("listing the moves");
        let cases: &[bool] = if protocol.has_data() { &[true, false] } else { &[true] };
        let mut all = Vec::new();
        for states in by_output {
            let instances = protocol.instances(states, budget)?;
            budget.reserve(instances.len() * cases.len() * size_of::<Instance>())?;
            for instance in instances {
                let allowed = cases.iter().filter(|&&same_datum| instance.data.allows(same_datum));
                all.extend(
                    allowed
                        .map(|&same| Instance { data: DataCondition::exactly(same), ..instance }),
                );
            }
        }
        Self::new(protocol, &all, &Marking::default(), budget)
    }

    /// The interactions are those of pairs that agree, each for equal or for distinct data.
    pub(super) fn new(
        protocol: &Protocol,
        interactions: &[Instance],
        start: &Marking,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut this = Self { holds_data: protocol.has_data(), ..Self::default() };
        this.choose(protocol, interactions, budget)?;
        let used = this
            .moves
            .iter()
            .chain(&this.changes)
            .flat_map(|i| [i.from.0, i.from.1, i.to.0, i.to.1]);
        let used: FxHashSet<Place> = used.chain(start.tokens().map(|token| token.place)).collect();
        this.states = used.into_iter().sorted_unstable().collect();
        let place = PlaceInfo { holds_data: this.holds_data, ..PlaceInfo::plain("") };
        let mut net = Net { places: vec![place; this.states.len()], ..Net::default() };
        net.initial = start.tokens().map(|t| Token { place: this.place(t.place), ..t }).collect();
        for changes in this.changes.chunks(PER_CHECK) {
            budget.check()?;
            net.targets.extend(changes.iter().map(|change| this.transition(change).take));
        }
        for moves in this.moves.chunks(PER_CHECK) {
            budget.check()?;
            net.transitions.extend(moves.iter().map(|interaction| this.transition(interaction)));
        }
        Ok(Self { net, ..this })
    }

    /// Keeps one change per pair, and one of each two moves that differ only in their order.
    fn choose(
        &mut self,
        protocol: &Protocol,
        interactions: &[Instance],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let pair = |i: &Instance| (i.from.0.min(i.from.1), i.from.0.max(i.from.1), i.data);
        let effect = |i: &Instance| {
            let (first, second) = ((i.from.0, i.to.0), (i.from.1, i.to.1));
            (first.min(second), first.max(second), i.data)
        };
        let (mut unstable, mut listed) = (FxHashSet::default(), FxHashSet::default());
        for chunk in interactions.chunks(PER_CHECK) {
            budget.check()?;
            let is_new = |i: &&Instance| protocol.changes_output(i) && unstable.insert(pair(i));
            self.changes.extend(chunk.iter().filter(is_new));
        }
        for chunk in interactions.chunks(PER_CHECK) {
            budget.check()?;
            let is_new = |i: &&Instance| !unstable.contains(&pair(i)) && listed.insert(effect(i));
            self.moves.extend(chunk.iter().filter(is_new));
        }
        Ok(())
    }

    fn place(&self, state: Place) -> Place {
        self.states.partition_point(|&other| other < state)
    }

    fn transition(&self, instance: &Instance) -> cpn_net::Transition {
        instance.renamed(|state| self.place(state)).transition(String::new(), self.holds_data)
    }

    /// A marking of this net in the protocol's states.
    pub(super) fn configuration(&self, marking: &Marking) -> Marking {
        marking.tokens().map(|token| Token { place: self.states[token.place], ..token }).collect()
    }

    /// The protocol's steps for a run that covers a target, and then the change of output.
    pub(super) fn steps(&self, run: &Run) -> Vec<Step> {
        let ends = |data: &[Datum]| (data.first().copied(), data.last().copied());
        let steps =
            run.steps().iter().map(|step| self.moves[step.transition].step(ends(&step.binding)));
        let last = self.net.targets.iter().zip(&self.changes).find_map(|(target, change)| {
            let data = target.embedding(run.end())?.into_iter().flatten().collect_vec();
            Some(change.step(ends(&data)))
        });
        steps.chain(last).collect()
    }
}
