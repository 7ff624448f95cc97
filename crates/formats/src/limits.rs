//! The limits that all readers share. docs/reference/limits.md lists them for users.

/// The size of one input file, in bytes.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// How deeply brackets, terms or elements may nest.
pub const MAX_NESTING: usize = 200;

/// How many data variables of a predicate may be in scope at once.
pub const MAX_PREDICATE_VARIABLES: usize = 64;

/// The size of a structured protocol once its definitions, quantifiers and choices are expanded,
/// in operators and operands.
pub const MAX_EXPANDED_TERMS: usize = 20_000_000;

/// How many variables one transition of a colored net may have.
pub const MAX_COLORED_VARIABLES: usize = 64;

/// How many types a type may be built from, counting repeats.
pub const MAX_TYPE_PARTS: usize = 200;

/// How many definitions a colored net may have.
pub const MAX_DEFINITIONS: usize = 1_000;

/// How many terms the definitions of a colored net may add to a file, a marking or a question.
pub const MAX_ADDED_TERMS: usize = 1_000_000;
