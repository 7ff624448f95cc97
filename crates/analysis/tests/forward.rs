//! Verification, inference and the paper's truncation lemmas, on seeded random protocols.

use std::collections::BTreeSet;

use cpn_analysis::{
    Inference, ProofAttempt, VerifyOptions, check_input, infer, thresholds, truncate_states, verify,
};
use cpn_net::{Marking, PairNet, Pairs, PlaceInfo, Token};
use cpn_protocol::{DataCondition, FlatRule, Input, Protocol};
use cpn_runtime::Budget;
use cpn_testkit::{NaiveGraph, random_marking};
use fastrand::Rng;

fn random_protocol(rng: &mut Rng, only_observes: bool) -> Protocol {
    let (count, symbols) = (rng.usize(2..=4), rng.usize(1..=2));
    let states = (0..count).map(|state| (format!("q{state}"), rng.bool())).collect();
    let inputs = (0..symbols).map(|state| Input { symbol: format!("x{state}"), state }).collect();
    let rules = (0..rng.usize(1..=8)).map(|index| {
        let from = (rng.usize(0..count), rng.usize(0..count));
        let to = (if only_observes { from.0 } else { rng.usize(0..count) }, rng.usize(0..count));
        let conditions = [DataCondition::Same, DataCondition::Distinct, DataCondition::Any];
        FlatRule {
            name: None,
            from,
            data: conditions[rng.usize(0..if index == 0 { 2 } else { 3 })],
            to,
        }
    });
    Protocol::flat("random".into(), states, inputs, rules.collect(), None)
}

fn random_configuration(rng: &mut Rng, places: usize, size: usize) -> Marking {
    random_marking(rng, &vec![PlaceInfo::with_data(""); places], size, 3).canonical()
}

fn graph(protocol: &Protocol, start: &Marking) -> NaiveGraph {
    NaiveGraph::explore(&Pairs(protocol), start, usize::MAX).unwrap()
}

fn only(mut outputs: BTreeSet<Option<bool>>) -> Option<bool> {
    outputs.pop_first().filter(|_| outputs.is_empty()).flatten()
}

fn naive_output(protocol: &Protocol, input: &Marking) -> Option<bool> {
    let graph = graph(protocol, &protocol.initial(input));
    let bottom = graph.bottom_components().into_iter().flatten();
    only(bottom.map(|node| protocol.consensus(&graph.nodes[node])).collect())
}

fn stable_output(protocol: &Protocol, configuration: &Marking) -> Option<bool> {
    only(graph(protocol, configuration).nodes.iter().map(|node| protocol.consensus(node)).collect())
}

fn output(protocol: &Protocol, input: &Marking) -> Option<bool> {
    check_input(protocol, input, &Budget::unlimited()).unwrap().output.ok()
}

#[test]
fn verification_agrees_with_the_naive_one_with_and_without_merging() {
    let (mut correct, mut incorrect) = (0, 0);
    for seed in 0..300 {
        let protocol = random_protocol(&mut Rng::with_seed(seed), false);
        let [merged, exact] = [true, false].map(|merges_states| {
            let options = VerifyOptions { merges_states, ..VerifyOptions::up_to(4) };
            verify(&protocol, &options, &Budget::unlimited())
        });
        assert_eq!(merged.inputs(), exact.inputs(), "seed {seed}");
        for result in [merged, exact] {
            assert_eq!(result.stop, None);
            for converged in &result.converged {
                assert_eq!(naive_output(&protocol, &converged.input), Some(converged.output));
            }
            let Some(counterexample) = result.counterexample() else {
                correct += 1;
                continue;
            };
            incorrect += 1;
            assert_eq!(naive_output(&protocol, &counterexample.input), None, "seed {seed}");
            let claimed = counterexample.failure.output();
            assert_eq!(stable_output(&protocol, counterexample.run.end()), claimed, "seed {seed}");
        }
    }
    assert!(correct > 50 && incorrect > 50);
}

#[test]
fn state_truncation_at_k_keeps_stability() {
    let mut truncated = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let protocol = random_protocol(&mut rng, seed % 2 == 0);
        let k = thresholds(&protocol, &Budget::unlimited()).unwrap().k.value;
        let places = rng.usize(1..=protocol.place_count());
        let whole = random_configuration(&mut rng, places, 6);
        let part = truncate_states(&whole, k);
        if part.size() >= 2 && part != whole {
            truncated += 1;
            assert_eq!(
                stable_output(&protocol, &whole),
                stable_output(&protocol, &part),
                "seed {seed}"
            );
        }
    }
    assert!(truncated > 100);
}

#[test]
fn a_copied_form_can_follow_its_original() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let protocol = random_protocol(&mut rng, true);
        let mut start = random_configuration(&mut rng, protocol.place_count(), 3);
        let mut end = start.clone();
        for _ in 0..6 {
            let step = rng.choice(cpn_net::Semantics::steps(&Pairs(&protocol), &end));
            end = step.and_then(|step| step.applied_to(&end)).unwrap_or(end);
        }
        for marking in [&mut start, &mut end] {
            marking.data.push(marking.data[0].clone());
        }
        assert!(graph(&protocol, &start).nodes.contains(&end.canonical()), "seed {seed}");
    }
}

#[test]
fn inputs_beyond_ell_and_h_keep_their_output() {
    let mut compared = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let protocol = random_protocol(&mut rng, true);
        let proven = thresholds(&protocol, &Budget::unlimited()).unwrap();
        let (ell, h) = (proven.ell().unwrap(), usize::try_from(proven.h(1).unwrap()).unwrap());
        let rest = random_configuration(&mut rng, protocol.inputs.len(), 2);
        let with = |tokens: Vec<Token>| output(&protocol, &rest.tokens().chain(tokens).collect());
        let agents = |count| with(vec![Token { datum: Some(9), place: 0, count }]);
        let data = |count| with((0..count).map(|d| Token::one(0, Some(9 + d))).collect());
        let pairs = [
            (ell <= 9).then(|| (agents(ell), agents(ell + 1))),
            (h <= 9).then(|| (data(h), data(h + 1))),
        ];
        // The lemmas speak of protocols that converge.
        for (before, after) in pairs.into_iter().flatten().filter_map(|(a, b)| a.zip(b)) {
            compared += 1;
            assert_eq!(before, after, "seed {seed}");
        }
    }
    assert!(compared > 200);
}

#[test]
fn an_inferred_predicate_verifies() {
    let mut inferred = 0;
    for seed in 0..300 {
        let mut protocol = random_protocol(&mut Rng::with_seed(seed), true);
        let no_proof = |_: &Protocol| ProofAttempt::Undecided(String::new());
        let inference = infer(&protocol, 4, &Budget::unlimited(), no_proof).unwrap();
        if let Inference::Predicate { predicate, .. } = inference {
            inferred += usize::from(predicate.has_quantifier());
            protocol.computes = Some(predicate);
            let result = verify(&protocol, &VerifyOptions::up_to(4), &Budget::unlimited());
            assert!(result.failed.is_none() && result.stop.is_none(), "seed {seed}");
        }
    }
    assert!(inferred >= 3);
}
