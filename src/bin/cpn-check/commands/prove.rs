//! `prove`: a protocol for every population size.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use cpn_check::Verdict;
use cpn_check::prove::{Answer, Decision, Proof, Request, Stage, Step, Stuck, methods, solvers};
use itertools::Itertools;

use crate::arguments::ModelFile;
use crate::session::Session;
use crate::status::Status;
use crate::text::{agents_up_to, write_counterexample, write_partial};
use crate::values::parse_agents;
use crate::words::{citation, counted, grouped, shortened};

const SHOWN_CHARACTERS: usize = 200;
const SHOWN_RULES: usize = 14;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check prove nets/majority.ron
  cpn-check prove nets/flock.ron --set n=20 --solver cvc5
  cpn-check prove nets/threshold.ron -o stages.svg --obligations proof.smt2")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// The SMT solver to run from PATH [default: the first that is installed]
    #[arg(long, value_parser = PossibleValuesParser::new(solvers()))]
    solver: Option<String>,
    /// Use only this method of proof [default: each in turn]
    #[arg(long, value_parser = PossibleValuesParser::new(methods()))]
    method: Option<String>,
    /// Explore every input of 2 to N agents first [default: as many as is cheap]
    #[arg(long, value_name = "N", value_parser = parse_agents)]
    agents: Option<u64>,
    /// Draw the stages of the proof: .dot, or with Graphviz .svg, .pdf or .png
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the steps of the proof as SMT-LIB problems, each of which must be unsat
    #[arg(long, value_name = "FILE")]
    obligations: Option<PathBuf>,
    /// Do not shorten long lists of states and rules
    #[arg(long)]
    all: bool,
}

pub(crate) fn run(args: Args, session: &Session) -> Result<Status> {
    let mut request = Request::default();
    request.solver = args.solver;
    request.method = args.method;
    request.agents = args.agents;
    request.output = args.output;
    request.obligations = args.obligations;
    let answer = args.model.open(session)?.prove_with(&request)?;
    let text = Text { shows_all: args.all };
    session.print(&answer, answer.stop.as_ref(), |out| text.write(out, &answer))?;
    Ok(Status::of_verdict(&answer.verdict))
}

fn write_decision(out: &mut dyn Write, decision: &Decision) -> io::Result<()> {
    writeln!(out, "decided exactly, on {}", counted(decision.states, "state"))?;
    for (fate, constraints, inputs) in [
        ("settle on true", decision.settling_on_true, "exactly the inputs that give true"),
        ("settle on false", decision.settling_on_false, "exactly the other inputs"),
        ("lose the way to both", decision.doomed, "no input"),
    ] {
        writeln!(out, "  what can {fate}: {}, with {inputs}", counted(constraints, "constraint"))?;
    }
    Ok(())
}

struct Text {
    shows_all: bool,
}

impl Text {
    fn write(&self, out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
        match &answer.verdict {
            Verdict::Incorrect(counterexample) => {
                writeln!(out, "incorrect")?;
                write_counterexample(out, counterexample)
            }
            Verdict::Unknown(reason) => self.write_unknown(out, answer, reason),
            _ => {
                write!(out, "correct: every input of 2 or more agents converges")?;
                match &answer.predicate {
                    Some(predicate) => writeln!(out, " to the value of `{predicate}`")?,
                    None if answer.has_computes => writeln!(out, " to the value of `computes`")?,
                    None => writeln!(out)?,
                }
                answer.decision.iter().try_for_each(|decision| write_decision(out, decision))?;
                answer.proof.iter().try_for_each(|proof| self.write_proof(out, proof))
            }
        }
    }

