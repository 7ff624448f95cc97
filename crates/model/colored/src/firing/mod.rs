//! The firing rule of a colored net.
//!
//! The `plan` of a transition is run as a `join`, which gives candidate bindings. The `effect` of
//! each is tested against the marking. A [`Firer`] does this afresh each time, and so is the
//! reference for the encodings, which keep both in caches.

mod effect;
mod join;
mod plan;

use std::cmp::Reverse;
use std::sync::{Arc, OnceLock};

use cpn_net::{Count, Place, Rivals};
use cpn_runtime::Stop;
use cpn_terms::{Machine, Type, Undefined, Value};
use itertools::Itertools;
use smallvec::SmallVec;

pub use self::effect::{Change, Entry};
pub(crate) use self::effect::{Effect, checked, merge};
use self::join::Join;
pub(crate) use self::join::{Candidate, Data, STEPS_PER_BINDING};
use self::plan::Plan;
pub(crate) use self::plan::{is_known, product};
use crate::net::{ColoredMarking, ColoredNet};
use crate::staged::{Play, Staged};

/// A value for each variable of a transition.
pub type Binding = SmallVec<[Value; 4]>;

/// A binding with what it takes, and with why it then fails.
type Taking = (Binding, Vec<Entry>, Option<Undefined>);

/// The tokens of each place.
pub(crate) type View<'a> = &'a dyn Fn(Place) -> &'a [(Value, Count)];

/// Is told of each piece of work, since one marking may have more bindings than a budget allows.
pub(crate) type Spend<'a> = &'a mut dyn FnMut() -> Result<(), Stop>;

/// An enabled binding.
#[derive(Clone, Debug)]
pub struct Firing {
    pub transition: usize,
    /// Empty if an equation of the guard has failed.
    pub binding: Binding,
    pub outcome: Result<Change, Undefined>,
}

/// An enabled binding under which a term has no value.
#[derive(Clone, Debug)]
pub struct Failure {
    pub transition: usize,
    pub binding: Binding,
    pub cause: Undefined,
}

/// A net with the plans of its transitions.
#[derive(Debug)]
pub(crate) struct Rules {
    pub(crate) net: Arc<ColoredNet>,
    pub(crate) plans: Vec<Plan>,
    /// The transitions, each after all that can preempt it.
    pub(crate) order: Vec<usize>,
    pub(crate) has_data: bool,
    /// If there is one, it is the firing rule.
    pub(crate) staged: Option<Box<Staged>>,
    /// Once they are asked for. `None` if a binding may fail, which a proof must not hide.
    pub(crate) invariants: OnceLock<Option<Vec<crate::KeyedInvariant>>>,
    draws_data: bool,
    places_with_data: Vec<Place>,
}

impl Rules {
    pub(crate) fn new(net: Arc<ColoredNet>) -> Self {
        let plans = net.transitions.iter().map(|it| Plan::of(&net, it)).collect_vec();
        let ranked = (0..plans.len()).sorted_by_key(|&it| Reverse(net.frame.priorities.rank(it)));
        Self {
            order: ranked.collect(),
            has_data: net.has_data(),
            staged: Staged::of(&net).map(Box::new),
            invariants: OnceLock::new(),
            draws_data: plans.iter().any(Plan::draws_data),
            places_with_data: net.places.iter().positions(|place| place.sort.has_data()).collect(),
            plans,
            net,
        }
    }

