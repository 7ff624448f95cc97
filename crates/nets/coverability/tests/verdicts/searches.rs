//! Every combination of techniques gives the exact verdict, on any number of threads.

use cpn_coverability::{Invariant, Options, Verdict, cover};
use cpn_net::{ArcKind, Bag, Net, PlaceInfo, Term, Transition};
use cpn_runtime::{Budget, Stop};
use cpn_testkit::{NaiveGraph, add_extensions, add_transfers, check, random_marking};

use crate::{exactly_coverable, plain_places, random_instance};

fn all_options() -> [Options; 4] {
    [(true, true), (true, false), (false, true), (false, false)]
        .map(|(pruning, forward)| Options { pruning, forward })
}

fn decide(net: &Net, options: Options) -> Verdict {
    cover(net, options, &Budget::unlimited()).unwrap_or_else(|stop| panic!("{stop}: {net:?}"))
}

fn is_coverable(net: &Net, options: Options) -> bool {
    matches!(decide(net, options), Verdict::Coverable(_))
}

fn plain_net(places: usize, rules: &[[&[(usize, u64)]; 2]], target: &[(usize, u64)]) -> Net {
    let bag = |entries: &[(usize, u64)]| entries.iter().copied().collect::<Bag>();
    Net {
        places: (0..places).map(|place| PlaceInfo::plain(format!("p{place}"))).collect(),
        transitions: rules.iter().map(|[t, g]| Transition::plain("t", bag(t), bag(g))).collect(),
        initial: bag(&[(0, 1)]).into(),
        targets: vec![bag(target).into()],
        ..Net::default()
    }
}

#[test]
fn pruned_searches_agree_with_the_exact_one() {
    let mut seen = [0; 2];
    check(1500, |dice| {
        let net = random_instance(dice);
        let Some(expected) = exactly_coverable(&net) else { return };
        seen[usize::from(expected)] += 1;
        for options in all_options() {
            assert_eq!(is_coverable(&net, options), expected, "{options:?} {net:?}");
        }
    });
    assert!(seen.iter().all(|&count| count > 400), "{seen:?}");
}

/// Large enough for many pivots, several inversions, and impossible pairs.
#[test]
fn larger_conservative_nets_agree_with_exploration() {
    let mut seen = [0; 2];
    check(150, |dice| {
        let mut net = plain_net(dice.usize(8..30), &[], &[]);
        let mut tokens = |size| random_marking(dice, &net.places, size, 1).plain;
        net.transitions = (0..4 * net.places.len())
            .map(|index| if index % 8 == 0 { 1 } else { 2 })
            .map(|size| Transition::plain("t", tokens(size), tokens(size)))
            .collect();
        (net.initial, net.targets) = (tokens(3).into(), vec![tokens(3).into()]);
        if dice.bool() {
            add_transfers(dice, &mut net);
        }
        dice.note(&net);
        let graph = NaiveGraph::explore(&net, &net.initial, 10_000).unwrap();
        let expected = graph.nodes.iter().any(|marking| net.is_target_covered(marking));
        seen[usize::from(expected)] += 1;
        for options in all_options().into_iter().filter(|o| o.pruning || o.forward) {
            assert_eq!(is_coverable(&net, options), expected, "{options:?} {net:?}");
        }
    });
    assert!(seen.iter().all(|&count| count > 15), "{seen:?}");
}

#[test]
fn an_initial_marking_that_covers_the_target_needs_no_step() {
    check(200, |dice| {
        let mut net = random_instance(dice);
        let mut target = net.initial.clone();
        net.unbounded_initial.iter().for_each(|&place| target.plain.add(place, 7));
        net.targets.push(target);
        for options in all_options() {
            let Verdict::Coverable(run) = decide(&net, options) else { panic!("{net:?}") };
            assert!(run.steps().is_empty(), "{options:?} {net:?}");
        }
    });
}

#[test]
fn nets_that_are_not_monotone_agree_with_exploration() {
    let mut changed = 0;
    check(1200, |dice| {
        let mut net = random_instance(dice);
        net.unbounded_initial.clear();
        add_extensions(dice, &mut net);
        if dice.one_in(3) {
            let limit = |place| (place, dice.count(0..2) * (net.targets[0].count(place) + 1));
            net.target_limits = vec![plain_places(&net).into_iter().map(limit).collect()];
        }
        dice.note(&net);
        let Some(graph) = NaiveGraph::explore(&net, &net.initial, 40) else { return };
        let expected = graph.nodes.iter().any(|marking| net.is_target_covered(marking));
        changed += usize::from(exactly_coverable(&net.without_upper_bounds()) == Some(!expected));
        assert_eq!(is_coverable(&net, Options::default()), expected, "{net:?}");
    });
    assert!(changed > 15, "{changed}");
}

