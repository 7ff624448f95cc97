//! Sets of fields that no rule connects, such as the factors of a product. Each is merged on its
//! own, so a product with too many states to list still gains from its factors.

use cpn_net::Stop;

use super::{Replacements, edges, refine};
use crate::producible::{Effort, closure};
use crate::structured::{Action, Expr};
use crate::translation::expand;
use crate::{Input, Structured};

/// Up to this many states, every pair of them is listed.
pub(super) const MOST_LISTED_STATES: usize = 200;

pub(super) struct Part<'a> {
    body: &'a Structured,
    pub(super) slots: Vec<usize>,
    actions: Vec<&'a Action>,
}

pub(super) fn independent_parts(body: &Structured) -> Vec<Part<'_>> {
    let layout = body.layout();
    let mut owners: Vec<usize> = (0..layout.slot_count()).collect();
    let written = |action: &Action| -> Vec<usize> {
        action.case.update.iter().flat_map(|part| part.target.slots(layout)).collect()
    };
    for action in &body.actions {
        let touched = written(action).into_iter().chain(action.reads.concat());
        let joined: Vec<usize> = touched.map(|slot| owners[slot]).collect();
        if joined.iter().any(|&owner| owner != joined[0]) {
            owners.iter_mut().filter(|owner| joined.contains(owner)).for_each(|o| *o = joined[0]);
        }
    }
    let mut parts: Vec<_> =
        owners.iter().map(|_| Part { body, slots: Vec::new(), actions: Vec::new() }).collect();
    owners.iter().enumerate().for_each(|(slot, &owner)| parts[owner].slots.push(slot));
    body.actions.iter().for_each(|action| parts[owners[written(action)[0]]].actions.push(action));
    parts.retain(|part| !part.slots.is_empty());
    parts
}

impl Part<'_> {
    /// Works on the projections of states on this part's slots.
    pub(super) fn replacements(
        &self,
        inputs: &[Input],
        most_listed: usize,
        effort: &mut Effort,
    ) -> Result<Replacements, Stop> {
        let layout = self.body.layout();
        let seeds = inputs.iter().map(|input| layout.project(input.state, &self.slots));
        let mut states = closure(layout, &self.actions, seeds, effort)?.states;
        states.sort_unstable();
        let edges = if states.len() <= most_listed {
            let mut instances = Vec::new();
            for action in &self.actions {
                expand(layout, action, &states, &mut instances, effort.budget())?;
            }
            edges::listed(&states, &instances)
        } else {
            edges::factored(layout, &self.actions, &states, effort)?
        };
        let mut observed = Vec::new();
        self.add_observed(&mut self.body.output().clone(), &mut observed);
        let observe = |&state| -> Vec<i64> {
            let values = layout.values(state);
            observed.iter().map(|expr| expr.value(layout, [&values, &[]])).collect()
        };
        refine::replacements(&states, states.iter().map(observe), &edges, effort)
    }

    /// Adds the largest pieces of the output that read this part alone. The output depends on the
    /// part only through their values.
    fn add_observed(&self, expr: &mut Expr, observed: &mut Vec<Expr>) {
        let layout = self.body.layout();
        let mut reads = [Vec::new(), Vec::new()];
        expr.add_reads(layout, &mut reads);
        let own = reads[0].iter().filter(|slot| self.slots.contains(slot)).count();
        if own == 0 {
            return;
        } else if own == reads[0].len() {
            return observed.push(expr.clone());
        }
        if let Expr::Read(array) = expr {
            let indices = layout.fields()[array.field].indices.clone().into_iter().flatten();
            let element =
                |index| Expr::Read(array.agent.element(array.field, Expr::Integer(index)));
            observed.extend(indices.map(element));
        }
        expr.children().into_iter().for_each(|child| self.add_observed(child, observed));
    }
}
