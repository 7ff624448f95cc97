//! The results of a batch as a table, as JSON, and in report files.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use cpn_batch::{Results, Shard, Status as JobStatus, write_csv, write_junit};
use cpn_runtime::Stop;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::render::{counted, grouped, marked, write_partial};
use crate::session::{Session, Status};

/// One very long name does not widen the whole table.
const WIDEST_NAME: usize = 60;

#[derive(clap::Args)]
pub(crate) struct Reports {
    /// Also write the results of the batch as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also write the results of the batch as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// Where a run saved its results, and how many it found there.
#[derive(Clone, Copy)]
pub(crate) struct Saved<'a> {
    pub(crate) file: &'a Path,
    pub(crate) reused: usize,
}

impl Reports {
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.csv.iter().chain(&self.junit)
    }

    pub(crate) fn answer(
        &self,
        session: &Session,
        results: &Results,
        saved: Option<Saved>,
        stop: Option<&Stop>,
    ) -> Result<Status> {
        if let Some(path) = &self.csv {
            session.write_file(path, |out| Ok(write_csv(results, out)?))?;
        }
        if let Some(path) = &self.junit {
            session.write_file(path, |out| Ok(write_junit(results, out)?))?;
        }
        session.answer(
            status(results),
            || marked(results_json(results, saved), stop),
            |out| {
                write_table(out, results)?;
                write_totals(out, results, saved)?;
                write_partial(out, stop)
            },
        )
    }
}

fn status(results: &Results) -> Status {
    let (passed, unknown) = (results.count(JobStatus::Passed), results.count(JobStatus::Unknown));
    if passed + unknown < results.records.len() {
        Status::Counterexample
    } else if unknown + results.missing() > 0 {
        Status::Unknown
    } else {
        Status::Holds
    }
}

fn results_json(results: &Results, saved: Option<Saved>) -> Value {
    let jobs = results.shard.share_of(results.jobs);
    let mut answer = json!({"batch": results.batch, "shard": results.shard, "jobs": jobs});
    for status in JobStatus::ALL {
        answer[status.to_string()] = results.count(status).into();
    }
    answer["unfinished"] = results.missing().into();
    answer["reused"] = saved.map_or(0, |saved| saved.reused).into();
    answer["file"] = saved.map(|saved| saved.file.to_string_lossy()).into();
    answer["results"] = json!(results.records);
    answer
}

fn write_table(out: &mut dyn Write, results: &Results) -> io::Result<()> {
    let on_one_line = |text: &str| text.replace(char::is_control, " ");
    let widths = results.records.iter().map(|record| record.name.chars().count());
    let width = widths.max().unwrap_or(0).clamp("job".len(), WIDEST_NAME);
    writeln!(out, "status   seconds  {:width$}  answer", "job")?;
    for record in &results.records {
        let (name, summary) = (on_one_line(&record.name), on_one_line(&record.summary()));
        writeln!(out, "{:7} {:8.2}  {name:width$}  {summary}", record.status, record.seconds)?;
    }
    writeln!(out)
}

fn write_totals(out: &mut dyn Write, results: &Results, saved: Option<Saved>) -> io::Result<()> {
    let ended = JobStatus::ALL.map(|status| (results.count(status), status.to_string()));
    let counts = ended.into_iter().chain([(results.missing(), "unfinished".into())]);
    let parts = counts.enumerate().filter(|(at, (count, _))| *at == 0 || *count > 0);
    let parts = parts.map(|(_, (count, word))| format!("{} {word}", grouped(count))).join(", ");
    if results.shard != Shard::WHOLE {
        write!(out, "shard {}, ", results.shard)?;
    }
    writeln!(out, "{}: {parts}", counted(results.shard.share_of(results.jobs), "job"))?;
    match saved.map(|saved| (saved.file.display(), saved.reused)) {
        None => Ok(()),
        Some((file, 0)) => writeln!(out, "saved in {file}"),
        Some((file, n)) => {
            writeln!(out, "saved in {file}, with {} from an earlier run", grouped(n))
        }
    }
}