    fn write_proof(&self, out: &mut dyn Write, proof: &Proof) -> io::Result<()> {
        let (stages, invariants) = (proof.stages.len(), proof.invariants.len());
        writeln!(out, "{}, {}", counted(stages, "stage"), counted(invariants, "invariant"))?;
        proof.stages.iter().try_for_each(|stage| self.write_stage(out, proof, stage))?;
        if invariants > 0 {
            writeln!(out, "\ninvariants")?;
        }
        for (invariant, number) in proof.invariants.iter().zip(1..) {
            writeln!(out, "  I{number}: {invariant}")?;
        }
        Ok(())
    }

    fn write_stage(&self, out: &mut dyn Write, proof: &Proof, stage: &Stage) -> io::Result<()> {
        write!(out, "\nstage {}: ", stage.stage)?;
        if let Some((parent, assumption)) = stage.parent.zip(stage.assumption.as_ref()) {
            writeln!(out, "stage {parent}, where {assumption}")?;
        } else {
            let inputs = self.cut(&stage.inputs);
            writeln!(out, "inputs with {inputs}")?;
            if stage.singled_out > 0 {
                let data = (1..=stage.singled_out).map(|class| format!("d{class}")).join(", ");
                writeln!(out, "  witnesses: {data}")?;
            }
            match stage.output {
                Some(output) => {
                    let said = !output;
                    writeln!(
                        out,
                        "  suppose that a fair run keeps returning to an agent saying {said}"
                    )?;
                }
                None => {
                    writeln!(
                        out,
                        "  suppose that a fair run keeps returning to an agent saying true,"
                    )?;
                    writeln!(
                        out,
                        "  and one from the same input, marked ', to an agent saying false"
                    )?;
                }
            }
            if let Some(assumption) = &stage.assumption {
                writeln!(out, "  of the configurations that keep recurring, take one where")?;
                writeln!(out, "    {assumption}")?;
            }
        }
        stage.steps.iter().try_for_each(|step| self.write_step(out, step))?;
        let Some(invariants) = &stage.closed_by else {
            let children = proof.stages.iter().filter(|child| child.parent == Some(stage.stage));
            return writeln!(out, "  go on in stages {}", children.map(|c| c.stage).join(" and "));
        };
        match stage.output {
            Some(output) => writeln!(out, "  no agent can say {}{}", !output, citation(invariants)),
            None => writeln!(out, "  the runs cannot disagree{}", citation(invariants)),
        }
    }

    fn write_step(&self, out: &mut dyn Write, step: &Step) -> io::Result<()> {
        let why = step.argument.reason();
        if !step.run.is_empty() {
            writeln!(out, "  the configuration does not have {}", step.count)?;
            return writeln!(out, "    because {why}, by {}", step.run.join(", then "));
        }
        let groups = [("die", &step.dead_rules), ("die in part", &step.partly_dead_rules)];
        for (fate, rules) in groups.into_iter().filter(|(_, rules)| !rules.is_empty()) {
            writeln!(out, "  rules that {fate}: {}", self.rules(rules))?;
        }
        writeln!(out, "    because {why}{}:", citation(&step.invariants))?;
        writeln!(out, "    {}", self.cut(&step.count))?;
        if let [first, second] = &step.further_data[..] {
            writeln!(
                out,
                "    in these invariants, {first} and {second} are further data that a first such move may have"
            )?;
        }
        Ok(())
    }

    fn write_unknown(&self, out: &mut dyn Write, answer: &Answer, reason: &str) -> io::Result<()> {
        writeln!(out, "unknown: {reason}")?;
        answer.stuck.iter().try_for_each(|stuck| self.write_stuck(out, stuck))?;
        match answer.checked_agents {
            1 => writeln!(out, "no population size was checked")?,
            agents => writeln!(out, "no input of {} fails", agents_up_to(agents))?,
        }
        write_partial(out, answer.stop.as_ref())
    }

    fn write_stuck(&self, out: &mut dyn Write, stuck: &Stuck) -> io::Result<()> {
        let inputs = self.cut(&stuck.inputs);
        let aim = stuck.output.map_or("converge".into(), |output| format!("give {output}"));
        writeln!(out, "  on inputs with {inputs}, which should {aim}")?;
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
