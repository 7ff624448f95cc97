//! The plain system and queries, against the reference firing rule on random nets.

use cpn_explore::{
    Answer, Deadlock, Dynamics, ExploreOptions, Figures, Pump, QueryOptions, StateSpace, query,
};
use cpn_net::{Bag, Condition, Net, PlaceInfo, Property, Run, Transition};
use cpn_runtime::{Budget, Stop};
use cpn_testkit::{NaiveGraph, random_net, random_plain_net};
use fastrand::Rng;

const MOST: usize = 600;
const PROBING: ExploreOptions = ExploreOptions { max_nodes: Some(2000), ignores_pumps: false };
const OPTIONS: QueryOptions = QueryOptions { unbounded_limit: 1500 };

/// With weights, inhibitor arcs and capacities, and sometimes spread over several words.
fn random_rich_net(rng: &mut Rng) -> Net {
    let mut net = random_plain_net(rng);
    let places = net.places.len();
    net.initial.plain.add(rng.usize(0..places), rng.u64(0..6));
    for transition in &mut net.transitions {
        if rng.u8(0..4) == 0 {
            transition.add_arc(rng.usize(0..places), cpn_net::ArcKind::Inhibitor(rng.u64(1..9)));
        }
    }
    for place in net.places.iter_mut().filter(|_| rng.u8(0..5) == 0) {
        place.capacity = Some(6);
    }
    for _ in 0..rng.usize(0..3) {
        let (place, weight) = (net.places.len(), 1 << rng.u32(20..28));
        net.places.push(PlaceInfo::plain(format!("large{place}")));
        net.initial.plain.add(place, weight);
        let [taker, giver] = [(); 2].map(|()| rng.usize(0..net.transitions.len()));
        net.transitions[taker].take.plain.add(place, weight / 4);
        net.transitions[giver].give.plain.add(place, weight / 4);
    }
    net
}

fn random_condition(rng: &mut Rng, net: &Net, depth: usize) -> Condition {
    let parts = |rng: &mut Rng| (0..2).map(|_| random_condition(rng, net, depth - 1)).collect();
    match rng.u8(0..if depth == 0 { 6 } else { 12 }) {
        0..=2 => {
            let terms = rng.usize(1..4);
            let weights = (0..terms).map(|_| (rng.usize(0..net.places.len()), rng.i64(-2..=2)));
            Condition::AtMost(weights.collect(), rng.i64(-3..4))
        }
        3 | 4 => Condition::Enabled(vec![rng.usize(0..net.transitions.len())]),
        5 => Condition::Deadlock,
        6 | 7 => random_condition(rng, net, depth - 1).negated(),
        8 | 9 => Condition::All(parts(rng)),
        _ => Condition::Any(parts(rng)),
    }
}

fn random_property(rng: &mut Rng, net: &Net) -> Property {
    match rng.u8(0..3) {
        0 => Property::Reachable(random_condition(rng, net, 3)),
        1 => Property::Invariant(random_condition(rng, net, 3)),
        _ => Property::Bound(
            (0..2).map(|_| (rng.usize(0..net.places.len()), rng.u64(0..3))).collect(),
        ),
    }
}

fn assert_pumps(net: &Net, pump: &Pump) {
    let mut run: Run = pump.run.clone();
    for step in pump.run.steps()[pump.lead_in..].iter().cycle().take(40 * pump.run.steps().len()) {
        run.push(net, step.clone()).expect("the stretch repeats");
    }
    assert!(!pump.growing.is_empty());
    assert!(pump.growing.iter().all(|&p| run.end().count(p) > pump.run.end().count(p)));
}

/// The markings that a search meets first, for a net that is too large to explore.
fn some_markings(net: &Net) -> Vec<cpn_net::Marking> {
    let options = ExploreOptions { max_nodes: Some(4000), ignores_pumps: true };
    let space =
        StateSpace::explore(Dynamics::Net(net), &net.initial, options, &Budget::unlimited());
    let space = space.unwrap();
    (0..space.len() as u32).step_by(space.len() / 150 + 1).map(|node| space.marking(node)).collect()
}

