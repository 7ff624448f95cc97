//! Settles goals of an unbounded net in the net without its growing places.
//!
//! Removing a place with its arcs only allows more runs. So if no marking of the projection
//! could meet a goal, whatever the removed places hold, then no marking of the net does.

use cpn_net::{Bag, Condition, Marking, Net, Place, Property, Transition};
use cpn_runtime::{Budget, Stop};
use cpn_structure::PlaceSet;

use super::goal::Goals;
use super::plain::{GoalSearch, size};
use super::scores::Finding;
use crate::plain::PlainSpace;

/// How often a projection that is still unbounded is made smaller.
const MAX_ROUNDS: usize = 64;

pub(super) struct Question<'a> {
    pub(super) net: &'a Net,
    pub(super) start: &'a Marking,
    pub(super) properties: &'a [Property],
    /// The markings that all projections together may still search.
    pub(super) allowance: usize,
}

impl Question<'_> {
    /// Makes those findings final that a projection cannot improve. Only a fault is an error.
    pub(super) fn settle(
        mut self,
        mut growing: Vec<Place>,
        findings: &mut [Finding],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut projection = Projection {
            net: self.net,
            is_removed: PlaceSet::repeat(false, self.net.places.len()),
        };
        for _ in 0..MAX_ROUNDS {
            growing.iter().for_each(|&place| projection.is_removed.set(place, true));
            growing = match self.try_in(&projection, findings, budget) {
                Err(fault @ Stop::Fault(_)) => return Err(fault),
                Ok(growing) if !growing.is_empty() => growing,
                _ => break,
            };
        }
        Ok(())
    }

    /// Returns the places that still grow.
    fn try_in(
        &mut self,
        projection: &Projection,
        findings: &mut [Finding],
        budget: &Budget,
    ) -> Result<Vec<Place>, Stop> {
        let open = self.properties.iter().zip(findings).filter(|(_, finding)| !finding.is_final);
        let (properties, findings): (Vec<_>, Vec<_>) = open
            .filter_map(|(property, finding)| {
                Some((projection.improvement(property, finding)?, finding))
            })
            .unzip();
        if properties.is_empty() || self.allowance == 0 {
            return Ok(Vec::new());
        }
        let net = projection.net();
        let goals = Goals::new(&net, &properties);
        let mut search =
            GoalSearch::new(&net, &projection.bag(&self.start.plain).into(), &goals, budget)?;
        let check = |space: &PlainSpace| {
            let goes_on = space.pumps().is_empty() && size(space) <= self.allowance;
            if goes_on { Ok(()) } else { Err(Stop::Limit("the projection is too large".into())) }
        };
        let stop = search.run(budget, check).err();
        self.allowance = self.allowance.saturating_sub(size(&search.space));
        let growing = search.growing();
        for (finding, projected) in findings.into_iter().zip(search.finish(stop)?.goals) {
            finding.is_final = projected.is_final && projected.best.is_none();
        }
        Ok(growing)
    }
}

struct Projection<'a> {
    net: &'a Net,
    is_removed: PlaceSet,
}

impl Projection<'_> {
    fn bag(&self, bag: &Bag) -> Bag {
        bag.iter().filter(|&(place, _)| !self.is_removed[place]).collect()
    }

    fn net(&self) -> Net {
        let project = |transition: &Transition| {
            Transition::plain(
                "",
                self.bag(&transition.take.plain),
                self.bag(&transition.give.plain),
            )
            .unless(self.bag(&transition.inhibitors()).iter())
        };
        let transitions = self.net.transitions.iter().map(project).collect();
        Net { places: self.net.places.clone(), transitions, ..Net::default() }
    }

    /// Asks for a marking of the projection that might be better than what was found.
    fn improvement(&self, property: &Property, finding: &Finding) -> Option<Property> {
        Some(Property::Reachable(match property {
            Property::Reachable(condition) => self.may_be(condition, true),
            Property::Invariant(condition) => self.may_be(condition, false),
            Property::Bound(weights) => {
                let most = i64::try_from(finding.best.as_ref()?.0).ok()?;
                let weights = weights.iter().map(|(place, weight)| (place, weight as i64));
                self.may_be(&Condition::AtMost(weights.collect(), most), false)
            }
        }))
    }

    /// Holds wherever some counts on the removed places give `condition` the value `wanted`.
    fn may_be(&self, condition: &Condition, wanted: bool) -> Condition {
        let signed = |condition: Condition| if wanted { condition } else { condition.negated() };
        match condition {
            // The removed places are empty in the projection, which is one of their extremes.
            Condition::AtMost(weights, _) => {
                let helps = |(&place, &weight): (&Place, &i64)| {
                    self.is_removed[place] && weight != 0 && (weight < 0) == wanted
                };
                if weights.iter().any(helps) {
                    Condition::constant(true)
                } else {
                    signed(condition.clone())
                }
            }
            Condition::Enabled(_) if wanted => condition.clone(),
            Condition::Enabled(some) => {
                let certain = some.iter().copied().filter(|&index| self.is_exact(index));
                Condition::Enabled(certain.collect()).negated()
            }
            Condition::Deadlock => {
                self.may_be(&Condition::Enabled((0..self.net.transitions.len()).collect()), !wanted)
            }
            Condition::Not(inner) => self.may_be(inner, !wanted),
            Condition::All(parts) | Condition::Any(parts) => {
                let parts = parts.iter().map(|part| self.may_be(part, wanted)).collect();
                let needs_all = matches!(condition, Condition::All(_)) == wanted;
                if needs_all { Condition::All(parts) } else { Condition::Any(parts) }
            }
        }
    }

    /// Whether a transition is enabled regardless of the removed places, which have no capacity.
    fn is_exact(&self, transition: usize) -> bool {
        let Transition { take, arcs, .. } = &self.net.transitions[transition];
        take.plain.places().chain(arcs.iter().map(|arc| arc.0)).all(|place| !self.is_removed[place])
    }
}
