//! Proofs of protocols for every population size.
