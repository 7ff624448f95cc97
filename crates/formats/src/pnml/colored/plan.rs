//! The order in which the variables of a transition get their values.
//!
//! Input arcs are joined like tables, and each part of the guard is tested as soon as its
//! variables are known. Only a variable that nothing determines runs through its whole sort.

use std::cmp::Ordering;

use super::net::{ColoredNet, ColoredTransition};
use super::sorts::Color;
use super::term::{Multiset, Operator, Scalar, shifted};

/// Patterns beyond this many that bind no new variable are left to the final test of a binding.
const ENOUGH_PATTERNS: usize = 12;

/// One component of a color.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Digit {
    pub(super) stride: Color,
    pub(super) size: Color,
}

impl Digit {
    pub(super) fn of(self, color: Color) -> Color {
        color / self.stride % self.size
    }
}

/// A component that is `offset` steps after a variable, or after the first color.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot {
    pub(super) digit: Digit,
    pub(super) variable: Option<usize>,
    pub(super) offset: Color,
}

impl Slot {
    pub(super) fn value(self, binding: &[Color]) -> Color {
        shifted(self.variable.map_or(0, |v| binding[v]), self.offset, self.digit.size)
    }

    /// The value of the variable for which this slot fits `color`.
    pub(super) fn solve(self, color: Color) -> Color {
        shifted(self.digit.of(color), self.digit.size - self.offset, self.digit.size)
    }
}

/// A token that every binding needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Pattern {
    pub(super) place: usize,
    slots: Vec<Slot>,
}

pub(super) enum Step<'a> {
    /// Takes each color of `place` that agrees with `known`, sets the variables of `new` from it,
    /// and goes on if `repeated` agrees too.
    Match {
        place: usize,
        known: Vec<Slot>,
        new: Vec<Slot>,
        repeated: Vec<Slot>,
    },
    Compute(usize, &'a Scalar),
    Enumerate(usize, Color),
    Test(Vec<&'a Scalar>),
}

pub(super) fn patterns(net: &ColoredNet, transition: &ColoredTransition) -> Vec<Pattern> {
    let mut is_covered = vec![false; transition.variables.len()];
    let mut patterns = Vec::new();
    for arc in transition.arcs.iter().filter(|arc| arc.needs_tokens()) {
        let whole = Digit { stride: 1, size: net.places[arc.place].sort.size() };
        for_each_summand(&arc.tokens, &mut |summand| {
            let mut pattern = Pattern { place: arc.place, slots: Vec::new() };
            if add_some_token(summand, whole, &mut pattern.slots).is_none() {
                return;
            }
            let variables = || pattern.slots.iter().filter_map(|slot| slot.variable);
            let is_useful = variables().any(|v| !is_covered[v] || patterns.len() < ENOUGH_PATTERNS);
            if is_useful && !patterns.contains(&pattern) {
                variables().for_each(|variable| is_covered[variable] = true);
                patterns.push(pattern);
            }
        });
    }
    patterns
}

fn for_each_summand(multiset: &Multiset, visit: &mut dyn FnMut(&Multiset)) {
    match multiset {
        Multiset::Sum(parts) => parts.iter().for_each(|part| for_each_summand(part, visit)),
        Multiset::Scaled(Scalar::Constant(1..), of) => for_each_summand(of, visit),
        summand => visit(summand),
    }
}

/// Describes one token that `multiset` has under every binding, if there is a simple one.
fn add_some_token(multiset: &Multiset, digit: Digit, slots: &mut Vec<Slot>) -> Option<()> {
    match multiset {
        Multiset::One(color) => add_color(color, digit, 0, slots),
        Multiset::All(_) => add_color(&Scalar::Constant(0), digit, 0, slots),
        Multiset::Listed(colors) => add_color(&Scalar::Constant(*colors.first()?), digit, 0, slots),
        Multiset::Sum(parts) => add_some_token(parts.first()?, digit, slots),
        Multiset::Scaled(Scalar::Constant(1..), of) => add_some_token(of, digit, slots),
        Multiset::Product(parts) => components(parts, digit)
            .try_for_each(|(part, digit)| add_some_token(part, digit, slots)),
        Multiset::Scaled(..) | Multiset::Difference(..) => None,
    }
}

fn add_color(color: &Scalar, digit: Digit, offset: Color, slots: &mut Vec<Slot>) -> Option<()> {
    match color {
        Scalar::Constant(color) => {
            slots.push(Slot { digit, variable: None, offset: shifted(*color, offset, digit.size) });
        }
        Scalar::Variable(variable) => slots.push(Slot { digit, variable: Some(*variable), offset }),
        Scalar::Shift { of, by, size } => add_color(of, digit, shifted(offset, *by, *size), slots)?,
        Scalar::Tuple(parts) if offset == 0 => {
            components(parts, digit)
                .try_for_each(|(part, digit)| add_color(part, digit, 0, slots))?;
        }
        _ => return None,
    }
    Some(())
}

fn components<T>(parts: &[(T, Color)], whole: Digit) -> impl Iterator<Item = (&T, Digit)> {
    parts.iter().rev().scan(whole.stride, |stride, (part, size)| {
        let digit = Digit { stride: *stride, size: *size };
        *stride *= size;
        Some((part, digit))
    })
}

/// The steps that find every binding, beginning with the pattern `first` if there are any.
pub(super) fn plan<'a>(
    transition: &'a ColoredTransition,
    patterns: &[Pattern],
    first: usize,
) -> Vec<Step<'a>> {
    let conditions = transition.conditions.iter().map(|c| (c, variables_of(c))).collect();
    let is_bound = vec![false; transition.variables.len()];
    let mut planner = Planner { steps: Vec::new(), is_bound, conditions };
    let mut patterns: Vec<_> = patterns.iter().collect();
    if !patterns.is_empty() {
        planner.join(patterns.remove(first));
    }
    loop {
        planner.test_what_is_known();
        let best = (0..patterns.len()).max_by_key(|&index| planner.merit(patterns[index]));
        if let Some((variable, value)) = planner.equation() {
            planner.bind(variable, Step::Compute(variable, value));
        } else if let Some(best) = best {
            planner.join(patterns.remove(best));
        } else if let Some(free) = planner.most_constrained() {
            planner.bind(free, Step::Enumerate(free, transition.variables[free].sort.size()));
        } else {
            return planner.steps;
        }
    }
}

