//! `graph`: the reachability graph, or the model itself, as a file.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow};
use cpn_explore::{ExploreOptions, StateSpace};
use cpn_formats::marking::parse_input;
use cpn_formats::{Model, Purpose};
use cpn_graph::{ExportError, Format, Graph, GraphOptions, Size, Subject, model_dot, write_dot_as};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use serde_json::json;

use crate::arguments::{ModelFile, Start, parse_argument};
use crate::overlap::refuse_overlap;
use crate::render::{counted, marked, write_partial};
use crate::session::{Session, Status};

/// When the budget has run out, the first nodes are still written: as many of these as take less
/// than [`LAST_EFFORT`].
const NODES_AFTER_STOP: [usize; 2] = [10_000, 100];
const LAST_EFFORT: Duration = Duration::from_secs(1);

const EXAMPLES: &str = "\
Examples:
  cpn-check graph majority.ron --input \"2 x(a) + x(b)\" -o graph.html
  cpn-check graph majority.ron --input \"3 x(a) + 2 x(b)\" --condense -o components.graphml
  cpn-check graph model.pnml --max-nodes 50 -o start.svg
  cpn-check graph model.pnml --model -o net.pdf";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    #[command(flatten)]
    start: Start,
    /// The file to write: .dot, .graphml, .aut, .json, .html, or with Graphviz .svg, .pdf or .png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format, whatever the extension of the file
    #[arg(long, value_parser = parse_format)]
    format: Option<Format>,
    /// One node for each strongly connected component
    #[arg(long)]
    condense: bool,
    /// Keep only the N configurations nearest to the start
    #[arg(long, value_name = "N")]
    max_nodes: Option<NonZeroUsize>,
    /// Draw the net or the protocol itself
    #[arg(long = "model", conflicts_with_all = ["input", "from", "condense", "max_nodes"])]
    draws_model: bool,
}

fn format_names() -> String {
    Format::ALL.iter().map(|(name, _)| name).join(", ")
}

fn parse_format(name: &str) -> Result<Format, String> {
    Format::named(name).ok_or_else(|| format!("expected one of {}", format_names()))
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let format = args.format.or_else(|| Format::of_path(&args.output)).ok_or_else(|| {
        let (file, names) = (args.output.display(), format_names());
        anyhow!("the name {file} tells no format: end it in one of {names}, or give --format")
    })?;
    refuse_overlap([&args.output].into_iter(), [args.model.file.clone()].into_iter())?;
    let model = match args.draws_model {
        true => args.model.load(Purpose::Any, session)?,
        false => args.model.load(args.start.purpose(Purpose::RunFromInitial), session)?,
    };
    let export = Export { args, session, format, subject: Subject::of(&model) };
    let written = match if args.draws_model { export.model() } else { export.reachability(&model) }
    {
        Err(error) if is_closed_pipe(&error) => return Ok(Status::Holds),
        written => written?,
    };
    let status = if written.stop.is_some() { Status::Unknown } else { Status::Holds };
    session.answer(status, || export.json(&written), |out| export.write(&written, out))
}

struct Export<'a> {
    args: &'a Args,
    session: &'a Session,
    format: Format,
    subject: Subject<'a>,
}

struct Written {
    size: Size,
    /// Configurations and bottom components, unless the model was drawn.
    counts: Option<(usize, usize)>,
    stop: Option<Stop>,
}

