//! One run of a command: its limits, its answer and its exit code.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde_json::json;

use crate::memory::account::Account;
use crate::memory::policy;
use crate::program::escape::Escaping;
use crate::program::files::destination;
use crate::program::host::Host;
use crate::program::salvage::Salvage;
use crate::program::status::Status;
#[cfg(target_os = "linux")]
use crate::program::supervisor;
use crate::program::watch::{Screen, Watch};
use crate::program::workers;
use crate::values::{parse_positive, parse_seconds, parse_size};
use crate::words::counted;
use crate::{Control, Error, Model, Options, Run, Steps, Stop, memory};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Common options")]
pub(crate) struct Common {
    /// Print one JSON object on standard output, and nothing else
    #[arg(long, global = true)]
    json: bool,
    /// Worker threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = parse_positive::<NonZeroUsize>)]
    pub(crate) threads: Option<NonZeroUsize>,
    /// Stop after this long, with exit code 3
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Stop at this much memory, such as 512M or 4G [default: 75% of what is available]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct Session {
    common: Common,
    pub(crate) watch: Watch,
    /// A file goes to standard output, so the text of the answer goes to standard error.
    prints_file: bool,
    salvage: Salvage,
    model: Arc<OnceLock<Model>>,
    /// If there is one, it gives the models and takes the answer.
    host: Option<Arc<Host>>,
}

impl Session {
    pub(crate) fn new(common: Common, prints_file: bool) -> Self {
        let max_memory = common.max_memory.or_else(policy::default_memory_limit);
        Self { prints_file, ..Self::showing(common, max_memory, Screen::default()) }
    }

    /// One inside another process, which prints nothing and counts only the memory of `account`.
    pub(crate) fn hosted(common: Common, host: Arc<Host>, account: &'static Account) -> Self {
        let max_memory = common.max_memory.or_else(workers::default_memory_limit);
        let mut session = Self::showing(common, max_memory, Screen::hidden());
        session.watch.control.budget = session.watch.control.budget.counting(account);
        session.answering(host)
    }

    /// The same session, whose answer goes to `host`.
    pub(crate) fn answering(self, host: Arc<Host>) -> Self {
        Self { host: Some(host), common: Common { json: true, ..self.common }, ..self }
    }

    fn showing(common: Common, max_memory: Option<u64>, screen: Screen) -> Self {
        let (warner, salvage) = (screen.clone(), Salvage::default());
        let follower = salvage.clone();
        let control = Control::with_limits(common.timeout, max_memory)
            .on_answer(move |control| follower.follow(control))
            .on_warning(move |message| warner.print_line("warning", message));
        let watch = Watch { control, max_memory, screen, is_prompt: <_>::default() };
        Self { common, watch, prints_file: false, salvage, model: Arc::default(), host: None }
    }

    /// Starts the worker threads, the progress line and the handling of Ctrl-C.
    pub(crate) fn start(&self) -> Result<()> {
        ensure!(
            !(self.prints_file && self.common.json),
            "--json and the file `-` would share standard output: name a file, or leave out --json"
        );
        let pool = workers::builder(self.common.threads);
        let session = self.clone();
        let give_up = move |stop: Stop| session.give_up(stop.clone(), session.last_words(stop));
        let started = pool.build_global().context("cannot start the worker threads");
        let started = started.and_then(|()| self.watch.start(give_up));
        started.map_err(|error| match memory::address_space() {
            Some(_) => anyhow::Error::from(Error::from(Stop::Memory)).context(error),
            None => error,
        })
    }

    /// What puts a call of the library under this session's limits.
    pub(crate) fn options(&self) -> Options {
        let folder = self.host.as_ref().and_then(|host| host.folder.as_ref());
        folder.into_iter().fold(Options::new().control(&self.watch.control), Options::folder)
    }

    /// The model in a file, unless the host has one in its place.
    pub(crate) fn open(&self, file: &Path, options: Options) -> Result<Model, Error> {
        match self.host.as_ref().and_then(|host| host.next_model()) {
            Some(model) => Ok(model.with_limits(options)),
            None => Model::open_with(file, options),
        }
    }

    /// Makes the command's one model last as long as the session.
    pub(crate) fn keep(&self, model: Model) -> &Model {
        self.model.get_or_init(|| model)
    }

    /// Whether the answer has no text. A host takes both forms.
    pub(crate) fn wants_json(&self) -> bool {
        self.common.json && self.host.is_none()
    }

    pub(crate) fn warn(&self, message: impl Display) {
        self.watch.screen.print_line("warning", message);
    }

    /// JSON has `null` for the steps of a run that is too long to list.
    pub(crate) fn warn_of_unlisted<'a>(&self, runs: impl IntoIterator<Item = &'a Run>) {
        if self.common.json && runs.into_iter().any(|run| run.steps.len() > Steps::MOST_LISTED) {
            self.warn("a run has more than ten million steps, and is shown only without --json");
        }
    }

