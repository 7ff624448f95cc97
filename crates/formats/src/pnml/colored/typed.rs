//! Terms with their sorts, and the conversions between them that editors rely on.

use super::sorts::{Base, Sort};
use super::term::{Multiset, Operator, Scalar};
use crate::Problem;
use crate::xml::{Node, problem};

pub(super) enum Term {
    Integer(Scalar),
    Color(Scalar, Sort),
    Multiset(Multiset, Sort),
}

/// A term with the element that it was read from.
pub(super) struct Typed<'a> {
    pub(super) node: Node<'a>,
    pub(super) term: Term,
}

impl Term {
    pub(super) fn truth(scalar: Scalar) -> Self {
        Self::Color(scalar, Base::Bool.into())
    }
}

impl Typed<'_> {
    pub(super) fn sort(&self) -> Option<&Sort> {
        match &self.term {
            Term::Integer(_) => None,
            Term::Color(_, sort) | Term::Multiset(_, sort) => Some(sort),
        }
    }

    /// The sort, which an integer lacks.
    pub(super) fn finite_sort(&self) -> Result<Sort, Problem> {
        self.sort().cloned().ok_or_else(|| self.mismatch("a color of a finite sort"))
    }

    pub(super) fn is_multiset(&self) -> bool {
        matches!(self.term, Term::Multiset(..))
    }

    pub(super) fn is_number(&self) -> bool {
        self.sort().is_none_or(|sort| matches!(sort.0[..], [Base::Range { .. }]))
    }

    /// A color of a range stands for its number.
    pub(super) fn into_integer(self) -> Result<Scalar, Problem> {
        let start = match self.sort().map(|sort| sort.0.as_slice()) {
            Some(&[Base::Range { start, .. }]) => Some(start),
            _ => None,
        };
        match (self.term, start) {
            (Term::Integer(scalar), _) => Ok(scalar),
            (Term::Color(Scalar::Constant(c), _), Some(start)) => Ok(Scalar::Constant(c + start)),
            (Term::Color(scalar, _), Some(start)) => {
                Ok(Scalar::binary(Operator::Add, scalar, Scalar::Constant(start)))
            }
            (term, _) => Err(Self { term, ..self }.mismatch("an integer")),
        }
    }

    /// A constant number stands for the color of any range that has it.
    pub(super) fn into_color(self, wanted: &Sort) -> Result<Scalar, Problem> {
        let expected = || format!("a color of {}", wanted.describe());
        match (self.term, wanted.0.as_slice()) {
            (Term::Color(scalar, sort), _) if sort == *wanted => Ok(scalar),
            (term, &[Base::Range { start, end }]) => {
                let typed = Self { term, ..self };
                let mismatch = typed.mismatch(&expected());
                match typed.into_integer() {
                    Ok(Scalar::Constant(n)) if (start..=end).contains(&n) => {
                        Ok(Scalar::Constant(n - start))
                    }
                    _ => Err(mismatch),
                }
            }
            (term, _) => Err(Self { term, ..self }.mismatch(&expected())),
        }
    }

    pub(super) fn into_truth(self) -> Result<Scalar, Problem> {
        self.into_color(&Base::Bool.into())
    }

    /// A color stands for the multiset that has it once.
    pub(super) fn into_multiset(self, wanted: &Sort) -> Result<Multiset, Problem> {
        match self.term {
            Term::Multiset(multiset, sort) if sort == *wanted => Ok(multiset),
            Term::Multiset(..) => Err(self.mismatch(&format!("tokens of {}", wanted.describe()))),
            _ => self.into_color(wanted).map(Multiset::One),
        }
    }

    fn mismatch(&self, expected: &str) -> Problem {
        let found = match &self.term {
            Term::Integer(Scalar::Constant(number)) => format!("the integer {number}"),
            Term::Integer(_) => "an integer".to_owned(),
            Term::Color(_, sort) => format!("a color of {}", sort.describe()),
            Term::Multiset(_, sort) => format!("a multiset of {}", sort.describe()),
        };
        problem(self.node, format!("expected {expected}, found {found}"))
    }
}
