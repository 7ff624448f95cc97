//! The place/transition net of a colored net (Jensen, Coloured Petri nets and the invariant-method,
//! 1981): a place for each color of a place, and a transition for each binding of a transition.

mod bindings;
mod limits;

use std::ops::Range;

use cpn_net::{Arcs, Bag, Coloring, Marking, Namer, Net, Node, PlaceInfo, Role, Transition};
use cpn_runtime::{Budget, Pace, Stop};
use cpn_terms::{Frame, MAX_COLORS, Machine, Tokens, Type, Undefined, Value, count_in};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use self::bindings::Found;
pub use self::bindings::Unfolding;
pub use self::limits::{MAX_UNFOLDED_PLACES, MAX_UNFOLDED_TRANSITIONS, UnfoldError};
use self::limits::{MAX_UNFOLDING_STEPS, Meter, too_many_places};
use crate::joins::values_of;
use crate::net::{
    Action, ColoredArc, ColoredMarking, ColoredNet, ColoredTransition, Notation, Selection,
};

/// Up to this many places, those that can never be marked are kept, so that a user can name them.
const FEW_PLACES: usize = 100_000;

/// An unfolding that is right from each marking from which no failure gets enabled.
#[derive(Debug)]
pub struct Unfolded {
    pub net: Net,
    /// The transitions, in increasing order, under whose binding an output, inhibitor or reset arc
    /// has no value. Each is enabled when its binding is, and changes nothing.
    pub failures: Vec<(usize, Undefined)>,
}

impl ColoredNet {
    /// Refuses a net in which some binding fails, whether or not a run gets there.
    pub fn unfold(&self, how: Unfolding, budget: &Budget) -> Result<Net, UnfoldError> {
        let Unfolded { net, failures } = self.unfold_with_failures(how, budget)?;
        match failures.first() {
            Some(&failure) => {
                let (span, message) = self.describe(&net, failure);
                Err(UnfoldError::Invalid(span, message))
            }
            None => Ok(net),
        }
    }

    /// The span of the transition that has a failure of this unfolding, and what goes wrong.
    pub fn describe(
        &self,
        net: &Net,
        (index, cause): (usize, Undefined),
    ) -> (Range<usize>, String) {
        let node = net.nodes.transitions.partition_point(|node| node.members.end <= index);
        let message = format!("`{}` leads to {cause}", net.transitions[index].name);
        (self.transitions[node].span.clone(), message)
    }

    pub fn unfold_with_failures(
        &self,
        how: Unfolding,
        budget: &Budget,
    ) -> Result<Unfolded, UnfoldError> {
        self.unfold_within(how, MAX_UNFOLDING_STEPS, budget)
    }

    /// The same, unless that takes more steps: values tried, and tokens computed.
    pub fn unfold_within(
        &self,
        how: Unfolding,
        most_steps: u64,
        budget: &Budget,
    ) -> Result<Unfolded, UnfoldError> {
        self.unfold_metered(how, Meter::new(budget, most_steps, None))
    }

    /// The same as an engine that pauses.
    pub fn unfold_paced(
        &self,
        how: Unfolding,
        pace: Pace,
        budget: &Budget,
    ) -> Result<Unfolded, UnfoldError> {
        self.unfold_metered(how, Meter::new(budget, MAX_UNFOLDING_STEPS, Some(pace)))
    }

    fn unfold_metered(&self, how: Unfolding, meter: Meter) -> Result<Unfolded, UnfoldError> {
        let mut net = Net { name: self.frame.name.clone(), ..Net::default() };
        match self.fill(&mut net, how, meter) {
            Ok(failures) => Ok(Unfolded { net, failures }),
            Err(late @ UnfoldError::Stopped(Stop::Timeout | Stop::Interrupted)) => {
                // Freeing millions of transitions takes seconds, which the answer must not wait for.
                _ = std::thread::Builder::new().spawn(|| drop(net));
                Err(late)
            }
            Err(error) => Err(error),
        }
    }

