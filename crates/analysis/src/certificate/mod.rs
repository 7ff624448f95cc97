//! Puts the derivation of a basis into the checker's terms.

use cpn_backward::{Basis, Origin};
use cpn_certify::{BasisElement, BasisProof, NamedMarking};
use cpn_net::{Names, Net, Place};
use cpn_protocol::Protocol;
use cpn_runtime::{Budget, Stop};
use rustc_hash::FxHashSet;

use crate::UnstableBasis;

/// The proof that a complete `basis` is that of the net's targets.
pub fn net_basis_proof(net: &Net, basis: &Basis, budget: &Budget) -> Result<BasisProof, Stop> {
    basis.stop().cloned().map_or(Ok(()), Err)?;
    let elements = derivation(net, basis, |transition| transition, budget)?;
    Ok(BasisProof { states: None, targets: None, elements })
}

/// The proof for a complete `basis`, which was computed over `states` or over all.
pub fn unstable_basis_proof(
    protocol: &Protocol,
    states: Option<&[Place]>,
    basis: &UnstableBasis,
    budget: &Budget,
) -> Result<BasisProof, Stop> {
    basis.stop.clone().map_or(Ok(()), Err)?;
    let name = |&state: &Place| protocol.place_name(state).into_owned();
    let states = states.map(|states| states.iter().map(name).collect());
    let elements = derivation(protocol, &basis.agreeing, |t| basis.rule(t), budget)?;
    Ok(BasisProof { states, targets: None, elements })
}

/// `transition_of` turns a transition of the searched net into one that `names` knows.
fn derivation(
    names: &dyn Names,
    basis: &Basis,
    transition_of: impl Fn(usize) -> usize,
    budget: &Budget,
) -> Result<Vec<BasisElement>, Stop> {
    let (ids, minimal) = (basis.derivation(), FxHashSet::from_iter(basis.elements()));
    let element = |id| {
        budget.check()?;
        let step = match basis.origin(id) {
            Origin::Target(_) => None,
            Origin::Step { transition, parent } => Some((
                ids.partition_point(|&earlier| earlier < parent),
                names.transition_name(transition_of(transition as usize)).into_owned(),
            )),
        };
        let (parent, transition) = step.unzip();
        let marking = NamedMarking::new(names, &basis.marking(id));
        Ok(BasisElement { marking, minimal: minimal.contains(&id), parent, transition })
    };
    ids.iter().copied().map(element).collect()
}

#[cfg(test)]
mod tests;
