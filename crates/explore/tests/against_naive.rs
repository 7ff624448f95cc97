//! The explorer against the reference firing rule, on seeded random models.

use std::collections::BTreeSet;

use cpn_explore::{Dynamics, ExploreOptions, Node, StateSpace};
use cpn_net::{Marking, Net, Token};
use cpn_runtime::Budget;
use cpn_testkit::{NaiveGraph, TablePairNet, random_marking, random_net, random_plain_net};
use fastrand::Rng;

fn explore<'a>(dynamics: Dynamics<'a>, start: &Marking, most: usize) -> StateSpace<'a> {
    let options = ExploreOptions { max_nodes: Some(most), ..ExploreOptions::default() };
    StateSpace::explore(dynamics, start, options, &Budget::unlimited()).unwrap()
}

/// Whether the space was small enough to compare.
fn compare(dynamics: Dynamics<'_>, start: &Marking, most: usize) -> bool {
    let space = explore(dynamics, start, most);
    if space.stop().is_some() && space.pump().is_none() {
        return false;
    }
    let limit = if space.pump().is_some() { 30 } else { space.len() };
    let naive = dynamics.with_semantics(|model| NaiveGraph::explore(model, start, limit));
    assert_eq!(naive.is_none(), space.pump().is_some());
    let Some(naive) = naive else { return false };
    assert_eq!((space.len(), space.edge_count()), (naive.nodes.len(), naive.edge_count() as u64));
    let ids: Vec<Node> = naive.nodes.iter().map(|marking| space.find(marking).unwrap()).collect();
    let renamed = |nodes: &BTreeSet<usize>| nodes.iter().map(|&n| ids[n]).collect::<BTreeSet<_>>();
    for (index, &node) in ids.iter().enumerate() {
        assert_eq!(space.marking(node), naive.nodes[index]);
        assert_eq!(space.depth(node), naive.depths[index]);
        let successors = BTreeSet::from_iter(space.successors(node).unwrap());
        assert_eq!(successors, renamed(&naive.successors[index]));
    }
    let deadlocks = (0..ids.len()).filter(|&index| naive.firings[index] == 0);
    assert_eq!(space.first_deadlock(), deadlocks.map(|index| ids[index]).min());
    let bottoms = space.bottom_components(&Budget::unlimited()).unwrap();
    assert_eq!(
        bottoms.into_iter().map(BTreeSet::from_iter).collect::<BTreeSet<_>>(),
        naive.bottom_components().iter().map(renamed).collect()
    );
    let last = space.len() as Node - 1;
    assert_eq!(space.run_to(last).unwrap().end().clone().canonical(), space.marking(last));
    true
}

#[test]
fn nets_agree() {
    let compared = (0..600).filter(|&seed| {
        let mut rng = Rng::with_seed(seed);
        let net = if seed % 4 == 0 { random_plain_net(&mut rng) } else { random_net(&mut rng) };
        compare(Dynamics::Net(&net), &net.initial, 300)
    });
    assert!(compared.count() > 200);
}

#[test]
fn inhibitor_arcs_and_capacities_agree() {
    let compared = (0..300).filter(|&seed| {
        let mut rng = Rng::with_seed(seed);
        let mut net: Net =
            if seed % 2 == 0 { random_plain_net(&mut rng) } else { random_net(&mut rng) };
        let Some(place) = net.places.iter().position(|place| !place.holds_data) else {
            return false;
        };
        net.transitions[0] = net.transitions[0].clone().unless([(place, rng.u64(1..4))]);
        net.places[place].capacity = rng.bool().then(|| net.initial.count(place) + rng.u64(0..3));
        compare(Dynamics::Net(&net), &net.initial, 300)
    });
    assert!(compared.count() > 100);
}

#[test]
fn populations_agree_in_every_encoding() {
    let compared = (0..500).filter(|&seed| {
        let mut rng = Rng::with_seed(seed);
        let net = TablePairNet::random(&mut rng);
        let (size, data) = (rng.usize(2..8), rng.usize(1..6));
        let mut start = random_marking(&mut rng, &net.places, size, data);
        let datum = |datum| net.places[0].holds_data.then_some(datum);
        match seed % 5 {
            0 => start.add(Token { datum: datum(0), place: 0, count: 25 }),
            1 => (0..32).for_each(|d| start.add(Token::one(0, datum(10 + d)))),
            _ => {}
        }
        compare(Dynamics::Pairs(&net), &start, 150)
    });
    assert!(compared.count() > 300);
}

#[test]
fn a_pump_can_be_repeated() {
    let mut pumps = 0;
    for seed in 0..200 {
        let net = random_plain_net(&mut Rng::with_seed(seed));
        let space = explore(Dynamics::Net(&net), &net.initial, 5000);
        let Some(pump) = space.pump() else { continue };
        let mut run = pump.run.clone();
        for step in pump.run.steps()[pump.lead_in..].iter() {
            run.push(&net, step.clone()).unwrap();
        }
        assert!(pump.growing.iter().all(|&p| run.end().count(p) > pump.run.end().count(p)));
        pumps += 1;
    }
    assert!(pumps > 20);
}

#[test]
fn any_number_of_threads_numbers_the_nodes_alike() {
    let mut large = 0;
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let net = TablePairNet::random(&mut rng);
        let start = random_marking(&mut rng, &net.places, 18 + 30 * (seed as usize % 2), 4);
        let fingerprint = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let space = explore(Dynamics::Pairs(&net), &start, 20_000);
                let sample = (0..space.len() as Node).step_by(37);
                let sample: Vec<_> = sample.map(|n| (space.marking(n), space.path_to(n))).collect();
                (
                    space.len(),
                    space.edge_count(),
                    sample,
                    space.bottom_components(&Budget::unlimited()),
                )
            })
        };
        let alone = fingerprint(1);
        large += usize::from(alone.0 > 10_000);
        assert!(alone == fingerprint(3));
    }
    assert!(large >= 3);
}
