//! Protocols that list their states.

use cpn_protocol::{FlatRule, Input, Predicate, Protocol};

use super::document;
use super::reader::Reader;
use super::text::Text;
use crate::diagnostic::Failure;
use crate::{Problem, predicate};

impl Reader<'_> {
    pub(super) fn flat_protocol(&self, written: &document::Protocol) -> Result<Protocol, Failure> {
        let mut structured =
            written.initial.iter().chain(&written.output).chain(written.define.keys());
        if let Some(text) = structured.next() {
            let message = "`define`, `initial` and `output` belong to protocols with `fields`";
            return Err(self.file.problem(text, message).into());
        }
        let (Some(names), Some(accepting)) = (&written.states, &written.accepting) else {
            let message = "a protocol needs `states` and `accepting`, or `fields` and `output`";
            return Err(self.file.general(message).into());
        };
        let index = self.file.index(names, "state")?;
        let state = |name: &Text| {
            let unknown = || Problem::unknown(self.file.span(name), "state", name, names);
            index.get(&**name).copied().ok_or_else(unknown)
        };
        let mut states: Vec<_> = names.iter().map(|name| (name.to_string(), false)).collect();
        self.file.index(accepting, "accepting state")?;
        for name in accepting {
            states[state(name)?].1 = true;
        }
        let inputs = self.inputs(written, |name| Ok(state(name)?))?;
        let mut rules = Vec::with_capacity(written.rules.len());
        for (number, rule) in written.rules.iter().enumerate() {
            self.pace(number, "rules")?;
            let is_flat = rule.when.is_none()
                && rule.update.is_none()
                && rule.choose.is_empty()
                && !rule.mirror;
            let (Some(from), Some(to), true) = (&rule.from, &rule.to, is_flat) else {
                let shape =
                    "beside `states`, a rule is `(name, from, data, to)`, with `from` and `to`";
                return Err(self.misshapen(rule, number, shape).into());
            };
            let pair = |(p, q): &(Text, Text)| Ok::<_, Problem>((state(p)?, state(q)?));
            let (from, to) = (pair(from)?, pair(to)?);
            rules.push(FlatRule { name: rule.name.clone(), from, data: rule.data, to });
        }
        Ok(Protocol::flat(written.name.clone(), states, inputs, rules, self.computes(written)?))
    }

    pub(super) fn misshapen(&self, rule: &document::Rule, index: usize, shape: &str) -> Problem {
        let message = format!("rule {} does not fit: {shape}", index + 1);
        match rule.anchor() {
            Some(text) => self.file.problem(text, message),
            None => self.file.general(message),
        }
    }

    pub(super) fn inputs(
        &self,
        written: &document::Protocol,
        mut state: impl FnMut(&Text) -> Result<usize, Failure>,
    ) -> Result<Vec<Input>, Failure> {
        if self.file.index(written.inputs.keys(), "input symbol")?.is_empty() {
            return Err(self.file.general("a protocol needs at least one input symbol").into());
        }
        let input = |(symbol, start): (&Text, _)| {
            Ok(Input { symbol: symbol.to_string(), state: state(start)? })
        };
        written.inputs.iter().map(input).collect()
    }

    pub(super) fn computes(
        &self,
        written: &document::Protocol,
    ) -> Result<Option<Predicate>, Problem> {
        let symbols: Vec<_> = written.inputs.keys().collect();
        let parse = |text: &str| predicate::parse_with_parameters(text, &symbols, &self.parameters);
        written.computes.as_ref().map(|text| self.file.within(text, parse)).transpose()
    }
}
