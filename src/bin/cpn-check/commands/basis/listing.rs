//! Streams the elements of a basis, as lines or as a JSON list, in constant memory.

use std::io::{self, Write};

use anyhow::Result;
use cpn_analysis::MixedPairs;
use cpn_backward::Basis;
use cpn_net::{Names, Place, Token};
use cpn_runtime::{Budget, Stop};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::render::{count_json, marked, write_partial};
use crate::session::{Session, Status};

/// This many elements are listed whatever the budget says, so that a partial result has some.
pub(super) const ALWAYS_LISTED: u128 = 100_000;
const ELEMENTS_PER_WRITE: u128 = 1024;

pub(super) struct Listing<'a> {
    names: &'a dyn Names,
    mixed: Option<&'a MixedPairs>,
    others: &'a Basis,
}

/// How many elements were written, and why the rest were not.
#[derive(Default)]
pub(super) struct Listed {
    pub(super) count: u128,
    pub(super) stop: Option<Stop>,
}

impl<'a> Listing<'a> {
    pub(super) fn new(
        names: &'a dyn Names,
        mixed: Option<&'a MixedPairs>,
        others: &'a Basis,
    ) -> Self {
        Self { names, mixed, others }
    }

    /// The whole answer of `--mixed-pairs`.
    pub(super) fn print_alone(&self, session: &Session) -> Result<Status> {
        let (mut listed, count) = (Listed::default(), self.mixed.map_or(0, MixedPairs::count));
        session.print(|out| {
            if session.common.json {
                listed = self.write_json(out, session.budget())?;
                let rest =
                    json!({"mixed_pairs": count_json(count), "listed": count_json(listed.count)});
                finish_json(out, &marked(rest, listed.stop.as_ref()))
            } else {
                listed = self.write_lines(out, session.budget())?;
                write_partial(out, listed.stop.as_ref())
            }
        })?;
        Ok(if listed.stop.is_some() { Status::Unknown } else { Status::Holds })
    }

    pub(super) fn write_lines(&self, out: &mut dyn Write, budget: &Budget) -> io::Result<Listed> {
        self.write(out, budget, |tokens, text| {
            text.push_str(&element_text(self.names, tokens));
            text.push('\n');
        })
    }

    /// Opens the answer with its key `basis`; [`finish_json`] adds the others.
    pub(super) fn write_json(&self, out: &mut dyn Write, budget: &Budget) -> io::Result<Listed> {
        let (mut keys, mut separator) =
            (Keys { names: self.names, known: FxHashMap::default() }, "");
        out.write_all(br#"{"basis":["#)?;
        let listed = self.write(out, budget, |tokens, text| {
            text.push_str(std::mem::replace(&mut separator, ","));
            keys.push_marking(tokens, text);
        })?;
        out.write_all(b"]").map(|()| listed)
    }

    fn write(
        &self,
        out: &mut dyn Write,
        budget: &Budget,
        mut push: impl FnMut(&[Token], &mut String),
    ) -> io::Result<Listed> {
        let mut pairs = self.mixed.into_iter().flat_map(MixedPairs::iter);
        let mut others = self.others.elements().iter();
        let (mut listed, mut text, mut tokens) = (Listed::default(), String::new(), Vec::new());
        loop {
            tokens.clear();
            match pairs.next() {
                Some(pair) => tokens.extend(pair),
                None => match others.next() {
                    Some(&id) => tokens.extend(self.others.tokens(id)),
                    None => break,
                },
            }
            if listed.count.is_multiple_of(ELEMENTS_PER_WRITE) {
                out.write_all(text.as_bytes())?;
                text.clear();
                listed.stop = budget.check().err().filter(|_| listed.count >= ALWAYS_LISTED);
                if listed.stop.is_some() {
                    break;
                }
            }
            push(&tokens, &mut text);
            listed.count += 1;
        }
        out.write_all(text.as_bytes()).map(|()| listed)
    }
}

pub(super) fn element_text(names: &dyn Names, tokens: &[Token]) -> String {
    if tokens.is_empty() {
        "(nothing)".into()
    } else {
        names.tokens_text(&mut tokens.iter().copied(), &[])
    }
}

/// Closes the object that [`Listing::write_json`] opened, with the keys of `rest`.
pub(super) fn finish_json(out: &mut dyn Write, rest: &Value) -> io::Result<()> {
    writeln!(out, ",{}", &rest.to_string()[1..])
}

/// Writes what [`crate::render::marking_json`] builds, without building it.
struct Keys<'a> {
    names: &'a dyn Names,
    /// Each place's name as a JSON key, with its colon.
    known: FxHashMap<Place, String>,
}

impl Keys<'_> {
    fn push_marking(&mut self, tokens: &[Token], text: &mut String) {
        let (plain, data) = tokens.split_at(tokens.partition_point(|token| token.datum.is_none()));
        text.push_str(r#"{"plain":"#);
        self.push_bag(plain, text);
        text.push_str(r#","data":["#);
        for (position, form) in data.chunk_by(|a, b| a.datum == b.datum).enumerate() {
            text.push_str(if position > 0 { "," } else { "" });
            self.push_bag(form, text);
        }
        text.push_str("]}");
    }

    fn push_bag(&mut self, tokens: &[Token], text: &mut String) {
        text.push('{');
        for (position, &Token { place, count, .. }) in tokens.iter().enumerate() {
            let key = || format!("{}:", Value::from(self.names.place_name(place)));
            text.push_str(if position > 0 { "," } else { "" });
            text.push_str(self.known.entry(place).or_insert_with(key));
            text.push_str(itoa::Buffer::new().format(count));
        }
        text.push('}');
    }
}
