//! A colored net as a transition system, without unfolding.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use cpn_net::{
    Encoding, Fairness, Marking, Net, Nodes, Pin, Pinned, Place, Sampling, Step, Symmetry, Token,
    TransitionSystem,
};
use cpn_runtime::{Budget, Stop};
use cpn_terms::{Term, Value};
use itertools::Itertools;
use num_bigint::BigUint;

use crate::colors::{Bag, Colors};
use crate::encoding::{Classes, Rows, Shared, StagedRows};
use crate::firing::{Change, Entry, Failure, Firer, Firing, Rules};
use crate::net::{ColoredMarking, ColoredNet};
use crate::pins::{PinnedColors, with_pins};
use crate::symmetry::{Canoniser, Group, embeds};

/// Its places and transitions are those of the net, and its tokens have colors. Systems that are
/// made from one another share their colors, and so their markings and steps.
#[derive(Debug)]
pub struct Direct {
    shared: Shared,
    outline: Arc<Net>,
    group: Arc<Group>,
    /// The same system without the symmetries of finite types, if this one has some.
    concrete: Option<Box<Self>>,
    /// The number of data at the start, whose names no new datum gets.
    floor: Value,
    idle: Mutex<Vec<Canoniser>>,
    /// With pins, the first so many places hold the values that quantifiers range over.
    pub(crate) ranged_places: Option<usize>,
    is_sampled: bool,
}

impl Direct {
    pub fn new(net: Arc<ColoredNet>) -> Self {
        let (outline, colors) = (net.outline().into(), Colors::new(net.clone()).into());
        let shared = Shared { rules: Rules::new(net).into(), colors, failure: Arc::default() };
        Self {
            shared,
            outline,
            group: Arc::default(),
            concrete: None,
            floor: 0,
            idle: Mutex::default(),
            ranged_places: None,
            is_sampled: false,
        }
    }

    /// The same system, for engines that draw steps. The net [must allow](ColoredNet::can_be_sampled) it.
    #[must_use]
    pub fn sampled(&self) -> Self {
        Self { is_sampled: true, ..self.from(&Marking::default()) }
    }

    /// The system for the runs from `start`. It has met no failure yet, and uses no symmetry.
    #[must_use]
    pub fn from(&self, start: &Marking) -> Self {
        let data = self.values(start).into_iter().enumerate().flat_map(|(place, tokens)| {
            let (sort, mut data) = (&self.net().places[place].sort, Vec::new());
            let mut note = |word, leaf: Option<&cpn_terms::Type>| {
                data.extend(leaf.filter(|it| it.is_data()).map(|_| word))
            };
            tokens.iter().for_each(|token| sort.spell(token.0, &mut note));
            data
        });
        Self {
            shared: Shared { failure: Arc::default(), ..self.shared.clone() },
            outline: self.outline.clone(),
            group: Arc::default(),
            concrete: None,
            floor: data.max().map_or(0, |last| last + 1),
            idle: Mutex::default(),
            ranged_places: None,
            is_sampled: self.is_sampled,
        }
    }

    /// With the symmetries of finite types that leave these markings and conditions as they are.
    /// It is right for those alone, and the start must be among them.
    #[must_use]
    pub fn with_symmetry(self, markings: &[&Marking], conditions: &[&Term]) -> Self {
        if self.is_sampled {
            return self;
        }
        let bags = markings.iter().map(|marking| self.shared.colors.bag(marking)).collect_vec();
        match Group::of(self.net(), &self.shared.colors, &bags, conditions) {
            None => self,
            Some(group) => Self {
                shared: self.shared.clone(),
                outline: self.outline.clone(),
                group: group.into(),
                floor: self.floor,
                idle: Mutex::default(),
                ranged_places: None,
                is_sampled: false,
                concrete: Some(self.into()),
            },
        }
    }

    pub fn net(&self) -> &Arc<ColoredNet> {
        &self.shared.rules.net
    }

    /// The symmetries of finite types that it uses.
    pub fn renamings(&self) -> &[crate::Renaming] {
        &self.group.renamings
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.shared.rules
    }

    pub(crate) fn group(&self) -> &Arc<Group> {
        &self.group
    }

