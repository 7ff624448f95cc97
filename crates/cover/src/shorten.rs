//! Drops the steps of a run that contribute nothing to the target.

use cpn_net::{Datum, Marking, Net, Run, Step, Token};
use rustc_hash::FxHashMap;

/// Keeps `run` as it is if a dropped step was needed to get past an inhibitor arc or a capacity.
pub(crate) fn shortened(net: &Net, run: Run) -> Run {
    let steps = contributing_steps(net, &run).filter(|steps| steps.len() < run.steps().len());
    let shorter = steps.and_then(|steps| renumbered(net, run.start(), &steps));
    shorter.filter(|shorter| net.is_target_covered(shorter.end())).unwrap_or(run)
}

fn contributing_steps<'a>(net: &Net, run: &'a Run) -> Option<Vec<&'a Step>> {
    let mut targets = net.targets.iter();
    let (target, image) =
        targets.find_map(|target| Some((target, target.embedding(run.end())?)))?;
    let placed = |token: Token| Token { datum: token.datum.and_then(|d| image[d]), ..token };
    let (mut need, mut steps) = (target.tokens().map(placed).collect::<Marking>(), Vec::new());
    for step in run.steps().iter().rev() {
        let mut before = need.clone();
        step.give.iter().for_each(|&token| _ = before.remove(token));
        step.take.iter().for_each(|&token| before.add(token));
        if need.tokens().any(|token| before.bag(token.datum).count(token.place) < token.count) {
            need = before;
            steps.push(step);
        }
    }
    steps.reverse();
    Some(steps)
}

/// Replays the steps, and numbers new data without the gaps that dropped steps leave.
fn renumbered(net: &Net, start: &Marking, steps: &[&Step]) -> Option<Run> {
    let mut numbers: FxHashMap<Datum, Datum> = (0..start.data.len()).zip(0..).collect();
    let mut run = Run::at(start.clone());
    for step in steps {
        let mut unused = run.end().data.len()..;
        let number = |&datum: &Datum| {
            *numbers.entry(datum).or_insert_with(|| unused.next().unwrap_or(datum))
        };
        run.push(net, net.step(step.transition, step.binding.iter().map(number).collect())).ok()?;
    }
    Some(run)
}
