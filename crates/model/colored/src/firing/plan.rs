//! The order in which a marking gives the variables of a transition their values.
//!
//! These are the rules of CPN Tools (Kristensen and Christensen, Implementing coloured Petri nets
//! using a functional programming language, 2004): patterns on input arcs first, then equations of
//! the guard, and only then all values of a type. A plan reads no more places than it needs for
//! that. Whether the other tokens are there is tested afterwards.

use cpn_net::Place;
use cpn_terms::{Comparison, MAX_COLORS, Multiset, Pattern, Shape, Term, Type};
use itertools::Itertools;

use crate::net::{ColoredNet, ColoredTransition};

#[derive(Debug)]
pub(crate) enum Step {
    /// Tries each token of the place. The pattern binds these variables.
    Match(Place, Pattern, Vec<usize>),
    Solve(Term, Pattern, Vec<usize>),
    Enumerate(usize),
    /// Each datum of the marking, and a new one.
    AnyDatum(usize),
    Fresh(usize),
    /// The parts of the guard whose variables now have values.
    Test(Vec<Term>),
}

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) steps: Vec<Step>,
    /// The places that the steps read.
    pub(crate) read: Vec<Place>,
    /// No binding is enabled while one of these is empty.
    pub(crate) needed: Vec<Place>,
    /// A variable that nothing gives a value, and whose type has too many to try.
    pub(crate) unbindable: Option<usize>,
}

impl ColoredNet {
    /// A variable that no pattern or equation binds, and whose type has too many values to try.
    pub fn unbindable_variable(&self, transition: usize) -> Option<usize> {
        Plan::of(self, &self.transitions[transition]).unbindable
    }

    /// The variables that no pattern or equation binds, but for data.
    pub fn free_variables(&self, transition: usize) -> Vec<usize> {
        let Plan { steps, unbindable, .. } = Plan::of(self, &self.transitions[transition]);
        let tried = |step: &Step| if let Step::Enumerate(it) = step { Some(*it) } else { None };
        steps.iter().filter_map(tried).chain(unbindable).collect()
    }
}

impl Plan {
    pub(crate) fn of(net: &ColoredNet, transition: &ColoredTransition) -> Self {
        let is_bound = vec![false; transition.variables.len()];
        let conditions = transition.conditions.iter().map(|it| (it, it.variables())).collect();
        let mut planner = Planner { net, is_bound, conditions, plan: Self::default() };
        for &variable in &transition.fresh {
            planner.push(Step::Fresh(variable), &[variable]);
        }
        planner.match_arcs(transition);
        planner.bind_the_rest(transition);
        planner.plan
    }

    pub(crate) fn draws_data(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Fresh(_) | Step::AnyDatum(_)))
    }
}

struct Planner<'a> {
    net: &'a ColoredNet,
    is_bound: Vec<bool>,
    /// Those not tested yet, with their variables.
    conditions: Vec<(&'a Term, Vec<usize>)>,
    plan: Plan,
}

impl Planner<'_> {
    fn match_arcs(&mut self, transition: &ColoredTransition) {
        let arcs = transition.arcs.iter().filter(|arc| arc.needs_tokens());
        let mut tokens = arcs
            .flat_map(|arc| summands(&arc.tokens).into_iter().map(|it| (arc.place, it)))
            .filter(|(_, summand)| Solver::new(&self.is_bound).token(summand).is_some())
            .collect_vec();
        self.plan.needed = tokens.iter().map(|token| token.0).unique().collect();
        self.test_what_is_known();
        loop {
            let options = tokens.iter().enumerate().filter_map(|(at, &(place, summand))| {
                let mut solver = Solver::new(&self.is_bound);
                let pattern = solver.token(summand).filter(|_| !solver.new.is_empty())?;
                // A place that starts with many colors is often a table to look things up in.
                let size = self.net.places[place].initial.len().max(1).ilog2();
                let cost = (!solver.is_tied, size, usize::MAX - solver.new.len());
                Some((cost, at, pattern, solver.new))
            });
            let Some((_, at, pattern, new)) = options.min_by_key(|it| it.0) else { return };
            let (place, _) = tokens.remove(at);
            if !self.plan.read.contains(&place) {
                self.plan.read.push(place);
            }
            self.push(Step::Match(place, pattern, new.clone()), &new);
        }
    }

    fn bind_the_rest(&mut self, transition: &ColoredTransition) {
        let tries = |&variable: &usize| match &transition.variables[variable].sort {
            sort if sort.is_data() => Some(MAX_COLORS as u64),
            sort => sort.count().filter(|&count| sort.is_numbered() || count <= MAX_COLORS as u64),
        };
        while let Some(open) = self.is_bound.iter().position(|is_bound| !is_bound) {
            if self.solve_an_equation() {
                continue;
            }
            let unbound = self.is_bound.iter().positions(|is_bound| !is_bound);
            let Some(next) = unbound.filter(|it| tries(it).is_some()).min_by_key(tries) else {
                self.plan.unbindable = Some(open);
                return;
            };
            let is_data = transition.variables[next].sort.is_data();
            self.push(if is_data { Step::AnyDatum(next) } else { Step::Enumerate(next) }, &[next]);
        }
    }

    fn solve_an_equation(&mut self) -> bool {
        let solved = self.conditions.iter().enumerate().find_map(|(at, (condition, _))| {
            let Term::Compare(sides, Comparison::Equal) = condition else { return None };
            [[0, 1], [1, 0]].into_iter().find_map(|[unknown, known]| {
                let mut solver = Solver::new(&self.is_bound);
                let pattern = solver.term(&sides[unknown]);
                (!solver.new.is_empty() && is_known(&self.is_bound, &sides[known].variables()))
                    .then(|| (at, sides[known].clone(), pattern, solver.new, solver.is_exact))
            })
        });
        let Some((at, value, pattern, new, is_exact)) = solved else { return false };
        if is_exact {
            self.conditions.remove(at);
        }
        self.push(Step::Solve(value, pattern, new.clone()), &new);
        true
    }

    fn push(&mut self, step: Step, new: &[usize]) {
        new.iter().for_each(|&variable| self.is_bound[variable] = true);
        self.plan.steps.push(step);
        self.test_what_is_known();
    }

    fn test_what_is_known(&mut self) {
        let ready = self.conditions.extract_if(.., |it| is_known(&self.is_bound, &it.1));
        let ready = ready.map(|(condition, _)| condition.clone()).collect_vec();
        self.plan.steps.extend((!ready.is_empty()).then_some(Step::Test(ready)));
    }
}

