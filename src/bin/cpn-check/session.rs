//! One run of a command: its budget, its answer and its exit code.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use cpn_formats::{ReadError, Source};
use cpn_runtime::{Budget, Stop};
use serde_json::{Value, json};

use crate::arguments::Common;
use crate::overlap::refuse_overlap;
use crate::watch::{Watch, default_memory_limit};

/// Readers and formulas recurse up to their nesting limit, also on worker threads.
const STACK_BYTES: usize = 16 << 20;

/// The exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Holds = 0,
    Counterexample = 1,
    BadInput = 2,
    Unknown = 3,
}

#[derive(Clone)]
pub(crate) struct Session {
    pub(crate) common: Common,
    budget: Budget,
    watch: Watch,
    /// The files that were read or written, which no further output may replace.
    files: Arc<Mutex<Vec<PathBuf>>>,
}

impl Session {
    pub(crate) fn new(common: Common) -> Self {
        let budget = Budget::new(common.timeout, common.max_memory.or_else(default_memory_limit));
        Self { common, watch: Watch::new(budget.clone()), budget, files: Arc::default() }
    }

    /// Starts the worker threads, the progress line and the handling of Ctrl-C.
    pub(crate) fn start(&self) -> Result<()> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.common.threads.map_or(0, usize::from))
            .stack_size(STACK_BYTES)
            .build_global()
            .context("cannot start the worker threads")?;
        let session = self.clone();
        self.watch.start(move |stop| session.finish(Err(stop.into())) as i32)
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    pub(crate) fn warn(&self, message: impl Display) {
        self.watch.print_line(format_args!("warning: {message}"));
    }

    /// Prints the answer, as JSON or as text. Only the form that is asked for is built.
    pub(crate) fn answer<J: serde::Serialize>(
        &self,
        status: Status,
        json: impl FnOnce() -> J,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Status> {
        self.print(|out| {
            if self.common.json {
                serde_json::to_writer(&mut *out, &json())?;
                writeln!(out)
            } else {
                text(out)
            }
        })?;
        Ok(status)
    }

    /// The answer of a command that only writes files.
    pub(crate) fn answer_written<'a>(
        &self,
        paths: impl Iterator<Item = &'a Path>,
    ) -> Result<Status> {
        let paths: Vec<_> = paths.map(|path| path.display().to_string()).collect();
        let text =
            |out: &mut dyn Write| paths.iter().try_for_each(|path| writeln!(out, "wrote {path}"));
        self.answer(Status::Holds, || json!({"files": paths}), text)
    }

    /// Writes to standard output. A reader that has left is not an error.
    pub(crate) fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.watch.retire();
        let mut out = BufWriter::new(io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result.context("cannot write to standard output"),
        }
    }

    pub(crate) fn read_file(&self, path: &Path) -> Result<Source> {
        self.files().push(path.to_owned());
        Ok(Source::open(path, &self.budget)?)
    }

    /// Writes a file completely or not at all. `write` should check the budget if it is long.
    pub(crate) fn write_file<T>(
        &self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> Result<T>,
    ) -> Result<T> {
        refuse_overlap([&path.to_owned()].into_iter(), self.files().iter().cloned())?;
        let value = cpn_formats::write_atomically(path, write)
            .with_context(|| format!("cannot write {}", path.display()))?;
        self.files().push(path.to_owned());
        Ok(value)
    }

    fn files(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports a failure that the command did not answer itself.
    pub(crate) fn finish(&self, outcome: Result<Status>) -> Status {
        let error = match outcome {
            Ok(status) => return status,
            Err(error) => error,
        };
        self.watch.retire();
        let (status, report) = if let Some(stop) = stop_behind(&error) {
            self.watch.print_line(format_args!("no answer: {stop}"));
            (Status::Unknown, crate::render::marked(json!({"verdict": "unknown"}), Some(stop)))
        } else {
            self.watch.print_line(format_args!("error: {error:#}"));
            (Status::BadInput, error_json(&error))
        };
        // Standard output may be what failed, and the error is on standard error already.
        self.answer(status, || report, |_| Ok(())).unwrap_or(status)
    }
}

fn stop_behind(error: &anyhow::Error) -> Option<&Stop> {
    error.chain().find_map(|cause| match cause.downcast_ref() {
        Some(ReadError::Stopped(stop)) => Some(stop),
        _ => cause.downcast_ref(),
    })
}

fn error_json(error: &anyhow::Error) -> Value {
    match error.downcast_ref() {
        Some(ReadError::Invalid(at)) => json!({"error": {
            "message": at.message, "file": at.file, "line": at.line, "column": at.column,
        }}),
        _ => json!({"error": {"message": format!("{error:#}")}}),
    }
}
