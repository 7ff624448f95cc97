//! The text that is being parsed: its tokens, how deeply it nests, and errors at its position.

use std::ops::Deref;

use cpn_net::is_name_character;

use super::{Dialect, Expression, Form, Word, is_word_character};
use crate::Problem;
use crate::lexer::run_length;
use crate::limits::MAX_NESTING;
use crate::marking::scan_name;

pub(super) type Parsed<T = Expression> = Result<T, Problem>;

/// Whether the model has a place of this name.
pub(super) type IsPlace<'a> = &'a dyn Fn(&str) -> bool;

/// Operators of other languages, and how to write them here.
const FOREIGN_OPERATORS: [(&[&str], &str); 7] = [
    (&["and", "AND", "∧", "/\\"], "write `&&`"),
    (&["or", "OR", "∨", "\\/"], "write `||`"),
    (&["==>", "=>", "implies", "⇒", "→"], "write `->`"),
    (&["mod"], "write `%`"),
    (&["≤", "≥", "≠"], "write `<=`, `>=` or `!=`"),
    (&["¬", "~"], "write `!`"),
    (&["[]", "<>"], "LTL has `G` for `[]`, and `F` for `<>`"),
];

/// It dereferences to the rest of the text, which starts with a token.
pub(super) struct Input<'a> {
    text: &'a str,
    /// Where the next token starts.
    pub(super) at: usize,
    pub(super) dialect: Dialect,
    pub(super) is_place: IsPlace<'a>,
    /// Directly within `E[...]` or `A[...]`, where `U` binds loosest.
    pub(super) is_in_path: bool,
    /// In a query on a colored net, whose operands are in [`Dialect::Values`].
    pub(super) asks_values: bool,
    /// Directly within the value of a `let`.
    pub(super) ends_at_in: bool,
    pub(super) depth: usize,
    /// Where the last token ended.
    end: usize,
}

impl Input<'_> {
    pub(super) fn has_values(&self) -> bool {
        self.asks_values || self.dialect == Dialect::Values
    }

    /// The text up to the end of the last token.
    pub(super) fn before(&self) -> &str {
        &self.text[..self.end]
    }

    /// Whether `.field` and `[index]` are operators.
    pub(super) fn has_fields(&self) -> bool {
        matches!(self.dialect, Dialect::Fields | Dialect::Values)
    }
}

impl Deref for Input<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text[self.at..]
    }
}

/// Consumes a token of this length and the space after it, and gives the token.
pub(super) fn take(input: &mut Input, length: usize) -> Word {
    let span = input.at..input.at + length;
    skip(input, length);
    Word { text: input.text[span.clone()].into(), span }
}

fn skip(input: &mut Input, length: usize) {
    input.end = input.at + length;
    input.at = input.text.len() - input.text[input.end..].trim_start().len();
}

/// Parses all of `text[start..]`.
pub(super) fn whole<T>(
    text: &str,
    start: usize,
    dialect: Dialect,
    is_place: IsPlace,
    parse: impl Fn(&mut Input) -> Parsed<T>,
) -> Parsed<T> {
    let (at, is_in_path, asks_values, ends_at_in, depth, end) = Default::default();
    let input =
        &mut Input { text, at, dialect, is_place, is_in_path, asks_values, ends_at_in, depth, end };
    skip(input, start);
    let parsed = parse(input)?;
    let problem = expected(input, "an operator or the end of the expression");
    match input.chars().next() {
        None => Ok(parsed),
        Some(_) if problem.help.is_some() => Err(problem),
        Some('=') => Err(problem.help("equality is `==`, and commas separate assignments")),
        Some('`') => Err(problem.help("two tokens of the value `x` on `p` are `2 p(x)`")),
        Some('&' | '|') => Err(problem.help("conditions are joined with `&&` and `||`")),
        Some('<' | '>') => Err(problem.help("write `x in lo..=hi` for two bounds")),
        Some(_) => Err(problem),
    }
}