#[test]
fn an_inhibited_net_tries_larger_initial_markings() {
    // Only the second rule works, and only with five tokens from the start.
    let mut net = plain_net(3, &[[&[(0, 1)], &[(2, 1)]], [&[(1, 5)], &[(2, 1)]]], &[(2, 1)]);
    net.transitions[0] = net.transitions[0].clone().unless([(0, 1)]);
    net.unbounded_initial = vec![0, 1];
    let Verdict::Coverable(run) = decide(&net, Options::default()) else { panic!() };
    assert!(run.start().count(1) >= 5);
}

#[test]
fn a_zero_test_guards_a_critical_section_for_any_number_of_processes() {
    let mut net = plain_net(2, &[[&[(0, 1)], &[(1, 1)]], [&[(1, 1)], &[(0, 1)]]], &[(1, 2)]);
    net.unbounded_initial = vec![0];
    assert!(is_coverable(&net, Options::default()));
    net.transitions[0].add_arc(1, ArcKind::Inhibitor(1));
    assert!(all_options().into_iter().all(|options| !is_coverable(&net, options)));
}

#[test]
fn a_transition_with_a_false_guard_counts_as_none() {
    let mut changed = 0;
    check(400, |dice| {
        let mut net = random_instance(dice);
        if net.transitions.is_empty() {
            return;
        }
        let (index, mut without) = (dice.usize(0..net.transitions.len()), net.clone());
        without.transitions.remove(index);
        let Some(expected) = exactly_coverable(&without) else { return };
        changed += usize::from(net.is_plain() && exactly_coverable(&net) == Some(!expected));
        net.transitions[index].guard = Term::Boolean(false);
        for options in all_options() {
            assert_eq!(is_coverable(&net, options), expected, "{options:?} {net:?}");
        }
    });
    assert!(changed > 0);
}

#[test]
fn an_exact_target_is_not_met_by_a_larger_marking() {
    let mut net = plain_net(2, &[[&[(0, 1)], &[(1, 2)]]], &[(1, 1)]);
    net.target_limits = vec![[(1, 2)].into_iter().collect()];
    assert!(!is_coverable(&net, Options::default()));
    net.transitions.push(Transition::plain("t", [(1, 1)].into_iter().collect(), Bag::new()));
    let Verdict::Coverable(run) = decide(&net, Options::default()) else { panic!() };
    assert_eq!(run.end().count(1), 1);
}

#[test]
fn the_answer_does_not_depend_on_the_threads() {
    let pools = [1, 3].map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap());
    check(300, |dice| {
        let net = random_instance(dice);
        if exactly_coverable(&net).is_some() {
            let [one, many] = [0, 1].map(|i| pools[i].install(|| decide(&net, Options::default())));
            assert_eq!(one, many);
        }
    });
}

#[test]
fn nested_pumps_unfold_into_a_real_run() {
    let pump = [&[(0, 1)][..], &[(0, 1), (1, 1)]];
    let refine = [&[(0, 1), (1, 30)][..], &[(0, 1), (2, 1)]];
    let net = plain_net(3, &[pump, refine], &[(1, 5), (2, 400)]);
    let Verdict::Coverable(run) = decide(&net, Options::default()) else { panic!() };
    assert_eq!(run.steps().len(), 31 * 400 + 5);
}

#[test]
fn large_weights_are_exact() {
    let rules = [[&[(0, 1)][..], &[(1, 1_000_003)]], [&[(1, 7)], &[(2, 3)]]];
    let most = 1_000_003 * 3 / 7;
    let verdict = decide(&plain_net(3, &rules, &[(2, most + 1)]), Options::default());
    let Verdict::Uncoverable(Invariant::Excluded { markings, .. }) = verdict else { panic!() };
    assert_eq!(markings, []);
}

#[test]
fn a_limit_is_never_a_verdict() {
    let net = plain_net(2, &[[&[], &[(1, 1)]]], &[(1, 4_000_000_000)]);
    let stop = cover(&net, Options::default(), &Budget::unlimited()).unwrap_err();
    assert!(matches!(stop, Stop::Limit(reason) if reason.contains("million steps")));
    let cancelled = Budget::unlimited();
    cancelled.cancel();
    assert_eq!(cover(&net, Options::default(), &cancelled), Err(Stop::Interrupted));
}
