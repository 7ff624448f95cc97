//! The results of a batch, and its report files.

use std::path::{Path, PathBuf};

use cpn_batch::{Record, Results, Status, write_csv, write_junit};
use serde::{Serialize, Serializer};

use crate::stop::completion;
use crate::{Error, Shard, Stop, files};

/// What [`Batch::run`](super::Batch::run) finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the batch.
    pub batch: String,
    /// The part of it that this is about.
    pub shard: Shard,
    /// The number of jobs in that part.
    pub jobs: usize,
    /// Those with the expected answer.
    pub passed: usize,
    /// Those with another answer.
    pub failed: usize,
    /// Those that reached a limit, or whose method gave no answer.
    pub unknown: usize,
    /// Those that refused their input.
    pub error: usize,
    /// Those that ended without an answer or an error.
    pub crashed: usize,
    /// Those that have no result yet.
    pub unfinished: usize,
    /// Those whose result was saved by an earlier run.
    pub reused: usize,
    /// Where the results are saved.
    #[serde(serialize_with = "lossy_if_any")]
    pub file: Option<PathBuf>,
    /// In the order of the batch.
    pub results: Vec<Job>,
    /// Why jobs are unfinished.
    #[serde(flatten, serialize_with = "completion")]
    pub stop: Option<Stop>,
}

/// What became of one job. It serialises as its line in the results file.
#[derive(Clone, Debug, Serialize)]
pub struct Job(Record);

/// Files that show the results of a batch to other tools.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reports {
    /// A table with one row per job.
    pub csv: Option<PathBuf>,
    /// JUnit XML.
    pub junit: Option<PathBuf>,
}

impl Answer {
    pub(crate) fn new(results: Results, file: Option<PathBuf>) -> Self {
        Self {
            shard: Shard(results.shard),
            jobs: results.shard.share_of(results.jobs),
            passed: results.count(Status::Passed),
            failed: results.count(Status::Failed),
            unknown: results.count(Status::Unknown),
            error: results.count(Status::Error),
            crashed: results.count(Status::Crashed),
            unfinished: results.missing(),
            reused: 0,
            file,
            batch: results.batch,
            results: results.records.into_iter().map(Job).collect(),
            stop: None,
        }
    }
}

impl Job {
    /// Unique in its batch.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// `passed`, `failed`, `unknown`, `error` or `crashed`.
    pub fn status(&self) -> String {
        self.0.status.to_string()
    }

    /// How long it ran.
    pub fn seconds(&self) -> f64 {
        self.0.seconds
    }

    /// Why it did not pass, or else the first few values of its answer.
    pub fn summary(&self) -> String {
        self.0.summary()
    }

    /// Its JSON answer, without the values that were too long to keep. An integer beyond 2^64 is
    /// the string of its digits.
    pub fn answer(&self) -> serde_json::Map<String, serde_json::Value> {
        self.0.answer.values()
    }
}

impl Reports {
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.csv.iter().chain(&self.junit).map(PathBuf::as_path)
    }

    pub(crate) fn write(&self, results: &Results) -> Result<(), Error> {
        if let Some(path) = &self.csv {
            files::write(path, |out| Ok(write_csv(results, out)?))?;
        }
        if let Some(path) = &self.junit {
            files::write(path, |out| Ok(write_junit(results, out)?))?;
        }
        Ok(())
    }
}

fn lossy_if_any<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}
