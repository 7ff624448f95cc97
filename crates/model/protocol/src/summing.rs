//! Protocols for thresholds and remainders over counts of agents and of data.
//!
//! Sums are gathered in a leader as by Angluin, Aspnes, Diamadi, Fischer and Peralta (Distributed
//! Computing, 2006), once within each datum and once in the whole population. The leader of a datum
//! pays what its datum adds into the sums of the whole, and takes it back if it must, much as in
//! Angluin, Aspnes, Chan, Fischer, Jiang and Peralta (DCOSS 2005). docs/methods/constructions.md has the argument.

use indexmap::IndexMap;
use itertools::{Itertools, chain};

use crate::Comparison::{AtLeast, Greater, Less};
use crate::Operator::{Add, Multiply, Remainder, Subtract};
use crate::predicate::Constraint;
use crate::structured::Term::{self, Boolean, Integer};
use crate::structured::{Agent, Assignment, Case, Field, Function, Layout, Rule, Shape};
use crate::{
    Body, DataCondition, Input, Predicate, Protocol, Quantity, Structured, Synthesis,
    SynthesisError, Tally,
};

const P: Agent = Agent::P;
const Q: Agent = Agent::Q;
const BOSS: usize = 0;
const OUT: usize = 1;

/// One field, whose values in all agents, or in those of one datum, add up to a linear form.
struct Sum {
    field: usize,
    /// What it adds up, for the reader.
    quantity: Quantity,
    is_of_datum: bool,
    /// What an agent of each input symbol adds.
    starts: Vec<i64>,
    /// What `p` adds for its datum, and the field that tells how much of that it has paid in.
    due: Option<(Term, usize)>,
    modulus: Option<i64>,
}

/// A field with numbers or truth values, and its first value unless a [`Sum`] has that.
struct Slot {
    name: String,
    range: Option<(i64, i64)>,
    start: i64,
}

/// The factors of a linear form, and its modulus if it has one.
type Form = (Vec<(Tally, i64)>, Option<i64>);

struct Builder {
    symbols: usize,
    slots: Vec<Slot>,
    /// The field that marks the leader of a datum, once one is needed.
    lead: Option<usize>,
    sums: IndexMap<Form, Sum>,
}

pub(crate) fn synthesise(
    wanted: &Predicate,
    symbols: &[&str],
) -> Result<Synthesis, SynthesisError> {
    let mut builder =
        Builder { symbols: symbols.len(), slots: Vec::new(), lead: None, sums: IndexMap::new() };
    builder.slot("boss".into(), None, 1);
    builder.slot("out".into(), None, 0);
    let verdict = builder.condition(wanted, false)?;
    let field = |Slot { name, range, .. }: &Slot| {
        Field::scalar(name, range.map_or(Shape::Bool, |(low, high)| Shape::Range(low..=high)))
    };
    let layout = Layout::new(builder.slots.iter().map(field).collect::<Result<Vec<_>, _>>()?)?;
    let input = |(at, &symbol): (usize, &&str)| Input {
        symbol: symbol.into(),
        state: layout.state(&builder.start(at)),
    };
    let inputs = symbols.iter().enumerate().map(input).collect();
    let output = get(P, BOSS).then_else(verdict.clone(), get(P, OUT));
    let body = Body::Structured(Structured::new(layout, output, builder.rules(verdict)));
    let sum = |sum: &Sum| (builder.slots[sum.field].name.clone(), sum.quantity.clone());
    Ok(Synthesis {
        protocol: Protocol::new("sums".into(), body, inputs, Some(wanted.clone())),
        parts: Vec::new(),
        sums: Some(builder.sums.values().map(sum).collect()),
    })
}

impl Builder {
    fn slot(&mut self, name: String, range: Option<(i64, i64)>, start: i64) -> usize {
        self.slots.push(Slot { name, range, start });
        self.slots.len() - 1
    }

