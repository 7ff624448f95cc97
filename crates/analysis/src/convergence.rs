//! What the fair runs from one input converge to, decided by bottom components.

use cpn_explore::{Dynamics, ExploreOptions, Node, StateSpace};
use cpn_net::{Marking, Run};
use cpn_protocol::{Merged, Protocol};
use cpn_runtime::{Budget, Stop};

/// A bottom component and how fair runs that enter it end.
#[derive(Clone, Debug)]
pub struct Ending {
    /// The node nearest to the start.
    pub entry: Node,
    pub size: usize,
    /// The output of all its configurations, if they have one and the same.
    pub output: Option<bool>,
}

/// The bottom components of a protocol's complete state space, nearest first.
pub fn endings(
    protocol: &Protocol,
    space: &StateSpace<'_>,
    budget: &Budget,
) -> Result<Vec<Ending>, Stop> {
    let ending = |component: Vec<Node>| {
        let mut outputs = component.iter().map(|&node| protocol.consensus(&space.marking(node)));
        let output = outputs.next().flatten().filter(|&first| outputs.all(|o| o == Some(first)));
        Ending { entry: component[0], size: component.len(), output }
    };
    Ok(space.bottom_components(budget)?.into_iter().map(ending).collect())
}

/// How a protocol fails on an input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The run ends in a stable consensus on this output, which is not the predicate's.
    WrongOutput(bool),
    /// After the run, the agents never settle on one output.
    NoConsensus,
    /// The run ends in a stable consensus on `output`, and `other` in one on its opposite.
    BothOutputs { output: bool, other: Box<Run> },
}

impl Failure {
    /// The stable output after the run.
    pub fn output(&self) -> Option<bool> {
        match *self {
            Self::WrongOutput(output) | Self::BothOutputs { output, .. } => Some(output),
            Self::NoConsensus => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    /// Over the protocol's input symbols.
    pub input: Marking,
    /// The value of `computes` on the input.
    pub expected: Option<bool>,
    pub failure: Failure,
    /// A shortest run into a bad bottom component, in the protocol's own states.
    pub run: Run,
}

/// The result for one input.
#[derive(Clone, Debug)]
pub struct InputCheck {
    pub configurations: u64,
    /// The output to which every fair run converges, unless the protocol fails.
    pub output: Result<bool, Box<Counterexample>>,
}

/// Checks that `input` converges, and to `computes` if the protocol has one.
pub fn check_input(
    protocol: &Protocol,
    input: &Marking,
    budget: &Budget,
) -> Result<InputCheck, Stop> {
    Checker::exact(protocol).check(input, budget)
}

#[derive(Clone, Copy)]
pub(crate) struct Checker<'a> {
    pub(crate) protocol: &'a Protocol,
    /// Explored in place of the protocol.
    pub(crate) merged: Option<&'a Merged<'a>>,
    pub(crate) uses_computes: bool,
}

impl<'a> Checker<'a> {
    pub(crate) fn exact(protocol: &'a Protocol) -> Self {
        Self { protocol, merged: None, uses_computes: true }
    }

    pub(crate) fn ignoring_computes(self) -> Self {
        Self { uses_computes: false, ..self }
    }

    pub(crate) fn check(&self, input: &Marking, budget: &Budget) -> Result<InputCheck, Stop> {
        let computes = self.protocol.computes.as_ref().filter(|_| self.uses_computes);
        let expected = computes.map(|predicate| predicate.holds(input)).transpose()?;
        let start = self.protocol.initial(input);
        let (dynamics, image) = match self.merged {
            Some(merged) => (Dynamics::Pairs(merged), merged.image(&start)),
            None => (Dynamics::Pairs(self.protocol), start.clone()),
        };
        let space = StateSpace::explore(dynamics, &image, ExploreOptions::default(), budget)?;
        let endings = endings(self.protocol, &space, budget)?;
        let run_to = |ending: &Ending| self.run_to(&space, &start, ending.entry);

        let is_bad = |e: &&Ending| e.output.is_none() || expected.is_some() && e.output != expected;
        let first = endings.first().ok_or_else(|| Stop::Fault("no bottom component".into()))?;
        let opposite = endings.iter().find(|ending| ending.output != first.output);
        let output = first.output == Some(true);
        let failed = match (endings.iter().find(is_bad), opposite) {
            (Some(bad), _) => {
                Some((bad, bad.output.map_or(Failure::NoConsensus, Failure::WrongOutput)))
            }
            (None, Some(other)) => {
                Some((first, Failure::BothOutputs { output, other: Box::new(run_to(other)?) }))
            }
            (None, None) => None,
        };
        let output = match failed {
            None => Ok(output),
            Some((ending, failure)) => {
                let (input, run) = (input.clone(), run_to(ending)?);
                Err(Box::new(Counterexample { input, expected, failure, run }))
            }
        };
        Ok(InputCheck { configurations: space.len() as u64, output })
    }

    fn run_to(&self, space: &StateSpace<'_>, start: &Marking, node: Node) -> Result<Run, Stop> {
        let run = space.run_to(node)?;
        match self.merged {
            Some(merged) => Ok(merged.lift(start.clone(), &run)?),
            None => Ok(run),
        }
    }
}
