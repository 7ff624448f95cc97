//! Limits on time and memory, cancellation, and progress.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::account::Account;
use crate::policy::{OVERTIME, nears_cap};

/// Why a computation ended without its answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    #[error("the time limit was reached")]
    Timeout,
    #[error("the memory limit was reached")]
    Memory,
    #[error("the run was interrupted")]
    Interrupted,
    /// A fixed limit of the tool, described in a clause such as "a count exceeds 2^64".
    #[error("{0}")]
    Limit(String),
    /// A result failed its own check, which is a fault in cpn-check.
    #[error("internal fault, please report it: {0}")]
    Fault(String),
}

impl Stop {
    /// An engine has done the work that it was given.
    pub fn spent_effort() -> Self {
        Self::Limit("the effort is spent".into())
    }

    /// For what an answer can do without: `None` if a limit was met, but a fault stays one.
    pub fn spare<T>(outcome: Result<T, Self>) -> Result<Option<T>, Self> {
        match outcome {
            Err(fault @ Self::Fault(_)) => Err(fault),
            outcome => Ok(outcome.ok()),
        }
    }

    /// Whether a search that ended for this reason is complete. Only a limit is no error.
    pub fn is_complete(stop: Option<&Self>) -> Result<bool, Self> {
        match stop {
            None | Some(Self::Limit(_)) => Ok(stop.is_none()),
            Some(stop) => Err(stop.clone()),
        }
    }

    /// One word for programs: `timeout`, `memory`, `interrupted`, `limit` or `fault`.
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Timeout => "timeout",
            Self::Memory => "memory",
            Self::Interrupted => "interrupted",
            Self::Limit(_) => "limit",
            Self::Fault(_) => "fault",
        }
    }
}

/// How far a computation has come, for whoever displays it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub phase: String,
    pub count: u64,
    pub unit: &'static str,
}

/// Reading the resident size is a system call, so it is done at most this often.
const MEMORY_POLL_MICROS: u64 = 2_000;

/// Filling a new table cannot be interrupted, and takes about this long.
const NANOS_PER_BYTE: u64 = 2;

/// The limits of one computation. Clones share their cancellation and progress.
#[derive(Clone, Debug)]
pub struct Budget {
    started: Instant,
    deadline: Option<Instant>,
    max_memory: Option<u64>,
    account: Option<&'static Account>,
    /// Its own flag last, after those of the budgets that it was made from.
    cancelled: Vec<Arc<AtomicBool>>,
    is_overtime: bool,
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    next_poll_micros: AtomicU64,
    resident: AtomicU64,
    mapped: AtomicU64,
    progress: Mutex<Progress>,
}

impl Budget {
    pub fn unlimited() -> Self {
        Self::new(None, None)
    }

    /// `max_memory` bounds the resident size of the whole process, in bytes.
    pub fn new(timeout: Option<Duration>, max_memory: Option<u64>) -> Self {
        let started = Instant::now();
        let deadline = timeout.and_then(|timeout| started.checked_add(timeout));
        Self {
            started,
            deadline,
            max_memory,
            account: None,
            cancelled: vec![Arc::default()],
            is_overtime: false,
            shared: Arc::default(),
        }
    }

    /// The same budget, whose memory limit is on `account` and not on the process.
    #[must_use]
    pub fn counting(self, account: &'static Account) -> Self {
        Self { account: Some(account), ..self }
    }

    /// A budget within this one that can be cancelled on its own, and may end sooner.
    pub fn child(&self, timeout: Option<Duration>) -> Self {
        let mut child = self.clone();
        child.cancelled.push(Arc::default());
        let sooner = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        child.deadline = self.deadline.into_iter().chain(sooner).min();
        child
    }

    /// The same budget, with `max_memory` as its limit if that is lower.
    #[must_use]
    pub fn within_memory(self, max_memory: Option<u64>) -> Self {
        Self { max_memory: self.max_memory.into_iter().chain(max_memory).min(), ..self }
    }

