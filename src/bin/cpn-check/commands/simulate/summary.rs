//! Convergence statistics of random runs, as text and as JSON.

use std::io::{self, Write};

use cpn_explore::{RandomRun, RunEnd};
use cpn_runtime::Stop;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::render::{counted, grouped, marked, write_partial};

const ENDS: [(RunEnd, &str, &str); 6] = [
    (RunEnd::Stable(true), "stable_true", "true, known to be stable"),
    (RunEnd::Stable(false), "stable_false", "false, known to be stable"),
    (RunEnd::Seen(true), "seen_true", "true so far, not known to be stable"),
    (RunEnd::Seen(false), "seen_false", "false so far, not known to be stable"),
    (RunEnd::Mixed, "mixed", "no consensus so far"),
    (RunEnd::Stuck, "stuck", "no consensus, and no rule is enabled"),
];

pub(super) struct Summary<'a> {
    pub(super) runs: &'a [RandomRun],
    pub(super) agents: u64,
    pub(super) seed: u64,
}

/// Interactions until consensus, over the runs that are known to be stable.
#[derive(serde::Serialize)]
struct Convergence {
    runs: usize,
    mean: f64,
    standard_deviation: f64,
    min: u64,
    median: u64,
    p95: u64,
    max: u64,
}

fn is_stable(run: &RandomRun) -> bool {
    matches!(run.end, RunEnd::Stable(_))
}

impl Summary<'_> {
    pub(super) fn stop(&self) -> Option<&Stop> {
        self.runs.last()?.stop.as_ref()
    }

    fn interactions(&self) -> u64 {
        self.runs.iter().map(|run| run.interactions).sum()
    }

    fn count(&self, end: RunEnd) -> usize {
        self.runs.iter().filter(|run| run.end == end).count()
    }

    fn convergence(&self) -> Option<Convergence> {
        let stable = self.runs.iter().filter(|run| is_stable(run));
        let times = stable.filter_map(|run| run.consensus_since).sorted().collect_vec();
        let (&min, &max, runs) = (times.first()?, times.last()?, times.len());
        let mean = times.iter().map(|&time| time as f64).sum::<f64>() / runs as f64;
        let squares: f64 = times.iter().map(|&time| (time as f64 - mean).powi(2)).sum();
        let standard_deviation = (squares / (runs - 1).max(1) as f64).sqrt();
        let percentile = |percent: usize| times[(runs * percent).div_ceil(100) - 1];
        Some(Convergence {
            runs,
            mean,
            standard_deviation,
            min,
            median: percentile(50),
            p95: percentile(95),
            max,
        })
    }

    pub(super) fn json(&self) -> Value {
        let run_json = |run: &RandomRun| {
            json!({
                "output": run.end.output(),
                "stable": is_stable(run),
                "interactions": run.interactions,
                "consensus_since": run.consensus_since,
            })
        };
        let mut outputs = self.runs.iter().map(|run| run.end.output());
        let answer = json!({
            "output": outputs.all_equal_value().ok().flatten(),
            "stable": self.runs.iter().all(is_stable),
            "interactions": self.interactions(),
            "agents": self.agents,
            "seed": self.seed,
            "ends": Value::from_iter(ENDS.map(|(end, key, _)| (key, self.count(end)))),
            "convergence": self.convergence(),
            "runs": Value::from_iter(self.runs.iter().map(run_json)),
        });
        marked(answer, self.stop())
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (runs, agents) = (counted(self.runs.len(), "run"), counted(self.agents, "agent"));
        let interactions = counted(self.interactions(), "interaction");
        writeln!(out, "{runs} of {agents}, seed {}, {interactions}", self.seed)?;
        for (end, _, description) in ENDS.into_iter().filter(|&(end, ..)| self.count(end) > 0) {
            writeln!(out, "  {}: {description}", counted(self.count(end), "run"))?;
        }
        if let Some(Convergence { runs, mean, min, median, p95, max, .. }) = self.convergence() {
            let (rounded, per_agent) = (grouped(mean.round()), mean / self.agents as f64);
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
        write_partial(out, self.stop())
    }
}
