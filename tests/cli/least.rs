//! The least cut-offs of `thresholds`.

use serde_json::json;

use crate::support::{command, has_program, json, outcome_of};

#[test]
fn a_tower_has_its_height_as_cut_off() {
    let answer = json(&["thresholds", "nets/tower.ron", "--set", "n=10"], 0);
    let pair = json!([{"input": "9 x(a)", "output": false}, {"input": "10 x(a)", "output": true}]);
    let witnesses = json!({"state": pair, "form": null});
    assert_eq!(answer["least"], json!({"state": 10, "form": 1, "witnesses": witnesses}));
}

#[test]
fn they_are_those_observed_on_large_populations() {
    for net in ["tower", "two-agree", "two-data", "no-conflict"] {
        let answer = json(&["thresholds", &format!("nets/{net}.ron"), "--agents", "7"], 0);
        for key in ["state", "form"] {
            assert!(answer["least"][key].is_u64(), "{net}");
            assert_eq!(answer["least"][key], answer["observed"][key], "{net}");
        }
    }
}

#[test]
fn there_are_none_if_an_input_does_not_converge() {
    let answer = json(&["thresholds", "tests/cases/late-disagreement.ron", "--least"], 0);
    assert!(answer["least"].is_null());
    assert_eq!(answer["least_missing_because"], "5 x0(a) + 4 x0(b) does not converge");
}

#[test]
fn they_follow_from_a_predicate_that_another_method_proves() {
    let arguments = ["thresholds", "nets/flock.ron", "--set", "n=5", "--least"];
    if has_program("z3") {
        assert_eq!(json(&arguments, 0)["least"]["state"], 5);
    }
    let outcome = outcome_of(command().args(arguments).env("PATH", ""));
    assert_eq!(outcome.code, 3);
    assert!(outcome.stdout.contains("no least cut-offs: "), "{}", outcome.stdout);
}
