//! Reachability properties and place bounds, many at a time.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod answer;
mod witness;

use std::ops::ControlFlow;

use cpn_net::{Marking, Net, Property};
use cpn_runtime::{Budget, Stop};

pub use crate::answer::{Answer, Method, Outcome};
pub use crate::witness::Witness;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Once a net is known to be unbounded, the search ends at this many markings.
    pub unbounded_limit: usize,
    /// Whether the net's unbounded initial places may start with any higher count.
    pub any_start: bool,
    /// The most work for each engine, in counted units of about a nanosecond.
    pub effort: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self { unbounded_limit: 1_000_000, any_start: false, effort: None }
    }
}

/// Answers the properties from `start`. A limit leaves answers unknown, and is no error.
pub fn query(
    net: &Net,
    start: &Marking,
    properties: &[Property],
    options: Options,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    query_each(net, start, properties, options, budget, &mut |_, _, _| ControlFlow::Continue(()))
}

/// Hears the index of a property, its answer and the method, and may end the query.
pub type Listener<'a> = dyn FnMut(usize, &Answer, Method) -> ControlFlow<()> + Send + 'a;

/// Like [`query`], but tells `listener` each answer as it is found.
pub fn query_each(
    net: &Net,
    start: &Marking,
    properties: &[Property],
    options: Options,
    budget: &Budget,
    listener: &mut Listener,
) -> Result<Outcome, Stop> {
    if options.any_start && !net.unbounded_initial.is_empty() {
        return Err(Stop::Limit("unbounded initial places are not supported".into()));
    }
    let limits = cpn_explore::QueryOptions { unbounded_limit: options.unbounded_limit };
    let found = cpn_explore::query(net, start, properties, limits, budget)?;
    let witness = |w: cpn_explore::Witness| Witness { run: w.run, is_shortest: w.is_shortest };
    let answer = |answer| match answer {
        cpn_explore::Answer::Truth { holds, witness: w } => {
            Answer::Truth { holds, witness: w.map(witness) }
        }
        cpn_explore::Answer::Bound { most, witness: w } => {
            Answer::Bound { most, witness: witness(w) }
        }
        cpn_explore::Answer::Unbounded(pump) => Answer::Unbounded(Some(pump)),
        cpn_explore::Answer::Unknown { at_least } => Answer::Unknown { at_least },
    };
    let answers: Vec<_> = found.answers.into_iter().map(answer).collect();
    let is_known = |answer: &Answer| !matches!(answer, Answer::Unknown { .. });
    let mut known = answers.iter().enumerate().filter(|(_, answer)| is_known(answer));
    let _ = known.try_for_each(|(index, answer)| listener(index, answer, Method::Explicit));
    let methods = answers.iter().map(|a| is_known(a).then_some(Method::Explicit)).collect();
    Ok(Outcome { answers, methods, configurations: found.configurations, stop: found.stop })
}
