//! The outcome of `prove` as JSON. Stages and invariants are numbered from 1, as in the text.

use cpn_protocol::Protocol;
use cpn_prove::{Outcome, Report, StageReport, StepReport, Stuck, Verdict};
use serde_json::{Value, json};

use super::{argument_name, predicate_text};
use crate::counterexample::counterexample_json;
use crate::render::marked;

pub(super) fn outcome(protocol: &Protocol, outcome: &Outcome) -> Value {
    let mut answer = json!({
        "verdict": "unknown",
        "checked_agents": outcome.checked_agents,
        "solver": outcome.solver.name(),
        "queries": outcome.queries,
        "proof": null,
        "counterexample": null,
        "unproved_because": null,
        "stuck": null,
    });
    match &outcome.verdict {
        Verdict::Correct(found) => {
            answer["verdict"] = "correct".into();
            answer["proof"] = proof(protocol, &found.report());
        }
        Verdict::Incorrect(counterexample) => {
            answer["verdict"] = "incorrect".into();
            answer["counterexample"] = counterexample_json(protocol, counterexample);
        }
        Verdict::Unknown(unknown) => {
            answer["unproved_because"] = unknown.reason.as_str().into();
            answer["stuck"] = unknown.stuck.as_ref().map(|at| stuck(protocol, at)).into();
            return marked(answer, unknown.stop.as_ref());
        }
    }
    marked(answer, None)
}

fn proof(protocol: &Protocol, report: &Report) -> Value {
    let numbers = |indices: &[usize]| Value::from_iter(indices.iter().map(|index| index + 1));
    let step = |step: &StepReport| {
        json!({
            "argument": argument_name(step.argument),
            "count": step.count,
            "dead_rules": step.dead_rules,
            "partly_dead_rules": step.partly_dead_rules,
            "invariants": numbers(&step.invariants),
        })
    };
    let stage = |(stage, number): (&StageReport, usize)| {
        json!({
            "stage": number,
            "parent": stage.parent.map(|parent| parent + 1),
            "inputs": predicate_text(protocol, &stage.inputs),
            "output": stage.output,
            "singled_out": stage.singled_out,
            "assumption": stage.assumption,
            "steps": Value::from_iter(stage.steps.iter().map(step)),
            "closed_by": stage.closed_by.as_deref().map(numbers),
        })
    };
    let stages = Value::from_iter(report.stages.iter().zip(1..).map(stage));
    json!({"stages": stages, "invariants": report.invariants})
}

fn stuck(protocol: &Protocol, stuck: &Stuck) -> Value {
    json!({
        "inputs": predicate_text(protocol, &stuck.inputs),
        "output": stuck.output,
        "assumptions": stuck.assumptions,
        "live_rules": stuck.live_rules,
        "input": stuck.input,
        "configuration": stuck.configuration,
    })
}
