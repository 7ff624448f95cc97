//! Runs the binary from the root of the checkout.

use std::path::Path;
use std::process::Command;

pub(crate) use cpn_testkit::has_program;
use serde_json::Value;

pub(crate) struct Outcome {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub(crate) fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cpn-check"));
    command.current_dir(root());
    command
}

pub(crate) fn outcome_of(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    Outcome {
        code: output.status.code().expect("the process was killed"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

pub(crate) fn run(args: &[&str]) -> Outcome {
    outcome_of(command().args(args))
}

/// Runs with `--json`, and checks the exit code.
#[track_caller]
pub(crate) fn json(args: &[&str], code: i32) -> Value {
    let outcome = outcome_of(command().args(args).arg("--json"));
    assert_eq!(outcome.code, code, "{args:?}\n{}{}", outcome.stdout, outcome.stderr);
    serde_json::from_str(&outcome.stdout).unwrap()
}

/// What `query` says of one property.
#[track_caller]
pub(crate) fn value(model: &str, property: &str) -> Value {
    let outcome = run(&["query", model, "-p", property, "--json"]);
    assert!(outcome.code < 2, "{model}: {}", outcome.stderr);
    serde_json::from_str::<Value>(&outcome.stdout).unwrap()["results"][property].clone()
}

/// A folder that is removed when it is dropped.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// The expected answers of a model in tests/cases, by command.
pub(crate) fn expected(case: &str) -> Value {
    let path = root().join(format!("tests/cases/{case}.expected.json"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}
