//! A colored net with places for the values that a formula follows.

use std::sync::Arc;

use cpn_net::{Marking, Pinned, Place, PlaceInfo, Statement, Step, Token, TransitionSystem};
use cpn_terms::{Comparison, Multiset, Pattern, Term, Type, Value};

use crate::colors::Colors;
use crate::direct::Direct;
use crate::net::{ColoredNet, ColoredPlace};

/// The position and the type of a pin's variable, and from how many around it that differs.
type Variable = ((usize, Type), usize);

pub(crate) struct PinnedColors {
    /// Those of the net without pins.
    pub(crate) own: Arc<Colors>,
    pub(crate) copy: Direct,
    pub(crate) variables: Vec<Variable>,
}

pub(crate) fn with_pins(net: &ColoredNet, variables: &[Variable]) -> ColoredNet {
    let mut copy = ColoredNet { targets: Vec::new(), final_markings: Vec::new(), ..net.clone() };
    copy.frame.nodes.places.clear();
    for sort in variables.iter().map(|it| it.0.1.clone()).chain([Type::unit()]) {
        copy.frame.places.push(PlaceInfo::plain(""));
        copy.places.push(ColoredPlace { sort, initial: Vec::new() });
    }
    copy
}

impl PinnedColors {
    fn place(&self, pin: usize) -> Place {
        self.copy.net().places.len() - (self.variables.len() + 1) + pin
    }
}

impl Pinned for PinnedColors {
    fn system(&self) -> &dyn TransitionSystem {
        &self.copy
    }

    fn marking(&self, own: &Marking) -> Marking {
        self.copy.marking(&self.own.values(own))
    }

    fn step(&self, mut step: Step) -> Step {
        let tokens = step.take.iter_mut().chain(&mut step.give);
        tokens.for_each(|token| *token = self.own.token(self.copy.entry(*token)));
        step
    }

    fn choices(&self, marking: &Marking, pin: usize) -> Vec<Token> {
        let (values, sort) = (self.copy.values(marking), &self.variables[pin].0.1);
        let ranged = self.copy.ranged_places.unwrap_or(self.place(0));
        let present = self.copy.net().values_in(&values[..ranged], sort);
        present.into_iter().map(|value| self.copy.token((self.place(pin), value, 1))).collect()
    }

    fn value(&self, token: Token) -> Value {
        self.copy.entry(token).1
    }

    fn statement(&self, statement: &Statement, scope: &[usize]) -> Statement {
        let all = |parts: &[Statement]| parts.iter().map(|it| self.statement(it, scope)).collect();
        // Counting the one token binds the variable to it.
        let bound = |&pin: &usize| {
            let count = Term::Count(self.place(pin), Pattern::Bind(self.variables[pin].0.0).into());
            count.compare(Comparison::AtLeast, Term::Integer(1))
        };
        match statement {
            Statement::Values(term) => Statement::Values(Term::All(
                scope.iter().map(bound).chain([term.clone()]).collect(),
            )),
            Statement::Not(inner) => self.statement(inner, scope).negated(),
            Statement::All(parts) => Statement::All(all(parts)),
            Statement::Any(parts) => Statement::Any(all(parts)),
            _ => statement.clone(),
        }
    }

    fn is_choice(&self, scope: &[usize]) -> Statement {
        let ((own, sort), apart) = &self.variables[scope[scope.len() - 1]];
        let is = |other| Term::Variable(*own).equals(Term::Variable(other));
        let others = scope.iter().rev().skip(1).take(*apart).map(|&pin| &self.variables[pin].0);
        let differs = others.filter(|other| other.1 == *sort).map(|other| !is(other.0));
        let free = scope.iter().map(|&pin| self.variables[pin].0.0 + 1).max().unwrap_or(0);
        let is_present =
            Term::Exists(free, Multiset::Present(sort.clone()).into(), is(free).into());
        self.statement(&Statement::Values(Term::all(differs.chain([is_present]))), scope)
    }
}
