//! A condition on inputs as a formula without quantifiers, which the condition implies.

use cpn_protocol::{Comparison, Operator, Term};
use itertools::Itertools;

use crate::claim::{Condition, constant};
use crate::limits::MAX_INSTANCES;
use crate::smt::{self, Script};
use crate::view::View;

/// The constant for the number of agents of a class that have an input symbol.
pub(crate) fn input_count(class: usize, symbol: usize) -> String {
    format!("in{class}_{symbol}")
}

/// Asserts what a linear `condition` says about the input counts of the view's classes.
pub(crate) fn assert_condition(script: &mut Script, view: View, condition: &Condition) {
    let mut writer = Writer { script, view, bound: Vec::new(), instances: 0, unnamed: 0 };
    let formula = writer.formula(condition);
    script.assert(formula);
}

struct Writer<'a> {
    script: &'a mut Script,
    view: View<'a>,
    /// For each variable, its class. Numbers past the view's classes are data within class 0.
    bound: Vec<usize>,
    instances: usize,
    unnamed: usize,
}

impl Writer<'_> {
    fn formula(&mut self, condition: &Condition) -> String {
        let singled = self.view.singled;
        match condition {
            Condition::Compare(left, comparison, right) => {
                format!("({} {} {})", symbol(*comparison), self.term(left), self.term(right))
            }
            Condition::All(parts) => smt::all(parts.iter().map(|part| self.formula(part))),
            Condition::Any(parts) => smt::any(parts.iter().map(|part| self.formula(part))),
            Condition::Forall { variables, body } => {
                let choices = vec![(1..=singled).collect(); *variables];
                let instances = self.instances(choices, body).unwrap_or_default();
                smt::all(instances.iter().map(|(present, body)| format!("(=> {present} {body})")))
            }
            Condition::Exists { variables, earlier, body } => {
                let choices = (1..=*variables).map(|position| match *earlier {
                    Some(earlier) => (1..=earlier).chain([earlier + position]).collect(),
                    None => (1..=singled).chain([self.unnamed_datum()]).collect(),
                });
                let choices = choices.collect();
                let Some(instances) = self.instances(choices, body) else { return "true".into() };
                smt::any(instances.into_iter().map(|(present, body)| smt::all([present, body])))
            }
        }
    }

    /// For each choice of distinct data: that they are present, and the body. `None` if there are
    /// too many, in which case the quantifier is taken to say nothing.
    fn instances(
        &mut self,
        choices: Vec<Vec<usize>>,
        body: &Condition,
    ) -> Option<Vec<(String, String)>> {
        let mut instances = Vec::new();
        for data in choices.into_iter().multi_cartesian_product() {
            self.instances += 1;
            if self.instances > MAX_INSTANCES {
                return None;
            } else if data.iter().all_unique() {
                let present = smt::all(data.iter().map(|&datum| self.is_present(datum)));
                self.bound.extend(&data);
                instances.push((present, self.formula(body)));
                self.bound.truncate(self.bound.len() - data.len());
            }
        }
        Some(instances)
    }

    /// Some datum of class 0, of which only the input is known.
    fn unnamed_datum(&mut self) -> usize {
        self.unnamed += 1;
        let datum = self.view.singled + self.unnamed;
        for symbol in 0..self.view.table.inputs.len() {
            let count = input_count(datum, symbol);
            self.script.amount(&count, "Int");
            self.script.assert(format_args!("(<= {count} {})", input_count(0, symbol)));
        }
        datum
    }

    fn is_present(&self, datum: usize) -> String {
        let counts = (0..self.view.table.inputs.len()).map(|symbol| input_count(datum, symbol));
        format!("(>= {} 1)", smt::sum(counts))
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Constant(value) => smt::number(*value),
            Term::Count { symbol, variable: Some(v) } => input_count(self.bound[*v], *symbol),
            Term::Count { symbol, variable: None } => {
                smt::sum(self.view.classes().map(|class| input_count(class, *symbol)))
            }
            Term::Binary(left, operator, right) => {
                let side = |side| constant(side).map_or_else(|| self.term(side), smt::number);
                let operator = match operator {
                    Operator::Add => "+",
                    Operator::Subtract => "-",
                    Operator::Multiply => "*",
                    Operator::Remainder => "mod",
                };
                format!("({operator} {} {})", side(left), side(right))
            }
        }
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Equal => "=",
        Comparison::NotEqual => "distinct",
        Comparison::AtLeast => ">=",
        Comparison::Greater => ">",
    }
}
