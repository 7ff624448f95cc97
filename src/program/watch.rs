//! A thread that shows progress, and ends the process if a phase overruns its limits.

use std::fmt::Display;
use std::io::{IsTerminal, StdoutLock, Write, stderr, stdout};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::memory::policy::OVERRUN;
use crate::program::escape::{Escaping, on_one_line};
use crate::program::status::Status;
use crate::words::grouped;
use crate::{Control, Progress, Stop, memory};

const TICK: Duration = Duration::from_millis(100);
/// Quick commands show no progress at all.
pub(crate) const QUIET_START: Duration = Duration::from_millis(400);
/// Ctrl-C reaches a worker twice: from the terminal, and from its supervisor.
const SAME_SIGNAL: Duration = Duration::from_millis(100);
/// The overrun of a command whose answers so far are all that it would show.
const PROMPT_END: Duration = Duration::from_millis(300);
const LINE_WIDTH: usize = 79;

/// Standard error, which warnings share with the progress line.
#[derive(Clone, Default)]
pub(crate) struct Screen(Arc<Mutex<ScreenState>>);

#[derive(Default)]
struct ScreenState {
    shows_progress: bool,
    is_retired: bool,
    kept: Option<Vec<(&'static str, String)>>,
}

impl Screen {
    /// One that prints nothing, and keeps its lines for [`take_lines`](Self::take_lines).
    pub(crate) fn hidden() -> Self {
        Self(Arc::new(Mutex::new(ScreenState { kept: Some(Vec::new()), ..Default::default() })))
    }

    /// Prints above the progress line. `label` is a word such as "warning".
    pub(crate) fn print_line(&self, label: &'static str, message: impl Display) {
        let message = message.to_string();
        match &mut self.cleared().kept {
            Some(kept) => kept.push((label, message)),
            None => _ = writeln!(Escaping(stderr()), "{label}: {message}"),
        }
    }

    pub(crate) fn take_lines(&self) -> Vec<(&'static str, String)> {
        self.state().kept.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub(crate) fn is_retired(&self) -> bool {
        self.state().is_retired
    }

    /// Takes the progress line away until its next update.
    pub(crate) fn clear(&self) {
        drop(self.cleared());
    }

    /// Ends the progress line and the watch, because the answer is about to be printed.
    pub(crate) fn retire(&self) {
        self.cleared().is_retired = true;
    }

    fn cleared(&self) -> MutexGuard<'_, ScreenState> {
        let mut state = self.state();
        if std::mem::take(&mut state.shows_progress) {
            let _ = write!(stderr(), "\r{:LINE_WIDTH$}\r", "");
        }
        state
    }

    fn state(&self) -> MutexGuard<'_, ScreenState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone)]
pub(crate) struct Watch {
    pub(crate) control: Control,
    pub(crate) max_memory: Option<u64>,
    pub(crate) screen: Screen,
    pub(crate) is_prompt: Arc<AtomicBool>,
}

impl Watch {
    /// `give_up` reports a stop that the command did not notice.
    pub(crate) fn start(&self, give_up: impl FnOnce(Stop) -> u8 + Send + 'static) -> Result<()> {
        let Self { control, screen, .. } = self.clone();
        let mut first = None;
        ctrlc::set_handler(move || {
            // A second Ctrl-C, or one during the printing of the answer, ends the process at once.
            let is_second = first.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL;
            if is_second || screen.is_retired() {
                std::process::exit(Status::Unknown as i32);
            }
            control.cancel();
        })
        .context("cannot handle Ctrl-C")?;
        let watch = self.clone();
        let watcher = move || {
            if let Some((stop, _stdout)) = watch.wait_for_overrun() {
                std::process::exit(give_up(stop).into());
            }
        };
        std::thread::Builder::new().spawn(watcher).context("cannot start a thread")?;
        Ok(())
    }

    /// The lock keeps the command from adding a second answer.
    fn wait_for_overrun(&self) -> Option<(Stop, StdoutLock<'static>)> {
        let mut stopped_at = None;
        loop {
            std::thread::sleep(TICK);
            let mut screen = self.screen.state();
            if screen.is_retired {
                return None;
            }
            match self.control.stop() {
                None => stopped_at = None,
                Some(stop) => {
                    let waited = stopped_at.get_or_insert_with(Instant::now).elapsed();
                    let most = if self.is_prompt.load(Relaxed) && stop == Stop::Timeout {
                        PROMPT_END
                    } else {
                        OVERRUN.time
                    };
                    if waited > most || self.is_far_over_memory() {
                        return Some((stop, stdout().lock()));
                    }
                }
            }
            let progress = self.control.progress();
            if stderr().is_terminal() && progress.elapsed > QUIET_START {
                screen.shows_progress = true;
                let _ = write!(stderr(), "\r{:LINE_WIDTH$.LINE_WIDTH$}", progress_line(&progress));
            }
        }
    }

    /// Measures anew: once time is up or the run is interrupted, no other check looks at memory.
    pub(crate) fn is_far_over_memory(&self) -> bool {
        let ceiling = self.max_memory.map(|max| OVERRUN.memory(max));
        ceiling.zip(memory::resident()).is_some_and(|(ceiling, held)| held > ceiling)
    }
}

pub(crate) fn progress_line(progress: &Progress) -> String {
    let (phase, seconds) = (on_one_line(&progress.phase), progress.elapsed.as_secs());
    match progress.unit {
        "" => format!("[{seconds} s] {phase}"),
        unit => format!("[{seconds} s] {} {unit}: {phase}", grouped(progress.count)),
    }
}
