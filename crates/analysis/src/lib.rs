//! Stability, thresholds, verification and inference for protocols.