    /// A little more than this budget, even if that has run out, to build the run that shows an
    /// answer. It stays short of what ends a phase by force.
    pub fn overtime(&self) -> Self {
        let is_cancelled = self.cancelled.iter().any(|flag| flag.load(Relaxed));
        let end = self.deadline.into_iter().chain(is_cancelled.then(Instant::now)).min();
        Self {
            deadline: end.and_then(|end| end.checked_add(OVERTIME.time)),
            max_memory: self.max_memory.map(|max| OVERTIME.memory(max)),
            cancelled: if is_cancelled { vec![Arc::default()] } else { self.cancelled.clone() },
            is_overtime: true,
            ..self.clone()
        }
    }

    /// Makes this budget, its clones and its children report [`Stop::Interrupted`].
    pub fn cancel(&self) {
        if let Some(flag) = self.cancelled.last() {
            flag.store(true, Relaxed);
        }
    }

    /// Costs a clock reading: call it every few milliseconds of work, not in an inner loop.
    pub fn check(&self) -> Result<(), Stop> {
        self.reserve(0)
    }

    /// Like [`check`](Self::check), for a caller that deals with a lack of memory itself.
    pub fn check_time(&self) -> Result<(), Stop> {
        self.check().or_else(|stop| if stop == Stop::Memory { Ok(()) } else { Err(stop) })
    }

    /// Like [`check`](Self::check), but also stops if `bytes` more would pass the memory limit, or
    /// take too long to fill.
    pub fn reserve(&self, bytes: usize) -> Result<(), Stop> {
        self.check_with(bytes as u64, 0)
    }

    /// Like [`check`](Self::check), beside a child process that holds `bytes`. They count towards
    /// the memory limit, but the child has an address space of its own.
    pub(crate) fn check_beside(&self, bytes: u64) -> Result<(), Stop> {
        self.check_with(0, bytes)
    }

    fn check_with(&self, extra: u64, elsewhere: u64) -> Result<(), Stop> {
        let now = Instant::now();
        let exceeds = |max: u64| self.exceeds(max.saturating_sub(elsewhere), extra, now);
        let filling = Duration::from_nanos(extra.saturating_mul(NANOS_PER_BYTE));
        let is_late = |deadline: Instant| filling.saturating_sub(OVERTIME.time) > deadline - now;
        if self.cancelled.iter().any(|flag| flag.load(Relaxed)) {
            Err(Stop::Interrupted)
        } else if self.deadline.is_some_and(|deadline| now >= deadline) {
            Err(Stop::Timeout)
        } else if self.max_memory.is_some_and(exceeds) {
            Err(Stop::Memory)
        } else if self.deadline.is_some_and(is_late) {
            Err(Stop::Timeout)
        } else {
            Ok(())
        }
    }

    fn exceeds(&self, max: u64, extra: u64, now: Instant) -> bool {
        let Shared { next_poll_micros, resident, mapped, .. } = &*self.shared;
        let micros = (now - self.started).as_micros() as u64;
        let is_over = || {
            // An account includes the spare capacity of vectors, which need not be resident.
            let held = resident.load(Relaxed).min(self.account.map_or(u64::MAX, Account::held));
            let growing = if self.is_overtime { 0 } else { held };
            held.saturating_add(extra) > max || nears_cap(mapped.load(Relaxed), growing, extra)
        };
        // A stale reading may predate a release of memory, so it never causes a stop.
        if micros >= next_poll_micros.load(Relaxed) || is_over() {
            next_poll_micros.store(micros + MEMORY_POLL_MICROS, Relaxed);
            if let Some(stats) = memory_stats::memory_stats() {
                resident.store(stats.physical_mem as u64, Relaxed);
                mapped.store(stats.virtual_mem as u64, Relaxed);
            }
        }
        is_over()
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn max_memory(&self) -> Option<u64> {
        self.max_memory
    }

    /// Names the work that begins, such as "exploring 2 x(a) + x(b)".
    pub fn begin(&self, phase: impl Into<String>) {
        *self.progress_mut() = Progress { phase: phase.into(), ..Progress::default() };
    }

    /// Records how much of the current phase is done, such as 1200 "configurations".
    pub fn report(&self, count: u64, unit: &'static str) {
        let mut progress = self.progress_mut();
        (progress.count, progress.unit) = (count, unit);
    }

    pub fn progress(&self) -> Progress {
        self.progress_mut().clone()
    }

    fn progress_mut(&self) -> std::sync::MutexGuard<'_, Progress> {
        self.shared.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
