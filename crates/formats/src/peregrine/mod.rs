//! Peregrine's JSON.

use cpn_net::Budget;

use crate::{Problem, ReadError, Source};

pub fn read(source: &Source, _budget: &Budget) -> Result<cpn_protocol::Protocol, ReadError> {
    Err(source.error(Problem::at(0..0, "this format is not supported yet")))
}
