//! Rules out a condition by the invariants that bound a sum for each key.
//!
//! Each case of the condition *demands* tokens, in terms of its own variables. If for some keys these
//! weigh more than an invariant allows, no reachable marking is of that case. The work does not depend on
//! the sizes of the types.

use std::cell::LazyCell;

use cpn_net::{Condition, Place, Refuter, Statement};
use cpn_terms::{Comparison, Multiset, Operator, Pattern, Term, Type, Value, shifted};
use itertools::{Itertools, iproduct};

use super::{Column, KeyedInvariant, Projection, component, is_tuple};
use crate::joins::for_each_summand;
use crate::net::{ColoredMarking, ColoredNet};

const MOST_CASES: usize = 256;

/// A variable, moved so many steps round its type, or a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Variable(usize, i64),
    Value(Value),
}

/// Tokens of a place, with what is known of each of their components.
#[derive(Clone)]
struct Tokens(Place, Vec<Option<Name>>);

/// Counts of tokens with their weights, and a constant.
type Sum = (Vec<(Tokens, i128)>, i128);

#[derive(Clone, Default)]
struct Case {
    /// No sum is negative. Its constant is, and its weights are not.
    demands: Vec<Sum>,
    distinct: Vec<[Name; 2]>,
}

/// The variables in scope, each with a number that no other has.
type Scope = [(usize, usize)];

struct Reader<'a> {
    net: &'a ColoredNet,
    variables: usize,
}

impl ColoredNet {
    /// For the runs from `start`. All types must be numbered.
    pub(crate) fn refuter<'a>(
        &'a self,
        all: &'a [KeyedInvariant],
        start: ColoredMarking,
    ) -> Refuter<'a> {
        let start = std::rc::Rc::new(start);
        let bounded = |it: &'a KeyedInvariant| {
            let start = start.clone();
            (it, LazyCell::new(move || it.bound(self, &start)))
        };
        let all = all
            .iter()
            .filter(|it| it.is_positive() && !it.has_distinct_keys)
            .map(bounded)
            .collect_vec();
        Box::new(move |statement, value| {
            Reader { net: self, variables: 0 }.statement(statement, value).iter().all(|case| {
                all.iter()
                    .any(|(it, bound)| case.weight(self, it).is_some_and(|least| least > **bound))
            })
        })
    }
}

impl Case {
    /// The most that the tokens which it demands are sure to weigh for one choice of keys.
    fn weight(&self, net: &ColoredNet, invariant: &KeyedInvariant) -> Option<u128> {
        let demanded = self.demands.iter().flat_map(|(terms, _)| terms).map(|(tokens, _)| tokens);
        let choices =
            iproduct!(demanded, &invariant.terms).filter_map(|(tokens, (projection, _))| {
                keys_of(net, tokens, projection, invariant.keys.len())
            });
        choices.unique().map(|keys| self.weight_at(net, invariant, &keys)).max()
    }

    /// A demand counts if each of its terms lies in a projection, apart from all others there.
    fn weight_at(&self, net: &ColoredNet, invariant: &KeyedInvariant, keys: &[Name]) -> u128 {
        let (mut counted, mut total) = (Vec::<(&Projection, &Tokens)>::new(), 0_u128);
        for (terms, constant) in &self.demands {
            let known = counted.len();
            let shares = terms.iter().map(|(tokens, own)| {
                let (projection, weight) = invariant.terms.iter().find(|(projection, _)| {
                    keys_of(net, tokens, projection, keys.len()).is_some_and(|it| it == keys)
                        && counted
                            .iter()
                            .all(|it| it.0 != projection || self.are_apart(it.1, tokens))
                })?;
                counted.push((projection, tokens));
                Some((constant.unsigned_abs() * *weight as u128).div_ceil(*own as u128))
            });
            // `None` is the least.
            match shares.min().flatten() {
                Some(least) => total = total.saturating_add(least),
                None => counted.truncate(known),
            }
        }
        total
    }

    fn are_apart(&self, a: &Tokens, b: &Tokens) -> bool {
        a.1.iter().zip(&b.1).filter_map(|(a, b)| a.zip(*b)).any(|pair| match pair {
            (Name::Value(a), Name::Value(b)) => a != b,
            (Name::Variable(a, by), Name::Variable(b, other)) if a == b => by != other,
            (a, b) => self.distinct.contains(&[a, b]) || self.distinct.contains(&[b, a]),
        })
    }
}

