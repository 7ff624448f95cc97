//! Coverability of nets with data: the exact backward search, pruned by a linear relaxation.

mod backward;
mod relaxation;

pub(crate) use self::backward::Backward;
pub(crate) use self::relaxation::{Pruner, one_datum_net};
