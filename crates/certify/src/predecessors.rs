//! The least markings from which one firing covers a given marking.

use cpn_net::{Datum, Marking, Mode, Net, Token};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;

use crate::CheckError;
use crate::error::require;

/// The budget is checked after this many bindings.
const BINDINGS_PER_CHECK: usize = 1024;

/// One mode of a transition.
pub(crate) struct Firing {
    pub(crate) transition: usize,
    pub(crate) mode: Mode,
    /// What it gives beyond what it takes, and what it takes beyond what it gives.
    gains: Vec<Token>,
    losses: Vec<Token>,
}

/// A part of a firing's net effect. Undoing it gives a marking below the firing's predecessor,
/// and many firings share it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Effect {
    /// All the gains of which the marking holds a token.
    gains: Vec<Token>,
    /// The losses of the same data.
    losses: Vec<Token>,
}

impl Effect {
    /// Canonical.
    pub(crate) fn undone(&self, marking: &Marking) -> Marking {
        let mut before = marking.clone();
        self.gains.iter().for_each(|&token| _ = before.remove(token));
        self.losses.iter().for_each(|&token| before.add(token));
        before.canonical()
    }
}

fn surplus(side: &Marking, other: &Marking) -> Vec<Token> {
    let rest =
        |t: Token| Token { count: t.count.saturating_sub(other.bag(t.datum).count(t.place)), ..t };
    side.tokens().map(rest).filter(|token| token.count > 0).collect()
}

/// The firings of a monotone net, by the places on which they gain.
pub(crate) struct Firings {
    all: Vec<Firing>,
    by_place: Vec<Vec<usize>>,
}

impl Firings {
    /// Those whose mode `is_wanted`.
    pub(crate) fn new(
        net: &Net,
        mut is_wanted: impl FnMut(&Mode) -> bool,
        budget: &Budget,
    ) -> Result<Self, CheckError> {
        net.refuse_extensions()?;
        let feature = net.non_monotone_feature();
        require!(feature.is_none(), "the net has {}", feature.unwrap_or_default());
        let mut firings = Self { all: Vec::new(), by_place: vec![Vec::new(); net.places.len()] };
        for (index, transition) in net.transitions.iter().enumerate() {
            budget.check()?;
            for mode in transition.modes().into_iter().filter(&mut is_wanted) {
                let (gains, losses) =
                    (surplus(&mode.give, &mode.take), surplus(&mode.take, &mode.give));
                gains.iter().for_each(|gain| firings.by_place[gain.place].push(firings.all.len()));
                firings.all.push(Firing { transition: index, mode, gains, losses });
            }
        }
        Ok(firings)
    }

    /// Those that gain on a place of `marking`. The others' predecessors lie above `marking`.
    pub(crate) fn towards(&self, marking: &Marking) -> impl Iterator<Item = &Firing> {
        let indices = marking.tokens().flat_map(|token| &self.by_place[token.place]);
        indices.sorted_unstable().dedup().map(|&index| &self.all[index])
    }
}

impl Firing {
    /// The first minimal predecessor of `marking` that `is_wanted`, in canonical form. It skips
    /// those that lie above `marking`, and those whose effect `is_settled`.
    pub(crate) fn find_predecessor(
        &self,
        marking: &Marking,
        mut is_settled: impl FnMut(Effect) -> bool,
        mut is_wanted: impl FnMut(&Marking) -> bool,
        budget: &Budget,
    ) -> Result<Option<Marking>, Stop> {
        // Each variable stands for a datum of the marking, or for a further one of its own.
        let present = marking.data.len();
        let choices = (0..self.mode.fresh.len()).map(|v| (0..present).chain([present + v]));
        for (number, binding) in (1..).zip(choices.multi_cartesian_product()) {
            if number % BINDINGS_PER_CHECK == 0 {
                budget.check()?;
            }
            if binding.iter().tuple_combinations().all(|(a, b)| a != b)
                && self.effect(marking, &binding).is_some_and(|effect| !is_settled(effect))
                && let Some(before) = self.predecessor(marking, &binding).filter(&mut is_wanted)
            {
                return Ok(Some(before));
            }
        }
        Ok(None)
    }

    /// `None` if the marking holds nothing that the firing gains.
    fn effect(&self, marking: &Marking, binding: &[Datum]) -> Option<Effect> {
        let is_held = |token: &Token| marking.bag(token.datum).count(token.place) > 0;
        let gains = self.gains.iter().map(|&t| bound(t, binding)).filter(is_held).collect_vec();
        let is_beside_gain = |loss: &Token| gains.iter().any(|gain| gain.datum == loss.datum);
        let losses =
            self.losses.iter().map(|&t| bound(t, binding)).filter(is_beside_gain).collect();
        (!gains.is_empty()).then_some(Effect { gains, losses })
    }

    fn predecessor(&self, marking: &Marking, binding: &[Datum]) -> Option<Marking> {
        let mut before = marking.clone();
        self.mode.give.tokens().for_each(|token| _ = before.remove(bound(token, binding)));
        self.mode.take.tokens().for_each(|token| before.add(bound(token, binding)));
        let mut variables = self.mode.fresh.iter().zip(binding);
        let fresh_are_absent =
            variables.all(|(&fresh, &d)| !fresh || before.bag(Some(d)).is_empty());
        fresh_are_absent.then(|| before.canonical())
    }
}

fn bound(token: Token, binding: &[Datum]) -> Token {
    Token { datum: token.datum.map(|variable| binding[variable]), ..token }
}
