//! The value of a predicate on an input.

use cpn_net::{Datum, Marking};
use cpn_runtime::Stop;
use cpn_terms::{Binding, Undefined, Value};
use itertools::Itertools;
use smallvec::SmallVec;

use super::{Predicate, Quantity, Tally};

/// The values of the tallies of one quantity, in more bits than any count needs.
struct Tallies(SmallVec<[i128; 4]>);

impl Binding for Tallies {
    type Number = i128;
    type Error = Undefined;

    fn read(&self, tally: usize, _: usize, _: Option<Value>) -> i128 {
        self.0[tally]
    }

    fn undefined(cause: Undefined) -> Result<i128, Undefined> {
        Err(cause)
    }
}

type Valued<T> = Result<T, Undefined>;

impl Predicate {
    /// The value on an input, whose places are the indices of input symbols.
    pub fn holds(&self, input: &Marking) -> Result<bool, Stop> {
        self.value(input, None).map_err(|fault| Stop::Limit(format!("a predicate {fault}")))
    }

    /// The places from `first_set` on count the agents in the sets of a goal. An error says what
    /// the predicate does instead of having a value.
    pub(crate) fn value(
        &self,
        counts: &Marking,
        first_set: Option<usize>,
    ) -> Result<bool, &'static str> {
        let value = Reading { counts, first_set, bound: Vec::new() }.predicate(self);
        value.map_err(|cause| match cause {
            Undefined::DivisionByZero => "divides by zero",
            _ => "overflows or has a negative exponent",
        })
    }
}

struct Reading<'a> {
    counts: &'a Marking,
    first_set: Option<usize>,
    /// The datum of each variable.
    bound: Vec<Datum>,
}

impl Reading<'_> {
    fn predicate(&mut self, predicate: &Predicate) -> Valued<bool> {
        let mut some_part_is = |parts: &[Predicate], wanted| -> Valued<bool> {
            parts.iter().try_fold(false, |found, p| Ok(found || self.predicate(p)? == wanted))
        };
        Ok(match predicate {
            Predicate::Constant(value) => *value,
            Predicate::Compare(sides, sign) => {
                sign.holds(self.quantity(&sides[0])?, self.quantity(&sides[1])?)
            }
            Predicate::SameDatum(a, b) => self.bound[*a] == self.bound[*b],
            Predicate::All(parts) => !some_part_is(parts, false)?,
            Predicate::Any(parts) => some_part_is(parts, true)?,
            Predicate::Not(inner) => !self.predicate(inner)?,
            &Predicate::Quantified { is_universal, variables, ref body } => {
                self.can_be(body, !is_universal, variables, 0)? != is_universal
            }
        })
    }

    fn quantity(&mut self, Quantity { term, tallies }: &Quantity) -> Valued<i128> {
        let values = tallies.iter().map(|tally| self.tally(tally)).collect::<Valued<_>>()?;
        term.evaluate(&Tallies(values))
    }

    fn tally(&mut self, tally: &Tally) -> Valued<i128> {
        let (place, variable) = match *tally {
            Tally::Inputs { symbol, variable } => (symbol, variable),
            Tally::Agents { set, variable } => {
                (self.first_set.ok_or(Undefined::NoMatch)? + set, variable)
            }
            Tally::Data(ref body) => return self.sum(&|own| own.predicate(body).map(i128::from)),
            Tally::Sum(ref body) => return self.sum(&|own| own.quantity(body)),
        };
        let of_datum = |variable: usize| self.counts.data[self.bound[variable]].count(place);
        Ok(variable.map_or_else(|| self.counts.count(place), of_datum).into())
    }

    /// The sum of what `share` reads for each datum that is present.
    fn sum(&mut self, share: &dyn Fn(&mut Self) -> Valued<i128>) -> Valued<i128> {
        let mut present = self.counts.data.iter().positions(|form| !form.is_empty());
        present.try_fold(0, |sum, datum| {
            self.with(datum, share)?.checked_add(sum).ok_or(Undefined::Overflow)
        })
    }

    fn with<T>(&mut self, datum: Datum, read: impl FnOnce(&mut Self) -> T) -> T {
        self.bound.push(datum);
        let value = read(self);
        self.bound.pop();
        value
    }

    /// Whether `missing` more data, distinct from the `chosen` last ones, give the value `wanted`.
    fn can_be(
        &mut self,
        body: &Predicate,
        wanted: bool,
        missing: usize,
        chosen: usize,
    ) -> Valued<bool> {
        if missing == 0 {
            return Ok(self.predicate(body)? == wanted);
        }
        let mut last_tried = None;
        for (datum, form) in self.counts.data.iter().enumerate() {
            let is_taken = self.bound[self.bound.len() - chosen..].contains(&datum);
            let is_new = !self.bound.contains(&datum);
            // Unbound data of one form are interchangeable.
            if form.is_empty() || is_taken || (is_new && last_tried.replace(form) == Some(form)) {
                continue;
            }
            if self.with(datum, |own| own.can_be(body, wanted, missing - 1, chosen + 1))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