#[test]
fn figures_match_the_naive_graph() {
    let mut bounded = 0;
    for seed in 0..700 {
        let net = random_rich_net(&mut Rng::with_seed(seed));
        let Some(naive) = NaiveGraph::explore(&net, &net.initial, MOST) else { continue };
        let figures = Figures::of(&net, &net.initial.plain, &Budget::unlimited()).unwrap();
        let counts = naive.nodes.iter().flat_map(|node| node.tokens()).map(|token| token.count);
        assert_eq!(figures.is_bounded(), Some(true), "seed {seed}");
        assert_eq!(figures.configurations, naive.nodes.len(), "seed {seed}");
        assert_eq!(figures.firings, naive.firings.iter().sum::<usize>() as u64, "seed {seed}");
        assert_eq!(Some(figures.max_place), counts.max(), "seed {seed}");
        assert_eq!(Some(figures.max_marking), naive.nodes.iter().map(|node| node.size()).max());
        let nearest = naive.firings.iter().position(|&n| n == 0).map(|node| naive.depths[node]);
        match figures.deadlock {
            Deadlock::Reached { run, .. } => assert_eq!(Some(run.steps().len()), nearest),
            _ => assert_eq!((figures.has_deadlock(), nearest), (Some(false), None), "seed {seed}"),
        }
        bounded += usize::from(naive.nodes.len() > 20);
    }
    assert!(bounded > 50, "only {bounded} nets had some size");
}

#[test]
fn the_state_space_has_every_edge_after_widening() {
    for seed in 0..300 {
        let net = random_rich_net(&mut Rng::with_seed(seed));
        let Some(naive) = NaiveGraph::explore(&net, &net.initial, MOST) else { continue };
        let (options, budget) = (ExploreOptions::default(), Budget::unlimited());
        let space =
            StateSpace::explore(Dynamics::Net(&net), &net.initial, options, &budget).unwrap();
        assert_eq!(
            (space.len(), space.edge_count()),
            (naive.nodes.len(), naive.edge_count() as u64)
        );
        for (marking, successors) in naive.nodes.iter().zip(&naive.successors) {
            let node = space.find(marking).unwrap();
            assert_eq!(space.successors(node).unwrap().len(), successors.len(), "seed {seed}");
        }
    }
}

#[test]
fn queries_match_the_naive_graph_with_and_without_data() {
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let net = if seed % 3 == 0 { random_net(&mut rng) } else { random_rich_net(&mut rng) };
        let Some(naive) = NaiveGraph::explore(&net, &net.initial, 150) else { continue };
        let properties: Vec<_> = (0..8).map(|_| random_property(&mut rng, &net)).collect();
        let outcome =
            query(&net, &net.initial, &properties, OPTIONS, &Budget::unlimited()).unwrap();
        assert_eq!(outcome.stop, None);
        for (property, answer) in properties.iter().zip(outcome.answers) {
            match (property, answer) {
                (
                    Property::Reachable(c) | Property::Invariant(c),
                    Answer::Truth { holds, witness },
                ) => {
                    let sought = matches!(property, Property::Reachable(_));
                    let first = naive.nodes.iter().position(|node| c.holds(&net, node) == sought);
                    assert_eq!(holds, first.is_some() == sought, "seed {seed}");
                    let length = witness.map(|witness| witness.run.steps().len());
                    assert_eq!(length, first.map(|node| naive.depths[node]), "seed {seed}");
                }
                (Property::Bound(weights), Answer::Bound { most, .. }) => {
                    let values = naive.nodes.iter().map(|node| value(weights, node));
                    assert_eq!(Some(most), values.max(), "seed {seed}");
                }
                (_, answer) => panic!("seed {seed}: {answer:?}"),
            }
        }
    }
}

fn value(weights: &Bag, marking: &cpn_net::Marking) -> u64 {
    weights.iter().map(|(place, weight)| weight * marking.count(place)).sum()
}

