//! The limits that all readers share. docs/limits.md lists them for users.

/// The size of one input file, in bytes.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// How deeply brackets, terms or elements may nest.
pub const MAX_NESTING: usize = 200;

/// How many data variables of a predicate may be in scope at once.
pub const MAX_PREDICATE_VARIABLES: usize = 64;

/// The size of a structured protocol once its definitions, quantifiers and choices are expanded,
/// in operators and operands.
pub const MAX_EXPANDED_TERMS: usize = 20_000_000;
