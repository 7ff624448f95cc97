//! Sets of places, weighted counts and invariants in the protocol's own names.

use std::collections::{BTreeMap, BTreeSet};

use cpn_protocol::Tally;
use cpn_protocol::predicate::quantity_text;
use itertools::Itertools;
use num_integer::Integer;

use super::closed::Closure;
use super::invariant::{Invariant, Linear, Relation};
use super::moves::Places;
use super::stage::Assumption;
use super::summation::Form;
use super::view::View;

/// The words for a view's places in a stage that has introduced the first `introduced` data.
#[derive(Clone, Copy)]
pub(super) struct Phrases<'a> {
    pub(super) view: View<'a>,
    pub(super) introduced: usize,
}

impl<'a> Phrases<'a> {
    pub(super) fn of(view: View<'a>) -> Self {
        Self { view, introduced: view.singled }
    }

    /// The data that only one step speaks of have a letter of their own.
    pub(super) fn class_name(self, class: usize) -> String {
        match class {
            0 => "others".into(),
            _ if class <= self.introduced => format!("d{class}"),
            _ => format!("e{}", class - self.introduced),
        }
    }

    /// A prime marks the second run.
    fn run_mark(run: usize) -> String {
        "'".repeat(run)
    }

    /// Terms that add up to the agents on `places`: whatever their datum, and then class by class.
    fn terms(self, places: &Places) -> Vec<String> {
        let view = self.view;
        let mut groups: BTreeMap<_, BTreeSet<usize>> = BTreeMap::new();
        for &place in places {
            let is_shared = view.classes().all(|c| places.contains(&view.in_class(c, place)));
            let class = (!is_shared).then_some(view.class(place));
            groups.entry((view.run(place), class)).or_default().insert(view.state(place));
        }
        let term = |((run, class), states): ((usize, Option<usize>), BTreeSet<usize>)| {
            let class = class.map(|class| format!("({})", self.class_name(class)));
            let states = view.listing.states_text(&states);
            format!("#{{{states}}}{}{}", Self::run_mark(run), class.unwrap_or_default())
        };
        groups.into_iter().map(term).collect()
    }

    pub(super) fn count(self, places: &Places) -> String {
        if places.is_empty() { "0".into() } else { self.terms(places).join(" + ") }
    }

    /// A weighted count, up to the sizes of the classes, which never change.
    fn weighted(self, weights: &[i64]) -> String {
        self.sum(self.by_weight(weights))
    }

    /// The same up to a positive factor, for a count of which only rise and fall matter.
    pub(super) fn proportional(self, weights: &[i64]) -> String {
        let by_weight = self.by_weight(weights);
        let common = by_weight.keys().fold(0, |common, weight| weight.gcd(&common)).max(1);
        self.sum(by_weight.into_iter().map(|(weight, places)| (weight / common, places)).collect())
    }

    /// The weights of each block are shifted so that most are zero, unless that leaves only one
    /// other, and a negative one.
    fn by_weight(self, weights: &[i64]) -> BTreeMap<i128, Places> {
        let mut by_weight: BTreeMap<i128, Places> = BTreeMap::new();
        for places in self.view.blocks() {
            let counts = weights[places.clone()].iter().counts();
            let commonest = counts.iter().max_by_key(|&(w, count)| (count, **w == 0, -*w));
            let base = match counts.keys().min() {
                least if counts.len() == 2 && self.view.singled == 0 => least,
                _ => commonest.map(|it| it.0),
            };
            for place in places {
                let weight = i128::from(weights[place]) - base.map_or(0, |&&it| i128::from(it));
                by_weight.entry(weight).or_default().insert(place);
            }
        }
        by_weight
    }

    fn sum(self, by_weight: BTreeMap<i128, Places>) -> String {
        let mut text = String::new();
        for (weight, places) in by_weight.iter().rev().filter(|(weight, _)| **weight != 0) {
            let factor =
                if weight.abs() == 1 { String::new() } else { format!("{} ", weight.abs()) };
            for term in self.terms(places) {
                text += &format!(" {} {factor}{term}", if *weight < 0 { '-' } else { '+' });
            }
        }
        match text.strip_prefix(" - ") {
            Some(rest) => format!("-{rest}"),
            None => text.strip_prefix(" + ").unwrap_or("0").into(),
        }
    }

    pub(super) fn invariant(self, invariant: &Invariant) -> String {
        match invariant {
            Invariant::Linear(linear) => self.linear(linear),
            Invariant::Covering(covering) => {
                let seed = self.pattern(&covering.seed);
                let mut others = covering.conclusions(self.view).map(|p| self.pattern(p));
                match (covering.closure, others.join(", or ")) {
                    (Closure::Siphon, none) if none.is_empty() => format!("no run gathers {seed}"),
                    (Closure::Siphon, starts) => {
                        format!("a run gathers {seed} only if it starts with {starts}")
                    }
                    (Closure::Trap, ends) => {
                        format!("a run that starts with {seed} always has {ends}")
                    }
                }
            }
            Invariant::Explored(agents) => {
                format!("there are more than {agents} agents, since smaller inputs were explored")
            }
        }
    }

