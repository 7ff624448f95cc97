//! The words, numbers and signs of a `.spec`.

use std::ops::Range;

use cpn_net::{Count, MAX_COUNT};

use crate::Problem;

const KEYWORDS: [&str; 7] = ["vars", "rules", "init", "target", "invariants", "true", "in"];

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Word,
    Number,
    Sign,
    End,
}

/// A text, and its next token.
pub(super) struct Lexer<'a> {
    text: &'a str,
    kind: Kind,
    span: Range<usize>,
    previous_end: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut lexer = Self { text, kind: Kind::End, span: 0..0, previous_end: 0 };
        lexer.advance();
        lexer
    }

    pub(super) fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// From `start` to the end of the last token taken.
    pub(super) fn since(&self, start: usize) -> Range<usize> {
        start..self.previous_end
    }

    pub(super) fn token(&self) -> &'a str {
        &self.text[self.span()]
    }

    pub(super) fn at_end(&self) -> bool {
        self.kind == Kind::End
    }

    pub(super) fn at_name(&self) -> bool {
        self.kind == Kind::Word && !is_keyword(self.token())
    }

    pub(super) fn at_number(&self) -> bool {
        self.kind == Kind::Number
    }

    /// Takes the next token if it is `token`.
    #[inline]
    pub(super) fn eat(&mut self, token: &str) -> bool {
        let found = self.token() == token;
        if found {
            self.advance();
        }
        found
    }

    #[inline]
    pub(super) fn expect(&mut self, token: &str) -> Result<(), Problem> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub(super) fn expected(&self, what: &str) -> Problem {
        Problem::expected(self.span(), what, self.token())
    }

    pub(super) fn number(&mut self) -> Result<Count, Problem> {
        if !self.at_number() {
            return Err(self.expected("a number"));
        }
        let too_large = || Problem::at(self.span(), format!("a number may be at most {MAX_COUNT}"));
        let number = self.token().parse().ok().filter(|&n| n <= MAX_COUNT).ok_or_else(too_large)?;
        self.advance();
        Ok(number)
    }

    pub(super) fn advance(&mut self) {
        self.previous_end = self.span.end;
        let mut start = self.end_of_run(self.span.end, char::is_whitespace);
        while self.text[start..].starts_with('#') {
            start = self.end_of_run(self.end_of_run(start, |c| c != '\n'), char::is_whitespace);
        }
        let rest = &self.text[start..];
        let (kind, end) = match rest.chars().next() {
            None => (Kind::End, start),
            Some('0'..='9') => (Kind::Number, self.end_of_run(start, |c| c.is_ascii_digit())),
            Some(c) if is_word_character(c) => {
                (Kind::Word, self.end_of_run(start, is_word_character))
            }
            _ if rest.starts_with("->") || rest.starts_with(">=") => (Kind::Sign, start + 2),
            Some(c) => (Kind::Sign, start + c.len_utf8()),
        };
        (self.kind, self.span) = (kind, start..end);
    }

    fn end_of_run(&self, start: usize, belongs: impl Fn(char) -> bool) -> usize {
        // Nearly all text is ASCII, which needs no decoding.
        let bytes = self.text.as_bytes()[start..].iter();
        let end =
            start + bytes.take_while(|&&byte| byte.is_ascii() && belongs(byte.into())).count();
        if self.text.as_bytes().get(end).is_none_or(u8::is_ascii) {
            return end;
        }
        self.text[end..].find(|c| !belongs(c)).map_or(self.text.len(), |length| end + length)
    }
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
