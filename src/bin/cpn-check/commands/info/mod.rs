//! `info`.

mod net;
mod protocol;

use anyhow::Result;
use cpn_formats::{Model, Purpose};
use cpn_runtime::Stop;
use itertools::Itertools;
use serde_json::{Map, Value};

use crate::arguments::ModelFile;
use crate::render::{grouped, marked, write_partial};
use crate::session::{Session, Status};

/// How many names a warning shows without `--all`.
const SHOWN_NAMES: usize = 8;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check info majority.ron
  cpn-check info model.pnml --all")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// Show every name in a warning, not only the first few
    #[arg(long)]
    all: bool,
}

/// The same facts for programs and for people.
#[derive(Default)]
struct Summary {
    json: Map<String, Value>,
    lines: Vec<(&'static str, String)>,
    /// What is wrong, and the names of the things that it is wrong with.
    warnings: Vec<(&'static str, Vec<String>)>,
    stop: Option<Stop>,
}

impl Summary {
    fn key(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

    fn line(&mut self, label: &'static str, text: impl Into<String>) {
        self.lines.push((label, text.into()));
    }

    /// `names` is `None` if they could not be determined.
    fn warn(&mut self, key: &str, complaint: &'static str, names: Option<Vec<String>>) {
        self.key(key, names.clone());
        self.warnings
            .extend(names.filter(|names| !names.is_empty()).map(|names| (complaint, names)));
    }

    /// The result of a step, which a limit may have cut off without harm to the other steps.
    fn attempt<T>(&mut self, outcome: Result<T, Stop>) -> Option<T> {
        outcome.map_err(|stop| self.stop.get_or_insert(stop)).ok()
    }
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let (model, budget) = (args.model.load(Purpose::RunFromInitial, session)?, session.budget());
    budget.begin("looking for parts that are never used");
    let mut summary = Summary::default();
    summary.key("name", model.name());
    if !model.name().is_empty() {
        summary.line("name", model.name());
    }
    match &model {
        Model::Protocol(protocol) => protocol::describe(protocol, &mut summary, budget),
        Model::Net(net) => net::describe(net, &mut summary, budget),
    }
    let Summary { json, lines, warnings, stop } = summary;
    for (complaint, names) in warnings {
        let shown = if args.all { names.len() } else { names.len().min(SHOWN_NAMES) };
        let listed = names[..shown].iter().map(|name| format!("`{name}`")).join(", ");
        let more =
            (shown < names.len()).then(|| format!(" and {} more", grouped(names.len() - shown)));
        session.warn(format_args!("{complaint}: {listed}{}", more.unwrap_or_default()));
    }
    session.answer(
        if stop.is_some() { Status::Unknown } else { Status::Holds },
        || marked(json.into(), stop.as_ref()),
        |out| {
            lines.iter().try_for_each(|(label, text)| writeln!(out, "{label:13}{text}"))?;
            write_partial(out, stop.as_ref())
        },
    )
}
