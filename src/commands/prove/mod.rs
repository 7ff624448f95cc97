//! `prove`: a protocol for every population size.

mod drawing;
mod proof;

use std::path::{Path, PathBuf};

use cpn_graph::graphviz::{self, Picture};
use cpn_prove::SolverKind;
use serde::Serialize;

pub use self::proof::{Argument, Proof, Stage, Step, Stuck};
use crate::error::refuse;
use crate::start::population;
use crate::stop::completion;
use crate::{Error, ErrorKind, Model, Stop, Verdict, files};

/// What [`Model::prove_with`] is asked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// One of [`solvers`], to run from `PATH`; by default the first that is installed.
    pub solver: Option<String>,
    /// Explore every input of 2 to this many agents first; by default as many as is cheap.
    pub agents: Option<u64>,
    /// Draw the stages of the proof: `.dot`, or with Graphviz `.svg`, `.pdf` or `.png`.
    pub output: Option<PathBuf>,
    /// Write the steps of the proof as SMT-LIB problems, each of which must be unsatisfiable.
    pub obligations: Option<PathBuf>,
}

/// What [`Model::prove_with`] finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// On all inputs.
    #[serde(flatten)]
    pub verdict: Verdict,
    /// Every input of at most this many agents was explored and is right; at least 1.
    pub checked_agents: u64,
    /// The solver that was run.
    pub solver: &'static str,
    /// How often it was asked.
    pub queries: u64,
    /// Of a correct protocol.
    pub proof: Option<Proof>,
    /// Why the verdict is unknown.
    pub unproved_because: Option<String>,
    /// Where the attempt at a proof ended.
    pub stuck: Option<Stuck>,
    /// Set if a limit, and not the method, left the verdict unknown.
    #[serde(flatten, serialize_with = "completion")]
    pub stop: Option<Stop>,
}

/// The names of the SMT solvers that can be used.
pub fn solvers() -> impl Iterator<Item = &'static str> {
    SolverKind::ALL.into_iter().map(SolverKind::name)
}

impl Model {
    /// Whether a protocol computes its predicate for every population size.
    pub fn prove_with(&self, request: &Request) -> Result<Answer, Error> {
        let picture = request.output.as_deref().map(picture_format).transpose()?.flatten();
        let ((protocol, words), budget) = (self.protocol()?, &self.options.budget());
        let options = cpn_prove::Options {
            solver: request.solver.as_deref().map(solver_named).transpose()?,
            agents: request.agents.map(population).transpose()?,
        };
        let outcome = cpn_prove::prove(protocol, &options, budget)
            .map_err(|error| Error::caused_by(ErrorKind::Io, &error))?;
        let mut answer = Answer {
            verdict: Verdict::Correct,
            checked_agents: outcome.checked_agents,
            solver: outcome.solver.name(),
            queries: outcome.queries,
            proof: None,
            unproved_because: None,
            stuck: None,
            stop: None,
        };
        match outcome.verdict {
            cpn_prove::Verdict::Correct(found) => {
                let proof = answer.proof.insert(Proof::new(protocol, found.report()));
                if let Some(path) = &request.obligations {
                    files::write(path, |out| Ok(found.write_obligations(out)?))?;
                }
                if let Some(path) = &request.output {
                    let mut bytes = drawing::dot(&protocol.name, proof).into_bytes();
                    if let Some(picture) = picture {
                        bytes = graphviz::render(&bytes, picture, budget)
                            .map_err(|error| Error::caused_by(ErrorKind::Io, &error))?;
                    }
                    files::write(path, |out| Ok(out.write_all(&bytes)?))?;
                }
                return Ok(answer);
            }
            cpn_prove::Verdict::Incorrect(found) => {
                answer.verdict = Verdict::incorrect(&words, &found);
            }
            cpn_prove::Verdict::Unknown(unknown) => {
                answer.verdict = Verdict::Unknown(unknown.reason.clone());
                answer.unproved_because = Some(unknown.reason);
                answer.stuck = unknown.stuck.map(|stuck| Stuck::new(protocol, stuck));
                answer.stop = unknown.stop.map(Stop::from);
            }
        }
        for path in request.output.iter().chain(&request.obligations) {
            self.options.warn(format_args!("{} is not written: there is no proof", path.display()));
        }
        Ok(answer)
    }
}

fn solver_named(name: &str) -> Result<SolverKind, Error> {
    let known = SolverKind::ALL.into_iter().find(|kind| kind.name() == name);
    known.ok_or_else(|| Error::invalid(format_args!("unknown solver `{name}`")))
}

/// `None` stands for DOT.
fn picture_format(path: &Path) -> Result<Option<Picture>, Error> {
    let is_dot = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("dot"));
    match Picture::of_path(path) {
        None if !is_dot => {
            refuse!(NotApplicable, "cannot draw {}: use .dot, .svg, .pdf or .png", path.display())
        }
        picture => Ok(picture),
    }
}