    /// Gives the failures.
    fn fill(
        &self,
        net: &mut Net,
        how: Unfolding,
        mut meter: Meter,
    ) -> Result<Vec<(usize, Undefined)>, UnfoldError> {
        if let Some(obstacle) = self.obstacle_to_unfolding() {
            return Err(Stop::Limit(obstacle).into());
        }
        // Colors do not spread along transfers.
        let mut selections = self.transitions.iter().flat_map(|it| &it.selections);
        let transfers = selections.any(|it| matches!(it.action, Action::Transfer(..)));
        let how = if transfers { Unfolding::Complete } else { how };
        if how == Unfolding::Complete && self.color_count() > MAX_UNFOLDED_PLACES as u64 {
            return Err(too_many_places().into());
        }
        let found = bindings::find(self, how, &mut meter)?;
        let colors = self.kept_colors(&found, how);
        self.add_places(&colors, net, &mut meter)?;
        let (mut failures, mut kept, machine) =
            (Vec::new(), Vec::new(), Machine::new(&self.library));
        let mut namer = Namer::new(self.frame.transition_nodes().into_owned());
        for (node, (transition, bindings)) in
            self.transitions.iter().zip(found.bindings).enumerate()
        {
            'bindings: for binding in bindings {
                let (mut arcs, mut failure, frame) = (Arcs::new(), None, machine.bind(&binding));
                for arc in &transition.arcs {
                    let tokens = match self.tokens_of(arc, &frame) {
                        Ok(tokens) => tokens,
                        Err(cause) if arc.needs_impossible_token(cause) => continue 'bindings,
                        Err(cause) if arc.needs_tokens() => return Err(transition.undefined(cause)),
                        Err(cause) => {
                            failure = failure.or(Some(cause));
                            continue;
                        }
                    };
                    meter.spend(1 + tokens.len())?;
                    // Only an inhibitor or reset arc can name a color that was left out, to no effect.
                    arcs.extend(tokens.into_iter().filter_map(|(color, count)| {
                        let at = position(&colors[arc.place], color, &self.places[arc.place].sort)?;
                        Some((arc.role, net.nodes.places[arc.place].members.start + at, count))
                    }));
                }
                meter.spend(transition.selections.iter().map(|it| colors[it.place].len()).sum())?;
                arcs.extend(selected(self, transition, &frame, &colors, &net.nodes.places)?);
                let index = net.transitions.len();
                meter.add_node();
                if let Some(cause) = failure {
                    failures.push((index, cause));
                    arcs = arcs.into_iter().flat_map(as_test).collect();
                }
                let name = namer.add(node, index, &transition.binding_name(&binding));
                let invalid = |cause| UnfoldError::Invalid(transition.span.clone(), cause);
                let unfolded = Transition::from_arcs(name, &arcs).map_err(invalid)?;
                net.transitions.push(Transition {
                    fairness: self.frame.transitions[node].fairness,
                    ..unfolded
                });
                kept.push(binding);
                net.set_priority(index, self.frame.priorities.rank(node));
            }
        }
        let coloring = Coloring {
            sorts: self.places.iter().map(|place| place.sort.clone()).collect(),
            colors,
            arcs: self.transitions.iter().map(ColoredTransition::roles).collect(),
            variables: self.transitions.iter().map(|it| it.variables.clone()).collect(),
            bindings: kept,
            is_written: self.notation == Notation::Written,
            library: self.library.clone(),
        };
        (net.nodes.transitions, net.nodes.coloring) = (namer.finish(), Some(coloring));
        let unfolded = |all: &[ColoredMarking]| {
            all.iter().filter_map(|it| unfold_marking(net, it)).collect_vec()
        };
        let (targets, final_markings) = (unfolded(&self.targets), unfolded(&self.final_markings));
        net.targets.extend(targets);
        net.final_markings.extend(final_markings);
        (net.drawing, net.starts_empty) = (self.frame.drawing.clone(), self.frame.starts_empty);
        Ok(failures)
    }

    /// They all have the type of its place.
    fn tokens_of(&self, arc: &ColoredArc, frame: &Frame) -> Result<Tokens, Undefined> {
        let (tokens, sort) = (arc.tokens.tokens(frame)?, &self.places[arc.place].sort);
        let stray = tokens.iter().filter_map(|token| sort.stray_number(token.0)).min();
        stray.map_or(Ok(tokens), |number| Err(Undefined::OutOfRange(number)))
    }

    /// With all the markings on them.
    fn add_places(
        &self,
        colors: &[Vec<Value>],
        net: &mut Net,
        meter: &mut Meter,
    ) -> Result<(), UnfoldError> {
        let frame = &self.frame;
        let (mut namer, mut initial) = (Namer::new(frame.place_nodes().into_owned()), Vec::new());
        for (node, (place, colors)) in self.places.iter().zip(colors).enumerate() {
            for &color in colors {
                meter.spend(1)?;
                meter.add_node();
                let suffix =
                    if place.sort.is_unit() { String::new() } else { place.sort.text(color) };
                let (index, capacity) = (net.places.len(), frame.places[node].capacity);
                let mut name = namer.add(node, index, &suffix);
                if self.notation == Notation::Written && !place.sort.is_unit() {
                    name = self.token_text(node, color, &[]);
                }
                net.places.push(PlaceInfo { capacity, ..PlaceInfo::plain(name) });
                initial.push((index, count_in(&place.initial, color)));
            }
        }
        let nodes = namer.finish();
        let bag =
            |bag: &Bag| bag.iter().map(|(at, n)| (nodes[at].members.start, n)).collect::<Bag>();
        let markings = |all: &[Marking]| all.iter().map(|it| bag(&it.plain).into()).collect();
        net.initial = Bag::from_iter(initial).into();
        net.targets = markings(&frame.targets);
        net.target_limits = frame.target_limits.iter().map(bag).collect();
        net.final_markings = markings(&frame.final_markings);
        net.nodes.places = nodes;
        Ok(())
    }

    /// Why it has no unfolding, whatever the budget.
    pub fn obstacle_to_unfolding(&self) -> Option<String> {
        if let Some(what) = self.hidden_behaviour() {
            return Some(format!("the net cannot be unfolded, since it has {what}"));
        }
        let places = self
            .frame
            .places
            .iter()
            .zip(&self.places)
            .map(|(it, own)| ("place", &it.name, &own.sort));
        let variables = self.transitions.iter().flat_map(|it| &it.variables);
        let mut all = places.chain(variables.map(|it| ("variable", &it.name, &it.sort)));
        let is_listed = |sort: &Type| sort.count().is_some_and(|it| it <= MAX_COLORS as u64);
        let (kind, name, sort) = all.find(|it| !it.2.is_numbered() && !is_listed(it.2))?;
        let many = if sort.count().is_some() { "too many" } else { "infinitely many" };
        Some(format!(
            "the net cannot be unfolded, since {kind} `{name}` has the type {sort}, with {many} values"
        ))
    }

    /// A bound on the places and transitions of its unfolding.
    pub fn unfolded_size(&self) -> u64 {
        let count = |sort: &Type| sort.count().unwrap_or(u64::MAX);
        let bindings = |it: &ColoredTransition| {
            it.variables.iter().map(|it| count(&it.sort)).fold(1, u64::saturating_mul)
        };
        let sizes = self
            .places
            .iter()
            .map(|it| count(&it.sort))
            .chain(self.transitions.iter().map(bindings));
        sizes.fold(0, u64::saturating_add)
    }

    fn color_count(&self) -> u64 {
        self.places.iter().filter_map(|place| place.sort.count()).fold(0, u64::saturating_add)
    }

    /// The colors of each place that become places, in the order of its type. Each keeps at least one,
    /// since results about a colored place are filed under its first member.
    fn kept_colors(&self, found: &Found, how: Unfolding) -> Vec<Vec<Value>> {
        let sorts = self.places.iter().map(|place| &place.sort);
        if how == Unfolding::Marked
            || how == Unfolding::FromInitial && self.color_count() > FEW_PLACES as u64
        {
            let marked = found.colors.iter().enumerate().map(|(place, colors)| {
                let named =
                    self.targets.iter().chain(&self.final_markings).flat_map(|it| &it[place]);
                let all = colors.iter().copied().chain(named.map(|token| token.0));
                all.sorted_by(|&a, &b| self.places[place].sort.compare(a, b)).dedup()
            });
            return marked
                .zip(sorts)
                .map(|(it, sort)| {
                    it.pad_using(1, |_| values_of(sort).next().unwrap_or(0)).collect()
                })
                .collect();
        }
        sorts.map(|sort| values_of(sort).collect()).collect()
    }
}

