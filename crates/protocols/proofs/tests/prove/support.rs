//! Loads protocols and runs the solvers.

use std::io::Write;
use std::process::Command;

use cpn_formats::{Model, ReadOptions, Source, read_model};
use cpn_proofs::{Method, Options, Proof, SolverKind, StageGraph, Verdict, prove};
use cpn_protocol::Protocol;
use cpn_runtime::Budget;
use cpn_verification::{VerifyOptions, verify};

pub(crate) fn has(solver: SolverKind) -> bool {
    cpn_testkit::has_program(solver.name())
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
pub(crate) fn text_of(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub(crate) fn load(path: &str) -> Protocol {
    parse(&text_of(path), &[])
}

/// With every input of up to `agents` explored, and no other but those that a failed proof suggests.
pub(crate) fn by_stages(protocol: &Protocol, agents: u64) -> Verdict {
    let (solver, method) = (Some(SolverKind::Z3), Some(Method::Stages));
    let options = Options { solver, method, agents: Some(agents), ..Options::default() };
    prove(protocol, &options, &Budget::unlimited()).unwrap().verdict
}

/// With no small population explored, so that only the proof stands between a fault and "correct".
pub(crate) fn proof_alone(protocol: &Protocol) -> Verdict {
    by_stages(protocol, 1)
}

pub(crate) fn is_right_up_to(protocol: &Protocol, agents: u64) -> bool {
    let result = verify(protocol, &VerifyOptions::up_to(agents), &Budget::unlimited());
    assert_eq!(result.stop, None);
    result.failed.is_none()
}

pub(crate) fn graph(verdict: Verdict) -> StageGraph {
    if let Verdict::Correct(proof) = &verdict
        && let Proof::Stages(graph) = &**proof
    {
        return (**graph).clone();
    }
    panic!("no stage graph: {verdict:?}")
}

pub(crate) fn obligations(proof: &StageGraph) -> String {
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
