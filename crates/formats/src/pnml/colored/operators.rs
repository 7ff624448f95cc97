//! The built-in operators: what each accepts, and the term that it gives.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::sorts::Sort;
use super::term::{Multiset, Operator, Scalar};
use super::typed::{Term, Typed};
use crate::Problem;
use crate::xml::{Node, problem, tag};

/// Applies the operator `node`. `expected` is the sort that the context wants, if it is known.
pub(super) fn apply(
    node: Node,
    operands: Vec<Typed>,
    expected: Option<&Sort>,
) -> Result<Term, Problem> {
    if let Some(operator) = comparison(tag(node)) {
        let [left, right] = exactly(node, operands)?;
        return compare(operator, left, right).map(Term::truth);
    } else if let Some(operator) = arithmetic(tag(node)) {
        let [left, right] = exactly(node, operands)?;
        return Ok(Term::Integer(Scalar::binary(
            operator,
            left.into_integer()?,
            right.into_integer()?,
        )));
    }
    let truths = |operands: Vec<Typed>| -> Result<Vec<_>, _> {
        operands.into_iter().map(Typed::into_truth).collect()
    };
    Ok(match tag(node) {
        "and" => Term::truth(Scalar::All(truths(operands)?)),
        "or" => Term::truth(Scalar::Any(truths(operands)?)),
        "not" => {
            let [operand] = exactly(node, operands)?;
            Term::truth(operand.into_truth()?.negated())
        }
        "imply" => {
            let [premise, conclusion] = exactly(node, operands)?;
            Term::truth(Scalar::Any(vec![
                premise.into_truth()?.negated(),
                conclusion.into_truth()?,
            ]))
        }
        "successor" | "predecessor" => {
            let [operand] = exactly(node, operands)?;
            shift(node, operand)?
        }
        "tuple" => tuple(node, operands, expected)?,
        "add" | "subtract" | "numberof" | "scalarproduct" => combine(node, operands, expected)?,
        "cardinality" | "cardinalityof" | "contains" => inspect(node, operands)?,
        name => return Err(problem(node, format!("the operator <{name}> is not supported"))),
    })
}

pub(super) fn exactly<const N: usize, T>(node: Node, operands: Vec<T>) -> Result<[T; N], Problem> {
    operands.try_into().map_err(|found: Vec<T>| {
        let noun = if N == 1 { "operand" } else { "operands" };
        problem(node, format!("<{}> takes {N} {noun}, and has {}", tag(node), found.len()))
    })
}

fn comparison(name: &str) -> Option<Operator> {
    Some(match name {
        "equality" => Operator::Is(Equal),
        "inequality" => Operator::IsNot(Equal),
        "lessthan" | "lt" | "ltp" => Operator::Is(Less),
        "lessthanorequal" | "leq" => Operator::IsNot(Greater),
        "greaterthan" | "gt" | "gtp" => Operator::Is(Greater),
        "greaterthanorequal" | "geq" => Operator::IsNot(Less),
        _ => return None,
    })
}

fn arithmetic(name: &str) -> Option<Operator> {
    Some(match name {
        "addition" => Operator::Add,
        "subtraction" => Operator::Subtract,
        "mult" => Operator::Multiply,
        "div" => Operator::Divide,
        "mod" => Operator::Remainder,
        _ => return None,
    })
}

fn compare(operator: Operator, left: Typed, right: Typed) -> Result<Scalar, Problem> {
    if left.is_multiset() || right.is_multiset() {
        return compare_multisets(operator, left, right);
    }
    let (left, right) = if left.is_number() && left.sort() != right.sort() || left.sort().is_none()
    {
        (left.into_integer()?, right.into_integer()?)
    } else {
        let sort = left.finite_sort()?;
        (left.into_color(&sort)?, right.into_color(&sort)?)
    };
    Ok(Scalar::binary(operator, left, right))
}

fn compare_multisets(operator: Operator, left: Typed, right: Typed) -> Result<Scalar, Problem> {
    let (node, sort) = (left.node, left.finite_sort()?);
    let (a, b) = (left.into_multiset(&sort)?, right.into_multiset(&sort)?);
    let contains = |large, small| Scalar::Contains(Box::new(large), Box::new(small));
    let equal = match (a, b) {
        // A color "equals" the element of a partition that it lies in.
        (color @ Multiset::One(_), element @ Multiset::Listed(_))
        | (element @ Multiset::Listed(_), color @ Multiset::One(_)) => contains(element, color),
        (a, b) => Scalar::Same(Box::new(a), Box::new(b)),
    };
    match operator {
        Operator::Is(Equal) => Ok(equal),
        Operator::IsNot(Equal) => Ok(equal.negated()),
        _ => Err(problem(node, "multisets have no order; <contains> tests inclusion")),
    }
}

