//! Protocols that need the thorough search, proofs of convergence, and how proofs read.

use cpn_proofs::SolverKind::Z3;
use cpn_proofs::{Argument, Report, Verdict};

use crate::known::VOTE;
use crate::support::{accepts, by_stages, graph, has, load, obligations, parse};

/// The numbers that follow `letter` as the names of data, as in `(d1)`.
fn data_in(text: &str, letter: char) -> Vec<usize> {
    let names = text.split(['(', ')']).filter_map(|word| word.strip_prefix(letter));
    names.filter_map(|number| number.parse().ok()).collect()
}

fn assert_stands_alone(report: &Report) {
    for stage in &report.stages {
        let cited =
            |numbers: &[usize]| numbers.iter().map(|&n| &*report.invariants[n - 1]).collect();
        let mut texts: Vec<(String, usize)> = vec![
            (stage.assumption.clone().unwrap_or_default(), 0),
            (cited(stage.closed_by.as_deref().unwrap_or_default()), 0),
        ];
        for step in &stage.steps {
            texts.push((step.count.clone(), 0));
            texts.push((cited(&step.invariants), step.further_data.len()));
        }
        for (text, further) in texts {
            assert!(data_in(&text, 'd').iter().all(|&n| n <= stage.singled_out), "{text}");
            assert!(data_in(&text, 'e').iter().all(|&n| n <= further), "{text}");
        }
    }
}

#[test]
fn each_means_proves_its_protocol_and_is_rechecked() {
    if !has(Z3) {
        return;
    }
    for (name, argument, invariant) in [
        ("forall-ignores-others", Argument::Ranking, ""),
        ("two-rules", Argument::Unreachable, ""),
        ("tower-3-with-reset", Argument::Exit, ""),
        ("lone-datum", Argument::Descent, "only if it starts with"),
        ("undone-progress", Argument::Descent, ""),
        ("hidden-progress", Argument::Descent, ""),
        ("single-datum", Argument::Unreachable, ""),
    ] {
        let proof = graph(by_stages(
            &load(&format!("crates/protocols/proofs/tests/protocols/{name}.ron")),
            3,
        ));
        let report = proof.report();
        let mut steps = report.stages.iter().flat_map(|stage| &stage.steps);
        assert!(steps.any(|step| step.argument == argument), "{name}: {report:?}");
        assert!(report.invariants.concat().contains(invariant), "{name}: {report:?}");
        assert!(accepts(Z3, &obligations(&proof)), "{name}");
        assert_stands_alone(&report);
    }
}

#[test]
fn the_data_of_a_first_move_are_introduced() {
    if has(Z3) {
        let report = graph(by_stages(&load("tests/cases/tower-4.ron"), 1)).report();
        assert!(report.invariants.iter().any(|invariant| invariant.contains("(e1)")));
        assert_stands_alone(&report);
    }
}

#[test]
fn without_computes_the_question_is_convergence() {
    if !has(Z3) {
        return;
    }
    let mut vote = parse(VOTE, &[]);
    vote.computes = None;
    let proof = graph(by_stages(&vote, 1));
    assert_eq!(proof.report().stages[0].output, None);
    assert!(accepts(Z3, &obligations(&proof)));
    // Without its tie-break, a tie ends in no consensus.
    assert!(matches!(by_stages(&vote.without_rule(3), 1), Verdict::Incorrect(_)));

    let mut tower = load("tests/cases/tower-4.ron");
    tower.computes = None;
    assert!(matches!(by_stages(&tower, 5), Verdict::Correct(_)));
    let mut either = load("nets/approximate-majority.ron");
    either.computes = None;
    assert!(matches!(by_stages(&either, 1), Verdict::Incorrect(_)));
}

#[test]
fn a_count_that_never_changes_is_no_assumption() {
    if !has(Z3) {
        return;
    }
    let text = r##"Protocol(states: ["a", "b"], inputs: {"x": "a", "y": "b"}, accepting: ["a", "b"],
        rules: [(from: ("a", "b"), to: ("b", "b"))], computes: "#x < 5000000000")"##;
    let Verdict::Unknown(unknown) = by_stages(&parse(text, &[]), 2) else { panic!("a verdict") };
    assert_eq!(unknown.stuck.unwrap().assumptions, Vec::<String>::new());
}
