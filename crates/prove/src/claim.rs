//! `computes`, split into cases in which the output is known, with negations pushed inwards.

use cpn_protocol::{Comparison, Operator, Predicate, Term};
use itertools::Itertools;

use crate::limits::{MAX_CASES, MAX_WITNESSES};
use crate::view::{Places, View};

/// A condition on inputs, in which every part occurs positively.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Compare(Term, Comparison, Term),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// Its witnesses get the classes after `earlier`, unless they already have one. With `None`,
    /// they are not singled out.
    Exists {
        variables: usize,
        earlier: Option<usize>,
        body: Box<Condition>,
    },
    Forall {
        variables: usize,
        body: Box<Condition>,
    },
}

/// The inputs that meet `condition` must converge to `output`.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) output: bool,
    pub(crate) condition: Condition,
    /// How many classes the witnesses need.
    pub(crate) witnesses: usize,
}

impl Claim {
    pub(crate) fn wrong_places(&self, view: View) -> Places {
        view.places()
            .filter(|&place| view.table.outputs[view.state(place)] != self.output)
            .collect()
    }
}

/// Claims that together say that the protocol computes `predicate`.
pub(crate) fn claims(predicate: &Predicate) -> Vec<Claim> {
    let claims_of = |output| {
        Condition::of(predicate, output).alternatives().into_iter().map(move |mut condition| {
            let witnesses = condition.reserve_classes(0);
            Claim { output, condition, witnesses }
        })
    };
    claims_of(true).chain(claims_of(false)).collect()
}

impl Condition {
    /// Says that `predicate` has `value`.
    fn of(predicate: &Predicate, value: bool) -> Self {
        let junction = |is_all, parts: &[Predicate]| {
            let parts = parts.iter().map(|part| Self::of(part, value)).collect();
            if is_all == value { Self::All(parts) } else { Self::Any(parts) }
        };
        let quantifier = |is_forall, variables, body: &Predicate| {
            let body = Box::new(Self::of(body, value));
            if is_forall == value {
                Self::Forall { variables, body }
            } else {
                Self::Exists { variables, earlier: None, body }
            }
        };
        match predicate {
            Predicate::Constant(constant) => junction(*constant, &[]),
            Predicate::Compare(left, comparison, right) => {
                let comparison = if value { *comparison } else { comparison.negated() };
                Self::Compare(left.clone(), comparison, right.clone())
            }
            Predicate::Not(inner) => Self::of(inner, !value),
            Predicate::All(parts) => junction(true, parts),
            Predicate::Any(parts) => junction(false, parts),
            Predicate::Exists { variables, body } => quantifier(false, *variables, body),
            Predicate::Forall { variables, body } => quantifier(true, *variables, body),
        }
    }

    /// Conditions whose disjunction is this one.
    fn alternatives(&self) -> Vec<Self> {
        let split: Vec<Self> = match self {
            Self::Any(parts) => parts.iter().flat_map(Self::alternatives).collect(),
            Self::All(parts) if !parts.is_empty() => {
                let choices = parts.iter().map(Self::alternatives).multi_cartesian_product();
                choices.take(MAX_CASES + 1).map(Self::All).collect()
            }
            &Self::Exists { variables, earlier, ref body } => {
                let quantified = |body| Self::Exists { variables, earlier, body: Box::new(body) };
                body.alternatives().into_iter().map(quantified).collect()
            }
            _ => vec![self.clone()],
        };
        if split.len() > MAX_CASES { vec![self.clone()] } else { split }
    }

    /// Gives classes to the witnesses that depend on no `forall`, and returns how many are in use.
    fn reserve_classes(&mut self, used: usize) -> usize {
        match self {
            Self::All(parts) => {
                parts.iter_mut().fold(used, |used, part| part.reserve_classes(used))
            }
            Self::Any(parts) => {
                parts.iter_mut().map(|part| part.reserve_classes(used)).max().unwrap_or(used)
            }
            Self::Exists { variables, earlier, body } if used + *variables <= MAX_WITNESSES => {
                *earlier = Some(used);
                body.reserve_classes(used + *variables)
            }
            _ => used,
        }
    }

    pub(crate) fn to_predicate(&self) -> Predicate {
        let all = |parts: &[Self]| parts.iter().map(Self::to_predicate).collect();
        match self {
            Self::Compare(left, comparison, right) => {
                Predicate::Compare(left.clone(), *comparison, right.clone())
            }
            Self::All(parts) if parts.is_empty() => Predicate::Constant(true),
            Self::Any(parts) if parts.is_empty() => Predicate::Constant(false),
            Self::All(parts) => Predicate::All(all(parts)),
            Self::Any(parts) => Predicate::Any(all(parts)),
            Self::Exists { variables, body, .. } => {
                Predicate::Exists { variables: *variables, body: Box::new(body.to_predicate()) }
            }
            Self::Forall { variables, body } => {
                Predicate::Forall { variables: *variables, body: Box::new(body.to_predicate()) }
            }
        }
    }
}

/// Whether every product has a constant factor, and every remainder a constant modulus but zero.
pub(crate) fn is_linear(predicate: &Predicate) -> bool {
    match predicate {
        Predicate::Constant(_) => true,
        Predicate::Compare(left, _, right) => is_linear_term(left) && is_linear_term(right),
        Predicate::All(parts) | Predicate::Any(parts) => parts.iter().all(is_linear),
        Predicate::Not(body) | Predicate::Exists { body, .. } | Predicate::Forall { body, .. } => {
            is_linear(body)
        }
    }
}

fn is_linear_term(term: &Term) -> bool {
    let Term::Binary(left, operator, right) = term else { return true };
    let is_allowed = match operator {
        Operator::Add | Operator::Subtract => true,
        Operator::Multiply => constant(left).or_else(|| constant(right)).is_some(),
        Operator::Remainder => constant(right).is_some_and(|modulus| modulus != 0),
    };
    is_allowed && is_linear_term(left) && is_linear_term(right)
}

/// The value of a term that counts nothing.
pub(crate) fn constant(term: &Term) -> Option<i64> {
    match term {
        Term::Constant(value) => Some(*value),
        Term::Count { .. } => None,
        Term::Binary(left, operator, right) => operator.apply(constant(left)?, constant(right)?),
    }
}
