//! Sets of places, weighted counts and invariants in the protocol's own names.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::closed::Closure;
use crate::invariant::{Invariant, Relation};
use crate::stage::Assumption;
use crate::view::{Places, View};

impl View<'_> {
    fn class_name(self, class: usize) -> String {
        if class == 0 { "others".into() } else { format!("d{class}") }
    }

    /// Terms that add up to the agents on `places`: whatever their datum, and then class by class.
    fn terms(self, places: &Places) -> Vec<String> {
        let is_shared = |state| self.classes().all(|c| places.contains(&self.place(c, state)));
        let mut groups: BTreeMap<Option<usize>, BTreeSet<usize>> = BTreeMap::new();
        for &place in places {
            let (class, state) = (self.class(place), self.state(place));
            if class == 0 || !is_shared(state) {
                groups.entry((!is_shared(state)).then_some(class)).or_default().insert(state);
            }
        }
        let suffix = |class| format!("({})", self.class_name(class));
        let term = |(class, states): (Option<usize>, BTreeSet<usize>)| {
            format!(
                "#{{{}}}{}",
                self.table.states.text(&states),
                class.map(suffix).unwrap_or_default()
            )
        };
        groups.into_iter().map(term).collect()
    }

    pub(crate) fn count_text(self, places: &Places) -> String {
        if places.is_empty() { "0".into() } else { self.terms(places).join(" + ") }
    }

    /// A weighted count, up to the sizes of the classes, which never change.
    pub(crate) fn weighted_text(self, weights: &[i64]) -> String {
        let mut by_weight: BTreeMap<i128, Places> = BTreeMap::new();
        for places in self.classes().map(|class| self.places_of(class)) {
            let counts = weights[places.clone()].iter().counts();
            let commonest = counts.into_iter().max_by_key(|&(w, count)| (count, *w == 0, -w));
            let base = commonest.map_or(0, |(&weight, _)| i128::from(weight));
            for place in places {
                by_weight.entry(i128::from(weights[place]) - base).or_default().insert(place);
            }
        }
        let mut text = String::new();
        for (weight, places) in by_weight.iter().rev().filter(|(weight, _)| **weight != 0) {
            let factor =
                if weight.abs() == 1 { String::new() } else { format!("{} ", weight.abs()) };
            for term in self.terms(places) {
                text += &format!(" {} {factor}{term}", if *weight < 0 { '-' } else { '+' });
            }
        }
        text.trim_start_matches([' ', '+']).into()
    }

    pub(crate) fn invariant_text(self, invariant: &Invariant) -> String {
        let emptied = invariant.emptied();
        let count = self.weighted_text(&invariant.weights);
        let conclusion = match (emptied, invariant.relation) {
            (Some((Closure::Trap, set)), _) => format!("{} never falls to 0", self.count_text(set)),
            (Some((Closure::Siphon, set)), _) => {
                format!("{} never rises from 0", self.count_text(set))
            }
            (_, Relation::AtMost) => format!("{count} never rises"),
            (_, Relation::Equal) => format!("{count} is constant"),
            (_, Relation::Modulo(modulus)) => format!("{count} is constant modulo {modulus}"),
        };
        let premises = &invariant.premises[..invariant.premises.len() - emptied.iter().len()];
        let premise = |(closure, places): &(Closure, Places)| match closure {
            Closure::Siphon => format!("the siphon {} starts at 0", self.count_text(places)),
            Closure::Trap => format!("the trap {} is still 0", self.count_text(places)),
        };
        match premises {
            [] => conclusion,
            _ => format!("{conclusion}, if {}", premises.iter().map(premise).join(" and ")),
        }
    }

    pub(crate) fn assumption_text(self, assumption: &Assumption) -> Option<String> {
        Some(match assumption {
            Assumption::Claim => return None,
            Assumption::Empty(places) => format!("{} = 0", self.count_text(places)),
            Assumption::Occupied(places) => format!("{} > 0", self.count_text(places)),
            Assumption::SingledOut(places) => {
                let (datum, count) = (self.class_name(self.singled), self.count_text(places));
                format!("a further datum {datum} has {count} > 0")
            }
        })
    }

    /// `2 p(d1) + q(others)`, for counts that are listed class by class.
    pub(crate) fn counts_text<'a>(
        self,
        classes: impl Iterator<Item = &'a [i64]>,
        names: &[&String],
    ) -> String {
        let mut terms = Vec::new();
        for (class, counts) in classes.enumerate() {
            let datum = self.table.has_data.then(|| format!("({})", self.class_name(class)));
            for (&count, name) in counts.iter().zip(names).filter(|(count, _)| **count > 0) {
                let count = if count == 1 { String::new() } else { format!("{count} ") };
                terms.push(format!("{count}{name}{}", datum.as_deref().unwrap_or_default()));
            }
        }
        terms.join(" + ")
    }
}
