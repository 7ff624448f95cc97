//! `stable`: whether a configuration keeps its output for ever.

use anyhow::Result;
use cpn_analysis::{Stability, stability};
use cpn_formats::marking::parse_configuration;
use serde_json::json;

use crate::arguments::{ModelFile, parse_argument};
use crate::render::{Vocabulary, counted, marked, marking_json, write_partial};
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check stable nets/two-agree.ron 'alone(a) + alone(b)'
  cpn-check stable nets/two-agree.ron '1000000 alone(a) + alone(b)' --json")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// A configuration over the protocol's states, such as "2 p(a) + q(b)"
    marking: String,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let protocol = args.model.load_protocol(session)?;
    let named =
        parse_argument("MARKING", &args.marking, |text| parse_configuration(&protocol, text))?;
    let words = Vocabulary { names: &protocol, data: &named.data_names };
    let (output, result) = (
        protocol.consensus(&named.marking),
        stability(&protocol, &named.marking, session.budget()),
    );
    let (status, stable, run) = match &result {
        Ok(Stability::Stable(_)) => (Status::Holds, Some(true), None),
        Ok(Stability::Unstable(run)) => (Status::Counterexample, Some(false), Some(run)),
        Err(_) => (Status::Unknown, None, None),
    };
    let json = || {
        let answer = json!({
            "stable": stable,
            "output": output,
            "start": marking_json(&protocol, &named.marking),
            "trace": run.map(|run| words.trace_json(run)),
        });
        marked(answer, result.as_ref().err())
    };
    session.answer(status, json, |out| match (&result, output) {
        (Ok(Stability::Stable(output)), _) => writeln!(out, "stable, with output {output}"),
        (Ok(Stability::Unstable(_)), None) => writeln!(out, "unstable: the agents disagree"),
        (Ok(Stability::Unstable(run)), Some(output)) => {
            let steps = counted(run.steps().len(), "step");
            writeln!(out, "unstable: all agents say {output}, but not after {steps}")?;
            words.write_run(out, run)
        }
        (Err(stop), _) => writeln!(out, "unknown").and_then(|()| write_partial(out, Some(stop))),
    })
}
