//! The symbols, words, numbers and names of a typed property.

use std::ops::Range;

use cpn_net::is_name_character;

use crate::Problem;
use crate::marking::scan_name;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
}

impl<'a> Cursor<'a> {
    /// Skips white space.
    pub(super) fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    /// The bare word that comes next, which may be empty.
    pub(super) fn word(&mut self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !is_name_character(c)).unwrap_or(rest.len())]
    }

    /// A word before a bracket is part of a name.
    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && !self.rest()[word.len()..].starts_with('[') && self.eat(word)
    }

    /// Eats `+` or `-`, but not the start of an arrow.
    pub(super) fn sign(&mut self) -> Option<i64> {
        if self.eat("+") {
            Some(1)
        } else {
            (!self.rest().starts_with("->") && self.eat("-")).then_some(-1)
        }
    }

    pub(super) fn number(&mut self) -> Result<Option<i64>, Problem> {
        let rest = self.rest();
        let digits = &rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())];
        let span = self.at..self.at + digits.len();
        self.at = span.end;
        let number = (!digits.is_empty()).then(|| digits.parse());
        number.transpose().map_err(|_| Problem::at(span, "a number exceeds 64 bits"))
    }

    pub(super) fn name(&mut self) -> Result<(String, Range<usize>), Problem> {
        scan_name(self.text, self.at).inspect(|(_, span)| self.at = span.end)
    }

    pub(super) fn expected(&mut self, what: &str) -> Problem {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        Problem::at(self.at..self.at + width, format!("expected {what}"))
    }

    pub(super) fn require(&mut self, symbol: &str) -> Result<(), Problem> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }
}
