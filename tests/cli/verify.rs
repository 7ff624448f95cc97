//! `verify`, and the thresholds that it observes.

use serde_json::Value;

use crate::support::{Scratch, expected, json, root};

fn assert_contains(answer: &Value, part: &Value, context: &str) {
    match part.as_object() {
        Some(keys) => {
            keys.iter().for_each(|(key, part)| assert_contains(&answer[key], part, context))
        }
        None => assert_eq!(answer, part, "{context}"),
    }
}

fn majority_without(rule: usize) -> String {
    let text = std::fs::read_to_string(root().join("nets/majority.ron")).unwrap();
    let opening = format!("(name: \"{rule}\", when: \"");
    text.replace(&opening, &format!("{opening}false && "))
}

#[test]
fn the_cases_have_their_expected_answers() {
    for case in ["flip", "three-data-faulty", "tower-4", "two-agree", "two-data"] {
        let file = format!("tests/cases/{case}.ron");
        for (command, part) in expected(case).as_object().unwrap() {
            if let Some(command) = command.strip_suffix(" --agents 7") {
                let code = i32::from(part["verdict"] == "incorrect");
                assert_contains(&json(&[command, &file, "--agents", "7"], code), part, case);
            }
        }
    }
}

#[test]
fn majority_is_correct_in_both_forms() {
    for file in ["nets/majority.ron", "tests/cases/majority-flat.ron"] {
        let answer = json(&["verify", file, "--agents", "6"], 0);
        assert_eq!((&answer["verdict"], &answer["inputs"]), (&"correct".into(), &28.into()));
    }
}

#[test]
fn majority_needs_each_of_its_rules() {
    let known = [(1, 2), (2, 3), (3, 5), (8, 5), (10, 4), (14, 4)];
    let scratch = Scratch::new();
    for rule in 1..=14 {
        let file = scratch.write("m.ron", majority_without(rule));
        let answer = json(&["verify", &file, "--agents", "7"], 1);
        if let Some(&(_, agents)) = known.iter().find(|known| known.0 == rule) {
            assert_eq!(answer["counterexample"]["agents"], agents, "rule {rule}");
        }
    }
}

#[test]
fn the_two_role_example_is_correct() {
    assert_eq!(json(&["verify", "nets/interval-example.ron", "--agents", "3"], 0)["inputs"], 20);
}

#[test]
fn the_rules_as_printed_give_a_wrong_output() {
    let answer = json(&["verify", "nets/interval-as-printed.ron", "--agents", "3"], 1);
    assert_eq!(answer["counterexample"]["input"], "2 x(a) + x(b)");
    assert_eq!(answer["counterexample"]["output"], true);
}

#[test]
fn merging_saves_configurations_and_keeps_the_outputs() {
    let arguments = ["verify", "nets/interval-example.ron", "--agents", "2", "--all"];
    let merged = json(&arguments, 0);
    let exact = json(&[&arguments[..], &["--no-merging"]].concat(), 0);
    assert_eq!(merged["outputs"], exact["outputs"]);
    assert!(merged["configurations"].as_u64() < exact["configurations"].as_u64());
}

#[test]
fn the_counterexample_is_the_same_on_any_number_of_threads() {
    let scratch = Scratch::new();
    let file = scratch.write("m.ron", majority_without(8));
    let on = |threads| json(&["verify", &file, "--agents", "6", "--threads", threads], 1);
    assert_eq!(on("1"), on("3"));
}

#[test]
fn no_cut_off_settles_for_majority() {
    let answer = json(&["thresholds", "nets/majority.ron", "--agents", "5"], 0);
    assert_eq!(answer["observed"]["state"], 3);
    assert_eq!(answer["observed"]["growing"], true);
}

#[test]
fn a_limit_gives_no_verdict() {
    let answer = json(&["verify", "nets/majority.ron", "--agents", "12", "--timeout", "1"], 3);
    assert_eq!((&answer["verdict"], &answer["complete"]), (&"unknown".into(), &false.into()));
}
