//! What the analyses return.

use std::fmt;

use cpn_analysis::UnstableBasis;
use cpn_net::Names;
use cpn_protocol::{InputSymbols, Protocol};

use crate::{Marking, Run};

/// Whether a protocol computes its predicate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// On every input that was asked about.
    Correct,
    /// With an input on which it fails.
    Incorrect(Box<Counterexample>),
    /// The method of [`prove`](crate::Model::prove) is incomplete. This says why it ended.
    Unknown(String),
}

/// An input on which a protocol fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// Over the protocol's input symbols.
    pub input: Marking,
    /// A shortest run after which the right output is out of reach.
    pub run: Run,
    /// The stable output after the run; `None` if the agents never settle on one.
    pub output: Option<bool>,
}

impl Verdict {
    pub(crate) fn incorrect(protocol: &Protocol, found: &cpn_analysis::Counterexample) -> Self {
        Self::Incorrect(Box::new(Counterexample {
            input: Marking::new(&InputSymbols(protocol), &found.input, &[]),
            run: Run::new(protocol, &found.run, &[]),
            output: found.failure.output(),
        }))
    }
}

/// The truncation thresholds that a protocol's basis proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Thresholds {
    /// The most agents with one state and one datum in an element of the basis.
    pub k: u64,
    /// The most data in an element of the basis.
    pub m: u64,
    /// Whether every rule leaves one of its two agents unchanged.
    pub immediate_observation: bool,
    /// `|Q|(k-1)+1`, for immediate observation protocols only.
    pub ell: Option<u64>,
}

/// The minimal elements of a set of markings that is closed upwards under embedding.
pub struct Basis<'a> {
    pub(crate) names: &'a (dyn Names + Sync),
    pub(crate) elements: Elements,
}

pub(crate) enum Elements {
    Unstable(UnstableBasis),
    Covering(cpn_backward::Basis),
}

impl Basis<'_> {
    /// The number of elements. For a large protocol there can be more than fit in memory.
    pub fn size(&self) -> u128 {
        match &self.elements {
            Elements::Unstable(basis) => basis.size(),
            Elements::Covering(basis) => basis.elements().len() as u128,
        }
    }

    /// The elements, made on demand, in a fixed order with the smallest first.
    pub fn iter(&self) -> impl Iterator<Item = Marking> {
        let markings: Box<dyn Iterator<Item = cpn_net::Marking>> = match &self.elements {
            Elements::Unstable(basis) => Box::new(basis.markings()),
            Elements::Covering(basis) => Box::new(basis.markings()),
        };
        markings.map(|marking| Marking::new(self.names, &marking, &[]))
    }
}

impl fmt::Debug for Basis<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Basis").field("size", &self.size()).finish_non_exhaustive()
    }
}
