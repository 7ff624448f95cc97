//! `cover`: whether some reachable marking covers a target.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use cpn_certify::cover::{CoverProof, Invariant, Question, Verdict};
use cpn_certify::write_certificate;
use cpn_cover::{Options, cover};
use cpn_formats::marking::parse_net_marking;
use cpn_formats::{Model, Purpose};
use cpn_net::Net;
use serde_json::{Value, json};

use crate::arguments::{ModelFile, Start, parse_argument};
use crate::render::{Vocabulary, counted, marked, marking_json, write_partial};
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check cover nets/quorum-3.ron
  cpn-check cover model.spec --certificate proof.json
  cpn-check cover model.pnml --target '2 critical' --target 'critical + idle'
  cpn-check cover protocol.ron --input '4 x(a) + x(b)' --target 'top(d)'")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    #[command(flatten)]
    question: QuestionArgs,
    /// Write the reason for the verdict to this file, for `certify` to recheck
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// For comparison: search backward only, without reductions or linear relaxations
    #[arg(long)]
    no_pruning: bool,
    /// For comparison: search backward only
    #[arg(long)]
    no_forward: bool,
}

/// What replaces the model's own initial marking and target.
#[derive(clap::Args)]
pub(crate) struct QuestionArgs {
    /// A marking to cover; if repeated, any one of them [default: the net's target]
    #[arg(long = "target", value_name = "MARKING")]
    targets: Vec<String>,
    #[command(flatten)]
    start: Start,
}

impl QuestionArgs {
    /// The question, and the names that it gives to the initial data. `net` is that of `model`.
    pub(crate) fn parse(&self, model: &Model, net: &Net) -> Result<(Question, Vec<String>)> {
        let parse = |text: &String| {
            parse_argument("--target", text, |text| parse_net_marking(net, text))
                .map(|named| named.marking.canonical())
        };
        let targets = self.targets.iter().map(parse).collect::<Result<Vec<_>>>()?;
        let has_start = self.start.input.is_some() || self.start.from.is_some();
        let from = (has_start || model.net().is_none()).then(|| self.start.marking(model));
        let (from, names) = from.transpose()?.map(|from| (from.marking, from.data_names)).unzip();
        let targets = Some(targets).filter(|targets| !targets.is_empty());
        Ok((Question { from, targets }, names.unwrap_or_default()))
    }

    pub(crate) fn is_given(&self) -> bool {
        !self.targets.is_empty() || self.start.input.is_some() || self.start.from.is_some()
    }
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    // A certificate is checked against the complete unfolding of a colored net.
    let usual = if args.certificate.is_some() { Purpose::Cover } else { Purpose::CoverFromInitial };
    let (model, budget) =
        (args.model.load(args.question.start.purpose(usual), session)?, session.budget());
    let net = match &model {
        Model::Protocol(protocol) => Cow::Owned(protocol.to_net(budget)?),
        Model::Net(net) => Cow::Borrowed(net),
    };
    let (question, data_names) = args.question.parse(&model, &net)?;
    let net = &*question.put_to(net);
    let file = args.model.file.display();
    ensure!(!net.targets.is_empty(), "{file} has no target: give one with --target");

    let options =
        Options { pruning: !args.no_pruning, forward: !args.no_pruning && !args.no_forward };
    let verdict = match cover(net, options, budget) {
        Ok(verdict) => verdict,
        Err(stop) => {
            let json =
                || marked(json!({"verdict": "unknown", "start": null, "trace": null}), Some(&stop));
            return session.answer(Status::Unknown, json, |out| {
                writeln!(out, "unknown")?;
                write_partial(out, Some(&stop))
            });
        }
    };
    if let Some(path) = &args.certificate {
        let proof = CoverProof::new(net, &question, &verdict);
        session.write_file(path, |out| Ok(write_certificate(out, &proof)?))?;
    }
    let vocabulary = Vocabulary { names: net, data: &data_names };
    let status = match verdict {
        Verdict::Coverable(_) => Status::Counterexample,
        Verdict::Uncoverable(_) => Status::Holds,
    };
    let json = || marked(verdict_json(net, vocabulary, &verdict), None);
    session.answer(status, json, |out| write_verdict(out, vocabulary, &verdict))
}

fn verdict_json(net: &Net, vocabulary: Vocabulary, verdict: &Verdict) -> Value {
    match verdict {
        Verdict::Coverable(run) => json!({
            "verdict": "coverable",
            "start": marking_json(net, run.start()),
            "trace": vocabulary.trace_json(run),
        }),
        Verdict::Uncoverable(_) => json!({"verdict": "uncoverable", "start": null, "trace": null}),
    }
}

fn write_verdict(out: &mut dyn Write, vocabulary: Vocabulary, verdict: &Verdict) -> io::Result<()> {
    match verdict {
        Verdict::Coverable(run) => {
            writeln!(out, "coverable, in {}", counted(run.steps().len(), "step"))?;
            vocabulary.write_run(out, run)
        }
        Verdict::Uncoverable(invariant) => writeln!(out, "uncoverable, {}", reason(invariant)),
    }
}

fn reason(invariant: &Invariant) -> String {
    match invariant {
        Invariant::Excluded { weightings, markings } => format!(
            "by {} and {}",
            counted(weightings.len(), "linear bound"),
            counted(markings.len(), "excluded marking")
        ),
        Invariant::Below { ceilings, .. } => {
            format!("by {} on the reachable markings", counted(ceilings.len(), "ceiling"))
        }
        Invariant::Reachable { markings } => {
            format!("by listing {}", counted(markings.len(), "reachable marking"))
        }
        Invariant::OneDatum(inner) => format!("{}, following one datum", reason(inner)),
    }
}
