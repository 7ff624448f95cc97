//! Conditions on the values in a marking.

use std::cell::OnceCell;

use cpn_runtime::Stop;
use cpn_terms::{
    Comparison, Constructor, Machine, Multiset, Observed, Pattern, Shape, Term, Tokens, Type, Value,
};
use itertools::Itertools;

use crate::direct::Direct;
use crate::firing::Firing;
use crate::net::{ColoredMarking, ColoredNet};

struct Observation<'a> {
    system: &'a Direct,
    marking: &'a ColoredMarking,
    ranged_places: usize,
    firings: OnceCell<Result<Vec<Firing>, Stop>>,
}

impl Direct {
    /// The value of a term that may read the marking, under a binding.
    pub fn value_in(
        &self,
        marking: &ColoredMarking,
        term: &Term,
        binding: &[Value],
    ) -> Result<Value, Stop> {
        let ranged_places = self.ranged_places.unwrap_or_else(|| self.net().ranged_places(&[term]));
        let seen = Observation { system: self, marking, ranged_places, firings: OnceCell::new() };
        let value =
            term.evaluate(&Machine::new(&self.net().library).bind(binding).observing(&seen));
        seen.firings.into_inner().transpose()?;
        value.map_err(|cause| Stop::Limit(format!("the question leads to {cause}")))
    }
}

impl Observed for Observation<'_> {
    fn tokens(&self, place: usize) -> &Tokens {
        &self.marking[place]
    }

    fn present(&self, sort: &Type) -> Vec<Value> {
        self.system.net().values_in(&self.marking[..self.ranged_places], sort)
    }

    fn enables(&self, transition: usize, values: &[(usize, Value)]) -> bool {
        let all =
            self.firings.get_or_init(|| self.system.firer().firings(self.marking, &mut || Ok(())));
        let agrees =
            |it: &Firing| values.iter().all(|(at, value)| it.binding.get(*at) == Some(value));
        all.iter().flatten().any(|firing| firing.transition == transition && agrees(firing))
    }
}

impl ColoredNet {
    /// The first so many places hold the values that quantifiers range over. The clock and the stamps
    /// are numbers too, but count only for conditions that name their places.
    pub(crate) fn ranged_places(&self, conditions: &[&Term]) -> usize {
        let (own, mut names_time) = (self.own_places(), false);
        for condition in conditions.iter().filter(|_| self.time().is_some()) {
            Term::clone(condition).visit(&mut |term| {
                names_time |= matches!(term, Term::Count(place, _) if *place >= own);
            });
        }
        if names_time { self.places.len() } else { own }
    }

    /// The values of this type that a token is or contains, in their order.
    pub fn values_in(&self, marking: &[Tokens], sort: &Type) -> Vec<Value> {
        let places =
            self.places.iter().zip(marking).filter(|(place, _)| contains(&place.sort, sort));
        let mut open = places
            .flat_map(|(place, tokens)| tokens.iter().map(|it| (it.0, &place.sort)))
            .collect_vec();
        let mut found = Vec::new();
        while let Some((value, own)) = open.pop() {
            if own == sort { found.push(value) } else { open.extend(own.parts(value)) }
        }
        found.sort_unstable_by(|&a, &b| sort.compare(a, b));
        found.dedup();
        found
    }

    /// The condition that a marking has the tokens of `target`, with different data for different ones.
    pub fn covering(&self, target: &ColoredMarking) -> Term {
        let mut data = Vec::new();
        let mut tests = Vec::new();
        for (place, tokens) in target.iter().enumerate() {
            for &(value, count) in tokens {
                let pattern = pattern_of(value, &self.places[place].sort, &mut data);
                let held = Term::Count(place, pattern.into());
                tests.push((
                    data.len(),
                    held.compare(Comparison::AtLeast, Term::Integer(count as i64)),
                ));
            }
        }
        // Each test stands right under the last quantifier before it, and so prunes the others.
        let with =
            |chosen: usize| tests.iter().filter(move |it| it.0 == chosen).map(|it| it.1.clone());
        let quantified =
            data.iter().enumerate().rfold(Term::Boolean(true), |inner, (at, (_, sort))| {
                let apart = (0..at).map(|other| !Term::Variable(other).equals(Term::Variable(at)));
                let body = Term::all(apart.chain(with(at + 1)).chain([inner]));
                Term::Exists(at, Multiset::Present(Type::clone(sort)).into(), body.into())
            });
        Term::all(with(0).chain([quantified]))
    }
}

fn contains(whole: &Type, part: &Type) -> bool {
    whole == part || whole.part_types().into_iter().any(|it| contains(it, part))
}

/// Matches the value, with the position of each datum among `data` as its variable.
fn pattern_of<'a>(value: Value, sort: &'a Type, data: &mut Vec<(Value, &'a Type)>) -> Pattern {
    if sort.is_data() {
        data.extend(data.iter().all(|it| it.0 != value).then_some((value, sort)));
        return Pattern::Equal(Term::Variable(data.iter().take_while(|it| it.0 != value).count()));
    }
    let Some(store) = sort.store().filter(|_| sort.has_data()) else {
        return Pattern::Equal(Term::Constant(value, sort.clone()));
    };
    let parts = sort.parts(value).into_iter().map(|(part, sort)| pattern_of(part, sort, data));
    let row = |parts: Vec<Pattern>| Pattern::Row(Constructor::Tuple, parts.into());
    match sort.shape() {
        Shape::List(_) => {
            parts.collect_vec().into_iter().rfold(row(vec![]), |tail, head| row(vec![head, tail]))
        }
        Shape::Union(_) => row([Pattern::Equal(Term::Integer(store.row(value)[0]))]
            .into_iter()
            .chain(parts)
            .collect()),
        _ => row(parts.collect()),
    }
}
