//! `explore`: the exact state space from one marking or input.

mod pnml;

use std::collections::BTreeSet;
use std::io::{self, Write};

use anyhow::Result;
use cpn_analysis::endings;
use cpn_explore::{Dynamics, ExploreOptions, StateSpace};
use cpn_formats::{Model, Purpose};
use cpn_net::{Names, Run};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::arguments::{ModelFile, Start};
use crate::render::{Vocabulary, grouped, marked, marking_json, write_partial};
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check explore nets/majority.ron --input \"3 x(a) + 2 x(b)\"
  cpn-check explore model.pnml --json")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    #[command(flatten)]
    start: Start,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let model = args.model.load(args.start.purpose(Purpose::RunFromInitial), session)?;
    let start = args.start.marking(&model)?;
    let (dynamics, names): (_, &dyn Names) = match &model {
        Model::Protocol(protocol) => (Dynamics::Pairs(protocol), protocol),
        Model::Net(net) if !net.drawing.places.is_empty() => {
            return pnml::run(net, &start.marking, session);
        }
        Model::Net(net) => (Dynamics::Net(net), net),
    };
    let budget = session.budget();
    budget.begin("exploring");
    let space = StateSpace::explore(dynamics, &start.marking, ExploreOptions::default(), budget)?;
    budget.begin("finding bottom components");
    let report = Report {
        vocabulary: Vocabulary { names, data: &start.data_names },
        is_protocol: model.net().is_none(),
        deadlock: space.first_deadlock().map(|node| space.run_to(node)).transpose()?,
        bottoms: bottoms(&model, &space, budget),
        space: &space,
    };
    let is_answered = report.bottoms.is_ok() || space.pump().is_some();
    let status = if is_answered { Status::Holds } else { Status::Unknown };
    session.answer(status, || report.json(), |out| report.write(out))
}

struct Bottoms {
    count: usize,
    /// How the fair runs of a protocol can end.
    outcomes: BTreeSet<&'static str>,
}

fn bottoms(model: &Model, space: &StateSpace<'_>, budget: &Budget) -> Result<Bottoms, Stop> {
    let Model::Protocol(protocol) = model else {
        return Ok(Bottoms {
            count: space.bottom_components(budget)?.len(),
            outcomes: BTreeSet::new(),
        });
    };
    let endings = endings(protocol, space, budget)?;
    let outcomes = endings.iter().map(|ending| match ending.output {
        Some(false) => "false",
        None => "none",
        Some(true) => "true",
    });
    Ok(Bottoms { count: endings.len(), outcomes: outcomes.collect() })
}

struct Report<'a> {
    vocabulary: Vocabulary<'a>,
    is_protocol: bool,
    space: &'a StateSpace<'a>,
    deadlock: Option<Run>,
    bottoms: Result<Bottoms, Stop>,
}

impl Report<'_> {
    fn has_deadlock(&self) -> Option<bool> {
        (self.deadlock.is_some() || self.space.stop().is_none()).then_some(self.deadlock.is_some())
    }

    fn json(&self) -> Value {
        let Self { vocabulary, space, .. } = *self;
        let bottoms = self.bottoms.as_ref().ok();
        let mut answer = json!({
            "configurations": space.len(),
            "edges": space.edge_count(),
            "deadlock": self.has_deadlock(),
            "bottom_components": bottoms.map(|bottoms| bottoms.count),
            "start": marking_json(vocabulary.names, &space.marking(0)),
            "trace": self.deadlock.as_ref().map(|run| vocabulary.trace_json(run)),
        });
        if self.is_protocol {
            answer["outcomes"] = json!(bottoms.map(|bottoms| &bottoms.outcomes));
        } else {
            let is_known = space.pump().is_some() || space.stop().is_none();
            answer["bounded"] = json!(is_known.then_some(space.pump().is_none()));
            answer["pump"] = json!(space.pump().map(|pump| vocabulary.pump_json(pump)));
        }
        marked(answer, self.bottoms.as_ref().err())
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { vocabulary, space, .. } = *self;
        if let Some(pump) = space.pump() {
            vocabulary.write_pump(out, pump)?;
        }
        let bound = if space.stop().is_some() { "at least " } else { "" };
        writeln!(out, "configurations     {bound}{}", grouped(space.len()))?;
        writeln!(out, "edges              {bound}{}", grouped(space.edge_count()))?;
        if let Ok(Bottoms { count, outcomes }) = &self.bottoms {
            writeln!(out, "bottom components  {}", grouped(count))?;
            if self.is_protocol {
                writeln!(out, "outcomes           {}", outcomes.iter().join(", "))?;
            }
        }
        let deadlock =
            self.has_deadlock().map_or("unknown", |found| if found { "yes" } else { "no" });
        writeln!(out, "deadlock           {deadlock}")?;
        // A protocol that falls silent has done nothing wrong.
        if let Some(run) = self.deadlock.as_ref().filter(|_| !self.is_protocol) {
            vocabulary.write_run(out, run)?;
        }
        write_partial(out, self.bottoms.as_ref().err())
    }
}
