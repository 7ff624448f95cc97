//! Puts the derivation of a basis into the checker's terms.

use std::collections::HashSet;

use cpn_backward::{Basis, Origin};
use cpn_certify::{BasisElement, NamedMarking};
use cpn_net::{Budget, Names, Stop};

/// `transition_of` turns a transition of the searched net into one that `names` knows.
pub(super) fn derivation(
    names: &dyn Names,
    basis: &Basis,
    transition_of: impl Fn(usize) -> usize,
    budget: &Budget,
) -> Result<Vec<BasisElement>, Stop> {
    let (ids, minimal) = (basis.derivation(), HashSet::<_>::from_iter(basis.elements()));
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
