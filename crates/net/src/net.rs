//! Nets that list their places and transitions.

use std::borrow::Cow;

use crate::{Count, Drawing, Marking, Names, Place, Transition};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlaceInfo {
    pub name: String,
    pub holds_data: bool,
    /// No firing may leave more tokens here. For plain places only.
    pub capacity: Option<Count>,
}

impl PlaceInfo {
    pub fn plain(name: impl Into<String>) -> Self {
        Self { name: name.into(), holds_data: false, capacity: None }
    }

    pub fn with_data(name: impl Into<String>) -> Self {
        Self { holds_data: true, ..Self::plain(name) }
    }
}

/// A Petri net with unordered data. Without data places it is a place/transition net.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Net {
    pub name: String,
    pub places: Vec<PlaceInfo>,
    pub transitions: Vec<Transition>,
    pub initial: Marking,
    /// Plain places that start with any count from that in `initial` up, in increasing order.
    pub unbounded_initial: Vec<Place>,
    /// The target is covered when any one of these embeds in the current marking.
    pub targets: Vec<Marking>,
    /// The markings in which a run has ended properly, as process models state them.
    pub final_markings: Vec<Marking>,
    pub drawing: Drawing,
}

impl Net {
    pub fn is_plain(&self) -> bool {
        self.places.iter().all(|place| !place.holds_data)
    }

    /// Names an inhibitor arc or a capacity. With one, more tokens can mean fewer firings, and
    /// backward search does not apply.
    pub fn non_monotone_feature(&self) -> Option<String> {
        let inhibited = self.transitions.iter().find(|t| !t.inhibitors.is_empty());
        let limited = self.places.iter().find(|place| place.capacity.is_some());
        inhibited
            .map(|transition| format!("an inhibitor arc on transition `{}`", transition.name))
            .or_else(|| limited.map(|place| format!("a capacity on place `{}`", place.name)))
    }

    /// The net without its inhibitor arcs and capacities, which has all the runs of this one.
    pub fn without_upper_bounds(&self) -> Cow<'_, Self> {
        if self.non_monotone_feature().is_none() {
            return Cow::Borrowed(self);
        }
        let mut relaxed = self.clone();
        relaxed.places.iter_mut().for_each(|place| place.capacity = None);
        relaxed.transitions.iter_mut().for_each(|t| t.inhibitors = crate::Bag::new());
        Cow::Owned(relaxed)
    }

    /// The least initial marking that has as many tokens as `wanted` on the unbounded places.
    pub fn initial_towards(&self, wanted: &Marking) -> Marking {
        let mut initial = self.initial.clone();
        for (place, count) in wanted.plain.iter() {
            if self.unbounded_initial.binary_search(&place).is_ok() {
                initial.plain.add(place, count.saturating_sub(self.initial.plain.count(place)));
            }
        }
        initial
    }

    /// Whether some target embeds in `marking`.
    pub fn is_target_covered(&self, marking: &Marking) -> bool {
        self.targets.iter().any(|target| target.embeds_in(marking))
    }
}

impl Names for Net {
    fn place_name(&self, place: Place) -> Cow<'_, str> {
        Cow::Borrowed(&self.places[place].name)
    }

    fn transition_name(&self, transition: usize) -> Cow<'_, str> {
        Cow::Borrowed(&self.transitions[transition].name)
    }
}
