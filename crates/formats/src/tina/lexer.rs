//! The names and signs of a `.net`.

use std::ops::Range;

use cpn_net::{Count, MAX_COUNT};

use crate::Problem;

pub(super) const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "lb", "pr", "nt"];

/// A text, and its next token, which is empty at the end.
pub(super) struct Lexer<'a> {
    text: &'a str,
    pub(super) span: Range<usize>,
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'')
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut lexer = Self { text, span: 0..0 };
        lexer.advance();
        lexer
    }

    pub(super) fn token(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    pub(super) fn advance(&mut self) {
        let mut rest = self.text[self.span.end..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, below)| below.trim_start());
        }
        let length = match rest.chars().next() {
            None => 0,
            // A brace that never closes is a sign, which nothing expects.
            Some('{') => braced(rest).unwrap_or(1),
            Some(c) if is_name_character(c) => {
                rest.find(|c| !is_name_character(c)).unwrap_or(rest.len())
            }
            _ if ["->", "?-", "!-"].iter().any(|sign| rest.starts_with(sign)) => 2,
            Some(c) => c.len_utf8(),
        };
        let start = self.text.len() - rest.len();
        self.span = start..start + length;
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let found = self.token() == token;
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<(), Problem> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub(super) fn expected(&self, what: &str) -> Problem {
        match self.token() {
            "{" => Problem::at(self.span.clone(), "this `{` is never closed"),
            found => Problem::expected(self.span.clone(), what, found),
        }
    }

    pub(super) fn at_name(&self) -> bool {
        let token = self.token();
        token.starts_with(is_name_character) && !KEYWORDS.contains(&token)
            || token.starts_with('{') && token.len() > 1
    }

    /// A name or a label, without its braces and escapes. `{}` is empty.
    pub(super) fn text(&mut self) -> Result<String, Problem> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        let token = self.token();
        self.advance();
        let Some(inside) = token.strip_prefix('{') else { return Ok(token.into()) };
        let mut characters = inside[..inside.len() - 1].chars().peekable();
        let mut text = String::new();
        while let Some(c) = characters.next() {
            text.push(characters.next_if(|&next| c == '\\' && "{}\\".contains(next)).unwrap_or(c));
        }
        Ok(text)
    }

    /// A number, in which `K` is a thousand, `M` a million and `G` a thousand million.
    pub(super) fn count(&mut self) -> Result<Count, Problem> {
        let token = self.token();
        let (digits, unit) =
            token.split_at(token.find(|c: char| !c.is_ascii_digit()).unwrap_or(token.len()));
        let power = ["", "K", "M", "G", "T", "P", "E"].iter().position(|known| *known == unit);
        let power =
            power.filter(|_| !digits.is_empty()).ok_or_else(|| self.expected("a number"))?;
        let count =
            digits.parse().ok().and_then(|n: Count| n.checked_mul(1000_u64.pow(power as u32)));
        let count = count.filter(|&count| count <= MAX_COUNT);
        let count = count.ok_or_else(|| Problem::too_many(self.span.clone()))?;
        self.advance();
        Ok(count)
    }
}

/// The length of the name in braces that `text` starts with.
fn braced(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate();
    loop {
        match bytes.next()? {
            (at, b'}') => return Some(at + 1),
            (_, b'\\') => drop(bytes.next()),
            _ => {}
        }
    }
}
