//! Counts the markings of a symmetric colored net on a diagram of its classes.
//!
//! A class is a marking of the net of [`Molecules`]. Its size is the order of the group, divided by the
//! automorphisms of each molecule and by the permutations of equal ones.

use cpn_colored::{Direct, Kind, Molecules, Reaction};
use cpn_net::{Bag, Count, Marking, Net, Property, TransitionSystem};
use cpn_reachability::{Options, query};
use cpn_runtime::tuning::explore::{FINDING_MOLECULES, SKELETON_BOUNDS};
use cpn_runtime::{Budget, Stop};
use cpn_saturation::{Measure, Product, Search, Space};
use cpn_verdict::Value;
use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::summary::{LISTED_DEAD, Request, Source, Summary};
use super::{as_net, at_least_one};

/// The ordered choices of so many molecules of one kind, where there are at least so many.
type Choices = (Count, Count);

/// `None` if the net has no such form, or its diagram takes more than this effort.
pub fn by_molecules(
    request: Request,
    effort: u64,
    budget: &Budget,
) -> Result<Option<Summary>, Stop> {
    let direct = request.system.as_any().and_then(|it| it.downcast_ref::<Direct>());
    let is_fit = request.system.symmetry().is_some() && request.final_markings.is_empty();
    let Some(direct) =
        direct.filter(|it| is_fit && !request.lists_all && it.net().can_be_sampled())
    else {
        return Ok(None);
    };
    let Some(bounds) = &bounds(direct, request.start, budget)? else { return Ok(None) };
    let Some(mut molecules) =
        direct.molecules(request.start, bounds, effort.min(FINDING_MOLECULES), budget)
    else {
        return budget.check_time().map(|()| None);
    };
    let (kinds, modes) = (molecules.kinds(), molecules.modes.keys());
    let net = as_net(kinds.len(), modes.map(|it| (&it.take, &it.give)).unique(), &molecules.start);
    let summary = saturated(&net, effort, budget).and_then(|mut space| {
        space.attempt(effort, |space| read(direct, &mut molecules, &kinds, space))
    });
    match summary {
        Ok(Some(Some(found))) => {
            found.with_run(&direct.sampled(), request.start, effort, budget).map(Some)
        }
        Ok(_) | Err(Stop::Limit(_) | Stop::Memory) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// What the skeleton allows on each place, unless it is found unbounded.
fn bounds(direct: &Direct, start: &Marking, budget: &Budget) -> Result<Option<Vec<Count>>, Stop> {
    let Some(skeleton) = direct.net().skeleton() else { return Ok(None) };
    let asked = direct.place_range().map(|it| Property::Bound(Bag::from_iter([(it, 1)])));
    let options = Options { effort: Some(SKELETON_BOUNDS), ..Options::default() };
    let found =
        query(&skeleton, &start.without_data().into(), &asked.collect_vec(), options, budget)?;
    let most = |value| match value {
        Value::Bound(most) => Some(most),
        Value::Unbounded => None,
        _ => Some(Count::MAX),
    };
    Ok(found.verdicts.iter().map(|it| most(it.value)).collect())
}

fn saturated<'a>(net: &'a Net, effort: u64, budget: &Budget) -> Result<Space<'a>, Stop> {
    let mut search = Search::new(net, &net.initial.plain, budget);
    while search.work() < effort {
        if let Some(space) = search.advance()? {
            return Ok(space);
        }
    }
    Err(Stop::spent_effort())
}

fn read(
    direct: &Direct,
    molecules: &mut Molecules,
    kinds: &[Kind],
    space: &mut Space,
) -> Result<Option<Summary>, Stop> {
    let automorphisms = |kind: usize| kinds[kind].automorphisms.as_ref();
    let divisor = &|kind, count| match automorphisms(kind) {
        Some(own) => falling(count, count) * BigInt::from(own.pow(count as u32)),
        None => 1.into(),
    };
    let measure = Measure { dividend: molecules.renamings().into(), divisor };
    let total = |space: &mut Space, set, products: Vec<Product<Choices>>| {
        let choices = |(chosen, least), count| falling(count, chosen) * u8::from(count >= least);
        let layers = space.sets.layers(set)?;
        Ok::<BigUint, Stop>(
            space.sets.integral(&layers, &measure, products, choices)?.into_parts().1,
        )
    };
    let product = |times: BigInt, chosen: &Bag, needs: &Bag| {
        (times, needs.iter().map(|(kind, least)| (kind, (chosen.count(kind), least))).collect())
    };
    let size = |space: &mut Space, set| total(space, set, vec![(1.into(), Vec::new())]);

    let firings =
        molecules.modes.iter().map(|(it, &times)| product(times.into(), &it.chosen, &it.take));
    let reactions = molecules.reactions.values();
    let common =
        reactions.clone().fold(BigUint::from(1_u8), |common, it| common.lcm(&it.automorphisms));
    let mut edges = Vec::new();
    for Reaction { changed, automorphisms: own, needs } in reactions {
        let ways =
            changed.iter().filter_map(|(kind, count)| Some(automorphisms(kind)?.pow(count as u32)));
        let ways = BigInt::from(ways.product::<BigUint>() * &common / own);
        let Some(terms) = at_least_one(needs) else { return Ok(None) };
        edges.extend(terms.iter().map(|(needs, &times)| product(&ways * times, changed, needs)));
    }
    let (all, dead) = (space.all(), space.satisfying(&cpn_net::Condition::Deadlock)?);
    let [firings, edges] =
        [total(space, all, firings.collect())?, total(space, all, edges)? / common];

    let most =
        kinds.iter().zip(space.ranges()).filter_map(|(kind, range)| match kind.automorphisms {
            Some(_) => kind.counts.iter().max().copied().filter(|_| *range.end() > 0),
            None => Some(*range.end()),
        });
    let sizes = kinds.iter().map(|it| it.counts.iter().sum::<Count>() as i64).enumerate();
    let Ok(max_marking) = Count::try_from(*space.range(&sizes.collect_vec())?.end()) else {
        return Ok(None);
    };
    let mut classes = Vec::new();
    space.list(dead, LISTED_DEAD, &mut classes)?;
    let members = |it: Marking| direct.symmetry().map(|all| all.members(&it, LISTED_DEAD));
    let listed = classes.iter().filter_map(|it| members(molecules.marking(it)?)).flatten();
    let listed = listed.take(LISTED_DEAD).collect();
    let (start, dead_markings) = (space.only(&molecules.start)?, size(space, dead)?);
    // The start is alone in its class, so a run to that class is a run to it.
    let end = if dead.is_empty() { start } else { dead };
    let work = space.sets.work();
    let markings = size(space, all)?;
    let classes = space.count(all)?.try_into().ok();
    let ends = space.attempt_extra(work, |space| space.ancestors(end, all))? == Some(all);
    Ok(Some(Summary {
        source: Source::Molecules,
        classes,
        bottom_components: ends.then(|| dead_markings.clone().max(1_u8.into())),
        ..Summary::counted(
            [markings, edges, firings],
            [most.max().unwrap_or(0), max_marking],
            dead_markings,
            listed,
        )
    }))
}

/// The ordered choices of `chosen` among `count`.
fn falling(count: Count, chosen: Count) -> BigInt {
    (0..chosen).map(|it| count.saturating_sub(it)).product()
}
