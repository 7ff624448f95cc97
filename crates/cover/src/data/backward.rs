//! Makes the exact backward search an engine that can be paused.
//!
//! The search runs on a thread of its own, and its pruning hook waits there for its turn. With one
//! thread the hook sees the markings in a fixed order, and so always learns the same weightings.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::thread::Scope;

use cpn_certify::cover::Invariant;
use cpn_net::{Marking, Net, Run};
use cpn_runtime::{Budget, Stop};

use super::relaxation::Pruner;
use crate::race::Engine;
use crate::{Verdict, spurious_run};

/// Guards recurse up to the readers' nesting limit.
const STACK_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, Default)]
struct Progress {
    work: u64,
    markings: usize,
}

enum Report {
    Paused(Progress),
    Ended(Result<Verdict, Stop>),
}

pub(crate) struct Backward {
    /// Each is the total work up to which the search may go on.
    turns: Sender<u64>,
    reports: Receiver<Report>,
    progress: Progress,
    stop: Option<Stop>,
}

impl Backward {
    /// `searched` is `net` without upper bounds.
    pub(crate) fn start<'scope>(
        scope: &'scope Scope<'scope, '_>,
        net: &'scope Net,
        searched: &'scope Net,
        pruner: Option<Pruner<'scope>>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let ((turns, awaited), (reporter, reports)) = (channel(), channel());
        let budget = budget.child(None);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build();
        let pool = pool.map_err(|error| Stop::Limit(format!("cannot start a thread: {error}")))?;
        scope.spawn(move || {
            let Ok(until) = awaited.recv() else { return };
            let pacer = Pacer { awaited, reporter: reporter.clone(), until };
            let verdict = pool.install(|| search(searched, pruner, pacer, &budget));
            // Nobody listens if another engine has won.
            let _ = reporter.send(Report::Ended(verdict.and_then(|verdict| confirm(net, verdict))));
        });
        Ok(Self { turns, reports, progress: Progress::default(), stop: None })
    }
}

impl Engine<Verdict> for Backward {
    fn step(&mut self, work: u64) -> Result<Option<Verdict>, Stop> {
        if let Some(stop) = &self.stop {
            return Err(stop.clone());
        }
        let turn = self.turns.send(self.progress.work + work).ok();
        match turn.and_then(|()| self.reports.recv().ok()) {
            Some(Report::Paused(progress)) => self.progress = progress,
            Some(Report::Ended(Ok(verdict))) => return Ok(Some(verdict)),
            Some(Report::Ended(Err(stop))) => self.stop = Some(stop),
            None => self.stop = Some(Stop::Fault("the backward search has vanished".into())),
        }
        Ok(None)
    }

    fn work(&self) -> u64 {
        self.progress.work
    }

    fn markings(&self) -> usize {
        self.progress.markings
    }
}

struct Pacer {
    awaited: Receiver<u64>,
    reporter: Sender<Report>,
    until: u64,
}

impl Pacer {
    /// Waits for the next turn if this one is used up, and cancels the search if none comes.
    fn pace(&mut self, progress: Progress, budget: &Budget) {
        if progress.work >= self.until {
            let reported = self.reporter.send(Report::Paused(progress)).ok();
            match reported.and_then(|()| self.awaited.recv().ok()) {
                Some(until) => self.until = until,
                None => budget.cancel(),
            }
        }
    }
}

fn search(
    net: &Net,
    pruner: Option<Pruner>,
    pacer: Pacer,
    budget: &Budget,
) -> Result<Verdict, Stop> {
    let state = Mutex::new((pruner, pacer, Progress::default()));
    let expansion_work = expansion_work(net);
    let prune = |marking: &Marking| {
        let (pruner, pacer, own) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        let is_refuted = pruner.as_mut().is_some_and(|pruner| pruner.refutes(marking, budget));
        own.work += 1000;
        if !is_refuted {
            let work: u64 = marking.tokens().map(|token| expansion_work[token.place]).sum();
            own.work += work * (marking.data.len() as u64 + 1);
            own.markings += 1;
        }
        let work = own.work + pruner.as_ref().map_or(0, Pruner::work);
        pacer.pace(Progress { work, ..*own }, budget);
        is_refuted
    };
    let options = cpn_backward::Options { prune: Some(&prune), stop_at_initial: true };
    let basis = cpn_backward::search(net, options, budget);
    if let Some(run) = basis.covering_run(net, budget) {
        return run.map(Verdict::Coverable);
    } else if let Some(stop) = basis.stop() {
        return Err(stop.clone());
    }
    let (pruner, ..) = state.into_inner().unwrap_or_else(PoisonError::into_inner);
    let weightings = pruner.map_or(Vec::new(), |pruner| pruner.weightings());
    Ok(Verdict::Uncoverable(Invariant::Excluded {
        weightings,
        markings: basis.markings().collect(),
    }))
}

/// For each place, the work that a token there adds to finding a marking's predecessors.
fn expansion_work(net: &Net) -> Vec<u64> {
    let mut work = vec![0; net.places.len()];
    for token in net.transitions.iter().flat_map(|transition| transition.give.tokens()) {
        work[token.place] += 200;
    }
    work
}

/// Replays a run of the net without upper bounds on the net itself.
fn confirm(net: &Net, verdict: Verdict) -> Result<Verdict, Stop> {
    let Verdict::Coverable(run) = verdict else { return Ok(verdict) };
    let replayed = Run::replay(net, run.start().clone(), run.steps().iter().cloned());
    replayed.map(Verdict::Coverable).map_err(|_| spurious_run())
}
