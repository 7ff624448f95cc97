//! RON models: nets, and protocols in the flat or the structured form.

mod document;
mod flat;
pub mod manifest;
mod net;
mod structured;
mod text;
mod write;

use cpn_runtime::{Budget, Stop};

use crate::{Model, Problem, ReadError, Source};
use document::Document;
use text::{Entries, File};
pub use write::{write_net, write_protocol};

/// Reads a model. `settings` replace the defaults of its parameters.
pub fn read(
    source: &Source,
    settings: &[(String, i64)],
    budget: &Budget,
) -> Result<Model, ReadError> {
    read_text(source.text(), settings, budget).map_err(|failure| match failure {
        Failure::Invalid(problem) => source.error(problem),
        Failure::Stopped(stop) => stop.into(),
    })
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{}", .0.message)]
    Invalid(Problem),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Invalid(problem)
    }
}

fn read_text(text: &str, settings: &[(String, i64)], budget: &Budget) -> Result<Model, Failure> {
    // The parsed document borrows its strings, but still takes a few times the size of the text.
    budget.reserve(text.len().saturating_mul(8))?;
    let file = File(text);
    let reader = |declared: &Entries<i64>| -> Result<_, Problem> {
        Ok(Reader { file, parameters: parameters(file, declared, settings)?, budget })
    };
    Ok(match &document::parse(text)? {
        Document::Net(net) => Model::Net(reader(&Entries::default())?.net(net)?),
        Document::Protocol(protocol) => {
            let reader = reader(&protocol.parameters)?;
            Model::Protocol(match &protocol.fields {
                Some(fields) => reader.structured_protocol(protocol, fields)?,
                None => reader.flat_protocol(protocol)?,
            })
        }
    })
}

/// What every part of the reader needs.
struct Reader<'a> {
    file: File<'a>,
    parameters: Vec<(String, i64)>,
    budget: &'a Budget,
}

impl Reader<'_> {
    /// Call with the index of each item of a long list.
    fn pace(&self, index: usize, unit: &'static str) -> Result<(), Stop> {
        if !index.is_multiple_of(1024) {
            return Ok(());
        }
        self.budget.report(index as u64, unit);
        self.budget.check()
    }
}

fn parameters(
    file: File,
    declared: &Entries<i64>,
    settings: &[(String, i64)],
) -> Result<Vec<(String, i64)>, Problem> {
    let index = file.index(declared.keys(), "parameter")?;
    declared.keys().try_for_each(|name| text::check_word(name, file.span(name)))?;
    let mut values: Vec<_> = declared.iter().map(|(name, &v)| (name.to_string(), v)).collect();
    for (name, value) in settings {
        let Some(&at) = index.get(name.as_str()) else {
            let known = itertools::join(values.iter().map(|(name, _)| name), ", ");
            let span = declared.keys().next().map_or(0..0, |first| file.span(first));
            let help = match known.is_empty() {
                true => "this model has no parameters".into(),
                false => format!("the parameters are: {known}"),
            };
            return Err(Problem::at(span, format!("unknown parameter `{name}`")).help(help));
        };
        values[at].1 = *value;
    }
    Ok(values)
}
