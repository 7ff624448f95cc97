//! `k` and `m` of the minimal configurations that patterns match.
//!
//! Each such configuration has as many agents as some pattern that matches it, or is a pair. With
//! three agents or more it is minimal unless a smaller pattern matches it too.

use cpn_protocol::DataCondition::Same;
use cpn_protocol::cubes::CubeProtocol;
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use rayon::prelude::*;

use super::region::Region;
use super::union::Union;

/// The larger of `known` and the `k` and `m` of what the `kept` patterns match outside the `given`.
pub(super) fn largest(
    protocol: &CubeProtocol,
    (given, kept): (&[Region], &[Region]),
    known: (usize, usize),
    budget: &Budget,
) -> Result<(usize, usize), Stop> {
    let space = &protocol.space;
    let measure = |pattern: &Region| {
        let (region, (mut k, mut m)) = (pattern.padded(space), known);
        let agents = region.cubes.len();
        let smaller = kept.iter().filter(|other| agents > 2 && other.cubes.len() < agents);
        let mut union = Union::new(space, given.iter().chain(smaller), budget);
        while protocol.has_data && union.misses(region.clone(), &[], m + 1)? {
            m += 1;
        }
        'larger: loop {
            for tied in (0..agents).combinations(k + 1) {
                budget.check()?;
                let cube =
                    tied.iter().fold(space.all().clone(), |all, &at| &all & &region.cubes[at]);
                let mut alike = region.clone();
                tied.iter().for_each(|&at| alike.cubes[at] = cube.clone());
                let alike = tied.iter().try_fold(alike, |r, &at| r.with_data(tied[0], at, Same));
                if let Some(alike) = alike.filter(|_| space.meets(&cube, &cube))
                    && union.misses(alike, &tied, 0)?
                {
                    k += 1;
                    continue 'larger;
                }
            }
            return Ok((k, m));
        }
    };
    kept.par_iter().map(measure).try_reduce(|| known, |a, b| Ok((a.0.max(b.0), a.1.max(b.1))))
}
