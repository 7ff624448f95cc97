//! What every long computation runs under.
//!
//! - A [`Budget`] carries the limits and the progress, and tells a computation when to [`Stop`].
//!
//! This crate is internal to cpn-check and has no stable interface.

mod budget;

pub use budget::{Budget, Progress, Stop};
