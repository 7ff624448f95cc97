//! Runs whose last steps can be repeated for ever, and add to one measure each time: the
//! self-covering runs of Karp and Miller (Parallel program schemata, 1969), with data.
//!
//! The marking before the steps embeds in that after them. The next round works on its image, and
//! leaves the surplus alone, provided that no `unless`, reset or transfer can meet a token of it.
//! Each round so leaves a surplus of its own. The runs come from seeded random walks.

use std::collections::{BTreeMap, BTreeSet};

use cpn_colored::{ColoredMarking, ColoredTransition};
use cpn_net::{Count, Place, Role, Run};
use cpn_runtime::Stop;
use cpn_terms::{Pattern as Test, Term, Value};
use cpn_verdict::Pump;
use itertools::Itertools;

use crate::patterns::{Pattern, Rows};
use crate::relations::{Datum, Row};
use crate::runs::{Move, Replayer, after};

const WALK_LENGTHS: [usize; 4] = [6, 12, 24, 48];
const WEIGHTS: [usize; 3] = [1, 4, 16];

#[derive(Clone, Copy)]
pub(crate) enum Measure<'a> {
    Data,
    TokensOfOneDatum,
    /// A weight for each row, which renaming does not change, and which is not negative.
    Sum(&'a dyn Fn(&Row) -> i128),
}

pub(crate) struct Pumps<'a> {
    pub(crate) replayer: Replayer<'a>,
    pub(crate) measure: Measure<'a>,
    pub(crate) work: u64,
}

