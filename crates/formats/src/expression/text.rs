//! What the printers of expressions share: signs, precedence and the quoting of names.

use cpn_net::quote_name;
use cpn_protocol::structured::RESERVED_WORDS;
use cpn_protocol::{Comparison, Operator};

/// How tightly a piece of text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Binding {
    Quantifier,
    Any,
    All,
    Comparison,
    Sum,
    Product,
    /// A power, or a minus sign in front.
    Power,
    Atom,
}

impl Binding {
    /// What the left and the right operand need. Then how the result binds.
    pub(crate) fn of(operator: Operator) -> [Self; 3] {
        match operator {
            Operator::Add | Operator::Subtract => [Self::Sum, Self::Product, Self::Sum],
            Operator::Multiply | Operator::Remainder | Operator::Divide => {
                [Self::Product, Self::Power, Self::Product]
            }
            Operator::Power => [Self::Atom, Self::Power, Self::Power],
        }
    }

    pub(crate) fn of_number(value: i64) -> Self {
        if value < 0 { Self::Power } else { Self::Atom }
    }
}

pub(crate) fn bracketed(text: String, binding: Binding, needed: Binding) -> String {
    if binding < needed { format!("({text})") } else { text }
}

/// A name from a marking, as it stands in an expression. There a keyword needs quotes, and so
/// does a dot, which could run into the `..` of a range.
pub(crate) fn place_text(name: &str) -> String {
    let text = quote_name(name);
    let is_keyword = RESERVED_WORDS.contains(&name) && !matches!(name, "p" | "q");
    match (name.contains(['.', '\'']) || is_keyword) && !text.starts_with('"') {
        true => format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
        false => text.into_owned(),
    }
}

pub fn comparison_sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
        Comparison::AtLeast => ">=",
        Comparison::Greater => ">",
    }
}

pub(crate) fn operator_sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Remainder => "%",
        Operator::Divide => "/",
        Operator::Power => "^",
    }
}
