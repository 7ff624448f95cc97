//! A part of some work, for one of several machines.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// Of the inputs of `verify` or the jobs of a batch, every Nth from the Ith on. It is written,
/// and parsed, as `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Shard(pub(crate) cpn_batch::Shard);

impl Shard {
    /// `1/1`.
    pub const WHOLE: Self = Self(cpn_batch::Shard::WHOLE);
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.parse().map(Self).map_err(Error::invalid)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
