//! Verification of Petri nets and population protocols with unordered data.
//!
//! Everything starts at [`Model`]. It reads RON, PNML, mist's `.spec` and Peregrine's JSON, and
//! recognises the format from the content.
//!
//! ```
//! use cpn_check::{Model, Verdict};
//!
//! let majority = Model::open("nets/majority.ron")?;
//! assert_eq!(majority.basis()?.size(), 11_653);
//! assert_eq!(majority.verify(4)?, Verdict::Correct);
//!
//! let graph = majority.graph_of_input("2 x(a) + x(b)")?;
//! assert_eq!((graph.node_count(), graph.edge_count()), (41, 121));
//! # Ok::<(), cpn_check::Error>(())
//! ```
//!
//! An answer is exact, or it is an [`Error`]. Most of these problems are very hard in the worst
//! case, so give untried models [`Options`] with limits:
//!
//! ```
//! use std::time::Duration;
//! use cpn_check::{ErrorKind, Model, Options};
//!
//! let options = Options::new().timeout(Duration::from_secs(1)).max_memory(1 << 30);
//! let majority = Model::open_with("nets/majority.ron", options)?;
//! assert_eq!(majority.verify(30).unwrap_err().kind(), ErrorKind::Limit);
//! # Ok::<(), cpn_check::Error>(())
//! ```
//!
//! Analyses run on the current [rayon](https://docs.rs/rayon) thread pool, and their results do
//! not depend on its size.
//!
//! This crate is the supported interface. The `cpn-*` crates below it may change in any release.

#![warn(missing_docs)]

mod analyses;
mod answers;
mod constructions;
mod error;
mod graph;
mod marking;
mod model;
mod options;

pub use answers::{Basis, Counterexample, Thresholds, Verdict};
pub use error::{Error, ErrorKind};
pub use graph::Graph;
pub use marking::{Marking, Run, Step};
pub use model::Model;
pub use options::Options;
