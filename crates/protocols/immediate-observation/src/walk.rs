//! Random runs that move agents in bulk. They find the faults of protocols whose constraints are
//! too many to list, such as a tower in which one datum can climb away from all the others.

use cpn_net::{Count, Marking, PairNet};
use cpn_protocol::Predicate;
use cpn_runtime::{Budget, Stop};
use fastrand::Rng;
use itertools::{Itertools, iproduct};

use crate::inputs::sample::random_input;
use crate::local::Form;
use crate::run::{Change, Refutation, replay};
use crate::table::{Observation, Table};

/// How many moves may be tested for being enabled.
const EFFORT: usize = 10_000_000;
const INPUTS_PER_SIZE: usize = 40;
const WALKS_PER_INPUT: usize = 8;
const ROUNDS_PER_STATE: usize = 30;

/// Tries inputs of growing size.
pub(crate) fn refute(
    table: &Table,
    claim: Option<&Predicate>,
    budget: &Budget,
) -> Result<Option<Refutation>, Stop> {
    let keeps_output = |state| {
        let mut ahead = table.ahead_of(state).into_iter().positions(|is_ahead| is_ahead);
        ahead.all(|other| table.output(other) == table.output(state))
    };
    let keeps_output = table.states().map(keeps_output).collect();
    let mut walker = Walker { table, keeps_output, rng: Rng::with_seed(0), work: 0 };
    for (agents, attempt) in iproduct!(1..=2 * table.places.len() as Count, 0..INPUTS_PER_SIZE) {
        if walker.work > EFFORT {
            break;
        }
        budget.check()?;
        let data = table.protocol.has_data().then_some(2 + attempt as u32 % 3);
        let input = random_input(&mut walker.rng, table.inputs.len(), data, agents);
        // A claim need not have a value outside the precondition.
        let Ok(expected) = claim.map(|claim| claim.holds(&input)).transpose() else { continue };
        let ends = (0..WALKS_PER_INPUT).filter_map(|_| walker.walk(&input));
        let mut ends = ends.unique_by(|(output, _)| *output).collect_vec();
        let is_wrong = |output: Option<bool>| output.is_none_or(|end| expected == Some(!end));
        match ends.iter().position(|(output, _)| is_wrong(*output)) {
            Some(wrong) => ends = vec![ends.swap_remove(wrong)],
            None if ends.len() < 2 => continue,
            None => {}
        }
        let run =
            |(output, changes): (_, Vec<_>)| Ok((replay(table, &input, &changes, budget)?, output));
        let runs = ends.into_iter().map(run).collect::<Result<_, Stop>>()?;
        return Ok(Some(Refutation { input, runs }));
    }
    Ok(None)
}

struct Walker<'a> {
    table: &'a Table<'a>,
    /// Whether an agent in each state has its output for ever.
    keeps_output: Vec<bool>,
    rng: Rng,
    work: usize,
}

impl Walker<'_> {
    /// A run after which no output can change, with the consensus if there is one.
    fn walk(&mut self, input: &Marking) -> Option<(Option<bool>, Vec<Change>)> {
        let table = self.table;
        let mut total = vec![0; table.places.len()];
        let mut data = vec![total.clone(); input.data.len().max(1)];
        for token in input.tokens() {
            data[token.datum.unwrap_or(0)][table.inputs[token.place]] += token.count;
            total[table.inputs[token.place]] += token.count;
        }
        let mut changes = Vec::new();
        for _ in 0..ROUNDS_PER_STATE * table.places.len() {
            self.work += data.len() * table.observations.len();
            let moves = iproduct!(0..data.len(), &table.observations);
            let enabled =
                moves.filter(|(d, step)| is_enabled(step, &data[*d], &total)).collect_vec();
            let occupied = total.iter().positions(|&count| count > 0);
            if enabled.is_empty() || occupied.clone().all(|state| self.keeps_output[state]) {
                return Some((occupied.map(|q| table.output(q)).all_equal_value().ok(), changes));
            }
            let (datum, step) = enabled[self.rng.u32(0..enabled.len() as u32) as usize];
            let (Observation { from, to, .. }, there) = (*step, data[datum][step.from]);
            let amounts = [1, there, there - 1, self.rng.u64(1..=there)];
            for _ in 0..amounts[usize::from(self.rng.u8(0..4))] {
                if is_enabled(step, &data[datum], &total) {
                    for form in [&mut data[datum], &mut total] {
                        (form[from], form[to]) = (form[from] - 1, form[to] + 1);
                    }
                    changes.push(Change { datum, from, to });
                }
            }
        }
        None
    }
}

fn is_enabled(step: &Observation, own: &Form, total: &Form) -> bool {
    let in_own = step.same && own[step.seen] > Count::from(step.seen == step.from);
    own[step.from] > 0 && (in_own || step.distinct && total[step.seen] > own[step.seen])
}
