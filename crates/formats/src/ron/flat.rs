//! Protocols that list their states.

use cpn_protocol::{FlatRule, Input, Predicate, Protocol};

use super::text::Text;
use super::{Failure, Reader, document};
use crate::{Problem, predicate};

impl Reader<'_> {
    pub(super) fn flat_protocol(&self, written: &document::Protocol) -> Result<Protocol, Failure> {
        let index = self.file.index(&written.states, "state")?;
        let state = |name: &Text| {
            let unknown = || Problem::unknown(self.file.span(name), "state", name, &written.states);
            index.get(&**name).copied().ok_or_else(unknown)
        };
        let mut states: Vec<_> = written.states.iter().map(|s| (s.to_string(), false)).collect();
        self.file.index(&written.accepting, "accepting state")?;
        for name in &written.accepting {
            states[state(name)?].1 = true;
        }
        let inputs = self.inputs(written, state)?;
        let mut rules = Vec::with_capacity(written.rules.len());
        for (number, rule) in written.rules.iter().enumerate() {
            self.pace(number, "rules")?;
            let pair = |(p, q): &(Text, Text)| Ok::<_, Problem>((state(p)?, state(q)?));
            let (from, to) = (pair(&rule.from)?, pair(&rule.to)?);
            rules.push(FlatRule { name: rule.name.clone(), from, data: rule.data, to });
        }
        Ok(Protocol::flat(written.name.clone(), states, inputs, rules, self.computes(written)?))
    }

    pub(super) fn inputs(
        &self,
        written: &document::Protocol,
        mut state: impl FnMut(&Text) -> Result<usize, Problem>,
    ) -> Result<Vec<Input>, Problem> {
        if self.file.index(written.inputs.keys(), "input symbol")?.is_empty() {
            let at = self.file.0.find("inputs").unwrap_or(0);
            return Err(Problem::at(at..at, "a protocol needs at least one input symbol"));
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