    fn linear(self, invariant: &Linear) -> String {
        let emptied = invariant.emptied();
        let count = self.weighted(&invariant.weights);
        let conclusion = match (emptied, invariant.relation) {
            (Some((Closure::Trap, set)), _) => format!("{} never falls to 0", self.count(set)),
            (Some((Closure::Siphon, set)), _) => format!("{} never rises from 0", self.count(set)),
            (_, Relation::AtMost) => format!("{count} never rises"),
            (_, Relation::Equal) => format!("{count} is constant"),
            (_, Relation::Modulo(modulus)) => format!("{count} is constant modulo {modulus}"),
        };
        let premises = &invariant.premises[..invariant.premises.len() - emptied.iter().len()];
        let premise = |(closure, places): &(Closure, Places)| match closure {
            Closure::Siphon => format!("the siphon {} starts at 0", self.count(places)),
            Closure::Trap => format!("the trap {} is still 0", self.count(places)),
        };
        match premises {
            [] => conclusion,
            _ => format!("{conclusion}, if {}", premises.iter().map(premise).join(" and ")),
        }
    }

    /// `#{lead} = count(d: true)`, with no datum named.
    pub(super) fn summation(self, sums: &[Tally], Form { weights, relation }: &Form) -> String {
        let (listing, words) = (self.view.listing, Self::of(View { singled: 0, ..self.view }));
        let inputs =
            (0..listing.inputs.len()).map(|symbol| Tally::Inputs { symbol, variable: None });
        let tallies = sums.iter().cloned().chain(inputs).collect_vec();
        let (on_tallies, on_places) = weights.split_at(tallies.len());
        let by_weight = words.view.places().into_group_map_by(|&place| on_places[place]);
        let states = by_weight
            .into_iter()
            .sorted()
            .map(|(weight, places)| (weight, words.terms(&places.into_iter().collect())));
        let text = |tally: Tally| vec![quantity_text(&listing.protocol, &tally.into())];
        let terms = states.chain(on_tallies.iter().copied().zip(tallies.into_iter().map(text)));
        let mut sides = [Vec::new(), Vec::new()];
        for (weight, terms) in terms.filter(|(weight, _)| *weight != 0) {
            let factor =
                if weight.abs() == 1 { String::new() } else { format!("{} ", weight.abs()) };
            sides[usize::from(weight < 0)].extend(terms.iter().map(|it| format!("{factor}{it}")));
        }
        let [left, right] = sides.map(|it| if it.is_empty() { "0".into() } else { it.join(" + ") });
        match relation {
            Relation::AtMost => format!("{left} <= {right}"),
            Relation::Equal => format!("{left} = {right}"),
            Relation::Modulo(modulus) => format!("{left} = {right} modulo {modulus}"),
        }
    }

    pub(super) fn assumption(self, assumption: &Assumption) -> Option<String> {
        Some(match assumption {
            Assumption::Claim => return None,
            Assumption::Least(measure) => {
                // A count that never changes assumes nothing.
                let count = Some(self.proportional(&measure.weights(self.view)));
                let count = count.filter(|count| count != "0")?;
                format!(
                    "{count} is least, and either an output is wrong or one step raises that count"
                )
            }
            Assumption::Empty(places) => format!("{} = 0", self.count(places)),
            Assumption::Occupied(places) => format!("{} > 0", self.count(places)),
            Assumption::SingledOut(places) => {
                let (datum, count) = (self.class_name(self.view.singled), self.count(places));
                format!("a further datum {datum} has {count} > 0")
            }
        })
    }

    pub(super) fn pattern(self, places: &[usize]) -> String {
        self.configuration(places.iter().dedup_with_count().map(|(n, &place)| (place, n as i64)))
    }

    /// `2 p(d1) + q(others)`, for places with their counts.
    pub(super) fn configuration(self, counts: impl Iterator<Item = (usize, i64)>) -> String {
        let view = self.view;
        self.multiset(counts.map(|(place, count)| {
            let name = view.listing.state_name(view.state(place));
            (count, name + &Self::run_mark(view.run(place)), view.class(place))
        }))
    }

    /// The same for counts of input symbols, listed class by class.
    pub(super) fn input(self, classes: &[Vec<i64>]) -> String {
        self.multiset(classes.iter().enumerate().flat_map(|(class, counts)| {
            let symbols = counts.iter().zip(&self.view.listing.inputs);
            symbols.map(move |(&count, (symbol, _))| (count, symbol.clone(), class))
        }))
    }

    fn multiset(self, entries: impl Iterator<Item = (i64, String, usize)>) -> String {
        let term = |(count, name, class)| {
            let count = if count == 1 { String::new() } else { format!("{count} ") };
            let datum = self.view.listing.has_data.then(|| format!("({})", self.class_name(class)));
            format!("{count}{name}{}", datum.unwrap_or_default())
        };
        entries.filter(|entry| entry.0 > 0).map(term).join(" + ")
    }
}
