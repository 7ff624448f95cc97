//! Loads protocols and runs the solvers.

use std::io::Write;
use std::process::Command;

use cpn_formats::{Model, ReadOptions, Source, read_model};
use cpn_protocol::Protocol;
use cpn_prove::{Options, Proof, SolverKind, Verdict, prove};
use cpn_runtime::Budget;

/// A test skips without its solver, except in CI.
pub(crate) fn has(solver: SolverKind) -> bool {
    let found = solver.find().is_some();
    if !found {
        assert!(std::env::var_os("CPN_CHECK_NO_SKIP").is_none(), "{solver:?} is not installed");
        // Written directly, because the test harness hides what `eprintln!` prints.
        let note = format!("skipped: this test needs {}\n", solver.name());
        std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    found
}

pub(crate) fn parse(text: &str, parameters: &[(&str, i64)]) -> Protocol {
    let parameters = parameters.iter().map(|&(name, value)| (name.into(), value)).collect();
    let options = ReadOptions { parameters, ..ReadOptions::default() };
    match read_model(&Source::from_text("test", text), &options, &Budget::unlimited(), &mut vec![])
    {
        Ok(Model::Protocol(protocol)) => protocol,
        other => panic!("{other:?}"),
    }
}

/// `path` starts at the root of the checkout.
pub(crate) fn load(path: &str) -> Protocol {
    let path = format!("{}/../../{path}", env!("CARGO_MANIFEST_DIR"));
    parse(&std::fs::read_to_string(path).unwrap(), &[])
}

/// With no small population explored, so that only the proof stands between a fault and "correct".
pub(crate) fn proof_alone(protocol: &Protocol) -> Verdict {
    let options = Options { solver: Some(SolverKind::Z3), agents: Some(1) };
    prove(protocol, &options, &Budget::unlimited()).unwrap().verdict
}

pub(crate) fn obligations(proof: &Proof) -> String {
    let mut script = Vec::new();
    proof.write_obligations(&mut script).unwrap();
    String::from_utf8(script).unwrap()
}

/// Whether the solver, run with no option, finds every problem of the script unsatisfiable.
pub(crate) fn accepts(solver: SolverKind, script: &str) -> bool {
    let mut file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
    file.write_all(script.as_bytes()).unwrap();
    let output = Command::new(solver.name()).arg(file.path()).output().unwrap();
    let answers = String::from_utf8(output.stdout).unwrap();
    assert!(answers.lines().all(|line| matches!(line, "sat" | "unsat")), "{answers}");
    answers == "unsat\n".repeat(script.matches("(check-sat)").count())
}
