//! A protocol written out: the states that inputs can produce, and every move between them.

use cpn_net::{Names, PairNet, Place, quote_name};
use cpn_protocol::Protocol;
use cpn_runtime::Budget;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::{MAX_MOVES, MAX_STATES};
use crate::solver::Halt;
use crate::states::States;

/// A move of two agents, which have the same datum or not. Without data, they always have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub(crate) from: [usize; 2],
    pub(crate) same: bool,
    pub(crate) to: [usize; 2],
    pub(crate) rule: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) states: States,
    pub(crate) outputs: Vec<bool>,
    /// Each input symbol with its state.
    pub(crate) inputs: Vec<(String, usize)>,
    pub(crate) has_data: bool,
    pub(crate) moves: Vec<Move>,
    pub(crate) rule_names: FxHashMap<usize, String>,
}

impl Table {
    pub(crate) fn of(protocol: &Protocol, budget: &Budget) -> Result<Self, Halt> {
        let has_data = protocol.has_data();
        let (mut states, mut moves) = producible(protocol, has_data, budget)?;
        states.sort_unstable();
        let index = |state: Place| states.partition_point(|&other| other < state);
        for step in &mut moves {
            (step.from, step.to) = (step.from.map(index), step.to.map(index));
        }
        let moves = without_repeats(moves);
        let rule_name = |step: &Move| (step.rule, protocol.transition_name(step.rule).into_owned());
        let inputs = protocol.inputs.iter();
        Ok(Self {
            states: States::new(protocol, &states),
            outputs: states.iter().map(|&state| protocol.output(state)).collect(),
            inputs: inputs.map(|i| (quote_name(&i.symbol).into_owned(), index(i.state))).collect(),
            has_data,
            rule_names: moves.iter().map(rule_name).collect(),
            moves,
        })
    }
}

/// Stops at the limits, so that a huge protocol costs no more than a large one.
fn producible(
    protocol: &Protocol,
    has_data: bool,
    budget: &Budget,
) -> Result<(Vec<Place>, Vec<Move>), Halt> {
    let mut seen = FxHashSet::default();
    let initial = protocol.inputs.iter().map(|input| input.state);
    let mut states: Vec<Place> = initial.filter(|&state| seen.insert(state)).collect();
    let relations: &[bool] = if has_data { &[true, false] } else { &[true] };
    let (mut moves, mut found, mut next) = (Vec::new(), Vec::new(), 0);
    while let Some(&p) = states.get(next) {
        budget.check()?;
        for earlier in 0..=next {
            let q = states[earlier];
            for (&(p, q), &same) in itertools::iproduct!(&[(p, q), (q, p)], relations) {
                protocol.moves((p, q), same, &mut found);
                for step in found.drain(..) {
                    let to = [step.to.0, step.to.1];
                    states.extend(to.into_iter().filter(|&state| seen.insert(state)));
                    moves.push(Move { from: [p, q], same, to, rule: step.rule });
                }
            }
            if states.len() > MAX_STATES || moves.len() > MAX_MOVES {
                return Err(too_large());
            }
        }
        next += 1;
    }
    Ok((states, moves))
}

pub(crate) fn too_large() -> Halt {
    Halt::GaveUp(format!(
        "the protocol is too large to expand: the limits are {MAX_STATES} producible states and \
         {MAX_MOVES} moves"
    ))
}

/// Orders the two agents, and drops the moves that repeat another or change no configuration.
pub(crate) fn without_repeats(mut moves: Vec<Move>) -> Vec<Move> {
    for step in &mut moves {
        if (step.from[0], step.to[0]) > (step.from[1], step.to[1]) {
            step.from.reverse();
            step.to.reverse();
        }
        // Agents of one datum cannot be told apart.
        if step.same {
            step.to.sort_unstable();
        }
    }
    moves.retain(|step| step.from != step.to);
    moves.sort_unstable();
    moves.dedup_by_key(|step| (step.from, step.same, step.to));
    moves
}
