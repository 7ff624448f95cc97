//! Reading and writing PNML, and reading properties.

mod colored;
mod dialects;
mod properties;
mod support;