pub(super) fn word(input: &mut Input) -> Parsed<Word> {
    match next_word(input).len() {
        0 => Err(expected(input, "a name")),
        length => Ok(take(input, length)),
    }
}

/// A name as markings spell it, except that `..` ends a bare one.
pub(super) fn place_name(input: &mut Input) -> Parsed<Word> {
    let start = input.at;
    let (mut text, mut span) = scan_name(input, 0).map_err(|problem| problem.shifted(start))?;
    if let Some(dots) = text.find("..").filter(|_| !input.starts_with('"')) {
        text.truncate(dots);
        span.end = dots;
    }
    skip(input, span.end);
    Ok(Word { text, span: start..start + span.end })
}

/// Consumes the first of these signs that is next, and gives its meaning.
pub(super) fn eat_any<T: Copy>(input: &mut Input, signs: &[(&'static str, T)]) -> Option<T> {
    signs.iter().find(|(sign, _)| eat(input, sign)).map(|found| found.1)
}

pub(super) fn eat(input: &mut Input, sign: &str) -> bool {
    input.starts_with(sign).then(|| skip(input, sign.len())).is_some()
}

pub(super) fn require(input: &mut Input, sign: &str) -> Parsed<()> {
    if eat(input, sign) { Ok(()) } else { Err(expected(input, &format!("`{sign}`"))) }
}

pub(super) fn next_word<'a>(input: &Input<'a>) -> &'a str {
    // In a query, `F.p` and `true'` are names that only begin like a keyword.
    let belongs = |c| match input.dialect {
        Dialect::Query => is_name_character(c),
        Dialect::Values => is_word_character(c) || c == '\'',
        Dialect::Places | Dialect::Fields => is_word_character(c),
    };
    let (text, length) = (&input.text[input.at..], run_length(input, belongs));
    // CPN Tools' names end in the number of an instance, as in `Page'Place 1`.
    let number = text[length..]
        .strip_prefix(' ')
        .filter(|_| text[..length].trim_matches('\'').contains('\''));
    let number = number.map(|rest| &rest[..run_length(rest, is_word_character)]);
    let number = number.filter(|it| it.parse::<u32>().is_ok());
    &text[..length + number.map_or(0, |it| 1 + it.len())]
}

pub(super) fn keyword(input: &mut Input, word: &str) -> bool {
    let is_next = input.starts_with(word) && next_word(input) == word;
    let is_name = |rest: &str| input.dialect == Dialect::Query && rest.starts_with('[');
    is_next && !is_name(&input[word.len()..]) && eat(input, word)
}

pub(super) fn expected(input: &Input, what: &str) -> Problem {
    let start = input.at;
    let width = next_word(input).len().max(input.chars().next().map_or(0, char::len_utf8));
    let is_next = |sign: &str| {
        input.starts_with(sign) && (next_word(input).is_empty() || next_word(input) == sign)
    };
    for (signs, help) in FOREIGN_OPERATORS {
        if let Some(sign) = signs.iter().find(|sign| is_next(sign)) {
            let span = start..start + sign.len();
            return Problem::at(span, format!("`{sign}` is not an operator")).help(help);
        }
    }
    Problem::at(start..start + width, format!("expected {what}"))
}

pub(super) fn since(start: usize, input: &Input, form: Form) -> Expression {
    Expression::new(start..input.end, form)
}

pub(super) fn deepen(input: &mut Input) -> Parsed<()> {
    input.depth += 1;
    if input.depth <= MAX_NESTING {
        return Ok(());
    }
    let at = input.at;
    Err(Problem::at(at..at, format!("the expression nests deeper than the limit of {MAX_NESTING}")))
}

pub(super) fn nested(input: &mut Input, parse: fn(&mut Input) -> Parsed) -> Parsed {
    deepen(input)?;
    let parsed = parse(input);
    input.depth -= 1;
    parsed
}
