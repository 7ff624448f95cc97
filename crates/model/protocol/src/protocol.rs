//! Protocols: states, inputs, outputs and rules.

use std::borrow::Cow;

use cpn_net::{Count, GroupRules, Marking, Move, Names, PairNet, Place, Sharing, Token};
use cpn_runtime::{Budget, Stop};

use crate::structured::count_states;
use crate::{Flat, FlatRule, Goal, Predicate, Structured};

/// What a rule asks of the data of every two of its agents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DataCondition {
    Same,
    Distinct,
    #[default]
    Any,
}

impl DataCondition {
    pub fn exactly(same_datum: bool) -> Self {
        if same_datum { Self::Same } else { Self::Distinct }
    }

    pub fn allows(self, same_datum: bool) -> bool {
        self == Self::Any || (self == Self::Same) == same_datum
    }

    pub fn admits(self, sharing: Sharing) -> bool {
        match self {
            Self::Same => sharing.all_same,
            Self::Distinct => sharing.all_distinct,
            Self::Any => true,
        }
    }
}

/// An input symbol and the state in which its agents start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    pub symbol: String,
    pub state: Place,
}

/// A population protocol with unordered data.
#[derive(Clone, Debug)]
pub struct Protocol {
    pub name: String,
    pub inputs: Vec<Input>,
    pub computes: Option<Predicate>,
    /// Inputs that do not satisfy it are not judged.
    pub precondition: Option<Predicate>,
    /// Added to every input, with data of their own if the protocol has data.
    pub leaders: Marking,
    pub goal: Option<Goal>,
    /// Otherwise it only has a goal, and every state counts as saying false.
    pub has_outputs: bool,
    /// Whether a rule applies to its agents in any order. For flat protocols without data only.
    pub is_unordered: bool,
    body: Body,
    rules_use_data: bool,
}

/// The states, outputs and rules of a protocol, in either form.
#[derive(Clone, Debug)]
pub enum Body {
    Flat(Flat),
    Structured(Structured),
}

impl Body {
    fn uses_data(&self) -> bool {
        match self {
            Self::Flat(flat) => flat.rules().iter().any(|rule| rule.data != DataCondition::Any),
            Self::Structured(body) => body.rules().iter().any(|r| r.data != DataCondition::Any),
        }
    }
}

impl Protocol {
    /// A protocol that lists its states, each with its name and output, and its rules.
    pub fn flat(
        name: String,
        states: Vec<(String, bool)>,
        inputs: Vec<Input>,
        rules: Vec<FlatRule>,
        computes: Option<Predicate>,
    ) -> Self {
        Self::new(name, Body::Flat(Flat::new(states, rules)), inputs, computes)
    }

    pub fn new(name: String, body: Body, inputs: Vec<Input>, computes: Option<Predicate>) -> Self {
        let rules_use_data = body.uses_data();
        let (precondition, leaders, goal) = Default::default();
        let has_outputs = true;
        Self {
            name,
            inputs,
            computes,
            precondition,
            leaders,
            goal,
            has_outputs,
            is_unordered: false,
            body,
            rules_use_data,
        }
    }

    /// The same protocol with other outputs or rules, on the same states.
    pub(crate) fn with_body(&self, body: Body) -> Self {
        Self { rules_use_data: body.uses_data(), body, ..self.clone() }
    }

    /// The same protocol with all its inputs judged, by their outputs. Agents keep their data.
    #[must_use]
    pub fn on_all_inputs(&self) -> Self {
        Self { precondition: None, goal: None, rules_use_data: self.has_data(), ..self.clone() }
    }

    /// The same protocol with another `computes`.
    #[must_use]
    pub fn claiming(&self, computes: Option<Predicate>) -> Self {
        Self { computes, ..self.clone() }
    }

    pub fn body(&self) -> &Body {
        &self.body
    }

    pub fn output(&self, state: Place) -> bool {
        match &self.body {
            Body::Flat(flat) => flat.states()[state].1,
            Body::Structured(body) => body.meets(body.output(), state),
        }
    }

    /// The number of states whose output is false, and of those whose output is true.
    pub fn output_counts(&self, budget: &Budget) -> Result<[usize; 2], Stop> {
        let accepting = match &self.body {
            Body::Flat(flat) => flat.states().iter().filter(|(_, output)| *output).count(),
            Body::Structured(body) => count_states(body.layout(), body.output(), budget)?,
        };
        Ok([self.place_count() - accepting, accepting])
    }

    /// The output of a configuration, if all its agents agree.
    pub fn consensus(&self, configuration: &Marking) -> Option<bool> {
        let mut outputs = configuration.tokens().map(|token| self.output(token.place));
        let first = outputs.next()?;
        outputs.all(|output| output == first).then_some(first)
    }

    /// The configuration in which an input starts. An input's places index `inputs`.
    pub fn initial(&self, input: &Marking) -> Marking {
        let agents = input.tokens().map(|t| Token { place: self.inputs[t.place].state, ..t });
        let apart = |t: Token| Token { datum: t.datum.map(|datum| input.data.len() + datum), ..t };
        agents.chain(self.leaders.tokens().map(apart)).collect()
    }

    /// The states of the input symbols, and then those of the leaders.
    pub fn first_states(&self) -> Vec<Place> {
        let leaders = self.leaders.tokens().map(|leader| leader.place);
        self.inputs.iter().map(|input| input.state).chain(leaders).collect()
    }

    pub fn has_leaders(&self) -> bool {
        self.leaders.size() > 0
    }

    /// The size of the smallest input. With the leaders, it is a population of two or more.
    pub fn least_agents(&self) -> Count {
        if self.has_leaders() { 1 } else { 2 }
    }