impl Pumps<'_> {
    pub(crate) fn find(&mut self, effort: u64) -> Result<Option<Pump>, Stop> {
        let (net, mut dice) = (self.replayer.relations.net, fastrand::Rng::with_seed(1));
        // With priorities or capacities, a surplus anywhere may be in the way.
        if net.frame.non_monotone_feature().is_some() {
            return Ok(None);
        }
        for length in WALK_LENGTHS.into_iter().cycle() {
            self.work += 1000;
            if self.work >= effort {
                break;
            }
            let weights =
                net.transitions.iter().map(|_| WEIGHTS[dice.usize(..WEIGHTS.len())]).collect_vec();
            let (mut moves, mut markings) = (Vec::new(), vec![self.replayer.problem.start.clone()]);
            while moves.len() < length && self.work < effort {
                let turns =
                    weights.iter().map(|weight| dice.usize(..1 << 20) / weight).collect_vec();
                let (here, mut chosen) = (&markings[moves.len()], None);
                for transition in (0..turns.len()).sorted_by_key(|&it| turns[it]) {
                    chosen =
                        dice.choice(self.replayer.firings(transition, here, &mut self.work)?);
                    if chosen.is_some() {
                        break;
                    }
                }
                let Some(firing) = chosen else { break };
                markings.push(after(here, &firing));
                moves.push((firing.transition, firing.binding));
                if self.lead_in(&moves, &markings).is_some() {
                    return self.shortened(moves).map(Some);
                }
            }
        }
        Ok(None)
    }

    /// Leaves out one step after the other.
    fn shortened(&mut self, mut moves: Vec<Move>) -> Result<Pump, Stop> {
        for at in (0..moves.len()).rev() {
            self.replayer.budget.check()?;
            let fewer = [&moves[..at], &moves[at + 1..]].concat();
            if self.pump(&fewer).is_some() {
                moves = fewer;
            }
        }
        self.pump(&moves).ok_or_else(|| Stop::Fault("a pump does not replay".into()))
    }

    fn pump(&mut self, moves: &[Move]) -> Option<Pump> {
        let cpn_certify::colored::Problem { system, start, .. } = self.replayer.problem;
        let (mut run, mut markings) = (Run::at(system.marking(start)), vec![start.clone()]);
        for (transition, binding) in moves {
            let change = system.firer().change(*transition, binding.clone(), markings.last()?)?;
            run.push(system, system.step(*transition, binding, &change)).ok()?;
            markings.push(system.values(run.end()));
        }
        let lead_in = self.lead_in(moves, &markings)?;
        Some(Pump { run, lead_in, growing: growing(&markings[lead_in], markings.last()?) })
    }

    /// How many of the moves come before some that can be repeated.
    fn lead_in(&mut self, moves: &[Move], markings: &[ColoredMarking]) -> Option<usize> {
        let last = markings.last()?;
        let rows = self.replayer.relations.rows(last);
        (0..moves.len()).rev().find(|&at| {
            self.work += 500 + 100 * rows.len() as u64;
            let growing = growing(&markings[at], last);
            let has_shrunk =
                (0..last.len()).any(|place| size(last, place) < size(&markings[at], place));
            !growing.is_empty()
                && !has_shrunk
                && self.ignores_surplus(&moves[at..], &growing)
                && self.grows(
                    &moves[at..],
                    self.replayer.relations.rows(&markings[at]),
                    rows.clone(),
                )
        })
    }

    /// A test cannot meet the surplus of earlier rounds if it asks for a datum made in this one.
    fn ignores_surplus(&self, moves: &[Move], growing: &[Place]) -> bool {
        let mut made = BTreeSet::<Value>::new();
        moves.iter().all(|(index, binding)| {
            let ColoredTransition { variables, fresh, arcs, selections, .. } =
                &self.replayer.relations.net.transitions[*index];
            made.extend(fresh.iter().map(|&variable| binding[variable]));
            let is_new = |at: usize| {
                variables.get(at).is_some_and(|it| it.sort.is_data() && made.contains(&binding[at]))
            };
            arcs.iter().all(|arc| {
                !matches!(arc.role, Role::Inhibit | Role::Reset) || !growing.contains(&arc.place)
            }) && selections
                .iter()
                .all(|it| !growing.contains(&it.place) || asks_for(&it.pattern, &is_new))
        })
    }

    fn grows(&mut self, moves: &[Move], before: Rows, after: Rows) -> bool {
        let (held, held_after) = (tokens_by_datum(&before), tokens_by_datum(&after));
        // A row of no relation pins a datum, so that it is its own image.
        let pin = |datum: &Datum| {
            (Row { relation: self.replayer.relations.all.len(), data: [*datum][..].into() }, 1)
        };
        let pins = match self.measure {
            Measure::Data => Vec::from_iter((held_after.len() > held.len()).then_some(None)),
            Measure::TokensOfOneDatum => {
                // A fresh datum may get the number of one that has gone, and is yet another.
                let transitions = &self.replayer.relations.net.transitions;
                let is_made = |datum: Datum| {
                    moves.iter().any(|(index, binding)| {
                        transitions[*index]
                            .fresh
                            .iter()
                            .any(|&at| binding[at] == Value::from(datum))
                    })
                };
                let gains = held.iter().filter(|&(datum, count)| {
                    held_after.get(datum) > Some(count) && !is_made(*datum)
                });
                gains.map(|it| Some(pin(it.0))).collect()
            }
            Measure::Sum(weight) => {
                let weigh = |rows: &Rows| {
                    rows.iter().map(|it| weight(&it.0) * i128::from(it.1)).sum::<i128>()
                };
                Vec::from_iter((weigh(&after) > weigh(&before)).then_some(None))
            }
        };
        pins.into_iter().any(|pin| {
            self.work += 1000 * after.len() as u64;
            let [small, large] = [&before, &after]
                .map(|rows| Pattern::new(rows.iter().cloned().chain(pin.clone()).collect()));
            small.occurs_in(&large, &mut self.work)
        })
    }
}

fn size(marking: &ColoredMarking, place: Place) -> Count {
    marking[place].iter().map(|token| token.1).sum()
}

fn growing(before: &ColoredMarking, after: &ColoredMarking) -> Vec<Place> {
    (0..after.len()).filter(|&place| size(after, place) > size(before, place)).collect()
}

fn tokens_by_datum(rows: &Rows) -> BTreeMap<Datum, Count> {
    let mut counts = BTreeMap::new();
    for (row, count) in rows {
        row.data.iter().unique().for_each(|&datum| *counts.entry(datum).or_default() += count);
    }
    counts
}

/// Whether every value that it matches has the value of such a variable in it.
fn asks_for(test: &Test, is_wanted: &dyn Fn(usize) -> bool) -> bool {
    fn has(term: &Term, is_wanted: &dyn Fn(usize) -> bool) -> bool {
        match term {
            Term::Variable(variable) => is_wanted(*variable),
            Term::Build(_, parts) => parts.iter().any(|part| has(part, is_wanted)),
            _ => false,
        }
    }
    match test {
        Test::Equal(term) => has(term, is_wanted),
        Test::Row(_, parts) => parts.iter().any(|part| asks_for(part, is_wanted)),
        Test::Both(parts) => parts.iter().any(|part| asks_for(part, is_wanted)),
        Test::Any | Test::Bind(_) | Test::Digits(..) | Test::Shift(..) => false,
    }
}
