//! What a model is read for. Some questions allow a cheaper or a more lenient reading.

use crate::pnml::Unfolding;
use crate::spec::InitialIntervals;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// The model exactly as the file states it.
    #[default]
    Any,
    /// Coverability from any marking: a `.spec` may start in an interval.
    Cover,
    /// Runs from the file's initial marking: a colored net needs only the bindings that can occur.
    RunFromInitial,
    /// Both.
    CoverFromInitial,
}

impl Purpose {
    /// The same purpose, when the start is not the file's initial marking.
    #[must_use]
    pub fn with_any_start(self) -> Self {
        match self {
            Self::Any | Self::RunFromInitial => Self::Any,
            Self::Cover | Self::CoverFromInitial => Self::Cover,
        }
    }

    pub(crate) fn unfolding(self) -> Unfolding {
        if self == self.with_any_start() { Unfolding::Complete } else { Unfolding::FromInitial }
    }

    pub(crate) fn initial_intervals(self) -> InitialIntervals {
        match self.with_any_start() {
            Self::Cover => InitialIntervals::Largest,
            _ => InitialIntervals::Refuse,
        }
    }
}