impl Export<'_> {
    fn model(&self) -> Result<Written> {
        let budget = self.session.budget();
        let (dot, size) = model_dot(self.subject, budget)?;
        if matches!(self.format, Format::Picture(_)) && !size.is_within(Size::PICTURE) {
            return Err(self.too_large(&extent(size)));
        }
        let write =
            |out: &mut dyn Write| Ok(write_dot_as(dot.as_bytes(), self.format, out, budget)?);
        self.session.write_file(&self.args.output, write)?;
        Ok(Written { size, counts: None, stop: None })
    }

    fn reachability(&self, model: &Model) -> Result<Written> {
        let (args, budget) = (self.args, self.session.budget());
        let start = args.start.marking(model)?;
        let asked = args.max_nodes.map(usize::from);
        let fitting = self.format.limit().filter(|_| !args.condense).map(|limit| limit.nodes);
        let max_nodes = asked.into_iter().chain(fitting).min();
        budget.begin("exploring");
        let options = ExploreOptions { max_nodes, ignores_pumps: asked.is_some() };
        let space = StateSpace::explore(self.subject.dynamics(), &start.marking, options, budget)?;
        let kept = space.len().min(asked.unwrap_or(usize::MAX));
        if let Some(most) = fitting.filter(|&most| kept > most) {
            return Err(self.too_large(&format!("more than {}", counted(most, "node"))));
        }
        let reason =
            |nodes| Stop::Limit(format!("there are more than {}", counted(nodes, "configuration")));
        let options = GraphOptions {
            cut: asked.map(|nodes| (nodes, reason(nodes))),
            condense: args.condense,
            expected: self.expected(model)?,
            data_names: start.data_names,
        };
        let outcome = match space.stop() {
            Some(stop) if is_of_budget(stop) => Err(anyhow::Error::new(stop.clone())),
            _ => self.export(&space, options.clone(), budget),
        };
        outcome.or_else(|error| self.export_beginning(&space, &options, error))
    }

    fn expected(&self, model: &Model) -> Result<Option<bool>> {
        let (Model::Protocol(protocol), Some(text)) = (model, &self.args.start.input) else {
            return Ok(None);
        };
        let input = parse_argument("--input", text, |text| parse_input(protocol, text))?;
        Ok(protocol.computes.as_ref().map(|p| p.holds(&input.marking)).transpose()?)
    }

    fn export(
        &self,
        space: &StateSpace,
        options: GraphOptions,
        budget: &Budget,
    ) -> Result<Written> {
        let graph = Graph::new(self.subject, space, options, budget)?;
        let write = |out: &mut dyn Write| Ok(cpn_graph::write(&graph, self.format, out, budget)?);
        self.session.write_file(&self.args.output, write).map_err(|error| {
            match error.downcast_ref() {
                Some(&ExportError::TooLarge(size)) => self.too_large(&extent(size)),
                _ => error,
            }
        })?;
        let counts = Some((graph.configuration_count(), graph.bottom_count()));
        Ok(Written { size: graph.size(), counts, stop: graph.cut_off().cloned() })
    }

    /// If `error` is the end of the budget, writes what little there is still time for.
    fn export_beginning(
        &self,
        space: &StateSpace,
        options: &GraphOptions,
        error: anyhow::Error,
    ) -> Result<Written> {
        let stop = error.chain().find_map(|cause| cause.downcast_ref::<Stop>());
        // Ctrl-C never costs an existing file, and a pipe cannot start again.
        let output = &self.args.output;
        let may_write =
            |stop: &Stop| !output.exists() || (output.is_file() && *stop != Stop::Interrupted);
        let Some(stop) = stop.filter(|stop| is_of_budget(stop) && may_write(stop)) else {
            return Err(error);
        };
        let attempt = |nodes| {
            let cut = options.cut.clone().filter(|(asked, _)| *asked <= nodes);
            let cut = cut.or(Some((nodes, stop.clone())));
            let budget = Budget::new(Some(LAST_EFFORT), None);
            self.export(space, GraphOptions { cut, ..options.clone() }, &budget).ok()
        };
        let written = NODES_AFTER_STOP.into_iter().find_map(attempt);
        written.ok_or(error)
    }

    fn too_large(&self, extent: &str) -> anyhow::Error {
        let Size { nodes, edges } = self.format.limit().unwrap_or(Size::PICTURE);
        let (is_page, is_model) = (self.format == Format::Html, self.args.draws_model);
        let ways = [
            (!is_page && !is_model, "write an .html page, which pans, zooms and searches"),
            (!self.args.condense && !is_model, "draw only the components with --condense"),
            (!is_model, "draw only the beginning with --max-nodes N"),
            (true, "write a .dot file, which has no limit, for a tool of your own"),
        ];
        let ways = ways.iter().filter(|way| way.0).map(|way| way.1).join("\n  ");
        let (medium, limit) =
            (if is_page { "page" } else { "picture" }, self::extent(Size { nodes, edges }));
        anyhow!(
            "the graph has {extent}, and a {medium} is readable up to {limit}. You can\n  {ways}"
        )
    }

    fn json(&self, written: &Written) -> serde_json::Value {
        let (configurations, bottoms) = written.counts.unzip();
        let answer = json!({
            "file": self.args.output.to_string_lossy(),
            "format": self.format.name(),
            "nodes": written.size.nodes,
            "edges": written.size.edges,
            "configurations": configurations,
            "bottom_components": bottoms,
        });
        marked(answer, written.stop.as_ref())
    }

    fn write(&self, written: &Written, out: &mut dyn Write) -> io::Result<()> {
        // The graph itself may have gone to standard output.
        if self.args.output.is_file() && self.args.output != std::path::Path::new("/dev/stdout") {
            write!(out, "wrote {}: {}", self.args.output.display(), extent(written.size))?;
            if let Some((configurations, _)) = written.counts.filter(|_| self.args.condense) {
                write!(out, ", from {}", counted(configurations, "configuration"))?;
            }
            writeln!(out)?;
            write_partial(out, written.stop.as_ref())?;
        }
        Ok(())
    }
}

/// A reader that has left is not an error.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = match error.downcast_ref() {
        Some(ExportError::Io(cause)) => Some(cause),
        _ => error.downcast_ref(),
    };
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

fn is_of_budget(stop: &Stop) -> bool {
    matches!(stop, Stop::Timeout | Stop::Memory | Stop::Interrupted)
}

fn extent(size: Size) -> String {
    format!("{} and {}", counted(size.nodes, "node"), counted(size.edges, "edge"))
}
