//! Arithmetic that knows nothing of nets or protocols.
//!
//! - [`linear`] decides systems of linear inequalities quickly, in floating point.
//!
//! This crate is internal to cpn-check and has no stable interface.

pub mod linear;
