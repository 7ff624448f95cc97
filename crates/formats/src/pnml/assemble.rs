//! Builds the place/transition net, with unique names and the grouping of the file.

use cpn_net::{Bag, Count, Drawing, MAX_COUNT, Net, Place, PlaceInfo};
use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::Outline;
use super::{labels, priorities};
use crate::Problem;
use crate::arcs::{self, Arcs};
use crate::xml::{Node, problem};

/// Takes the places, then the transitions, each in the order of their groups.
pub(super) struct Assembler<'a> {
    outline: &'a Outline<'a>,
    net: Net,
    initial: Vec<(Place, Count)>,
    /// For each transition of the file, or none.
    priorities: Vec<i64>,
    places: Namer,
    transitions: Namer,
}

impl<'a> Assembler<'a> {
    pub(super) fn new(outline: &'a Outline<'a>) -> Result<Self, Problem> {
        // TAPAAL saves a priority and never uses it.
        let ranked = if outline.tapaal.is_some() { &[] } else { &outline.transitions[..] };
        Ok(Self {
            outline,
            net: Net { name: outline.name.clone(), ..Net::default() },
            initial: Vec::new(),
            priorities: priorities::of(ranked)?,
            places: Namer::new(outline, &outline.places)?,
            transitions: Namer::new(outline, &outline.transitions)?,
        })
    }

    /// Adds the place for one `color` of a place of the file; `color` is empty if it has no other.
    pub(super) fn add_place(
        &mut self,
        group: usize,
        color: &str,
        tokens: Count,
    ) -> Result<Place, Problem> {
        let node = self.outline.places[group];
        let capacity = labels::capacity(node)?;
        if tokens > MAX_COUNT {
            return Err(labels::too_many(node));
        } else if capacity.is_some() && !color.is_empty() {
            return Err(problem(node, "a capacity shared by several colors is not supported"));
        } else if capacity.is_some_and(|capacity| tokens > capacity) {
            return Err(problem(node, "this place starts with more tokens than its capacity"));
        }
        let place = self.net.places.len();
        let name = self.places.add(group, place, color);
        self.net.places.push(PlaceInfo { capacity, ..PlaceInfo::plain(name) });
        self.initial.push((place, tokens));
        Ok(place)
    }

    pub(super) fn add_transition(
        &mut self,
        group: usize,
        binding: &str,
        arcs: &Arcs,
    ) -> Result<(), Problem> {
        let (index, node) = (self.net.transitions.len(), self.outline.transitions[group]);
        let name = self.transitions.add(group, index, binding);
        let transition = arcs::transition(name, arcs).map_err(|cause| problem(node, cause))?;
        self.net.transitions.push(transition);
        self.net.set_priority(index, self.priorities.get(group).copied().unwrap_or(0));
        Ok(())
    }

    pub(super) fn finish(mut self, is_colored: bool) -> Net {
        self.net.initial = self.initial.into_iter().collect::<Bag>().into();
        let (places, transitions) = (self.places.finish(), self.transitions.finish());
        Net {
            drawing: Drawing { places, transitions, is_colored, ..Drawing::default() },
            ..self.net
        }
    }
}

/// For each `(id, name)`, the name if it can mean nothing else, and otherwise the id.
pub(super) fn distinct_names(nodes: &[(&str, Option<String>)]) -> Vec<String> {
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    for name in nodes.iter().filter_map(|(_, name)| name.as_deref()) {
        *uses.entry(name).or_default() += 1;
    }
    let own = |name: &Option<String>| name.clone().filter(|name| uses[name.as_str()] == 1);
    let mut taken = Taken(nodes.iter().filter_map(|(_, name)| own(name)).collect());
    let pick = |(id, name): &(&str, _)| own(name).unwrap_or_else(|| taken.claim(id, ""));
    nodes.iter().map(pick).collect()
}

struct Taken(FxHashSet<String>);

impl Taken {
    /// `base[suffix]`, or `base` alone, with a number after `base` if that is taken.
    fn claim(&mut self, base: &str, suffix: &str) -> String {
        let join = |base: &str| match suffix {
            "" => base.to_owned(),
            _ => format!("{base}[{suffix}]"),
        };
        let (mut name, mut number) = (join(base), self.0.len());
        while name.is_empty() || self.0.contains(&name) {
            number += 1;
            name = join(&format!("{base}_{number}"));
        }
        self.0.insert(name.clone());
        name
    }
}

struct Namer {
    groups: Vec<cpn_net::Node>,
    taken: Taken,
}

impl Namer {
    fn new<'a>(outline: &Outline<'a>, nodes: &[Node<'a>]) -> Result<Self, Problem> {
        let ids: Vec<_> = nodes.iter().map(|&node| outline.id(node)).collect();
        let given: Vec<_> =
            ids.iter().zip(nodes).map(|(id, &it)| (&**id, labels::name(it))).collect();
        let names = distinct_names(&given);
        let taken = Taken(names.iter().cloned().collect());
        let groups = itertools::izip!(nodes, given, names).map(|(&node, (id, label), name)| {
            Ok(cpn_net::Node {
                id: id.into(),
                label: label.filter(|label| *label != name),
                name,
                members: 0..0,
                position: labels::position(outline.picture(node)),
                is_invisible: labels::is_invisible(node)?,
            })
        });
        Ok(Self { groups: groups.collect::<Result<_, Problem>>()?, taken })
    }

    /// A node without members gets the empty range at its place in the order.
    fn finish(mut self) -> Vec<cpn_net::Node> {
        let mut end = 0;
        for node in &mut self.groups {
            node.members = end..end + node.members.len();
            end = node.members.end;
        }
        self.groups
    }

    /// Makes `member` the last of its group, and names it.
    fn add(&mut self, group: usize, member: usize, suffix: &str) -> String {
        let cpn_net::Node { name, members, .. } = &mut self.groups[group];
        let is_first = members.start == members.end;
        *members = if is_first { member } else { members.start }..member + 1;
        if is_first && suffix.is_empty() { name.clone() } else { self.taken.claim(name, suffix) }
    }
}
