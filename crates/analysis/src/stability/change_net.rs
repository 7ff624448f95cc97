//! The net whose targets can be covered exactly when agents that agree can change an output.

use cpn_net::{
    Datum, Guard, Marking, Net, PairNet, Place, PlaceInfo, Run, Step, Token, Transition, Variable,
};
use cpn_protocol::Protocol;
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::interaction::Interaction;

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
    pub(super) moves: Vec<Interaction>,
    /// The interaction behind each target.
    changes: Vec<Interaction>,
    holds_data: bool,
}

impl ChangeNet {
    /// The interactions are those of pairs that agree.
    pub(super) fn new(
        protocol: &Protocol,
        interactions: &[Interaction],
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
            net.targets.extend(changes.iter().map(|change| this.side(change, change.from)));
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
        interactions: &[Interaction],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let pair = |i: &Interaction| (i.from.0.min(i.from.1), i.from.0.max(i.from.1), i.same_datum);
        let effect = |i: &Interaction| {
            let (first, second) = ((i.from.0, i.to.0), (i.from.1, i.to.1));
            (first.min(second), first.max(second), i.same_datum)
        };
        let (mut unstable, mut listed) = (FxHashSet::default(), FxHashSet::default());
        for chunk in interactions.chunks(PER_CHECK) {
            budget.check()?;
            let is_new = |i: &&Interaction| i.changes_output(protocol) && unstable.insert(pair(i));
            self.changes.extend(chunk.iter().filter(is_new));
        }
        for chunk in interactions.chunks(PER_CHECK) {
            budget.check()?;
            let is_new =
                |i: &&Interaction| !unstable.contains(&pair(i)) && listed.insert(effect(i));
            self.moves.extend(chunk.iter().filter(is_new));
        }
        Ok(())
    }

    fn place(&self, state: Place) -> Place {
        self.states.partition_point(|&other| other < state)
    }

    fn side(&self, interaction: &Interaction, (p, q): (Place, Place)) -> Marking {
        let token = |state, datum| Token::one(self.place(state), self.holds_data.then_some(datum));
        Marking::from_iter([token(p, 0), token(q, usize::from(!interaction.same_datum))])
    }

    fn transition(&self, interaction: &Interaction) -> Transition {
        let (variables, guard) = match (self.holds_data, interaction.same_datum) {
            (false, _) => (0, Guard::True),
            (true, true) => (1, Guard::True),
            (true, false) => (2, Guard::distinct(0, 1)),
        };
        Transition {
            variables: vec![Variable { name: String::new(), fresh: false }; variables],
            take: self.side(interaction, interaction.from),
            give: self.side(interaction, interaction.to),
            guard,
            ..Transition::default()
        }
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
