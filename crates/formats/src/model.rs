//! Recognises the format of a model and hands it to its reader.

use cpn_net::Net;
use cpn_protocol::Protocol;
use cpn_runtime::Budget;

use crate::{Problem, Purpose, ReadError, Source, peregrine, pnml, ron, spec};

/// What a model file holds.
#[derive(Clone, Debug)]
pub enum Model {
    Protocol(Protocol),
    /// Unfolded, if it was colored.
    Net(Net),
}

impl Model {
    pub fn net(&self) -> Option<&Net> {
        match self {
            Self::Protocol(_) => None,
            Self::Net(net) => Some(net),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Protocol(protocol) => &protocol.name,
            Self::Net(net) => &net.name,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Values that replace the defaults of a RON model's parameters.
    pub parameters: Vec<(String, i64)>,
    /// The id or name of the net to take from a PNML file that has several.
    pub net_id: Option<String>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Ron,
    Pnml,
    Spec,
    Peregrine,
}

impl Format {
    /// Decides by the first thing in the text that is not a comment.
    pub fn of(text: &str) -> Option<Self> {
        let mut lines = text.lines().map(str::trim_start);
        let is_comment = |line: &str| {
            line.starts_with("//") || line.starts_with('#') && !line.starts_with("#![")
        };
        let first = lines.find(|line| !line.is_empty() && !is_comment(line))?;
        match first.chars().next()? {
            '<' => Some(Self::Pnml),
            '{' => Some(Self::Peregrine),
            _ if first.starts_with("vars") => Some(Self::Spec),
            '/' | '#' | '(' | 'A'..='Z' => Some(Self::Ron),
            _ => None,
        }
    }
}

/// Reads a model in any format. What deserves a warning is added to `warnings`.
pub fn read_model(
    source: &Source,
    options: &ReadOptions,
    budget: &Budget,
    warnings: &mut Vec<String>,
) -> Result<Model, ReadError> {
    let refuse = |message: String| source.error(Problem::at(0..0, message));
    let Some(format) = Format::of(source.text()) else {
        let is_empty = source.text().trim().is_empty();
        let problem =
            Problem::at(0..0, if is_empty { "the file is empty" } else { "this is not a model" });
        let help =
            "expected RON (`Protocol(...)` or `Net(...)`), PNML, a mist .spec or Peregrine JSON";
        return Err(source.error(problem.help(help)));
    };
    if let Some((name, _)) = options.parameters.first().filter(|_| format != Format::Ron) {
        return Err(refuse(format!("cannot set `{name}`: only RON models have parameters")));
    }
    if let Some(id) = options.net_id.as_ref().filter(|_| format != Format::Pnml) {
        return Err(refuse(format!("cannot choose the net `{id}`: only PNML files hold several")));
    }
    warnings.extend(source.warning().map(crate::Diagnostic::brief));
    match format {
        Format::Ron => ron::read(source, &options.parameters, budget),
        Format::Pnml => pnml::read(source, options, budget, warnings).map(Model::Net),
        Format::Spec => spec::read(source, options.purpose.initial_intervals(), budget, warnings)
            .map(Model::Net),
        Format::Peregrine => peregrine::read(source, budget, warnings).map(Model::Protocol),
    }
}
