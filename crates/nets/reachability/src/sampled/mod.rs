//! The properties of a colored net that is not unfolded, and whose steps are too many to list.
//!
//! Its `skeleton` has all its runs, so what the portfolio rules out there cannot happen. What the
//! portfolio finds there guides `walks` on the net itself, which give the witnesses. Its invariants by key
//! rule out some of what is left.

mod skeleton;
mod walks;

use cpn_net::{Marking, Property, Sampling, Statement, TransitionSystem};
use cpn_runtime::tuning::reachability::{BEFORE_INVARIANTS, SAMPLED_TURNS, WALK_SHARE};
use cpn_runtime::{Budget, Stop, Technique};

use self::skeleton::Skeleton;
use self::walks::Walks;
use crate::bounds::{Bounds, Finding, Findings};
use crate::request::{Listener, Options, Outcome};

pub(crate) fn answer(
    (system, sampling): (&dyn TransitionSystem, &dyn Sampling),
    start: &Marking,
    properties: &[Property],
    options: Options,
    budget: &Budget,
    listener: &mut Listener,
) -> Result<Outcome, Stop> {
    let mut bounds = Bounds::new(properties);
    let origin = sampling.cursor(start, budget);
    let mut walks = Walks::new(&*origin, start, properties, budget);
    let mut skeleton = Skeleton::new((system, sampling), start, properties);
    let (mut effort, most) = (SAMPLED_TURNS.first, options.effort.unwrap_or(u64::MAX));
    let stop = 'turns: loop {
        let asked = Options { effort: Some(effort.min(most)), ..options };
        let (mut proved, mut seen) = (Vec::new(), Vec::new());
        let (guides, walked) = rayon::join(
            || {
                // Most properties are settled by then, and need no invariants.
                if effort >= BEFORE_INVARIANTS {
                    refute((sampling, start), properties, &bounds, budget, &mut proved);
                }
                skeleton.as_mut().map(|it| it.ask(&bounds, asked, budget, &mut proved))
            },
            || walks.run(WALK_SHARE.saturating_mul(effort.min(most)), &bounds, &mut seen),
        );
        for (finding, method) in proved.into_iter().chain(seen) {
            if let Some((property, verdict)) = bounds.record(finding, method)?
                && listener(property, verdict).is_break()
            {
                break 'turns None;
            }
        }
        match guides.transpose().and_then(|guides| walked.map(|()| guides)) {
            Err(fault @ Stop::Fault(_)) => return Err(fault),
            _ if bounds.open_count() == 0 => break None,
            Err(stop) => break Some(stop),
            Ok(_) if effort >= most => break Some(Stop::spent_effort()),
            Ok(guides) => walks.guides.extend(guides.into_iter().flatten()),
        }
        effort = SAMPLED_TURNS.after(effort);
    };
    Ok(Outcome { verdicts: bounds.verdicts(), configurations: 0, stop })
}

/// Notes the properties that no marking can improve on, by the invariants.
fn refute(
    (sampling, start): (&dyn Sampling, &Marking),
    properties: &[Property],
    bounds: &Bounds,
    budget: &Budget,
    findings: &mut Findings,
) {
    let Some(is_ruled_out) = sampling.refuter(start, budget) else { return };
    for (index, property) in properties.iter().enumerate() {
        if let Some(best) = bounds.best_if_open(index)
            && let Some((condition, value)) = property.improvement(best)
            && is_ruled_out(&Statement::Counts(condition), value)
        {
            findings.push((Finding::AtMost(index, best, None), Technique::Structure.into()));
        }
    }
}
