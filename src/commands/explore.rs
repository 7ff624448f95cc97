//! `explore`: the exact state space from one marking or input.

use std::collections::BTreeSet;

use cpn_analysis::endings;
use cpn_explore::{Deadlock, Dynamics, ExploreOptions, Figures, StateSpace};
use cpn_formats::{Model as Content, Purpose};
use serde::Serialize;

use crate::marking::Vocabulary;
use crate::run::trace;
use crate::stop::completion;
use crate::{Count, Error, Marking, Model, Pump, Run, Start, Stop};

/// What [`Model::explore`] is asked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Where runs start.
    pub start: Start,
}

/// What [`Model::explore`] finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The reachable markings, up to renaming data.
    pub configurations: Count,
    /// The pairs of different markings that a firing joins.
    pub edges: Option<Count>,
    /// Whether some reachable marking enables nothing.
    pub deadlock: Option<bool>,
    /// The strongly connected components that nothing leaves.
    pub bottom_components: Option<Count>,
    /// The first marking.
    pub start: Marking,
    /// To a deadlock.
    #[serde(rename = "trace", serialize_with = "trace")]
    pub run: Option<Run>,
    /// For a net.
    #[serde(flatten)]
    pub net: Option<OfNet>,
    /// For a protocol.
    #[serde(flatten)]
    pub protocol: Option<OfProtocol>,
    /// Whether the search ended early, so that the counts may be larger.
    #[serde(skip)]
    pub lower_bounds: bool,
    /// Why the answer is partial.
    #[serde(flatten, serialize_with = "completion")]
    pub stop: Option<Stop>,
}

/// What is found for nets only.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct OfNet {
    /// The pairs of a marking and a transition enabled in it.
    pub firings: Option<Count>,
    /// The most tokens on one place.
    pub max_place: Option<u64>,
    /// The most tokens in one marking.
    pub max_marking: Option<u64>,
    /// Whether no run to a deadlock is shorter than the one given.
    pub shortest: Option<bool>,
    /// Whether there are finitely many markings.
    pub bounded: Option<bool>,
    /// Shows that there are not.
    pub pump: Option<Pump>,
}

/// What is found for protocols only.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OfProtocol {
    /// How fair runs can end: `false`, `none` or `true`.
    pub outcomes: Option<BTreeSet<&'static str>>,
}

impl Model {
    /// The size and the shape of the state space from one marking or input.
    pub fn explore(&self, request: &Request) -> Result<Answer, Error> {
        let budget = &self.options.budget();
        let content = self.content(request.start.purpose(Purpose::RunFromInitial), budget)?;
        let start = request.start.marking(content)?;
        let words = Vocabulary::of(content).with_data(&start.data_names);
        budget.begin("exploring");
        let dynamics = match &**content {
            Content::Protocol(protocol) => Dynamics::Pairs(protocol),
            Content::Net(net) if !net.drawing.places.is_empty() => {
                let figures = Figures::of(net, &start.marking.plain, budget)?;
                let (run, shortest) = match &figures.deadlock {
                    Deadlock::Reached { run, is_shortest } => {
                        (Some(Run::new(&words, run)), Some(*is_shortest))
                    }
                    _ => (None, None),
                };
                return Ok(Answer {
                    configurations: figures.configurations.into(),
                    edges: None,
                    deadlock: figures.has_deadlock(),
                    bottom_components: None,
                    start: words.marking(&start.marking),
                    run,
                    net: Some(OfNet {
                        firings: Some(figures.firings.into()),
                        max_place: Some(figures.max_place),
                        max_marking: Some(figures.max_marking),
                        shortest,
                        bounded: figures.is_bounded(),
                        pump: figures.pump.as_ref().map(|pump| Pump::new(&words, pump)),
                    }),
                    protocol: None,
                    lower_bounds: figures.stop.is_some(),
                    stop: figures.stop.map(Stop::from),
                });
            }
            Content::Net(net) => Dynamics::Net(net),
        };
        let space =
            StateSpace::explore(dynamics, &start.marking, ExploreOptions::default(), budget)?;
        budget.begin("finding bottom components");
        let run = space.first_deadlock().map(|node| space.run_to(node)).transpose()?;
        let (bottoms, net, protocol) = match &**content {
            Content::Protocol(protocol) => {
                let endings = endings(protocol, &space, budget);
                let word = |output: Option<bool>| match output {
                    Some(false) => "false",
                    None => "none",
                    Some(true) => "true",
                };
                let outcomes = endings.as_ref().ok().map(|all| all.iter().map(|e| word(e.output)));
                let outcomes = outcomes.map(Iterator::collect);
                (endings.map(|all| all.len()), None, Some(OfProtocol { outcomes }))
            }
            Content::Net(_) => {
                let is_known = space.pump().is_some() || space.stop().is_none();
                let net = OfNet {
                    shortest: run.as_ref().map(|_| true),
                    bounded: is_known.then_some(space.pump().is_none()),
                    pump: space.pump().map(|pump| Pump::new(&words, pump)),
                    ..OfNet::default()
                };
                (space.bottom_components(budget).map(|all| all.len()), Some(net), None)
            }
        };
        Ok(Answer {
            configurations: space.len().into(),
            edges: Some(space.edge_count().into()),
            deadlock: (run.is_some() || space.stop().is_none()).then_some(run.is_some()),
            bottom_components: bottoms.as_ref().ok().map(|&count| count.into()),
            start: words.marking(&space.marking(0)),
            run: run.map(|run| Run::new(&words, &run)),
            net,
            protocol,
            lower_bounds: space.stop().is_some(),
            stop: bottoms.err().map(Stop::from),
        })
    }
}
