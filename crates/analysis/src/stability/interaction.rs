//! The moves of agents that agree, listed one by one.

use cpn_net::{Datum, Move, PairNet, Place, Step, Token};
use cpn_protocol::{Instance, Protocol};
use cpn_runtime::{Budget, Stop};

/// One move of an ordered pair. Agents without data count as sharing their datum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Interaction {
    pub(super) rule: usize,
    pub(super) from: (Place, Place),
    pub(super) same_datum: bool,
    pub(super) to: (Place, Place),
}

impl Interaction {
    /// For a pair that agrees.
    pub(super) fn changes_output(&self, protocol: &Protocol) -> bool {
        let output = protocol.output(self.from.0);
        protocol.output(self.to.0) != output || protocol.output(self.to.1) != output
    }

    /// The step of two agents with the given data.
    pub(super) fn step(&self, data: (Option<Datum>, Option<Datum>)) -> Step {
        let side = |(p, q)| vec![Token::one(p, data.0), Token::one(q, data.1)];
        let binding = data.0.into_iter().chain(data.1).collect();
        Step {
            transfers: Default::default(),
            transition: self.rule,
            binding,
            take: side(self.from),
            give: side(self.to),
        }
    }
}

/// Lists the interactions of pairs, reusing one buffer.
pub(super) struct Interactions<'a> {
    protocol: &'a Protocol,
    moves: Vec<Move>,
}

impl<'a> Interactions<'a> {
    pub(super) fn new(protocol: &'a Protocol) -> Self {
        Self { protocol, moves: Vec::new() }
    }

    pub(super) fn of(
        &mut self,
        from: (Place, Place),
        same_datum: bool,
    ) -> impl ExactSizeIterator<Item = Interaction> {
        self.moves.clear();
        self.protocol.moves(from, same_datum, &mut self.moves);
        self.moves.iter().map(move |&Move { rule, to }| Interaction { rule, from, same_datum, to })
    }
}

/// The interactions of all pairs that agree, out of the sorted states of each output.
pub(super) fn agreeing_interactions(
    protocol: &Protocol,
    by_output: &[Vec<Place>; 2],
    budget: &Budget,
) -> Result<Vec<Interaction>, Stop> {
    budget.begin("listing the moves");
    let cases: &[bool] = if protocol.has_data() { &[true, false] } else { &[true] };
    let mut all = Vec::new();
    for states in by_output {
        let instances = protocol.instances(states, budget)?;
        budget.reserve(instances.len() * cases.len() * size_of::<Interaction>())?;
        for Instance { rule, from, data, to } in instances {
            let allowed = cases.iter().filter(|&&same_datum| data.allows(same_datum));
            all.extend(allowed.map(|&same_datum| Interaction { rule, from, same_datum, to }));
        }
    }
    Ok(all)
}
