//! `verify`, and the thresholds that it observes.

use serde_json::Value;

use crate::support::{Scratch, expected, json, root, run};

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
fn the_papers_six_agents_are_verified() {
    let input = "3 x1(a) + x2(a) + x1(b) + x2(c)";
    let answer = json(&["verify", "nets/interval-example.ron", "--input", input], 0);
    assert_eq!(answer["outputs"], serde_json::json!([{"input": input, "output": true}]));
    assert_eq!((&answer["inputs"], &answer["checked_agents"]), (&1.into(), &1.into()));
}

#[test]
fn the_engines_give_one_answer() {
    for (file, agents) in [("nets/majority.ron", "4"), ("nets/two-single.ron", "3")] {
        let by =
            |engine| json(&["verify", file, "--agents", agents, "--all", "--engine", engine], 0);
        assert_eq!(by("explicit"), by("symbolic"), "{file}");
    }
}

#[test]
fn a_counterexample_keeps_the_names_of_its_data_and_is_as_short_from_either_engine() {
    let by = |engine| {
        let (file, input) = ("nets/interval-as-printed.ron", "x(u) + 2 x(v)");
        json(&["verify", file, "--input", input, "--engine", engine], 1)["counterexample"].take()
    };
    let [explicit, symbolic] = ["explicit", "symbolic"].map(by);
    assert_eq!(symbolic["input"], "x(u) + 2 x(v)");
    let length = |found: &Value| found["trace"].as_array().unwrap().len();
    assert_eq!(length(&explicit), length(&symbolic));
}

/// Each agent may set any of 14 bits, so n agents have C(2^14 + n - 1, n) configurations.
#[test]
fn counts_beyond_64_bits_are_exact_and_survive_shards() {
    let scratch = Scratch::new();
    let model = r#"Protocol(name: "bits", fields: {"bit[1..=14]": "bool"}, inputs: {"x": "bit = false"},
        output: "forall i in 1..=14: bit[i]",
        rules: [(choose: {"i": "1..=14"}, when: "!q.bit[i]", update: "q.bit[i] = true")])"#;
    let file = scratch.write("bits.ron", model);
    let choose = |agents: u128| (0..agents).fold(1, |ways, at| ways * (16_384 + at) / (at + 1));
    let total = format!("\"configurations\":{},", (2..=7).map(choose).sum::<u128>());
    let shards = ["1/2", "2/2"].map(|shard| {
        let part = run(&["verify", &file, "--agents", "7", "--shard", shard, "--json"]);
        scratch.write(&shard[..1], part.stdout)
    });
    let merged = run(&["merge", &shards[0], &shards[1], "--json"]);
    assert!(merged.stdout.contains(&total), "{total} {}{}", merged.stdout, merged.stderr);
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
    for (engine, limit) in [("auto", ["--timeout", "1"]), ("symbolic", ["--max-memory", "60MB"])] {
        let question = ["verify", "nets/majority.ron", "--agents", "12", "--engine", engine];
        let answer = json(&[&question[..], &limit].concat(), 3);
        assert_eq!((&answer["verdict"], &answer["complete"]), (&"unknown".into(), &false.into()));
    }
}
