//! The run that a drawing points out.

use cpn_explore::Node;
use cpn_net::Run;
use cpn_runtime::Stop;
use rayon::prelude::*;

use crate::{Graph, Subject};

/// A shortest run to something that deserves a look.
pub(crate) struct Witness {
    pub(crate) title: &'static str,
    pub(crate) explanation: String,
    /// The vertex at the start, and after each step.
    pub(crate) vertices: Vec<Node>,
    pub(crate) run: Run,
}

impl Graph<'_> {
    /// For a protocol, the runs that show it wrong. For a net, one to its target and one to a
    /// deadlock. Only what lies inside the graph is found.
    pub(crate) fn witnesses(&self) -> Result<Vec<Witness>, Stop> {
        let goals = match self.subject {
            Subject::Protocol(_) => self.protocol_goals(),
            Subject::Net(_) => self.net_goals(),
        };
        let witness = |(node, title, explanation)| {
            let vertices = self.space.path_to(node).iter().map(|&n| self.vertex_of(n)).collect();
            Ok(Witness { title, explanation, vertices, run: self.space.run_to(node)? })
        };
        goals.into_iter().map(witness).collect()
    }

    fn protocol_goals(&self) -> Vec<(Node, &'static str, String)> {
        let endings = || self.bottoms.iter().map(|nodes| (nodes[0], self.common_output(nodes)));
        let expected = self.options.expected;
        let is_bad =
            |output: Option<bool>| output.is_none() || (expected.is_some() && output != expected);
        let says = |output: bool| format!("After this run, every agent says {output} for ever");
        if let Some((node, output)) = endings().find(|&(_, output)| is_bad(output)) {
            let explanation = match output {
                Some(output) => format!("{}, but the input should give {}.", says(output), !output),
                None => "After this run, the agents never settle on one output.".into(),
            };
            return vec![(node, "Counterexample", explanation)];
        }
        let goal = |(output, title)| {
            let (node, _) = endings().find(|ending| ending.1 == Some(output))?;
            Some((node, title, format!("{}, but another run ends in {}.", says(output), !output)))
        };
        let both = [(true, "Counterexample: true"), (false, "Counterexample: false")];
        both.into_iter().map(goal).collect::<Option<_>>().unwrap_or_default()
    }

    fn net_goals(&self) -> Vec<(Node, &'static str, String)> {
        let nodes = (0..self.configuration_count() as Node).into_par_iter();
        let target = nodes.find_first(|&node| self.covers_target(node));
        let deadlock = self.bottoms.iter().map(|nodes| nodes[0]).find(|&n| self.is_deadlock(n));
        let goals = [
            (target, "Run to the target", "This run covers the target."),
            (deadlock, "Run to a deadlock", "After this run, nothing is enabled."),
        ];
        goals
            .into_iter()
            .filter_map(|(node, title, text)| Some((node?, title, text.into())))
            .collect()
    }
}
