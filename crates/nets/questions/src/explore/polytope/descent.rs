//! Proves that all markings of a polytope but a few have a run to the start.
//!
//! Each place has a height, and the start is at the bottom. A *slope* is a sequence of firings that
//! lowers the sum of the heights. We cut away the markings that enable a slope, and learn a new one by a
//! search from a marking that is left, until none is. By induction on the height all have a run, except
//! those that are *stranded*: a search has listed all that they reach.

use cpn_net::Bag;
use cpn_structure::PtTransition;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::regions::{Polytope, Region};

const MOST_STRANDED: usize = 64;
const MOST_SEARCHED: usize = 20_000;

struct Descent<'a> {
    transitions: &'a [PtTransition],
    start: &'a Bag,
    heights: Bag,
    slopes: Vec<PtTransition>,
    /// Those whose way down serves no others.
    singles: Vec<Bag>,
    stranded: IndexSet<Bag>,
}

/// The stranded markings. Firings lead from them only to one another.
pub(super) fn stranded(
    polytope: &mut Polytope,
    transitions: &[PtTransition],
    start: &Bag,
) -> Option<IndexSet<Bag>> {
    let heights = heights(polytope.places(), transitions, start);
    let (slopes, singles, stranded) = Default::default();
    let mut descent = Descent { transitions, start, heights, slopes, singles, stranded };
    descent.slopes =
        transitions.iter().filter(|it| descent.falls(&it.take, &it.give)).cloned().collect();
    polytope.carve(vec![polytope.whole()], |polytope, region, marking| {
        descent.cut(polytope, region, marking).map(Some)
    })?;
    // A way down is of no use to a marking that it leaves stranded.
    loop {
        let known = descent.stranded.len();
        let pairs = descent.slopes.iter().cartesian_product(&descent.stranded);
        let above =
            pairs.filter(|(slope, end)| slope.give.is_within(end)).map(|it| it.0.before(it.1));
        for marking in above.chain(descent.singles.clone()).collect_vec() {
            descent.search(polytope, &marking)?;
        }
        if descent.stranded.len() == known {
            return Some(descent.stranded);
        }
    }
}

/// About the firings that it takes to get rid of a token on each place.
fn heights(places: usize, transitions: &[PtTransition], start: &Bag) -> Bag {
    let mut known = (0..places).map(|it| (start.count(it) > 0).then_some(0_u64)).collect_vec();
    for transition in (0..places).flat_map(|_| transitions) {
        let left = transition.raised().map(|place| known[place]).sum::<Option<u64>>();
        for place in transition.lowered() {
            known[place] = known[place].or(left.map(|it| it.min(1 << 40) + 1));
        }
    }
    known.into_iter().map(|it| it.unwrap_or(1)).enumerate().collect()
}

impl Descent<'_> {
    fn falls(&self, from: &Bag, to: &Bag) -> bool {
        to.weight(&self.heights) < from.weight(&self.heights)
    }

    /// A region that has the marking, and needs no further thought.
    fn cut(&mut self, polytope: &mut Polytope, region: &Region, marking: Bag) -> Option<Region> {
        let places = polytope.places();
        let cuts = |it: &&PtTransition| it.take.iter().filter(|&(p, n)| region.0[p].0 < n).count();
        if let Some(slope) =
            self.slopes.iter().filter(|it| it.take.is_within(&marking)).min_by_key(cuts)
        {
            return Some(Region::above(places, &slope.take));
        }
        let only = Region::only(places, &marking);
        match self.search(polytope, &marking)? {
            Some(slope) if self.falls(&slope.take, &slope.give) => {
                self.slopes.push(slope);
                self.cut(polytope, region, marking)
            }
            _ => {
                self.singles.push(marking);
                (self.singles.len() <= 2 * MOST_STRANDED).then_some(only)
            }
        }
    }

    /// Firings to the start, or to a lower marking that is not stranded. If there are none, this one is.
    fn search(&mut self, polytope: &mut Polytope, from: &Bag) -> Option<Option<PtTransition>> {
        let mut seen = IndexMap::from([(from.clone(), None::<(usize, &PtTransition)>)]);
        for at in 0..MOST_SEARCHED {
            let Some((marking, _)) = seen.get_index(at) else {
                self.stranded.extend(seen.into_keys());
                return (self.stranded.len() <= MOST_STRANDED).then_some(None);
            };
            if marking == self.start
                || self.falls(from, marking) && !self.stranded.contains(marking)
            {
                let way = std::iter::successors(seen[at], |step| seen[step.0]).collect_vec();
                let take = way.iter().fold(Bag::new(), |needs, step| step.1.before(&needs));
                let give = way.iter().rfold(take.clone(), |tokens, step| step.1.after(&tokens));
                return Some(Some(PtTransition::new(take, give)));
            }
            polytope.points.spend(300 * self.transitions.len())?;
            let enabled = self.transitions.iter().filter(|it| it.take.is_within(marking));
            for (next, by) in enabled.map(|it| (it.after(marking), it)).collect_vec() {
                seen.entry(next).or_insert(Some((at, by)));
            }
        }
        None
    }
}
