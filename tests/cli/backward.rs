//! `basis`, `stable` and `thresholds`.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Scratch, json, root, run};

const FLAT_MAJORITY: &str = "tests/cases/majority-flat.ron";
const TOWER: &str = "tests/cases/tower-4.ron";

/// A list of markings, without its order or that of places and data.
fn as_set(markings: &Value) -> BTreeSet<(String, Vec<String>)> {
    let bag = |bag: &Value| {
        bag.as_object().unwrap().iter().map(|(place, n)| format!("{n} {place}")).sorted().join("+")
    };
    let marking = |marking: &Value| {
        (
            bag(&marking["plain"]),
            marking["data"].as_array().unwrap().iter().map(bag).sorted().collect(),
        )
    };
    markings.as_array().unwrap().iter().map(marking).collect()
}

/// A protocol without data whose top state needs `height` agents in the lowest.
fn plain_tower(height: usize) -> String {
    let states = (1..=height).map(|level| format!("\"l{level}\"")).join(", ");
    let rule = |n: usize| format!("(from: (\"l{n}\", \"l{n}\"), to: (\"l{n}\", \"l{}\"))", n + 1);
    format!(
        r#"Protocol(name: "tower", states: [{states}], inputs: {{"x": "l1"}},
           accepting: ["l{height}"], rules: [{}])"#,
        (1..height).map(rule).join(", ")
    )
}

#[test]
fn the_cases_have_their_bases_and_thresholds() {
    let mut checked = 0;
    for entry in std::fs::read_dir(root().join("tests/cases")).unwrap() {
        let path = entry.unwrap().path();
        let Some(stem) = path.to_str().unwrap().strip_suffix(".expected.json") else { continue };
        let expected: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        for command in ["basis", "thresholds"] {
            let Some(expected) = expected[command].as_object() else { continue };
            let answer = json(&[command, &format!("{stem}.ron")], 0);
            for (key, value) in expected {
                match key.as_str() {
                    "basis" => assert_eq!(as_set(&answer[key]), as_set(value), "{stem}"),
                    _ => assert_eq!(&answer[key], value, "{stem}: {key}"),
                }
            }
            checked += 1;
        }
    }
    assert_eq!(checked, 13);
}

#[test]
fn the_majority_basis_is_the_known_one() {
    let tokens_by_datum = |line: &str| {
        let tokens = line.split(" + ").map(|token| token.split_once('(').unwrap());
        let forms = tokens.map(|(agents, datum)| (datum, agents)).into_group_map().into_values();
        forms.map(|form| form.iter().sorted().join("+")).sorted().collect_vec()
    };
    let lines = |text: &str| -> BTreeSet<_> {
        text.lines().filter(|line| line.ends_with(')')).map(tokens_by_datum).collect()
    };
    let known =
        std::fs::read_to_string(root().join("tests/cases/majority-flat.basis.txt")).unwrap();
    let found = lines(&run(&["basis", FLAT_MAJORITY, "--all"]).stdout);
    assert!(found.len() == 11_653 && found == lines(&known));
}

#[test]
fn both_forms_of_majority_have_the_same_thresholds() {
    for file in [FLAT_MAJORITY, "nets/majority.ron"] {
        let answer = json(&["thresholds", file], 0);
        let keys = ["basis_size", "k", "m", "immediate_observation", "ell", "h"];
        assert_eq!(
            Value::from_iter(keys.map(|key| answer[key].clone())),
            json!([11_653, 3, 5, false, null, null])
        );
    }
}

#[test]
fn threads_do_not_change_the_answer() {
    let [one, three] =
        ["1", "3"].map(|n| run(&["basis", "nets/majority.ron", "--json", "--threads", n]));
    assert!(one.code == 0 && one.stdout == three.stdout);
}

#[test]
fn h_is_exact_beyond_machine_integers() {
    let answer = json(&["thresholds", TOWER, "--form-size", "50"], 0);
    assert_eq!(answer["h"], json!([{"form_size": 50, "value": "1267650600228229401496703205377"}]));
}

#[test]
fn producible_keeps_the_elements_over_producible_states() {
    let scratch = Scratch::new();
    let text = plain_tower(4).replace(r#""x": "l1""#, r#""x": "l2""#);
    let file = scratch.write("tower.ron", text);
    let mut expected = as_set(&json(&["basis", &file], 0)["basis"]);
    expected.retain(|(plain, _)| !plain.contains("l1"));
    let answer = json(&["basis", &file, "--producible"], 0);
    assert_eq!((as_set(&answer["basis"]), &answer["size"]), (expected, &json!(5)));
}

#[test]
fn mixed_pairs_are_counted_and_streamed_on_request() {
    let scratch = Scratch::new();
    let file = scratch.write(
        "wide.ron",
        r#"Protocol(name: "wide", fields: {"n": "1..=4000"}, inputs: {"x": "n = 1"},
           output: "n > 2000", rules: [])"#,
    );
    let answer = json(&["basis", &file], 0);
    let keys = ["size", "mixed_pairs", "mixed_pairs_listed", "basis", "complete"];
    assert_eq!(
        Value::from_iter(keys.map(|key| answer[key].clone())),
        json!([4_000_000, 4_000_000, false, [], true])
    );
    assert_eq!(run(&["basis", TOWER, "--mixed-pairs"]).stdout.lines().count(), 6);
    assert_eq!(json(&["basis", TOWER, "--mixed-pairs"], 0)["listed"], 6);
}

