//! A condition on inputs as a formula without quantifiers, which the condition implies.
//!
//! An `exists` gets witnesses, as in Skolem's normal form. A `forall` is instantiated with the
//! singled-out data, and with a few *representatives* of the other data.

use cpn_protocol::{Comparison, Operator, Term};
use cpn_solve::smt::{Bool, Int};
use itertools::Itertools;

use super::claim::{Condition, constant};
use super::counts::input_count;
use super::limits::MAX_INSTANCES;
use super::view::View;

/// What a linear `condition` says about the input counts of the view's classes.
pub(super) fn input_formula(view: View, condition: &Condition) -> Bool {
    let mut writer =
        Writer { view, bound: Vec::new(), instances: 0, unnamed: 0, definitions: Vec::new() };
    let formula = writer.formula(condition);
    Bool::all(writer.definitions) & formula
}

struct Writer<'a> {
    view: View<'a>,
    /// For each variable, its class. Numbers past the view's classes are data within class 0.
    bound: Vec<usize>,
    instances: usize,
    unnamed: usize,
    /// What is known of the data within class 0. Every input can meet it.
    definitions: Vec<Bool>,
}

impl Writer<'_> {
    fn formula(&mut self, condition: &Condition) -> Bool {
        let singled = self.view.singled;
        match condition {
            Condition::Compare(left, comparison, right) => {
                compare(self.term(left), *comparison, self.term(right))
            }
            Condition::All(parts) => Bool::all(parts.iter().map(|part| self.formula(part))),
            Condition::Any(parts) => Bool::any(parts.iter().map(|part| self.formula(part))),
            Condition::Forall { variables, body } => {
                let data = (1..=singled).chain(self.representatives(*variables, body)).collect();
                // Two representatives may be one datum, so an instance takes at most one.
                let is_apart = |data: &[usize]| data.iter().filter(|&&d| d > singled).count() < 2;
                let instances = self.instances(vec![data; *variables], is_apart, body);
                Bool::all(instances.into_iter().flatten().map(|(there, body)| there.implies(body)))
            }
            Condition::Exists { variables, earlier, body } => {
                let choices = (1..=*variables).map(|position| match *earlier {
                    Some(earlier) => (1..=earlier).chain([earlier + position]).collect(),
                    None => (1..=singled).chain([self.unnamed_datum()]).collect(),
                });
                let choices = choices.collect();
                self.instances(choices, |_| true, body).map_or(true.into(), |instances| {
                    Bool::any(instances.into_iter().map(|(there, body)| there & body))
                })
            }
        }
    }

    /// For each choice of distinct data: that they are present, and the body. `None` if there are
    /// too many, in which case the quantifier is taken to say nothing.
    fn instances(
        &mut self,
        choices: Vec<Vec<usize>>,
        is_allowed: impl Fn(&[usize]) -> bool,
        body: &Condition,
    ) -> Option<Vec<(Bool, Bool)>> {
        let mut instances = Vec::new();
        for data in choices.into_iter().multi_cartesian_product() {
            self.instances += 1;
            if self.instances > MAX_INSTANCES {
                return None;
            } else if data.iter().all_unique() && is_allowed(&data) {
                let size = |&d: &usize| self.symbols().map(|s| input_count(d, s)).sum::<Int>();
                let present = Bool::all(data.iter().map(|datum| size(datum).at_least(1)));
                self.bound.extend(&data);
                instances.push((present, self.formula(body)));
                self.bound.truncate(self.bound.len() - data.len());
            }
        }
        Some(instances)
    }

    /// If a linear form is positive on the input of class 0, it is so on that of one of its data.
    /// There is such a datum for each symbol, and for each form by which `body` compares symbols.
    fn representatives(&mut self, variables: usize, body: &Condition) -> Vec<usize> {
        let unit = |symbol| self.symbols().map(|other| i64::from(other == symbol)).collect_vec();
        let mut forms = self.symbols().map(unit).collect_vec();
        for variable in self.bound.len()..self.bound.len() + variables {
            let compared = body.forms(variable, self.symbols().len()).into_iter();
            forms.extend(compared.filter(|f| f.iter().any(|&k| k < 0) && f.iter().any(|&k| k > 0)));
        }
        let represent = |form: Vec<i64>| {
            let datum = self.unnamed_datum();
            let value = |d| form.iter().zip(0..).map(|(&k, s)| input_count(d, s) * k).sum::<Int>();
            self.definitions.push(value(0).above(0).implies(value(datum).above(0)));
            datum
        };
        forms.into_iter().unique().map(represent).collect()
    }

    /// Some datum of class 0, or an absent one, of which only the input is known.
    fn unnamed_datum(&mut self) -> usize {
        self.unnamed += 1;
        let datum = self.view.singled + self.unnamed;
        for symbol in self.symbols() {
            let count = input_count(datum, symbol);
            self.definitions
                .push(count.clone().at_least(0) & count.at_most(input_count(0, symbol)));
        }
        datum
    }

    fn symbols(&self) -> std::ops::Range<usize> {
        0..self.view.listing.inputs.len()
    }

    fn term(&self, term: &Term) -> Int {
        match term {
            Term::Constant(value) => (*value).into(),
            Term::Count { symbol, variable: Some(v) } => input_count(self.bound[*v], *symbol),
            Term::Count { symbol, variable: None } => {
                self.view.classes().map(|class| input_count(class, *symbol)).sum()
            }
            Term::Binary(left, operator, right) => {
                match (operator, constant(left), constant(right)) {
                    (Operator::Add, ..) => self.term(left) + self.term(right),
                    (Operator::Subtract, ..) => self.term(left) - self.term(right),
                    (Operator::Multiply, Some(factor), _) => self.term(right) * factor,
                    (Operator::Multiply, _, Some(factor)) => self.term(left) * factor,
                    (Operator::Remainder, _, Some(modulus)) => self.term(left).modulo(modulus),
                    _ => unreachable!("claims are made of linear predicates only"),
                }
            }
        }
    }
}

fn compare(left: Int, comparison: Comparison, right: Int) -> Bool {
    match comparison {
        Comparison::Less => left.below(right),
        Comparison::AtMost => left.at_most(right),
        Comparison::Equal => left.equals(right),
        Comparison::NotEqual => left.differs_from(right),
        Comparison::AtLeast => left.at_least(right),
        Comparison::Greater => left.above(right),
    }
}
