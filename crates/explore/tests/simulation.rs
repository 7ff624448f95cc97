//! Random runs against the exact state space, and against a known expectation.

use std::borrow::Cow;

use cpn_explore::{RunEnd, SimulationOptions, simulate};
use cpn_net::{Bag, Marking, Move, Names, PairNet, Pairs, Place};
use cpn_runtime::Budget;
use cpn_testkit::{NaiveGraph, TablePairNet, check, random_marking};

fn options(seed: u64, runs: usize, max_interactions: u64) -> SimulationOptions {
    SimulationOptions { seed, runs, max_interactions, records_series: true }
}

#[test]
fn runs_stay_reachable_and_stable_means_stable() {
    let (mut stable, mut stuck) = (0, 0);
    check(400, |dice| {
        let net = TablePairNet::random(dice);
        let start = random_marking(dice, &net.places, 4, 3);
        let outputs = |state: Place| state % 2 == 1;
        dice.note(&(&net, &start));
        let runs = simulate(
            &net,
            &outputs,
            &start,
            options(dice.count(0..1000), 1, 300),
            &Budget::unlimited(),
        );
        let run = &runs.unwrap()[0];
        let graph = NaiveGraph::explore(&Pairs(&net), &start, 10_000).unwrap();
        let counts: Vec<Bag> = graph.nodes.iter().map(Marking::without_data).collect();
        assert!(run.series.iter().all(|sample| counts.contains(&sample.states)));
        let last = &run.series.last().unwrap().states;
        let mut ends = (0..counts.len()).filter(|&node| counts[node] == *last);
        match run.end {
            RunEnd::Stable(output) => {
                stable += 1;
                let agrees = |node: &usize| counts[*node].places().all(|s| outputs(s) == output);
                assert!(ends.any(|node| graph.reachable(node).iter().all(agrees)));
            }
            RunEnd::Stuck => {
                stuck += 1;
                assert!(ends.any(|node| graph.firings[node] == 0));
            }
            RunEnd::Seen(_) | RunEnd::Mixed => assert_eq!(run.interactions, 300),
        }
    });
    assert!(stable > 30 && stuck > 30);
}

/// `(1, 0) -> (1, 1)`.
struct Epidemic;

impl Names for Epidemic {
    fn place_name(&self, place: Place) -> Cow<'_, str> {
        place.to_string().into()
    }

    fn transition_name(&self, _: usize) -> Cow<'_, str> {
        "infect".into()
    }
}

impl PairNet for Epidemic {
    fn place_count(&self) -> usize {
        2
    }

    fn has_data(&self) -> bool {
        false
    }

    fn moves(&self, from: (Place, Place), _: bool, moves: &mut Vec<Move>) {
        moves.extend((from == (1, 0)).then_some(Move { rule: 0, to: (1, 1) }));
    }
}

#[test]
fn an_epidemic_takes_its_expected_time_on_any_number_of_threads() {
    let start = Bag::from_iter([(0, 19), (1, 1)]).into();
    let runs_on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let options = options(7, 4000, u64::MAX);
        pool.install(|| simulate(&Epidemic, &|s| s == 1, &start, options, &Budget::unlimited()))
    };
    let runs = runs_on(1).unwrap();
    assert_eq!(runs, runs_on(3).unwrap());
    assert!(runs.iter().all(|run| run.end == RunEnd::Stable(true)));
    let mean = runs.iter().map(|run| run.consensus_since.unwrap() as f64).sum::<f64>() / 4000.0;
    let expected: f64 = (1..20).map(|k| 380.0 / f64::from(k * (20 - k))).sum();
    assert!((mean / expected - 1.0).abs() < 0.02, "{mean} against {expected}");
}
