//! The verdict: which inputs are doomed, which can settle both ways, and which settle wrongly.

use cpn_mdd::thresholds::Set;
use cpn_net::{Marking, PairNet, Run};
use cpn_protocol::{Predicate, Protocol};
use cpn_runtime::{Budget, Stop};

use crate::backward::Predecessors;
use crate::basins::Basins;
use crate::inputs::restrict::Restriction;
use crate::inputs::{InputSet, Ranges, Space, sample};
use crate::local::lost;
use crate::run::{Refutation, changes_into, replay};
use crate::system::System;
use crate::table::Table;
use crate::walk;

/// Most protocols are decided in fewer steps than this, and random runs cost about as much.
const EFFORT_BEFORE_WALKS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Otherwise the question is only whether every input converges.
    pub uses_computes: bool,
    /// The steps after which each phase gives up, with [`Stop::Limit`].
    pub effort: u64,
}

#[derive(Clone, Debug)]
pub enum Decision<Fault = Refutation> {
    Correct(Box<Computed>),
    Incorrect(Fault),
    /// Some move changes both of its agents, or the protocol has too many states, or leaders,
    /// other rules than on pairs, or a goal.
    NotApplicable,
}

/// Every judged input converges, and to the value of `computes` if that was asked.
#[derive(Clone, Debug)]
pub struct Computed {
    /// Of the judged inputs, it has those that converge to true.
    pub accepted: InputSet,
    pub sizes: Sizes,
}

/// The sizes of the sets of configurations that decided a protocol, counted in constraints.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Sizes {
    /// The states that inputs can produce, after merging those that behave alike.
    pub states: usize,
    /// The set that can reach a stable consensus on true.
    pub settling_on_true: usize,
    /// The same for false.
    pub settling_on_false: usize,
    /// The set that can leave both of them. It holds no input.
    pub doomed: usize,
    /// The work of the search, which is the same on every machine.
    pub steps: u64,
}

pub fn decide(protocol: &Protocol, options: Options, budget: &Budget) -> Result<Decision, Stop> {
    budget.begin("deciding the protocol exactly");
    if protocol.beyond_pairs().is_some() || protocol.goal.is_some() {
        return Ok(Decision::NotApplicable);
    }
    let Some(table) = Table::of(protocol, budget)? else { return Ok(Decision::NotApplicable) };
    let claim = protocol.computes.as_ref().filter(|_| options.uses_computes);
    let question = Question { table: &table, claim, effort: options.effort, budget };
    let answer = |effort| question.checked(effort, |basins| question.answer(basins));
    let first_effort = options.effort.min(EFFORT_BEFORE_WALKS);
    let decision = match answer(first_effort) {
        Err(Stop::Limit(reason)) => match walk::refute(&table, claim, budget)? {
            Some(refutation) => Ok(Decision::Incorrect(refutation)),
            None if first_effort < options.effort => answer(options.effort),
            None => Err(Stop::Limit(reason)),
        },
        outcome => outcome,
    }?;
    match (&decision, &protocol.precondition) {
        (Decision::Incorrect(found), Some(judged)) if !judged.holds(&found.input)? => {
            question.checked(options.effort, |basins| question.answer_within(basins, judged))
        }
        _ => Ok(decision),
    }
}

struct Question<'a> {
    table: &'a Table<'a>,
    claim: Option<&'a Predicate>,
    effort: u64,
    budget: &'a Budget,
}

