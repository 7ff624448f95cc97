//! Fires everything that a marking enables, to learn which rule leads where.
//!
//! The explorer forgets rules, and the reference semantics is too slow for a million nodes.

use cpn_explore::Node;
use cpn_net::{Marking, Move, Net, PairNet, Place, Semantics, Step, Token};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Subject;

/// A cache that has grown this far is started again.
const MAX_CACHED_PAIRS: usize = 1 << 15;

/// The moves of the pairs of states that one thread has met.
#[derive(Default)]
pub(crate) struct MoveCache(FxHashMap<(Place, Place, bool), SmallVec<[Move; 1]>>);

impl MoveCache {
    fn moves(&mut self, net: &dyn PairNet, p: Token, q: Token) -> &[Move] {
        if self.0.len() > MAX_CACHED_PAIRS {
            self.0.clear();
        }
        let same_datum = p.datum == q.datum;
        self.0.entry((p.place, q.place, same_datum)).or_insert_with(|| {
            let mut moves = Vec::new();
            net.moves((p.place, q.place), same_datum, &mut moves);
            SmallVec::from_slice(&moves)
        })
    }
}

/// A rule, and the node that it leads to unless that has not been explored.
pub(crate) type Firing = (Option<Node>, usize);

pub(crate) enum Firings<'a> {
    Pairs(&'a dyn PairNet),
    Data(&'a Net),
    /// Each transition is listed under one place that it takes from, or last if it takes nothing.
    Plain(&'a Net, Vec<Vec<usize>>),
}

impl<'a> Firings<'a> {
    pub(crate) fn new(subject: Subject<'a>) -> Self {
        match subject {
            Subject::Protocol(protocol) => Self::Pairs(protocol),
            Subject::Net(net) if net.transitions.iter().all(|t| t.variables.is_empty()) => {
                let mut by_place = vec![Vec::new(); net.places.len() + 1];
                for (index, transition) in net.transitions.iter().enumerate() {
                    let takers = |&place: &Place| by_place[place].len();
                    let place = transition.take.plain.places().min_by_key(takers);
                    by_place[place.unwrap_or(net.places.len())].push(index);
                }
                Self::Plain(net, by_place)
            }
            Subject::Net(net) => Self::Data(net),
        }
    }

    /// The firings of a canonical marking, in no particular order and maybe repeated.
    pub(crate) fn of(
        &self,
        marking: &Marking,
        cache: &mut MoveCache,
        find: impl Fn(&Marking) -> Option<Node>,
    ) -> Vec<Firing> {
        match self {
            Self::Pairs(net) => pair_firings(*net, marking, cache, find),
            Self::Data(net) => {
                let fire = |step: Step| Some((find(&step.applied_to(marking)?), step.transition));
                net.steps(marking).into_iter().filter_map(fire).collect()
            }
            Self::Plain(net, by_place) => {
                let lists = marking.plain.places().chain([net.places.len()]);
                let has_tokens =
                    |&&t: &&usize| net.transitions[t].take.plain.is_within(&marking.plain);
                let fire =
                    |&t: &usize| Some((find(&net.fire(marking, &net.step(t, Vec::new()))?), t));
                lists
                    .flat_map(|place| &by_place[place])
                    .filter(has_tokens)
                    .filter_map(fire)
                    .collect()
            }
        }
    }
}

fn pair_firings(
    net: &dyn PairNet,
    marking: &Marking,
    cache: &mut MoveCache,
    find: impl Fn(&Marking) -> Option<Node>,
) -> Vec<Firing> {
    // Of equal forms, the first stands for all, and the second for all of its partners.
    let is_copy =
        |token: Token| token.datum.is_some_and(|d| d > 0 && marking.data[d] == marking.data[d - 1]);
    let tokens: SmallVec<[_; 16]> = marking.tokens().map(|token| (token, is_copy(token))).collect();
    let (mut next, mut firings) = (marking.clone(), Vec::with_capacity(32));
    for &(p, _) in tokens.iter().filter(|(_, is_copy)| !is_copy) {
        for &(q, is_copy) in &tokens {
            if (p == q && p.count == 1) || (is_copy && q.datum != p.datum.map(|d| d + 1)) {
                continue;
            }
            let agents = |(a, b)| [Token::one(a, p.datum), Token::one(b, q.datum)];
            for &Move { rule, to } in cache.moves(net, p, q) {
                let (before, after) = (agents((p.place, q.place)), agents(to));
                replace(&mut next, before, after);
                firings.push((find(&next), rule));
                replace(&mut next, after, before);
            }
        }
    }
    firings
}

fn replace(marking: &mut Marking, old: [Token; 2], new: [Token; 2]) {
    for (old, new) in old.into_iter().zip(new).filter(|(old, new)| old != new) {
        marking.remove(old);
        marking.add(new);
    }
}
