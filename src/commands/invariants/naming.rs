//! Semiflows in the user's names.

use std::borrow::Cow;

use cpn_net::{Names, Net, Node, quote_name};
use cpn_structure::Semiflow;
use itertools::Itertools;

use super::Sum;

pub(super) struct Naming<'a> {
    places: Members<'a>,
    transitions: Members<'a>,
}

/// The places or the transitions, with the nodes that they were unfolded from.
struct Members<'a> {
    names: Vec<String>,
    nodes: Cow<'a, [Node]>,
}

impl<'a> Naming<'a> {
    /// The transitions of a protocol's net share the name of their rule, so they get their tokens.
    pub(super) fn of(net: &'a Net) -> Self {
        let uses = net.transitions.iter().map(|transition| &transition.name).counts();
        let mut taken = std::collections::HashSet::new();
        let distinct = net.transitions.iter().map(|transition| {
            let mut name = transition.name.clone();
            if uses[&name] > 1 {
                let [take, give] =
                    [&transition.take, &transition.give].map(|side| net.marking_text(side));
                name = format!("{name}[{take} -> {give}]");
            }
            while !taken.insert(name.clone()) {
                name.push('\'');
            }
            name
        });
        Self {
            places: Members {
                names: net.places.iter().map(|place| place.name.clone()).collect(),
                nodes: net.place_nodes(),
            },
            transitions: Members { names: distinct.collect(), nodes: net.transition_nodes() },
        }
    }

    /// `suffix` follows each name in the text.
    pub(super) fn places(&self, flow: &Semiflow, suffix: &str) -> Sum {
        self.places.sum(flow, suffix)
    }

    pub(super) fn transitions(&self, flow: &Semiflow) -> Sum {
        self.transitions.sum(flow, "")
    }
}

impl Members<'_> {
    fn sum(&self, flow: &Semiflow, suffix: &str) -> Sum {
        let node_of = |member| self.nodes.partition_point(|node| node.members.end <= member);
        let term = |name: &str, weight| match weight {
            1 => format!("{}{suffix}", quote_name(name)),
            _ => format!("{weight} {}{suffix}", quote_name(name)),
        };
        let mut terms = flow.chunk_by(|a, b| node_of(a.0) == node_of(b.0)).map(|group| {
            let node = &self.nodes[node_of(group[0].0)];
            let is_whole =
                group.len() == node.members.len() && group.iter().map(|it| it.1).all_equal();
            match is_whole && group.len() > 1 {
                true => term(&node.name, group[0].1),
                false => group
                    .iter()
                    .map(|&(member, weight)| term(&self.names[member], weight))
                    .join(" + "),
            }
        });
        let weights = flow.iter().map(|&(member, weight)| (self.names[member].clone(), weight));
        Sum { weights: weights.collect(), text: terms.join(" + ") }
    }
}
