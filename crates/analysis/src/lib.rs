//! Stability, thresholds, verification and inference for protocols.

mod convergence;
mod inputs;
mod verify;

pub use convergence::{Counterexample, Ending, Failure, InputCheck, check_input, endings};
pub use verify::{Converged, Failed, Verification, VerifyOptions, verify};
