//! `infer`.

use crate::support::{command, json, outcome_of, run};

#[test]
fn the_cases_give_one_short_clause() {
    for (case, predicate) in [
        ("tower-4", "exists d: #x(d) >= 4"),
        ("two-agree", "exists d: #x(d) >= 2"),
        ("two-data", "exists d, e: #x(d) >= 1 && #x(e) >= 1"),
    ] {
        let file = format!("tests/cases/{case}.ron");
        let answer = json(&["infer", &file, "--agents", "7", "--no-proof"], 0);
        assert_eq!((&answer["predicate"], &answer["proved"]), (&predicate.into(), &false.into()));
    }
}

#[test]
fn a_small_protocol_needs_neither_examples_nor_a_solver() {
    let outcome =
        outcome_of(command().args(["infer", "nets/tower.ron", "--set", "n=12"]).env("PATH", ""));
    assert_eq!(outcome.code, 0);
    assert_eq!(outcome.stdout, "exists d: #x(d) >= 12\nproved for every population size\n");
}

#[test]
fn a_disagreement_is_found_beyond_the_examples() {
    let answer = json(&["infer", "tests/cases/late-disagreement.ron"], 1);
    assert_eq!(answer["counterexample"]["failure"], "both_outputs");
    assert_eq!(answer["counterexample"]["agents"], 9);
}

#[test]
fn a_protocol_that_does_not_converge_has_no_predicate() {
    let answer = json(&["infer", "tests/cases/three-data-faulty.ron", "--agents", "5"], 1);
    assert!(answer["predicate"].is_null());
    assert_eq!(answer["counterexample"]["failure"], "both_outputs");
}

#[test]
fn other_protocols_are_refused() {
    let outcome = run(&["infer", "nets/majority.ron", "--agents", "3"]);
    assert_eq!(outcome.code, 2);
    assert!(outcome.stderr.contains("not an immediate observation protocol"));
}
