//! Protocols that list their states.

use std::ops::Range;

use cpn_net::Place;
use cpn_protocol::{FlatRule, Group, Operator, Protocol, StateSet};
use itertools::Itertools;

use super::document;
use super::reader::Reader;
use super::text::{Text, Tuple};
use crate::Problem;
use crate::diagnostic::Failure;
use crate::expression::{Expression, Form};

impl Reader<'_> {
    pub(super) fn flat_protocol(&self, written: &document::Protocol) -> Result<Protocol, Failure> {
        let mut structured =
            written.initial.iter().chain(&written.output).chain(written.define.keys());
        if let Some(text) = structured.next() {
            let message = "`define`, `initial` and `output` belong to protocols with `fields`";
            return Err(self.file.problem(text, message).into());
        }
        let accepting = written.accepting.as_deref().or(written.goal.as_ref().map(|_| &[][..]));
        let (Some(names), Some(accepting)) = (&written.states, accepting) else {
            let message = "a protocol needs `states` and `accepting`, or `fields` and `output`";
            return Err(self.file.general(message).into());
        };
        let index = self.file.index(names, "state")?;
        let find = |name: &str, span| {
            index.get(name).copied().ok_or_else(|| Problem::unknown(span, "state", name, names))
        };
        let state = |name: &Text| find(name, self.file.span(name));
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
                && rule.agents.is_none()
                && !rule.mirror;
            let (Some(from), Some(to), true) = (&rule.from, &rule.to, is_flat) else {
                let shape =
                    "beside `states`, a rule is `(name, from, data, to)`, with `from` and `to`";
                return Err(self.misshapen(rule, number, shape).into());
            };
            let group = |agents: &Tuple| agents.0.iter().map(state).collect::<Result<Group, _>>();
            let (from, to) = (group(from)?, group(to)?);
            if from.len() != to.len() || !(1..=FlatRule::MAX_AGENTS).contains(&from.len()) {
                let most = FlatRule::MAX_AGENTS;
                let shape = format!("`from` and `to` have the same number of agents, 1 to {most}");
                return Err(self.misshapen(rule, number, &shape).into());
            }
            rules.push(FlatRule { name: rule.name.clone(), from, data: rule.data, to });
        }
        let protocol = Protocol::flat(written.name.clone(), states, inputs, rules, None);
        self.with_claims(protocol, written, |arguments| {
            let mut states = Vec::new();
            Self::add_counted(arguments, &find, &mut states).map_err(|problem| {
                written.goal.iter().fold(problem, |problem, goal| self.file.place(goal, problem))
            })?;
            Ok(StateSet::Listed(states.into_iter().sorted_unstable().dedup().collect()))
        })
    }

    pub(super) fn misshapen(&self, rule: &document::Rule, index: usize, shape: &str) -> Problem {
        let message = format!("rule {} does not fit: {shape}", index + 1);
        match rule.anchor() {
            Some(text) => self.file.problem(text, message),
            None => self.file.general(message),
        }
    }

    /// The states that the arguments of `count` name: `a, b`, `{a, b}` or `a + b`.
    fn add_counted(
        arguments: &[Expression],
        state: &impl Fn(&str, Range<usize>) -> Result<Place, Problem>,
        states: &mut Vec<Place>,
    ) -> Result<(), Problem> {
        for argument in arguments {
            match &argument.form {
                Form::Name(name) => states.push(state(name, argument.span.clone())?),
                Form::Integer(name) => {
                    states.push(state(&name.to_string(), argument.span.clone())?)
                }
                Form::Set(parts) => Self::add_counted(parts, state, states)?,
                Form::Sum(terms) if terms.iter().all(|term| term.0 == Operator::Add) => {
                    for (_, term) in terms {
                        Self::add_counted(std::slice::from_ref(term), state, states)?;
                    }
                }
                _ => {
                    let help = "write `count(a, b)`, or for the agents of a datum `count(a, b, d)`";
                    return Err(argument.expected("a state").help(help));
                }
            }
        }
        Ok(())
    }
}
