//! The arguments that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use cpn_formats::marking::{NamedMarking, parse_configuration, parse_input, parse_net_marking};
use cpn_formats::{Model, Problem, Purpose, ReadOptions, Source, read_model};
use cpn_protocol::Protocol;

use crate::session::Session;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Common options")]
pub(crate) struct Common {
    /// Print one JSON object on standard output, and nothing else
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// Worker threads [default: one per core]
    #[arg(long, global = true, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,
    /// Stop after this long, with exit code 3
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    pub(crate) timeout: Option<Duration>,
    /// Stop at this much memory, such as 512M or 4G [default: 75% of what is available]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) max_memory: Option<u64>,
}

/// A model file and how to read it.
#[derive(Clone, clap::Args)]
pub(crate) struct ModelFile {
    /// A RON, PNML, mist .spec or Peregrine JSON file, or - for standard input
    pub(crate) file: PathBuf,
    /// Set a parameter of a RON model; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_parameter)]
    pub(crate) parameters: Vec<(String, i64)>,
    /// The net to take from a PNML file that has several
    #[arg(long, value_name = "ID")]
    pub(crate) net_id: Option<String>,
}

impl ModelFile {
    pub(crate) fn load(&self, purpose: Purpose, session: &Session) -> Result<Model> {
        self.read(&self.open(session)?, purpose, session)
    }

    pub(crate) fn open(&self, session: &Session) -> Result<Source> {
        session.budget().begin(format!("reading {}", self.file.display()));
        session.read_file(&self.file)
    }

    fn read(&self, source: &Source, purpose: Purpose, session: &Session) -> Result<Model> {
        let (parameters, net_id) = (self.parameters.clone(), self.net_id.clone());
        let options = ReadOptions { parameters, net_id, purpose, ..ReadOptions::default() };
        let mut warnings = Vec::new();
        let model = read_model(source, &options, session.budget(), &mut warnings);
        warnings.iter().for_each(|warning| session.warn(warning));
        Ok(model?)
    }

    pub(crate) fn load_protocol(&self, session: &Session) -> Result<Protocol> {
        self.read_protocol(&self.open(session)?, session)
    }

    pub(crate) fn read_protocol(&self, source: &Source, session: &Session) -> Result<Protocol> {
        match self.read(source, Purpose::Any, session)? {
            Model::Protocol(protocol) => Ok(protocol),
            _ => bail!("{} holds a net, and this command needs a protocol", self.file.display()),
        }
    }
}

/// Where a forward search starts.
#[derive(Clone, clap::Args)]
pub(crate) struct Start {
    /// A protocol's input, such as "2 x(a) + x(b)"
    #[arg(long, conflicts_with = "from")]
    pub(crate) input: Option<String>,
    /// A marking or configuration [default for a net: its initial marking]
    #[arg(long, value_name = "MARKING")]
    pub(crate) from: Option<String>,
}

impl Start {
    /// `usual`, unless the start is not the file's own.
    pub(crate) fn purpose(&self, usual: Purpose) -> Purpose {
        if self.from.is_some() { usual.with_any_start() } else { usual }
    }

    pub(crate) fn marking(&self, model: &Model) -> Result<NamedMarking> {
        match (model, model.net(), &self.input, &self.from) {
            (Model::Protocol(protocol), _, Some(text), _) => {
                let input = parse_argument("--input", text, |text| parse_input(protocol, text))?;
                Ok(NamedMarking { marking: protocol.initial(&input.marking), ..input })
            }
            (Model::Protocol(protocol), _, _, Some(text)) => {
                parse_argument("--from", text, |text| parse_configuration(protocol, text))
            }
            (_, None, ..) => bail!("a protocol needs a starting point: give --input or --from"),
            (_, _, Some(_), _) => bail!("--input is for protocols; start a net with --from"),
            (_, Some(net), _, Some(text)) => {
                parse_argument("--from", text, |text| parse_net_marking(net, text))
            }
            (_, Some(net), ..) => match net.unbounded_initial.first() {
                None => Ok(NamedMarking { marking: net.initial.clone(), data_names: Vec::new() }),
                Some(&place) => bail!(
                    "place `{}` has no single initial count: choose a marking with --from",
                    net.places[place].name
                ),
            },
        }
    }
}

/// Parses the text of an argument, with errors that point into it.
pub(crate) fn parse_argument<T>(
    flag: &str,
    text: &str,
    parse: impl FnOnce(&str) -> Result<T, Problem>,
) -> Result<T> {
    Ok(Source::parse_text(flag, text, parse)?)
}

pub(crate) fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a number of seconds, such as 30 or 0.5".into())
}

/// `K`, `M` and `G` are powers of 1024, as they are for Slurm and Docker.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    let is_short = text.ends_with(['k', 'K', 'm', 'M', 'g', 'G', 't', 'T']);
    let size = format!("{text}{}", if is_short { "iB" } else { "" }).parse::<bytesize::ByteSize>();
    size.map(|size| size.0).map_err(|_| "expected a size, such as 512M or 4G".into())
}

pub(crate) fn parse_parameter(text: &str) -> Result<(String, i64), String> {
    text.split_once('=')
        .and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)))
        .ok_or_else(|| "expected a name and an integer, such as n=3".into())
}

pub(crate) fn parse_agents(text: &str) -> Result<u64, String> {
    let agents = text.parse().ok().filter(|agents| (2..=cpn_net::MAX_COUNT).contains(agents));
    agents.ok_or_else(|| "expected a number of agents, at least 2".into())
}
