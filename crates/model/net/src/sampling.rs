//! What a system offers if its markings enable too many steps to list: one step at a time.

use cpn_runtime::{Budget, Stop};

use crate::{Condition, Count, Marking, Place, Statement, Step, Token};

/// Each step of a replay passes over the marking, so a run of a sampled system is replayed only if
/// its steps times its different tokens are at most so many.
const MOST_REPLAYED: usize = 30_000_000;

/// True only if the statement has this value in no reachable marking.
pub type Refuter<'a> = Box<dyn Fn(&Statement, bool) -> bool + 'a>;

pub trait Sampling: Sync {
    fn cursor(&self, marking: &Marking, budget: &Budget) -> Box<dyn Cursor + '_>;

    /// Whether the transition is enabled wherever it is in the skeleton (Wallner and Wolf, Skeleton
    /// abstraction for universal temporal properties, 2021).
    fn is_full(&self, transition: usize) -> bool;

    /// By invariants, for the runs from `start`.
    fn refuter(&self, start: &Marking, budget: &Budget) -> Option<Refuter<'_>>;
}

/// One marking that moves. What it does depends on nothing but the calls so far.
pub trait Cursor: Send + Sync {
    fn copy(&self) -> Box<dyn Cursor + '_>;

    fn count(&self, place: Place) -> Count;

    fn transition_count(&self) -> usize;

    fn is_enabled(&mut self, transition: usize) -> Result<bool, Stop>;

    /// One of the enabled steps of the transition. The salt chooses it, and 0 takes the first.
    fn draw(&mut self, transition: usize, salt: u64) -> Result<Option<Step>, Stop>;

    /// The sides of a step that is enabled, or swapped, of the one that led here.
    fn change(&mut self, take: &[Token], give: &[Token]);

    fn marking(&self) -> Marking;

    /// The tokens that differ, to which making a marking or a copy is in proportion.
    fn size(&self) -> usize;

    /// The work since the last call, in units of about a nanosecond.
    fn take_work(&mut self) -> u64;

    fn satisfies(&mut self, condition: &Condition) -> Result<bool, Stop> {
        match condition {
            Condition::AtMost(weights, most) => {
                let term = |(&p, &w): (&Place, &i64)| i128::from(w) * i128::from(self.count(p));
                Ok(weights.iter().map(term).sum::<i128>() <= i128::from(*most))
            }
            Condition::Enabled(some) => any(some, |&it| self.is_enabled(it)),
            Condition::Deadlock => Ok(!any(0..self.transition_count(), |it| self.is_enabled(it))?),
            Condition::Not(inner) => Ok(!self.satisfies(inner)?),
            Condition::All(parts) => Ok(!any(parts, |it| Ok(!self.satisfies(it)?))?),
            Condition::Any(parts) => any(parts, |it| self.satisfies(it)),
        }
    }
}

fn any<T>(
    items: impl IntoIterator<Item = T>,
    holds: impl FnMut(T) -> Result<bool, Stop>,
) -> Result<bool, Stop> {
    items.into_iter().map(holds).find(|it| *it != Ok(false)).unwrap_or(Ok(false))
}

/// Refuses a run that is too long to replay from this start.
pub fn admit_replay(start: &Marking, steps: usize) -> Result<(), Stop> {
    let is_short = steps.saturating_mul(start.colored.len() + steps.min(1000)) <= MOST_REPLAYED;
    is_short.then_some(()).ok_or_else(|| Stop::Limit("it is too long for so many tokens".into()))
}
