//! Turns the guards and updates of one rule into transitions.
//!
//! Each variable's old value goes to the one update that adds it. So `y' = y + x` is a transfer,
//! which empties `x`, as in mist (`codegenrules.c`, `predtrans.c`). A value that no update adds is
//! reset if its variable is updated, and otherwise stays.

use std::collections::BTreeMap;
use std::ops::Range;

use cpn_net::{Count, MAX_COUNT, Place, PlaceInfo, Transition};
use itertools::Itertools;

use crate::Problem;
use crate::arcs::{self, Arcs, Role};

/// The most transitions that one rule may become, and the most tokens to share out for that.
const MAX_SPLITS: usize = 1000;

/// The values that a variable may have.
#[derive(Clone, Copy, Default)]
pub(super) struct Interval {
    pub(super) least: Count,
    pub(super) most: Option<Count>,
}

impl Interval {
    pub(super) fn intersection(self, other: Self) -> Self {
        let most = self.most.into_iter().chain(other.most).min();
        Self { least: self.least.max(other.least), most }
    }

    fn only_value(self) -> Option<Count> {
        self.most.filter(|&most| most == self.least)
    }
}

/// `place' = constant + the signed terms`.
pub(super) struct Update {
    pub(super) place: Place,
    pub(super) constant: i128,
    pub(super) terms: Vec<(i128, Place)>,
    pub(super) span: Range<usize>,
}

impl Update {
    fn sources(&self) -> impl Iterator<Item = Place> + Clone {
        self.terms.iter().map(|term| term.1)
    }

    fn problem(&self, message: String) -> Problem {
        Problem::at(self.span.clone(), message)
    }
}

/// A reading that the author may not expect. Each kind is reported once for a file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    OpenStart,
    SourceEmptied,
    OldValueLost,
    SecondUpdate,
}

pub(super) type Doubts = BTreeMap<Doubt, Problem>;

pub(super) struct Rule<'a> {
    places: &'a [PlaceInfo],
    guards: BTreeMap<Place, Interval>,
    /// Their terms are all added, and their variables are not known to be zero.
    updates: BTreeMap<Place, Update>,
    /// The variable whose update adds the old value of this one.
    destinations: BTreeMap<Place, Place>,
}

impl<'a> Rule<'a> {
    pub(super) fn new(places: &'a [PlaceInfo]) -> Self {
        let (guards, updates, destinations) = Default::default();
        Self { places, guards, updates, destinations }
    }

    pub(super) fn require(&mut self, place: Place, interval: Interval) {
        let guard = self.guards.entry(place).or_default();
        *guard = guard.intersection(interval);
    }

    fn guard(&self, place: Place) -> Interval {
        self.guards.get(&place).copied().unwrap_or_default()
    }

    /// Call after the last guard.
    pub(super) fn update(
        &mut self,
        mut update: Update,
        doubts: &mut Doubts,
    ) -> Result<(), Problem> {
        let name = &self.places[update.place].name;
        if let Some(earlier) = self.updates.get(&update.place) {
            // A published file has this, and to mist `x' = 0` says nothing.
            if !update.terms.is_empty() || update.constant != 0 || earlier.constant != 0 {
                return Err(update.problem(format!("`{name}` is updated twice in one rule")));
            }
            let message = || format!("`{name}` is updated twice; as in mist, the first counts");
            doubts.entry(Doubt::SecondUpdate).or_insert_with(|| update.problem(message()));
            return Ok(());
        }
        for (sign, place) in std::mem::take(&mut update.terms) {
            let from = &self.places[place].name;
            match self.guard(place).only_value() {
                Some(0) if place != update.place => {}
                Some(value) if sign < 0 => update.constant -= i128::from(value),
                _ if sign < 0 => {
                    let message = format!("subtracting the variable `{from}` is not supported");
                    return Err(update.problem(message));
                }
                _ if self.destinations.insert(place, update.place).is_some() => {
                    return Err(update
                        .problem(format!("copying is not supported: `{from}` is added twice"))
                        .help("a transfer moves tokens, as in `y' = y + x, x' = 0`"));
                }
                _ => update.terms.push((sign, place)),
            }
        }
        self.updates.insert(update.place, update);
        Ok(())
    }

