//! Boolean operations: negation swaps the outputs, and a product runs protocols side by side.

use cpn_net::Names;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::factors::{visit_fields, visit_rule_fields};
use crate::structured::{
    Agent, Assignment, Case, Domain, Expr, Field, Layout, LayoutError, RESERVED_WORDS, Rule,
};
use crate::{Body, Flat, FlatRule, Input, Predicate, Protocol, Structured, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CombineError {
    #[error("there is no protocol to combine")]
    Nothing,
    /// The protocols are counted from 1.
    #[error("protocol {with} has the input symbol `{symbol}`, and protocol {without} does not")]
    Symbols { symbol: String, with: usize, without: usize },
    #[error(transparent)]
    TooLarge(#[from] LayoutError),
}

impl Protocol {
    /// The protocol with every output swapped.
    #[must_use]
    pub fn negated(&self) -> Self {
        let body = match self.body() {
            Body::Flat(flat) => {
                let states = flat.states().iter().map(|(name, output)| (name.clone(), !output));
                Body::Flat(Flat::new(states.collect(), flat.rules().to_vec()))
            }
            Body::Structured(body) => Body::Structured(Structured::new(
                body.layout().clone(),
                !body.output().clone(),
                body.rules().to_vec(),
            )),
        };
        let computes = self.computes.clone().map(|predicate| !predicate);
        Self::new(format!("not {}", operand(&self.name)), body, self.inputs.clone(), computes)
    }

    /// The conjunction or disjunction of protocols with the same input symbols, in any order.
    /// It has `computes` if all of them do.
    pub fn product(connective: Connective, factors: &[Self]) -> Result<Self, CombineError> {
        let symbols = factors.first().ok_or(CombineError::Nothing)?.symbols();
        check_symbols(factors)?;
        let (word, output, predicate): (_, fn(Vec<_>) -> _, fn(_) -> _) = match connective {
            Connective::And => (" and ", Expr::all, Predicate::All),
            Connective::Or => (" or ", Expr::any, Predicate::Any),
        };
        let computes = factors.iter().map(|factor| {
            let own = factor.symbols();
            let mut computes = factor.computes.clone()?;
            renumber(&mut computes, &|symbol| position(&symbols, own[symbol]));
            Some(computes)
        });
        let mut product = side_by_side(&symbols, factors, output)?;
        product.name = factors.iter().map(|factor| operand(&factor.name)).join(word);
        product.computes = computes.collect::<Option<_>>().map(predicate);
        Ok(product)
    }
}

fn operand(name: &str) -> String {
    if name.contains(' ') { format!("({name})") } else { name.to_owned() }
}

fn position(symbols: &[&str], symbol: &str) -> usize {
    symbols.iter().take_while(|&&other| other != symbol).count()
}

fn check_symbols(factors: &[Protocol]) -> Result<(), CombineError> {
    for (with, without) in (1..factors.len()).flat_map(|other| [(0, other), (other, 0)]) {
        let known: FxHashSet<_> = factors[without].symbols().into_iter().collect();
        if let Some(symbol) = factors[with].symbols().into_iter().find(|s| !known.contains(s)) {
            let symbol = symbol.to_owned();
            return Err(CombineError::Symbols { symbol, with: with + 1, without: without + 1 });
        }
    }
    Ok(())
}

fn renumber(predicate: &mut Predicate, new: &dyn Fn(usize) -> usize) {
    fn renumber_term(term: &mut Term, new: &dyn Fn(usize) -> usize) {
        match term {
            Term::Constant(_) => {}
            Term::Count { symbol, .. } => *symbol = new(*symbol),
            Term::Binary(a, _, b) => [a, b].into_iter().for_each(|term| renumber_term(term, new)),
        }
    }
    match predicate {
        Predicate::Constant(_) => {}
        Predicate::Compare(a, _, b) => [a, b].into_iter().for_each(|term| renumber_term(term, new)),
        Predicate::All(parts) | Predicate::Any(parts) => {
            parts.iter_mut().for_each(|part| renumber(part, new));
        }
        Predicate::Not(body) | Predicate::Exists { body, .. } | Predicate::Forall { body, .. } => {
            renumber(body, new);
        }
    }
}

/// Each step is a step of one factor. An agent starts, in every factor, in the state of its own
/// input symbol. With several factors, field `f` and rule `r` of factor 2 become `f_2` and `2.r`.
pub(crate) fn side_by_side(
    symbols: &[&str],
    factors: &[Protocol],
    output: impl FnOnce(Vec<Expr>) -> Expr,
) -> Result<Protocol, LayoutError> {
    let mut inputs: Vec<_> =
        symbols.iter().map(|&s| Input { symbol: s.into(), state: 0 }).collect();
    let (mut layout, mut outputs, mut rules) = (Layout::default(), Vec::new(), Vec::new());
    for (number, factor) in (1..).zip(factors) {
        let (mut fields, mut own_output, mut own_rules) = structured_parts(factor);
        if factors.len() > 1 {
            fields.iter_mut().for_each(|field| field.name += &format!("_{number}"));
            for (index, rule) in own_rules.iter_mut().enumerate() {
                rule.name = Some(format!("{number}.{}", factor.transition_name(index)));
            }
        }
        let (offset, stride) = (layout.fields().len(), layout.state_count());
        layout = fields.into_iter().try_fold(layout, Layout::with)?;
        let shift = &mut |field: &mut usize| *field += offset;
        visit_fields(&mut own_output, shift);
        own_rules.iter_mut().for_each(|rule| visit_rule_fields(rule, shift));
        for own in &factor.inputs {
            inputs[position(symbols, &own.symbol)].state += own.state * stride;
        }
        outputs.push(own_output);
        rules.extend(own_rules);
    }
    let body = Structured::new(with_usable_values(layout.fields())?, output(outputs), rules);
    Ok(Protocol::new(String::new(), Body::Structured(body), inputs, None))
}

/// A flat protocol becomes one with a single field, `state`.
fn structured_parts(protocol: &Protocol) -> (Vec<Field>, Expr, Vec<Rule>) {
    let flat = match protocol.body() {
        Body::Flat(flat) => flat,
        Body::Structured(body) => {
            return (body.layout().fields().to_vec(), body.output().clone(), body.rules().to_vec());
        }
    };
    let value = |state: usize| Expr::Named { field: 0, value: state as i64 };
    let is_in = |agent: Agent, state| Expr::Read(agent.field(0)).equals(value(state));
    let rule = |FlatRule { name, from, data, to }: &FlatRule| {
        let steps = [(Agent::P, from.0, to.0), (Agent::Q, from.1, to.1)];
        let changes = steps.into_iter().filter(|(_, from, to)| from != to);
        let update =
            changes.map(|(agent, _, to)| Assignment { target: agent.field(0), value: value(to) });
        let when = Expr::all(steps.map(|(agent, from, _)| is_in(agent, from)));
        let cases = vec![Case { when, update: update.collect() }];
        Rule { name: name.clone(), data: *data, mirror: false, cases }
    };
    let names = flat.states().iter().map(|(name, _)| name.clone()).collect();
    let accepting = flat.states().iter().positions(|(_, output)| *output);
    let output = Expr::any(accepting.map(|state| is_in(Agent::P, state)));
    let fields = vec![Field::scalar("state", Domain::Named(names))];
    (fields, output, flat.rules().iter().map(rule).collect())
}

/// Turns each named value into a word that is not reserved and not the name of a field.
fn with_usable_values(fields: &[Field]) -> Result<Layout, LayoutError> {
    let reserved = fields.iter().map(|field| field.name.as_str()).chain(RESERVED_WORDS);
    let reserved: FxHashSet<String> = reserved.map(str::to_owned).collect();
    Layout::new(fields.iter().cloned().map(|mut field| {
        if let Domain::Named(names) = &mut field.domain {
            let mut taken = reserved.clone();
            for (index, name) in names.iter_mut().enumerate() {
                *name = name.replace(|c: char| !c.is_alphanumeric(), "_");
                if !name.starts_with(|c: char| !c.is_ascii_digit()) {
                    name.insert(0, 's');
                }
                while !taken.insert(name.clone()) {
                    *name += &format!("_{index}");
                }
            }
        }
        field
    }))
}