    pub fn firer(&self) -> Firer<'_> {
        Firer::new(&self.shared.rules, self.floor)
    }

    pub fn marking(&self, values: &ColoredMarking) -> Marking {
        let entries = values
            .iter()
            .enumerate()
            .flat_map(|(place, tokens)| tokens.iter().map(move |it| (place, it.0, it.1)));
        entries.map(|entry| self.token(entry)).collect()
    }

    pub fn values(&self, marking: &Marking) -> ColoredMarking {
        self.shared.colors.values(marking)
    }

    pub fn token(&self, entry: Entry) -> Token {
        self.shared.colors.token(entry)
    }

    pub fn entry(&self, token: Token) -> Entry {
        self.shared.colors.entry(token)
    }

    /// The binding of a step holds values.
    pub fn step(&self, transition: usize, binding: &[Value], change: &Change) -> Step {
        let side = |entries: &[Entry]| entries.iter().map(|&entry| self.token(entry)).collect();
        let binding = binding.iter().map(|&value| value as usize).collect();
        let (take, give) = (side(&change.take), side(&change.give));
        Step { transition, binding, take, transfers: Default::default(), give }
    }

    /// A failure that has stopped a search of this system. Which one may depend on the threads.
    pub fn failure_met(&self) -> Option<&Failure> {
        self.shared.failure.get()
    }

    /// The first enabled binding that fails.
    pub fn failure_in(&self, marking: &Marking) -> Option<Failure> {
        self.firings(marking).find_map(|Firing { transition, binding, outcome }| {
            Some(Failure { transition, binding, cause: outcome.err()? })
        })
    }

    /// A search has met the limits before this is asked of a marking.
    fn firings(&self, marking: &Marking) -> impl Iterator<Item = Firing> + use<> {
        self.firer().firings(&self.values(marking), &mut || Ok(())).unwrap_or_default().into_iter()
    }

    fn with_canoniser<T>(
        &self,
        marking: &Marking,
        work: impl FnOnce(&mut Canoniser, Bag) -> T,
    ) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut canoniser =
            taken.unwrap_or_else(|| Canoniser::new(&self.group, &self.shared.colors));
        let result = work(&mut canoniser, self.shared.colors.bag(marking));
        idle().push(canoniser);
        result
    }

    fn renames(&self) -> bool {
        self.concrete.is_some() || self.shared.rules.has_data
    }
}

impl TransitionSystem for Direct {
    fn place_range(&self) -> Range<Place> {
        0..self.net().places.len()
    }

    fn first_hidden_place(&self) -> Place {
        self.net().own_places()
    }

    fn transition_range(&self) -> Range<usize> {
        0..self.net().transitions.len()
    }

    fn steps(&self, marking: &Marking) -> Vec<Step> {
        let step = |it: Firing| Some(self.step(it.transition, &it.binding, &it.outcome.ok()?));
        self.firings(marking).filter_map(step).collect()
    }

