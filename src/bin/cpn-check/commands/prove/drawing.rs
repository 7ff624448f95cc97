//! The stages of a proof as a DOT graph.

use cpn_graph::dot_quoted;
use cpn_protocol::Protocol;
use cpn_prove::{Report, StageReport, StepReport};

use super::text::citation;
use super::{argument_name, predicate_text, shortened};
use crate::render::counted;

const LINE_WIDTH: usize = 56;

pub(super) fn dot(protocol: &Protocol, report: &Report) -> String {
    let mut dot = format!(
        "digraph stages {{\n  node [shape=box, style=\"rounded,filled\", fillcolor=white, \
         fontname=Helvetica, fontsize=11, margin=\"0.2,0.1\"];\n  \
         edge [fontname=Helvetica, fontsize=10];\n  s0 [label={}, fillcolor=\"#eeeeee\"];\n",
        dot_quoted(&shortened(&protocol.name, LINE_WIDTH))
    );
    for (stage, number) in report.stages.iter().zip(1..) {
        // Blue and orange, which color-blind readers can tell apart.
        let color = match (&stage.closed_by, stage.output) {
            (None, _) => "white",
            (_, true) => "#cfe6f7",
            (_, false) => "#fbe3b8",
        };
        let label = label(stage, number);
        dot += &format!("  s{number} [label={}, fillcolor=\"{color}\"];\n", dot_quoted(&label));
        let case =
            stage.assumption.clone().unwrap_or_else(|| predicate_text(protocol, &stage.inputs));
        let (parent, case) = (stage.parent.map_or(0, |parent| parent + 1), wrapped(&case));
        dot += &format!("  s{parent} -> s{number} [label={}];\n", dot_quoted(&case));
    }
    dot + "}\n"
}

fn label(stage: &StageReport, number: usize) -> String {
    let mut lines = vec![format!("stage {number}")];
    lines.extend(stage.steps.iter().map(step_line));
    if let Some(invariants) = &stage.closed_by {
        let ending = format!("all say {}{}", stage.output, citation(invariants));
        lines.push(shortened(&ending, LINE_WIDTH));
    }
    lines.join("\n")
}

fn step_line(step: &StepReport) -> String {
    let names = step.dead_rules.join("; ");
    let killed = match step.dead_rules.len() {
        0 => format!("{} dying in part", counted(step.partly_dead_rules.len(), "rule")),
        dead if names.len() > LINE_WIDTH => format!("{} dying", counted(dead, "rule")),
        1 => format!("rule {} dies", names.trim_start_matches("rule ")),
        _ => format!("rules {} die", names.replace("rule ", "")),
    };
    format!("{}: {killed}", argument_name(step.argument))
}

/// An edge's label in short lines, so that it does not push the stages apart.
fn wrapped(text: &str) -> String {
    let mut lines = vec![String::new()];
    for word in shortened(text, 3 * LINE_WIDTH).split(' ') {
        match lines.last_mut().filter(|line| line.len() + word.len() < LINE_WIDTH * 2 / 3) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(format!(" {word}")),
        }
    }
    lines.join("\n")
}
