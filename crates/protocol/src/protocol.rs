//! Protocols: states, inputs, outputs and rules.

use std::borrow::Cow;

use cpn_net::{Marking, Move, Names, PairNet, Place, Token};
use rustc_hash::FxHashMap;

use crate::Predicate;

/// What a rule asks of the data of its two agents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DataCondition {
    Same,
    Distinct,
    #[default]
    Any,
}

impl DataCondition {
    pub fn allows(self, same_datum: bool) -> bool {
        self == Self::Any || (self == Self::Same) == same_datum
    }
}

/// A rule on two given states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlatRule {
    pub name: Option<String>,
    pub from: (Place, Place),
    pub data: DataCondition,
    pub to: (Place, Place),
}

/// An input symbol and the state in which its agents start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    pub symbol: String,
    pub state: Place,
}

/// A population protocol with unordered data.
#[derive(Clone, Debug)]
pub struct Protocol {
    pub name: String,
    pub inputs: Vec<Input>,
    pub computes: Option<Predicate>,
    states: Vec<(String, bool)>,
    pub(crate) rules: Vec<FlatRule>,
    rules_use_data: bool,
    by_pair: FxHashMap<(Place, Place), Vec<usize>>,
}

impl Protocol {
    /// A protocol that lists its states, each with its name and output, and its rules.
    pub fn flat(
        name: String,
        states: Vec<(String, bool)>,
        inputs: Vec<Input>,
        rules: Vec<FlatRule>,
        computes: Option<Predicate>,
    ) -> Self {
        let mut by_pair: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.from != rule.to) {
            by_pair.entry(rule.from).or_default().push(index);
        }
        let rules_use_data = rules.iter().any(|rule| rule.data != DataCondition::Any);
        Self { name, inputs, computes, states, rules, rules_use_data, by_pair }
    }

    pub fn output(&self, state: Place) -> bool {
        self.states[state].1
    }

    /// The output of a configuration, if all its agents agree.
    pub fn consensus(&self, configuration: &Marking) -> Option<bool> {
        let mut outputs = configuration.tokens().map(|token| self.output(token.place));
        let first = outputs.next()?;
        outputs.all(|output| output == first).then_some(first)
    }

    /// The configuration in which an input starts. An input's places index `inputs`.
    pub fn initial(&self, input: &Marking) -> Marking {
        input.tokens().map(|t| Token { place: self.inputs[t.place].state, ..t }).collect()
    }

    /// The input symbols, in the order in which inputs and predicates number them.
    pub fn symbols(&self) -> Vec<&str> {
        self.inputs.iter().map(|input| input.symbol.as_str()).collect()
    }

    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    pub fn find_state(&self, name: &str) -> Option<Place> {
        self.states.iter().position(|state| state.0 == name)
    }
}

impl Names for Protocol {
    fn place_name(&self, place: Place) -> Cow<'_, str> {
        Cow::Borrowed(&self.states[place].0)
    }

    fn transition_name(&self, rule: usize) -> Cow<'_, str> {
        let name = self.rules[rule].name.as_deref();
        name.map_or_else(|| Cow::Owned(format!("rule {}", rule + 1)), Cow::Borrowed)
    }
}

impl PairNet for Protocol {
    fn place_count(&self) -> usize {
        self.states.len()
    }

    fn has_data(&self) -> bool {
        self.rules_use_data || self.computes.as_ref().is_some_and(Predicate::has_quantifier)
    }

    fn moves(&self, from: (Place, Place), same_datum: bool, moves: &mut Vec<Move>) {
        let rules = self.by_pair.get(&from).into_iter().flatten();
        let allowed = rules.filter(|&&rule| self.rules[rule].data.allows(same_datum));
        moves.extend(allowed.map(|&rule| Move { rule, to: self.rules[rule].to }));
    }
}

/// Names the places of an input, which are a protocol's input symbols.
#[derive(Clone, Copy)]
pub struct InputSymbols<'a>(pub &'a Protocol);

impl Names for InputSymbols<'_> {
    fn place_name(&self, symbol: Place) -> Cow<'_, str> {
        Cow::Borrowed(&self.0.inputs[symbol].symbol)
    }

    fn transition_name(&self, rule: usize) -> Cow<'_, str> {
        self.0.transition_name(rule)
    }
}
