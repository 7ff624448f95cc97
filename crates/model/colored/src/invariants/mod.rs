//! Invariants by key: sums of tokens that hold for each lock, or each pair of a client and a lock.
//!
//! They are the place flows of Jensen (Coloured Petri nets and the invariant-method, 1981) whose
//! weights are projections on columns. What a transition adds to a projection is a sum of products
//! of `indicators`. Each product gives one of the `equations` on the weights, so a solution is
//! proved for all bindings and all keys at once. The `search` solves them, and a `span` tells which
//! solutions follow from the others. They `refute` conditions on nets that are not unfolded.

mod equations;
mod indicators;
mod refute;
mod search;
mod span;
mod text;

use std::collections::BTreeMap;

use cpn_net::Place;
use cpn_terms::{Type, Value, shifted};
use itertools::Itertools;

pub(crate) use self::indicators::fixed_size;
use crate::net::{ColoredMarking, ColoredNet};

/// What a projection asks of one component of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Column {
    Any,
    /// It is the key at this position, once it is moved so many steps forward round its type. The
    /// steps are 0 unless the type is numbered.
    Key(usize, i64),
    Value(Value),
}

/// The number of tokens on a place that agree with the keys.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Projection {
    pub place: Place,
    /// One for each of the [components](Type::components) of the place's type.
    pub columns: Vec<Column>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// No firing changes the sum of any keys.
    Constant,
    /// No firing raises it, except that it may go from 0 to at most `born` when a key is drawn as a
    /// fresh datum. The weights are positive.
    AtMost { born: u64 },
}

/// A weighted sum for each value of its keys. It holds from every marking.
#[derive(Clone, Debug)]
pub struct KeyedInvariant {
    /// The types of up to two keys.
    pub keys: Vec<Type>,
    /// Whether it says nothing of two equal keys.
    pub has_distinct_keys: bool,
    /// No weight is zero. If all are positive, then each projection has every key. If not, one may
    /// lack a key of a numbered type.
    pub terms: Vec<(Projection, i64)>,
    pub relation: Relation,
    /// Whether it adds little or nothing to those that are not.
    pub is_implied: bool,
}

impl Projection {
    /// The keys under which a token counts, if it does. `None` among them is any value.
    pub fn keys_of(
        &self,
        net: &ColoredNet,
        token: Value,
        keys: usize,
    ) -> Option<Vec<Option<Value>>> {
        let sort = &net.places[self.place].sort;
        let mut found = vec![None; keys];
        for (at, column) in self.columns.iter().enumerate() {
            let (value, own) = component(sort, token, at);
            let fits = match *column {
                Column::Any => true,
                Column::Value(wanted) => value == wanted,
                Column::Key(key, 0) => *found[key].get_or_insert(value) == value,
                Column::Key(key, by) => {
                    let moved = own.least() + shifted(value - own.least(), by, own.size());
                    *found[key].get_or_insert(moved) == moved
                }
            };
            fits.then_some(())?;
        }
        Some(found)
    }

    fn has_key(&self, key: usize) -> bool {
        self.columns.iter().any(|column| matches!(column, Column::Key(own, _) if *own == key))
    }
}

fn is_tuple(sort: &Type) -> bool {
    matches!(sort.shape(), cpn_terms::Shape::Tuple(_))
}

fn component(sort: &Type, value: Value, at: usize) -> (Value, &Type) {
    if is_tuple(sort) { sort.parts(value)[at] } else { (value, sort) }
}

impl KeyedInvariant {
    /// Then it bounds each of its projections.
    pub fn is_positive(&self) -> bool {
        self.terms.iter().all(|term| term.1 > 0)
    }

    /// The sums that are not zero, by their keys.
    pub fn sums(&self, net: &ColoredNet, marking: &ColoredMarking) -> BTreeMap<Vec<Value>, i128> {
        let mut sums = BTreeMap::new();
        for (projection, weight) in &self.terms {
            for &(token, count) in &marking[projection.place] {
                let Some(keys) = projection.keys_of(net, token, self.keys.len()) else { continue };
                let values = |(key, sort): (Option<Value>, &Type)| {
                    key.map_or_else(|| sort.values(), |key| key..=key)
                };
                for keys in keys.into_iter().zip(&self.keys).map(values).multi_cartesian_product() {
                    if !(self.has_distinct_keys && keys[0] == keys[1]) {
                        *sums.entry(keys).or_default() += i128::from(*weight) * i128::from(count);
                    }
                }
            }
        }
        sums.retain(|_, sum| *sum != 0);
        sums
    }

    /// What no sum exceeds on the runs from `start`.
    pub fn bound(&self, net: &ColoredNet, start: &ColoredMarking) -> u128 {
        let born = if let Relation::AtMost { born } = self.relation { born } else { 0 };
        self.sums(net, start).into_values().fold(born.into(), i128::max).unsigned_abs()
    }

    /// The one value that the sum has for all keys on the runs from `start`, if there is one.
    pub fn value(&self, net: &ColoredNet, start: &ColoredMarking) -> Option<i128> {
        (self.relation == Relation::Constant).then_some(())?;
        let sums = self.sums(net, start);
        let Ok(&value) = sums.values().all_equal_value() else {
            return sums.is_empty().then_some(0);
        };
        let counts = self.keys.iter().map(|sort| sort.count().map(u128::from));
        let all = counts.product::<Option<u128>>()?;
        let equal = if self.has_distinct_keys { self.keys[0].count()?.into() } else { 0 };
        (sums.len() as u128 == all - equal).then_some(value)
    }
}
