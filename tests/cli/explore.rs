//! `explore` on RON models.

use serde_json::json as value;

use crate::support::{Scratch, expected, json, root, run};

#[test]
fn the_papers_protocols_have_their_known_state_spaces() {
    let table = std::fs::read_to_string(root().join("tests/cases/explore.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [protocol, input, figures @ .., outcome] = &row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{row}");
        };
        let file = format!("nets/{}.ron", protocol.replace("example", "interval-example"));
        let answer = json(&["explore", &file, "--input", input], 0);
        for (key, figure) in ["configurations", "edges", "bottom_components"].iter().zip(figures) {
            assert_eq!(answer[key].to_string(), *figure, "{key} of {row}");
        }
        assert_eq!(answer["outcomes"], value!([outcome]), "{row}");
    }
}

#[test]
fn a_data_net_has_its_known_state_space() {
    let answer = json(&["explore", "tests/cases/handover.ron"], 0);
    for (key, figure) in expected("handover")["explore"].as_object().unwrap() {
        assert_eq!(&answer[key], figure, "{key}");
    }
}

#[test]
fn an_unbounded_data_net_shows_its_pump() {
    let answer = json(&["explore", "tests/cases/clients-fresh.ron"], 0);
    assert_eq!((&answer["bounded"], &answer["complete"]), (&value!(false), &value!(false)));
    assert_eq!(answer["pump"]["growing"], value!(["idle"]));
}

#[test]
fn a_limit_gives_partial_figures_and_no_outcome() {
    let input = "4 x(a) + 4 x(b) + 4 x(c) + x(d)";
    for (flag, limit, word) in [("--timeout", "1", "timeout"), ("--max-memory", "60M", "memory")] {
        let answer = json(&["explore", "nets/majority.ron", "--input", input, flag, limit], 3);
        assert_eq!((&answer["complete"], &answer["stopped"]), (&value!(false), &value!(word)));
        assert!(answer["outcomes"].is_null() && answer["bottom_components"].is_null());
    }
}

#[test]
fn a_run_keeps_the_users_data_names() {
    let scratch = Scratch::new();
    let net = r#"Net(name: "n", places: ["p", "q"], transitions: [(name: "t", take: "2 p(x)", give: "q(x)")])"#;
    let outcome = run(&["explore", &scratch.write("n.ron", net), "--from", "p(red) + 2 p(blue)"]);
    assert!(outcome.stdout.contains("t  2 p(blue) -> q(blue)"), "{}", outcome.stdout);
}

#[test]
fn a_bad_input_is_pointed_at() {
    let outcome = run(&["explore", "nets/majority.ron", "--input", "x(a) + y(b)"]);
    assert_eq!(outcome.code, 2);
    assert!(outcome.stderr.contains("--input:1:8: unknown input symbol `y`"), "{}", outcome.stderr);
}
