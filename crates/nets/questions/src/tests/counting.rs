//! The figures from the polytope of the state equation, and from a polyhedral reduction.

use cpn_net::{Bag, Net, PlaceInfo, Transition};
use cpn_runtime::Budget;
use cpn_testkit::{Dice, NaiveGraph, check};
use itertools::Itertools;
use num_bigint::BigUint;

use super::random_net;
use crate::explore::{FORMULAS, Request, Summary, by_formula};

fn net_of(arcs: impl IntoIterator<Item = [Bag; 2]>, places: usize, start: Bag) -> Net {
    let transition = |[take, give]: [Bag; 2]| Transition {
        take: take.into(),
        give: give.into(),
        ..Transition::default()
    };
    Net {
        places: (0..places).map(|it| PlaceInfo::plain(format!("p{it}"))).collect(),
        transitions: arcs.into_iter().map(transition).collect(),
        initial: start.into(),
        ..Net::default()
    }
}

/// Chains and cycles of moves, with a few other transitions, and places that change as sums of others do.
pub(super) fn net_of_moves(dice: &mut Dice) -> Net {
    let mut places = dice.usize(3..=6);
    let bag =
        |dice: &mut Dice, size| (0..size).map(|_| (dice.usize(0..places), 1)).collect::<Bag>();
    let moves = (0..places).filter(|_| !dice.one_in(5)).collect_vec();
    let mut arcs = moves
        .into_iter()
        .map(|it| [it, (it + 1) % places].map(|it| Bag::from_iter([(it, 1)])))
        .collect_vec();
    for _ in 0..dice.usize(0..=2) {
        let size = dice.usize(1..=2);
        let given = size - usize::from(dice.one_in(4));
        arcs.push([bag(dice, size), bag(dice, given)]);
    }
    let size = dice.usize(1..=4);
    let mut start = if dice.bool() { bag(dice, size) } else { Bag::from_iter([(0, size as u64)]) };
    for _ in 0..dice.usize(0..=2) {
        let sum = (0..places).filter(|_| dice.one_in(3)).collect_vec();
        let total = |bag: &Bag| sum.iter().map(|&it| bag.count(it)).sum::<u64>();
        for sides in &mut arcs {
            let totals = sides.each_ref().map(total);
            let (common, read) = (totals[0].min(totals[1]), u64::from(dice.one_in(12)));
            sides
                .iter_mut()
                .zip(totals)
                .for_each(|(side, own)| side.add(places, own - common + read));
        }
        start.add(
            places,
            (total(&start) + dice.count(0..=4) / 3).saturating_sub(dice.count(0..=6) / 6),
        );
        places += 1;
    }
    let net = net_of(arcs, places, start);
    dice.note(&net);
    net
}

const POLYTOPE: usize = 0;
const POLYHEDRAL: usize = 1;

fn summary(formula: usize, net: &Net) -> Option<Summary> {
    let request =
        Request { system: net, start: &net.initial, final_markings: &[], lists_all: true };
    by_formula(FORMULAS[formula], request, net, &Budget::unlimited()).unwrap()
}

/// Processes that take and return shared resources at each step of a cycle, with some reads.
fn net_of_resources(dice: &mut Dice) -> Net {
    let (steps, resources) = (dice.usize(2..=5), dice.usize(1..=3));
    let held = |dice: &mut Dice, step: usize| {
        let some = (steps..steps + resources)
            .map(|it| (it, if step == 0 { 0 } else { dice.count(0..=5) / 2 % 3 }));
        some.collect::<Bag>()
    };
    let held = (0..steps).map(|step| held(dice, step)).collect_vec();
    let shortcuts =
        (0..dice.usize(0..=2)).map(|_| (dice.usize(0..steps), dice.usize(0..steps))).collect_vec();
    let moves = (0..steps).map(|it| (it, (it + 1) % steps)).chain(shortcuts).map(|(from, to)| {
        let read = dice.one_in(6).then(|| (dice.usize(0..steps + resources), 1));
        [(from, to), (to, from)].map(|(own, other)| {
            let more = held[other].iter().map(|(p, n)| (p, n.saturating_sub(held[own].count(p))));
            more.chain([(own, 1)]).chain(read).collect()
        })
    });
    let arcs = moves.collect_vec();
    let start = [0].into_iter().chain(steps..steps + resources).map(|it| (it, dice.count(1..=4)));
    let net = net_of(arcs, steps + resources, start.collect());
    dice.note(&net);
    net
}

