//! Questions about the reachable markings of a net.

use std::collections::BTreeMap;

use crate::{Bag, Marking, Net, Place, Semantics};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Property {
    /// Does some reachable marking satisfy the condition?
    Reachable(Condition),
    /// Does every one?
    Invariant(Condition),
    /// The highest value of the sum of these places' tokens, each weighted by its count here.
    Bound(Bag),
}

/// A statement about one marking. Tokens are counted whatever their data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// The weighted sum of tokens is at most the number.
    AtMost(BTreeMap<Place, i64>, i64),
    /// One of these transitions is enabled, under some binding.
    Enabled(Vec<usize>),
    Deadlock,
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    pub fn constant(value: bool) -> Self {
        if value { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    /// The reference meaning, against which witnesses are checked.
    pub fn holds(&self, net: &Net, marking: &Marking) -> bool {
        let mut enabled: Vec<_> = net.steps(marking).iter().map(|step| step.transition).collect();
        enabled.sort_unstable();
        self.holds_with(&marking.without_data(), &enabled)
    }

    fn holds_with(&self, tokens: &Bag, enabled: &[usize]) -> bool {
        match self {
            Self::AtMost(weights, most) => {
                let term = |(&place, &weight)| i128::from(weight) * i128::from(tokens.count(place));
                weights.iter().map(term).sum::<i128>() <= i128::from(*most)
            }
            Self::Enabled(some) => some.iter().any(|index| enabled.binary_search(index).is_ok()),
            Self::Deadlock => enabled.is_empty(),
            Self::Not(inner) => !inner.holds_with(tokens, enabled),
            Self::All(parts) => parts.iter().all(|part| part.holds_with(tokens, enabled)),
            Self::Any(parts) => parts.iter().any(|part| part.holds_with(tokens, enabled)),
        }
    }
}
