//! Random runs, which find a distant change of output far sooner than a search does.

use cpn_net::{Datum, Marking, Place, Step, Token};
use cpn_protocol::{Instance, Protocol};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Agent {
    pub(super) state: Place,
    pub(super) datum: Option<Datum>,
}

pub(super) fn agents_of(configuration: &Marking) -> Vec<Agent> {
    let alike = |t: Token| (0..t.count).map(move |_| Agent { state: t.place, datum: t.datum });
    configuration.tokens().flat_map(alike).collect()
}

pub(super) struct Walk<'a> {
    protocol: &'a Protocol,
    agents: Vec<Agent>,
    /// Each move, with the indices of its two agents.
    history: Vec<(Instance, usize, usize)>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(protocol: &'a Protocol, agents: Vec<Agent>) -> Self {
        Self { protocol, agents, history: Vec::new() }
    }

    /// Lets random pairs meet, and stops early, with `true`, when an agent changes its output.
    pub(super) fn changes_output_within(&mut self, meetings: usize, rng: &mut Rng) -> bool {
        self.agents.len() >= 2 && (0..meetings).any(|_| self.meet(rng))
    }

    fn meet(&mut self, rng: &mut Rng) -> bool {
        let size = self.agents.len();
        let i = rng.usize(0..size);
        let j = (i + rng.usize(1..size)) % size;
        let (p, q) = (self.agents[i], self.agents[j]);
        let choices = self.protocol.instances_at((p.state, q.state), p.datum == q.datum);
        let Some(chosen) = rng.choice(choices) else { return false };
        (self.agents[i].state, self.agents[j].state) = chosen.to;
        self.history.push((chosen, i, j));
        let output = |state| self.protocol.output(state);
        output(p.state) != output(chosen.to.0) || output(q.state) != output(chosen.to.1)
    }

    /// The last step and the earlier ones that it depends on, in order.
    pub(super) fn needed_steps(&self) -> Vec<Step> {
        let (mut is_needed, mut steps) = (vec![false; self.agents.len()], Vec::new());
        for &(interaction, i, j) in self.history.iter().rev() {
            if steps.is_empty() || is_needed[i] || is_needed[j] {
                (is_needed[i], is_needed[j]) = (true, true);
                steps.push(interaction.step((self.agents[i].datum, self.agents[j].datum)));
            }
        }
        steps.reverse();
        steps
    }
}
