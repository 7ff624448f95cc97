//! Turns Tina's priority relation into one level for each transition.

use rustc_hash::FxHashSet;

/// Why levels cannot say the same as the relation.
pub(super) enum Unranked {
    Circular,
    /// Neither has priority over the other, though their levels differ.
    Unrelated(usize, usize),
}

/// `pairs` holds `(lower, higher)`, and the relation is its transitive closure.
///
/// A level is the length of the longest chain below. No chain passes between neighbouring levels,
/// so levels are exact if and only if every two transitions on such levels are one of the pairs.
pub(super) fn levels(
    count: usize,
    pairs: &FxHashSet<(usize, usize)>,
) -> Result<Vec<i64>, Unranked> {
    let (mut above, mut waiting) = (vec![Vec::new(); count], vec![0_usize; count]);
    for &(lower, higher) in pairs {
        above[lower].push(higher);
        waiting[higher] += 1;
    }
    let mut levels = vec![0; count];
    let mut layer: Vec<_> = (0..count).filter(|&index| waiting[index] == 0).collect();
    let mut unrelated = None;
    while !layer.is_empty() {
        let mut next = Vec::new();
        for &higher in layer.iter().flat_map(|&lower| &above[lower]) {
            waiting[higher] -= 1;
            if waiting[higher] == 0 {
                levels[higher] = levels[layer[0]] + 1;
                next.push(higher);
            }
        }
        next.sort_unstable();
        let mut needed = itertools::iproduct!(layer, next.iter().copied());
        unrelated = unrelated.or_else(|| needed.find(|pair| !pairs.contains(pair)));
        layer = next;
    }
    match unrelated {
        _ if waiting.iter().any(|&lower| lower > 0) => Err(Unranked::Circular),
        Some((lower, higher)) => Err(Unranked::Unrelated(lower, higher)),
        None => Ok(levels),
    }
}
