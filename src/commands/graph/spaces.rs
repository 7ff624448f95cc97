//! Finding the graph that is asked for, and the run to point out in it.

use cpn_formats::Runnable as Content;
use cpn_formats::marking::NamedMarking;
use cpn_formats::property::Subjects;
use cpn_forward::{Coverability, ExploreOptions, StateSpace};
use cpn_graphs::{GraphOptions, Shown, Space};
use cpn_net::{Marking, Net};
use cpn_questions::Options;
use cpn_structure::PtNet;
use cpn_verdict::Value;

use super::{Answer, Export};
use crate::commands::query::{admit_fairness, typed};
use crate::error::refuse;
use crate::start::Origin;
use crate::{Error, Start};

impl Export<'_> {
    pub(super) fn reachability(
        &self,
        model: &Content,
        start: &NamedMarking,
    ) -> Result<Answer, Error> {
        let [asked, fitting] = self.node_limits();
        let witness = |text| self.witness(model, text, &start.marking);
        let shown = self.request.property.as_deref().map(witness).transpose()?;
        let options =
            GraphOptions { shown, data_names: start.data_names.clone(), ..self.claims(model)? };
        self.budget.begin("exploring");
        let limits = ExploreOptions {
            max_nodes: asked.into_iter().chain(fitting).min(),
            ignores_pumps: asked.is_some(),
        };
        let space = StateSpace::explore(self.subject.system, &start.marking, limits, self.budget)?;
        self.graph(Space::Reachable(&space), options)
    }

    pub(super) fn coverability(&self, model: &Content) -> Result<Answer, Error> {
        let Some(net) = model.net().filter(|net| net.is_plain()) else {
            refuse!(NotApplicable, "only a net without data has a coverability graph")
        };
        let mut net = Net { target_limits: Vec::new(), ..net.clone() };
        let transfers = net.has_transfers().then(|| "a reset or a transfer".into());
        if let Some(feature) = net.non_monotone_feature().or(transfers) {
            refuse!(NotApplicable, "a net with {feature} has no coverability graph");
        } else if self.request.property.is_some() {
            refuse!(NotApplicable, "a coverability graph has no runs to show for --property");
        } else if self.request.start != Start::Initial {
            (net.initial, net.unbounded_initial) =
                (self.request.start.marking(model)?.marking, Vec::new());
        }
        self.budget.begin("exploring");
        let most = self.node_limits().into_iter().flatten().min().unwrap_or(usize::MAX);
        let graph = Coverability::of(PtNet::skeleton(&net), most, self.budget);
        self.graph(Space::Coverable(&graph), GraphOptions::default())
    }

    /// What a protocol claims of the start.
    fn claims(&self, model: &Content) -> Result<GraphOptions, Error> {
        let Content::Protocol(protocol) = model else { return Ok(GraphOptions::default()) };
        let input = self.request.start.input(protocol)?;
        let Origin { input, is_excluded } =
            Origin::new(protocol, input, self.options)?.require_goal(protocol)?;
        let is_judged = input.size() > 0 && !is_excluded;
        let expected = if is_judged { protocol.expected(&input)? } else { None };
        Ok(GraphOptions { expected, input, is_excluded, ..GraphOptions::default() })
    }

    fn witness(&self, model: &Content, text: &str, start: &Marking) -> Result<Shown, Error> {
        let question = typed(text, &Subjects::of(model))?;
        let (system, options) =
            (self.subject.system, Options { is_fair: self.request.fair, ..Options::default() });
        admit_fairness(text, &question, system, options.is_fair)?;
        self.budget.begin("searching");
        let outcome = cpn_questions::answer(
            system,
            start,
            &[question],
            options,
            self.budget,
            &mut |_, _| {},
        )?;
        outcome.stop.map_or(Ok(()), Err)?;
        let (title, value) = match outcome.verdicts[0].value {
            Value::Truth(true) => ("Witness", "true".into()),
            Value::Truth(false) => ("Counterexample", "false".into()),
            Value::Bound(most) => ("Witness", most.to_string()),
            Value::Unbounded => ("Witness", "unbounded".into()),
            _ => ("Witness", "unknown".into()),
        };
        let fairly = if self.request.fair { " under fairness" } else { "" };
        let claim = format!("“{text}” is {value}{fairly}");
        match outcome.verdicts[0].witness(system, self.budget)? {
            Some(witness) => {
                Ok(Shown { title, explanation: format!("This run shows that {claim}."), witness })
            }
            None => refuse!(
                NotApplicable,
                "{claim}, and no single run shows that: leave out --property"
            ),
        }
    }
}
