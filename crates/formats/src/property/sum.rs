//! Sums of token counts and numbers, and what is made of them.

use std::collections::BTreeMap;
use std::ops::Range;

use cpn_net::{Condition, Count, MAX_COUNT, Place, Property, Statement};

use crate::Problem;

/// Each term is below 2^63, so no sum that a file can hold overflows these.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum {
    /// A place with a variable counts the tokens of that datum only.
    weights: BTreeMap<(Place, Option<usize>), i128>,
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

    pub(super) fn add_places(&mut self, places: &[Place], variable: Option<usize>, weight: i64) {
        for &place in places {
            *self.weights.entry((place, variable)).or_default() += i128::from(weight);
        }
    }

    /// Compares this sum, which is the left side less the right side, with zero.
    pub(super) fn compared(
        &self,
        relation: Relation,
        span: Range<usize>,
    ) -> Result<Statement, Problem> {
        let narrow = |number: i128| {
            i64::try_from(number).map_err(|_| Problem::at(span.clone(), "a number exceeds 64 bits"))
        };
        let at_most = |most: i128| {
            let weights = self.weights.iter().filter(|(_, weight)| **weight != 0);
            let weights = weights.map(|(&term, &weight)| Ok((term, narrow(weight)?)));
            let weights: BTreeMap<_, _> = weights.collect::<Result<_, Problem>>()?;
            let most = narrow(most - self.constant)?;
            if weights.keys().any(|term| term.1.is_some()) {
                return Ok(Statement::AtMost(weights, most));
            }
            let weights = weights.into_iter().map(|(term, weight)| (term.0, weight));
            Ok(Statement::Counts(Condition::AtMost(weights.collect(), most)))
        };
        let equal =
            || Ok::<_, Problem>(Statement::joined(vec![at_most(0)?, at_most(-1)?.negated()], true));
        match relation {
            Relation::AtMost => at_most(0),
            Relation::Below => at_most(-1),
            Relation::AtLeast => at_most(-1).map(Statement::negated),
            Relation::Above => at_most(0).map(Statement::negated),
            Relation::Equal => equal(),
            Relation::Unequal => equal().map(Statement::negated),
        }
    }

    pub(super) fn bound(&self, span: Range<usize>) -> Result<Property, Problem> {
        let entry = |(&(place, _), &weight): (&(Place, _), &i128)| {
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
