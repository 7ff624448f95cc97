//! Reading a model.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use cpn_formats::{Model as Content, Purpose, ReadOptions, Source, read_model, spec};
use cpn_protocol::Protocol;
use cpn_runtime::Budget;

use crate::error::refuse;
use crate::marking::Vocabulary;
use crate::workflow::advice_on_empty_start;
use crate::{Error, Options};

/// A net or a protocol, with the [`Options`] under which it is analysed.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) options: Options,
    /// What messages call it: the name of its file.
    pub(crate) origin: String,
    /// Read for [`Purpose::CoverFromInitial`], which accepts the most files and costs the least.
    lenient: Arc<Content>,
    /// Read for [`Purpose::Any`], once a question needs more than the lenient reading keeps.
    exact: OnceLock<Arc<Content>>,
    /// Kept for that second reading, and for the shards of a protocol, which carry its text.
    source: Option<Arc<Source>>,
    warnings: Vec<String>,
}

impl Model {
    /// Reads a file in any supported format and encoding.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, Options::new())
    }

    /// Reads a file, with parameters or limits.
    pub fn open_with(path: impl AsRef<Path>, options: Options) -> Result<Self, Error> {
        let budget = options.budget();
        budget.begin(format!("reading {}", path.as_ref().display()));
        Self::read(Source::open(path.as_ref(), &budget)?, options, &budget)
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
        self.lenient.name()
    }

    /// Whether this is a protocol rather than a net.
    pub fn is_protocol(&self) -> bool {
        self.lenient.net().is_none()
    }

    /// What the reader noticed, such as a guessed encoding.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same model under other limits. Parameters and the choice of net stay as they were read.
    #[must_use]
    pub fn with_limits(mut self, mut limits: Options) -> Self {
        limits.reading = self.options.reading;
        self.options = limits;
        self
    }

    pub(crate) fn read(source: Source, options: Options, budget: &Budget) -> Result<Self, Error> {
        let reading = ReadOptions { purpose: Purpose::CoverFromInitial, ..options.reading.clone() };
        let mut warnings = Vec::new();
        let content = read_model(&source, &reading, budget, &mut warnings);
        warnings.iter().for_each(|warning| options.warn(warning));
        let content = content?;
        let origin = source.name().to_owned();
        let is_kept = content.net().is_none() || !serves(&content, Purpose::Any);
        let source = is_kept.then(|| Arc::new(source));
        Ok(Self { origin, source, warnings, ..Self::of(content, options) })
    }

    pub(crate) fn of(content: Content, options: Options) -> Self {
        Self {
            options,
            origin: format!("`{}`", content.name()),
            lenient: Arc::new(content),
            exact: OnceLock::new(),
            source: None,
            warnings: Vec::new(),
        }
    }

    /// A reading of the model that is right for `purpose`. If runs are to start at the initial
    /// marking, this warns when it is empty.
    pub(crate) fn content(
        &self,
        purpose: Purpose,
        budget: &Budget,
    ) -> Result<&Arc<Content>, Error> {
        if purpose != purpose.with_any_start()
            && let Some(advice) = self.lenient.net().and_then(advice_on_empty_start)
        {
            let file = &self.origin;
            self.options
                .warn(format_args!("{file} has no initial tokens, so nothing fires: {advice}"));
        }
        let source = self.source.as_ref().filter(|_| !serves(&self.lenient, purpose));
        let Some(source) = source else { return Ok(&self.lenient) };
        if let Some(exact) = self.exact.get() {
            return Ok(exact);
        }
        let reading = ReadOptions { purpose: Purpose::Any, ..self.options.reading.clone() };
        let mut warnings = Vec::new();
        let exact = read_model(source, &reading, budget, &mut warnings)?;
        let new = warnings.iter().filter(|warning| !self.warnings.contains(warning));
        new.for_each(|warning| self.options.warn(warning));
        Ok(self.exact.get_or_init(|| Arc::new(exact)))
    }

    /// A reading that has the nodes and arcs of the file, but is right for no runs but its own.
    pub(crate) fn outline(&self) -> &Arc<Content> {
        &self.lenient
    }

    /// The protocol and its names, for a command that takes no net.
    pub(crate) fn protocol(&self) -> Result<(&Protocol, Vocabulary), Error> {
        match &*self.lenient {
            Content::Protocol(protocol) => Ok((protocol, Vocabulary::of(&self.lenient))),
            Content::Net(_) => refuse!(
                NotApplicable,
                "{} holds a net, and this command needs a protocol",
                self.origin
            ),
        }
    }

    /// Refuses a protocol that has only a goal, for a command that is about outputs.
    pub(crate) fn require_outputs(&self) -> Result<(), Error> {
        if matches!(&*self.lenient, Content::Protocol(protocol) if !protocol.has_outputs) {
            refuse!(
                NotApplicable,
                "{} has only a goal, and this is about outputs: give it `accepting` or `output`",
                self.origin
            );
        }
        Ok(())
    }

    /// The text that a protocol was read from, unless it was constructed.
    pub(crate) fn text(&self) -> Option<&str> {
        self.source.as_deref().map(Source::text)
    }
}

/// Whether the lenient reading of a file is right for `purpose`. It unfolds only the part of a
/// colored net that the initial marking can reach, and starts a `.spec` at the top of its intervals.
fn serves(lenient: &Content, purpose: Purpose) -> bool {
    let (keeps_start, only_covers) = match purpose {
        Purpose::Any => (false, false),
        Purpose::Cover => (false, true),
        Purpose::RunFromInitial => (true, false),
        Purpose::CoverFromInitial => (true, true),
    };
    match lenient.net() {
        Some(net) if net.drawing.is_colored => keeps_start,
        Some(net) if spec::has_lost_intervals(net) => only_covers,
        _ => true,
    }
}
