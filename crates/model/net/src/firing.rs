//! The firing rule of a [`Net`], written for clarity: engines have their own, and are checked
//! against this one.

use std::borrow::Cow;
use std::ops::Range;

use itertools::Itertools;

use crate::pins::PinnedNet;
use crate::transition::substitute;
use crate::{
    ArcKind, Datum, Fairness, Marking, Names, Net, Nodes, Pin, Pinned, Place, Rivals, Step,
    Transition, TransitionSystem,
};

impl Net {
    /// The step in which variable `i` of the transition stands for `binding[i]`.
    pub fn step(&self, transition: usize, binding: Vec<Datum>) -> Step {
        let Transition { take, give, .. } = &self.transitions[transition];
        let take = substitute(take, &binding).collect();
        let give = substitute(give, &binding).collect();
        Step {
            transition,
            binding,
            take,
            transfers: self.transitions[transition].transfers(),
            give,
        }
    }

    /// The steps of one transition that are enabled, whatever its priority.
    fn enabled_steps(&self, marking: &Marking, index: usize) -> Vec<Step> {
        let mut steps = Vec::new();
        if self.transitions[index].take.plain.is_within(&marking.plain) {
            self.extend_binding(marking, index, &mut Vec::new(), &mut steps);
        }
        steps
    }

    /// The same up to renaming data, and on demand.
    pub fn distinct_steps_of(&self, marking: &Marking, index: usize) -> impl Iterator<Item = Step> {
        let transition = &self.transitions[index];
        let has_plain = transition.take.plain.is_within(&marking.plain);
        let bindings = has_plain.then(|| transition.bindings(marking)).into_iter().flatten();
        // What else can disable it is on plain places, and so the same for every binding.
        let steps = bindings.map(move |binding| self.step(index, binding));
        steps.take_while(|step| self.after(marking, step).is_some())
    }

    /// Whether it is enabled, whatever its priority.
    fn has_concession(&self, marking: &Marking, index: usize) -> bool {
        self.transitions[index].take.plain.is_within(&marking.plain)
            && self.distinct_steps_of(marking, index).next().is_some()
    }

    /// The marking after `step` if it is enabled, whatever its priority.
    fn after(&self, marking: &Marking, step: &Step) -> Option<Marking> {
        let transition = self.transitions.get(step.transition)?;
        let mut bound = transition.variables.iter().zip(&step.binding);
        let is_enabled = transition.admits(&step.binding)
            && *step == self.step(step.transition, step.binding.clone())
            && bound.all(|(v, &datum)| !v.fresh || marking.bag(Some(datum)).is_empty());
        let next = is_enabled.then(|| step.applied_to(marking))??;
        let fits = |place: Place| {
            self.places[place].capacity.is_none_or(|capacity| next.plain.count(place) <= capacity)
        };
        let allows = |&(place, kind): &(Place, ArcKind)| match kind {
            ArcKind::Inhibitor(count) => marking.plain.count(place) < count,
            ArcKind::Reset => true,
            ArcKind::Transfer(to) => fits(to),
        };
        (transition.arcs.iter().all(allows) && transition.give.plain.places().all(fits))
            .then_some(next)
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
            steps.extend(self.after(marking, &step).map(|_| step));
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

impl TransitionSystem for Net {
    fn place_range(&self) -> Range<Place> {
        0..self.places.len()
    }

    fn transition_range(&self) -> Range<usize> {
        0..self.transitions.len()
    }

    fn fairness(&self, transition: usize) -> Fairness {
        self.transitions[transition].fairness
    }

    fn nodes(&self) -> Option<&Nodes> {
        Some(&self.nodes)
    }

    fn transition_label(&self, transition: usize) -> Cow<'_, str> {
        let name = self.transition_name(transition);
        let relabelled = self.node_of_transition(transition).and_then(|node| node.label_of(&name));
        relabelled.map_or(name, Cow::Owned)
    }

    fn as_net(&self) -> Option<&Net> {
        Some(self)
    }

    fn pinned(&self, pins: &[&Pin], _: &[&crate::Term]) -> Option<Box<dyn Pinned>> {
        Some(Box::new(PinnedNet::new(self, pins)))
    }

    fn only_step(&self, transition: usize) -> Option<Step> {
        self.transitions[transition].variables.is_empty().then(|| self.step(transition, Vec::new()))
    }

    fn steps(&self, marking: &Marking) -> Vec<Step> {
        let all = 0..self.transitions.len();
        let mut steps: Vec<_> = all.flat_map(|index| self.enabled_steps(marking, index)).collect();
        if !self.priorities.is_empty() {
            let enabled = steps.iter().map(|step| step.transition).dedup().collect_vec();
            let yields = |low| enabled.iter().any(|&high| self.priorities.yields_to(low, high));
            steps.retain(|step| !yields(step.transition));
        }
        steps
    }

    fn distinct_steps<'a>(&'a self, marking: &'a Marking) -> Box<dyn Iterator<Item = Step> + 'a> {
        let candidates = match self.priorities.is_empty() {
            true => {
                let may_fire = |t: &Transition| t.take.plain.is_within(&marking.plain);
                self.transitions.iter().positions(may_fire).collect()
            }
            false => self.enabled(marking),
        };
        Box::new(candidates.into_iter().flat_map(|index| self.distinct_steps_of(marking, index)))
    }

    fn enabled(&self, marking: &Marking) -> Vec<usize> {
        let all = 0..self.transitions.len();
        let mut enabled = all.filter(|&index| self.has_concession(marking, index)).collect_vec();
        let mut rivals = Rivals::default();
        enabled.iter().for_each(|&index| self.priorities.add_rival(&mut rivals, index));
        enabled.retain(|&index| !self.priorities.is_preempted(index, &rivals));
        enabled
    }

    fn fire(&self, marking: &Marking, step: &Step) -> Option<Marking> {
        let preempts = |other| {
            self.priorities.yields_to(step.transition, other) && self.has_concession(marking, other)
        };
        let is_preempted = !self.priorities.is_empty() && (0..self.transitions.len()).any(preempts);
        self.after(marking, step).filter(|_| !is_preempted)
    }

    fn is_linear(&self, step: &Step) -> bool {
        step.transfers.is_empty() && self.priorities.is_empty()
    }
}