impl Question<'_> {
    /// Finds the basins, and what `answer` makes of them, which counts only if no limit was met.
    fn checked(
        &self,
        effort: u64,
        answer: impl FnOnce(&mut Basins) -> Result<Decision, Stop>,
    ) -> Result<Decision, Stop> {
        let mut basins = Basins::new(self.table, effort, self.budget)?;
        let decision = answer(&mut basins);
        basins.system.sets.check().and(decision)
    }

    fn answer(&self, basins: &mut Basins) -> Result<Decision, Stop> {
        let Basins { system, settling, .. } = basins;
        let (mut space, [no, yes], claimed) =
            self.inputs_of(system, settling.each_ref(), self.claim)?;
        let both = space.sets.and(no, yes);
        let wrong = claimed.map(|claimed| {
            let wrong = [space.sets.and(no, claimed), space.sets.without(yes, claimed)];
            space.sets.any_of(wrong)
        });
        let found = space.smallest(wrong.unwrap_or(both))?;
        let accepted = InputSet { space, set: yes };
        if let Some(input) = found {
            return self.settled_wrongly(basins, input);
        }

        let doomed = basins.doomed(true)?;
        let (mut space, [doomed_inputs], _) =
            self.inputs_of(&mut basins.system, [&doomed], None)?;
        if let Some(input) = space.smallest(doomed_inputs)? {
            let run = self.run(&mut basins.system, &doomed, &input)?;
            return Ok(Decision::Incorrect(Refutation { input, runs: vec![(run, None)] }));
        }

        if self.claim.is_some() && claimed.is_none() {
            let unknown = "every input converges, but the exact method cannot compare the result \
                           with `computes`, which is no interval predicate of moderate size";
            let protocol = self.table.protocol;
            let differs = |input: &Marking| {
                Ok(protocol.judges(input)?
                    && protocol.expected(input)? != Some(accepted.contains(input)))
            };
            let (symbols, has_data) = (self.table.inputs.len(), protocol.has_data());
            let input = sample::sample_input(symbols, has_data, differs, self.budget)?;
            return self.settled_wrongly(basins, input.ok_or(Stop::Limit(unknown.into()))?);
        }
        Ok(self.correct(accepted, basins, &doomed))
    }

    /// The same for the inputs that satisfy `judged`, once another input has failed.
    fn answer_within(&self, basins: &mut Basins, judged: &Predicate) -> Result<Decision, Stop> {
        let Basins { system, settling: [no, yes], .. } = basins;
        let wrong = match self.claim {
            None => self.smallest_in(system, [no, yes], judged)?,
            Some(claim) => {
                let [true_ones, false_ones] = [claim.clone(), !claim.clone()]
                    .map(|own| Predicate::all([judged.clone(), own]));
                let first = self.smallest_in(system, [no], &true_ones)?;
                let second = self.smallest_in(system, [yes], &false_ones)?;
                first.into_iter().chain(second).min_by_key(Marking::size)
            }
        };
        if let Some(input) = wrong {
            return self.settled_wrongly(basins, input);
        }
        // The first doomed inputs need not be judged ones.
        let doomed = basins.doomed(false)?;
        if let Some(input) = self.smallest_in(&mut basins.system, [&doomed], judged)? {
            let run = self.run(&mut basins.system, &doomed, &input)?;
            return Ok(Decision::Incorrect(Refutation { input, runs: vec![(run, None)] }));
        }
        let (space, [set], _) = self.inputs_of(&mut basins.system, [&basins.settling[1]], None)?;
        Ok(self.correct(InputSet { space, set }, basins, &doomed))
    }

    /// A smallest input that satisfies `condition` and lies in all of `wholes`.
    fn smallest_in<const N: usize>(
        &self,
        system: &mut System,
        wholes: [&Predecessors; N],
        condition: &Predicate,
    ) -> Result<Option<Marking>, Stop> {
        let (mut space, sets, allowed) = self.inputs_of(system, wholes, Some(condition))?;
        let unknown = "the exact method needs `precondition` and `computes` to be interval \
                       predicates of moderate size";
        let allowed = allowed.ok_or(Stop::Limit(unknown.into()))?;
        let all = sets.into_iter().fold(allowed, |all, set| space.sets.and(all, set));
        space.smallest(all)
    }

    fn correct(&self, accepted: InputSet, basins: &Basins, doomed: &Predecessors) -> Decision {
        let [settling_on_false, settling_on_true] =
            basins.settling.each_ref().map(Predecessors::len);
        let (states, doomed, steps) =
            (self.table.places.len(), doomed.len(), basins.system.sets.steps());
        let sizes = Sizes { states, settling_on_true, settling_on_false, doomed, steps };
        Decision::Correct(Box::new(Computed { accepted, sizes }))
    }

    /// The inputs in each of some sets, and those of `claim` if it has a diagram.
    fn inputs_of<const N: usize>(
        &self,
        system: &mut System,
        wholes: [&Predecessors; N],
        claim: Option<&Predicate>,
    ) -> Result<(Space, [Set; N], Option<Set>), Stop> {
        let (protocol, mut parts) = (self.table.protocol, Vec::new());
        let mut ranges = Ranges::new(protocol.inputs.len());
        for whole in wholes {
            let part = Restriction::new(self.table, &mut system.sets, whole)?;
            part.refine(&system.sets, &mut ranges);
            parts.push(part);
        }
        let Self { effort, budget, .. } = *self;
        let claimed = claim.map(|claim| {
            InputSet::refining(ranges.clone(), claim, protocol.has_data(), effort, budget)
        });
        let (mut space, claimed) = match claimed {
            Some(Ok(InputSet { space, set })) => (space, Some(set)),
            None | Some(Err(Stop::Limit(_))) => {
                (Space::new(protocol.has_data(), ranges, effort, budget)?, None)
            }
            Some(Err(stop)) => return Err(stop),
        };
        let mut sets = [Set::NONE; N];
        for (set, part) in sets.iter_mut().zip(parts) {
            *set = part.inputs(&system.sets, &mut space)?;
        }
        Ok((space, sets, claimed))
    }

    /// The input can settle on an output that the claim denies, or without a claim on both.
    fn settled_wrongly(&self, basins: &mut Basins, input: Marking) -> Result<Decision, Stop> {
        let expected = self.claim.map(|claim| claim.holds(&input)).transpose()?;
        let mut runs = Vec::new();
        for output in [false, true].into_iter().filter(|&output| Some(output) != expected) {
            let run =
                self.run(&mut basins.system, &basins.settling[usize::from(output)], &input)?;
            if self.table.protocol.consensus(run.end()) != Some(output) {
                return Err(lost());
            }
            runs.push((run, Some(output)));
        }
        Ok(Decision::Incorrect(Refutation { input, runs }))
    }

    fn run(&self, system: &mut System, into: &Predecessors, input: &Marking) -> Result<Run, Stop> {
        system.sets.lift_limit();
        replay(self.table, input, &changes_into(self.table, system, into, input)?, self.budget)
    }
}
