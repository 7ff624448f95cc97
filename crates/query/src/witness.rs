//! Runs that settle properties.

use cpn_net::{Net, Run};
use cpn_runtime::Stop;

/// A run that has been replayed, to a marking that has been tested.
#[derive(Clone, Debug)]
pub struct Witness {
    pub(crate) run: Run,
    pub is_shortest: bool,
}

impl Witness {
    /// The run step by step. `net` is the one that was queried.
    pub fn run(&self, net: &Net) -> Result<Run, Stop> {
        Ok(Run::replay(net, self.run.start().clone(), self.run.steps().iter().cloned())?)
    }
}
