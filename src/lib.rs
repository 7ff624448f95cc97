//! Verification of Petri nets and population protocols with unordered data.
//!
//! Everything starts at [`Model`], which recognises a file's format from its content.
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
//! # Commands
//!
//! Each command of the `cpn-check` program is one method, and has a module with its `Request` and
//! its `Answer`. The fields of a request are the command's flags, by which errors name them. An
//! answer serialises to what the command prints with `--json`.
//!
//! | Command | Method | Command | Method |
//! |---|---|---|---|
//! | `basis` | [`Model::basis_with`] | `explore` | [`Model::explore`] |
//! | `thresholds` | [`Model::thresholds_with`] | `query` | [`Model::query`] |
//! | `stable` | [`Model::stable`] | `graph` | [`Model::export_graph`] |
//! | `verify` | [`Model::verify_with`] | `info` | [`Model::info`] |
//! | `prove` | [`Model::prove_with`] | `convert` | [`Model::convert`] |
//! | `infer` | [`Model::infer`] | `synth` | [`synth::synth`] |
//! | `simulate` | [`Model::simulate`] | `combine` | [`combine::combine`] |
//! | `cover` | [`Model::cover`] | `batch` | [`batch::Batch::run`] |
//! | `certify` | [`Model::certify`] | `merge` | [`merge::merge`] |
//! | `check` | [`Model::check`] | `invariants` | [`Model::invariants`] |
//!
//! ```
//! use cpn_check::{Model, cover};
//!
//! let mut request = cover::Request::default();
//! request.targets = vec!["2 critical".into()];
//! let answer = Model::open("nets/mutex.ron")?.cover(&request)?;
//! assert!(matches!(answer.verdict, cover::Verdict::Uncoverable(_)));
//! assert_eq!(serde_json::to_value(&answer)?["verdict"], "uncoverable");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Requests also deserialise, and with a [`Folder`] the files that they name stay in memory.
//!
//! # Limits
//!
//! Most of these problems are very hard in the worst case, so give untried models [`Options`] with
//! limits. A [`Control`] adds progress and cancellation. A command that is stopped answers with
//! what it has, and says so in its `stop`: in JSON, `complete`, `stopped` and `reason`. The short
//! forms, such as [`Model::verify`], give an exact answer or an [`Error`].
//!
//! ```
//! use std::time::Duration;
//! use cpn_check::{ErrorKind, Model, Options, Stop, verify};
//!
//! let options = Options::new().timeout(Duration::from_millis(300)).max_memory(1 << 30);
//! let majority = Model::open_with("nets/majority.ron", options)?;
//! assert_eq!(majority.verify(1000).unwrap_err().kind(), ErrorKind::Limit);
//! assert_eq!(majority.verify_with(&verify::Request::up_to(1000))?.stop, Some(Stop::Timeout));
//! # Ok::<(), cpn_check::Error>(())
//! ```
//!
//! Analyses run on the current [rayon](https://docs.rs/rayon) thread pool, and their results do
//! not depend on its size.
//!
//! This crate is the supported interface. The `cpn-*` crates below it may change in any release.

#![warn(missing_docs)]

mod advice;
mod answers;
mod colored;
mod commands;
mod control;
mod count;
mod error;
mod files;
mod folder;
mod marking;
pub mod memory;
mod model;
mod options;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod program;
mod run;
mod setting;
mod short;
mod start;
mod stop;
#[cfg(feature = "cli")]
mod values;
mod verdict;
mod words;
mod workflow;

/// Runs the example of the manual's page on the library.
#[cfg(doctest)]
#[doc = include_str!("../docs/reference/library.md")]
struct Manual;

pub use answers::Certification;
pub use commands::*;
pub use control::{Control, Progress};
pub use count::Count;
pub use cpn_batch::Shard;
pub use cpn_runtime::Stop;
pub use cpn_verdict::Ending as Continuation;
pub use cpn_verification::Engine;
pub use error::{Error, ErrorKind};
pub use files::{is_standard, write_file};
pub use folder::Folder;
pub use marking::Marking;
pub use model::Model;
pub use options::{Options, Time, Unfold};
pub use run::{Pump, Repeat, Run, Step, Steps, Stretch};
pub use setting::Setting;
pub use short::Graph;
pub use start::Start;
pub use verdict::{Counterexample, Verdict};
