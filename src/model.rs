//! Reading a model.

mod forms;

use std::path::Path;
use std::sync::Arc;

use cpn_formats::property::may_hold_queries;
use cpn_formats::{ReadOptions, Runnable as Content, Source, read_model};
use cpn_protocol::Protocol;
use cpn_runtime::Budget;

use crate::colored::Colored;
use crate::{Error, Folder, Options, Unfold, files};

/// A net or a protocol, with the [`Options`] under which it is analysed.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) options: Options,
    /// What messages call it: the name of its file.
    pub(crate) origin: String,
    body: Body,
    /// Kept for saved queries, and for the shards of a protocol.
    source: Option<Arc<Source>>,
    warnings: Vec<String>,
    /// Lines that explain a constructed protocol, to be written above it.
    pub(crate) comments: Vec<String>,
}

#[derive(Clone, Debug)]
enum Body {
    Runnable(Arc<Content>),
    Colored(Arc<Colored>),
}

/// What stands for the content of a model's file.
#[cfg(feature = "cli")]
#[derive(Debug)]
pub enum Given {
    /// Nothing, so it is read from the disk.
    Nothing,
    /// Text, whatever encoding it declares.
    Text(String),
    /// The bytes of a file.
    Bytes(Vec<u8>),
}

impl Model {
    /// Reads a file in any supported format and encoding.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, Options::new())
    }

    /// Reads a file, with parameters or limits.
    pub fn open_with(path: impl AsRef<Path>, options: Options) -> Result<Self, Error> {
        let budget = options.budget();
        Self::read(files::open(path.as_ref(), &options, &budget)?, options, &budget)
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

    /// A model, and the text from which it can be read again.
    #[cfg(feature = "cli")]
    pub(crate) fn with_text(
        path: &Path,
        given: Given,
        options: Options,
    ) -> Result<(Self, String), Error> {
        let (name, budget) = (path.display().to_string(), options.budget());
        let source = match given {
            Given::Nothing => files::open(path, &options, &budget)?,
            Given::Text(text) => Source::from_text(name, &text),
            Given::Bytes(bytes) => Source::from_bytes(name, &bytes)?,
        };
        let text = source.text().to_owned();
        // A control and its limits belong to the call that reads.
        Ok((Self::read(source, options, &budget)?.with_limits(Options::new()), text))
    }

    /// The name that the file gives the model.
    pub fn name(&self) -> &str {
        match &self.body {
            Body::Runnable(content) => content.name(),
            Body::Colored(colored) => &colored.net.frame.name,
        }
    }

    /// Whether this is a protocol rather than a net.
    pub fn is_protocol(&self) -> bool {
        self.protocol().is_ok()
    }

    /// What the reader noticed, such as a guessed encoding.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same model under other limits. Parameters and the choice of net stay as they were read.
    #[must_use]
    pub fn with_limits(mut self, mut limits: Options) -> Self {
        limits.reading = self.options.reading;
        limits.ignores_symmetry |= self.options.ignores_symmetry;
        if limits.unfold == Unfold::Auto {
            limits.unfold = self.options.unfold;
        }
        limits.folder = limits.folder.or(self.options.folder);
        self.options = limits;
        self
    }

    /// The same model, whose calls read and write their files in `folder`.
    #[must_use]
    pub fn in_folder(&self, folder: &Folder) -> Self {
        Self { options: self.options.clone().folder(folder), ..self.clone() }
    }

    pub(crate) fn read(source: Source, options: Options, budget: &Budget) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let memory = options.folder.as_ref().map(Folder::snapshot);
        let reading = ReadOptions { memory, ..options.reading.clone() };
        let model = read_model(&source, &reading, budget, &mut warnings);
        warnings.iter().for_each(|warning| options.warn(warning));
        let (model, origin) = (model?, source.name().to_owned());
        let is_kept = model.net().is_none() || may_hold_queries(source.text());
        let source = Arc::new(source);
        let body = match model {
            cpn_formats::Model::Protocol(it) => Body::Runnable(Content::Protocol(it).into()),
            cpn_formats::Model::Net(it) => Body::Runnable(Content::Net(it).into()),
            cpn_formats::Model::Colored(it) => {
                Body::Colored(Colored::new(it, source.clone()).into())
            }
        };
        let source = is_kept.then_some(source);
        Ok(Self { options, origin, body, source, warnings, comments: Vec::new() })
    }

    pub(crate) fn constructed(
        protocol: Protocol,
        comments: Vec<String>,
        options: &Options,
    ) -> Self {
        let (origin, options) = (format!("`{}`", protocol.name), options.clone());
        let body = Body::Runnable(Content::Protocol(protocol).into());
        Self { options, origin, body, source: None, warnings: Vec::new(), comments }
    }

    /// Another form of its colored net, whose errors point into the same file.
    pub(crate) fn with_net(&self, net: cpn_colored::ColoredNet) -> Self {
        let Body::Colored(colored) = &self.body else { return self.clone() };
        let body = Body::Colored(Colored::new(net, colored.source.clone()).into());
        Self { body, ..self.clone() }
    }

    pub(crate) fn colored(&self) -> Option<&Colored> {
        if let Body::Colored(colored) = &self.body { Some(colored) } else { None }
    }

    /// A function of the net that chooses at random, where an answer is about every choice.
    pub(crate) fn every_choice(&self) -> Option<String> {
        self.colored()?.net.stages.as_ref()?.choice.clone()
    }

    pub(crate) fn source(&self) -> Option<&Source> {
        self.source.as_deref()
    }
}
