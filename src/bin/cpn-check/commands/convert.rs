//! `convert`.

use std::borrow::Cow;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::ValueEnum;
use cpn_formats::{Model, Purpose, pnml, ron, spec};
use cpn_net::{Net, PairNet};
use cpn_protocol::Protocol;
use serde_json::json;

use crate::arguments::{ModelFile, Start};
use crate::render::counted;
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check convert model.pnml -o model.ron
  cpn-check convert majority.ron --net --input \"2 x(a) + x(b)\" -o majority-net.ron
  cpn-check convert mutex.ron -o mutex.spec")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// The file to write: .ron, .pnml or .spec
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format to write [default: that of the output's extension]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Turn a protocol into its net, whose target is to leave the consensus
    #[arg(long)]
    net: bool,
    #[command(flatten)]
    start: Start,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Ron,
    #[value(alias = "xml")]
    Pnml,
    Spec,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let format = args.format.map_or_else(|| format_of(&args.output), Ok)?;
    let model = args.model.load(Purpose::Any, session)?;
    let has_start = args.start.input.is_some() || args.start.from.is_some();
    let mut net = match &model {
        Model::Net(net) => Cow::Borrowed(net),
        Model::Protocol(protocol) if args.net => Cow::Owned(translate(protocol, session)?),
        Model::Protocol(_) if format != Format::Ron => {
            bail!("this format holds nets, not protocols: add --net to write the protocol's net")
        }
        Model::Protocol(_) if has_start => bail!("only a net has an initial marking: add --net"),
        Model::Protocol(protocol) => return save_protocol(protocol, &[], &args.output, session),
    };
    if has_start {
        let net = net.to_mut();
        (net.initial, net.unbounded_initial) = (args.start.marking(&model)?.marking, Vec::new());
    }
    session.budget().begin(format!("writing {}", args.output.display()));
    session.write_file(&args.output, |out| write_net(&net, format, out))?;
    let (path, places, transitions) =
        (args.output.display(), net.places.len(), net.transitions.len());
    session.answer(
        Status::Holds,
        || json!({"file": path.to_string(), "kind": "net", "places": places, "transitions": transitions}),
        |out| {
            let (places, transitions) = (counted(places, "place"), counted(transitions, "transition"));
            writeln!(out, "wrote {path}: a net with {places} and {transitions}")
        },
    )
}

fn format_of(path: &Path) -> Result<Format> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    Format::from_str(&extension, true).map_err(|_| {
        anyhow!(
            "cannot tell the format of {}: use .ron, .pnml or .spec, or --format",
            path.display()
        )
    })
}

fn translate(protocol: &Protocol, session: &Session) -> Result<Net> {
    session.budget().begin("translating the protocol");
    let mut net = protocol.to_net(session.budget())?;
    net.targets = protocol.instability_targets(&net)?;
    Ok(net)
}

fn write_net(net: &Net, format: Format, out: &mut dyn Write) -> Result<()> {
    match format {
        Format::Ron => ron::write_net(net, out)?,
        Format::Pnml => pnml::write(net, out)?,
        Format::Spec => out.write_all(spec::write(net)?.as_bytes())?,
    }
    Ok(())
}

/// Writes a protocol as RON below some lines of comment, and answers with its size.
pub(super) fn save_protocol(
    protocol: &Protocol,
    comments: &[String],
    path: &Path,
    session: &Session,
) -> Result<Status> {
    session.budget().begin(format!("writing {}", path.display()));
    session.write_file(path, |out| {
        for line in comments.iter().flat_map(|comment| comment.split(['\n', '\r'])) {
            writeln!(out, "// {line}")?;
        }
        Ok(ron::write_protocol(protocol, out)?)
    })?;
    let (path, states) = (path.display(), protocol.place_count());
    session.answer(
        Status::Holds,
        || json!({"file": path.to_string(), "kind": "protocol", "states": states}),
        |out| writeln!(out, "wrote {path}: a protocol with {}", counted(states, "state")),
    )
}