fn variables_of(scalar: &Scalar) -> Vec<usize> {
    let mut variables = Vec::new();
    scalar.add_variables(&mut variables);
    variables.sort_unstable();
    variables.dedup();
    variables
}

struct Planner<'a> {
    steps: Vec<Step<'a>>,
    is_bound: Vec<bool>,
    /// Those not tested yet, with their variables.
    conditions: Vec<(&'a Scalar, Vec<usize>)>,
}

impl<'a> Planner<'a> {
    fn bind(&mut self, variable: usize, step: Step<'a>) {
        self.is_bound[variable] = true;
        self.steps.push(step);
    }

    fn is_known(&self, slot: &Slot) -> bool {
        slot.variable.is_none_or(|variable| self.is_bound[variable])
    }

    /// Pure tests first, then the patterns that are tied most to what is known.
    fn merit(&self, pattern: &Pattern) -> (bool, usize) {
        let tied = pattern.slots.iter().filter(|s| s.variable.is_some() && self.is_known(s));
        (pattern.slots.iter().all(|slot| self.is_known(slot)), tied.count())
    }

    fn join(&mut self, pattern: &Pattern) {
        let (known, open): (Vec<_>, Vec<_>) = pattern.slots.iter().partition(|s| self.is_known(s));
        let (new, repeated) = open.into_iter().partition(|slot: &Slot| {
            slot.variable.is_some_and(|v| !std::mem::replace(&mut self.is_bound[v], true))
        });
        self.steps.push(Step::Match { place: pattern.place, known, new, repeated });
    }

    fn test_what_is_known(&mut self) {
        let is_ready =
            |(_, variables): &mut (_, Vec<usize>)| variables.iter().all(|&v| self.is_bound[v]);
        let ready: Vec<_> = self.conditions.extract_if(.., is_ready).map(|ready| ready.0).collect();
        if !ready.is_empty() {
            self.steps.push(Step::Test(ready));
        }
    }

    /// A condition that gives an unknown variable its value.
    fn equation(&self) -> Option<(usize, &'a Scalar)> {
        self.conditions.iter().find_map(|&(condition, _)| {
            let Scalar::Binary(Operator::Is(Ordering::Equal), a, b) = condition else {
                return None;
            };
            [(a, b), (b, a)].into_iter().find_map(|(side, value)| match **side {
                Scalar::Variable(variable) if !self.is_bound[variable] => {
                    let is_ready = variables_of(value).iter().all(|&other| self.is_bound[other]);
                    is_ready.then_some((variable, &**value))
                }
                _ => None,
            })
        })
    }

    /// An unknown variable of the condition that is closest to being tested, or any other.
    fn most_constrained(&self) -> Option<usize> {
        let unknown = |variables: &[usize]| -> Vec<usize> {
            variables.iter().copied().filter(|&variable| !self.is_bound[variable]).collect()
        };
        let closest = self.conditions.iter().map(|(_, all)| unknown(all)).min_by_key(Vec::len);
        let constrained = closest.and_then(|variables| variables.first().copied());
        constrained.or_else(|| self.is_bound.iter().position(|is_bound| !is_bound))
    }
}
