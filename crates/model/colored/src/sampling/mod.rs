//! Draws one enabled binding at a time, from markings that have too many to list.
//!
//! A `rule` is what is known of a transition beforehand. The `cursor` keeps one marking in indexed
//! tables, and joins them until it has a binding. The skeleton needs `totality`.

mod cursor;
mod rule;
mod totality;

use cpn_net::{Cursor, Marking, Refuter, Sampling};
use cpn_runtime::{Budget, Stop};
use fastrand::Rng;

use self::cursor::ColoredCursor;
use crate::direct::Direct;
use crate::net::ColoredNet;

/// The steps of the walk that judges the width of a net, and the values that it may try.
const JUDGING_STEPS: usize = 24;
const JUDGING_TRIES: usize = 100_000;

/// For one choice of keys.
const MOST_INVARIANTS: usize = 200;

impl ColoredNet {
    /// Whether all its values are numbered, and it has one start.
    pub fn can_be_sampled(&self) -> bool {
        let variables = self.transitions.iter().flat_map(|it| &it.variables).map(|it| &it.sort);
        self.stages.is_none()
            && self.frame.unbounded_initial.is_empty()
            && self.places.iter().map(|it| &it.sort).chain(variables).all(|it| it.is_numbered())
    }
}

/// What it takes to list the steps of one marking.
#[derive(Clone, Copy, Debug, Default)]
pub struct Width {
    /// The values that are tried for its bindings, up to a limit.
    pub tries: usize,
    /// Those times its different tokens, which each successor repeats. At that limit it is the most there is.
    pub area: usize,
}

impl Direct {
    /// The most along a short walk.
    pub fn width(&self, start: &Marking) -> Width {
        let (firer, mut marking, mut rng) = (self.firer(), self.values(start), Rng::with_seed(0));
        let (mut width, mut total) = (Width::default(), 0);
        for _ in 0..JUDGING_STEPS {
            let mut tries = 0;
            let firings = firer.firings(&marking, &mut || {
                tries += 1;
                if tries < JUDGING_TRIES { Ok(()) } else { Err(Stop::spent_effort()) }
            });
            let tokens =
                if tries < JUDGING_TRIES { marking.iter().map(Vec::len).sum() } else { usize::MAX };
            width = Width {
                tries: tries.max(width.tries),
                area: tries.saturating_mul(tokens).max(width.area),
            };
            total += tries;
            let firing =
                firings.ok().filter(|_| total < JUDGING_TRIES).and_then(|all| rng.choice(all));
            let Some(Ok(change)) = firing.map(|it| it.outcome) else { break };
            change.apply(&mut marking);
        }
        width
    }
}

impl Sampling for Direct {
    fn cursor(&self, marking: &Marking, budget: &Budget) -> Box<dyn Cursor + '_> {
        Box::new(ColoredCursor::new(self, marking, budget))
    }

    fn is_full(&self, transition: usize) -> bool {
        rule::is_full(self.net(), &self.net().transitions[transition])
    }

    fn refuter(&self, start: &Marking, budget: &Budget) -> Option<Refuter<'_>> {
        let (net, known) = (self.net(), &self.rules().invariants);
        if known.get().is_none() {
            let all = net.never_fails().then(|| net.invariants(MOST_INVARIANTS, budget).0);
            budget.check().ok()?;
            known.get_or_init(|| all);
        }
        Some(net.refuter(known.get()?.as_ref()?, self.values(start)))
    }
}
