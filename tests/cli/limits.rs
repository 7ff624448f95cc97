//! Limits say what they are, and odd models, names and shells crash nothing.

use crate::support::{Outcome, Scratch, has_program, json, outcome_of, root, run};

#[cfg(target_os = "linux")]
fn capped(kilobytes: u32, arguments: &[&str]) -> Outcome {
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(root()).env_remove("MALLOC_ARENA_MAX");
    shell.args(["-c", &format!("ulimit -v {kilobytes}; exec \"$@\""), "sh"]);
    outcome_of(shell.args([env!("CARGO_BIN_EXE_cpn-check"), "--threads", "2"]).args(arguments))
}

#[cfg(target_os = "linux")]
#[test]
fn a_larger_cap_on_address_space_never_loses_an_answer() {
    let command: &[&str] = if has_program("z3") { &["prove"] } else { &["verify", "--agents=6"] };
    for kilobytes in (3..=8).map(|step| step * 50_000) {
        let outcome = capped(kilobytes, &[command, &["tests/faults/models/trio.ron"]].concat());
        assert_eq!(outcome.code, 0, "{kilobytes}: {}{}", outcome.stdout, outcome.stderr);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_address_space_gives_a_partial_result_and_is_named() {
    let input = "4 x(a) + 4 x(b) + 3 x(c)";
    let outcome = capped(150_000, &["explore", "nets/majority.ron", "--input", input]);
    assert!(outcome.code == 3 && outcome.stdout.contains("memory limit"), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("`ulimit -v` allows 146.5 MiB"), "{}", outcome.stderr);
}

#[test]
fn the_memory_limit_is_printed_when_it_is_reached() {
    let verify = |limit| run(&["verify", "nets/tower.ron", "--agents", "3", "--max-memory", limit]);
    let bytes = verify("200");
    assert!(bytes.code == 3 && bytes.stderr.contains("limit is 200 bytes"), "{}", bytes.stderr);
    assert!(!verify("1G").stderr.contains("limit"));
    let input = "4 x(a) + 4 x(b) + 3 x(c)";
    let partial = run(&["explore", "nets/majority.ron", "--input", input, "--max-memory", "40M"]);
    assert!(partial.stderr.contains("limit is 40.0 MiB"), "{}", partial.stderr);
}

#[test]
fn control_characters_in_names_are_escaped() {
    let scratch = Scratch::new();
    let net = r#"Net(name: "\u{1b}[2J\n", plain: ["p", "q"], initial: "p", transitions: [
        (name: "t\u{9b}\r\n", take: "p"), (name: "\u{7}", take: "q")])"#;
    let net = scratch.write("net.ron", net);
    for arguments in [
        &["verify", "tests/faults/messages/names.ron", "--agents", "3"][..],
        &["explore", &net],
        &["info", &net],
        &["explore", &net, "--from", "\"\\u{1b}\""],
    ] {
        let Outcome { stdout, stderr, .. } = run(arguments);
        let text = stdout + &stderr;
        assert!(text.contains("\\u{"), "{text}");
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
    }
}

#[test]
fn no_file_gets_a_name_that_promises_another_format() {
    let scratch = Scratch::new();
    let simulate = ["simulate", "nets/tower.ron", "--input", "2 x(a)"];
    for (command, flag, name) in [
        (&simulate[..], "--svg", "run.pdf"),
        (&simulate[..], "--csv", "run.XLSX"),
        (&["synth", "#x >= 2"], "-o", "protocol.pnml"),
        (&["combine", "not", "nets/tower.ron"], "-o", "protocol.spec"),
    ] {
        let outcome = run(&[command, &[flag, &scratch.path(name)]].concat());
        assert!(outcome.code == 2 && outcome.stderr.contains("would hold"), "{}", outcome.stderr);
    }
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
}

#[test]
fn an_output_that_would_be_refused_is_refused_before_any_work() {
    let scratch = Scratch::new();
    let file = scratch.path("proof.dot");
    let outcome = run(&["prove", "missing.ron", "-o", &file, "--obligations", &file]);
    assert!(outcome.code == 2 && outcome.stderr.contains("two outputs"), "{}", outcome.stderr);
    assert!(run(&["certify", "-", "-"]).stderr.contains("standard input"));
}

#[test]
fn every_summary_of_an_example_is_a_whole_sentence() {
    for example in json(&["examples"], 0)["examples"].as_array().unwrap() {
        assert!(example["summary"].as_str().unwrap().ends_with(['.', '?']), "{example}");
    }
}

#[test]
fn a_wrong_parameter_is_the_fault_of_the_flag() {
    let error = &json(&["info", "nets/tower.ron", "--set", "m=3"], 2)["error"];
    let message = error["message"].as_str().unwrap();
    assert!(message.starts_with("--set m") && message.ends_with(": n"), "{error}");
    assert!(error.get("line").is_none(), "{error}");
}

/// Bash before 4.4 takes an empty array for unbound, and no setting of a later one imitates that.
#[test]
fn the_shard_script_expands_no_array_that_may_be_empty() {
    let script = std::fs::read_to_string(root().join("scripts/run-shards.sh")).unwrap();
    for name in ["options", "reports"] {
        let count = |pattern: String| script.matches(&pattern).count();
        let guarded = count(format!("${{{name}[@]+\"${{{name}[@]}}\"}}"));
        assert!(guarded > 0 && guarded == count(format!("${{{name}[@]}}")), "{name}");
    }
}
