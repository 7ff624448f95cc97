//! `verify`: every input of a protocol up to a number of agents.

use std::io::{self, Write};

use anyhow::Result;
use cpn_analysis::{Converged, Verification, VerifyOptions, verify};
use cpn_batch::Shard;
use cpn_net::Names;
use cpn_protocol::{InputSymbols, Protocol};
use serde_json::{Value, json};

use crate::arguments::{ModelFile, parse_agents};
use crate::counterexample::{counterexample_json, write_counterexample};
use crate::render::{agents_up_to, counted, grouped, marked, write_partial};
use crate::session::{Session, Status};
use crate::shard::{Question, VerifyShard};

const SHOWN_OUTPUTS: usize = 30;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check verify nets/majority.ron --agents 6
  cpn-check verify nets/interval-as-printed.ron --agents 3 --json")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// Check every input of 2 to N agents
    #[arg(long, value_name = "N", value_parser = parse_agents)]
    agents: u64,
    /// List the output of every input
    #[arg(long)]
    all: bool,
    /// Explore states that behave alike separately; the verdict is the same
    #[arg(long)]
    no_merging: bool,
    /// Check only every Nth input, from the Ith on; `merge` joins the answers of --json
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let source = args.model.open(session)?;
    let protocol = args.model.read_protocol(&source, session)?;
    let options = VerifyOptions {
        merges_states: !args.no_merging,
        shard: args.shard.map(|shard| (shard.number() as u64 - 1, shard.count() as u64)),
        ..VerifyOptions::up_to(args.agents)
    };
    let result = verify(&protocol, &options, session.budget());
    let report = Report { all: args.all, shard: args.shard, protocol: &protocol, result: &result };
    let json = || {
        let mut answer = report.json();
        if let Some(shard) = args.shard {
            let question = Question {
                model: source.text().into(),
                parameters: args.model.parameters.iter().cloned().collect(),
                agents: args.agents,
                all: args.all,
                merging: options.merges_states,
            };
            answer["shard"] = json!(VerifyShard::new(shard, question, &protocol, &result));
        }
        answer
    };
    session.answer(report.verdict().1, json, |out| report.write(out))
}

pub(super) struct Report<'a> {
    pub(super) all: bool,
    pub(super) shard: Option<Shard>,
    pub(super) protocol: &'a Protocol,
    pub(super) result: &'a Verification,
}

impl Report<'_> {
    pub(super) fn verdict(&self) -> (&'static str, Status) {
        match (&self.result.failed, &self.result.stop) {
            (Some(_), _) => ("incorrect", Status::Counterexample),
            (None, Some(_)) => ("unknown", Status::Unknown),
            (None, None) => ("correct", Status::Holds),
        }
    }

    /// Without `computes`, the outputs are the result.
    fn lists_outputs(&self) -> bool {
        self.all || self.protocol.computes.is_none()
    }

    fn input_text(&self, converged: &Converged) -> String {
        InputSymbols(self.protocol).marking_text(&converged.input)
    }

    pub(super) fn json(&self) -> Value {
        let Self { protocol, result, .. } = *self;
        let output = |c: &Converged| json!({"input": self.input_text(c), "output": c.output});
        let answer = json!({
            "verdict": self.verdict().0,
            "inputs": result.inputs(),
            "checked_agents": result.checked_agents,
            "configurations": result.configurations(),
            "counterexample": result.counterexample().map(|c| counterexample_json(protocol, c)),
            "outputs": self.lists_outputs().then(|| Value::from_iter(result.converged.iter().map(output))),
        });
        marked(answer, result.stop.as_ref())
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { protocol, result, .. } = *self;
        if let Some(counterexample) = result.counterexample() {
            writeln!(out, "incorrect")?;
            return write_counterexample(out, protocol, counterexample);
        }
        write!(out, "{}", self.verdict().0)?;
        self.shard.map_or(Ok(()), |shard| write!(out, " within shard {shard} only"))?;
        write!(out, ": ")?;
        let so_far = if result.stop.is_some() { "so far, " } else { "" };
        let goal = if protocol.computes.is_some() { " to the value of `computes`" } else { "" };
        match result.checked_agents {
            1 => writeln!(out, "no population size was finished")?,
            agents => {
                writeln!(out, "{so_far}every input of {} converges{goal}", agents_up_to(agents))?
            }
        }
        let configurations = counted(result.configurations(), "configuration");
        writeln!(out, "{}, {configurations}", counted(result.inputs(), "input"))?;
        if self.lists_outputs() {
            self.write_outputs(out)?;
        }
        write_partial(out, result.stop.as_ref())
    }

    fn write_outputs(&self, out: &mut dyn Write) -> io::Result<()> {
        let inputs = &self.result.converged;
        let shown = if self.all { inputs.len() } else { inputs.len().min(SHOWN_OUTPUTS) };
        for converged in &inputs[..shown] {
            writeln!(out, "  {:5}  {}", converged.output, self.input_text(converged))?;
        }
        if shown < inputs.len() {
            writeln!(out, "  ... and {} more; --all shows them", grouped(inputs.len() - shown))?;
        }
        Ok(())
    }
}
