//! Random runs under the uniform scheduler.
//!
//! Each interaction draws an ordered pair of different agents. If the pair has moves, one of
//! their distinct results is drawn and applied; otherwise the interaction counts and does nothing.

mod agents;
mod settling;
mod walk;

use cpn_net::{Bag, Marking, PairNet, Place};
use cpn_runtime::{Budget, Stop};
use rayon::prelude::*;

pub use self::agents::Outputs;
use self::agents::{Agents, StateCode};
use self::settling::outputs_are_final;
pub use self::walk::Walk;

/// A time series is thinned out to stay below this many samples.
const MAX_SAMPLES: usize = 512;
const BUDGET_INTERVAL: u64 = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub struct SimulationOptions {
    pub seed: u64,
    pub runs: usize,
    /// Per run.
    pub max_interactions: u64,
    /// Whether the first run is sampled over time.
    pub records_series: bool,
}

/// How a run stands at its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunEnd {
    /// All agents have this output, and no continuation can change that.
    Stable(bool),
    /// All agents have this output now. They may yet change it.
    Seen(bool),
    /// The agents disagree.
    Mixed,
    /// The agents disagree, and no rule is enabled.
    Stuck,
}

impl RunEnd {
    pub fn output(self) -> Option<bool> {
        match self {
            Self::Stable(output) | Self::Seen(output) => Some(output),
            Self::Mixed | Self::Stuck => None,
        }
    }
}

/// The agents in each state at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sample {
    pub interactions: u64,
    pub states: Bag,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RandomRun {
    pub end: RunEnd,
    pub interactions: u64,
    /// The interaction since which all agents agree, if they do.
    pub consensus_since: Option<u64>,
    pub series: Vec<Sample>,
    /// Why the run ended before it settled or reached its length.
    pub stop: Option<Stop>,
}

/// The runs in order, up to and including the first that was stopped. Each depends only on the
/// seed and its position.
pub fn simulate(
    net: &dyn PairNet,
    outputs: Outputs<'_>,
    start: &Marking,
    options: SimulationOptions,
    budget: &Budget,
) -> Result<Vec<RandomRun>, Stop> {
    let mut seeds = fastrand::Rng::with_seed(options.seed);
    let mut runs: Vec<RandomRun> = Vec::new();
    while runs.len() < options.runs && runs.last().is_none_or(|run| run.stop.is_none()) {
        let round = runs.len()..options.runs.min(runs.len() + 64 * rayon::current_num_threads());
        budget.begin(format!("run {} of {}", round.start + 1, options.runs));
        let round: Vec<_> = round.map(|index| (index, seeds.u64(..))).collect();
        let one_run = |&(index, seed): &(usize, u64)| {
            let records_series = options.records_series && index == 0;
            let options = SimulationOptions { seed, records_series, ..options };
            match net.place_count() {
                ..=0x100 => run_once::<u8>(net, outputs, start, options, budget),
                0x101..=0xffff_ffff => run_once::<u32>(net, outputs, start, options, budget),
                _ => run_once::<Place>(net, outputs, start, options, budget),
            }
        };
        for run in round.par_iter().with_max_len(1).map(one_run).collect::<Vec<_>>() {
            match (runs.last_mut(), run) {
                (Some(last), _) if last.stop.is_some() => break,
                (Some(last), Err(stop)) => last.stop = Some(stop),
                (_, run) => runs.push(run?),
            }
        }
    }
    Ok(runs)
}

fn run_once<S: StateCode>(
    net: &dyn PairNet,
    outputs: Outputs<'_>,
    start: &Marking,
    options: SimulationOptions,
    budget: &Budget,
) -> Result<RandomRun, Stop> {
    let mut agents = Agents::<S>::new(net, outputs, start, options.seed, budget)?;
    let mut series = Vec::new();
    let settled = advance(&mut agents, &mut series, options, budget);
    let interactions = agents.interactions;
    if options.records_series && series.last().is_none_or(|last| last.interactions < interactions) {
        series.push(Sample { interactions, states: agents.state_counts() });
    }
    let end = match (agents.consensus(), settled == Ok(true)) {
        (Some(output), true) => RunEnd::Stable(output),
        (Some(output), false) => RunEnd::Seen(output),
        (None, true) => RunEnd::Stuck,
        (None, false) => RunEnd::Mixed,
    };
    let consensus_since = end.output().map(|_| agents.last_output_change);
    Ok(RandomRun { end, interactions, consensus_since, series, stop: settled.err() })
}

/// Runs until no output can change any more, and tells whether that was reached.
fn advance<S: StateCode>(
    agents: &mut Agents<'_, S>,
    series: &mut Vec<Sample>,
    options: SimulationOptions,
    budget: &Budget,
) -> Result<bool, Stop> {
    let tick = (agents.len() / 16).clamp(1, BUDGET_INTERVAL);
    let (mut sample_interval, mut next_examination, mut next_budget_check) = (tick, 0, 0);
    loop {
        let now = agents.interactions;
        if now >= next_budget_check {
            next_budget_check = now + BUDGET_INTERVAL;
            budget.report(now, "interactions");
            budget.check()?;
        }
        if options.records_series && now.is_multiple_of(sample_interval) {
            series.push(Sample { interactions: now, states: agents.state_counts() });
            if series.len() > MAX_SAMPLES {
                sample_interval *= 2;
                series.retain(|sample| sample.interactions.is_multiple_of(sample_interval));
            }
        }
        let is_over = now >= options.max_interactions;
        let is_quiet = agents.consensus().is_some() || now - agents.last_change >= tick;
        if is_quiet && (now >= next_examination || is_over) {
            // Examinations are spaced out, so that they take a bounded share of the time.
            next_examination = now + (now / 2).max(agents.len());
            if outputs_are_final(agents, budget)? {
                return Ok(true);
            }
        }
        if is_over {
            return Ok(false);
        }
        agents.interact(tick.min(options.max_interactions - now));
    }
}
