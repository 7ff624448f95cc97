//! `infer`: the interval predicate that an immediate observation protocol computes.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use cpn_analysis::{Inference, infer};
use cpn_formats::predicate;
use cpn_protocol::Protocol;
use serde_json::{Value, json};

use crate::arguments::{ModelFile, parse_agents};
use crate::counterexample::{counterexample_json, write_counterexample};
use crate::render::{marked, write_partial};
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check infer nets/tower.ron --agents 7
  cpn-check infer nets/two-single.ron --agents 3 --no-proof")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// Learn from every input of 2 to N agents
    #[arg(long, value_name = "N", value_parser = parse_agents)]
    agents: u64,
    /// Do not try to prove the predicate for larger populations
    #[arg(long)]
    no_proof: bool,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let (protocol, budget) = (args.model.load_protocol(session)?, session.budget());
    ensure!(
        protocol.is_immediate_observation(budget)?,
        "{} is not an immediate observation protocol: a rule changes both agents, so its \
         predicate need not be an interval predicate",
        args.model.file.display()
    );
    let inference = infer(&protocol, args.agents, budget, |claimed| match args.no_proof {
        true => cpn_analysis::ProofAttempt::Undecided("no proof was asked for".into()),
        false => cpn_prove::attempt_for_inference(claimed, budget),
    })?;
    let status = match inference {
        Inference::Predicate { stop: None, .. } => Status::Holds,
        Inference::Predicate { .. } => Status::Unknown,
        Inference::Diverges(_) => Status::Counterexample,
    };
    session.answer(
        status,
        || to_json(&protocol, &inference),
        |out| write(out, &protocol, &inference),
    )
}

fn to_json(protocol: &Protocol, inference: &Inference) -> Value {
    match inference {
        Inference::Predicate { predicate, checked_agents, unproved_because, stop } => {
            let answer = json!({
                "predicate": predicate::text(predicate, &protocol.symbols()),
                "proved": unproved_because.is_none(),
                "unproved_because": unproved_because,
                "checked_agents": checked_agents,
                "counterexample": null,
            });
            marked(answer, stop.as_ref())
        }
        Inference::Diverges(counterexample) => {
            let counterexample = counterexample_json(protocol, counterexample);
            marked(
                json!({"predicate": null, "proved": false, "counterexample": counterexample}),
                None,
            )
        }
    }
}

fn write(out: &mut dyn Write, protocol: &Protocol, inference: &Inference) -> io::Result<()> {
    match inference {
        Inference::Predicate { predicate, checked_agents, unproved_because, stop } => {
            writeln!(out, "{}", predicate::text(predicate, &protocol.symbols()))?;
            match unproved_because {
                None => writeln!(out, "proved for every population size")?,
                Some(reason) => {
                    writeln!(out, "checked up to {checked_agents} agents, not proved: {reason}")?;
                }
            }
            write_partial(out, stop.as_ref())
        }
        Inference::Diverges(counterexample) => {
            writeln!(out, "no predicate: the protocol does not converge")?;
            write_counterexample(out, protocol, counterexample)
        }
    }
}
