//! Properties of nets: the Model Checking Contest's XML files, and the same typed as text.

mod contest;
mod sum;
mod typed;

use std::ops::Range;

use cpn_net::{Net, Node, Property};
use itertools::Itertools;

pub use self::contest::read;
pub use self::typed::parse;
use crate::{Model, Problem};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedProperty {
    pub id: String,
    pub property: Property,
}

/// The places and transitions that a property may name.
pub struct Subjects<'a> {
    places: Index<'a>,
    transitions: Index<'a>,
}

impl<'a> Subjects<'a> {
    /// `None` for a model that is not a net.
    pub fn of(model: &'a Model) -> Option<Self> {
        let Net { places, transitions, drawing, .. } = model.net()?;
        let (places, transitions) =
            (places.iter().map(|p| &p.name), transitions.iter().map(|t| &t.name));
        Some(Self {
            places: Index::new("place", &drawing.places, places),
            transitions: Index::new("transition", &drawing.transitions, transitions),
        })
    }
}

/// What a word means first, if it is the id of one node and the name of another.
#[derive(Clone, Copy)]
enum Prefer {
    Id,
    Name,
}

/// Words in order, each with the members that it stands for. A word may come several times.
struct Words<'a>(Vec<(&'a str, Range<usize>)>);

impl<'a> Words<'a> {
    fn new(entries: impl Iterator<Item = (&'a str, Range<usize>)>) -> Self {
        Self(entries.sorted_by_key(|entry| entry.0).collect())
    }

    fn find(&self, word: &str) -> Option<Vec<usize>> {
        let from = &self.0[self.0.partition_point(|entry| entry.0 < word)..];
        let same = &from[..from.partition_point(|entry| entry.0 == word)];
        (!same.is_empty()).then(|| same.iter().flat_map(|entry| entry.1.clone()).collect())
    }

    fn all(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(|entry| entry.0).take(100_000)
    }
}

struct Index<'a> {
    kind: &'static str,
    ids: Words<'a>,
    labels: Words<'a>,
    names: Words<'a>,
    members: Words<'a>,
}

impl<'a> Index<'a> {
    fn new(kind: &'static str, nodes: &'a [Node], names: impl Iterator<Item = &'a String>) -> Self {
        let by = |word: fn(&Node) -> &str| {
            Words::new(nodes.iter().map(|node| (word(node), node.members.clone())))
        };
        Self {
            kind,
            ids: by(|node| &node.id),
            labels: by(Node::label),
            names: by(|node| &node.name),
            members: Words::new(names.enumerate().map(|(at, name)| (name.as_str(), at..at + 1))),
        }
    }

    /// A node of a colored net stands for all its colors or bindings, and a label for all its nodes.
    fn find(&self, word: &str, prefer: Prefer, span: Range<usize>) -> Result<Vec<usize>, Problem> {
        let Self { ids, labels, names, members, .. } = self;
        let order = match (prefer, self.kind) {
            (Prefer::Id, _) => [ids, names, members, labels],
            (Prefer::Name, "transition") => [labels, names, members, ids],
            // A place is the one that markings show under this name.
            (Prefer::Name, _) => [names, members, ids, labels],
        };
        order.iter().find_map(|words| words.find(word)).ok_or_else(|| self.unknown(word, span))
    }

    fn unknown(&self, word: &str, span: Range<usize>) -> Problem {
        let known = self.names.all().chain(self.labels.all()).chain(self.members.all());
        let problem = Problem::unknown(span, self.kind, word, known);
        match word.split_once('[').filter(|(base, _)| self.names.find(base).is_some()) {
            Some((base, _)) if self.kind == "transition" => problem.help(format!(
                "`{base}` has no such binding that can ever be enabled; variables go in alphabetical order"
            )),
            _ => problem,
        }
    }
}