    /// One transition, unless the rule takes from a sum of variables more than its guards promise.
    /// Then there is one for each way to take it.
    pub(super) fn transitions(
        &self,
        name: &str,
        span: Range<usize>,
        doubts: &mut Doubts,
    ) -> Result<Vec<Transition>, Problem> {
        let mut ways = vec![self.common_arcs(doubts)];
        for update in self.updates.values() {
            // The tokens that the guards ask for are taken, and come back here.
            let taken: i128 = update.sources().map(|from| i128::from(self.guard(from).least)).sum();
            let balance = taken + update.constant;
            let name = &self.places[update.place].name;
            let Some(count) = Count::try_from(balance.abs()).ok().filter(|&n| n <= MAX_COUNT)
            else {
                let message = format!("a rule may move at most {MAX_COUNT} tokens of `{name}`");
                return Err(update.problem(message));
            };
            let arc = match update.terms[..] {
                _ if balance >= 0 => (Role::Give, update.place, count),
                // Counters never go negative, so a decrement is a guard too.
                [(_, from)] => (Role::Take, from, count),
                [] => return Err(update.problem(format!("`{name}` would be negative"))),
                _ => {
                    ways = shared_out(&ways, update, count)?;
                    continue;
                }
            };
            ways.iter_mut().for_each(|arcs| arcs.push(arc));
        }
        let transitions = ways.iter().map(|arcs| arcs::transition(name.into(), arcs));
        transitions.try_collect().map_err(|cause| Problem::at(span, cause))
    }

    /// The arcs for the guards, and the resets and transfers.
    fn common_arcs(&self, doubts: &mut Doubts) -> Arcs {
        let mut arcs = Arcs::with_capacity(2 * (self.guards.len() + self.updates.len()));
        let named = self.guards.keys().merge(self.updates.keys()).merge(self.destinations.keys());
        for &place in named.dedup() {
            let (guard, name) = (self.guard(place), &self.places[place].name);
            arcs.extend((guard.least > 0).then_some((Role::Take, place, guard.least)));
            arcs.extend(guard.most.map(|most| (Role::Inhibit, place, most + 1)));
            let mut doubt = |kind, at: &Update, what: &str| {
                doubts.entry(kind).or_insert_with(|| at.problem(format!("`{name}` {what}")));
            };
            let role = match (self.destinations.get(&place), self.updates.get(&place)) {
                (None, None) => {
                    arcs.push((Role::Give, place, guard.least));
                    continue;
                }
                (None, Some(update)) => {
                    if guard.most != Some(0) {
                        doubt(
                            Doubt::OldValueLost,
                            update,
                            "is reset here; mist would keep its old value",
                        );
                    }
                    Role::Reset
                }
                (Some(&to), Some(_)) if to == place => continue,
                (Some(to), update) => {
                    if update.is_none() {
                        doubt(
                            Doubt::SourceEmptied,
                            &self.updates[to],
                            "is emptied by this transfer, as in mist",
                        );
                    }
                    Role::Transfer(*to)
                }
            };
            // Where the guard fixes the value, nothing is left after taking it.
            if guard.only_value().is_none() {
                arcs.push((role, place, 1));
            }
        }
        arcs
    }
}

/// Each of `ways` with each way to take `count` more tokens from the sources of `update`.
fn shared_out(ways: &[Arcs], update: &Update, count: Count) -> Result<Vec<Arcs>, Problem> {
    let shares = update.sources().combinations_with_replacement(MAX_SPLITS.min(count as usize));
    let all = shares.cartesian_product(ways).map(|(share, arcs)| {
        let taken = share.into_iter().dedup_with_count();
        let taken = taken.map(|(count, from)| (Role::Take, from, count as Count));
        arcs.iter().copied().chain(taken).collect()
    });
    let all: Vec<_> = all.take(MAX_SPLITS + 1).collect();
    if all.len() > MAX_SPLITS {
        return Err(update
            .problem(format!("there are over {MAX_SPLITS} ways to take the tokens of this rule"))
            .help("say in the guard which variables have them"));
    }
    Ok(all)
}
