//! cpn-check.
