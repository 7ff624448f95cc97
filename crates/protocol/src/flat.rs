//! Protocols that list their states and their rules.

use cpn_net::{Move, Place};
use rustc_hash::FxHashMap;

use crate::DataCondition;

/// A rule on two given states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlatRule {
    pub name: Option<String>,
    pub from: (Place, Place),
    pub data: DataCondition,
    pub to: (Place, Place),
}

/// The states, outputs and rules of a flat protocol.
#[derive(Clone, Debug)]
pub struct Flat {
    states: Vec<(String, bool)>,
    rules: Vec<FlatRule>,
    by_name: FxHashMap<String, Place>,
    by_pair: FxHashMap<(Place, Place), Vec<usize>>,
}

impl Flat {
    pub(crate) fn new(states: Vec<(String, bool)>, rules: Vec<FlatRule>) -> Self {
        let by_name = states.iter().map(|(name, _)| name.clone()).zip(0..).collect();
        let mut by_pair: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.from != rule.to) {
            by_pair.entry(rule.from).or_default().push(index);
        }
        Self { states, rules, by_name, by_pair }
    }

    /// The name and the output of each state.
    pub fn states(&self) -> &[(String, bool)] {
        &self.states
    }

    pub fn rules(&self) -> &[FlatRule] {
        &self.rules
    }

    pub(crate) fn find_state(&self, name: &str) -> Option<Place> {
        self.by_name.get(name).copied()
    }

    pub(crate) fn moves(&self, from: (Place, Place), same_datum: bool, moves: &mut Vec<Move>) {
        let rules = self.by_pair.get(&from).into_iter().flatten();
        let allowed = rules.filter(|&&rule| self.rules[rule].data.allows(same_datum));
        moves.extend(allowed.map(|&rule| Move { rule, to: self.rules[rule].to }));
    }
}
