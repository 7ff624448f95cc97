//! The markings above a finite set.

use std::collections::BTreeMap;

use cpn_net::{Count, Marking, Place};
use rustc_hash::FxHashSet;

/// A trie of the members by their tokens without data. It only proposes members; whether one
/// lies below a marking is decided by [`Marking::embeds_in`].
pub(crate) struct UpwardSet<'a> {
    members: FxHashSet<&'a Marking>,
    nodes: Vec<Node<'a>>,
}

struct Node<'a> {
    children: BTreeMap<(Place, Count), usize>,
    members: Vec<&'a Marking>,
    /// The size of the smallest member here or further down.
    least_size: Count,
}

impl Node<'_> {
    fn new() -> Self {
        Self { children: BTreeMap::new(), members: Vec::new(), least_size: Count::MAX }
    }
}

impl<'a> UpwardSet<'a> {
    /// The members are canonical.
    pub(crate) fn new(members: impl IntoIterator<Item = &'a Marking>) -> Self {
        let mut set = Self { members: FxHashSet::default(), nodes: vec![Node::new()] };
        members.into_iter().for_each(|member| set.insert(member));
        set
    }

    fn insert(&mut self, member: &'a Marking) {
        let (mut at, size) = (0, member.size());
        self.nodes[at].least_size = self.nodes[at].least_size.min(size);
        for entry in member.without_data().iter() {
            let unused = self.nodes.len();
            at = *self.nodes[at].children.entry(entry).or_insert(unused);
            if at == unused {
                self.nodes.push(Node::new());
            }
            self.nodes[at].least_size = self.nodes[at].least_size.min(size);
        }
        self.nodes[at].members.push(member);
        self.members.insert(member);
    }

    /// Whether a member embeds in the canonical `marking`.
    pub(crate) fn contains(&self, marking: &Marking) -> bool {
        self.members.contains(marking) || self.smaller_than(marking).is_some()
    }

    /// A member with fewer tokens that embeds in `marking`.
    pub(crate) fn smaller_than(&self, marking: &Marking) -> Option<&'a Marking> {
        let (tokens, size) = (marking.without_data(), marking.size());
        let mut open = vec![(&self.nodes[0], tokens.entries())];
        while let Some((node, rest)) = open.pop() {
            if node.least_size >= size {
                continue;
            }
            let is_below = |member: &&Marking| member.size() < size && member.embeds_in(marking);
            if let Some(member) = node.members.iter().copied().find(is_below) {
                return Some(member);
            }
            for (at, &(place, count)) in rest.iter().enumerate() {
                let children = node.children.range((place, 0)..=(place, count));
                open.extend(children.map(|(_, &child)| (&self.nodes[child], &rest[at + 1..])));
            }
        }
        None
    }
}
