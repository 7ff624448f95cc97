//! `stable`: whether a configuration keeps its output for ever.

use cpn_formats::Source;
use cpn_formats::marking::{parse_configuration, parse_input};
use cpn_verification::{Stability, stability};
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::run::trace;
use crate::stop::completion;
use crate::{Error, Marking, Model, Run, Stop};

/// What [`Model::stable`] is asked.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Request {
    /// A configuration over the protocol's states, such as "2 p(a) + q(b)".
    #[cfg_attr(feature = "cli", arg(value_name = "MARKING"))]
    pub configuration: String,
}

impl Request {
    /// Asks about this configuration.
    pub fn new(configuration: impl Into<String>) -> Self {
        Self { configuration: configuration.into() }
    }
}

/// What [`Model::stable`] finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// `None` after a stop.
    pub stable: Option<bool>,
    /// What all agents say now, if they agree.
    pub output: Option<bool>,
    /// The configuration.
    pub start: Marking,
    /// Shows that it is unstable. It has no steps if the agents disagree already.
    #[serde(rename = "trace", serialize_with = "trace")]
    pub run: Option<Run>,
    /// Why there is no verdict.
    #[serde(flatten, serialize_with = "completion")]
    pub stop: Option<Stop>,
}

impl Model {
    /// Whether a configuration of a protocol keeps its output for ever.
    pub fn stable(&self, request: &Request) -> Result<Answer, Error> {
        self.require_outputs()?;
        let (protocol, words) = self.protocol()?;
        let start = Source::parse_text("MARKING", &request.configuration, |text| {
            parse_configuration(protocol, text)
        });
        if start.is_err()
            && let Ok(input) = parse_input(protocol, &request.configuration)
        {
            let first =
                words.with_data(&input.data_names).marking(&protocol.initial(&input.marking));
            refuse!(
                Invalid,
                "`stable` takes states, not input symbols: this input starts in {first}"
            );
        }
        let start = start?;
        let words = words.with_data(&start.data_names);
        let (stable, run, stop) = match stability(protocol, &start.marking, &self.options.budget())
        {
            Ok(Stability::Stable(_)) => (Some(true), None, None),
            Ok(Stability::Unstable(run)) => (Some(false), Some(Run::new(&words, &run)), None),
            Err(stop) => (None, None, Some(stop)),
        };
        let output = protocol.consensus(&start.marking);
        Ok(Answer { stable, output, start: words.marking(&start.marking), run, stop })
    }
}
