//! mist's `.spec`.

use cpn_net::Budget;

use crate::{Problem, ReadError, Source};

pub fn read(
    source: &Source,
    _budget: &Budget,
    _warnings: &mut Vec<String>,
) -> Result<cpn_net::Net, ReadError> {
    Err(source.error(Problem::at(0..0, "this format is not supported yet")))
}