    /// Nothing, unless some transition draws on them.
    pub(crate) fn data(&self, view: View, floor: Value) -> Data<'_> {
        let mut present = Vec::new();
        for &place in self.places_with_data.iter().filter(|_| self.draws_data) {
            let sort = &self.net.places[place].sort;
            view(place).iter().for_each(|token| add_data(sort, token.0, &mut present));
        }
        present.sort_unstable_by_key(|datum| datum.0);
        present.dedup_by_key(|datum| datum.0);
        Data { present, floor }
    }

    /// Calls `fire` for the transitions that may have a binding and are not preempted. It tells
    /// whether one was enabled.
    #[inline]
    pub(crate) fn each_transition(
        &self,
        is_marked: impl Fn(Place) -> bool,
        mut fire: impl FnMut(usize) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        let (priorities, mut fired) = (&self.net.frame.priorities, Rivals::default());
        for &transition in &self.order {
            if self.plans[transition].needed.iter().all(|&place| is_marked(place))
                && !priorities.is_preempted(transition, &fired)
                && fire(transition)?
                && !priorities.is_empty()
            {
                priorities.add_rival(&mut fired, transition);
            }
        }
        Ok(())
    }

    /// Replaces `found` by the candidates, in the order of their values.
    pub(crate) fn candidates(
        &self,
        index: usize,
        (view, data): (View, &Data),
        machine: &Machine,
        spend: Spend,
        found: &mut Vec<Candidate>,
    ) -> Result<(), Stop> {
        let (transition, plan) = (&self.net.transitions[index], &self.plans[index]);
        if let Some(variable) = plan.unbindable {
            let name = &transition.variables[variable].name;
            return Err(Stop::Limit(format!("the variable `{name}` has too many values to try")));
        }
        found.clear();
        let (frame, drawn, lacking) = (machine.bind(&[]), SmallVec::new(), Vec::new());
        let view = &|place| view(place);
        Join { transition, lacking, view, data, frame, spend, drawn, found }
            .run(&plan.steps, None)?;
        found.sort_unstable_by(|a, b| {
            let values = transition.variables.iter().zip(a.binding.iter().zip(&b.binding));
            let mut orders = values.map(|(variable, (&a, &b))| variable.sort.compare(a, b));
            let by_values = || orders.find(|it| it.is_ne()).unwrap_or(std::cmp::Ordering::Equal);
            a.lacking.cmp(&b.lacking).then_with(by_values)
        });
        found.dedup();
        Ok(())
    }

    pub(crate) fn effect(
        &self,
        index: usize,
        candidate: &Candidate,
        machine: &Machine,
    ) -> Option<Effect> {
        Effect::of(&self.net, index, candidate, machine)
    }
}

fn add_data<'a>(sort: &'a Type, value: Value, data: &mut Vec<(Value, &'a Type)>) {
    data.extend(sort.is_data().then_some((value, sort)));
    sort.parts(value).into_iter().for_each(|(part, sort)| add_data(sort, part, data));
}

/// Fires a net on one thread.
pub struct Firer<'a> {
    rules: &'a Rules,
    pub(crate) machine: Machine,
    /// No new datum is below it, so that the names of the start are not given out again.
    floor: Value,
}

impl<'a> Firer<'a> {
    pub(crate) fn new(rules: &'a Rules, floor: Value) -> Self {
        Self { rules, machine: Machine::new(&rules.net.library), floor }
    }

    pub(crate) fn with_machine(rules: &'a Rules, machine: Machine) -> Self {
        Self { rules, machine, floor: 0 }
    }

