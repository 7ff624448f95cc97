//! A proof by lemmas about a few agents. Lemmas are numbered from 1.

use cpn_lemmas::{CaseReport, LemmaReport, Report};
use serde::Serialize;

/// A proof that no bottom component is wrong, which lists no states.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Lemmas {
    /// Each cites only earlier ones.
    pub lemmas: Vec<Lemma>,
    /// Together they cover every wrong bottom component.
    pub cases: Vec<Case>,
    /// The fields by which the agents of a datum are counted, beside their input symbol.
    pub counted_fields: Vec<String>,
}

/// A fact about the configurations of a bottom component.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Lemma {
    /// Its number.
    pub lemma: usize,
    /// `unproducible`, `trap`, `one-way`, `path`, `core` or `assumption`.
    pub argument: &'static str,
    /// What it says.
    pub statement: String,
    /// The groups of agents that it calls absent, unless it is a trap.
    pub patterns: Vec<String>,
    /// Its proof, in one or more clauses.
    pub because: Vec<String>,
    /// The lemmas that this proof uses.
    pub cites: Vec<usize>,
    /// If it speaks only of wrong components, the output that they should have.
    pub expected: Option<bool>,
    /// Whether it also assumes that no move changes an output to the wrong one.
    pub conditional: bool,
    /// Whether it is much like the one before.
    pub routine: bool,
}

/// One way in which a bottom component could be wrong.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Case {
    /// The value of `computes`.
    pub output: bool,
    /// Whether some move changes an agent's output to the wrong one.
    pub outputs_change: bool,
    /// What the agents `a1`, `a2` and so on are chosen for.
    pub agents: Vec<String>,
    /// The lemmas that contradict each other on these agents.
    pub lemmas: Vec<usize>,
    /// The same in words.
    pub citation: String,
}

impl From<Report> for Lemmas {
    fn from(report: Report) -> Self {
        let numbers = |indices: Vec<usize>| indices.into_iter().map(|index| index + 1).collect();
        let lemma = |(number, own): (usize, LemmaReport)| Lemma {
            lemma: number,
            argument: own.argument.name(),
            statement: own.statement,
            patterns: own.patterns,
            because: own.because,
            cites: numbers(own.cites),
            expected: own.scope.expected,
            conditional: own.scope.is_conditional,
            routine: own.is_routine,
        };
        let case = |CaseReport { output, outputs_change, agents, lemmas, citation }| Case {
            output,
            outputs_change,
            agents,
            lemmas: numbers(lemmas),
            citation,
        };
        Self {
            lemmas: (1..).zip(report.lemmas).map(lemma).collect(),
            cases: report.cases.into_iter().map(case).collect(),
            counted_fields: report.counted_fields,
        }
    }
}
