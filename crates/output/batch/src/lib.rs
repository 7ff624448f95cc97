//! Many runs of cpn-check, each in a process of its own, against expected answers.
//!
//! - A manifest or a list of files gives [`Template`]s, which a [`Plan`] expands into jobs.
//! - A [`Runner`] runs the jobs of one [`Shard`], and judges each into a [`Record`].
//! - A [`Journal`] saves the records as they come, and offers them to the next run.
//! - [`Results`] of all shards [`merge`] into those of a single machine.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod answer;
mod expect;
mod fingerprint;
mod job;
mod journal;
mod judge;
mod manifest;
mod process;
mod record;
mod report;
mod results;
mod runner;
mod shard;
mod template;
#[cfg(test)]
mod tests;

pub use answer::Answer;
pub use expect::Expected;
pub use fingerprint::Fingerprint;
pub use job::{Batch, Job, Limits, Program};
pub use journal::Journal;
pub use manifest::read_manifest;
pub use process::end_with_batch;
pub use record::{Record, Status};
pub use report::{write_csv, write_junit};
pub use results::{Results, merge};
pub use runner::Runner;
pub use shard::{Shard, ShardError, ShardLabel, check_shards};
pub use template::{Plan, PlanError, Sweep, Template, split_command, typed_value};

/// Why a batch could not go on. What goes wrong in one job is a [`Record`] instead.
#[derive(Debug, thiserror::Error)]
pub enum BatchError {
    #[error("cannot {action}")]
    Io { action: String, source: std::io::Error },
    #[error("{file} {reason}, so it is left as it is")]
    NotOurs { file: String, reason: String, is_replaceable: bool },
    #[error("another batch is writing to {file}")]
    Busy { file: String },
    #[error("{file} lacks {missing} of its {expected} jobs: run shard {shard} again to finish it")]
    Unfinished { file: String, shard: Shard, missing: usize, expected: usize },
    #[error(transparent)]
    Shards(#[from] ShardError),
    #[error("the batch was stopped")]
    Stopped(#[from] cpn_runtime::Stop),
}

impl BatchError {
    fn io(action: impl Into<String>) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { action: action.into(), source }
    }
}
