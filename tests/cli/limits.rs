//! Limits say what they are, and odd models, names and shells crash nothing.

use crate::support::{Outcome, Scratch, has_program, json, outcome_of, root, run};

#[cfg(target_os = "linux")]
fn capped(kilobytes: u32, arguments: &[&str]) -> Outcome {
    limited(&format!("-v {kilobytes}"), arguments)
}

#[cfg(target_os = "linux")]
fn limited(ulimit: &str, arguments: &[&str]) -> Outcome {
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(root()).env_remove("MALLOC_ARENA_MAX");
    shell.args(["-c", &format!("ulimit -c 0; ulimit {ulimit}; exec \"$@\""), "sh"]);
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

const LONG_RUN: &str = "tests/faults/limits/long-run.ron";

#[test]
fn a_run_of_a_million_steps_costs_one() {
    let explore = ["explore", LONG_RUN, "--from", "1000000 a", "--engine", "explicit"];
    let outcomes = [
        run(&[&explore[..], &["--max-memory", "300M"]].concat()),
        #[cfg(target_os = "linux")]
        capped(512_000, &explore),
    ];
    for Outcome { code, stdout, stderr } in outcomes {
        assert!(code == 0 && stdout.contains("1,000,001"), "{stdout}{stderr}");
    }
    let properties = ["-p", "bound b", "-p", "invariant a + b >= 1", "--max-memory", "300M"];
    let found = run(&[&["query", LONG_RUN, "--from", "1000000 a"], &properties[..]].concat());
    for line in ["bound b: 1,000,000", "t  a -> b  (1,000,000 times)", "a + b >= 1: true"] {
        assert!(found.code == 0 && found.stdout.contains(line), "{}{}", found.stdout, found.stderr);
    }
}

#[test]
fn an_answer_stands_without_its_run() {
    let query = ["query", LONG_RUN, "--from", "4000000000 a", "-p", "bound b", "--json"];
    let Outcome { code, stdout, stderr } = run(&query);
    assert!(code == 0 && stdout.contains(r#"{"bound b":4000000000}"#), "{stdout}{stderr}");
    assert!(stderr.contains("its run is not shown"), "{stderr}");
}

#[test]
fn a_costly_condition_holds_no_other_answer_back() {
    let data = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"];
    let sum = data.map(|datum| format!("p({datum})")).join(" + ");
    let costly = format!("reachable exists {}: {sum} == 1000", data.join(", "));
    let file = "tests/faults/limits/wide-quantifier.ron";
    let cheap = ["reachable q >= 1", "reachable exists d: q(d) == 2"];
    let answer =
        json(&["query", file, "--timeout=3", "-p", &costly, "-p", cheap[0], "-p", cheap[1]], 3);
    assert!(cheap.iter().all(|id| answer["results"][id] == true), "{answer}");
    // A command that is ended by force has no runs.
    assert_eq!(answer["witnesses"][cheap[0]]["trace"].as_array().unwrap().len(), 1, "{answer}");
}

/// A search that is quadratic in the length of the run would take hours for most.
#[test]
fn long_covering_runs_are_found_at_once() {
    let scratch = Scratch::new();
    let stages =
        (0..20).rev().map(|at| format!(r#"(name: "t{at}", take: "p{at}", give: "p{}")"#, at + 1));
    let places: Vec<_> = (0..=20).map(|at| format!("p{at}")).collect();
    let pipeline =
        format!("plain: {places:?}, transitions: [{}]", stages.collect::<Vec<_>>().join(", "));
    let locked = r#"plain: ["a", "b", "busy", "lock", "key"], transitions: [
        (name: "enter", take: "a + lock", give: "busy"), (name: "leave", take: "busy", give: "b + lock"),
        (name: "open", take: "key", give: "lock")]"#;
    let data = r#"places: ["a", "b"], transitions: [(name: "t", take: "a(x)", give: "b(x)")]"#;
    for (net, from, target, expected) in [
        (&pipeline[..], "1000000 p0", "1000000 p20", "in 20,000,000 steps"),
        (locked, "5000 a + key", "5000 b", "are taken 5,000 times, up to step 10001"),
        (data, "1000000 a(x) + 7 a(y)", "1000000 b(x)", "in 1,000,000 steps"),
        (data, "400000 a(x) + 400000 a(y)", "300000 b(x) + 300000 b(y)", "in 600,000 steps"),
    ] {
        let net = scratch.write("net.ron", format!("Net({net})"));
        let found = run(&["cover", &net, "--from", from, "--target", target]);
        assert!(
            found.code == 1 && found.stdout.contains(expected),
            "{}{}",
            found.stdout,
            found.stderr
        );
        assert!(found.stdout.lines().count() < 30, "{}", found.stdout);
    }
    let proof = scratch.path("proof.json");
    let question = ["--from", "40000 a", "--target", "40000 b", "--certificate", &proof];
    let trace = &json(&[&["cover", LONG_RUN], &question[..]].concat(), 1)["trace"];
    assert_eq!(
        (trace.as_array().unwrap().len(), &trace[39_999]["text"]),
        (40_000, &"40000 b".into())
    );
    assert_eq!(json(&["certify", LONG_RUN, &proof], 0)["valid"], true);
}

#[test]
fn every_command_answers_under_small_limits() {
    let scratch = Scratch::new();
    let (majority, input) = ("nets/majority.ron", "--input=4 x(a) + 4 x(b) + 3 x(c)");
    let (long, graph, out) = ("--from=3000000 a", scratch.path("g.dot"), scratch.path("m.ron"));
    let (tower, proof, log) = ("nets/tower.ron", scratch.path("p.json"), scratch.path("r.jsonl"));
    json(&["basis", tower, "--set=n=8", "--certificate", &proof], 0);
    let shard = json(&["verify", tower, "--agents=4", "--shard=1/1"], 0);
    let shard = scratch.write("shard.json", shard.to_string());
    let job = format!("verify {} --agents 30", root().join(majority).display());
    let manifest = scratch.write("jobs.ron", format!("Batch(jobs: [(run: {job:?})])"));
    let commands: &[&[&str]] = &[
        &["certify", tower, &proof, "--set=n=8"],
        &["merge", &shard],
        &["batch", &manifest, "--fresh", "-o", &log],
        &["explore", LONG_RUN, long, "--engine=explicit"],
        &["explore", majority, input],
        &["query", majority, input, "-p", "AG EF deadlock", "-p", "ltl F deadlock"],
        &["query", LONG_RUN, long, "-p", "AG EF a >= 0", "-p", "AF b == 7"],
        &["check", LONG_RUN, long, "safe", "reversible"],
        &["cover", LONG_RUN, long, "--target=3000000 b", "--no-forward"],
        &["graph", majority, input, "-o", &graph],
        &["verify", majority, "--agents=30"],
        &["prove", majority],
        &["infer", "nets/tower.ron"],
        &["basis", majority],
        &["thresholds", majority],
        &["stable", "nets/tower.ron", "6 {level=1}(a)"],
        &["simulate", majority, input, "--exact"],
        &["invariants", "nets/mutex.ron"],
        &["info", majority],
        &["convert", majority, "-o", &out],
        &["combine", "and", majority, majority, "-o", &out],
        &["synth", "exists d: #x(d) >= 9", "-o", &out],
    ];
    for command in commands {
        let with = |flags: &[&'static str]| [command, flags, &["--json"]].concat();
        let outcomes = [
            run(&with(&["--timeout=0.01"])),
            run(&with(&["--timeout=0.2", "--max-memory=1M"])),
            run(&with(&["--timeout=0.2", "--max-memory=30M"])),
            #[cfg(target_os = "linux")]
            capped(70_000, &with(&["--timeout=0.2"])),
            #[cfg(target_os = "linux")]
            capped(102_400, &with(&["--timeout=0.2"])),
        ];
        for Outcome { code, stdout, stderr } in outcomes {
            let is_json = serde_json::from_str::<serde::de::IgnoredAny>(&stdout).is_ok();
            assert!([0, 1, 3].contains(&code) && is_json, "{command:?}: {code}\n{stderr}");
        }
    }
}

/// No budget looks at `ulimit -d`, so the search runs until an allocation fails.
#[cfg(target_os = "linux")]
#[test]
fn a_failed_allocation_loses_no_answer() {
    let query = ["query", "nets/majority.ron", "--input=5 x(a) + 5 x(b) + 4 x(c)", "--json"];
    let properties = ["-p", "EX !deadlock", "-p", "bound {pair=true, grp=true, even=true, maj=Y}"];
    let Outcome { code, stdout, stderr } = limited("-d 80000", &[query, properties].concat());
    assert!(code == 3 && stderr.contains("allocation"), "{code}: {stdout}{stderr}");
    let answer: serde_json::Value = serde_json::from_str(&stdout).unwrap();
    assert!(answer["results"]["EX !deadlock"] == true && answer["stopped"] == "memory", "{answer}");
}

#[test]
fn json_has_one_marking_for_a_long_run_among_many_tokens() {
    let places = (0..300).map(|it| format!("p{it}")).collect::<Vec<_>>();
    let net = format!(
        r#"Net(plain: {places:?}, initial: "9999 p0 + {}", transitions: [(name: "t", take: "p0")])"#,
        places.join(" + ")
    );
    let scratch = Scratch::new();
    let found = json(&["explore", &scratch.write("net.ron", net)], 0);
    let trace = found["trace"].as_array().unwrap();
    assert_eq!((trace.len(), &trace[0]["take"]), (10_000, &"p0".into()));
    assert!(trace[..9999].iter().all(|it| it["marking"].is_null() && it["text"].is_null()));
    assert_eq!(trace[9999]["text"], places[1..].join(" + "));
}
