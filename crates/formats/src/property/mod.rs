//! Properties of nets: the Model Checking Contest's XML files, and the same typed as text.

mod contest;
mod sum;
mod typed;

use std::ops::Range;

use cpn_net::{Net, Node, Property};
use itertools::Itertools;
use rustc_hash::FxHashMap;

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
        Some(Self {
            places: Index::new("place", &drawing.places, places.iter().map(|p| &p.name)),
            transitions: Index::new(
                "transition",
                &drawing.transitions,
                transitions.iter().map(|t| &t.name),
            ),
        })
    }
}

/// What a word means first, if it is the id of one node and the name of another.
#[derive(Clone, Copy)]
enum Prefer {
    Id,
    Name,
}

struct Index<'a> {
    kind: &'static str,
    ids: FxHashMap<&'a str, &'a Node>,
    groups: FxHashMap<&'a str, &'a Node>,
    /// Sorted by name. Transitions of a RON net may share theirs.
    members: Vec<(&'a str, usize)>,
}

impl<'a> Index<'a> {
    fn new(
        kind: &'static str,
        groups: &'a [Node],
        names: impl Iterator<Item = &'a String>,
    ) -> Self {
        Self {
            kind,
            ids: groups.iter().map(|group| (group.id.as_str(), group)).collect(),
            groups: groups.iter().map(|group| (group.name.as_str(), group)).collect(),
            members: names.map(String::as_str).zip(0..).sorted_unstable().collect(),
        }
    }

    /// A node of a colored net stands for all its colors or bindings.
    fn find(&self, word: &str, prefer: Prefer, span: Range<usize>) -> Result<Vec<usize>, Problem> {
        let members = |group: &&Node| group.members.clone().collect();
        let by_id = || self.ids.get(word).map(members);
        let by_name = || self.groups.get(word).map(members).or_else(|| self.named(word));
        let found = match prefer {
            Prefer::Id => by_id().or_else(by_name),
            Prefer::Name => by_name().or_else(by_id),
        };
        found.ok_or_else(|| self.unknown(word, span))
    }

    fn named(&self, word: &str) -> Option<Vec<usize>> {
        let from = self.members.partition_point(|&(name, _)| name < word);
        let same = self.members[from..].iter().take_while(|&&(name, _)| name == word);
        Some(same.map(|&(_, member)| member).collect::<Vec<_>>()).filter(|all| !all.is_empty())
    }

    fn unknown(&self, word: &str, span: Range<usize>) -> Problem {
        let members = self.members.iter().map(|(name, _)| name).take(100_000);
        let problem =
            Problem::unknown(span, self.kind, word, self.groups.keys().sorted().chain(members));
        match word.split_once('[').and_then(|(base, _)| self.groups.get(base)) {
            Some(group) if self.kind == "transition" => problem.help(format!(
                "`{}` has no such binding that can ever be enabled; variables go in alphabetical order",
                group.name
            )),
            _ => problem,
        }
    }
}