/// The keys under which the projection counts all of these tokens, if there are some.
fn keys_of(
    net: &ColoredNet,
    tokens: &Tokens,
    projection: &Projection,
    keys: usize,
) -> Option<Vec<Name>> {
    (tokens.0 == projection.place).then_some(())?;
    let (mut found, sorts) = (vec![None; keys], net.places[tokens.0].sort.components());
    for ((column, name), sort) in projection.columns.iter().zip(&tokens.1).zip(sorts) {
        let fits = match *column {
            Column::Any => true,
            Column::Value(value) => *name == Some(Name::Value(value)),
            Column::Key(key, by) => {
                let moved = moved((*name)?, by, sort);
                *found[key].get_or_insert(moved) == moved
            }
        };
        fits.then_some(())?;
    }
    found.into_iter().collect()
}

fn moved(name: Name, by: i64, sort: &Type) -> Name {
    match name {
        _ if by == 0 => name,
        Name::Variable(variable, own) => Name::Variable(variable, shifted(own, by, sort.size())),
        Name::Value(value) => {
            Name::Value(sort.least() + shifted(value - sort.least(), by, sort.size()))
        }
    }
}

/// The cases of all parts at once, or of any. What would give too many is left out.
fn joined(parts: impl IntoIterator<Item = Vec<Case>>, needs_all: bool) -> Vec<Case> {
    let both = |(a, b): (&Case, &Case)| Case {
        demands: [&a.demands[..], &b.demands].concat(),
        distinct: [&a.distinct[..], &b.distinct].concat(),
    };
    let meet = |old: Vec<Case>, new: Vec<Case>| match old.len() * new.len() <= MOST_CASES {
        true => iproduct!(&old, &new).map(both).collect(),
        false => old,
    };
    if needs_all { parts.into_iter().fold(anything(), meet) } else { parts.into_iter().concat() }
}

fn anything() -> Vec<Case> {
    vec![Case::default()]
}

/// The markings in which the sum is not negative.
fn demanding((mut terms, constant): Sum) -> Vec<Case> {
    terms.retain(|term| term.1 > 0);
    match constant {
        0.. => anything(),
        _ if terms.is_empty() => Vec::new(),
        _ => vec![Case { demands: vec![(terms, constant)], distinct: Vec::new() }],
    }
}

/// Its numbers stay within 64 bits.
fn plus((mut terms, constant): Sum, times: i128, other: Sum) -> Option<Sum> {
    let fits = |number: i128| i64::try_from(number).is_ok().then_some(number);
    for (tokens, weight) in other.0 {
        terms.push((tokens, fits(times * weight)?));
    }
    Some((terms, fits(constant + times * other.1)?))
}

