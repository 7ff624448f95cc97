//! Markings and runs in the user's names.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use cpn_net::{Bag, Names};

/// A marking of a net, a configuration of a protocol, or an input.
///
/// It displays as a sum such as `2 p(a) + q(b) + lock`, which every method that takes a marking
/// reads back.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    text: String,
    plain: BTreeMap<String, u64>,
    data: Vec<BTreeMap<String, u64>>,
}

impl Marking {
    pub(crate) fn new(
        names: &dyn Names,
        marking: &cpn_net::Marking,
        data_names: &[String],
    ) -> Self {
        let named = |bag: &Bag| bag.iter().map(|(p, n)| (names.place_name(p).into(), n)).collect();
        Self {
            text: names.tokens_text(&mut marking.tokens(), data_names),
            plain: named(&marking.plain),
            data: marking.data.iter().filter(|form| !form.is_empty()).map(named).collect(),
        }
    }

    /// The plain tokens on each place.
    pub fn plain(&self) -> &BTreeMap<String, u64> {
        &self.plain
    }

    /// For each datum, its tokens on each place.
    pub fn data(&self) -> &[BTreeMap<String, u64>] {
        &self.data
    }
}

impl Display for Marking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

/// A run that has been replayed on the model. Each datum keeps its name along it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The first marking.
    pub start: Marking,
    /// The firings, in order.
    pub steps: Vec<Step>,
}

/// One firing of a [`Run`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The name of the transition or rule.
    pub transition: String,
    /// The marking after it.
    pub marking: Marking,
}

impl Run {
    pub(crate) fn new(names: &dyn Names, run: &cpn_net::Run, data_names: &[String]) -> Self {
        let steps = run.history().map(|(step, marking)| Step {
            transition: names.transition_name(step.transition).into(),
            marking: Marking::new(names, &marking, data_names),
        });
        Self { start: Marking::new(names, run.start(), data_names), steps: steps.collect() }
    }
}
