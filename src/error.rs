//! The one error type of the library.

use std::fmt::{self, Display};

use cpn_formats::ReadError;
use cpn_runtime::Stop;

/// Why there is no answer. It displays as the command line would print it.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    position: Option<(usize, usize)>,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written, or a needed program could not be run.
    Io,
    /// A model, marking or predicate is malformed, or uses an unsupported feature.
    Invalid,
    /// The question does not apply to this model.
    NotApplicable,
    /// The time or memory limit, or a fixed limit of the tool, was reached.
    Limit,
    /// A result failed its own check. Please report it.
    Internal,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), position: None }
    }

    pub(crate) fn not_applicable(message: impl Display) -> Self {
        Self::new(ErrorKind::NotApplicable, message)
    }

    // These two are not `From`, which would make the inner types part of the interface.
    pub(crate) fn stopped(stop: Stop) -> Self {
        let is_fault = matches!(stop, Stop::Fault(_));
        Self::new(if is_fault { ErrorKind::Internal } else { ErrorKind::Limit }, stop)
    }

    pub(crate) fn unread(error: ReadError) -> Self {
        match error {
            ReadError::Stopped(stop) => Self::stopped(stop),
            ReadError::Unreadable { .. } => Self::new(ErrorKind::Io, error),
            ReadError::Option(_) => Self::new(ErrorKind::Invalid, error),
            ReadError::Invalid(at) => {
                Self { position: Some((at.line, at.column)), ..Self::new(ErrorKind::Invalid, at) }
            }
        }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line and column, both from 1, of a mistake in some text.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
