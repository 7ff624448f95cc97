//! `merge`: joins the shards of a batch or of a verification.

use std::path::PathBuf;

use anyhow::Result;
use cpn_check::merge::{Answer, Request, merge};

use super::batch::report::{self, Reports};

use crate::session::Session;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  cpn-check merge jobs.results.*-of-8.jsonl -o jobs.results.jsonl --junit report.xml
  cpn-check verify majority.ron --agents 7 --shard 1/2 --json > 1.json
  cpn-check verify majority.ron --agents 7 --shard 2/2 --json > 2.json
  cpn-check merge 1.json 2.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The results files of `batch --shard`, or the JSON answers of `verify --shard`, in any order
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    /// Also write the joined results, as a single machine would have
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reports: Reports,
}

pub(crate) fn run(args: Args, session: &Session) -> Result<Status> {
    let mut request = Request::default();
    request.shards = args.shards;
    request.output = args.output;
    request.reports = args.reports.chosen();
    match merge(&request, &session.options())? {
        Answer::Batch(answer) => report::print(&answer, session),
        Answer::Verify(answer) => super::verify::print(&answer, None, session),
    }
}