    /// Whether `input` satisfies the precondition.
    pub fn judges(&self, input: &Marking) -> Result<bool, Stop> {
        self.precondition.as_ref().map_or(Ok(true), |it| self.value_of("precondition", it, input))
    }

    /// The value of `computes` on `input`, if there is a `computes`.
    pub fn expected(&self, input: &Marking) -> Result<Option<bool>, Stop> {
        self.computes.as_ref().map(|it| self.value_of("computes", it, input)).transpose()
    }

    fn value_of(&self, key: &str, predicate: &Predicate, input: &Marking) -> Result<bool, Stop> {
        predicate.value(input, None).map_err(|fault| {
            let input = InputSymbols(self).marking_text(input);
            Stop::Limit(format!("`{key}` {fault} on the input {input:.200}"))
        })
    }

    /// For each input symbol, the most agents that the precondition allows, where that is known.
    pub fn most_agents(&self) -> Vec<Option<Count>> {
        let unbounded = || vec![None; self.inputs.len()];
        self.precondition.as_ref().map_or_else(unbounded, |it| it.most_agents(self.inputs.len()))
    }

    /// The goal, if it is all that is claimed. Then the agents need not agree on an output.
    pub fn only_goal(&self) -> Option<&Goal> {
        self.goal.as_ref().filter(|_| self.computes.is_none())
    }

    /// What keeps the theorems on immediate observation from applying, as in "it has leaders".
    pub fn beyond_pairs(&self) -> Option<&'static str> {
        match self.group_rules().map(|rules| rules.widest()) {
            Some(1) => Some("rules on one agent"),
            Some(_) => Some("rules on more than two agents"),
            None => self.has_leaders().then_some("leaders"),
        }
    }

    /// The input symbols, in the order in which inputs and predicates number them.
    pub fn symbols(&self) -> Vec<&str> {
        self.inputs.iter().map(|input| input.symbol.as_str()).collect()
    }

    pub fn find_state(&self, name: &str) -> Option<Place> {
        match &self.body {
            Body::Flat(flat) => flat.find_state(name),
            Body::Structured(body) => body.layout().find_state(name),
        }
    }

    /// The same protocol without one rule. Later rules move down by one index.
    #[must_use]
    pub fn without_rule(&self, index: usize) -> Self {
        fn without<T: Clone>(rules: &[T], index: usize) -> Vec<T> {
            [&rules[..index], &rules[index + 1..]].concat()
        }
        let body = match &self.body {
            Body::Flat(flat) => {
                Body::Flat(Flat::new(flat.states().to_vec(), without(flat.rules(), index)))
            }
            Body::Structured(body) => Body::Structured(Structured::new(
                body.layout().clone(),
                body.output().clone(),
                without(body.rules(), index),
            )),
        };
        self.with_body(body)
    }

    /// Whether every move has two agents, and leaves one of them unchanged.
    pub fn is_immediate_observation(&self, budget: &Budget) -> Result<bool, Stop> {
        let observes = |rule: &FlatRule| rule.from.iter().zip(&rule.to).any(|(a, b)| a == b);
        match &self.body {
            _ if self.group_rules().is_some() => Ok(false),
            Body::Flat(flat) => Ok(flat.rules().iter().all(observes)),
            Body::Structured(body) => body.is_immediate_observation(budget),
        }
    }
}

impl Names for Protocol {
    fn place_name(&self, place: Place) -> Cow<'_, str> {
        match &self.body {
            Body::Flat(flat) => Cow::Borrowed(&flat.states()[place].0),
            Body::Structured(body) => Cow::Owned(body.layout().state_name(place)),
        }
    }

    fn transition_name(&self, rule: usize) -> Cow<'_, str> {
        let name = match &self.body {
            Body::Flat(flat) => flat.rules()[rule].name.as_deref(),
            Body::Structured(body) => body.rules()[rule].name.as_deref(),
        };
        name.map_or_else(|| Cow::Owned(format!("rule {}", rule + 1)), Cow::Borrowed)
    }
}

impl PairNet for Protocol {
    fn rule_count(&self) -> usize {
        match &self.body {
            Body::Flat(flat) => flat.rules().len(),
            Body::Structured(body) => body.rules().len(),
        }
    }

    fn place_count(&self) -> usize {
        match &self.body {
            Body::Flat(flat) => flat.states().len(),
            Body::Structured(body) => body.layout().state_count(),
        }
    }

    fn has_data(&self) -> bool {
        let goal = self.goal.iter().map(|goal| &goal.predicate);
        let mut predicates = self.computes.iter().chain(&self.precondition).chain(goal);
        self.rules_use_data
            || !self.leaders.data.is_empty()
            || predicates.any(Predicate::has_quantifier)
    }

    fn moves(&self, from: (Place, Place), same_datum: bool, moves: &mut Vec<Move>) {
        match &self.body {
            Body::Flat(flat) => flat.moves(from, same_datum, moves),
            Body::Structured(body) => body.moves(from, same_datum, moves),
        }
    }

    fn group_rules(&self) -> Option<&dyn GroupRules> {
        let rules: &dyn GroupRules = match &self.body {
            Body::Flat(flat) => flat,
            Body::Structured(body) => body,
        };
        Some(rules).filter(|rules| rules.widest() > 0)
    }
}

/// Names the places of an input, which are a protocol's input symbols.
#[derive(Clone, Copy)]
pub struct InputSymbols<'a>(pub &'a Protocol);

impl Names for InputSymbols<'_> {
    fn place_name(&self, symbol: Place) -> Cow<'_, str> {
        Cow::Borrowed(&self.0.inputs[symbol].symbol)
    }

    fn transition_name(&self, rule: usize) -> Cow<'_, str> {
        self.0.transition_name(rule)
    }
}
