//! Reasons why no run does something.

use std::sync::Arc;

use cpn_net::{Bag, Marking, Place};
use cpn_terms::{Tokens, Value};

use crate::refutation::Refutation;

/// Cloning one is cheap.
#[derive(Clone, Debug)]
pub enum Proof {
    StateEquation(Arc<Refutation>),
    Weights(Arc<Weights>),
    /// Its targets are the least markings that would change the value.
    Invariant(Arc<Invariant>),
    /// The same, in a colored net.
    Colored(Arc<ColoredInvariant>),
    /// All reachable markings were listed, up to renaming data. Only their number is kept.
    Closed {
        markings: usize,
    },
}

impl From<Invariant> for Proof {
    fn from(invariant: Invariant) -> Self {
        match invariant {
            Invariant::Reachable { markings } => Self::Closed { markings: markings.len() },
            other => Self::Invariant(other.into()),
        }
    }
}

/// A weight for the tokens of each place, whatever their data. No transition or transfer adds weight.
#[derive(Clone, Debug)]
pub struct Weights {
    pub of_places: Vec<u64>,
    /// The transitions that this is said of. The others need a place that never gets a token.
    pub transitions: Vec<usize>,
}

/// A set that holds the initial markings, is never left, and has no marking that covers a target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Invariant {
    /// The markings that are within every bound, and above none of the canonical `markings`.
    Excluded { weightings: Vec<Weighting>, markings: Vec<Marking> },
    /// The markings whose counts lie below some ceiling, leaving the `unlimited` places aside.
    Below { unlimited: Vec<Place>, ceilings: Vec<Ceiling> },
    /// Exactly these canonical markings.
    Reachable { markings: Vec<Marking> },
    /// An invariant of the net that follows one datum. With `n` places in the original, place `p`
    /// counts the others' tokens, `n + p` the datum's, and `2n` is marked until it is chosen.
    OneDatum(Box<Invariant>),
    /// An invariant of the net that has one further place for each of these.
    ReadOnce(Vec<ReadOnce>, Box<Invariant>),
}

/// Some transitions need a token on `place`, and fire once at most for each datum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadOnce {
    pub place: Place,
    /// No firing adds to the weight of a datum. Those take over half of what any datum begins with.
    pub weights: Bag,
}

/// The tokens of a reachable marking weigh at most `bound`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weighting {
    pub weights: Bag,
    /// The bound also holds if the tokens of any one datum have these weights instead.
    pub singled_out: Option<Bag>,
    pub bound: u128,
}

/// The most tokens on each place. A place that is in neither list is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ceiling {
    pub counts: Bag,
    pub unlimited: Vec<Place>,
}

/// An [`Invariant`] of a colored net, whose markings are the tokens of each place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ColoredInvariant {
    /// The markings that are within every bound, and in which none of the patterns occurs.
    Excluded { bounds: Vec<KeyedBound>, patterns: Vec<Exclusion> },
    /// Exactly these markings, up to renaming data.
    Reachable { markings: Vec<Vec<Tokens>> },
    /// An invariant of the net without its colors.
    Skeleton(Invariant),
}

/// It occurs in a marking that, once its data are renamed one to one, has these `tokens` and none
/// of those in `without`. There, a datum that the tokens do not have matches any.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exclusion {
    pub tokens: Vec<Tokens>,
    pub without: Vec<Tokens>,
}

/// For each *key*, which is any list of `key_length` data, its tokens weigh at most `bound`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyedBound {
    pub key_length: usize,
    /// The weight of the tokens that match a value. Its data are positions in the key, and it has
    /// them all. The datum `key_length` matches any.
    pub terms: Vec<(Place, Value, i64)>,
    pub bound: u64,
}
