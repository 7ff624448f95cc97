//! `cover`, and `certify` on what it writes.

use serde_json::{Value, json as value};

use crate::support::{Scratch, json, root, run};

const MUTEX: &str = "vars idle crit lock
rules idle >= 1, lock >= 1 -> idle' = idle - 1, lock' = lock - 1, crit' = crit + 1;
      crit >= 1 -> crit' = crit - 1, lock' = lock + 1, idle' = idle + 1;
init idle >= 1, crit = 0, lock = 1
target crit >= 2";

/// Checks the verdict, its exit code and its certificate, and returns the answer.
#[track_caller]
fn certified(file: &str, flags: &[&str], verdict: &str) -> Value {
    let scratch = Scratch::new();
    let (proof, is_coverable) = (scratch.path("proof.json"), verdict == "coverable");
    let command = [&["cover", file, "--certificate", &proof], flags].concat();
    let answer = json(&command, is_coverable.into());
    assert_eq!(answer["verdict"], verdict);
    assert_eq!(answer["trace"].is_array(), is_coverable);
    let check = json(&["certify", file, &proof], 0);
    assert_eq!(check["claim"].as_str().unwrap().contains(" can be "), is_coverable);
    answer
}

#[track_caller]
fn refusal(args: &[&str]) -> String {
    json(args, 2)["error"]["message"].as_str().unwrap().to_owned()
}

#[test]
fn the_cases_have_their_expected_verdicts() {
    for name in ["clients-fresh", "clients-reused", "handover"] {
        let expected = root().join(format!("tests/cases/{name}.expected.json"));
        let expected: Value = serde_json::from_slice(&std::fs::read(expected).unwrap()).unwrap();
        let verdict = expected["cover"]["verdict"].as_str().unwrap();
        for flags in [&[][..], &["--no-forward"], &["--no-pruning"]] {
            certified(&format!("tests/cases/{name}.ron"), flags, verdict);
        }
    }
}

#[test]
fn the_families_do_what_their_comments_say() {
    certified("nets/commit-3.ron", &[], "uncoverable");
    certified("nets/commit-3.ron", &["--target", "done1(a) + undone2(b)"], "coverable");
    certified("nets/quorum-3.ron", &[], "uncoverable");
    certified("nets/quorum-3.ron", &["--target", "leader(a)"], "coverable");
    let faulty =
        |threads| certified("nets/quorum-faulty-4.ron", &["--threads", threads], "coverable");
    let answer = faulty("1");
    assert_eq!(answer, faulty("4"));
    assert_eq!(answer["trace"].as_array().unwrap().len(), 12, "the run has no idle step");
}

#[test]
fn targets_and_starts_can_be_replaced() {
    let scratch = Scratch::new();
    let file = scratch.write("mutex.spec", MUTEX);
    certified(&file, &[], "uncoverable");
    certified(&file, &["--from", "2 idle + 2 lock"], "coverable");
    certified(&file, &["--from", "idle + 2 lock"], "uncoverable");
    let answer =
        certified(&file, &["--target", "2 lock", "--target", "crit + 4 idle"], "coverable");
    assert_eq!(answer["start"]["plain"], value!({"idle": 5, "lock": 1}));
    assert_eq!(certified(&file, &["--target", ""], "coverable")["trace"], value!([]));
    assert!(refusal(&["cover", &file, "--target", "crot"]).contains("unknown place `crot`"));
}

#[test]
fn a_certificate_answers_only_its_own_question_about_its_own_net() {
    let scratch = Scratch::new();
    let (file, proof) = (scratch.write("mutex.spec", MUTEX), scratch.path("proof.json"));
    json(&["cover", &file, "--certificate", &proof], 0);
    for (old, new) in
        [("lock = 1", "lock = 2"), ("crit >= 2", "crit >= 1"), ("lock + 1", "lock + 2")]
    {
        let changed = scratch.write("changed.spec", MUTEX.replace(old, new));
        assert_eq!(json(&["certify", &changed, &proof], 1)["valid"], false);
    }
    json(&["certify", &file, &proof, "--target", "3 crit"], 0);
    json(&["certify", &file, &proof, "--target", "crit"], 1);
    json(&["certify", &file, &proof, "--from", "2 lock"], 1);
}

#[test]
fn an_initial_interval_serves_coverability_only() {
    let scratch = Scratch::new();
    let file = scratch.write("mutex.spec", MUTEX.replace("lock = 1", "lock in [0, 2]"));
    certified(&file, &[], "coverable");
    certified(&file, &["--target", "3 crit"], "uncoverable");
    assert!(refusal(&["explore", &file]).contains("initial intervals"));
}

#[test]
fn a_zero_test_is_respected() {
    let scratch = Scratch::new();
    let text = "vars idle crit rules idle >= 1, crit = 0 -> idle' = idle - 1, crit' = crit + 1;
                init idle = 3, crit = 0 target crit >= 2";
    certified(&scratch.write("test.spec", text), &[], "uncoverable");
    certified(
        &scratch.write("test.spec", text.replace("1, crit = 0", "1, crit in [0, 1]")),
        &[],
        "coverable",
    );
}

#[test]
fn a_protocol_needs_a_start_and_a_target() {
    let file = "tests/cases/tower-4.ron";
    let answer =
        certified(file, &["--input", "4 x(red) + x(b)", "--target", "top(d)"], "coverable");
    assert_eq!(answer["trace"][0]["take"], "2 l1(red)");
    certified(file, &["--input", "3 x(a) + 3 x(b)", "--target", "top(d)"], "uncoverable");
    certified(file, &["--from", "2 l3(a)", "--target", "top(d)"], "coverable");
    assert!(refusal(&["cover", file, "--target", "top(d)"]).contains("--input"));
    assert!(refusal(&["cover", file, "--input", "2 x(a)"]).contains("--target"));
}

#[test]
fn a_pnml_net_takes_its_target_from_the_command_line() {
    let scratch = Scratch::new();
    let file = scratch.write(
        "net.pnml",
        r#"<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g">
        <place id="p"><initialMarking><text>2</text></initialMarking></place><place id="q"/>
        <transition id="t"/><arc id="a" source="p" target="t"/><arc id="b" source="t" target="q"/>
        </page></net></pnml>"#,
    );
    certified(&file, &["--target", "2 q"], "coverable");
    certified(&file, &["--target", "p + 2 q"], "uncoverable");
}

#[test]
fn a_limit_gives_no_verdict_and_no_certificate() {
    let scratch = Scratch::new();
    let text = "vars x rules true -> x' = x + 1; init x = 0 target x >= 4000000000";
    let (file, proof) = (scratch.write("long.spec", text), scratch.path("proof.json"));
    let answer = json(&["cover", &file, "--certificate", &proof], 3);
    assert_eq!((&answer["verdict"], &answer["stopped"]), (&value!("unknown"), &value!("limit")));
    assert!(!std::path::Path::new(&proof).exists());
    assert_eq!(run(&["cover", &file, "--timeout", "0"]).code, 3);
}
