//! The shape of a RON model, before any name in it is looked up.

use ron::error::{Position, SpannedError};
use ron::extensions::Extensions;
use serde::Deserialize;

use super::text::{Entries, File, Text};
use crate::Problem;

/// The version of the format that this release reads and writes.
pub(super) const VERSION: u32 = 1;

pub(super) enum Document<'a> {
    Net(Net<'a>),
    Protocol(Protocol<'a>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
pub(super) struct Net<'a> {
    #[serde(default, rename = "version")]
    _version: Version,
    #[serde(default)]
    pub(super) name: String,
    #[serde(default)]
    pub(super) places: Vec<Text<'a>>,
    #[serde(default)]
    pub(super) plain: Vec<Text<'a>>,
    #[serde(default)]
    pub(super) capacities: Entries<'a, u32>,
    pub(super) transitions: Vec<Transition<'a>>,
    pub(super) initial: Option<Text<'a>>,
    #[serde(default)]
    pub(super) unbounded: Vec<Text<'a>>,
    #[serde(default)]
    pub(super) target: Vec<Text<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
pub(super) struct Transition<'a> {
    pub(super) name: Text<'a>,
    pub(super) take: Option<Text<'a>>,
    pub(super) give: Option<Text<'a>>,
    pub(super) guard: Option<Text<'a>>,
    #[serde(default)]
    pub(super) fresh: Vec<Text<'a>>,
    pub(super) unless: Option<Text<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
pub(super) struct Protocol<'a> {
    #[serde(default, rename = "version")]
    _version: Version,
    #[serde(default)]
    pub(super) name: String,
    #[serde(default)]
    pub(super) parameters: Entries<'a, i64>,
    pub(super) states: Option<Vec<Text<'a>>>,
    pub(super) accepting: Option<Vec<Text<'a>>>,
    pub(super) fields: Option<Entries<'a, Text<'a>>>,
    #[serde(default)]
    pub(super) define: Entries<'a, Text<'a>>,
    pub(super) initial: Option<Text<'a>>,
    pub(super) inputs: Entries<'a, Text<'a>>,
    pub(super) output: Option<Text<'a>>,
    pub(super) rules: Vec<Rule<'a>>,
    pub(super) computes: Option<Text<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
pub(super) struct Rule<'a> {
    pub(super) name: Option<String>,
    #[serde(default, with = "Data")]
    pub(super) data: cpn_protocol::DataCondition,
    pub(super) from: Option<(Text<'a>, Text<'a>)>,
    pub(super) to: Option<(Text<'a>, Text<'a>)>,
    #[serde(default)]
    pub(super) mirror: bool,
    #[serde(default)]
    pub(super) choose: Entries<'a, Text<'a>>,
    pub(super) when: Option<Text<'a>>,
    pub(super) update: Option<Text<'a>>,
}

impl<'a> Rule<'a> {
    /// Some string of the rule, to point at.
    pub(super) fn anchor(&self) -> Option<&Text<'a>> {
        let flat = self.from.as_ref().or(self.to.as_ref()).map(|(first, _)| first);
        flat.or(self.when.as_ref()).or(self.update.as_ref()).or(self.choose.keys().next())
    }
}

#[derive(Deserialize)]
#[serde(remote = "cpn_protocol::DataCondition")]
enum Data {
    Same,
    Distinct,
    Any,
}

#[derive(Default)]
struct Version;

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            VERSION => Ok(Self),
            other => Err(serde::de::Error::custom(format!(
                "this release reads version {VERSION} of the format, not version {other}"
            ))),
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Document<'_>, Problem> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    let located = |error| problem(text, error);
    let rest = ron::Deserializer::from_str(text).map_err(located)?.remainder();
    let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    match word {
        "Net" => options.from_str(text).map(Document::Net).map_err(located),
        "Protocol" => options.from_str(text).map(Document::Protocol).map_err(located),
        _ => Err(File(text).general("expected `Protocol(...)` or `Net(...)`")),
    }
}

pub(super) fn problem(text: &str, error: SpannedError) -> Problem {
    let (start, end) = (offset(text, error.span.start), offset(text, error.span.end));
    let skipped = text.get(start..end).map_or(0, |part| part.len() - part.trim_start().len());
    // A long range is all that was read before the fault, which lies at its end.
    let is_long = text.get(start + skipped..end).is_none_or(|part| part.contains('\n'));
    let span = if is_long { end..end } else { start + skipped..end };
    let unknown = |kind, found: &str, known: &[&str]| {
        let problem = Problem::unknown(span.clone(), kind, found, known);
        let listed = || format!("expected one of: {}", known.join(", "));
        Problem { help: problem.help.clone().or_else(|| Some(listed())), ..problem }
    };
    match &error.code {
        ron::Error::NoSuchStructField { expected, found, .. } => unknown("field", found, expected),
        ron::Error::NoSuchEnumVariant { expected, found, .. } => unknown("value", found, expected),
        ron::Error::MissingStructField { field, .. } => {
            Problem::at(span, format!("the field `{field}` is missing before this"))
        }
        ron::Error::DuplicateStructField { field, .. } => {
            Problem::at(span, format!("the field `{field}` is repeated"))
        }
        ron::Error::ExceededRecursionLimit => Problem::at(span, "the brackets nest too deeply"),
        other => {
            let message = other.to_string();
            let (first, rest) = message.split_at(message.ceil_char_boundary(1));
            Problem::at(span, first.to_lowercase() + rest)
        }
    }
}

fn offset(text: &str, position: Position) -> usize {
    let lines = text.split_inclusive('\n').take(position.line.saturating_sub(1));
    let start: usize = lines.map(str::len).sum();
    let column = text[start..].char_indices().nth(position.col.saturating_sub(1));
    column.map_or(text.len(), |(at, _)| start + at)
}