#[test]
fn no_marking_of_an_unbounded_net_contradicts_an_answer() {
    let (mut proved, mut pumped) = (0, 0);
    for seed in 0..250 {
        let mut rng = Rng::with_seed(seed);
        let mut net = random_rich_net(&mut rng);
        let place = net.places.len();
        net.places.push(PlaceInfo::plain("log"));
        net.transitions[0].give.plain.add(place, 1);
        let properties: Vec<_> = (0..8).map(|_| random_property(&mut rng, &net)).collect();
        let (markings, budget) = (some_markings(&net), Budget::unlimited());
        let space = StateSpace::explore(Dynamics::Net(&net), &net.initial, PROBING, &budget);
        if space.unwrap().pump().is_none() {
            continue;
        }
        let outcome = query(&net, &net.initial, &properties, OPTIONS, &budget).unwrap();
        for (property, answer) in properties.iter().zip(outcome.answers) {
            let always = |c: &Condition, value| markings.iter().all(|m| c.holds(&net, m) == value);
            let is_consistent = match (property, answer) {
                (Property::Reachable(c), Answer::Truth { holds: false, .. }) => always(c, false),
                (Property::Invariant(c), Answer::Truth { holds: true, .. }) => always(c, true),
                (Property::Bound(weights), Answer::Bound { most, .. }) => {
                    markings.iter().all(|marking| value(weights, marking) <= most)
                }
                (_, Answer::Unbounded(pump)) => {
                    assert_pumps(&net, &pump);
                    pumped += 1;
                    continue;
                }
                _ => continue,
            };
            assert!(is_consistent, "seed {seed}: {property:?}");
            proved += 1;
        }
    }
    assert!(proved > 20 && pumped > 10, "{proved} proofs and {pumped} pumps");
}

fn bag(entries: &[(usize, u64)]) -> Bag {
    entries.iter().copied().collect()
}

fn net_of(places: usize, transitions: Vec<Transition>, initial: Bag) -> Net {
    let places = (0..places).map(|place| PlaceInfo::plain(format!("p{place}"))).collect();
    Net { places, transitions, initial: initial.into(), ..Net::default() }
}

#[test]
fn growth_that_a_limit_ends_is_no_pump() {
    let source = Transition::plain("t", Bag::new(), bag(&[(0, 1)]));
    let inhibited = source.clone().unless([(0, 5000)]);
    let mut limited = net_of(1, vec![source.clone()], Bag::new());
    limited.places[0].capacity = Some(5000);
    for net in [net_of(1, vec![inhibited.clone()], Bag::new()), limited] {
        let figures = Figures::of(&net, &Bag::new(), &Budget::unlimited()).unwrap();
        assert_eq!((figures.configurations, figures.has_deadlock()), (5001, Some(true)));
    }
    let net = net_of(1, vec![source, inhibited], Bag::new());
    let figures = Figures::of(&net, &Bag::new(), &Budget::unlimited()).unwrap();
    assert_pumps(&net, figures.pump.as_ref().unwrap());
    assert_eq!(figures.has_deadlock(), Some(false));
}

#[test]
fn a_count_beyond_its_widest_field_stops_the_search() {
    let multiply = Transition::plain("t", bag(&[(0, 1)]), bag(&[(1, u64::from(u32::MAX))]));
    let net = net_of(2, vec![multiply], bag(&[(0, 100)]));
    let figures = Figures::of(&net, &net.initial.plain, &Budget::unlimited()).unwrap();
    assert!(matches!(figures.stop, Some(Stop::Limit(_))));
    assert_eq!((figures.is_bounded(), figures.has_deadlock()), (None, None));
}

/// Rings of three places, with a token each, that also count their rounds up to two.
#[test]
fn many_words_and_threads_give_the_same_figures() {
    let rings = 5;
    let step = |(ring, at): (usize, usize)| {
        let base = 40 * ring;
        let mut step =
            Transition::plain("t", bag(&[(base + at, 1)]), bag(&[(base + (at + 1) % 3, 1)]));
        if at == 2 {
            (3..40).for_each(|counter| step.give.plain.add(base + counter, 1));
            step.add_arc(base + 39, cpn_net::ArcKind::Inhibitor(2));
        }
        step
    };
    let steps = itertools::iproduct!(0..rings, 0..3).map(step).collect();
    let net = net_of(40 * rings, steps, (0..rings).map(|ring| (40 * ring, 1)).collect());
    let explore = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Figures::of(&net, &net.initial.plain, &Budget::unlimited())).unwrap()
    };
    let (one, three) = (explore(1), explore(3));
    assert_eq!((one.configurations, one.firings), (9_usize.pow(5), 5 * 8 * 9_u64.pow(4)));
    assert_eq!((one.max_place, one.max_marking), (2, 5 * (1 + 2 * 37)));
    assert_eq!(format!("{one:?}"), format!("{three:?}"));
}
