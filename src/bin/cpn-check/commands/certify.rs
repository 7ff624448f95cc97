//! `certify`: rechecks a certificate against a model.

use std::path::PathBuf;

use anyhow::Result;
use cpn_check::certify::Request;

use crate::arguments::{ModelFile, Question};
use crate::session::Session;
use crate::status::Status;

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
    question: Question,
}

pub(crate) fn run(args: Args, session: &Session) -> Result<Status> {
    let mut request = Request::new(args.certificate);
    request.targets = args.question.targets;
    request.start = args.question.start.chosen();
    let answer = args.model.open(session)?.certify(&request)?;
    session.print(&answer, None, |out| {
        answer.claim.iter().try_for_each(|claim| writeln!(out, "valid: {claim}"))?;
        answer.reason.iter().try_for_each(|reason| writeln!(out, "invalid: {reason}"))
    })?;
    Ok(Status::of_truth(Some(answer.valid)))
}
