//! Goals: conditions on configurations, which every fair run must come to satisfy for ever.

use cpn_net::{Marking, Place, Token};
use cpn_runtime::Stop;

use crate::structured::Term;
use crate::{Body, Predicate, Protocol, Tally};

/// In its predicate, [`Tally::Agents`] counts the agents in one of `sets`.
///
/// Configurations are known only up to renaming data. So no quantifier may count, for one of its
/// data, both input agents and agents in states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    pub predicate: Predicate,
    pub sets: Vec<StateSet>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StateSet {
    /// In increasing order.
    Listed(Vec<Place>),
    /// A condition on the fields of `p`.
    Where(Term),
}

impl StateSet {
    pub fn contains(&self, protocol: &Protocol, state: Place) -> bool {
        match (self, protocol.body()) {
            (Self::Listed(states), _) => states.binary_search(&state).is_ok(),
            (Self::Where(condition), Body::Structured(body)) => body.meets(condition, state),
            (Self::Where(_), Body::Flat(_)) => false,
        }
    }
}

impl Goal {
    /// Whether it needs more than a configuration to have a value.
    pub fn mentions_input(&self) -> bool {
        self.predicate.has_tally(&|tally| matches!(tally, Tally::Inputs { .. }))
    }

    /// Its value in a configuration that `input` reaches. Its data are those of the configuration.
    pub fn holds(
        &self,
        protocol: &Protocol,
        input: &Marking,
        configuration: &Marking,
    ) -> Result<bool, Stop> {
        // The data of the two are matched in any order, which no quantifier can tell.
        let mut counts = input.clone();
        counts.data.retain(|form| !form.is_empty());
        let forms = configuration.data.iter().filter(|form| !form.is_empty());
        let bags = forms.zip(0..).map(|(form, datum)| (form, Some(datum)));
        let first = protocol.inputs.len();
        for (bag, datum) in bags.chain([(&configuration.plain, None)]) {
            for (state, count) in bag.iter() {
                let sets = (0..self.sets.len()).filter(|&s| self.sets[s].contains(protocol, state));
                // A last set has every agent, so that each datum is present.
                for set in sets.chain([self.sets.len()]) {
                    counts.add(Token { place: first + set, datum, count });
                }
            }
        }
        let value = self.predicate.value(&counts, Some(first));
        value.map_err(|fault| Stop::Limit(format!("`goal` {fault}")))
    }
}
