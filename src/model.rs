//! Reading a model.

use std::path::Path;
use std::sync::OnceLock;

use cpn_formats::{Format, Purpose, ReadOptions, Source, read_model};
use cpn_protocol::Protocol;
use cpn_runtime::Budget;

use crate::{Error, Options};

/// A net or a protocol, with the [`Options`] under which it is analysed.
#[derive(Clone, Debug)]
pub struct Model {
    /// Read for [`Purpose::CoverFromInitial`], which accepts the most files.
    pub(crate) content: cpn_formats::Model,
    pub(crate) options: Options,
    warnings: Vec<String>,
    /// Kept for the formats that the three other purposes read differently, with their readings.
    source: Option<Source>,
    readings: [OnceLock<cpn_formats::Model>; 3],
}

impl Model {
    /// Reads a file in any supported format and encoding.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, Options::new())
    }

    /// Reads a file, with parameters or limits.
    pub fn open_with(path: impl AsRef<Path>, options: Options) -> Result<Self, Error> {
        let budget = options.budget();
        Self::read(Source::open(path.as_ref(), &budget).map_err(Error::unread)?, options, &budget)
    }

    /// Reads a model from text.
    ///
    /// ```
    /// let error = cpn_check::Model::parse("Net(\n  name: 3,\n)").unwrap_err();
    /// assert_eq!(error.position().map(|(line, _)| line), Some(2));
    /// ```
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_with(text, Options::new())
    }

    /// Reads a model from text, with parameters or limits.
    pub fn parse_with(text: &str, options: Options) -> Result<Self, Error> {
        let budget = options.budget();
        Self::read(Source::from_text("text", text), options, &budget)
    }

    /// The name that the file gives the model.
    pub fn name(&self) -> &str {
        self.content.name()
    }

    /// Whether this is a protocol rather than a net.
    pub fn is_protocol(&self) -> bool {
        self.content.net().is_none()
    }

    /// What the reader noticed, such as a guessed encoding.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn read(source: Source, options: Options, budget: &Budget) -> Result<Self, Error> {
        let reading = ReadOptions { purpose: Purpose::CoverFromInitial, ..options.reading.clone() };
        let mut warnings = Vec::new();
        let content =
            read_model(&source, &reading, budget, &mut warnings).map_err(Error::unread)?;
        let source = matches!(Format::of(source.text()), Some(Format::Pnml | Format::Spec))
            .then_some(source);
        Ok(Self { content, options, warnings, source, readings: Default::default() })
    }

    pub(crate) fn of_protocol(protocol: Protocol, options: Options) -> Self {
        let content = cpn_formats::Model::Protocol(protocol);
        Self { content, options, warnings: Vec::new(), source: None, readings: Default::default() }
    }

    pub(crate) fn read_for(
        &self,
        purpose: Purpose,
        budget: &Budget,
    ) -> Result<&cpn_formats::Model, Error> {
        let (Some(source), Some(slot)) = (&self.source, self.readings.get(purpose as usize)) else {
            return Ok(&self.content);
        };
        if let Some(model) = slot.get() {
            return Ok(model);
        }
        let reading = ReadOptions { purpose, ..self.options.reading.clone() };
        let model = read_model(source, &reading, budget, &mut Vec::new()).map_err(Error::unread)?;
        Ok(slot.get_or_init(|| model))
    }

    pub(crate) fn protocol(&self) -> Result<&Protocol, Error> {
        match &self.content {
            cpn_formats::Model::Protocol(protocol) => Ok(protocol),
            _ => Err(Error::not_applicable(format_args!(
                "`{}` is a net, not a protocol",
                self.name()
            ))),
        }
    }
}

/// Parses a marking or a predicate, with errors that point into it.
pub(crate) fn parse_text<T>(
    what: &str,
    text: &str,
    parse: impl FnOnce(&str) -> Result<T, cpn_formats::Problem>,
) -> Result<T, Error> {
    Source::parse_text(what, text, parse).map_err(Error::unread)
}
