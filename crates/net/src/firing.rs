//! The firing rule of a [`Net`], written for clarity: engines have their own, and are checked
//! against this one.

use crate::transition::substitute;
use crate::{Datum, Marking, Net, Place, Semantics, Step, Transition};

impl Net {
    /// The step in which variable `i` of the transition stands for `binding[i]`.
    pub fn step(&self, transition: usize, binding: Vec<Datum>) -> Step {
        let Transition { take, give, .. } = &self.transitions[transition];
        let take = substitute(take, &binding).collect();
        let give = substitute(give, &binding).collect();
        Step { transition, binding, take, give }
    }

    /// Tries each datum present, and one new datum, for the next variable.
    fn extend_binding(
        &self,
        marking: &Marking,
        index: usize,
        binding: &mut Vec<Datum>,
        steps: &mut Vec<Step>,
    ) {
        let transition = &self.transitions[index];
        if binding.len() == transition.variables.len() {
            let step = self.step(index, binding.clone());
            steps.extend(self.fire(marking, &step).map(|_| step));
            return;
        }
        let unused = binding.iter().map(|datum| datum + 1).fold(marking.data.len(), usize::max);
        let needed = transition.take.bag(Some(binding.len()));
        for datum in 0..=unused {
            let form = marking.bag(Some(datum));
            let is_retired = datum < marking.data.len() && form.is_empty();
            if !is_retired && needed.is_within(form) {
                binding.push(datum);
                self.extend_binding(marking, index, binding, steps);
                binding.pop();
            }
        }
    }
}

impl Semantics for Net {
    fn steps(&self, marking: &Marking) -> Vec<Step> {
        let mut steps = Vec::new();
        for (index, transition) in self.transitions.iter().enumerate() {
            if transition.take.plain.is_within(&marking.plain) {
                self.extend_binding(marking, index, &mut Vec::new(), &mut steps);
            }
        }
        steps
    }

    fn fire(&self, marking: &Marking, step: &Step) -> Option<Marking> {
        let transition = self.transitions.get(step.transition)?;
        let mut bound = transition.variables.iter().zip(&step.binding);
        let is_enabled = transition.admits(&step.binding)
            && *step == self.step(step.transition, step.binding.clone())
            && bound.all(|(v, &datum)| !v.fresh || marking.bag(Some(datum)).is_empty())
            && transition.inhibitors.iter().all(|(place, n)| marking.plain.count(place) < n);
        let next = is_enabled.then(|| step.applied_to(marking))??;
        let fits = |place: Place| {
            self.places[place].capacity.is_none_or(|capacity| next.plain.count(place) <= capacity)
        };
        transition.give.plain.places().all(fits).then_some(next)
    }
}
