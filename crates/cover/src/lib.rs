//! Coverability by reduction, pruning and guided search.
