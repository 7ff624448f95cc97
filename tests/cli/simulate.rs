//! `simulate`.

use crate::support::{Scratch, json};

#[test]
fn the_papers_six_agents_reach_true() {
    let input = "3 x1(a) + x2(a) + x1(b) + x2(c)";
    let answer =
        json(&["simulate", "nets/interval-example.ron", "--input", input, "--runs", "3"], 0);
    assert_eq!((&answer["output"], &answer["stable"]), (&true.into(), &true.into()));
}

#[test]
fn a_consensus_that_can_still_change_is_not_called_stable() {
    let arguments = ["simulate", "tests/cases/tower-4.ron", "--input", "4 x(a) + 9 x(b)"];
    let early = json(&[&arguments[..], &["--max-interactions", "2"]].concat(), 0);
    assert_eq!((&early["output"], &early["stable"]), (&false.into(), &false.into()));
    let late = json(&arguments, 0);
    assert_eq!((&late["output"], &late["stable"]), (&true.into(), &true.into()));
}

#[test]
fn many_data_are_told_apart() {
    let simulate = |input| {
        json(&["simulate", "tests/cases/two-agree.ron", "--input", input, "--copies", "500"], 0)
    };
    assert_eq!(simulate("x(a) + x(b)")["ends"]["stable_false"], 1);
    assert_eq!(simulate("2 x(a)")["ends"]["stable_true"], 1);
}

#[test]
fn a_seed_fixes_the_runs_whatever_the_threads_and_files() {
    let scratch = Scratch::new();
    let (csv, svg) = (scratch.path("run.csv"), scratch.path("run.svg"));
    let simulate = |more: &[&str]| {
        let arguments =
            ["simulate", "nets/majority.ron", "--input", "9 x(a) + 5 x(b)", "--runs", "20"];
        json(&[&arguments, more].concat(), 0)
    };
    let answer = simulate(&["--seed", "5", "--threads", "1"]);
    assert_eq!(answer, simulate(&["--seed", "5", "--threads", "3", "--csv", &csv, "--svg", &svg]));
    assert_ne!(answer["runs"], simulate(&["--seed", "6"])["runs"]);
    assert_eq!(answer["ends"]["stable_true"], 20);

    let rows: Vec<_> = csv::Reader::from_path(csv).unwrap().records().map(Result::unwrap).collect();
    for row in &rows {
        assert_eq!(row.iter().skip(4).map(|count| count.parse::<u64>().unwrap()).sum::<u64>(), 14);
    }
    assert_eq!(rows.last().unwrap()[0], answer["runs"][0]["interactions"].to_string());
    assert!(std::fs::read_to_string(svg).unwrap().contains("<polyline"));
}
