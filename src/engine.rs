//! The choice between listing a protocol's states and working on its fields.

use std::str::FromStr;

use serde::Serialize;

use crate::Error;
use crate::error::refuse;

/// How a question about a protocol is answered. Verdicts and thresholds do not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Whichever suits the protocol. The choice is the same on every machine.
    #[default]
    Auto,
    /// Lists states and configurations.
    Explicit,
    /// Works on sets of them, given by conditions on fields.
    Symbolic,
}

impl Engine {
    pub(crate) fn inner(self) -> cpn_analysis::Engine {
        match self {
            Self::Auto => cpn_analysis::Engine::Auto,
            Self::Explicit => cpn_analysis::Engine::Explicit,
            Self::Symbolic => cpn_analysis::Engine::Symbolic,
        }
    }
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Ok(match name {
            "auto" => Self::Auto,
            "explicit" => Self::Explicit,
            "symbolic" => Self::Symbolic,
            _ => refuse!(Invalid, "expected auto, explicit or symbolic"),
        })
    }
}