    /// The predicate as a condition on the sums of `p`: those of its datum, or those of the whole.
    fn condition(&mut self, part: &Predicate, is_of_datum: bool) -> Result<Term, SynthesisError> {
        let mut each = |parts: &[Predicate]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.condition(part, is_of_datum)).collect()
        };
        Ok(match part {
            Predicate::Constant(value) => Boolean(*value),
            Predicate::All(parts) => Term::all(each(parts)?),
            Predicate::Any(parts) => Term::any(each(parts)?),
            Predicate::Not(inner) => !self.condition(inner, is_of_datum)?,
            Predicate::Compare(..) => self.comparison(part, is_of_datum)?,
            &Predicate::Quantified { is_universal, variables: 1, ref body } if !is_of_datum => {
                let witnesses = Quantity::from(Tally::Data(body.having(!is_universal)));
                let has_one = self.comparison(&witnesses.compare(AtLeast, 1), false)?;
                if is_universal { !has_one } else { has_one }
            }
            _ => return Err(unsupported(part, "speaks of several data at once")),
        })
    }

    fn comparison(&mut self, part: &Predicate, is_of_datum: bool) -> Result<Term, SynthesisError> {
        let written = Constraint::of(part);
        let written = written.ok_or_else(|| {
            unsupported(part, "is no threshold or remainder with numbers below 2^48")
        })?;
        let Some((_, &first)) = written.factors.first() else {
            return Ok(Boolean(written.holds(0)));
        };
        let opposite = written.clone().with_signs_changed().filter(|_| first < 0);
        let constraint = opposite.unwrap_or(written);
        let Constraint { constant, modulus, comparison, bound, .. } = constraint;
        let key = (constraint.factors.clone().into_iter().collect_vec(), modulus);
        for (tally, _) in &key.0 {
            match *tally {
                Tally::Inputs { variable, .. } if variable.is_some() == is_of_datum => {}
                Tally::Data(_) if !is_of_datum => {}
                Tally::Sum(_) => return Err(unsupported(part, "has a `sum`")),
                _ => return Err(unsupported(part, "compares one datum with the whole input")),
            }
        }
        if !self.sums.contains_key(&key) {
            let sum = self.sum(&key.0, modulus, is_of_datum)?;
            self.sums.insert(key.clone(), sum);
        }
        let sum = &self.sums[&key];
        let value = get(P, sum.field);
        if let Some(modulus) = modulus {
            let shifted = match constant.rem_euclid(modulus) {
                0 => value,
                shift => value.operate(Add, Integer(shift)).operate(Remainder, Integer(modulus)),
            };
            return Ok(shifted.compare(comparison, Integer(bound)));
        }
        // Past either end of the range, the comparison must stay as it is at that end.
        let changes =
            |by: i64| i64::from(constraint.holds((by - constant).into()) != comparison.holds(0, 0));
        if let Some((low, high)) = &mut self.slots[sum.field].range {
            *low = if sum.only_grows() { 0 } else { (*low).min(-constant - changes(-1)) };
            *high = (*high).max(-constant + changes(1));
        }
        Ok(value.compare(comparison, Integer(-constant)))
    }

    fn sum(
        &mut self,
        factors: &[(Tally, i64)],
        modulus: Option<i64>,
        is_of_datum: bool,
    ) -> Result<Sum, SynthesisError> {
        let (mut starts, mut shares, mut paid) = (vec![0; self.symbols], Vec::new(), (0, 0));
        for (tally, factor) in factors {
            let factor = modulus.map_or(*factor, |modulus| factor.rem_euclid(modulus));
            if let Tally::Inputs { symbol, .. } = *tally {
                starts[symbol] = factor;
            } else if let Tally::Data(body) = tally {
                self.lead = self.lead.or_else(|| Some(self.slot("lead".into(), None, 1)));
                shares.push(self.condition(body, true)?.then_else(Integer(factor), Integer(0)));
                paid = (paid.0 + factor.min(0), paid.1 + factor.max(0));
            }
        }
        let number = 1 + self.sums.values().filter(|it| it.is_of_datum == is_of_datum).count();
        let due = shares.into_iter().reduce(|a, b| a.operate(Add, b)).zip(self.lead);
        let due = due.map(|(share, lead)| {
            let field = self.slot(format!("paid{number}"), Some(paid), 0);
            (get(P, lead).then_else(share, Integer(0)), field)
        });
        let name = format!("{}{number}", if is_of_datum { "own" } else { "sum" });
        let (field, quantity) = (self.slot(name, None, 0), quantity(factors, modulus));
        let sum = Sum { field, quantity, is_of_datum, starts, due, modulus };
        let widened = |(low, high): (i64, i64), &start: &i64| (low.min(start), high.max(start));
        self.slots[field].range = Some(match modulus {
            Some(modulus) => (0, modulus - 1),
            None if sum.only_grows() => (0, 1),
            None => sum.starts.iter().fold((-1, 1), widened),
        });
        Ok(sum)
    }

    fn range(&self, sum: &Sum) -> (i64, i64) {
        self.slots[sum.field].range.unwrap_or_default()
    }

    /// The values with which an agent of an input symbol starts.
    fn start(&self, symbol: usize) -> Vec<i64> {
        let mut values = self.slots.iter().map(|slot| slot.start).collect_vec();
        for sum in self.sums.values() {
            values[sum.field] = sum.starts[symbol].min(self.range(sum).1);
        }
        values
    }

    fn rules(&self, verdict: Term) -> Vec<Rule> {
        let gathering = |name: &str, data, leader: usize, is_of_datum| {
            let sums = self.sums.values().filter(|sum| sum.is_of_datum == is_of_datum);
            let update =
                chain([set(Q, leader, Boolean(false))], sums.flat_map(|it| self.gather(it)));
            rule(name.into(), data, [get(P, leader)], update)
        };
        let of_data =
            self.lead.map(|lead| gathering("gather own", DataCondition::Same, lead, true));
        let payments = self.sums.values().flat_map(|sum| self.payments(sum));
        let tell = [set(Q, OUT, verdict)];
        let of_all = [
            gathering("gather", DataCondition::Any, BOSS, false),
            rule("tell".into(), DataCondition::Any, [get(P, BOSS), !get(Q, BOSS)], tell),
        ];
        chain!(of_data, payments, of_all).collect()
    }

    /// `p` takes as much of the two values as it can hold, and `q` keeps the rest if it matters.
    fn gather(&self, sum: &Sum) -> [Assignment; 2] {
        let ((low, high), both) =
            (self.range(sum), get(P, sum.field).operate(Add, get(Q, sum.field)));
        let capped = |value| Term::call(Function::Min, vec![value, Integer(high)]);
        let (kept, rest) = match sum.modulus {
            Some(modulus) => (both.operate(Remainder, Integer(modulus)), Integer(0)),
            None if sum.only_grows() => (capped(both), Integer(0)),
            None => {
                let kept = capped(Term::call(Function::Max, vec![both.clone(), Integer(low)]));
                (kept.clone(), both.operate(Subtract, kept))
            }
        };
        [set(P, sum.field, kept), set(Q, sum.field, rest)]
    }

    /// `p` moves what it has paid one unit towards what is due, and its own value with it.
    fn payments(&self, sum: &Sum) -> Vec<Rule> {
        let Some((due, paid)) = &sum.due else { return Vec::new() };
        let (low, high) = self.range(sum);
        let ways = [("pay", Add, Less, high), ("take back", Subtract, Greater, low)];
        let rules = ways.map(|(word, operator, sign, end)| {
            let moved = |field| get(P, field).operate(operator, Integer(1));
            let (has_room, value) = match sum.modulus {
                Some(modulus) => {
                    (Boolean(true), moved(sum.field).operate(Remainder, Integer(modulus)))
                }
                None => (get(P, sum.field).compare(sign, Integer(end)), moved(sum.field)),
            };
            let when = [get(P, *paid).compare(sign, due.clone()), has_room];
            let update = [set(P, *paid, moved(*paid)), set(P, sum.field, value)];
            rule(format!("{word} {}", self.slots[sum.field].name), DataCondition::Any, when, update)
        });
        rules.into()
    }
}