#[test]
fn the_polytope_has_the_figures_of_the_naive_explorer() {
    let any = |dice: &mut Dice| {
        [random_net, net_of_moves, net_of_resources, net_of_resources][dice.usize(0..4)](dice)
    };
    let counted = compared(POLYTOPE, 1200, any);
    assert!(counted > 400, "{counted} nets");
}

#[test]
fn a_reduction_has_the_figures_of_the_naive_explorer() {
    let counted = compared(POLYHEDRAL, 2500, |dice| {
        if dice.one_in(4) { random_net(dice) } else { net_of_moves(dice) }
    });
    assert!(counted > 800, "{counted} nets");
}

/// Gives how many nets with more than a few markings were counted.
fn compared(formula: usize, cases: u32, net: impl Fn(&mut Dice) -> Net) -> usize {
    let mut counted = 0;
    check(cases, |dice| {
        let net = net(dice);
        let Some(graph) = NaiveGraph::explore(&net, &net.initial, 200) else { return };
        let Some(found) = summary(formula, &net) else { return };
        let dead = graph.nodes.iter().zip(&graph.firings).filter(|it| *it.1 == 0).map(|it| it.0);
        let figures = [
            graph.nodes.len(),
            graph.edge_count(),
            graph.firings.iter().sum(),
            graph.bottom_components().len(),
        ];
        assert_eq!(
            [
                found.markings,
                found.edges,
                found.firings,
                found.bottom_components.unwrap_or(figures[3].into())
            ],
            figures.map(BigUint::from)
        );
        assert_eq!(found.dead.iter().sorted().collect_vec(), dead.sorted().collect_vec());
        assert_eq!(found.run.is_some(), !found.dead.is_empty());
        let tokens = graph.nodes.iter().flat_map(|it| it.plain.iter().map(|it| it.1));
        assert_eq!(found.max_place, tokens.max().unwrap_or(0));
        assert_eq!(Some(found.max_marking), graph.nodes.iter().map(|it| it.size()).max());
        counted += usize::from(graph.nodes.len() > 3);
    });
    counted
}

#[test]
fn two_locks_with_many_holders_have_all_solutions_but_one() {
    // A process takes a, takes b, returns a, takes a, returns b and returns a.
    let (n, [a, b]) = (20_000, [6, 7]);
    let locks = [
        (Some(a), None),
        (Some(b), None),
        (None, Some(a)),
        (Some(a), None),
        (None, Some(b)),
        (None, Some(a)),
    ];
    let side = |step: usize, lock: Option<usize>| {
        lock.into_iter().chain([step % 6]).map(|it| (it, 1)).collect()
    };
    let arcs =
        (0..).zip(locks).map(|(step, (take, give))| [side(step, take), side(step + 1, give)]);
    let found =
        summary(POLYTOPE, &net_of(arcs, 8, Bag::from_iter([(0, 2 * n), (a, n), (b, n)]))).unwrap();
    // So many hold both, and the rest of each lock is shared out.
    let with = |both: u128, rest: u128| (both + 1) * (rest + 2) * (rest + 1) / 2 * (rest + 1);
    let solutions: u128 = (0..=n).map(|both| with(both.into(), (n - both).into())).sum();
    assert_eq!([found.markings, found.dead_markings], [solutions - 1, 1].map(BigUint::from));
}

#[test]
fn a_ring_with_a_million_tokens_has_a_binomial() {
    let moves = (0..4).map(|it| [it, (it + 1) % 4].map(|it| Bag::from_iter([(it, 1)])));
    let net = net_of(moves, 4, Bag::from_iter([(0, 1_000_000)]));
    for found in [POLYTOPE, POLYHEDRAL].map(|it| summary(it, &net).unwrap()) {
        assert_eq!(found.markings, BigUint::from(1_000_003_u64 * 1_000_002 * 1_000_001 / 6));
    }
}
