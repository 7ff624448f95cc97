//! `batch`: many jobs against expected answers.

mod jobs;
pub(super) mod report;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use cpn_batch::{Batch, Journal, Limits, Runner, Shard};

use self::jobs::Jobs;
use self::report::Reports;
use crate::arguments::{parse_seconds, parse_size};
use crate::overlap::refuse_overlap;
use crate::render::counted;
use crate::session::{Session, Status};

const EXAMPLES: &str = "\
Examples:
  cpn-check batch jobs.ron --junit report.xml
  cpn-check batch jobs.ron --shard 2/8 -o part-2.jsonl
  cpn-check batch *.ron --run 'verify --agents 5' --job-timeout 60
  cpn-check batch majority.ron --run 'verify --agents {n}' --sweep n=2..=6 --csv times.csv

--threads, --timeout and --max-memory are for the whole batch.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    jobs: Jobs,
    /// The JSON Lines file to save results in and to resume from [default: NAME.results.jsonl]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reports: Reports,
    /// Run every job again, whatever has been saved
    #[arg(long)]
    fresh: bool,
    /// Run only every Nth job, from the Ith on; `merge` joins the results
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// How many jobs run at a time [default: one per thread]
    #[arg(short = 'j', long = "jobs", value_name = "N")]
    parallel: Option<NonZeroUsize>,
    /// The time limit of each job for which the manifest sets none
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    job_timeout: Option<Duration>,
    /// The memory limit of each job for which the manifest sets none [default: an equal share]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    job_memory: Option<u64>,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let (mut batch, stem) = args.jobs.load(session)?;
    let defaults = Limits { timeout: args.job_timeout, max_memory: args.job_memory, threads: None };
    batch.jobs.iter_mut().for_each(|job| job.limits = job.limits.or(defaults));
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    let output = args.output.clone().unwrap_or_else(|| default_output(&stem, shard));
    refuse_overlap(args.reports.paths().chain([&output]), inputs(args, &batch))?;

    let mut journal = Journal::open(&output, &batch, shard, args.fresh, session.budget())?;
    let (reused, dropped) = (journal.reused(), journal.dropped());
    if dropped > 0 {
        let jobs = counted(dropped, "job");
        session.warn(format_args!("dropped the results of {jobs} that the batch no longer has"));
    }
    let threads = rayon::current_num_threads();
    let runner = Runner {
        program: std::env::current_exe().context("cannot find the path of cpn-check itself")?,
        parallel: args.parallel.map_or(threads, usize::from),
        threads,
    };
    let stop = runner.run(&batch, &mut journal, session.budget())?;
    let results = journal.close()?;
    let saved = report::Saved { file: &output, reused };
    args.reports.answer(session, &results, Some(saved), stop.as_ref())
}

fn default_output(stem: &str, shard: Shard) -> PathBuf {
    match (shard.number(), shard.count()) {
        (_, 1) => format!("{stem}.results.jsonl").into(),
        (number, count) => format!("{stem}.results.{number}-of-{count}.jsonl").into(),
    }
}

fn inputs<'a>(args: &'a Args, batch: &'a Batch) -> impl Iterator<Item = PathBuf> + 'a {
    let of_jobs = batch.jobs.iter().flat_map(|job| &job.inputs);
    of_jobs.map(|input| batch.folder.join(input)).chain(args.jobs.paths().cloned())
}
