//! Reductions whose equations say exactly which markings a reduced one stands for.

use cpn_net::{Bag, Count, Place};
use cpn_structure::{PtNet, PtTransition, aligned};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// The places that the search for one redundant place may try.
const MOST_TRIES: usize = 2000;
const LONGEST_SUM: usize = 24;

#[derive(Clone, Debug)]
pub(super) enum Rule {
    /// The place always has the tokens of these together, and so many more.
    Redundant(Place, Vec<Place>, i64),
    /// From here on the second place stands for both. Its tokens may lie on them in any way, and in
    /// a dead marking none lies on the first.
    Agglomerated(Place, Place),
}

impl Rule {
    /// The place that it removes.
    pub(super) fn gone(&self) -> Place {
        let (Self::Redundant(gone, ..) | Self::Agglomerated(gone, _)) = *self;
        gone
    }

    /// What a transition needs once the rule is applied.
    pub(super) fn needs(&self, needs: &Bag) -> Bag {
        let gone = self.gone();
        let more = match *self {
            Self::Agglomerated(_, kept) => Some((kept, needs.count(gone))),
            Self::Redundant(_, ref sum, surplus) => sum.iter().exactly_one().ok().map(|&twin| {
                let lacking = needs.count(gone).saturating_add_signed(-surplus);
                (
                    twin,
                    if needs.count(gone) == 0 {
                        0
                    } else {
                        lacking.saturating_sub(needs.count(twin))
                    },
                )
            }),
        };
        needs.iter().filter(|entry| entry.0 != gone).chain(more).collect()
    }
}

/// The rules in order, and the net that is left. Its places keep their numbers, and those that are
/// gone have no arcs or tokens.
pub(super) fn reduce(
    mut net: PtNet,
    mut spend: impl FnMut(u64) -> Option<()>,
) -> Option<(Vec<Rule>, PtNet)> {
    let (mut rules, mut is_gone) = (Vec::new(), vec![false; net.place_count]);
    loop {
        spend(300 * (net.place_count + net.transitions.len()) as u64)?;
        let (changes, mut rule) = (&net.changes_by_place(), chain(&net).or_else(|| cycle(&net)));
        let mut places = is_gone.iter().positions(|it| !it);
        while rule.is_none()
            && let Some(place) = places.next()
        {
            let mut search =
                Search { net: &net, changes, place, sum: Vec::new(), tries: 0, work: 300 };
            rule = search.extend(changes[place].clone());
            spend(search.work)?;
        }
        let Some(rule) = rule else { return Some((rules, net)) };
        let gone = rule.gone();
        let kept = if let Rule::Agglomerated(_, kept) = rule { Some(kept) } else { None };
        let target = |place| if place == gone { kept } else { Some(place) };
        let moved =
            |bag: &Bag| bag.iter().filter_map(|(p, n)| Some((target(p)?, n))).collect::<Bag>();
        let reduced = |it: &PtTransition| {
            let (needs, take, give) = (rule.needs(&it.take), moved(&it.take), moved(&it.give));
            let read = aligned(&needs, &take).map(|(place, needed, taken)| (place, needed - taken));
            let give: Bag = give.iter().chain(read).collect();
            // The polynomial that counts its firings will vanish where this token is lacking.
            let is_absorbed = kept.is_some_and(|it| needs.entries() == [(it, 1)]) && needs == give;
            (!is_absorbed).then(|| PtTransition::new(needs, give))
        };
        let transitions = net.transitions.iter().filter_map(reduced).unique().collect();
        net = PtNet::new(net.place_count, transitions, moved(&net.initial), Vec::new());
        is_gone[gone] = true;
        rules.push(rule);
    }
}

/// If the transition only moves one token, from where to where.
fn as_move(transition: &PtTransition) -> Option<(Place, Place)> {
    match (transition.take.entries(), transition.give.entries()) {
        (&[(from, 1)], &[(to, 1)]) if from != to => Some((from, to)),
        _ => None,
    }
}

/// A move that is the only way out of one place, and the only way into another that starts empty.
fn chain(net: &PtNet) -> Option<Rule> {
    let count = |has: &dyn Fn(&PtTransition) -> bool| {
        net.transitions.iter().filter(|it| !it.effect.is_empty() && has(it)).count()
    };
    let is_chain = |&(from, to): &(Place, Place)| {
        net.initial.count(to) == 0
            && net.producers[to].len() == 1
            && count(&|it| it.take.count(from) > 0) == 1
            && count(&|it| it.give.count(to) > 0) == 1
    };
    let (from, to) = net.transitions.iter().filter_map(as_move).find(is_chain)?;
    Some(Rule::Agglomerated(from, to))
}

/// Two places on a cycle of moves. Those that lie between them follow, since they are still on one.
fn cycle(net: &PtNet) -> Option<Rule> {
    let moves = net.transitions.iter().filter_map(as_move).map(|it| (it.0 as u32, it.1 as u32));
    let moves = DiGraph::<(), ()>::from_edges(moves);
    let members = kosaraju_scc(&moves).into_iter().find(|members| members.len() > 1)?;
    Some(Rule::Agglomerated(members[0].index(), members[1].index()))
}

/// For a place that changes as a sum of others does, and never disables a transition on its own.
struct Search<'a> {
    net: &'a PtNet,
    changes: &'a [Vec<(usize, i64)>],
    place: Place,
    sum: Vec<Place>,
    tries: usize,
    work: u64,
}

impl Search<'_> {
    /// `rest` is what the sum so far lacks of the changes of the place.
    fn extend(&mut self, rest: Vec<(usize, i64)>) -> Option<Rule> {
        let Self { net, changes, place, .. } = *self;
        // A path of places is followed from where it must gain.
        let Some(&(transition, change)) = rest.iter().find(|it| it.1 > 0).or(rest.first()) else {
            let total = |bag: &Bag| self.sum.iter().map(|&it| bag.count(it)).sum::<Count>() as i64;
            let surplus = net.initial.count(place) as i64 - total(&net.initial);
            let is_implied = |&(index, needed): &(usize, Count)| {
                needed as i64 <= total(&net.transitions[index].take) + surplus
            };
            let is_redundant = self.sum.len() == 1 || net.consumers[place].iter().all(is_implied);
            // Without a surplus below zero, no marking of the other places makes this one negative.
            return (is_redundant && surplus >= 0)
                .then(|| Rule::Redundant(place, self.sum.clone(), surplus));
        };
        for &(other, own) in &net.transitions[transition].effect {
            let is_new = other != place && !self.sum.contains(&other);
            if is_new
                && own.signum() == change.signum()
                && self.sum.len() < LONGEST_SUM
                && self.tries < MOST_TRIES
            {
                self.tries += 1;
                self.work += 300 + 10 * (rest.len() + changes[other].len()) as u64;
                self.sum.push(other);
                let left = aligned(&rest, &changes[other]).map(|(index, a, b)| (index, a - b));
                if let found @ Some(_) = self.extend(left.filter(|it| it.1 != 0).collect()) {
                    return found;
                }
                self.sum.pop();
            }
        }
        None
    }
}
