//! Stability, thresholds, verification and inference for protocols.

mod certificate;
mod convergence;
mod engine;
mod infer;
mod inputs;
mod observed;
mod stability;
mod thresholds;
mod truncation;
mod verify;

pub use certificate::{UnstableProof, net_basis_proof, unstable_basis_proof};
pub use convergence::{Counterexample, Ending, Failure, InputCheck, endings};
pub use engine::Engine;
pub use infer::{Inference, ProofAttempt, infer};
pub use observed::{CutOff, Observation, Observed, ObservedAt, observe_thresholds};
pub use stability::{
    Agreeing, Largest, MixedPairs, Stability, Symbolic, UnstableBasis, stability, unstable_basis,
};
pub use thresholds::{Thresholds, thresholds};
pub use truncation::{truncate_forms, truncate_states};
pub use verify::{
    Converged, Failed, Verification, VerifyOptions, check_input, verify, verify_input,
};
