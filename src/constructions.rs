//! New protocols from predicates and from other protocols, and saving them.

use std::path::Path;

use cpn_formats::{Purpose, predicate, ron, write_atomically};
use cpn_protocol::{Connective, Protocol, SynthesisError, synthesise};

use crate::model::parse_text;
use crate::{Error, ErrorKind, Model, Options};

impl Model {
    /// The paper's immediate observation protocol for an interval predicate, which is written as
    /// in `computes`.
    ///
    /// ```
    /// use cpn_check::{Model, Verdict};
    ///
    /// let twins = Model::synthesise("exists d: #x(d) >= 2")?;
    /// assert_eq!(twins.negation()?.verify(3)?, Verdict::Correct);
    /// assert!(Model::synthesise("exists d: 2 * #x(d) > #x").is_err());
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn synthesise(predicate: &str) -> Result<Self, Error> {
        let (wanted, symbols) = parse_text("predicate", predicate, predicate::parse_open)?;
        let symbols: Vec<_> = symbols.iter().map(String::as_str).collect();
        let synthesis = synthesise(&wanted, &symbols).map_err(|error| match error {
            SynthesisError::NotInterval { comparison, reason } => {
                let comparison = predicate::text(&comparison, &symbols);
                Error::not_applicable(format!("not an interval predicate: `{comparison}` {reason}"))
            }
            other => Error::not_applicable(other),
        })?;
        Ok(Self::of_protocol(synthesis.protocol, Options::new()))
    }

    /// The protocol with every output reversed.
    pub fn negation(&self) -> Result<Self, Error> {
        Ok(Self::of_protocol(self.protocol()?.negated(), self.options.clone()))
    }

    /// A protocol that runs both, and says true when both do. They need the same input symbols.
    ///
    /// ```
    /// use cpn_check::{Model, Verdict};
    ///
    /// let majority = Model::open("nets/majority.ron")?;
    /// let never = majority.conjunction(&majority.negation()?)?;
    /// assert_eq!(never.verify(3)?, Verdict::Correct);
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn conjunction(&self, other: &Self) -> Result<Self, Error> {
        self.product(Connective::And, other)
    }

    /// A protocol that runs both, and says true when either does. They need the same input
    /// symbols.
    pub fn disjunction(&self, other: &Self) -> Result<Self, Error> {
        self.product(Connective::Or, other)
    }

    /// The same model under other limits. Parameters and the choice of net stay as they were read.
    #[must_use]
    pub fn with_limits(mut self, mut limits: Options) -> Self {
        limits.reading = self.options.reading;
        self.options = limits;
        self
    }

    /// Writes the model as RON, completely or not at all.
    pub fn save_ron(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, model) = (path.as_ref(), self.read_for(Purpose::Any, &self.options.budget())?);
        let written = write_atomically(path, |out| match model {
            cpn_formats::Model::Protocol(protocol) => ron::write_protocol(protocol, out),
            cpn_formats::Model::Net(net) => ron::write_net(net, out),
        });
        written
            .map_err(|e| Error::new(ErrorKind::Io, format!("cannot write {}: {e}", path.display())))
    }

    fn product(&self, connective: Connective, other: &Self) -> Result<Self, Error> {
        let factors = [self.protocol()?.clone(), other.protocol()?.clone()];
        let product = Protocol::product(connective, &factors).map_err(Error::not_applicable)?;
        Ok(Self::of_protocol(product, self.options.clone()))
    }
}