/// A local variable gets its value within its term.
pub(crate) fn is_known(is_bound: &[bool], variables: &[usize]) -> bool {
    variables.iter().all(|&variable| is_bound.get(variable) != Some(&false))
}

/// The parts of a sum that occur at least once.
fn summands(multiset: &Multiset) -> Vec<&Multiset> {
    match multiset {
        Multiset::Sum(parts) => parts.iter().flat_map(summands).collect(),
        Multiset::Scaled(count, of) if count.constant() > Some(0) => summands(of),
        summand => vec![summand],
    }
}

/// Reads a term as a pattern for the variables that have no value yet.
struct Solver<'a> {
    is_bound: &'a [bool],
    new: Vec<usize>,
    /// Whether the pattern compares a part with a variable that is bound.
    is_tied: bool,
    /// Whether the term is equal to every value that the pattern matches.
    is_exact: bool,
}

impl<'a> Solver<'a> {
    fn new(is_bound: &'a [bool]) -> Self {
        Self { is_bound, new: Vec::new(), is_tied: false, is_exact: true }
    }

    /// A token that the multiset has under every binding, if it plainly has one.
    fn token(&mut self, multiset: &Multiset) -> Option<Pattern> {
        match multiset {
            Multiset::One(term) => Some(self.term(term)),
            Multiset::All(_) => Some(Pattern::Any),
            Multiset::Listed(values, _) => Some(Pattern::Equal(Term::Integer(*values.first()?))),
            Multiset::Sum(parts) => self.token(parts.first()?),
            Multiset::Scaled(count, of) if count.constant() > Some(0) => self.token(of),
            Multiset::Product(parts) => {
                let patterns = parts.iter().map(|part| self.token(&part.0));
                Some(Pattern::Digits(patterns.collect::<Option<_>>()?, product(parts)))
            }
            _ => None,
        }
    }

    fn term(&mut self, term: &Term) -> Pattern {
        match term {
            &Term::Variable(variable)
                if !self.is_bound[variable] && !self.new.contains(&variable) =>
            {
                self.new.push(variable);
                Pattern::Bind(variable)
            }
            &Term::Variable(variable) => {
                self.is_tied |= self.is_bound[variable];
                Pattern::Equal(term.clone())
            }
            Term::Integer(_) | Term::Boolean(_) | Term::Constant(..) => {
                Pattern::Equal(term.clone())
            }
            Term::Within(of, _) => {
                self.is_exact = false;
                self.term(of)
            }
            Term::Shift(of, by, sort) => Pattern::Shift(self.term(of).into(), *by, sort.clone()),
            Term::Tuple(parts) => {
                Pattern::Digits(parts.iter().map(|it| self.term(&it.0)).collect(), product(parts))
            }
            Term::Build(constructor, parts) => {
                Pattern::Row(constructor.clone(), parts.iter().map(|it| self.term(it)).collect())
            }
            _ => {
                self.is_exact = false;
                Pattern::Any
            }
        }
    }
}

pub(crate) fn product<T>(parts: &[(T, Type)]) -> Type {
    let shape = Shape::Tuple(parts.iter().map(|part| part.1.clone()).collect());
    Type::new(shape).expect("a reader has numbered this tuple")
}
