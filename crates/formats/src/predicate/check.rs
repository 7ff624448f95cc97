//! Checks the names and types of a predicate.

use cpn_protocol::{Comparison, Operator, Predicate, Term};
use rustc_hash::FxHashMap;

use crate::Problem;
use crate::expression::{Expression, Form, Quantified, Word};
use crate::limits::MAX_PREDICATE_VARIABLES;

/// Longer sums are split in halves, so that their trees stay shallow.
const LONGEST_CHAIN: usize = 16;

pub(super) struct Checker<'a> {
    symbols: Vec<String>,
    by_name: FxHashMap<String, usize>,
    /// Whether an unknown symbol is a new one.
    is_open: bool,
    parameters: &'a [(String, i64)],
    variables: Vec<String>,
}

impl<'a> Checker<'a> {
    pub(super) fn new(
        symbols: Vec<String>,
        is_open: bool,
        parameters: &'a [(String, i64)],
    ) -> Self {
        let by_name = symbols.iter().cloned().zip(0..).collect();
        Self { symbols, by_name, is_open, parameters, variables: Vec::new() }
    }

    pub(super) fn into_symbols(self) -> Vec<String> {
        self.symbols
    }

    pub(super) fn predicate(&mut self, expression: &Expression) -> Result<Predicate, Problem> {
        let mut each = |parts: &[Expression]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.predicate(part)).collect()
        };
        Ok(match &expression.form {
            Form::Boolean(value) => Predicate::Constant(*value),
            Form::All(parts) => Predicate::All(each(parts)?),
            Form::Any(parts) => Predicate::Any(each(parts)?),
            Form::Not(inner) => Predicate::Not(Box::new(self.predicate(inner)?)),
            Form::Compare(left, comparison, right) => {
                Predicate::Compare(self.term(left)?, *comparison, self.term(right)?)
            }
            Form::In(value, range) => self.membership(value, range)?,
            Form::Quantified(quantified) => self.quantified(quantified)?,
            _ => return Err(expression.expected("a condition, such as `#x >= 1`")),
        })
    }

    fn membership(&mut self, value: &Expression, range: &Expression) -> Result<Predicate, Problem> {
        let Form::Range(low, high) = &range.form else {
            return Err(range.expected("a range, such as `1..=3`"));
        };
        let value = self.term(value)?;
        let at_least = Predicate::Compare(value.clone(), Comparison::AtLeast, self.term(low)?);
        let Some(high) = high else { return Ok(at_least) };
        let at_most = Predicate::Compare(value, Comparison::AtMost, self.term(high)?);
        Ok(Predicate::All(vec![at_least, at_most]))
    }

    fn quantified(&mut self, quantified: &Quantified) -> Result<Predicate, Problem> {
        if let Some(domain) = &quantified.domain {
            let message = "these variables range over the data present, and take no `in`";
            return Err(Problem::at(domain.span.clone(), message));
        }
        let outer = self.variables.len();
        for Word { text, span } in &quantified.variables {
            if self.variables.contains(text) {
                return Err(Problem::at(span.clone(), format!("`{text}` is already a variable")));
            } else if self.variables.len() == MAX_PREDICATE_VARIABLES {
                let message = format!("more than {MAX_PREDICATE_VARIABLES} variables at once");
                return Err(Problem::at(span.clone(), message));
            }
            self.variables.push(text.clone());
        }
        let (variables, body) = (quantified.variables.len(), self.predicate(&quantified.body)?);
        self.variables.truncate(outer);
        Ok(match quantified.is_universal {
            true => Predicate::Forall { variables, body: Box::new(body) },
            false => Predicate::Exists { variables, body: Box::new(body) },
        })
    }

    fn term(&mut self, expression: &Expression) -> Result<Term, Problem> {
        Ok(match &expression.form {
            Form::Integer(value) => Term::Constant(*value),
            Form::Name(name) => Term::Constant(self.parameter(name, expression)?),
            Form::Count(symbol, datum) => Term::Count {
                symbol: self.symbol(symbol)?,
                variable: datum.as_ref().map(|datum| self.variable(datum)).transpose()?,
            },
            Form::Negate(inner) => binary(Term::Constant(0), Operator::Subtract, self.term(inner)?),
            Form::Sum(terms) => self.sum(terms, false)?,
            Form::Product(left, operator, right) => {
                let (left, factor) = (self.term(left)?, self.term(right)?);
                if *operator == Operator::Remainder && factor == Term::Constant(0) {
                    return Err(right.expected("a divisor other than zero"));
                }
                binary(left, *operator, factor)
            }
            Form::Call(name, _) if self.by_name.contains_key(&name.text) => {
                let message = format!("`#` is missing before `{}`", name.text);
                let help =
                    format!("`#{}(d)` counts the agents with that input and datum", name.text);
                return Err(Problem::at(name.span.clone(), message).help(help));
            }
            _ => return Err(expression.expected("a number, such as `2` or `#x`")),
        })
    }

    /// The sum with every sign flipped if `is_negated`, which makes the first sign `Add`.
    fn sum(&mut self, terms: &[(Operator, Expression)], is_negated: bool) -> Result<Term, Problem> {
        let sign = |operator| match (operator == Operator::Add) != is_negated {
            true => Operator::Add,
            false => Operator::Subtract,
        };
        if terms.len() > LONGEST_CHAIN {
            let (left, right) = terms.split_at(terms.len() / 2);
            let left = self.sum(left, is_negated)?;
            let operator = right[0].0;
            return Ok(binary(left, sign(operator), self.sum(right, operator != Operator::Add)?));
        }
        terms[1..].iter().try_fold(self.term(&terms[0].1)?, |sum, (operator, term)| {
            Ok(binary(sum, sign(*operator), self.term(term)?))
        })
    }

    fn parameter(&self, name: &str, at: &Expression) -> Result<i64, Problem> {
        let span = at.span.clone();
        if let Some((_, value)) = self.parameters.iter().find(|(known, _)| known == name) {
            Ok(*value)
        } else if self.variables.iter().any(|variable| variable == name) {
            Err(Problem::at(span, format!("`{name}` is a datum, not a number"))
                .help(format!("count its agents with `#symbol({name})`")))
        } else if self.is_open || self.by_name.contains_key(name) {
            Err(Problem::at(span, format!("`{name}` is not a number"))
                .help(format!("count the agents with that input with `#{name}`")))
        } else {
            Err(Problem::unknown(span, "parameter", name, self.parameters.iter().map(|p| &p.0)))
        }
    }

    fn symbol(&mut self, Word { text, span }: &Word) -> Result<usize, Problem> {
        if self.is_open && !self.by_name.contains_key(text) {
            self.by_name.insert(text.clone(), self.symbols.len());
            self.symbols.push(text.clone());
        }
        let unknown = || Problem::unknown(span.clone(), "input symbol", text, &self.symbols);
        self.by_name.get(text).copied().ok_or_else(unknown)
    }

    fn variable(&self, Word { text, span }: &Word) -> Result<usize, Problem> {
        self.variables.iter().position(|variable| variable == text).ok_or_else(|| {
            Problem::at(span.clone(), format!("unknown variable `{text}`"))
                .help(format!("introduce it with `exists {text}:` or `forall {text}:`"))
        })
    }
}

/// Folds constants, so that a parameter in a bound leaves a plain number.
fn binary(left: Term, operator: Operator, right: Term) -> Term {
    let folded = match (&left, &right) {
        (Term::Constant(a), Term::Constant(b)) => operator.apply(*a, *b).filter(|&v| v > i64::MIN),
        _ => None,
    };
    folded.map_or_else(|| Term::Binary(Box::new(left), operator, Box::new(right)), Term::Constant)
}
