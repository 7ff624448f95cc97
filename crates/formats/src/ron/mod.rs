//! RON models.

use cpn_net::Budget;

use crate::{Problem, ReadError, Source};

pub fn read(
    source: &Source,
    _parameters: &[(String, i64)],
    _budget: &Budget,
) -> Result<crate::Model, ReadError> {
    Err(source.error(Problem::at(0..0, "this format is not supported yet")))
}
