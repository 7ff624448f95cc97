//! Tests of whole proofs, in one executable so that it links once.

mod known;
mod random;
mod support;
