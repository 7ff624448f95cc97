//! Recognises an unbounded net by a run that returns to a strictly larger marking.

use cpn_net::{Marking, Net, Place, Run};

/// Only this many markings at the end of a path are compared, which keeps the test cheap.
pub(crate) const WINDOW: usize = 512;

/// A run whose last steps can be repeated for ever, adding tokens each time.
#[derive(Clone, Debug)]
pub struct Pump {
    pub run: Run,
    /// How many steps come before the repeatable ones.
    pub lead_in: usize,
    /// The places that gain tokens.
    pub growing: Vec<Place>,
}

/// The earliest positions `i < j` of a path between which it can be pumped, and the places that
/// grow.
pub(crate) fn find_pumpable(net: &Net, path: &[Marking]) -> Option<(usize, usize, Vec<Place>)> {
    let mut is_tested: Vec<bool> = net.places.iter().map(|p| p.capacity.is_some()).collect();
    for place in
        net.transitions.iter().flat_map(|transition| transition.arcs.iter().map(|arc| arc.0))
    {
        is_tested[place] = true;
    }
    let sizes: Vec<_> = path.iter().map(Marking::size).collect();
    let pairs = (0..path.len()).flat_map(|j| (0..j).rev().map(move |i| (i, j)));
    pairs.filter(|&(i, j)| sizes[i] < sizes[j] && path[i].embeds_in(&path[j])).find_map(|(i, j)| {
        let (before, after) = (path[i].without_data(), path[j].without_data());
        let growing: Vec<_> =
            after.places().filter(|&p| after.count(p) > before.count(p)).collect();
        // Extra tokens where an inhibitor arc or a capacity looks could block the repetition.
        growing.iter().all(|&place| !is_tested[place]).then_some((i, j, growing))
    })
}