/// Each method gives cases that hold at least the markings in which its argument has this value.
impl Reader<'_> {
    fn statement(&mut self, statement: &Statement, value: bool) -> Vec<Case> {
        match statement {
            Statement::Counts(Condition::Enabled(some)) if value => {
                some.iter().flat_map(|&it| self.enabled(it)).collect()
            }
            Statement::Counts(Condition::Enabled(_) | Condition::Deadlock) => anything(),
            Statement::Counts(other) => self.statement(&Statement::spread(other), value),
            Statement::AtMost(weights, most) if weights.keys().all(|it| it.1.is_none()) => {
                let sign = if value { -1 } else { 1 };
                let terms = weights
                    .iter()
                    .map(|(it, &n)| (self.tokens(it.0, &Pattern::Any, &[]), sign * i128::from(n)));
                demanding((terms.collect(), -sign * i128::from(*most) - i128::from(!value)))
            }
            Statement::Values(term) => self.term(term, value, &[]),
            Statement::Not(inner) => self.statement(inner, !value),
            Statement::All(parts) | Statement::Any(parts) => {
                let needs_all = matches!(statement, Statement::All(_)) == value;
                joined(parts.iter().map(|it| self.statement(it, value)), needs_all)
            }
            Statement::AtMost(..) | Statement::Nonlinear(..) | Statement::Exists(..) => anything(),
        }
    }

    fn enabled(&mut self, transition: usize) -> Vec<Case> {
        let own = &self.net.transitions[transition];
        let scope = &(0..own.variables.len()).zip(self.variables..).collect_vec();
        self.variables += scope.len();
        let mut parts = own.conditions.iter().map(|it| self.term(it, true, scope)).collect_vec();
        for arc in own.arcs.iter().filter(|arc| arc.needs_tokens()) {
            for_each_summand(&arc.tokens, &mut |summand, times| {
                if let Multiset::One(token) = summand {
                    let tokens = self.tokens(arc.place, &Pattern::Equal(token.clone()), scope);
                    parts.push(demanding((vec![(tokens, 1)], -i128::from(times.min(1 << 32)))));
                }
            });
        }
        joined(parts, true)
    }

    fn term(&mut self, term: &Term, value: bool, scope: &Scope) -> Vec<Case> {
        match term {
            Term::Boolean(own) if *own != value => Vec::new(),
            Term::Not(inner) => self.term(inner, !value, scope),
            Term::All(parts) | Term::Any(parts) => {
                let needs_all = matches!(term, Term::All(_)) == value;
                joined(parts.iter().map(|it| self.term(it, value, scope)), needs_all)
            }
            Term::Exists(variable, _, body) if value => {
                self.variables += 1;
                self.term(body, true, &[&[(*variable, self.variables - 1)], scope].concat())
            }
            Term::Compare(sides, comparison) => {
                self.compared(sides, *comparison, value, scope).unwrap_or_else(anything)
            }
            _ => anything(),
        }
    }

    fn compared(
        &self,
        sides: &[Term; 2],
        by: Comparison,
        value: bool,
        scope: &Scope,
    ) -> Option<Vec<Case>> {
        let [less, equal, more] = [-1, 0, 1].map(|left: i64| by.holds(left, 0) == value);
        if let [Some(a @ Name::Variable(_, 0)), Some(b)] =
            sides.each_ref().map(|it| name(it, None, scope))
        {
            return (!equal).then(|| vec![Case { distinct: vec![[a, b]], ..Case::default() }]);
        }
        let difference = plus(self.sum(&sides[0], scope)?, -1, self.sum(&sides[1], scope)?)?;
        let beyond = |sign| {
            Some(demanding(plus((Vec::new(), -i128::from(!equal)), sign, difference.clone())?))
        };
        Some(match (less, more) {
            (true, false) => beyond(-1)?,
            (false, true) => beyond(1)?,
            _ => joined([beyond(-1)?, beyond(1)?], equal),
        })
    }

    fn sum(&self, term: &Term, scope: &Scope) -> Option<Sum> {
        match term {
            Term::Integer(constant) => Some((Vec::new(), (*constant).into())),
            Term::Count(place, pattern) => {
                Some((vec![(self.tokens(*place, pattern, scope), 1)], 0))
            }
            Term::Arithmetic(first, rest) => {
                rest.iter().try_fold(self.sum(first, scope)?, |left, (operator, right)| {
                    let right = self.sum(right, scope)?;
                    match operator {
                        Operator::Add => plus(left, 1, right),
                        Operator::Subtract => plus(left, -1, right),
                        Operator::Multiply if right.0.is_empty() => {
                            plus(Sum::default(), right.1, left)
                        }
                        Operator::Multiply if left.0.is_empty() => {
                            plus(Sum::default(), left.1, right)
                        }
                        _ => None,
                    }
                })
            }
            _ => None,
        }
    }

    /// At least those that match.
    fn tokens(&self, place: Place, pattern: &Pattern, scope: &Scope) -> Tokens {
        let sort = &self.net.places[place].sort;
        let column = |(at, own): (usize, &Type)| match pattern {
            Pattern::Equal(term) if let Some(value) = term.constant() => sort
                .stray_number(value)
                .is_none()
                .then(|| Name::Value(component(sort, value, at).0)),
            Pattern::Equal(term) if !is_tuple(sort) => name(term, Some(own), scope),
            Pattern::Equal(Term::Tuple(parts)) => name(&parts[at].0, Some(own), scope),
            Pattern::Digits(parts, _) if let Pattern::Equal(term) = &parts[at] => {
                name(term, Some(own), scope)
            }
            _ => None,
        };
        Tokens(place, sort.components().iter().enumerate().map(column).collect())
    }
}

/// Of a term in a column of this type, if it is in one.
fn name(term: &Term, sort: Option<&Type>, scope: &Scope) -> Option<Name> {
    match term {
        Term::Variable(own) => Some(Name::Variable(scope.iter().find(|it| it.0 == *own)?.1, 0)),
        Term::Within(inner, _) => name(inner, sort, scope),
        Term::Shift(inner, by, own) if Some(own) == sort => {
            Some(moved(name(inner, sort, scope)?, *by, own))
        }
        _ => term
            .constant()
            .filter(|&it| sort.is_none_or(|own| own.stray_number(it).is_none()))
            .map(Name::Value),
    }
}
