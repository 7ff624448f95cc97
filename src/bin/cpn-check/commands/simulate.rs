//! `simulate`: random runs of a protocol.

use std::io::{self, Write};
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use anyhow::Result;
use cpn_check::simulate::{Answer, Convergence, Request};

use crate::arguments::{ModelFile, Start};
use crate::session::Session;
use crate::status::Status;
use crate::text::write_partial;
use crate::words::{counted, grouped};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check simulate nets/majority.ron --input \"9 x(a) + 5 x(b)\" --runs 100
  cpn-check simulate nets/approximate-majority.ron --input \"510000 x + 490000 y\" --svg run.svg")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    #[command(flatten)]
    start: Start,
    /// Repeat the starting population N times, each with data of its own
    #[arg(long, value_name = "N", default_value = "1")]
    copies: NonZeroU64,
    /// The same seed gives the same runs
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// How many independent runs to make
    #[arg(long, value_name = "N", default_value = "1")]
    runs: NonZeroUsize,
    /// End each run here [default: 1,000 per agent, and at least 100 million]
    #[arg(long, value_name = "N")]
    max_interactions: Option<u64>,
    /// Write the first run's counts over time as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Plot the first run's counts over time as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

pub(crate) fn run(args: Args, session: &Session) -> Result<Status> {
    let mut request = Request::new(args.start.chosen());
    request.copies = args.copies;
    request.seed = args.seed;
    request.runs = args.runs;
    request.max_interactions = args.max_interactions;
    request.csv = args.csv;
    request.svg = args.svg;
    let answer = args.model.open(session)?.simulate(&request)?;
    session.print(&answer, answer.stop.as_ref(), |out| write(out, &answer))?;
    Ok(Status::unless(answer.stop.as_ref()))
}

fn write(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    let (runs, agents) = (counted(answer.runs.len(), "run"), counted(answer.agents, "agent"));
    let interactions = counted(answer.interactions, "interaction");
    writeln!(out, "{runs} of {agents}, seed {}, {interactions}", answer.seed)?;
    let ends = [
        (answer.ends.stable_true, "true, known to be stable"),
        (answer.ends.stable_false, "false, known to be stable"),
        (answer.ends.seen_true, "true so far, not known to be stable"),
        (answer.ends.seen_false, "false so far, not known to be stable"),
        (answer.ends.mixed, "no consensus so far"),
        (answer.ends.stuck, "no consensus, and no rule is enabled"),
    ];
    for (count, description) in ends.into_iter().filter(|&(count, _)| count > 0) {
        writeln!(out, "  {}: {description}", counted(count, "run"))?;
    }
    if let Some(Convergence { runs, mean, min, median, p95, max, .. }) = answer.convergence {
        let (rounded, per_agent) = (grouped(mean.round()), mean / answer.agents as f64);
        let average = if runs > 1 { " on average" } else { "" };
        writeln!(
            out,
            "stable consensus after {rounded} interactions{average} ({per_agent:.1} per agent)"
        )?;
        if runs > 1 {
            let [min, median, p95, max] = [min, median, p95, max].map(grouped);
            writeln!(out, "  least {min}, median {median}, 95th percentile {p95}, most {max}")?;
        }
    }
    write_partial(out, answer.stop.as_ref())
}
