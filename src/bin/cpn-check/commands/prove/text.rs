//! The outcome of `prove` for people.

use std::io::{self, Write};

use cpn_protocol::Protocol;
use cpn_prove::{Argument, Outcome, Report, StepReport, Stuck, Unknown, Verdict};
use itertools::Itertools;

use super::{predicate_text, shortened};
use crate::counterexample::write_counterexample;
use crate::render::{agents_up_to, counted, grouped, write_partial};

const SHOWN_CHARACTERS: usize = 200;
const SHOWN_RULES: usize = 14;

pub(super) struct Text<'a> {
    pub(super) protocol: &'a Protocol,
    pub(super) shows_all: bool,
}

impl Text<'_> {
    pub(super) fn write(&self, out: &mut dyn Write, outcome: &Outcome) -> io::Result<()> {
        match &outcome.verdict {
            Verdict::Correct(proof) => self.write_proof(out, &proof.report()),
            Verdict::Incorrect(counterexample) => {
                writeln!(out, "incorrect")?;
                write_counterexample(out, self.protocol, counterexample)
            }
            Verdict::Unknown(unknown) => self.write_unknown(out, unknown, outcome.checked_agents),
        }
    }

    fn write_proof(&self, out: &mut dyn Write, report: &Report) -> io::Result<()> {
        writeln!(
            out,
            "correct: every input of 2 or more agents converges to the value of `computes`"
        )?;
        let (stages, invariants) = (report.stages.len(), report.invariants.len());
        writeln!(out, "{}, {}", counted(stages, "stage"), counted(invariants, "invariant"))?;
        (0..stages).try_for_each(|index| self.write_stage(out, report, index))?;
        if invariants > 0 {
            writeln!(out, "\ninvariants")?;
        }
        for (invariant, number) in report.invariants.iter().zip(1..) {
            writeln!(out, "  I{number}: {invariant}")?;
        }
        Ok(())
    }

    fn write_stage(&self, out: &mut dyn Write, report: &Report, index: usize) -> io::Result<()> {
        let stage = &report.stages[index];
        write!(out, "\nstage {}: ", index + 1)?;
        if let Some((parent, assumption)) = stage.parent.zip(stage.assumption.as_ref()) {
            writeln!(out, "stage {}, where {assumption}", parent + 1)?;
        } else {
            let inputs = self.cut(&predicate_text(self.protocol, &stage.inputs));
            writeln!(out, "inputs with {inputs}")?;
            if stage.singled_out > 0 {
                let data = (1..=stage.singled_out).map(|class| format!("d{class}")).join(", ");
                writeln!(out, "  witnesses: {data}")?;
            }
            writeln!(
                out,
                "  suppose that a fair run keeps returning to an agent saying {}",
                !stage.output
            )?;
        }
        stage.steps.iter().try_for_each(|step| self.write_step(out, step))?;
        let Some(invariants) = &stage.closed_by else {
            let children = report.stages.iter().positions(|child| child.parent == Some(index));
            return writeln!(out, "  go on in stages {}", children.map(|c| c + 1).join(" and "));
        };
        writeln!(out, "  no agent can say {}{}", !stage.output, citation(invariants))
    }

    fn write_step(&self, out: &mut dyn Write, step: &StepReport) -> io::Result<()> {
        let groups = [("die", &step.dead_rules), ("die in part", &step.partly_dead_rules)];
        for (fate, rules) in groups.into_iter().filter(|(_, rules)| !rules.is_empty()) {
            writeln!(out, "  rules that {fate}: {}", self.rules(rules))?;
        }
        let why = match step.argument {
            Argument::Unreachable => "no run raises this from 0",
            Argument::Ranking => "they lower this, and no live rule raises it",
            Argument::Layer => "they lower this until all are disabled, and then stay disabled",
            Argument::Siphon => "this is 0, and no live rule raises it from 0",
        };
        writeln!(out, "    because {why}{}:", citation(&step.invariants))?;
        writeln!(out, "    {}", self.cut(&step.count))
    }

    fn write_unknown(&self, out: &mut dyn Write, unknown: &Unknown, agents: u64) -> io::Result<()> {
        writeln!(out, "unknown: {}", unknown.reason)?;
        unknown.stuck.iter().try_for_each(|stuck| self.write_stuck(out, stuck))?;
        match agents {
            1 => writeln!(out, "no population size was checked")?,
            _ => writeln!(out, "no input of {} fails", agents_up_to(agents))?,
        }
        write_partial(out, unknown.stop.as_ref())
    }

    fn write_stuck(&self, out: &mut dyn Write, stuck: &Stuck) -> io::Result<()> {
        let inputs = self.cut(&predicate_text(self.protocol, &stuck.inputs));
        writeln!(out, "  on inputs with {inputs}, which should give {}", stuck.output)?;
        stuck.assumptions.iter().try_for_each(|assumed| writeln!(out, "  where {assumed}"))?;
        writeln!(out, "  rules not shown to die: {}", self.rules(&stuck.live_rules))?;
        writeln!(out, "  it could not exclude that a fair run from {}", stuck.input)?;
        writeln!(out, "  keeps returning to {}", stuck.configuration)
    }

    fn rules(&self, names: &[String]) -> String {
        match names.split_at_checked(SHOWN_RULES).filter(|_| !self.shows_all) {
            Some((shown, rest @ [_, ..])) => {
                format!("{} and {} more; --all shows them", shown.join("; "), grouped(rest.len()))
            }
            _ if names.is_empty() => "none".into(),
            _ => names.join("; "),
        }
    }

    fn cut(&self, text: &str) -> String {
        shortened(text, if self.shows_all { usize::MAX } else { SHOWN_CHARACTERS })
    }
}

/// `, by I1, I4`, or nothing.
pub(super) fn citation(invariants: &[usize]) -> String {
    let cited = invariants.iter().map(|index| format!("I{}", index + 1)).join(", ");
    if cited.is_empty() { cited } else { format!(", by {cited}") }
}
