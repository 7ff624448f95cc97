//! `convert`: a model in another format.

use std::borrow::Cow;
use std::io::Write;
use std::path::{Path, PathBuf};

use cpn_formats::{Model as Content, Purpose, pnml, ron, spec};
use cpn_net::{Net, PairNet};
use cpn_protocol::Protocol;
use cpn_runtime::Budget;
use serde::Serialize;

use crate::error::refuse;
use crate::{Count, Error, Model, Start, files};

/// What [`Model::convert`] is asked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The file to write.
    pub output: PathBuf,
    /// One of [`formats`]; by default that of the output's extension.
    pub format: Option<String>,
    /// Turn a protocol into its net, whose target is to leave the consensus.
    pub net: bool,
    /// The initial marking to write.
    pub start: Start,
}

impl Request {
    /// Writes the model as it is, in the format of the extension.
    pub fn new(output: impl Into<PathBuf>) -> Self {
        Self { output: output.into(), format: None, net: false, start: Start::Initial }
    }
}

/// The model that `convert`, `synth` or `combine` wrote.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// Where it is.
    #[serde(serialize_with = "files::lossy")]
    pub file: PathBuf,
    /// What it is.
    #[serde(flatten)]
    pub kind: Kind,
}

/// The size of a net or of a protocol.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Kind {
    /// A net.
    #[non_exhaustive]
    Net {
        /// How many it has.
        places: usize,
        /// How many it has.
        transitions: usize,
    },
    /// A protocol.
    #[non_exhaustive]
    Protocol {
        /// How many it has.
        states: Count,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Ron,
    Pnml,
    Spec,
}

const FORMATS: [(&str, Format); 4] =
    [("ron", Format::Ron), ("pnml", Format::Pnml), ("xml", Format::Pnml), ("spec", Format::Spec)];

/// The names of the formats that can be written, which are also their extensions.
pub fn formats() -> impl Iterator<Item = &'static str> {
    FORMATS.into_iter().map(|(name, _)| name)
}

impl Model {
    /// Writes the model in some format, completely or not at all.
    pub fn convert(&self, request: &Request) -> Result<Answer, Error> {
        let (format, path, budget) = (format_of(request)?, &request.output, &self.options.budget());
        let content = self.content(Purpose::Any, budget)?;
        let has_start = request.start != Start::Initial;
        let mut net = match &**content {
            Content::Net(net) => Cow::Borrowed(net),
            Content::Protocol(protocol) if request.net => Cow::Owned(translate(protocol, budget)?),
            Content::Protocol(_) if format != Format::Ron => refuse!(
                NotApplicable,
                "this format holds nets, not protocols: add --net to write the protocol's net"
            ),
            Content::Protocol(_) if has_start => {
                refuse!(NotApplicable, "only a net has an initial marking: add --net")
            }
            Content::Protocol(protocol) => return save_protocol(protocol, &[], path, budget),
        };
        if has_start {
            let (net, start) = (net.to_mut(), request.start.marking(content)?);
            (net.initial, net.unbounded_initial) = (start.marking, Vec::new());
        }
        budget.begin(format!("writing {}", path.display()));
        files::write(path, |out| write_net(&net, format, out))?;
        let kind = Kind::Net { places: net.places.len(), transitions: net.transitions.len() };
        Ok(Answer { file: path.clone(), kind })
    }
}

fn format_of(request: &Request) -> Result<Format, Error> {
    let extension = request.output.extension().unwrap_or_default().to_string_lossy();
    let name = request.format.as_deref().unwrap_or(&extension);
    match FORMATS.into_iter().find(|(known, _)| name.eq_ignore_ascii_case(known)) {
        Some((_, format)) => Ok(format),
        None => refuse!(
            NotApplicable,
            "cannot tell the format of {}: use .ron, .pnml or .spec, or --format",
            request.output.display()
        ),
    }
}

fn translate(protocol: &Protocol, budget: &Budget) -> Result<Net, Error> {
    budget.begin("translating the protocol");
    let mut net = protocol.to_net(budget)?;
    net.targets = protocol.instability_targets(&net)?;
    Ok(net)
}

fn write_net(net: &Net, format: Format, out: &mut dyn Write) -> Result<(), Error> {
    match format {
        Format::Ron => ron::write_net(net, out)?,
        Format::Pnml => pnml::write(net, out).map_err(Error::not_applicable)?,
        Format::Spec => {
            out.write_all(spec::write(net).map_err(Error::not_applicable)?.as_bytes())?
        }
    }
    Ok(())
}

/// Writes a protocol as RON below some lines of comment.
pub(super) fn save_protocol(
    protocol: &Protocol,
    comments: &[String],
    path: &Path,
    budget: &Budget,
) -> Result<Answer, Error> {
    budget.begin(format!("writing {}", path.display()));
    files::write(path, |out| {
        for line in comments.iter().flat_map(|comment| comment.split(['\n', '\r'])) {
            writeln!(out, "// {line}")?;
        }
        Ok(ron::write_protocol(protocol, out)?)
    })?;
    Ok(Answer { file: path.into(), kind: Kind::Protocol { states: protocol.place_count().into() } })
}
