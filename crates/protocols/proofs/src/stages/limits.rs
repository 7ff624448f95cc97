//! Where the search for a proof gives up. None depends on the clock. docs/reference/proofs.md lists them.

/// States that some input can produce, and the steps that may be spent on finding them.
pub(super) const MAX_STATES: usize = 512;
pub(super) const LISTING_STEPS: u64 = 4_000_000;
/// With more states, a stage kills what it can before it asks for a suspect.
pub(super) const FEW_STATES: usize = 32;
/// The agents of one rule.
pub(super) const MAX_AGENTS: usize = 10;
/// Moves between those states, counted once for each way to assign the singled-out data.
pub(super) const MAX_MOVES: usize = 500_000;
/// Data singled out as witnesses of `computes`.
pub(super) const MAX_WITNESSES: usize = 4;
/// A count of data is first read as a quantifier if that needs no more than these.
pub(super) const FEW_WITNESSES: usize = 2;
/// Data singled out besides the witnesses.
pub(super) const MAX_FURTHER_DATA: usize = 3;
/// Alternatives into which `computes`, or its negation, is split.
pub(super) const MAX_CASES: usize = 32;
/// Instances of quantifiers in one query.
pub(super) const MAX_INSTANCES: usize = 10_000;
/// Stages of one case.
pub(super) const MAX_STAGES: usize = 200;
/// Invariants and exits known to one stage.
pub(super) const MAX_LEMMAS: usize = 2_000;
/// Clauses in the search for a layer.
pub(super) const MAX_LAYER_CLAUSES: usize = 1_000_000;
/// Queries for a brief attempt at all cases.
pub(super) const BRIEF_QUERIES: u64 = 400;
/// Queries for one attempt at one case, quick or thorough.
pub(super) const QUICK_QUERIES: u64 = 20_000;
pub(super) const THOROUGH_QUERIES: u64 = 5_000;
/// These keep all sums and weighted counts far from overflow.
pub(super) const MAX_COUNT: i64 = 1 << 48;
pub(super) const MAX_WEIGHT: u64 = 1 << 32;
pub(super) const PIVOTS_PER_PLACE: usize = 200;
/// Moves tried in one search forwards, and the agents on one place that it starts with.
pub(super) const SEARCH_STEPS: usize = 300_000;
pub(super) const MAX_ALIKE: i64 = 4;
/// The same agents in the search for an exit under the measure of progress.
pub(super) const MAX_ALIKE_IN_PROGRESS: i64 = 256;
/// The effects that this measure orders, and the queries of an attempt with it.
pub(super) const MAX_REVERSIBLE: usize = 400;
pub(super) const PROGRESS_QUERIES: u64 = 1_000;
/// After so many single exits, the basis of all is computed before any more are looked for.
pub(super) const MAX_SINGLE_EXITS: usize = 64;
/// The markings that the backward search for one basis may meet.
pub(super) const BASIS_MARKINGS: usize = 200_000;
pub(super) const MAX_BASIS: usize = 20_000;
/// Guesses at one summation that is an inequality, and the sums of their weights, in order.
pub(super) const MAX_GUESSES: usize = 60;
pub(super) const GUESSED_NORMS: [i64; 3] = [2, 4, 16];
/// How often the measure of one case is sharpened, and the moves tried for that.
pub(super) const MAX_SHARPENINGS: usize = 5;
pub(super) const SETTLING_STEPS: usize = 2_000_000;
/// Seeds of coverings tried in each direction for one example, and the agents of each.
pub(super) const MAX_SEEDS: usize = 4;
pub(super) const MAX_SEED: usize = 4;
/// Candidates looked at for those seeds.
pub(super) const SEED_CANDIDATES: usize = 2_000;
/// Patterns expanded for one covering.
pub(super) const MAX_PATTERNS: usize = 400;
/// How many examples of different sizes a failed proof suggests.
pub(super) const SAMPLES: usize = 6;
