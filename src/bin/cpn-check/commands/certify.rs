//! `certify`: rechecks a certificate against a model.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cpn_certify::cover::certify_answer;
use cpn_certify::{Certified, CheckError, Subject, certify};
use cpn_formats::{Model, Problem, Purpose, Source};
use cpn_net::PairNet;
use serde_json::json;

use super::cover::QuestionArgs;
use crate::arguments::ModelFile;
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check basis nets/majority.ron --certificate majority.json
  cpn-check certify nets/majority.ron majority.json")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// What `basis` or `cover` wrote with --certificate, or - for standard input
    certificate: PathBuf,
    #[command(flatten, next_help_heading = "What a `cover` certificate must answer")]
    question: QuestionArgs,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let is_piped = |path: &Path| path == Path::new("-");
    ensure!(
        !(is_piped(&args.model.file) && is_piped(&args.certificate)),
        "the model and the certificate cannot both come from standard input"
    );
    let (model, budget) = (args.model.load(Purpose::Cover, session)?, session.budget());
    let source = Source::open(&args.certificate, budget)?;
    source.warning().inspect(|warning| session.warn(warning.brief()));
    let (net, outputs) = match &model {
        Model::Protocol(protocol) => {
            let outputs = (0..protocol.place_count()).map(|state| protocol.output(state));
            (Cow::Owned(protocol.to_net(budget)?), Some(outputs.collect::<Vec<_>>()))
        }
        Model::Net(net) => (Cow::Borrowed(net), None),
    };
    let checked = if args.question.is_given() {
        certify_answer(source.text(), &net, &args.question.parse(&model, &net)?.0, budget)
    } else {
        certify(source.text(), Subject { net: &net, outputs: outputs.as_deref() }, budget)
    };
    match checked {
        Ok(Certified { kind, claim }) => session.answer(
            Status::Holds,
            || json!({"valid": true, "kind": kind, "claim": claim}),
            |out| writeln!(out, "valid: {claim}"),
        ),
        Err(CheckError::Invalid(reason)) => session.answer(
            Status::Counterexample,
            || json!({"valid": false, "reason": reason}),
            |out| writeln!(out, "invalid: {reason}"),
        ),
        Err(CheckError::Malformed { message, line, column }) => {
            let lines_before = source.text().split_inclusive('\n').take(line - 1);
            let offset = lines_before.map(str::len).sum::<usize>() + column - 1;
            Err(source.error(Problem::at(offset..offset + 1, message)).into())
        }
        Err(CheckError::Stopped(stop)) => Err(stop.into()),
    }
}
