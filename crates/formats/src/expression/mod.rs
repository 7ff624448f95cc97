//! The one expression syntax behind guards, rules, predicates and typed properties.
//!
//! Parsing gives an untyped tree with byte ranges. Each user checks the tree against its own
//! names and types, and refuses the forms that mean nothing to it.

mod parser;
mod text;

use std::ops::Range;

use cpn_protocol::{Comparison, Operator};

use crate::Problem;
pub use parser::parse;
pub(crate) use parser::parse_assignments;
pub use text::comparison_sign;
pub(crate) use text::{Binding, bracketed, operator_sign, place_text};

/// How names are spelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// As in markings: `a.b`, `fork[3]` and `"any text"` are each one name.
    Places,
    /// Words, with `.field` and `[index]` as operators.
    Fields,
}

/// A name and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    pub text: String,
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expression {
    pub form: Form,
    pub span: Range<usize>,
}

/// Sums, conjunctions and disjunctions are lists, so that a long one is not a deep tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Integer(i64),
    Boolean(bool),
    Name(String),
    /// `#x` or `#x(d)`.
    Count(Word, Option<Word>),
    /// `count(d: condition)`.
    CountData(Word, Box<Expression>),
    /// `p.field`.
    Field(Box<Expression>, Word),
    /// `array[index]`.
    Index(Box<Expression>, Box<Expression>),
    /// `name(a, b)`.
    Call(Word, Vec<Expression>),
    /// `[a, b]`.
    List(Vec<Expression>),
    /// `{a, b}`.
    Set(Vec<Expression>),
    /// `lo..=hi`, or `lo..` without an upper end.
    Range(Box<Expression>, Option<Box<Expression>>),
    Negate(Box<Expression>),
    /// Each term follows `Add` or `Subtract`; the first follows `Add`.
    Sum(Vec<(Operator, Expression)>),
    /// Any operator but `Add` and `Subtract`.
    Product(Box<Expression>, Operator, Box<Expression>),
    Compare(Box<Expression>, Comparison, Box<Expression>),
    /// `value in collection`.
    In(Box<Expression>, Box<Expression>),
    Not(Box<Expression>),
    All(Vec<Expression>),
    /// Also `a -> b`, as `!a || b`.
    Any(Vec<Expression>),
    /// `if condition then a else b`.
    If(Box<[Expression; 3]>),
    Quantified(Box<Quantified>),
}

/// `exists d, e: body` or `forall i in 1..=n: body`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantified {
    pub is_universal: bool,
    pub variables: Vec<Word>,
    pub domain: Option<Expression>,
    pub body: Expression,
}

/// `target = value`, one part of an update, after any number of `forall i in range:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Assignment {
    pub(crate) loops: Vec<(Word, Expression)>,
    pub(crate) target: Expression,
    pub(crate) value: Expression,
}

impl Expression {
    /// "expected `what`", at this expression.
    pub fn expected(&self, what: &str) -> Problem {
        Problem::at(self.span.clone(), format!("expected {what}"))
    }
}

pub(crate) fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
