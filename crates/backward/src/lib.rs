//! Exact backward search for minimal bases.