/// The words of stored values are in no order that would be the same in every run.
fn position(colors: &[Value], color: Value, sort: &Type) -> Option<usize> {
    colors.binary_search_by(|&other| sort.compare(other, color)).ok()
}

/// The marking of an unfolding. `None` if that has left out one of the colors.
pub fn unfold_marking(net: &Net, marking: &ColoredMarking) -> Option<Marking> {
    let Coloring { colors, sorts, .. } = net.nodes.coloring.as_ref()?;
    let nodes = itertools::izip!(marking, colors, sorts, &net.nodes.places);
    let places = nodes.flat_map(|(tokens, colors, sort, node)| {
        tokens.iter().map(|&(color, count)| {
            Some((node.members.start + position(colors, color, sort)?, count))
        })
    });
    Some(places.collect::<Option<Bag>>()?.into())
}

/// The arcs to the colors that the selections match.
fn selected(
    net: &ColoredNet,
    transition: &ColoredTransition,
    frame: &Frame,
    colors: &[Vec<Value>],
    nodes: &[Node],
) -> Result<Arcs, UnfoldError> {
    let (mut arcs, mut swept) = (Arcs::new(), FxHashSet::default());
    let undefined = |cause| transition.undefined(cause);
    for Selection { place, pattern, action } in &transition.selections {
        let before = arcs.len();
        for (&color, member) in colors[*place].iter().zip(nodes[*place].members.clone()) {
            match action {
                _ if !frame.matches(pattern, color).map_err(undefined)? => {}
                Action::Inhibit(count) if *count > 1 && arcs.len() > before => {
                    let cause = "a limit on the sum of several colors has no unfolding";
                    return Err(UnfoldError::Invalid(transition.span.clone(), cause.into()));
                }
                Action::Inhibit(count) => arcs.push((Role::Inhibit, member, *count)),
                _ if !swept.insert(member) => {}
                Action::Reset => arcs.push((Role::Reset, member, 1)),
                Action::Transfer(to, token) => {
                    let color = token.evaluate(frame).map_err(undefined)?;
                    let sort = &net.places[*to].sort;
                    let stray = Undefined::OutOfRange(sort.stray_number(color).unwrap_or(color));
                    let at = position(&colors[*to], color, sort).ok_or_else(|| undefined(stray))?;
                    arcs.push((Role::Transfer(nodes[*to].members.start + at), member, 1));
                }
            }
        }
    }
    Ok(arcs)
}

/// What is left of an arc if its transition is only to be enabled, and to change nothing.
fn as_test((role, place, count): (Role, usize, u64)) -> Arcs {
    match role {
        Role::Take => vec![(Role::Take, place, count), (Role::Give, place, count)],
        Role::Read | Role::Inhibit => vec![(role, place, count)],
        Role::Give | Role::Reset | Role::Transfer(_) => Vec::new(),
    }
}
