//! Reachability graphs and models as files to look at or to process.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod escape;
pub mod graphviz;

pub use escape::dot_quoted;
