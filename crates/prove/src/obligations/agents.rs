//! Formulas about single agents, each of which has a datum and a state.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::closed::Closure;
use crate::invariant::{Invariant, Relation};
use crate::smt::{all, any, number};
use crate::table::{Move, Table};
use crate::view::{Pair, Places, View};

/// The names of an agent's datum and state.
pub(super) type Agent = (&'static str, &'static str);

pub(super) const BEFORE: [Agent; 2] = [("d", "p"), ("e", "q")];
pub(super) const AFTER: [Agent; 2] = [("d", "p2"), ("e", "q2")];
pub(super) const BYSTANDER: Agent = ("f", "r");

/// Declares the agents, and defines `moves`: the first two can go from `BEFORE` to `AFTER`.
pub(super) fn preamble(table: &Table) -> String {
    let names = ["d", "e", "f", "p", "q", "r", "p2", "q2"];
    let mut text = names.map(|name| format!("(declare-const {name} Int)")).join(" ");
    if !table.has_data {
        text += "\n(assert (= d e f 0))";
    }
    let by_first = table.moves.chunk_by(|a, b| a.from[0] == b.from[0]).map(|moves| {
        let rest = moves.iter().map(|Move { from: [_, q], same, to: [p2, q2], .. }| {
            let same = if *same { "same" } else { "(not same)" };
            format!("(and (= q {q}) {same} (= p2 {p2}) (= q2 {q2}))")
        });
        format!("\n  (and (= p {}) {})", moves[0].from[0], any(rest))
    });
    text + &format!(
        "\n(define-fun rule ((p Int) (q Int) (same Bool) (p2 Int) (q2 Int)) Bool {})\n\
         (define-fun moves () Bool (rule p q (= d e) p2 q2))\n",
        any(by_first)
    )
}

/// Applies a function of two agents.
pub(super) fn call(function: &str, [(d, p), (e, q)]: [Agent; 2]) -> String {
    format!("({function} {d} {p} {e} {q})")
}

/// Defines a symmetric function of two agents, from a formula about `BEFORE`.
pub(super) fn define(function: &str, body: &str) -> String {
    let head = |name: &str| format!("(define-fun {name} ((d Int) (p Int) (e Int) (q Int)) Bool");
    let half = format!("{function}-ordered");
    format!("{} {body})\n{} (or ({half} d p e q) ({half} e q d p)))", head(&half), head(function))
}

impl View<'_> {
    /// The singled-out data are 1, 2 and so on.
    fn is_of(self, class: usize, datum: &str) -> String {
        match class {
            0 => all((1..=self.singled).map(|other| format!("(distinct {datum} {other})"))),
            _ => format!("(= {datum} {class})"),
        }
    }

    pub(super) fn is_on(self, places: &Places, (datum, state): Agent) -> String {
        let by_class = places.iter().chunk_by(|&&place| self.class(place));
        any(by_class.into_iter().map(|(class, places)| {
            let states = places.map(|&place| format!("(= {state} {})", self.state(place)));
            all([self.is_of(class, datum), any(states)])
        }))
    }

    fn touches(self, places: &Places, agents: [Agent; 2]) -> String {
        any(agents.map(|agent| self.is_on(places, agent)))
    }

    pub(super) fn avoids(self, places: &Places) -> String {
        format!("(not {})", any([BEFORE, AFTER].map(|agents| self.touches(places, agents))))
    }

    /// The agents of `BEFORE` form one of the pairs, in that order.
    pub(super) fn forms(self, pairs: impl Iterator<Item = Pair>) -> String {
        let mut partners: BTreeMap<_, Places> = BTreeMap::new();
        for Pair { places: [p, q], same } in pairs {
            partners.entry((p, same)).or_default().insert(q);
        }
        any(partners.into_iter().map(|((place, same), partners)| {
            let data = if same { "(= d e)" } else { "(distinct d e)" };
            all([
                self.is_on(&[place].into(), BEFORE[0]),
                data.into(),
                self.is_on(&partners, BEFORE[1]),
            ])
        }))
    }

    /// The agents go from `BEFORE` to `AFTER` as `step` says.
    pub(super) fn follows(self, step: &Move) -> String {
        let [p2, q2] = step.to.map(|place| self.state(place));
        format!("(and {} (= p2 {p2}) (= q2 {q2}))", self.forms([step.pair()].into_iter()))
    }

    /// By how much the move changes a weighted count.
    pub(super) fn change(self, weights: &[i64]) -> String {
        let mut by_weight: BTreeMap<i64, Places> = BTreeMap::new();
        for place in self.places().filter(|&place| weights[place] != 0) {
            by_weight.entry(weights[place]).or_default().insert(place);
        }
        let weight = |agent| {
            let case =
                |(&weight, set)| format!("(ite {} {} ", self.is_on(set, agent), number(weight));
            by_weight.iter().map(case).join("") + "0" + &")".repeat(by_weight.len())
        };
        let [after, before] = [AFTER, BEFORE].map(|agents| agents.map(weight).join(" "));
        format!("(- (+ {after}) (+ {before}))")
    }

    /// The move keeps `places` a siphon, or a trap.
    pub(super) fn respects(self, closure: Closure, places: &Places) -> String {
        let [takes, gives] = [BEFORE, AFTER].map(|agents| self.touches(places, agents));
        match closure {
            Closure::Siphon => format!("(=> {gives} {takes})"),
            Closure::Trap => format!("(=> {takes} {gives})"),
        }
    }

    /// The move does its part in the induction that shows the invariant.
    pub(super) fn keeps(self, invariant: &Invariant) -> String {
        let change = self.change(&invariant.weights);
        let conclusion = match invariant.relation {
            Relation::AtMost => format!("(<= {change} 0)"),
            Relation::Equal => format!("(= {change} 0)"),
            Relation::Modulo(modulus) => format!("(= (mod {change} {modulus}) 0)"),
        };
        invariant.premises.iter().rfold(conclusion, |rest, (closure, places)| {
            format!("(and {} (=> {} {rest}))", self.respects(*closure, places), self.avoids(places))
        })
    }
}
