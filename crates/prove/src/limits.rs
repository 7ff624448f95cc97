//! Where the search for a proof gives up. None depends on the clock. docs/proofs.md lists them.

/// States that some input can produce.
pub(crate) const MAX_STATES: usize = 512;
/// Moves between those states, counted once for each way to assign the singled-out data.
pub(crate) const MAX_MOVES: usize = 500_000;
/// Data singled out as witnesses of `computes`.
pub(crate) const MAX_WITNESSES: usize = 4;
/// Data singled out besides the witnesses.
pub(crate) const MAX_FURTHER_DATA: usize = 3;
/// Alternatives into which `computes`, or its negation, is split.
pub(crate) const MAX_CASES: usize = 32;
/// Instances of quantifiers in one query.
pub(crate) const MAX_INSTANCES: usize = 10_000;
/// Stages of one case.
pub(crate) const MAX_STAGES: usize = 200;
/// Invariants learned for one query.
pub(crate) const MAX_INVARIANTS: usize = 1_000;
/// Clauses in the search for a layer.
pub(crate) const MAX_LAYER_CLAUSES: usize = 1_000_000;
pub(crate) const MAX_QUERIES: u64 = 50_000;
/// Steps of one query, in each solver's own unit.
pub(crate) const Z3_STEPS: u64 = 100_000_000;
pub(crate) const CVC5_STEPS: u64 = 5_000_000;
/// Configurations that the explorer may spend on small populations before a proof is tried.
pub(crate) const FIRST_CONFIGURATIONS: u64 = 50_000;
/// The same after a proof has failed.
pub(crate) const LAST_CONFIGURATIONS: u64 = 2_000_000;
/// Inputs taken from one failed case, and the agents and configurations of each.
pub(crate) const MAX_CANDIDATES: usize = 32;
pub(crate) const MAX_CANDIDATE_AGENTS: u64 = 100_000;
pub(crate) const MAX_CANDIDATE_CONFIGURATIONS: usize = 100_000;