    fn steps_among<'a>(
        &'a self,
        marking: &'a Marking,
        transitions: &[usize],
    ) -> Box<dyn Iterator<Item = Step> + 'a> {
        let has_rivals = self.net().stages.is_some() || !self.net().frame.priorities.is_empty();
        let (&[only], false) = (transitions, has_rivals) else {
            return self.distinct_steps(marking);
        };
        let firings = self.firer().firings_of(only, &self.values(marking), &mut || Ok(()));
        let step = move |it: Firing| Some(self.step(only, &it.binding, &it.outcome.ok()?));
        Box::new(firings.unwrap_or_default().into_iter().filter_map(step))
    }

    fn enabled(&self, marking: &Marking) -> Vec<usize> {
        let drawn = self.sampling().and_then(|sampling| {
            let mut cursor = sampling.cursor(marking, &Budget::unlimited());
            let own = |it| cursor.is_enabled(it).map(|is| is.then_some(it)).transpose();
            self.transition_range().filter_map(own).collect::<Result<_, _>>().ok()
        });
        let listed = || self.firings(marking).map(|it| it.transition).sorted_unstable().dedup();
        drawn.unwrap_or_else(|| listed().collect())
    }

    fn fire(&self, marking: &Marking, step: &Step) -> Option<Marking> {
        if self.net().stages.is_some() {
            return step.applied_to(marking).filter(|_| self.steps(marking).contains(step));
        }
        let binding: crate::Binding = step.binding.iter().map(|&value| value as Value).collect();
        let change =
            self.firer().change(step.transition, binding.clone(), &self.values(marking))?;
        step.applied_to(marking).filter(|_| self.step(step.transition, &binding, &change) == *step)
    }

    fn canonical(&self, marking: Marking) -> Marking {
        if !self.renames() {
            return marking;
        }
        self.with_canoniser(&marking, |canoniser, mut bag| {
            canoniser.canonise(&mut bag);
            self.shared.colors.marking(&bag)
        })
    }

    fn embeds(&self, small: &Marking, large: &Marking) -> bool {
        // In a timed net one more token can change when all others are taken.
        if self.net().time().is_some() {
            return small == large;
        }
        let large = &self.shared.colors.bag(large);
        self.with_canoniser(small, |canoniser, small| {
            embeds(canoniser.data_renamer(), &small, large)
        })
    }

    fn holds_datum(&self, token: Token) -> bool {
        let mut has_data = false;
        self.net().places[token.place].sort.spell(self.entry(token).1, &mut |_, leaf| {
            has_data |= leaf.is_some_and(cpn_terms::Type::is_data);
        });
        has_data
    }

    fn measure(&self, marking: &Marking, term: &Term) -> Result<Value, Stop> {
        self.value_in(&self.values(marking), term, &[])
    }

    fn fairness(&self, transition: usize) -> Fairness {
        self.net().frame.transitions[transition].fairness
    }

    fn nodes(&self) -> Option<&Nodes> {
        Some(&self.net().frame.nodes)
    }

    fn transition_label(&self, transition: usize) -> std::borrow::Cow<'_, str> {
        self.net().frame.transition_label(transition)
    }

    fn as_any(&self) -> Option<&dyn std::any::Any> {
        Some(self)
    }

    fn outline(&self) -> Option<&Net> {
        Some(&self.outline)
    }

    fn skeleton(&self) -> Option<(Net, bool)> {
        // A listing would meet the failure that a proof on the skeleton passes over.
        (!self.is_sampled || self.net().never_fails()).then_some(())?;
        Some((self.net().skeleton()?, self.net().has_few_colors()))
    }

    fn sampling(&self) -> Option<&dyn Sampling> {
        self.is_sampled.then_some(self)
    }

    fn pinned(&self, pins: &[&Pin], conditions: &[&Term]) -> Option<Box<dyn Pinned>> {
        let variables = pins.iter().map(|pin| Some((pin.variable.clone()?, pin.apart)));
        let variables: Vec<_> = variables.collect::<Option<_>>()?;
        let mut copy = Self::new(with_pins(self.net(), &variables).into());
        (copy.floor, copy.shared.failure) = (self.floor, self.shared.failure.clone());
        copy.ranged_places = Some(self.net().ranged_places(conditions));
        Some(Box::new(PinnedColors { own: self.shared.colors.clone(), copy, variables }))
    }

    fn symmetry(&self) -> Option<&dyn Symmetry> {
        self.concrete.is_some().then_some(self)
    }

    fn encoding(&self) -> Option<Box<dyn Encoding>> {
        let (shared, is_symmetric) = (self.shared.clone(), self.concrete.is_some());
        Some(match self.renames() {
            false if self.net().stages.is_some() => Box::new(StagedRows::new(shared)),
            true => Box::new(Classes { shared, group: self.group.clone(), is_symmetric }),
            false => Box::new(Rows::new(shared)),
        })
    }
}

impl Symmetry for Direct {
    fn concrete(&self) -> &dyn TransitionSystem {
        self.concrete.as_deref().unwrap_or(self)
    }

    fn class_size(&self, marking: &Marking) -> BigUint {
        self.with_canoniser(marking, |canoniser, bag| canoniser.class_size(&bag))
    }

    fn members(&self, marking: &Marking, most: usize) -> Vec<Marking> {
        let bags = self.with_canoniser(marking, |canoniser, bag| canoniser.members(bag, most));
        bags.iter().map(|bag| self.shared.colors.marking(bag)).collect()
    }
}