    /// The rule of a net with [`Stages`](crate::Stages).
    pub fn play(&self) -> Option<Play<'a>> {
        self.rules.staged.as_deref().map(|staged| Play::resumed(staged, None))
    }

    /// What each enabled binding takes, even if it then fails.
    pub(crate) fn enabled_takes(
        &self,
        transition: usize,
        marking: &ColoredMarking,
        spend: Spend,
    ) -> Result<Vec<Taking>, Stop> {
        let (view, mut found) = (&|place: Place| &marking[place][..], Vec::new());
        self.rules.candidates(
            transition,
            (view, &Data::default()),
            &self.machine,
            spend,
            &mut found,
        )?;
        let take = |candidate| {
            let effect = self.rules.effect(transition, candidate, &self.machine)?;
            let failure = effect.on(&self.rules.net, view, &self.machine)?.err();
            Some((effect.binding(), effect.change.take, failure))
        };
        Ok(found.iter().filter_map(take).collect())
    }

    /// The enabled bindings, in a fixed order.
    pub fn firings(&self, marking: &ColoredMarking, spend: Spend) -> Result<Vec<Firing>, Stop> {
        if let Some(mut play) = self.play() {
            return play.firings(marking, spend);
        }
        let mut firings = Vec::new();
        let fire = |transition| {
            let own = self.firings_of(transition, marking, spend)?;
            let is_enabled = !own.is_empty();
            firings.extend(own);
            Ok(is_enabled)
        };
        self.rules.each_transition(|place| !marking[place].is_empty(), fire).map(|()| firings)
    }

    /// Those of one transition, whatever its priority.
    pub fn firings_of(
        &self,
        transition: usize,
        marking: &ColoredMarking,
        spend: Spend,
    ) -> Result<Vec<Firing>, Stop> {
        let (view, mut found) = (&|place: Place| &marking[place][..], Vec::new());
        let data = match self.rules.plans[transition].draws_data() {
            true => self.rules.data(view, self.floor),
            false => Data::default(),
        };
        self.rules.candidates(transition, (view, &data), &self.machine, spend, &mut found)?;
        Ok(found.iter().filter_map(|it| self.firing(transition, it, marking)).collect())
    }

    /// The places whose tokens bear on [`firings_of`](Self::firings_of) this transition.
    pub fn places_read(&self, transition: usize) -> Vec<Place> {
        let Rules { net, plans, places_with_data, .. } = self.rules;
        let is_capped = |place: &Place| net.frame.places[*place].capacity.is_some();
        let of_arc = |(place, role)| match role {
            cpn_net::Role::Give => [Some(place).filter(is_capped), None],
            cpn_net::Role::Transfer(to) => [Some(place), Some(to).filter(is_capped)],
            _ => [Some(place), None],
        };
        let arcs = net.transitions[transition].roles().into_iter().flat_map(of_arc).flatten();
        let data = places_with_data.iter().copied().filter(|_| plans[transition].draws_data());
        arcs.chain(data).sorted_unstable().dedup().collect()
    }

    /// Checks a binding by the definition, without the plan.
    pub fn change(
        &self,
        index: usize,
        binding: Binding,
        marking: &ColoredMarking,
    ) -> Option<Change> {
        let net = &self.rules.net;
        let transition = net.transitions.get(index)?;
        (binding.len() == transition.variables.len()).then_some(())?;
        let frame = self.machine.bind(&binding);
        let holds = transition.conditions.iter().all(|it| it.holds(&frame) == Ok(true));
        let present = self.rules.data(&|place| &marking[place], 0).present;
        let is_new = |&fresh: &usize| present.iter().all(|datum| datum.0 != binding[fresh]);
        let preempts = |&other: &usize| {
            net.frame.priorities.yields_to(index, other)
                && !self.firings_of(other, marking, &mut || Ok(())).is_ok_and(|it| it.is_empty())
        };
        let is_allowed = holds
            && transition.fresh.iter().all(is_new)
            && transition.keeps_fresh_apart(&binding)
            && !self.rules.order.iter().any(preempts);
        let candidate =
            is_allowed.then_some(Candidate { binding, failure: None, lacking: Vec::new() })?;
        self.firing(index, &candidate, marking)?.outcome.ok()
    }

    fn firing(
        &self,
        transition: usize,
        candidate: &Candidate,
        marking: &ColoredMarking,
    ) -> Option<Firing> {
        let effect = self.rules.effect(transition, candidate, &self.machine)?;
        let outcome = effect.on(&self.rules.net, &|place| &marking[place], &self.machine)?;
        Some(Firing {
            transition,
            outcome: outcome.map(|it| it.into_owned()),
            binding: effect.binding(),
        })
    }
}

impl Change {
    /// The marking must have what is taken.
    pub fn apply(&self, marking: &mut ColoredMarking) {
        for &(place, value, count) in &self.give {
            match marking[place].binary_search_by_key(&value, |token| token.0) {
                Ok(at) => marking[place][at].1 = marking[place][at].1.strict_add(count),
                Err(at) => marking[place].insert(at, (value, count)),
            }
        }
        for &(place, value, count) in &self.take {
            let at = marking[place].partition_point(|token| token.0 < value);
            marking[place][at].1 -= count;
            if marking[place][at].1 == 0 {
                marking[place].remove(at);
            }
        }
    }
}
