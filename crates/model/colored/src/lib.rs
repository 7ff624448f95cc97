//! Colored nets: tokens are values of a type, and arcs and guards are terms.
//!
//! A [`ColoredNet`] is a model like any other, and there are three ways to run one.
//!
//! - [`Direct`] is its transition system. `firing` finds the enabled bindings of a marking,
//!   `symmetry` gives markings a canonical form, and an `encoding` packs them for the searches.
//!   Where they are too many to list, `sampling` draws one.
//! - [`ColoredNet::unfold`] gives it a place for each color and a transition for each binding.
//! - [`ColoredNet::skeleton`] forgets the colors, and [`ColoredNet::merged`] those that behave alike.
//!   [`ColoredNet::sliced`] keeps what bears on one property.
//!
//! A net with time, chance or references has [`Stages`], and can only be run directly.
//! [`ColoredNet::invariants`] reads only the arcs, which for such a net must be [`ColoredNet::relaxed`].
//!
//! This crate is internal to cpn-check and has no stable interface.

mod colors;
mod direct;
mod encoding;
mod firing;
mod invariants;
mod joins;
mod lifting;
mod merging;
mod names;
mod net;
mod observation;
mod pins;
mod sampling;
pub mod shapes;
mod skeleton;
mod slicing;
mod staged;
mod symmetry;
mod unfolding;

pub use direct::Direct;
pub use firing::{Binding, Change, Entry, Failure, Firer, Firing};
pub use invariants::{Column, KeyedInvariant, Projection, Relation};
pub use net::{
    Action, ColoredArc, ColoredMarking, ColoredNet, ColoredPlace, ColoredTransition, Notation,
    Selection,
};
pub use sampling::Width;
pub use slicing::Slice;
pub use staged::{Occurrence, Play, Stages, Time};
pub use symmetry::{Kind, Molecules, Reaction, Renaming};
pub use unfolding::{
    MAX_UNFOLDED_PLACES, MAX_UNFOLDED_TRANSITIONS, UnfoldError, Unfolded, Unfolding, unfold_marking,
};
