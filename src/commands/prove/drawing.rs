//! The stages of a proof as a DOT graph.

use cpn_graph::dot_quoted;

use super::{Proof, Stage, Step};
use crate::words::{citation, counted, shortened};

const LINE_WIDTH: usize = 56;

pub(super) fn dot(name: &str, proof: &Proof) -> String {
    let mut dot = format!(
        "digraph stages {{\n  node [shape=box, style=\"rounded,filled\", fillcolor=white, \
         fontname=Helvetica, fontsize=11, margin=\"0.2,0.1\"];\n  \
         edge [fontname=Helvetica, fontsize=10];\n  s0 [label={}, fillcolor=\"#eeeeee\"];\n",
        dot_quoted(&shortened(name, LINE_WIDTH))
    );
    for stage in &proof.stages {
        // Blue and orange, which color-blind readers can tell apart.
        let color = match (&stage.closed_by, stage.output) {
            (None, _) => "white",
            (_, true) => "#cfe6f7",
            (_, false) => "#fbe3b8",
        };
        let (label, number) = (label(stage), stage.stage);
        dot += &format!("  s{number} [label={}, fillcolor=\"{color}\"];\n", dot_quoted(&label));
        let case = wrapped(stage.assumption.as_ref().unwrap_or(&stage.inputs));
        let parent = stage.parent.unwrap_or(0);
        dot += &format!("  s{parent} -> s{number} [label={}];\n", dot_quoted(&case));
    }
    dot + "}\n"
}

fn label(stage: &Stage) -> String {
    let mut lines = vec![format!("stage {}", stage.stage)];
    lines.extend(stage.steps.iter().map(step_line));
    if let Some(invariants) = &stage.closed_by {
        let ending = format!("all say {}{}", stage.output, citation(invariants));
        lines.push(shortened(&ending, LINE_WIDTH));
    }
    lines.join("\n")
}

fn step_line(step: &Step) -> String {
    let names = step.dead_rules.join("; ");
    let killed = match step.dead_rules.len() {
        0 => format!("{} dying in part", counted(step.partly_dead_rules.len(), "rule")),
        dead if names.len() > LINE_WIDTH => format!("{} dying", counted(dead, "rule")),
        1 => format!("rule {} dies", names.trim_start_matches("rule ")),
        _ => format!("rules {} die", names.replace("rule ", "")),
    };
    format!("{}: {killed}", step.argument)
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
