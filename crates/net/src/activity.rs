//! The places and transitions that the structure of a net rules out.

use cpn_runtime::{Budget, Stop};

use crate::Net;

/// `false` is certain. `true` only says that the structure allows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Activity {
    pub may_hold_tokens: Vec<bool>,
    pub may_fire: Vec<bool>,
}

impl Net {
    /// Takes a place to hold its initial tokens until some transition may feed it, and any number
    /// from then on.
    pub fn activity(&self, budget: &Budget) -> Result<Activity, Stop> {
        let initial = self.initial.without_data();
        let mut waiting = vec![Vec::new(); self.places.len()];
        let (mut missing, mut ready) = (Vec::new(), Vec::new());
        for (index, transition) in self.transitions.iter().enumerate() {
            budget.check()?;
            let take = transition.take.without_data();
            let lacking = take.iter().filter(|&(place, count)| {
                initial.count(place) < count
                    && self.unbounded_initial.binary_search(&place).is_err()
            });
            let lacking = lacking.inspect(|&(place, _)| waiting[place].push(index)).count();
            missing.push(lacking + usize::from(transition.modes().is_empty()));
            ready.extend((missing[index] == 0).then_some(index));
        }
        let mut may_hold_tokens = vec![false; self.places.len()];
        for place in initial.places().chain(self.unbounded_initial.iter().copied()) {
            may_hold_tokens[place] = true;
        }
        while let Some(index) = ready.pop() {
            let (give, transfers) =
                (&self.transitions[index].give, self.transitions[index].transfers());
            for place in give.tokens().map(|t| t.place).chain(transfers.iter().flat_map(|t| t.1)) {
                may_hold_tokens[place] = true;
                for other in std::mem::take(&mut waiting[place]) {
                    missing[other] -= 1;
                    ready.extend((missing[other] == 0).then_some(other));
                }
            }
        }
        Ok(Activity {
            may_hold_tokens,
            may_fire: missing.iter().map(|&count| count == 0).collect(),
        })
    }
}
