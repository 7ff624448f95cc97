//! Boundedness and termination from every marking, by weights on the places of the skeleton.
//!
//! If all weights are positive and no transition adds weight, the net is bounded. If every
//! transition loses weight, it terminates. By Farkas's lemma such weights exist unless some
//! transitions together lose no token anywhere (Murata, Petri nets, 1989, section VIII). So a
//! further place counts the tokens that are gained, or the firings, and the state inequation is
//! asked why that place stays empty.

use cpn_coverability::StateInequation;
use cpn_net::Bag;
use cpn_runtime::{Budget, Stop};
use cpn_structure::{PtNet, PtTransition};
use cpn_verdict::Weights;

/// Weights for the net with just these `transitions`, if they are found within `work`. With
/// `is_falling` they show termination, and else a bound.
pub(crate) fn weights(
    net: &PtNet,
    transitions: &[usize],
    is_falling: bool,
    work: u64,
    budget: &Budget,
) -> Result<Option<Weights>, Stop> {
    let counter = net.place_count;
    let counting = |&index: &usize| {
        let PtTransition { take, give, transfers, .. } = &net.transitions[index];
        let (taken, given) = if is_falling { (0, 1) } else { (take.size(), give.size()) };
        let with = |bag: &Bag, count| bag.iter().chain([(counter, count)]).collect();
        PtTransition::new(with(take, taken), with(give, given)).with_transfers(transfers.clone())
    };
    let counted =
        PtNet::new(counter + 1, transitions.iter().map(counting).collect(), Bag::new(), Vec::new());
    let mut inequation = StateInequation::new(&counted);
    inequation.refutes(&Bag::from_iter([(counter, 1)]), work, budget)?;
    Ok(inequation.learned().first().map(|(weights, _)| {
        // For a bound, the weight of all tokens goes to every place.
        let floor = if is_falling { 0 } else { weights.count(counter) };
        let of_places = (0..counter).map(|place| weights.count(place) + floor).collect();
        Weights { of_places, transitions: transitions.to_vec() }
    }))
}
