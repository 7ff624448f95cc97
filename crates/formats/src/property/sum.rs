//! Sums of token counts and numbers, and what is made of them.

use std::collections::BTreeMap;
use std::ops::Range;

use cpn_net::{Condition, Count, MAX_COUNT, Place, Property};

use crate::Problem;

/// Each term is below 2^63, so no sum that a file can hold overflows these.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum {
    weights: BTreeMap<Place, i128>,
    constant: i128,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Relation {
    AtMost,
    Below,
    AtLeast,
    Above,
    Equal,
    Unequal,
}

impl Sum {
    pub(super) fn add_number(&mut self, number: i64, sign: i64) {
        self.constant += i128::from(number) * i128::from(sign);
    }

    pub(super) fn add_places(&mut self, places: &[Place], weight: i64) {
        places.iter().for_each(|&p| *self.weights.entry(p).or_default() += i128::from(weight));
    }

    /// Compares this sum, which is the left side less the right side, with zero.
    pub(super) fn compared(
        &self,
        relation: Relation,
        span: Range<usize>,
    ) -> Result<Condition, Problem> {
        let narrow = |number: i128| {
            i64::try_from(number).map_err(|_| Problem::at(span.clone(), "a number exceeds 64 bits"))
        };
        let at_most = |most: i128| {
            let weights = self.weights.iter().filter(|(_, weight)| **weight != 0);
            let weights = weights.map(|(&place, &weight)| Ok((place, narrow(weight)?)));
            Ok(Condition::AtMost(
                weights.collect::<Result<_, Problem>>()?,
                narrow(most - self.constant)?,
            ))
        };
        let equal = || Ok::<_, Problem>(Condition::All(vec![at_most(0)?, at_most(-1)?.negated()]));
        match relation {
            Relation::AtMost => at_most(0),
            Relation::Below => at_most(-1),
            Relation::AtLeast => at_most(-1).map(Condition::negated),
            Relation::Above => at_most(0).map(Condition::negated),
            Relation::Equal => equal(),
            Relation::Unequal => equal().map(Condition::negated),
        }
    }

    pub(super) fn bound(&self, span: Range<usize>) -> Result<Property, Problem> {
        let entry = |(&place, &weight): (&Place, &i128)| {
            Count::try_from(weight).ok().filter(|&weight| weight <= MAX_COUNT).map(|w| (place, w))
        };
        let weights = self.weights.iter().map(entry).collect::<Option<_>>();
        weights.filter(|_| self.constant == 0).map(Property::Bound).ok_or_else(|| {
            Problem::at(
                span,
                format!("a bound takes a sum of places, with weights from 0 to {MAX_COUNT}"),
            )
        })
    }
}
