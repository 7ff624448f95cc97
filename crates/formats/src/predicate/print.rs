//! Predicates as text that reads back.

use cpn_protocol::{Comparison, Predicate, Term};
use itertools::Itertools;

use crate::expression::{Binding, bracketed, comparison_sign, operator_sign, place_text};

/// The predicate in `computes` syntax, in which symbol `i` is `symbols[i]`.
pub fn text<S: AsRef<str>>(predicate: &Predicate, symbols: &[S]) -> String {
    let symbols = symbols.iter().map(AsRef::as_ref).collect();
    Printer { symbols }.predicate(predicate, 0, Binding::Quantifier)
}

struct Printer<'a> {
    symbols: Vec<&'a str>,
}

impl Printer<'_> {
    /// `bound` variables are in scope, and the text must bind at least as tightly as `needed`.
    fn predicate(&self, predicate: &Predicate, bound: usize, needed: Binding) -> String {
        let quantified = |word, variables: usize, body| {
            let names = (bound..bound + variables).map(variable_name).join(", ");
            let body = self.predicate(body, bound + variables, Binding::Quantifier);
            let text = if variables == 0 { body } else { format!("{word} {names}: {body}") };
            (text, Binding::Quantifier)
        };
        let (text, binding) = match predicate {
            Predicate::Constant(value) => return value.to_string(),
            Predicate::All(parts) | Predicate::Any(parts) if parts.len() == 1 => {
                return self.predicate(&parts[0], bound, needed);
            }
            Predicate::All(parts) if parts.is_empty() => return "true".into(),
            Predicate::Any(parts) if parts.is_empty() => return "false".into(),
            Predicate::Compare(left, comparison, right) => {
                let (left, right) = (self.term(left, Binding::Sum), self.term(right, Binding::Sum));
                (format!("{left} {} {right}", comparison_sign(*comparison)), Binding::Comparison)
            }
            Predicate::Not(inner) => {
                (format!("!{}", self.predicate(inner, bound, Binding::Atom)), Binding::Comparison)
            }
            Predicate::All(parts) => self.conjunction(parts, bound),
            Predicate::Any(parts) => {
                let mut parts = parts.iter().map(|part| self.predicate(part, bound, Binding::Any));
                (parts.join(" || "), Binding::Any)
            }
            Predicate::Exists { variables, body } => quantified("exists", *variables, body),
            Predicate::Forall { variables, body } => quantified("forall", *variables, body),
        };
        bracketed(text, binding, needed)
    }

    /// A lower bound that is followed by an upper bound on the same term becomes a range.
    fn conjunction(&self, mut parts: &[Predicate], bound: usize) -> (String, Binding) {
        let mut texts = Vec::new();
        while let [first, rest @ ..] = parts {
            parts = rest;
            if let Predicate::Compare(value, Comparison::AtLeast, low) = first
                && let [Predicate::Compare(same, Comparison::AtMost, high), rest @ ..] = rest
                && value == same
            {
                let [value, low, high] = [value, low, high].map(|t| self.term(t, Binding::Sum));
                texts.push(format!("{value} in {low}..={high}"));
                parts = rest;
            } else {
                texts.push(self.predicate(first, bound, Binding::All));
            }
        }
        (texts.join(" && "), Binding::All)
    }

    fn term(&self, term: &Term, needed: Binding) -> String {
        match term {
            Term::Constant(value) => value.to_string(),
            Term::Count { symbol, variable } => {
                let datum = variable.map(|variable| format!("({})", variable_name(variable)));
                format!("#{}{}", place_text(self.symbols[*symbol]), datum.unwrap_or_default())
            }
            Term::Binary(left, operator, right) => {
                let (own, tighter) = Binding::of(*operator);
                let (left, right) = (self.term(left, own), self.term(right, tighter));
                bracketed(format!("{left} {} {right}", operator_sign(*operator)), own, needed)
            }
        }
    }
}

fn variable_name(variable: usize) -> String {
    let short = ["d", "e", "f", "g", "h"].get(variable);
    short.map_or_else(|| format!("d{}", variable + 1), |&name| name.into())
}
