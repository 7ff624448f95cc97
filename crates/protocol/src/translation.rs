//! The net of a protocol, with every transition listed.

use cpn_net::{
    Datum, Guard, Marking, Move, Names, Net, PairNet, Place, PlaceInfo, Step, Token, Transition,
    Variable,
};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;

use crate::structured::{Action, Effect, Groups, Layout};
use crate::{Body, DataCondition, Protocol};

/// The most places, and the most transitions, that a structured protocol is expanded to.
const MAX_EXPANSION: usize = 4_000_000;

/// A rule at one pair of states, of which it changes at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instance {
    pub rule: usize,
    pub from: (Place, Place),
    pub data: DataCondition,
    pub to: (Place, Place),
}

impl Protocol {
    /// The net with one place per state, at the same index, and transitions named after their
    /// rules. Rules that change neither agent are left out. It has no tokens and no target.
    pub fn to_net(&self, budget: &Budget) -> Result<Net, Stop> {
        if matches!(self.body(), Body::Structured(_)) && self.place_count() > MAX_EXPANSION {
            return Err(too_many("places"));
        }
        let states: Vec<Place> = (0..self.place_count()).collect();
        let holds_data = self.has_data();
        let mut net = Net { name: self.name.clone(), ..Net::default() };
        for instances in self.instances(&states, budget)?.chunks(4096) {
            budget.check()?;
            net.transitions.extend(instances.iter().map(|instance| {
                instance.transition(self.transition_name(instance.rule).into(), holds_data)
            }));
        }
        for states in states.chunks(4096) {
            budget.check()?;
            let names = states.iter().map(|&state| self.place_name(state));
            net.places.extend(names.map(|name| PlaceInfo { holds_data, ..PlaceInfo::plain(name) }));
        }
        Ok(net)
    }

    /// Targets for the protocol's `net` that a configuration can cover exactly when it is unstable:
    /// two agents that disagree, or two that can change their outputs together.
    pub fn instability_targets(&self, net: &Net) -> Result<Vec<Marking>, Stop> {
        let (yes, no): (Vec<_>, Vec<_>) =
            (0..net.places.len()).partition(|&state| self.output(state));
        let data: &[_] = if self.has_data() { &[Some(0), Some(1)] } else { &[None] };
        if yes.len() * no.len() * data.len() > MAX_EXPANSION {
            return Err(too_many("targets"));
        }
        let mixed = itertools::iproduct!(no, &yes, data).map(|(p, &q, &second)| {
            Marking::from_iter([Token::one(p, data[0]), Token::one(q, second)])
        });
        let flips = net.transitions.iter().filter(|transition| {
            let outputs = self.consensus(&transition.take).zip(self.consensus(&transition.give));
            outputs.is_some_and(|(before, after)| before != after)
        });
        let flipping = flips.flat_map(Transition::modes).map(|mode| mode.take);
        Ok(mixed.chain(flipping).map(Marking::canonical).unique().collect())
    }

    /// Every rule at one ordered pair. Agents without data count as sharing their datum.
    pub fn instances_at(
        &self,
        from: (Place, Place),
        same_datum: bool,
    ) -> impl ExactSizeIterator<Item = Instance> + use<> {
        let (mut moves, data) = (Vec::new(), DataCondition::exactly(same_datum));
        self.moves(from, same_datum, &mut moves);
        moves.into_iter().map(move |Move { rule, to }| Instance { rule, from, data, to })
    }

    /// Whether a move of two agents that agree changes the output of one.
    pub fn changes_output(&self, instance: &Instance) -> bool {
        let output = self.output(instance.from.0);
        self.output(instance.to.0) != output || self.output(instance.to.1) != output
    }

    /// Every rule at every pair of `states`, which must be sorted. The result is sorted too.
    pub fn instances(&self, states: &[Place], budget: &Budget) -> Result<Vec<Instance>, Stop> {
        let mut instances = Vec::new();
        match self.body() {
            Body::Flat(flat) => {
                let is_listed = |state| states.binary_search(&state).is_ok();
                for (rule, &crate::FlatRule { from, data, to, .. }) in
                    flat.rules().iter().enumerate()
                {
                    if from != to && is_listed(from.0) && is_listed(from.1) {
                        instances.push(Instance { rule, from, data, to });
                    }
                }
            }
            Body::Structured(body) => {
                for action in &body.actions {
                    expand(body.layout(), action, states, &mut instances, budget)?;
                }
                instances.sort_unstable();
                instances.dedup();
            }
        }
        Ok(instances)
    }
}

fn too_many(things: &str) -> Stop {
    Stop::Limit(format!("the protocol's net has more than the limit of {MAX_EXPANSION} {things}"))
}

pub(crate) fn expand(
    layout: &Layout,
    action: &Action,
    states: &[Place],
    instances: &mut Vec<Instance>,
    budget: &Budget,
) -> Result<(), Stop> {
    let (groups, members) = Groups::of(layout, action, states);
    // The members of a group, before and after: those that change, and those that do not.
    let steps = |members: &[usize], effect: &Effect| -> (Vec<_>, Vec<_>) {
        let steps = members.iter().map(|&at| (states[at], layout.apply(states[at], effect)));
        steps.partition(|(from, to)| from != to)
    };
    for p in 0..groups.count(0) {
        budget.reserve(instances.len() * size_of::<Instance>())?;
        for q in 0..groups.count(1) {
            let Some([on_p, on_q]) = groups.effects([p, q]) else { continue };
            let (p, q) = (steps(&members[0][p], &on_p), steps(&members[1][q], &on_q));
            for (firsts, seconds) in [(&p.0, &q.0), (&p.0, &q.1), (&p.1, &q.0)] {
                if instances.len() + firsts.len().saturating_mul(seconds.len()) > MAX_EXPANSION {
                    return Err(too_many("transitions"));
                }
                instances.extend(itertools::iproduct!(firsts, seconds).map(|(p, q)| Instance {
                    rule: action.rule,
                    from: (p.0, q.0),
                    data: action.data,
                    to: (p.1, q.1),
                }));
            }
        }
    }
    Ok(())
}

impl Instance {
    /// The same move with each state renamed.
    #[must_use]
    pub fn renamed(self, name: impl Fn(Place) -> Place) -> Self {
        let both = |(p, q)| (name(p), name(q));
        Self { from: both(self.from), to: both(self.to), ..self }
    }

    /// The step of two agents with the given data.
    pub fn step(&self, data: (Option<Datum>, Option<Datum>)) -> Step {
        Move { rule: self.rule, to: self.to }
            .step(Token::one(self.from.0, data.0), Token::one(self.from.1, data.1))
    }

    /// Its variables are the datum of the first agent and, if that may differ, of the second.
    pub fn transition(&self, name: String, holds_data: bool) -> Transition {
        let (names, guard): (&[&str], _) = match self.data {
            _ if !holds_data => (&[], Guard::True),
            DataCondition::Same => (&["x"], Guard::True),
            DataCondition::Distinct => (&["x", "y"], Guard::distinct(0, 1)),
            DataCondition::Any => (&["x", "y"], Guard::True),
        };
        let (first, second) = (holds_data.then_some(0), names.len().checked_sub(1));
        let side = |(p, q): (Place, Place)| -> Marking {
            [Token::one(p, first), Token::one(q, second)].into_iter().collect()
        };
        let variables =
            names.iter().map(|&name| Variable { name: name.into(), fresh: false }).collect();
        let (take, give) = (side(self.from), side(self.to));
        Transition { name, variables, take, give, guard, ..Transition::default() }
    }
}
