//! No command speaks of all inputs when it has seen none.

use cpn_check::{Model, Verdict};

use crate::support::{Scratch, command, has_program, json, outcome_of, root, run};

const FROM_TEN: &str = "tests/faults/vacuity/nothing-checked.ron";
const NO_INPUT: &str = "tests/faults/vacuity/no-input.ron";

/// An epidemic that is right on every input, and so on any that `precondition` admits.
fn epidemic(scratch: &Scratch, precondition: &str) -> String {
    let text = format!(
        r##"Protocol(states: ["a", "b"], inputs: {{"x": "a", "y": "b"}}, accepting: ["b"],
            rules: [(from: ("a", "b"), to: ("b", "b"))], computes: "#y >= 1",
            precondition: "{precondition}")"##
    );
    scratch.write("epidemic.ron", text)
}

#[test]
fn verify_names_the_least_size_that_has_an_input() {
    let answer = json(&["verify", FROM_TEN, "--agents", "5"], 3);
    assert_eq!((&answer["verdict"], &answer["inputs"]), (&"unknown".into(), &0.into()));
    assert_eq!(
        run(&["verify", FROM_TEN, "--agents", "5"]).stdout,
        "unknown: no input of up to 5 agents satisfies the precondition; the smallest that does has 10\n"
    );
    assert_eq!(json(&["verify", FROM_TEN, "--agents", "10"], 1)["counterexample"]["agents"], 10);
    assert_eq!(run(&["verify", FROM_TEN, "--input", "9 x"]).code, 2);
    assert_eq!(json(&["verify", NO_INPUT, "--agents", "5"], 3)["verdict"], "unknown");
}

#[test]
fn each_kind_of_precondition_has_its_least_size() {
    let scratch = Scratch::new();
    let ends = |precondition, path: &str, end: &str| {
        let arguments = ["verify", &epidemic(&scratch, precondition), "--agents", "3"];
        let outcome = outcome_of(command().args(arguments).env("PATH", path));
        assert!(outcome.code == 3 && outcome.stdout.trim().ends_with(end), "{}", outcome.stdout);
    };
    ends("exists d, e: #x(d) >= 2 && #y(e) >= 3", "", "does has 5");
    ends("#x >= 300 && #y >= 7", "", "does has 307");
    ends("#x >= 3 && #x < 2", "", "whatever its size");
    ends("#x * #y >= 90000", "", " does");
    ends("#x * #x == 2", "", "no larger one was found");
    if has_program("z3") {
        let path = &std::env::var("PATH").unwrap();
        ends("#x > 2 * #y && #y >= 1000", path, "does has 3,001");
        ends("exists d: #x(d) > 1000 + #y && #y(d) > 0", path, "does has 1,003");
        ends("2 * #x == 2 * #y + 1", path, "whatever its size");
    }
}

#[test]
fn nothing_is_proved_or_inferred_of_no_input() {
    let scratch = Scratch::new();
    for command in ["prove", "infer"] {
        let refusal = run(&[command, &epidemic(&scratch, "#x >= 3 && #x < 2")]);
        assert!(refusal.code == 2 && refusal.stderr.contains("no input satisfies"), "{command}");
        let open = json(&[command, &epidemic(&scratch, "#x * #x == 2"), "--agents", "3"], 3);
        assert_eq!(open["verdict"], "unknown");
        json(&[command, &epidemic(&scratch, "#x * #y >= 90000"), "--agents", "3"], 0);
    }
    if has_program("z3") {
        let refusal = run(&["prove", NO_INPUT]);
        assert!(refusal.code == 2 && refusal.stderr.contains("no input satisfies"));
    }
}

#[test]
fn small_sizes_without_an_input_are_no_evidence() {
    let scratch = Scratch::new();
    let file = &epidemic(&scratch, "#x >= 10");
    let unlearned = json(&["infer", file, "--no-proof"], 3);
    assert!(unlearned["reason"].as_str().unwrap().ends_with("has 10"), "{unlearned}");
    assert_eq!(json(&["infer", file, "--no-proof", "--agents", "11"], 0)["checked_agents"], 11);
    let unproved = |agents| run(&["prove", file, "--method", "factors", "--agents", agents]);
    assert!(unproved("5").code == 3 && !unproved("5").stdout.contains("fails"));
    assert!(unproved("10").stdout.contains("no input of 2 to 10 agents"));
    // Thresholds are about all inputs, whatever the precondition says.
    let observed = |file| json(&["thresholds", file, "--agents", "4"], 0)["observed"].clone();
    let seen = observed(file);
    assert_eq!(seen, observed(&epidemic(&scratch, "true")));
}

#[test]
fn a_shard_may_be_empty_but_not_all_of_them() {
    let scratch = Scratch::new();
    let file = &epidemic(&scratch, "#x == 4 && #y == 0");
    for (agents, code) in [("3", 3), ("4", 0)] {
        let shards = ["1/2", "2/2"].map(|shard| {
            let answer = json(&["verify", file, "--agents", agents, "--shard", shard], code);
            scratch.write(&shard[..1], answer.to_string())
        });
        let whole = json(&["verify", file, "--agents", agents], code);
        assert_eq!(json(&["merge", &shards[0], &shards[1]], code), whole);
    }
    let empty = run(&["verify", file, "--agents", "4", "--shard", "2/2"]).stdout;
    assert!(empty.contains("it has no input") && !empty.contains("every"), "{empty}");
}

#[test]
fn neither_a_batch_nor_the_library_passes_it() {
    let scratch = Scratch::new();
    let results = scratch.path("results.jsonl");
    let batch = json(&["batch", FROM_TEN, "--run", "verify --agents 5", "-o", &results], 3);
    assert_eq!((&batch["passed"], &batch["unknown"]), (&0.into(), &1.into()));
    let model = Model::open(root().join(FROM_TEN)).unwrap();
    assert!(model.verify(5).unwrap_err().to_string().ends_with("has 10"));
    assert!(matches!(model.verify(10), Ok(Verdict::Incorrect(_))));
    assert!(Model::open(epidemic(&scratch, "false")).unwrap().prove().is_err());
}

/// Its agents all say true, and only `claims` differ.
fn agreeing(scratch: &Scratch, claims: &str) -> String {
    let text = format!(
        r#"Protocol(states: ["a", "b"], inputs: {{"x": "a", "y": "b"}}, accepting: ["a", "b"],
            rules: [(from: ("a", "b"), to: ("b", "b"))], {claims})"#
    );
    scratch.write("agreeing.ron", text)
}

#[test]
fn a_claim_without_a_value_is_named_with_its_cause() {
    let scratch = Scratch::new();
    for (claims, reason) in [
        (r##"computes: "#x / #y >= 0""##, "`computes` divides by zero on the input 2 x"),
        (r##"precondition: "#x % #y == 0""##, "`precondition` divides by zero on the input 2 x"),
        (r#"goal: "1 / count(b) >= 0""#, "`goal` divides by zero"),
        (
            r#"computes: "2 ^ (#y - 1) >= 0""#,
            "`computes` overflows or has a negative exponent on the input 2 x",
        ),
    ] {
        let answer = json(&["verify", &agreeing(&scratch, claims), "--agents", "3"], 3);
        assert_eq!(answer["reason"], reason);
    }
}

#[test]
fn computes_need_have_no_value_outside_the_precondition() {
    let scratch = Scratch::new();
    let file = agreeing(&scratch, r##"precondition: "#y > 0", computes: "#x / #y < 100""##);
    let answer = json(&["prove", &file, "--method", "exact", "--agents", "2"], 1);
    assert_eq!(answer["counterexample"]["failure"], "wrong_output");
}
