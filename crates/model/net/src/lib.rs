//! Petri nets whose tokens may carry a datum that can only be compared for equality.
//!
//! - A [`Bag`] is a multiset of places. The bag of one datum is its *form*.
//! - A [`Marking`] is a bag of plain tokens and one form per datum, ordered by embedding.
//! - A [`Net`] lists its [`Transition`]s; a [`PairNet`] generates them on demand, with
//!   [`GroupRules`] for those that do not take two tokens.
//! - Beside taking and giving tokens, a transition may have arcs of each [`ArcKind`].
//! - Nets of both sorts are a [`TransitionSystem`], by whose rule every [`Run`] is replayed.
//! - A [`Question`] is a [`Property`] of the reachable markings, or a [`Temporal`] formula.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod arc;
mod bag;
mod bindings;
mod drawing;
mod embedding;
mod encoding;
mod firing;
mod folding;
mod formula;
mod groups;
mod guard;
mod marking;
mod names;
mod net;
mod nodes;
mod pair_net;
mod pins;
mod priorities;
mod property;
mod quantity;
mod roles;
mod run;
mod sampling;
mod sequences;
mod shorten;
mod statement;
mod steps;
mod system;
mod transition;

pub use arc::{ArcKind, Transfers};
pub use bag::Bag;
pub use cpn_terms::{Operator, Term};
pub use drawing::{Drawing, Figure, FigureKind, Line, Note, Position, Sheet};
pub use encoding::{Class, Encoding, Expand, Notes, Successors};
pub use formula::{Ctl, Formula, Ltl, Question, Runs, Temporal};
pub use groups::{GroupMove, GroupRules, Sharing, distinct_after, left_after};
pub use guard::same_datum;
pub use marking::{Marking, Token};
pub use names::{Names, datum_name, is_name_character, quote_name};
pub use net::{Net, PlaceInfo};
pub use nodes::{Coloring, Namer, Node, Nodes, distinct_names};
pub use pins::{Pin, Pinned};
pub use priorities::{Priorities, Rivals};
pub use property::{Condition, Property};
pub use quantity::{Quantity, Weights};
pub use roles::{Arcs, Role};
pub use run::{ReplayError, Run};
pub use sampling::{Cursor, Refuter, Sampling, admit_replay};
pub use shorten::Aim;
pub use statement::{Observation, Statement};
pub use steps::{Step, Steps, Stretch};
pub use system::{Move, PairNet, Symmetry, TransitionSystem};
pub use transition::{Fairness, MAX_VARIABLES, Mode, Transition, Variable};

/// The index of a place, or of a protocol's state.
pub type Place = usize;

/// A number of tokens.
pub type Count = u64;

/// The index of a datum's form in a [`Marking`].
pub type Datum = usize;

/// From here on, the datum of a token is the number of a color, which only its system can read.
pub const FIRST_COLOR: Datum = 1 << (Datum::BITS - 1);

/// The largest count that a file may state, so that sums of stated counts cannot overflow.
pub const MAX_COUNT: Count = u32::MAX as Count;
