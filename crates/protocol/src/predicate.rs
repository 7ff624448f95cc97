//! The predicates that protocols compute, and their value on an input.

use cpn_net::{Datum, Marking};
use cpn_runtime::Stop;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Never negative.
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    NotEqual,
    AtLeast,
    Greater,
}

/// An integer that depends on the input.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Constant(i64),
    /// `#x`, or `#x(d)`. Variables are numbered from the outermost quantifier inwards.
    Count {
        symbol: usize,
        variable: Option<usize>,
    },
    Binary(Box<Term>, Operator, Box<Term>),
}

/// A condition on inputs. The variables of one quantifier are pairwise distinct, and range over
/// the data present.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Predicate {
    Constant(bool),
    Compare(Term, Comparison, Term),
    Not(Box<Predicate>),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    Exists { variables: usize, body: Box<Predicate> },
    Forall { variables: usize, body: Box<Predicate> },
}

impl Operator {
    /// `None` on overflow or a divisor of zero.
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Remainder => left.checked_rem_euclid(right),
        }
    }
}

impl Comparison {
    /// The comparison that holds exactly when this one does not.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
        }
    }

    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::AtLeast => left >= right,
            Self::Greater => left > right,
        }
    }
}

impl Term {
    fn value(&self, input: &Marking, bound: &[Datum]) -> Option<i128> {
        match self {
            Self::Constant(value) => Some((*value).into()),
            Self::Count { symbol, variable: None } => Some(input.count(*symbol).into()),
            Self::Count { symbol, variable: Some(v) } => {
                Some(input.data[bound[*v]].count(*symbol).into())
            }
            Self::Binary(left, operator, right) => {
                let (left, right) = (left.value(input, bound)?, right.value(input, bound)?);
                match operator {
                    Operator::Add => left.checked_add(right),
                    Operator::Subtract => left.checked_sub(right),
                    Operator::Multiply => left.checked_mul(right),
                    Operator::Remainder => left.checked_rem_euclid(right),
                }
            }
        }
    }
}

impl std::ops::Not for Predicate {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}

impl Predicate {
    /// The conjunction, in its shortest form.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts.into_iter().collect(), Self::All, true)
    }

    /// The disjunction, in its shortest form.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts.into_iter().collect(), Self::Any, false)
    }

    fn junction(mut parts: Vec<Self>, join: fn(Vec<Self>) -> Self, if_empty: bool) -> Self {
        match parts.len() {
            0 => Self::Constant(if_empty),
            1 => parts.remove(0),
            _ => join(parts),
        }
    }

    /// The value on an input, whose places are the indices of input symbols.
    pub fn holds(&self, input: &Marking) -> Result<bool, Stop> {
        self.value(input, &mut Vec::new())
            .ok_or_else(|| Stop::Limit("`computes` overflows or divides by zero".into()))
    }

    pub fn has_quantifier(&self) -> bool {
        match self {
            Self::Constant(_) | Self::Compare(..) => false,
            Self::Not(inner) => inner.has_quantifier(),
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::has_quantifier),
            Self::Exists { .. } | Self::Forall { .. } => true,
        }
    }

    fn value(&self, input: &Marking, bound: &mut Vec<Datum>) -> Option<bool> {
        let mut some_part_is = |parts: &[Self], wanted| {
            parts
                .iter()
                .try_fold(false, |found, part| Some(found || part.value(input, bound)? == wanted))
        };
        Some(match self {
            Self::Constant(value) => *value,
            Self::Compare(left, comparison, right) => {
                comparison.holds(left.value(input, bound)?, right.value(input, bound)?)
            }
            Self::All(parts) => !some_part_is(parts, false)?,
            Self::Any(parts) => some_part_is(parts, true)?,
            Self::Not(inner) => !inner.value(input, bound)?,
            Self::Exists { variables, body } => body.can_be(true, *variables, 0, input, bound)?,
            Self::Forall { variables, body } => !body.can_be(false, *variables, 0, input, bound)?,
        })
    }

    /// Whether `missing` more data, distinct from the `chosen` last ones, give the value `wanted`.
    fn can_be(
        &self,
        wanted: bool,
        missing: usize,
        chosen: usize,
        input: &Marking,
        bound: &mut Vec<Datum>,
    ) -> Option<bool> {
        if missing == 0 {
            return Some(self.value(input, bound)? == wanted);
        }
        let mut last_tried = None;
        for (datum, form) in input.data.iter().enumerate() {
            let is_taken = bound[bound.len() - chosen..].contains(&datum);
            let is_new = !bound.contains(&datum);
            // Unbound data of one form are interchangeable.
            if form.is_empty() || is_taken || (is_new && last_tried.replace(form) == Some(form)) {
                continue;
            }
            bound.push(datum);
            let found = self.can_be(wanted, missing - 1, chosen + 1, input, bound);
            bound.pop();
            if found? {
                return Some(true);
            }
        }
        Some(false)
    }
}
