//! The least markings from which one firing covers a given marking.

use cpn_net::{Budget, Datum, Marking, Mode, Net, Stop, Token};
use itertools::Itertools;

use crate::CheckError;
use crate::error::require;

/// The budget is checked after this many bindings.
const BINDINGS_PER_CHECK: usize = 1024;

/// One mode of a transition.
pub(crate) struct Firing {
    pub(crate) transition: usize,
    pub(crate) mode: Mode,
    /// The tokens of which it gives more than it takes.
    gains: Vec<Token>,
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
        let feature = net.non_monotone_feature();
        require!(feature.is_none(), "the net has {}", feature.unwrap_or_default());
        let mut firings = Self { all: Vec::new(), by_place: vec![Vec::new(); net.places.len()] };
        for (index, transition) in net.transitions.iter().enumerate() {
            budget.check()?;
            for mode in transition.modes().into_iter().filter(&mut is_wanted) {
                let is_gain = |t: &Token| t.count > mode.take.bag(t.datum).count(t.place);
                let gains = mode.give.tokens().filter(is_gain).collect_vec();
                gains.iter().for_each(|gain| firings.by_place[gain.place].push(firings.all.len()));
                firings.all.push(Firing { transition: index, mode, gains });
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
    /// The first canonical predecessor of `marking` that `is_wanted`, out of all the minimal ones
    /// that do not lie above `marking`.
    pub(crate) fn find_predecessor(
        &self,
        marking: &Marking,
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
            let are_distinct = binding.iter().tuple_combinations().all(|(a, b)| a != b);
            let before = are_distinct.then(|| self.predecessor(marking, &binding)).flatten();
            if let Some(before) = before.filter(&mut is_wanted) {
                return Ok(Some(before));
            }
        }
        Ok(None)
    }

    fn predecessor(&self, marking: &Marking, binding: &[Datum]) -> Option<Marking> {
        let bound = |token: Token| Token { datum: token.datum.map(|v| binding[v]), ..token };
        let is_held = |token: Token| marking.bag(token.datum).count(token.place) > 0;
        if !self.gains.iter().any(|&gain| is_held(bound(gain))) {
            return None;
        }
        let mut before = marking.clone();
        self.mode.give.tokens().for_each(|token| _ = before.remove(bound(token)));
        self.mode.take.tokens().for_each(|token| before.add(bound(token)));
        let mut variables = self.mode.fresh.iter().zip(binding);
        let fresh_are_absent =
            variables.all(|(&fresh, &d)| !fresh || before.bag(Some(d)).is_empty());
        fresh_are_absent.then(|| before.canonical())
    }
}
