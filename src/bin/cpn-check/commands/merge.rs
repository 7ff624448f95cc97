//! `merge`: joins the shards of a batch or of a verification.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cpn_batch::Results;
use cpn_formats::Source;

use super::batch::report::{Reports, Saved};
use super::verify::Report;
use crate::overlap::refuse_overlap;
use crate::session::{Session, Status};
use crate::shard::VerifyShard;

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

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    refuse_overlap(args.reports.paths().chain(&args.output), args.shards.iter().cloned())?;
    session.budget().begin("reading the shards");
    let sources = args.shards.iter().map(|path| Source::open(path, session.budget()));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    if sources.iter().any(|source| Results::recognises(source.text())) {
        merge_batch(args, &sources, session)
    } else {
        merge_verification(args, &sources, session)
    }
}

fn merge_verification(args: &Args, sources: &[Source], session: &Session) -> Result<Status> {
    let (all, protocol, result) = VerifyShard::merge(sources, session.budget())?;
    if args.reports.paths().next().is_some() {
        bail!("--csv and --junit are for the shards of a batch, and these are of `verify`");
    }
    if result.failed.is_some() && result.stop.is_some() {
        session.warn("a shard was stopped early, so there may be a smaller counterexample");
    }
    let report = Report { all, shard: None, protocol: &protocol, result: &result };
    if let Some(path) = &args.output {
        session.write_file(path, |out| Ok(writeln!(out, "{}", report.json())?))?;
    }
    session.answer(report.verdict().1, || report.json(), |out| report.write(out))
}

fn merge_batch(args: &Args, sources: &[Source], session: &Session) -> Result<Status> {
    let read =
        |source: &Source| Ok((source.name().into(), Results::read(source, session.budget())?));
    let results = cpn_batch::merge(sources.iter().map(read).collect::<Result<_>>()?)?;
    if let Some(path) = &args.output {
        session.write_file(path, |out| Ok(results.write(out)?))?;
    }
    let saved = args.output.as_deref().map(|file| Saved { file, reused: 0 });
    args.reports.answer(session, &results, saved, None)
}
