//! PNML.

use cpn_net::Budget;

use crate::{Problem, ReadError, Source};

#[derive(Clone, Debug)]
pub struct PnmlNet {
    pub net: cpn_net::Net,
}

pub fn read(
    source: &Source,
    _net_id: Option<&str>,
    _budget: &Budget,
    _warnings: &mut Vec<String>,
) -> Result<PnmlNet, ReadError> {
    Err(source.error(Problem::at(0..0, "this format is not supported yet")))
}
