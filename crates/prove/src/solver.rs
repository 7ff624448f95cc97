//! An SMT solver as a child process, held to the budget.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use cpn_runtime::{Budget, Stop};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::limits::{CVC5_STEPS, MAX_QUERIES, Z3_STEPS};
use crate::smt::{self, Script};

const POLL: Duration = Duration::from_millis(50);
const PREAMBLE: &str = "(set-option :print-success false)\n(set-option :produce-models true)\n\
    (set-option :produce-unsat-cores true)\n(set-logic ALL)\n(push 1)\n";

/// The solvers that can be driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolverKind {
    Z3,
    Cvc5,
}

impl SolverKind {
    /// In order of preference.
    pub const ALL: [Self; 2] = [Self::Z3, Self::Cvc5];

    /// The name of its program.
    pub fn name(self) -> &'static str {
        match self {
            Self::Z3 => "z3",
            Self::Cvc5 => "cvc5",
        }
    }

    /// Its program, if that is on PATH.
    pub fn find(self) -> Option<PathBuf> {
        let file = format!("{}{}", self.name(), std::env::consts::EXE_SUFFIX);
        let folders = std::env::var_os("PATH")?;
        std::env::split_paths(&folders).map(|folder| folder.join(&file)).find(|path| path.is_file())
    }

    /// Each query is limited in the solver's own steps, so that load does not change an answer.
    fn arguments(self) -> Vec<String> {
        match self {
            Self::Z3 => vec!["-in".into(), "-smt2".into(), format!("rlimit={Z3_STEPS}")],
            Self::Cvc5 => {
                vec!["--lang=smt2".into(), "-i".into(), format!("--rlimit-per={CVC5_STEPS}")]
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Sat,
    Unsat,
    Unknown,
}

/// Why the search for a proof cannot go on.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Stopped(Stop),
    /// A limit of the method was reached, or the solver failed.
    GaveUp(String),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub(crate) struct Solver {
    kind: SolverKind,
    child: Child,
    requests: Sender<String>,
    lines: Receiver<String>,
    system: System,
    measured_at: Option<Instant>,
    pub(crate) budget: Budget,
    pub(crate) queries: u64,
}

impl Solver {
    pub(crate) fn start(kind: SolverKind, path: &Path, budget: &Budget) -> std::io::Result<Self> {
        let mut command = Command::new(path);
        command.args(kind.arguments()).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.stderr(Stdio::null()).spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let ((requests, to_write), (read, lines)) = (channel::<String>(), channel());
        let (system, budget) = (System::new(), budget.clone());
        let solver =
            Self { kind, child, requests, lines, system, measured_at: None, budget, queries: 0 };
        let (mut input, output) = pipes.ok_or(std::io::ErrorKind::BrokenPipe)?;
        // Either pipe can block for as long as the solver thinks, so each gets a thread.
        std::thread::Builder::new()
            .spawn(move || to_write.iter().try_for_each(|text| input.write_all(text.as_bytes())))?;
        std::thread::Builder::new().spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|l| read.send(l))
        })?;
        solver.send(PREAMBLE.into());
        Ok(solver)
    }

    /// Forgets the previous query and decides this one.
    pub(crate) fn check(&mut self, script: &Script) -> Result<Answer, Halt> {
        self.send("(pop 1)\n(push 1)\n".into());
        self.extend(script)
    }

    /// Decides the previous query together with more assertions.
    pub(crate) fn extend(&mut self, script: &Script) -> Result<Answer, Halt> {
        self.queries += 1;
        if self.queries > MAX_QUERIES {
            return Err(Halt::GaveUp(format!("no proof was found in {MAX_QUERIES} queries")));
        }
        self.budget.report(self.queries, "queries");
        match self.ask(format!("{}(check-sat)\n", script.0))?.trim() {
            "sat" => Ok(Answer::Sat),
            "unsat" => Ok(Answer::Unsat),
            "unknown" => Ok(Answer::Unknown),
            other => Err(self.failure(&format!("answered `{other:.200}`"))),
        }
    }

    /// After `Sat`, the values of some constants, scaled to integers if they fit.
    pub(crate) fn values(&mut self, names: &[String]) -> Result<Option<Vec<i64>>, Halt> {
        let reply = self.ask(format!("(get-value ({}))\n", names.join(" ")))?;
        Ok(smt::integer_values(&reply).filter(|values| values.len() == names.len()))
    }

    /// After `Unsat`, the named assertions that were needed.
    pub(crate) fn core(&mut self) -> Result<Vec<String>, Halt> {
        Ok(smt::tokens(&self.ask("(get-unsat-core)\n".into())?))
    }

    fn send(&self, text: String) {
        // A solver that has gone is noticed when its reply is read.
        let _ = self.requests.send(text);
    }

    fn ask(&mut self, request: String) -> Result<String, Halt> {
        self.send(request);
        let (mut reply, mut open) = (String::new(), 0);
        while reply.trim().is_empty() || open > 0 {
            self.check_budget()?;
            match self.lines.recv_timeout(POLL) {
                Ok(line) if line.starts_with("(error") => {
                    return Err(self.failure(&format!("reported {line:.200}")));
                }
                Ok(line) => {
                    open += line.matches('(').count() as i64 - line.matches(')').count() as i64;
                    reply += &line;
                    reply.push(' ');
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(self.failure("ended early")),
            }
        }
        Ok(reply)
    }

    /// The solver's memory counts as ours.
    fn check_budget(&mut self) -> Result<(), Stop> {
        if self.measured_at.is_some_and(|at| at.elapsed() < POLL) {
            return self.budget.check();
        }
        self.measured_at = Some(Instant::now());
        let pid = Pid::from_u32(self.child.id());
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), true, memory);
        self.budget.reserve(self.system.process(pid).map_or(0, |child| child.memory() as usize))
    }

    fn failure(&self, what: &str) -> Halt {
        // Ctrl-C reaches the solver too, and may end it before the budget is cancelled.
        std::thread::sleep(POLL);
        match self.budget.check() {
            Err(stop) => stop.into(),
            Ok(()) => Halt::GaveUp(format!("the solver {} {what}", self.kind.name())),
        }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
