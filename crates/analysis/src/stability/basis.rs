//! The minimal unstable configurations of a protocol.

use cpn_backward::{Basis, Options, search};
use cpn_net::{Count, Marking, PairNet, Place, Token};
use cpn_protocol::Protocol;
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;

use super::MixedPairs;
use super::change_net::ChangeNet;
use super::interaction::agreeing_interactions;
use super::probe::Probe;

/// With more states than this, some elements are sought forwards first, in case the backward
/// search uses up the budget among the pairs.
const PROBED_FROM_STATES: usize = 500;
/// The rounds of probing before the backward search, and after one that could not start.
const PROBE_ROUNDS: (usize, usize) = (2, 24);

/// The basis of the unstable configurations, or a part of it. All its elements are minimal.
#[derive(Debug)]
pub struct UnstableBasis {
    pub mixed: MixedPairs,
    /// The elements whose agents agree.
    pub agreeing: Basis,
    /// Why elements may be missing from `agreeing`.
    pub stop: Option<Stop>,
    /// Elements found by forward search, if the basis is partial.
    probed: Vec<Marking>,
    /// The rule of each transition that was searched.
    rules: Vec<usize>,
}

/// The largest value of some measure over the elements found, and an element that has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Largest {
    /// At least 1.
    pub value: Count,
    pub witness: Option<Marking>,
}

/// The basis over the given sorted states, which no move may lead out of, or over all of them.
/// An error means that not even the mixed pairs were counted.
pub fn unstable_basis(
    protocol: &Protocol,
    states: Option<&[Place]>,
    budget: &Budget,
) -> Result<UnstableBasis, Stop> {
    let mixed = MixedPairs::new(protocol, states, budget)?;
    let mut probe = Probe::new(protocol, states);
    if states.map_or(protocol.place_count(), <[_]>::len) > PROBED_FROM_STATES {
        probe.run(PROBE_ROUNDS.0, &budget.child(budget.remaining().map(|time| time / 2)));
    }
    let (agreeing, rules, stop) = match search_agreeing(protocol, &mixed, budget) {
        Ok((basis, rules)) => {
            let stop = basis.stop().cloned();
            (basis, rules, stop)
        }
        Err(stop) => {
            probe.run(PROBE_ROUNDS.1, budget);
            (Basis::default(), Vec::new(), Some(stop))
        }
    };
    let probed = if stop.is_some() { probe.into_elements() } else { Vec::new() };
    Ok(UnstableBasis { mixed, agreeing, stop, probed, rules })
}

fn search_agreeing(
    protocol: &Protocol,
    mixed: &MixedPairs,
    budget: &Budget,
) -> Result<(Basis, Vec<usize>), Stop> {
    let interactions = agreeing_interactions(protocol, mixed.by_output()?, budget)?;
    let change_net = ChangeNet::new(protocol, &interactions, &Marking::default(), budget)?;
    drop(interactions);
    budget.begin("searching backwards");
    // On a worker, handing out each batch wakes one thread less.
    let mut basis = rayon::scope(|_| search(&change_net.net, Options::default(), budget));
    basis.rename_places(change_net.states);
    Ok((basis, change_net.moves.iter().map(|interaction| interaction.rule).collect()))
}

impl UnstableBasis {
    /// The number of mixed pairs and of agreeing elements.
    pub fn size(&self) -> u128 {
        self.mixed.count() + self.agreeing.elements().len() as u128
    }

    /// Every element, the mixed pairs first.
    pub fn markings(&self) -> impl Iterator<Item = Marking> {
        self.mixed.iter().map(Marking::from_iter).chain(self.agreeing.markings())
    }

    /// The protocol's rule behind a transition in an [`Origin`](cpn_backward::Origin).
    pub(crate) fn rule(&self, transition: usize) -> usize {
        self.rules[transition]
    }

    /// The most agents that share a state and a datum.
    pub fn k(&self) -> Largest {
        self.largest(most_alike)
    }

    /// The most data.
    pub fn m(&self) -> Largest {
        self.largest(data_count)
    }

    fn largest(&self, measure: fn(&mut dyn Iterator<Item = Token>) -> Count) -> Largest {
        let ids = self.agreeing.elements().iter().rev();
        let searched = ids.max_by_key(|&&id| measure(&mut self.agreeing.tokens(id)));
        let searched = searched.map(|&id| self.agreeing.marking(id));
        let mixed = self.mixed.iter().next().map(Marking::from_iter);
        let candidates = self.probed.iter().cloned().chain(searched).chain(mixed);
        let witness = candidates.max_by_key(|marking| measure(&mut marking.tokens()));
        let value = witness.as_ref().map_or(0, |marking| measure(&mut marking.tokens()));
        Largest { value: value.max(1), witness: witness.filter(|_| value > 0) }
    }
}

pub(super) fn most_alike(tokens: &mut dyn Iterator<Item = Token>) -> Count {
    tokens.map(|token| token.count).max().unwrap_or(0)
}

pub(super) fn data_count(tokens: &mut dyn Iterator<Item = Token>) -> Count {
    tokens.filter_map(|token| token.datum).dedup().count() as Count
}

#[cfg(test)]
mod tests {
    use cpn_net::Pairs;
    use cpn_testkit::NaiveGraph;

    use super::super::random::{random_configuration, random_protocol};
    use super::*;

    /// `None` if the state space is too large for a test.
    fn is_unstable(protocol: &Protocol, configuration: &Marking) -> Option<bool> {
        let (graph, output) = (
            NaiveGraph::explore(&Pairs(protocol), configuration, 60)?,
            protocol.consensus(configuration),
        );
        Some(output.is_none() || graph.nodes.iter().any(|node| protocol.consensus(node) != output))
    }

    #[test]
    fn the_basis_is_that_of_forward_search() {
        let mut large = 0;
        cpn_testkit::check(300, |dice| {
            let protocol = random_protocol(dice);
            let basis = unstable_basis(&protocol, None, &Budget::unlimited()).unwrap();
            assert_eq!(basis.markings().unique().count() as u128, basis.size());
            for element in basis.markings().take(60) {
                assert_eq!(element, element.clone().canonical());
                assert_ne!(is_unstable(&protocol, &element), Some(false), "{protocol:?}");
                for token in element.tokens() {
                    let mut smaller = element.clone();
                    smaller.remove(Token { count: 1, ..token });
                    assert_ne!(is_unstable(&protocol, &smaller), Some(true), "{protocol:?}");
                }
                large += usize::from(element.size() > 2);
            }
            for output in [false, false, false, true] {
                let configuration = random_configuration(dice, &protocol, output);
                let is_above = basis.markings().any(|element| element.embeds_in(&configuration));
                assert_ne!(is_unstable(&protocol, &configuration), Some(!is_above), "{protocol:?}");
            }
        });
        assert!(large > 200, "{large}");
    }
}
