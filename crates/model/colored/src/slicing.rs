//! The part of a colored net that bears on what a property can reach (Rakow, Safety slicing Petri
//! nets, 2012).
//!
//! A transition is kept if it touches a place that the property observes, or gives to one that a kept
//! transition needs. The others could only take tokens away.

use std::collections::BTreeSet;

use cpn_net::{Condition, Place, Property, Role};
use cpn_terms::Term;

use crate::net::{ColoredNet, ColoredTransition};

/// The places and the transitions that are kept.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slice(BTreeSet<Place>, BTreeSet<usize>);

impl Slice {
    /// `None` if the condition is about deadlocks.
    fn observe(&mut self, condition: &Condition) -> Option<()> {
        match condition {
            Condition::AtMost(weights, _) => self.0.extend(weights.keys()),
            Condition::Enabled(some) => self.1.extend(some),
            Condition::Deadlock => return None,
            Condition::Not(inner) => self.observe(inner)?,
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().try_for_each(|it| self.observe(it))?
            }
        }
        Some(())
    }
}

impl ColoredNet {
    /// Whether its arcs only take, read and give, and no binding can fail.
    pub fn can_be_sliced(&self) -> bool {
        let is_plain = |it: &ColoredTransition| {
            it.roles().iter().all(|arc| matches!(arc.1, Role::Take | Role::Read | Role::Give))
        };
        self.can_be_sampled()
            && self.non_monotone_feature().is_none()
            && self.transitions.iter().all(is_plain)
            && self.never_fails()
    }

    /// `None` if the property needs the whole net.
    pub fn slice_for(&self, property: &Property) -> Option<Slice> {
        let mut slice = Slice::default();
        slice.observe(&property.improvement(0)?.0)?;
        let Slice(mut places, mut transitions) = slice;
        let needed = |it: &usize| {
            self.transitions[*it].arcs.iter().filter(|arc| arc.needs_tokens()).map(|arc| arc.place)
        };
        places.extend(transitions.iter().flat_map(needed));
        let (observed, mut known) = (places.clone(), usize::MAX);
        while known != places.len() {
            known = places.len();
            for (index, transition) in self.transitions.iter().enumerate() {
                let bears = |arc: &crate::ColoredArc| match arc.role {
                    Role::Give => places.contains(&arc.place),
                    role => role == Role::Take && observed.contains(&arc.place),
                };
                if transition.arcs.iter().any(bears) {
                    transitions.insert(index);
                    places.extend(needed(&index));
                }
            }
        }
        let is_whole =
            (places.len(), transitions.len()) == (self.places.len(), self.transitions.len());
        (!is_whole).then_some(Slice(places, transitions))
    }

    /// It has all places and transitions, but those that are not kept have no tokens and never fire.
    pub fn sliced(&self, Slice(places, transitions): &Slice) -> Self {
        let mut net = Self { targets: Vec::new(), final_markings: Vec::new(), ..self.clone() };
        for (_, place) in net.places.iter_mut().enumerate().filter(|it| !places.contains(&it.0)) {
            place.initial.clear();
        }
        for (index, own) in net.transitions.iter_mut().enumerate() {
            if !transitions.contains(&index) {
                *own =
                    ColoredTransition { conditions: vec![Term::Boolean(false)], ..<_>::default() };
            }
            own.arcs.retain(|arc| places.contains(&arc.place));
            let arcs = own.arcs.iter().flat_map(|arc| arc.tokens.variables());
            let used: BTreeSet<_> =
                arcs.chain(own.conditions.iter().flat_map(Term::variables)).collect();
            // One value is enough for a variable that is left on no arc.
            for (at, it) in own.variables.iter().enumerate().filter(|it| !used.contains(&it.0)) {
                own.conditions.push(
                    Term::Variable(at).equals(Term::Constant(it.sort.least(), it.sort.clone())),
                );
            }
        }
        net
    }
}
