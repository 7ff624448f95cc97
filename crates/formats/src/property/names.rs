//! Which places or transitions a word stands for. docs/reference/query.md states the rule.

use std::ops::Range;

use cpn_net::Node;
use itertools::Itertools;

use crate::Problem;

pub(super) type Found = Result<Vec<usize>, Problem>;

/// How a language refers to nodes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prefer {
    /// An id is meant, whatever else is spelled like it.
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

pub(super) struct Index<'a> {
    kind: &'static str,
    /// The name of the net, which TAPAAL puts before those of its nodes.
    component: &'a str,
    ids: Words<'a>,
    labels: Words<'a>,
    names: Words<'a>,
    members: Words<'a>,
}

impl<'a> Index<'a> {
    pub(super) fn new(
        kind: &'static str,
        component: &'a str,
        nodes: &'a [Node],
        names: impl Iterator<Item = &'a String>,
    ) -> Self {
        Self::with(kind, component, nodes, |node| nodes[node].members.clone(), names)
    }

    /// One that finds the nodes themselves. The `names` count only if there are no nodes.
    pub(super) fn of_nodes(
        kind: &'static str,
        component: &'a str,
        nodes: &'a [Node],
        names: impl Iterator<Item = &'a String>,
    ) -> Self {
        Self::with(
            kind,
            component,
            nodes,
            |node| node..node + 1,
            names.take_while(|_| nodes.is_empty()),
        )
    }

    fn with(
        kind: &'static str,
        component: &'a str,
        nodes: &'a [Node],
        members: impl Fn(usize) -> Range<usize>,
        names: impl Iterator<Item = &'a String>,
    ) -> Self {
        let own = |word: fn(&Node) -> &str| {
            nodes.iter().enumerate().map(move |(at, node)| (word(node), at))
        };
        let aliases = |which: usize| {
            let all = nodes.iter().enumerate();
            all.flat_map(move |(at, node)| node.aliases.iter().map(move |it| (&*it[which], at)))
                .unique()
        };
        let words = |all: &mut dyn Iterator<Item = (&'a str, usize)>| {
            Words::new(all.map(|(word, at)| (word, members(at))))
        };
        // What a port is called gives way to the places that are called so themselves.
        let labels = words(&mut own(Node::label));
        let of_ports = aliases(1).filter(|it| labels.find(it.0).is_none()).collect_vec();
        Self {
            kind,
            component,
            ids: words(&mut own(|node| &node.id)),
            labels: if of_ports.is_empty() {
                labels
            } else {
                words(&mut own(Node::label).chain(of_ports))
            },
            names: words(&mut own(|node| &node.name).chain(aliases(0))),
            members: Words::new(names.enumerate().map(|(at, name)| (name.as_str(), at..at + 1))),
        }
    }

    pub(super) fn has(&self, word: &str) -> bool {
        let mut words = [word].into_iter().chain(self.local(word));
        words.any(|word| !self.meanings(word, Prefer::Name).is_empty())
    }

    /// What follows the name of the net.
    fn local<'w>(&self, word: &'w str) -> Option<&'w str> {
        word.strip_prefix(self.component)?.strip_prefix('.')
    }

    /// A node stands for all its members, and a label for all its nodes.
    pub(super) fn find(&self, word: &str, prefer: Prefer, span: Range<usize>) -> Found {
        let mut meanings = self.meanings(word, prefer);
        if let Some(local) = self.local(word).filter(|_| meanings.is_empty()) {
            meanings = self.meanings(local, Prefer::Name);
        }
        if meanings.len() > 1 {
            let choices =
                meanings.iter().map(|(way, _)| format!("`\"{way}:{word}\"`")).join(" or ");
            let ways = meanings.iter().map(|meaning| meaning.0).join(" and as ");
            let message =
                format!("`{word}` is ambiguous: as {ways} it means different {}s", self.kind);
            return Err(Problem::at(span, message).help(format!("write {choices}")));
        }
        meanings.pop().map(|meaning| meaning.1).ok_or_else(|| self.unknown(word, span))
    }

    /// The different things that the word can stand for, each with the way in which it does.
    fn meanings(&self, word: &str, prefer: Prefer) -> Vec<(&'static str, Vec<usize>)> {
        let by = |way: &'static str, word: &str| {
            let members = match way {
                "name" => self.names.find(word).or_else(|| self.members.find(word)),
                "id" => self.ids.find(word),
                _ => self.labels.find(word),
            };
            members.map(|members| (way, members))
        };
        if prefer == Prefer::Id
            && let Some(found) = by("id", word)
        {
            return vec![found];
        }
        let mut meanings = by("name", word).into_iter().chain(by("id", word)).collect_vec();
        // A label hides nothing. But if the named node shows it too, it may stand for the whole group.
        let counts = |(_, group): &(_, Vec<usize>)| {
            let mut named = meanings.iter().filter_map(|meaning| meaning.1.first());
            meanings.is_empty() || named.any(|member| group.contains(member))
        };
        let label = by("label", word).filter(counts);
        meanings.extend(label);
        if meanings.is_empty() {
            let stated = |way| by(way, word.strip_prefix(way)?.strip_prefix(':')?);
            meanings.extend(["name", "id", "label"].into_iter().find_map(stated));
        }
        if meanings.len() > 1 {
            meanings = meanings.into_iter().unique_by(|meaning| meaning.1.clone()).collect();
        }
        meanings
    }

    fn unknown(&self, word: &str, span: Range<usize>) -> Problem {
        let known = self.names.all().chain(self.labels.all()).chain(self.members.all());
        Problem::unknown(span, self.kind, word, known)
    }
}
