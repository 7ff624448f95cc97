//! A protocol's counterexample as text and as JSON, for every command that can find one.

use std::io::{self, Write};

use cpn_analysis::{Counterexample, Failure};
use cpn_net::Names;
use cpn_protocol::{InputSymbols, Protocol};
use serde_json::{Value, json};

use crate::render::{Vocabulary, counted, marking_json};

pub(crate) fn counterexample_json(protocol: &Protocol, counterexample: &Counterexample) -> Value {
    let Counterexample { input, expected, failure, run } = counterexample;
    let vocabulary = Vocabulary { names: protocol, data: &[] };
    let (kind, other) = match failure {
        Failure::WrongOutput(_) => ("wrong_output", None),
        Failure::NoConsensus => ("no_consensus", None),
        Failure::BothOutputs { other, .. } => ("both_outputs", Some(other)),
    };
    json!({
        "agents": input.size(),
        "input": InputSymbols(protocol).marking_text(input),
        "expected": expected,
        "failure": kind,
        "output": failure.output(),
        "start": marking_json(protocol, run.start()),
        "trace": vocabulary.trace_json(run),
        "other_trace": other.map(|other| vocabulary.trace_json(other)),
    })
}

pub(crate) fn write_counterexample(
    out: &mut dyn Write,
    protocol: &Protocol,
    counterexample: &Counterexample,
) -> io::Result<()> {
    let Counterexample { input, expected, failure, run } = counterexample;
    let vocabulary = Vocabulary { names: protocol, data: &[] };
    let input_text = InputSymbols(protocol).marking_text(input);
    write!(out, "input {input_text} ({})", counted(input.size(), "agent"))?;
    expected.map_or(Ok(()), |expected| write!(out, " should give {expected}"))?;
    writeln!(out)?;
    match failure {
        Failure::NoConsensus => {
            writeln!(out, "after this run, the agents never settle on one output:")?
        }
        Failure::WrongOutput(output) | Failure::BothOutputs { output, .. } => {
            writeln!(out, "after this run, every agent says {output} for ever:")?;
        }
    }
    vocabulary.write_run(out, run)?;
    if let Failure::BothOutputs { output, other } = failure {
        writeln!(out, "but after this one, every agent says {} for ever:", !output)?;
        vocabulary.write_run(out, other)?;
    }
    Ok(())
}