impl Sum {
    /// Then what exceeds the range can never matter again.
    fn only_grows(&self) -> bool {
        self.due.is_none() && self.starts.iter().all(|&start| start >= 0)
    }
}

fn unsupported(part: &Predicate, reason: &'static str) -> SynthesisError {
    SynthesisError::Unsupported { part: part.clone().into(), reason }
}

fn quantity(factors: &[(Tally, i64)], modulus: Option<i64>) -> Quantity {
    let multiple = |at, factor: i64| match factor {
        1 => Term::Variable(at),
        _ => Integer(factor).operate(Multiply, Term::Variable(at)),
    };
    let sum =
        factors.iter().enumerate().skip(1).fold(multiple(0, factors[0].1), |sum, (at, it)| {
            sum.operate(if it.1 < 0 { Subtract } else { Add }, multiple(at, it.1.abs()))
        });
    let term =
        modulus.into_iter().fold(sum, |sum, modulus| sum.operate(Remainder, Integer(modulus)));
    Quantity { term, tallies: factors.iter().map(|it| it.0.clone()).collect() }
}

fn get(agent: Agent, field: usize) -> Term {
    Term::Read(agent.field(field))
}

fn set(agent: Agent, field: usize, value: Term) -> Assignment {
    Assignment { target: agent.field(field), value }
}

fn rule(
    name: String,
    data: DataCondition,
    when: impl IntoIterator<Item = Term>,
    update: impl IntoIterator<Item = Assignment>,
) -> Rule {
    let cases = vec![Case { when: Term::all(when), update: update.into_iter().collect() }];
    Rule { name: Some(name), agents: 2, data, mirror: false, cases }
}
