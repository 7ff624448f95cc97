//! SMT-LIB terms as text, and the values in a solver's replies.

use std::fmt::Display;

use itertools::Itertools;
use num_integer::Integer;

fn joined(operator: &str, neutral: &str, parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.into_iter().filter(|part| part != neutral).collect();
    match parts.len() {
        0 => neutral.into(),
        1 => parts.remove(0),
        _ => format!("({operator} {})", parts.join(" ")),
    }
}

pub(crate) fn all(parts: impl IntoIterator<Item = String>) -> String {
    joined("and", "true", parts)
}

pub(crate) fn any(parts: impl IntoIterator<Item = String>) -> String {
    joined("or", "false", parts)
}

pub(crate) fn sum(parts: impl IntoIterator<Item = String>) -> String {
    joined("+", "0", parts)
}

pub(crate) fn number(value: impl Into<i128>) -> String {
    let value = value.into();
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

pub(crate) fn times(factor: impl Into<i128>, term: String) -> String {
    match factor.into() {
        _ if term == "0" => term,
        0 => "0".into(),
        1 => term,
        factor => format!("(* {} {term})", number(factor)),
    }
}

/// Declarations and assertions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Script(pub(crate) String);

impl Script {
    pub(crate) fn line(&mut self, line: impl Display) {
        self.0 += &format!("{line}\n");
    }

    pub(crate) fn assert(&mut self, formula: impl Display) {
        self.line(format_args!("(assert {formula})"));
    }

    /// Declares a number of the given sort that is not negative.
    pub(crate) fn amount(&mut self, name: &str, sort: &str) {
        self.line(format_args!("(declare-const {name} {sort}) (assert (>= {name} 0))"));
    }
}

/// The words and brackets of a reply.
pub(crate) fn tokens(reply: &str) -> Vec<String> {
    reply.replace('(', " ( ").replace(')', " ) ").split_whitespace().map_into().collect()
}

/// The values of a reply to `get-value`, scaled by the least factor that makes them integers.
/// `None` if they are not numbers, or too large.
pub(crate) fn integer_values(reply: &str) -> Option<Vec<i64>> {
    let tokens = tokens(reply);
    let mut tokens = tokens.iter().map(String::as_str).skip(1);
    let mut fractions = Vec::new();
    while tokens.next()? == "(" {
        tokens.next()?;
        fractions.push(fraction(&mut tokens, 0)?);
        tokens.next().filter(|&token| token == ")")?;
    }
    let scale = fractions
        .iter()
        .try_fold(1_i64, |scale, (_, below)| (scale / scale.gcd(below)).checked_mul(*below))?;
    fractions.iter().map(|(above, below)| above.checked_mul(scale / below)).collect()
}

/// A constant such as `3`, `3.0` or `(/ (- 1) 2)`, with a positive denominator.
fn fraction<'a>(tokens: &mut impl Iterator<Item = &'a str>, depth: usize) -> Option<(i64, i64)> {
    let first = tokens.next().filter(|_| depth < 4)?;
    if first != "(" {
        let digits = first.strip_suffix(".0").unwrap_or(first);
        return Some((digits.parse().ok().filter(|&value| value >= 0)?, 1));
    }
    let value = match (tokens.next()?, fraction(tokens, depth + 1)?) {
        ("-", (above, below)) => (-above, below),
        ("/", (above, 1)) => match fraction(tokens, depth + 1)? {
            (below @ 1.., 1) => (above, below),
            _ => return None,
        },
        _ => return None,
    };
    (tokens.next()? == ")").then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_as_both_solvers_print_them() {
        let reply = "((a 2.0)\n (b (- (/ 1.0 2.0))) (c (/ (- 2) 3)) (d 0))";
        assert_eq!(integer_values(reply), Some(vec![12, -3, -4, 0]));
    }

    #[test]
    fn other_replies_have_no_values() {
        for reply in ["", "((a 1)", "((a (/ 1 0)))", "((a 99999999999999999999))", "((a true))"] {
            assert_eq!(integer_values(reply), None, "{reply}");
        }
    }
}
