//! `simulate`: random runs of a protocol.

mod plot;
mod series;
mod statistics;

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use cpn_explore::{SimulationOptions, simulate};
use cpn_formats::Purpose;
use cpn_net::{MAX_COUNT, Marking};
use cpn_runtime::{Budget, Stop};

use self::series::Series;
pub use self::statistics::{Answer, Convergence, Ends, RandomRun};
use crate::error::refuse;
use crate::{Error, Model, Start, files};

const DEFAULT_INTERACTIONS: u64 = 100_000_000;
const DEFAULT_INTERACTIONS_PER_AGENT: u64 = 1000;

/// What [`Model::simulate`] is asked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// An input or a configuration.
    pub start: Start,
    /// Repeat the starting population so many times, each with data of its own.
    pub copies: NonZeroU64,
    /// The same seed gives the same runs.
    pub seed: u64,
    /// How many independent runs to make.
    pub runs: NonZeroUsize,
    /// End each run here; by default at 1,000 per agent, and at least 100 million.
    pub max_interactions: Option<u64>,
    /// Write the first run's counts over time as CSV.
    pub csv: Option<PathBuf>,
    /// Plot the first run's counts over time as SVG.
    pub svg: Option<PathBuf>,
}

impl Request {
    /// One run, with seed 0.
    pub fn new(start: Start) -> Self {
        let (copies, runs) = (NonZeroU64::MIN, NonZeroUsize::MIN);
        Self { start, copies, seed: 0, runs, max_interactions: None, csv: None, svg: None }
    }
}

impl Model {
    /// Runs a protocol under the uniform random scheduler.
    pub fn simulate(&self, request: &Request) -> Result<Answer, Error> {
        request.csv.iter().try_for_each(|path| files::check_name(path, "csv"))?;
        request.svg.iter().try_for_each(|path| files::check_name(path, "svg"))?;
        let ((protocol, _), budget) = (self.protocol()?, &self.options.budget());
        let start = request.start.marking(self.content(Purpose::Any, budget)?)?.marking;
        let agents = start.size().saturating_mul(request.copies.get());
        if agents > MAX_COUNT {
            refuse!(Invalid, "a simulation takes at most {MAX_COUNT} agents");
        }
        let start = copied(&start, request.copies.get(), budget)?;
        let default_length = DEFAULT_INTERACTIONS.max(agents * DEFAULT_INTERACTIONS_PER_AGENT);
        let options = SimulationOptions {
            seed: request.seed,
            runs: request.runs.get(),
            max_interactions: request.max_interactions.unwrap_or(default_length),
            records_series: request.csv.is_some() || request.svg.is_some(),
        };
        let runs = simulate(protocol, &|state| protocol.output(state), &start, options, budget)?;
        let series = Series { protocol, agents, run: &runs[0] };
        if let Some(path) = &request.csv {
            files::write(path, |out| Ok(series.write_csv(out)?))?;
        }
        if let Some(path) = &request.svg {
            files::write(path, |out| Ok(plot::write_svg(out, &series)?))?;
        }
        Ok(Answer::new(&runs, agents, request.seed))
    }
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
