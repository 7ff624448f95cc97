//! What every command promises: files as people save them, safe output, limits and help.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Scratch, command, json, root, run};

const MODEL: &str = "// Café\nProtocol(\n\tname: \"thé\",\n\tstates: [\"seul\", \"équipe\",],
\tinputs: {\"x\": \"seul\"},\n\taccepting: [\"équipe\"],
\trules: [(from: (\"seul\", \"seul\"), data: Same, to: (\"seul\", \"équipe\"))],\n)\n";

fn commands() -> Vec<String> {
    let help = run(&["--help"]).stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").take_while(|l| !l.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(String::from).collect()
}

#[test]
fn saved_files_give_the_answer_of_the_clean_one() {
    let scratch = Scratch::new();
    let clean = json(&["basis", &scratch.write("clean.ron", MODEL)], 0);
    let marked = format!("\u{feff}{MODEL}");
    let variants: [(&str, Vec<u8>); 6] = [
        ("with a space.RON", marked.clone().into()),
        ("crlf.txt", MODEL.replace('\n', "\r\n").into()),
        ("little", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("big.pnml", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("latin-1.ron", MODEL.chars().map(|c| c as u8).collect()),
        ("décomposé.ron", MODEL.replacen("équipe", "e\u{301}quipe", 1).into()),
    ];
    for (name, bytes) in variants {
        assert_eq!(json(&["basis", &scratch.write(name, bytes)], 0), clean, "{name}");
    }
    let piped = command()
        .args(["basis", "-", "--json"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    let piped = piped.unwrap();
    piped.stdin.as_ref().unwrap().write_all(MODEL.as_bytes()).unwrap();
    let stdout = piped.wait_with_output().unwrap().stdout;
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&stdout).unwrap(), clean);
}

#[test]
fn deep_nesting_is_refused_in_every_format() {
    let scratch = Scratch::new();
    let deep = |open: &str| open.repeat(300_000);
    let computes = format!("computes: \"{}\", rules", deep("!("));
    for text in [
        format!("Net(name: {}", deep("[")),
        MODEL.replace("rules", &computes),
        format!("{{\"protocol\": {{\"extra\": {}", deep("[")),
        format!("<pnml><net>{}", deep("<page>")),
    ] {
        let error = json(&["info", &scratch.write("deep", text)], 2);
        assert!(error["error"]["line"].is_u64(), "{error}");
    }
}

#[test]
fn a_huge_file_is_refused_unread() {
    let scratch = Scratch::new();
    let path = scratch.path("huge.ron");
    std::fs::File::create(&path).unwrap().set_len(2 << 30).unwrap();
    let outcome = run(&["info", &path, "--max-memory", "50M"]);
    assert!(outcome.code == 2 && outcome.stderr.contains("1 GiB"), "{}", outcome.stderr);
}

#[test]
fn the_time_limit_holds_while_waiting_for_input() {
    let arguments = ["basis", "-", "--timeout", "0.1", "--json"];
    let mut child = command()
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let mut basis = command();
    basis
        .args(["basis", "nets/majority.ron", "--all"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = basis.spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(unix)]
#[test]
fn a_write_that_runs_out_of_room_keeps_the_old_file() {
    let scratch = Scratch::new();
    let path = scratch.write("net.ron", "old");
    let limited =
        "trap '' XFSZ; ulimit -f 8; exec \"$0\" convert nets/majority.ron --net -o \"$1\"";
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(root()).args(["-c", limited, env!("CARGO_BIN_EXE_cpn-check"), &path]);
    let outcome = crate::support::outcome_of(&mut shell);
    assert!(outcome.code == 2 && outcome.stderr.contains("cannot write"), "{}", outcome.stderr);
    assert_eq!(std::fs::read_to_string(path).unwrap(), "old");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn an_output_never_replaces_the_model() {
    let scratch = Scratch::new();
    let path = scratch.write("model.ron", MODEL);
    for arguments in
        [&["basis", &path, "--certificate", &path][..], &["convert", &path, "--net", "-o", &path]]
    {
        assert_eq!(run(arguments).code, 2);
        assert_eq!(std::fs::read_to_string(&path).unwrap(), MODEL);
    }
}

#[test]
fn the_examples_are_the_library_and_spare_edited_files() {
    let scratch = Scratch::new();
    let written = json(&["examples", "-o", &scratch.path("nets")], 0);
    assert_eq!(
        written["files"].as_array().unwrap().len(),
        json(&["examples"], 0)["examples"].as_array().unwrap().len()
    );
    let copy = scratch.path("nets/majority.ron");
    assert_eq!(
        std::fs::read(&copy).unwrap(),
        std::fs::read(root().join("nets/majority.ron")).unwrap()
    );
    std::fs::write(&copy, "edited").unwrap();
    assert_eq!(run(&["examples", "majority", "-o", &copy]).code, 2);
    assert_eq!(std::fs::read_to_string(copy).unwrap(), "edited");
}

#[test]
fn every_command_has_examples_a_page_completions_and_a_place_in_the_manual() {
    let scratch = Scratch::new();
    assert_eq!(run(&["man", "-o", &scratch.path("")]).code, 0);
    let completions = run(&["completions", "bash"]).stdout;
    let reference = std::fs::read_to_string(root().join("docs/reference/commands.md")).unwrap();
    assert!(commands().len() > 15);
    for name in commands() {
        assert!(run(&[&name, "--help"]).stdout.contains(&format!("  cpn-check {name}")), "{name}");
        assert!(std::fs::exists(scratch.path(&format!("cpn-check-{name}.1"))).unwrap(), "{name}");
        assert!(completions.contains(&name) && reference.contains(&format!("`{name}")), "{name}");
    }
}
