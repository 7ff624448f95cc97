//! `infer`.

use crate::support::{command, has_program, json, outcome_of, run};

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
fn a_solver_corrects_and_proves_what_too_few_agents_suggest() {
    if has_program("z3") {
        let answer = json(&["infer", "tests/cases/tower-4.ron", "--agents", "3"], 0);
        assert_eq!(answer["predicate"], "exists d: #x(d) >= 4");
        assert_eq!(answer["proved"], true);
    }
}

#[test]
fn without_a_solver_the_predicate_is_only_checked() {
    let arguments = ["infer", "tests/cases/tower-4.ron", "--agents", "6"];
    let outcome = outcome_of(command().args(arguments).env("PATH", ""));
    assert_eq!(outcome.code, 0);
    assert!(outcome.stdout.contains("checked up to 6 agents, not proved"), "{}", outcome.stdout);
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
