//! The initial markings of a net whose unbounded places may start with any higher count.

use std::collections::BTreeSet;

use cpn_net::{
    ArcKind, Condition, Count, Formula, Marking, Net, Observation, Place, Statement, Temporal,
    TransitionSystem,
};
use cpn_reachability::Options;
use cpn_runtime::Stop;
use cpn_runtime::advice::CHOOSE_START;
use itertools::{Itertools, iproduct};

/// The tokens that are added to unbounded places, to try some of the initial markings.
const EXTRA_TOKENS: [Count; 4] = [1, 2, 3, 5];
const MOST_SAMPLES: usize = 24;

pub(crate) struct Starts<'a> {
    pub(crate) net: &'a Net,
    pub(crate) least: &'a Marking,
    /// Where the tokens beyond the least start may lie, if a run leaves them alone: on the
    /// unbounded places, and wherever transfers carry them.
    surplus: BTreeSet<Place>,
}

impl<'a> Starts<'a> {
    /// `None` if there is just one.
    pub(crate) fn of(
        system: &'a dyn TransitionSystem,
        least: &'a Marking,
        options: Options,
    ) -> Option<Self> {
        let net = system.as_net()?;
        if !options.any_start || net.unbounded_initial.is_empty() {
            return None;
        }
        let transfers = net.transitions.iter().flat_map(|it| it.transfers().iter().collect_vec());
        let targets = transfers.filter_map(|(from, to)| Some((from, to?))).into_group_map();
        let (mut surplus, mut open) = (BTreeSet::new(), net.unbounded_initial.clone());
        while let Some(place) = open.pop() {
            if surplus.insert(place) {
                open.extend(targets.get(&place).into_iter().flatten());
            }
        }
        Some(Self { net, least, surplus })
    }

    /// A few of them, the least first. They give more tokens to all unbounded places, or to one,
    /// and some give just enough to switch an arc.
    pub(crate) fn samples(&self) -> impl Iterator<Item = Marking> {
        let open = &self.net.unbounded_initial[..];
        let arcs = self.net.transitions.iter().flat_map(|transition| {
            transition.take.plain.iter().chain(transition.inhibitors().iter()).collect_vec()
        });
        let weights = arcs.filter(|arc| open.contains(&arc.0)).map(|arc| arc.1).sorted();
        let extras = EXTRA_TOKENS.into_iter().chain(weights).unique().collect_vec();
        let together = extras.clone().into_iter().map(move |extra| (extra, open));
        let alone = iproduct!(extras, open.chunks(1).collect_vec());
        let raised = together.chain(alone).map(|(extra, places)| {
            let mut start = self.least.clone();
            places.iter().for_each(|&place| start.plain.add(place, extra));
            start
        });
        std::iter::once(self.least.clone()).chain(raised).unique().take(MOST_SAMPLES)
    }

    /// Whether each run from the least start is one from every start.
    pub(crate) fn share_runs(&self) -> bool {
        let hinders = |&(place, kind): &(Place, ArcKind)| {
            self.surplus.contains(&place)
                && match kind {
                    ArcKind::Inhibitor(_) => true,
                    ArcKind::Transfer(to) => self.net.places[to].capacity.is_some(),
                    ArcKind::Reset => false,
                }
        };
        self.net.preempting_transition().is_none()
            && self.surplus.iter().all(|&place| self.net.places[place].capacity.is_none())
            && !self.net.transitions.iter().flat_map(|it| &it.arcs).any(hinders)
    }

    /// The value of a formula from every start, if the starts alone show it, without a step.
    pub(crate) fn value_at_once(&self, formula: &Temporal) -> Option<bool> {
        // No transfer has moved the surplus yet.
        let unmoved =
            Self { surplus: self.net.unbounded_initial.iter().copied().collect(), ..*self };
        match formula {
            Temporal::Ctl(formula) => unmoved.first_value(formula),
            Temporal::Ltl(formula) => unmoved.first_value(formula),
        }
    }

    fn first_value<Q>(&self, formula: &Formula<Q>) -> Option<bool> {
        match formula {
            Formula::Atom(atom) => {
                let value = Observation::new(self.net, self.least).satisfies(atom.condition()?);
                (self.share_runs() && self.keep(atom, value)).then_some(value)
            }
            Formula::Not(inner) => self.first_value(inner).map(|value| !value),
            Formula::All(parts) | Formula::Any(parts) => {
                let neutral = matches!(formula, Formula::All(_));
                let values = parts.iter().map(|part| self.first_value(part)).collect_vec();
                let is_settled = values.contains(&Some(!neutral));
                (is_settled || !values.contains(&None)).then_some(neutral != is_settled)
            }
            Formula::Finally(_, goal) | Formula::Until(_, _, goal) => {
                self.first_value(goal).filter(|&value| value)
            }
            Formula::Globally(_, hold) => self.first_value(hold).filter(|&value| !value),
            Formula::Next(..) | Formula::Exists(..) => None,
        }
    }

    /// If they share runs: whether the surplus leaves `statement` this `value` wherever it has it.
    pub(crate) fn keep(&self, statement: &Statement, value: bool) -> bool {
        match statement {
            Statement::Counts(Condition::Enabled(_)) => value,
            Statement::Counts(Condition::Deadlock) => !value,
            Statement::Counts(other) => self.keep(&Statement::spread(other), value),
            Statement::AtMost(terms, _) => terms.iter().all(|(&(place, _), &weight)| {
                weight == 0 || (weight < 0) == value || !self.surplus.contains(&place)
            }),
            Statement::Nonlinear(..) | Statement::Values(_) => false,
            Statement::Not(inner) => self.keep(inner, !value),
            Statement::All(parts) | Statement::Any(parts) => {
                parts.iter().all(|part| self.keep(part, value))
            }
            // The surplus has no data.
            Statement::Exists(_, body) => self.keep(body, value),
        }
    }
}

/// Why a question is left open.
pub(crate) fn undecided() -> Stop {
    Stop::Limit(format!("not everything could be decided for every initial count: {CHOOSE_START}"))
}