#[test]
fn a_basis_out_of_reach_gives_lower_bounds() {
    let scratch = Scratch::new();
    let file = scratch.write("tower.ron", plain_tower(90));
    let answer = json(&["thresholds", &file, "--max-memory", "40M"], 3);
    assert_eq!((&answer["stopped"], &answer["lower_bounds"]), (&json!("memory"), &json!(true)));
    assert!((3..=90).contains(&answer["k"].as_u64().unwrap()) && answer["ell"].is_null());
    let certificate = scratch.path("proof.json");
    let outcome = run(&["basis", &file, "--max-memory", "40M", "--certificate", &certificate]);
    assert!(outcome.code == 3 && outcome.stdout.contains("partial result"));
    assert!(!std::fs::exists(certificate).unwrap());
}

#[test]
fn large_counts_and_many_places_are_handled() {
    let scratch = Scratch::new();
    let places = (0..=3000).map(|n| format!("\"p{n}\"")).join(", ");
    let step =
        |n| format!("(name: \"t{n}\", take: \"4000000000 p{n}\", give: \"4000000000 p{}\")", n + 1);
    let steps = (0..3000).map(step).join(", ");
    let text = format!(
        r#"Net(name: "chain", places: [], plain: [{places}], transitions: [{steps}], initial: "")"#
    );
    let file = scratch.write("chain.ron", text);
    assert_eq!(json(&["basis", &file, "--target", "3999999999 p3000"], 0)["size"], 3001);
    let text = r#"Net(name: "pour", places: [], plain: ["p", "q"], initial: "", target: ["20000 q"],
                  transitions: [(name: "t", take: "2 p", give: "q")])"#;
    assert_eq!(json(&["basis", &scratch.write("pour.ron", text)], 0)["size"], 20_001);
}

#[test]
fn nets_from_other_formats_have_a_basis_unless_they_are_not_monotone() {
    let scratch = Scratch::new();
    let spec =
        "vars a b\nrules a >= 2 -> a' = a - 2, b' = b + 1;\ninit a >= 1, b = 0\ntarget b >= 2\n";
    assert_eq!(json(&["basis", &scratch.write("net.spec", spec)], 0)["size"], 3);
    let pnml = |arc_type: &str| {
        let text = format!(
            r#"<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g">
               <place id="a"/><place id="b"/><transition id="t"/>
               <arc id="x" source="a" target="t">{arc_type}</arc><arc id="y" source="t" target="b"/>
               </page></net></pnml>"#
        );
        scratch.write("net.pnml", text)
    };
    assert_eq!(json(&["basis", &pnml(""), "--target", "2 b"], 0)["size"], 3);
    assert!(run(&["basis", &pnml("")]).stderr.contains("give one with --target"));
    let refused = run(&["basis", &pnml(r#"<type value="inhibitor"/>"#), "--target", "b"]);
    assert!(refused.code == 2 && refused.stderr.contains("an inhibitor arc on transition `t`"));
}

#[test]
fn stable_shows_why_not() {
    let stable = json(&["stable", TOWER, "3 l1(a) + 3 l1(b)"], 0);
    assert_eq!(
        (&stable["stable"], &stable["output"], &stable["trace"]),
        (&json!(true), &json!(false), &Value::Null)
    );
    let mixed = json(&["stable", TOWER, "l1(a) + top(b)"], 1);
    assert_eq!(
        (&mixed["stable"], &mixed["output"], &mixed["trace"]),
        (&json!(false), &Value::Null, &json!([]))
    );
    let unstable = json(&["stable", TOWER, "l1(blue) + 4 l1(red)"], 1);
    assert_eq!(unstable["trace"].as_array().unwrap().len(), 6);
    assert_eq!(unstable["trace"][5]["give"], "l3(red) + top(red)");
    assert_eq!(
        json(&["stable", "tests/cases/flip.ron", "2 no(a)"], 1)["trace"][0]["text"],
        "2 yes(a)"
    );
    assert_eq!(run(&["stable", TOWER, "l1(a)"]).code, 2);
    let of_input = run(&["stable", TOWER, "2 x(red)"]);
    assert_eq!(of_input.code, 2);
    assert!(of_input.stderr.contains("this input starts in 2 l1(red)"), "{}", of_input.stderr);
}

#[test]
fn stable_answers_for_large_configurations() {
    let many_data = (0..2000).map(|datum| format!("3 l1(d{datum})")).join(" + ");
    assert_eq!(json(&["stable", TOWER, &many_data], 0)["stable"], true);
    assert_eq!(json(&["stable", TOWER, &format!("{many_data} + l1(d1999)")], 1)["stable"], false);
    assert_eq!(json(&["stable", TOWER, "4000000000 l1(a)"], 1)["stable"], false);
    let scratch = Scratch::new();
    let file = scratch.write("tower.ron", plain_tower(40));
    assert_eq!(json(&["stable", &file, "1000000 l1"], 1)["stable"], false);
}
