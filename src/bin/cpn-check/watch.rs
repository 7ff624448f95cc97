//! A thread that shows progress, and ends the process if a phase overruns its budget.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cpn_runtime::{Budget, Stop};

use crate::render::grouped;

const TICK: Duration = Duration::from_millis(100);
/// Quick commands show no progress at all.
const QUIET_START: Duration = Duration::from_millis(400);
/// How long a command has to wind up by itself, with its partial result, after a stop.
const GRACE: Duration = Duration::from_secs(3);
const LINE_WIDTH: usize = 79;

/// Three quarters of the memory that the machine, or the control group, has free.
pub(crate) fn default_memory_limit() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let group = system.cgroup_limits().map(|group| group.total_memory.saturating_sub(group.rss));
    let available = system.available_memory().min(group.unwrap_or(u64::MAX));
    (available > 0).then_some(available / 4 * 3)
}

#[derive(Default)]
struct Screen {
    shows_progress: bool,
    is_retired: bool,
}

impl Screen {
    fn clear(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            let _ = write!(stderr(), "\r{:LINE_WIDTH$}\r", "");
        }
    }
}

#[derive(Clone)]
pub(crate) struct Watch {
    budget: Budget,
    screen: Arc<Mutex<Screen>>,
}

impl Watch {
    pub(crate) fn new(budget: Budget) -> Self {
        Self { budget, screen: Arc::default() }
    }

    /// `give_up` reports a stop that the command did not notice, and returns the exit code.
    pub(crate) fn start(&self, give_up: impl FnOnce(Stop) -> i32 + Send + 'static) -> Result<()> {
        let watch = self.clone();
        ctrlc::set_handler(move || {
            // A second Ctrl-C, or one during the printing of the answer, ends the process at once.
            if watch.budget.check() == Err(Stop::Interrupted) || watch.screen().is_retired {
                std::process::exit(crate::session::Status::Unknown as i32);
            }
            watch.budget.cancel();
        })
        .context("cannot handle Ctrl-C")?;
        let watch = self.clone();
        let watcher = move || {
            if let Some(stop) = watch.wait_for_overrun() {
                // Holding the lock keeps the command from adding a second answer.
                let _stdout = std::io::stdout().lock();
                std::process::exit(give_up(stop));
            }
        };
        std::thread::Builder::new().spawn(watcher).context("cannot start a thread")?;
        Ok(())
    }

    fn wait_for_overrun(&self) -> Option<Stop> {
        let mut stopped_at = None;
        loop {
            std::thread::sleep(TICK);
            let mut screen = self.screen();
            if screen.is_retired {
                return None;
            }
            match self.budget.check() {
                Ok(()) => stopped_at = None,
                Err(stop) => {
                    let waited = stopped_at.get_or_insert_with(Instant::now).elapsed();
                    if waited > GRACE || self.is_far_over_memory() {
                        return Some(stop);
                    }
                }
            }
            if stderr().is_terminal() && self.budget.elapsed() > QUIET_START {
                screen.shows_progress = true;
                let _ = write!(stderr(), "\r{:LINE_WIDTH$.LINE_WIDTH$}", self.progress_line());
            }
        }
    }

    fn is_far_over_memory(&self) -> bool {
        let ceiling = self.budget.max_memory().map(|max| max.saturating_add(max / 4 + (64 << 20)));
        ceiling.is_some_and(|ceiling| self.budget.resident_bytes() > ceiling)
    }

    fn progress_line(&self) -> String {
        let (progress, seconds) = (self.budget.progress(), self.budget.elapsed().as_secs());
        match progress.unit {
            "" => format!("[{seconds} s] {}", progress.phase),
            unit => format!("[{seconds} s] {} {unit}: {}", grouped(progress.count), progress.phase),
        }
    }

    /// Prints on standard error, above the progress line.
    pub(crate) fn print_line(&self, line: impl Display) {
        let mut screen = self.screen();
        screen.clear();
        let _ = writeln!(stderr(), "{line}");
    }

    /// Ends the progress line and the watch, because the answer is about to be printed.
    pub(crate) fn retire(&self) {
        let mut screen = self.screen();
        screen.clear();
        screen.is_retired = true;
    }

    fn screen(&self) -> MutexGuard<'_, Screen> {
        self.screen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
