//! Counts the markings of a net whose state equation is exact, however many tokens it has.
//!
//! A `descent` in the reversed net proves that all solutions but a few can be reached. What is left of the
//! polytope is split into `regions`, and their `points` are counted in closed form.

mod descent;
mod points;
mod regions;

use cpn_net::{Bag, Count, Net, Place};
use cpn_runtime::Budget;
use cpn_structure::{Markable, PtNet, PtTransition};
use indexmap::IndexSet;
use itertools::Itertools;
use num_bigint::BigUint;

use self::descent::stranded;
use self::regions::{Polytope, Region};
use super::summary::{LISTED_DEAD, Request, Summary};

const MOST_NODES: usize = 400;

/// `None` if this effort does not show that the equation is exact. The net must be ordinary.
pub(super) fn count(request: Request, net: &Net, effort: u64, budget: &Budget) -> Option<Summary> {
    let (places, start) = (net.places.len(), &request.start.plain);
    (places + net.transitions.len() <= MOST_NODES).then_some(())?;
    let whole = PtNet::skeleton(net);
    let transitions = Markable::of(&whole, start, |_| true).transitions;
    let transitions = transitions.iter().map(|&it| whole.transitions[it].clone()).collect_vec();
    let polytope = &mut Polytope::new(places, &transitions, start, effort, budget)?;
    let reversed = transitions.iter().map(|it| PtTransition::new(it.give.clone(), it.take.clone()));
    let unreachable = stranded(polytope, &reversed.collect_vec(), start)?;
    let exceptions = unreachable.iter().map(|it| Region::only(places, it)).collect_vec();
    let all = polytope.without(vec![polytope.whole()], &exceptions)?;

    let enabling = |it: &PtTransition| Region::above(places, &it.take);
    let markings = size(polytope, &all)?;
    let (mut firings, mut edges) = (BigUint::ZERO, BigUint::ZERO);
    for (effect, group) in
        transitions.iter().into_group_map_by(|it| &it.effect).into_iter().sorted_by_key(|it| it.0)
    {
        let (needs, mut own) = (group.into_iter().map(enabling).collect_vec(), BigUint::ZERO);
        for one in &needs {
            own += size(polytope, &all.iter().filter_map(|it| it.meet(one)).collect_vec())?;
        }
        firings += &own;
        if needs.len() > 1 {
            let none = polytope.without(all.clone(), &needs)?;
            own = &markings - size(polytope, &none)?;
        }
        edges += own * u8::from(!effect.is_empty());
    }
    let ends = polytope.without(all.clone(), &transitions.iter().map(enabling).collect_vec())?;
    let (dead_markings, mut dead) = (size(polytope, &ends)?, Vec::new());
    polytope.carve(ends, |_, region, marking| {
        let is_wanted = request.lists_all || dead.len() < LISTED_DEAD;
        let gone = if is_wanted { Region::only(places, &marking) } else { region.clone() };
        dead.extend(is_wanted.then(|| marking.into()));
        Some(Some(gone))
    })?;
    let max_place =
        (0..places).try_fold(0, |most, place| highest(polytope, &all, &[place], most))?;
    let max_marking = highest(polytope, &all, &Vec::from_iter(0..places), start.size())?;
    let lost = stranded(polytope, &transitions, start);
    Some(Summary {
        bottom_components: lost.map(|it| bottoms(&(&it - &unreachable), &transitions).into()),
        ..Summary::counted(
            [markings, edges, firings],
            [max_place, max_marking],
            dead_markings,
            dead,
        )
    })
}

fn size(polytope: &mut Polytope, regions: &[Region]) -> Option<BigUint> {
    regions.iter().map(|it| polytope.count(it)?.to_biguint()).sum()
}

/// The most tokens that these places have together, or `most` if that is more.
fn highest(
    polytope: &mut Polytope,
    all: &[Region],
    places: &[Place],
    mut most: Count,
) -> Option<Count> {
    for region in all {
        let mut step = 1;
        while step > 0 {
            match polytope.find_with(region, places, most + step)? {
                Some(found) => {
                    (most, step) = (places.iter().map(|&it| found.count(it)).sum(), 2 * step)
                }
                None => step /= 2,
            }
        }
    }
    Some(most)
}

/// The bottom components, given the markings that have no run back to the start.
fn bottoms(lost: &IndexSet<Bag>, transitions: &[PtTransition]) -> usize {
    let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
    let nodes = lost.iter().map(|_| graph.add_node(())).collect_vec();
    for ((from, marking), by) in nodes.iter().zip(lost).cartesian_product(transitions) {
        let to = by.take.is_within(marking).then(|| lost.get_index_of(&by.after(marking)));
        graph.extend_with_edges(to.flatten().map(|to| (*from, nodes[to])));
    }
    petgraph::algo::condensation(graph, true).externals(petgraph::Outgoing).count().max(1)
}