    /// Says how the answer so far is printed, if the command has to be ended by force. `finish`
    /// marks it as partial, and gives the exit code.
    pub(crate) fn salvage<A: Clone + Serialize + 'static>(
        &self,
        finish: impl Fn(&mut A, Stop) -> Status + Send + 'static,
        text: impl Fn(&mut dyn Write, &A) -> io::Result<()> + Send + 'static,
    ) {
        let json = self.common.json;
        self.salvage.set(Box::new(move |control, stop| {
            let (mut answer, mut out) = (control.answer_so_far::<A>()?, Vec::new());
            let status = finish(&mut answer, stop);
            render(&mut out, json, &answer, |out| text(out, &answer)).ok()?;
            Some((status as u8, out))
        }));
    }

    /// Once the time is up, a command that has no runs to show is not waited for.
    pub(crate) fn end_promptly(&self) {
        self.watch.is_prompt.store(true, Relaxed);
    }

    /// The exit code and the output of the answer so far, if the command has such a thing.
    pub(crate) fn last_words(&self, stop: Stop) -> Option<(u8, Vec<u8>)> {
        self.salvage.words(&self.watch.control, stop)
    }

    /// Answers for a command that was ended by force, with the exit code and the output that it left.
    pub(crate) fn give_up(&self, stop: Stop, last_words: Option<(u8, Vec<u8>)>) -> u8 {
        let Some((code, words)) = last_words else {
            return self.finish(Err(Error::from(stop).into())) as u8;
        };
        self.watch.screen.retire();
        match &self.host {
            Some(host) => host.take_json(words),
            None => _ = io::stdout().write_all(&words),
        }
        if !self.watch.is_prompt.load(Relaxed) {
            self.warn(format_args!("the command was ended, and shows no runs: {stop}"));
        }
        self.explain(Some(&stop));
        code
    }

    /// Prints the answer, as JSON or as text. `stop` is why it is partial.
    pub(crate) fn print(
        &self,
        answer: &impl Serialize,
        stop: Option<&Stop>,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.watch.screen.retire();
        if let Some(host) = &self.host {
            host.take_json(serde_json::to_vec(answer)?);
            host.take_text(text);
            self.explain(stop);
            return Ok(());
        }
        // No second answer may follow a part of this one.
        #[cfg(target_os = "linux")]
        supervisor::leave(|| Some((Status::Unknown as u8, Vec::new())));
        let out: Box<dyn Write> = match self.prints_file && !self.common.json {
            true => Box::new(io::stderr().lock()),
            false => Box::new(io::stdout().lock()),
        };
        written(render(BufWriter::with_capacity(1 << 16, out), self.common.json, answer, text))?;
        self.explain(stop);
        Ok(())
    }

    /// Prints whole lines of the answer while the command goes on.
    pub(crate) fn print_early(
        &self,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        if let Some(host) = &self.host {
            host.take_text(text);
            return Ok(());
        }
        self.watch.screen.clear();
        written(text(&mut Escaping(io::stdout().lock())))
    }

    /// The answer of a command that only writes files.
    pub(crate) fn print_written<'a>(&self, paths: impl Iterator<Item = &'a Path>) -> Result<()> {
        let paths: Vec<_> = paths.map(destination).collect();
        self.print(&json!({"files": paths}), None, |out| {
            paths.iter().try_for_each(|path| writeln!(out, "wrote {path}"))
        })
    }

    /// Names the memory limit, if that is what was reached.
    pub(crate) fn explain(&self, stop: Option<&Stop>) {
        let Some(bytes) = self.watch.max_memory.filter(|_| stop == Some(&Stop::Memory)) else {
            return;
        };
        let limit = match (self.common.max_memory, bytesize::ByteSize(bytes)) {
            (Some(..0x10_0000), _) => {
                format!("{} (--max-memory takes units, as in 512M)", counted(bytes, "byte"))
            }
            (Some(_), size) => format!("{size}, from --max-memory"),
            (None, size) => format!("{size}, 75% of what was free (see --max-memory)"),
        };
        let cap = memory::address_space().map(|cap| {
            format!(", and `ulimit -v` allows {} of addresses", bytesize::ByteSize(cap))
        });
        let cap = cap.unwrap_or_default();
        self.watch.screen.print_line("note", format_args!("the memory limit is {limit}{cap}"));
    }

    /// Reports a failure that the command did not answer itself.
    pub(crate) fn finish(&self, outcome: Result<Status>) -> Status {
        let error = match outcome {
            Ok(status) => return status,
            Err(error) => error,
        };
        self.watch.screen.retire();
        let known = error.downcast_ref::<Error>();
        let stop = known.and_then(Error::stop);
        let (status, label) = match stop {
            Some(_) => (Status::Unknown, "no answer"),
            None => (Status::BadInput, "error"),
        };
        self.watch.screen.print_line(label, format_args!("{error:#}"));
        let other = || json!({"error": {"message": format!("{error:#}")}});
        // Standard output may be what failed, and the error is on standard error already.
        let _ = self.print(&known.map_or_else(other, |known| json!(known)), stop, |_| Ok(()));
        status
    }
}

fn render(
    mut out: impl Write,
    json: bool,
    answer: &impl Serialize,
    text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if json {
        serde_json::to_writer(&mut out, answer)?;
        writeln!(out)?;
    } else {
        text(&mut Escaping(&mut out))?;
    }
    out.flush()
}

/// A reader that has left is not an error.
fn written(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}
