//! `simulate`: random runs of a protocol.

mod plot;
mod series;
mod summary;

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use cpn_explore::{SimulationOptions, simulate};
use cpn_formats::Model;
use cpn_net::{MAX_COUNT, Marking};
use cpn_runtime::{Budget, Stop};

use self::series::Series;
use self::summary::Summary;
use crate::arguments::{ModelFile, Start};
use crate::session::{Session, Status};

const DEFAULT_INTERACTIONS: u64 = 100_000_000;
const DEFAULT_INTERACTIONS_PER_AGENT: u64 = 1000;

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

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let protocol = args.model.load_protocol(session)?;
    let start = args.start.marking(&Model::Protocol(protocol.clone()))?.marking;
    let agents = start.size().saturating_mul(args.copies.get());
    ensure!(agents <= MAX_COUNT, "a simulation takes at most {MAX_COUNT} agents");
    let start = copied(&start, args.copies.get(), session.budget())?;
    let default_length = DEFAULT_INTERACTIONS.max(agents * DEFAULT_INTERACTIONS_PER_AGENT);
    let options = SimulationOptions {
        seed: args.seed,
        runs: args.runs.get(),
        max_interactions: args.max_interactions.unwrap_or(default_length),
        records_series: args.csv.is_some() || args.svg.is_some(),
    };
    let runs =
        simulate(&protocol, &|state| protocol.output(state), &start, options, session.budget())?;
    let series = Series { protocol: &protocol, agents, run: &runs[0] };
    if let Some(path) = &args.csv {
        session.write_file(path, |out| series.write_csv(out))?;
    }
    if let Some(path) = &args.svg {
        session.write_file(path, |out| Ok(plot::write_svg(out, &series)?))?;
    }
    let summary = Summary { runs: &runs, agents, seed: args.seed };
    let status = if summary.stop().is_some() { Status::Unknown } else { Status::Holds };
    session.answer(status, || summary.json(), |out| summary.write(out))
}

fn copied(start: &Marking, copies: u64, budget: &Budget) -> Result<Marking, Stop> {
    let forms = start.data.len() * copies as usize;
    let bytes = start.data.iter().map(|form| 2 * size_of_val(form) + size_of_val(form.entries()));
    budget.reserve(bytes.sum::<usize>() * copies as usize)?;
    Ok(Marking {
        plain: start.plain.iter().map(|(state, count)| (state, count * copies)).collect(),
        data: start.data.iter().cycle().take(forms).cloned().collect(),
    })
}