fn shift(node: Node, operand: Typed) -> Result<Term, Problem> {
    let sort = operand.finite_sort()?;
    if sort.0.len() > 1 {
        return Err(problem(node, format!("a tuple has no {}", tag(node))));
    }
    let size = sort.size();
    let by = if tag(node) == "successor" { 1 } else { size - 1 };
    Ok(Term::Color(Scalar::Shift { of: Box::new(operand.into_color(&sort)?), by, size }, sort))
}

/// The sort that the context wants for the operand `index` of a tuple of `arity` operands.
pub(super) fn component(expected: Option<&Sort>, index: usize, arity: usize) -> Option<Sort> {
    match expected? {
        sort if arity == 1 => Some(sort.clone()),
        Sort(bases) if bases.len() == arity => Some(bases[index].clone().into()),
        _ => None,
    }
}

fn tuple(node: Node, operands: Vec<Typed>, expected: Option<&Sort>) -> Result<Term, Problem> {
    let sort_of = |(index, operand): (usize, &Typed)| {
        component(expected, index, operands.len()).map_or_else(|| operand.finite_sort(), Ok)
    };
    let sorts: Vec<Sort> = operands.iter().enumerate().map(sort_of).collect::<Result<_, _>>()?;
    let product = Sort::product(node, sorts.iter().cloned())?;
    let has_multiset = operands.iter().any(Typed::is_multiset);
    let parts = operands.into_iter().zip(&sorts);
    Ok(if has_multiset {
        let parts = parts.map(|(part, sort)| Ok((part.into_multiset(sort)?, sort.size())));
        Term::Multiset(Multiset::Product(parts.collect::<Result<_, Problem>>()?), product)
    } else {
        let parts = parts.map(|(part, sort)| Ok((part.into_color(sort)?, sort.size())));
        Term::Color(Scalar::Tuple(parts.collect::<Result<_, Problem>>()?), product)
    })
}

/// Whether the first of `arity` operands is a multiplicity.
pub(super) fn has_multiplicity(node: Node, arity: usize) -> bool {
    matches!(tag(node), "numberof" | "scalarproduct") && arity > 1
}

fn combine(node: Node, mut operands: Vec<Typed>, expected: Option<&Sort>) -> Result<Term, Problem> {
    let factor = has_multiplicity(node, operands.len()).then(|| operands.remove(0).into_integer());
    let sort = match (expected, operands.first()) {
        (_, None) => return Err(problem(node, format!("<{}> has no operand", tag(node)))),
        (Some(sort), _) => sort.clone(),
        (None, Some(first)) => first.finite_sort()?,
    };
    let parts = operands.into_iter().map(|operand| operand.into_multiset(&sort));
    let mut parts: Vec<_> = parts.collect::<Result<_, _>>()?;
    let multiset = match factor {
        Some(factor) => Multiset::Scaled(factor?, Box::new(Multiset::Sum(parts))),
        None if tag(node) == "subtract" => {
            Multiset::Difference(Box::new(parts.remove(0)), Box::new(Multiset::Sum(parts)))
        }
        None => Multiset::Sum(parts),
    };
    Ok(Term::Multiset(multiset, sort))
}

fn inspect(node: Node, operands: Vec<Typed>) -> Result<Term, Problem> {
    if tag(node) == "cardinality" {
        let [operand] = exactly(node, operands)?;
        let sort = operand.finite_sort()?;
        return Ok(Term::Integer(Scalar::Cardinality(Box::new(operand.into_multiset(&sort)?))));
    }
    let [whole, part] = exactly(node, operands)?;
    let sort = whole.finite_sort()?;
    let whole = Box::new(whole.into_multiset(&sort)?);
    Ok(if tag(node) == "contains" {
        Term::truth(Scalar::Contains(whole, Box::new(part.into_multiset(&sort)?)))
    } else {
        Term::Integer(Scalar::Multiplicity(whole, Box::new(part.into_color(&sort)?)))
    })
}
