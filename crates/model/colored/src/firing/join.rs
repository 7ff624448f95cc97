//! Runs a plan on a marking, for the bindings that it may enable.

use cpn_runtime::Stop;
use cpn_terms::{Frame, Pattern, Term, Type, Undefined, Value};
use smallvec::SmallVec;

use super::plan::Step;
use super::{Binding, Spend, View};
use crate::net::ColoredTransition;

pub(crate) const STEPS_PER_BINDING: usize = 500;

/// A binding that the guard does not rule out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Candidate {
    pub(crate) binding: Binding,
    /// Why the guard has no value.
    pub(crate) failure: Option<Undefined>,
    /// The variables without a value, since an equation has failed. They are zero in `binding`.
    pub(crate) lacking: Vec<usize>,
}

/// The data that variables may draw on.
#[derive(Default)]
pub(crate) struct Data<'a> {
    /// Those of the marking, in increasing order.
    pub(crate) present: Vec<(Value, &'a Type)>,
    /// No new datum is below it.
    pub(crate) floor: Value,
}

pub(super) struct Join<'a, 's> {
    pub(super) transition: &'a ColoredTransition,
    pub(super) lacking: Vec<usize>,
    pub(super) view: View<'a>,
    pub(super) data: &'a Data<'a>,
    pub(super) frame: Frame<'a>,
    pub(super) spend: Spend<'s>,
    /// The variables that have new data, each a different one.
    pub(super) drawn: SmallVec<[usize; 4]>,
    pub(super) found: &'a mut Vec<Candidate>,
}

impl Join<'_, '_> {
    /// `failure` is that of a test so far. A later test that is false still rules the binding out.
    pub(super) fn run(&mut self, steps: &[Step], failure: Option<Undefined>) -> Result<(), Stop> {
        spend_steps(&self.frame, self.spend)?;
        let Some((step, rest)) = steps.split_first() else {
            self.keep(failure);
            return (self.spend)();
        };
        let (frame, variables) = (self.frame, &self.transition.variables);
        let fit = |new: &[usize]| {
            let mut sorts = new.iter().map(|&variable| (variable, &variables[variable].sort));
            sorts.all(|(at, sort)| !sort.is_numbered() || sort.values().contains(&frame.get(at)))
        };
        match step {
            Step::Match(place, pattern, new) => {
                (self.spend)()?;
                for &(value, _) in (self.view)(*place) {
                    if frame.matches(pattern, value) == Ok(true) && fit(new) {
                        self.run(rest, failure)?;
                    }
                }
            }
            Step::Solve(term, pattern, new) if self.lacks_any(term, pattern) => {
                self.run_without(new, rest, failure)?
            }
            Step::Solve(term, pattern, new) => match term.evaluate(&frame) {
                Ok(value) if frame.matches(pattern, value) == Ok(true) && fit(new) => {
                    self.run(rest, failure)?;
                }
                Ok(_) | Err(Undefined::OutOfRange(_)) => {}
                Err(cause) => self.run_without(new, rest, failure.or(Some(cause)))?,
            },
            Step::Test(conditions) => self.test(conditions, rest, failure)?,
            &Step::Enumerate(variable) => match &variables[variable].sort {
                sort if sort.is_numbered() => self.each(variable, sort.values(), rest, failure)?,
                sort => self.each(variable, sort.all().unwrap_or_default(), rest, failure)?,
            },
            &Step::AnyDatum(variable) => {
                let drawn = self.drawn.iter().map(|&it| (frame.get(it), &variables[it].sort));
                let known = self.data.present.iter().copied().chain(drawn);
                let known = known.filter(|it| *it.1 == variables[variable].sort).map(|it| it.0);
                self.each(variable, known.collect::<Vec<_>>(), rest, failure)?;
                self.draw(variable, rest, failure)?;
            }
            &Step::Fresh(variable) => self.draw(variable, rest, failure)?,
        }
        spend_steps(&frame, self.spend)
    }

    fn test(
        &mut self,
        conditions: &[Term],
        rest: &[Step],
        mut failure: Option<Undefined>,
    ) -> Result<(), Stop> {
        for condition in conditions {
            if !self.lacks_any(condition, &Pattern::Any) {
                match condition.holds(&self.frame) {
                    Ok(false) => return Ok(()),
                    holds => failure = failure.or(holds.err()),
                }
                spend_steps(&self.frame, self.spend)?;
            }
        }
        self.run(rest, failure)
    }

    fn lacks_any(&self, term: &Term, pattern: &Pattern) -> bool {
        !self.lacking.is_empty()
            && (uses(&self.lacking, term.variables()) || uses(&self.lacking, pattern.variables()))
    }

    /// Goes on with the steps that do not need these variables, which may still rule the binding out.
    fn run_without(
        &mut self,
        variables: &[usize],
        rest: &[Step],
        failure: Option<Undefined>,
    ) -> Result<(), Stop> {
        variables.iter().for_each(|&variable| self.frame.set(variable, 0));
        self.lacking.extend(variables);
        self.run(rest, failure)?;
        self.lacking.truncate(self.lacking.len() - variables.len());
        Ok(())
    }

    fn each(
        &mut self,
        variable: usize,
        values: impl IntoIterator<Item = Value>,
        rest: &[Step],
        failure: Option<Undefined>,
    ) -> Result<(), Stop> {
        values.into_iter().try_for_each(|value| {
            (self.spend)()?;
            self.frame.set(variable, value);
            self.run(rest, failure)
        })
    }

    /// Gives the variable the least datum that is not in use.
    fn draw(
        &mut self,
        variable: usize,
        rest: &[Step],
        failure: Option<Undefined>,
    ) -> Result<(), Stop> {
        let Data { present, floor } = self.data;
        let first = self.drawn.last().map_or(*floor, |&last| self.frame.get(last) + 1);
        let is_new = |datum: &Value| present.binary_search_by_key(datum, |it| it.0).is_err();
        self.drawn.push(variable);
        self.each(variable, (first..).find(is_new), rest, failure)?;
        self.drawn.pop();
        Ok(())
    }

    fn keep(&mut self, failure: Option<Undefined>) {
        let binding: Binding =
            (0..self.transition.variables.len()).map(|it| self.frame.get(it)).collect();
        if !self.lacking.is_empty() || self.transition.keeps_fresh_apart(&binding) {
            self.found.push(Candidate { binding, failure, lacking: self.lacking.clone() });
        }
    }
}

pub(super) fn uses(lacking: &[usize], variables: Vec<usize>) -> bool {
    variables.iter().any(|variable| lacking.contains(variable))
}

/// Lets a long computation count as many bindings.
#[inline]
fn spend_steps(frame: &Frame, spend: Spend) -> Result<(), Stop> {
    (0..frame.refuel() / STEPS_PER_BINDING).try_for_each(|_| spend())
}

impl ColoredTransition {
    pub(super) fn keeps_fresh_apart(&self, binding: &[Value]) -> bool {
        self.fresh.iter().all(|&fresh| {
            let bound = self.variables.iter().zip(binding);
            bound.filter(|&(it, &value)| value == binding[fresh] && it.sort.is_data()).count() == 1
        })
    }
}
