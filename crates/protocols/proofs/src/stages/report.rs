//! A proof, or the place where one got stuck, as people read it. Stages and invariants are numbered
//! from 1, and counts are written as in docs/reference/proofs.md.

use std::fmt;

use cpn_net::Names;
use cpn_protocol::predicate::text_in;
use itertools::Itertools;
use serde::Serialize;

use super::claim::Claim;
use super::invariant::Invariant;
use super::listing::Listing;
use super::moves::Places;
use super::phrases::Phrases;
use super::reach::{Lemma, Refutation};
use super::search::DeadEnd;
use super::stage::{Ending, Reason, Stage, StageGraph, Step};
use super::view::View;

/// A proof that no fair run keeps returning to a wrong output.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Each before its children.
    pub stages: Vec<StageReport>,
    /// Numbered from 1.
    pub invariants: Vec<String>,
}

/// What is known about the runs of some inputs from some moment on.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StageReport {
    /// Its number, from 1.
    pub stage: usize,
    /// Each case of the predicate has one stage without a parent.
    pub parent: Option<usize>,
    /// The inputs of its case, as a predicate.
    pub inputs: String,
    /// Their right output. With `None`, the claim is that two runs from one input agree.
    pub output: Option<bool>,
    /// Then the claim is about the goal, and `inputs` also says how a configuration breaks it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub breaks_goal: bool,
    /// How many data are singled out, as `d1`, `d2` and so on.
    pub singled_out: usize,
    /// What the stage assumes beyond its parent.
    pub assumption: Option<String>,
    /// In order.
    pub steps: Vec<StepReport>,
    /// The invariants that exclude a wrong output, or `None` if the stage is split.
    pub closed_by: Option<Vec<usize>>,
}

/// Some rules stop occurring, or the configuration under study cannot have some agents.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct StepReport {
    /// Why.
    pub argument: Argument,
    /// The count that the argument is about, the agents that could start `run`, the sets of a
    /// basis, or the equation of a sum.
    pub count: String,
    /// The names that this step gives to the data of two agents, for its invariants.
    pub further_data: Vec<String>,
    /// The rules of a run that the argument is about, in order.
    pub run: Vec<String>,
    /// The rules that die.
    pub dead_rules: Vec<String>,
    /// Rules that die for some states or data only.
    pub partly_dead_rules: Vec<String>,
    /// Those that the argument uses.
    pub invariants: Vec<usize>,
}

/// Why some rules stop occurring. It displays as its name in JSON, such as `ranking`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Argument {
    /// No run can be the first to raise the count from zero.
    Unreachable,
    /// The rules lower the count, and no live rule raises it.
    #[default]
    Ranking,
    /// The rules lower the count until none is enabled, and no live rule enables one again.
    Layer,
    /// The count is zero, and no live rule raises it from zero.
    Siphon,
    /// The agents can make a run that enables a dead rule, so the suspect does not have them.
    Exit,
    /// The agents can make a run that lowers the count that is least in the suspect.
    Descent,
    /// These are the least sets of agents that can come to enable a dead rule.
    Basis,
    /// The equation or inequality holds for each datum that has no name, and so for their sum.
    Sum,
}

/// A stage that could be neither closed nor split.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stuck {
    /// The inputs of its case, as a predicate.
    pub inputs: String,
    /// Their right output. With `None`, the claim is that two runs from one input agree.
    pub output: Option<bool>,
    /// Then the claim is about the goal, and `inputs` also says how a configuration breaks it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub breaks_goal: bool,
    /// Those of the stage and its ancestors.
    pub assumptions: Vec<String>,
    /// The rules that were not shown to die.
    pub live_rules: Vec<String>,
    /// An input of the case.
    pub input: String,
    /// A configuration with a wrong output, or on the way to one, that could not be excluded for it.
    pub configuration: String,
}

impl Argument {
    /// The argument as a clause, in which "this" is the count and "they" are the rules.
    pub fn reason(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Unreachable => ("unreachable", "no run raises this from 0"),
            Self::Ranking => ("ranking", "they lower this, and no live rule raises it"),
            Self::Layer => {
                ("layer", "they lower this until all are disabled, and then stay disabled")
            }
            Self::Siphon => ("siphon", "this is 0, and no live rule raises it from 0"),
            Self::Exit => ("exit", "they would enable a dead rule"),
            Self::Descent => ("descent", "they would lower the count that is least"),
            Self::Basis => ("basis", "each can come to enable a dead rule"),
            Self::Sum => {
                ("sum", "this holds for each datum that has no name, and so for their sum")
            }
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.words().0)
    }
}

impl StageGraph {
    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for case in &self.cases {
            report.add_stage(&self.listing, &case.claim, &case.first, None);
        }
        report
    }
}

impl Report {
    fn add_stage(
        &mut self,
        listing: &Listing,
        claim: &Claim,
        stage: &Stage,
        parent: Option<usize>,
    ) {
        let (words, mut steps) =
            (Phrases::of(View { listing, singled: stage.singled }), Vec::new());
        stage.steps.iter().for_each(|step| self.add_step(words, claim, step, &mut steps));
        let (closed_by, children) = match &stage.ending {
            Ending::Contradiction(why) => (Some(self.cite(words, claim, why, &mut steps)), &[][..]),
            Ending::Split(children) => (None, &children[..]),
        };
        let number = self.stages.len() + 1;
        self.stages.push(StageReport {
            stage: number,
            parent,
            inputs: text_in(&listing.protocol, &claim.condition),
            output: claim.output,
            breaks_goal: claim.breaks_goal,
            singled_out: stage.singled,
            assumption: words.assumption(&stage.assumption),
            steps,
            closed_by,
        });
        children.iter().for_each(|child| self.add_stage(listing, claim, child, Some(number)));
    }

    fn add_step(
        &mut self,
        words: Phrases,
        claim: &Claim,
        step: &Step,
        steps: &mut Vec<StepReport>,
    ) {
        let (argument, count, why) = match &step.reason {
            Reason::Ranking(found) => (Argument::Ranking, words.proportional(&found.weights), None),
            Reason::Layer(found) => (Argument::Layer, words.proportional(&found.weights), None),
            Reason::Deserted(places, why) => (Argument::Siphon, words.count(places), Some(why)),
            Reason::Unreachable(places, why) => {
                (Argument::Unreachable, words.count(places), Some(why))
            }
        };
        let invariants = why.map(|why| self.cite(words, claim, why, steps)).unwrap_or_default();
        let cited = why.filter(|_| !invariants.is_empty()).map_or(0, |why| why.singled);
        let names = |rules: &[usize]| rule_names(words.view.listing, rules).unique().collect();
        steps.push(StepReport {
            further_data: (words.introduced + 1..=cited).map(|c| words.class_name(c)).collect(),
            dead_rules: names(&step.dead_rules),
            partly_dead_rules: names(&step.weakened_rules),
            invariants,
            argument,
            count,
            run: Vec::new(),
        });
    }

    /// The numbers of a refutation's invariants. They, and its other lemmas, are listed if they are new.
    fn cite(
        &mut self,
        words: Phrases,
        claim: &Claim,
        why: &Refutation,
        steps: &mut Vec<StepReport>,
    ) -> Vec<usize> {
        let words = Phrases { view: View { singled: why.singled, ..words.view }, ..words };
        let mut numbers = Vec::new();
        for lemma in &why.lemmas {
            let step = |argument, count| StepReport { argument, count, ..Default::default() };
            let step = match lemma {
                Lemma::Invariant(invariant) => {
                    numbers.push(self.number(words, invariant, &why.unreachable));
                    continue;
                }
                Lemma::Exit(exit) => {
                    let argument = exit.dead_end.map_or(Argument::Descent, |_| Argument::Exit);
                    let run = rule_names(words.view.listing, exit.run.iter().map(|it| &it.rule));
                    StepReport {
                        run: run.collect(),
                        ..step(argument, words.pattern(&exit.pattern))
                    }
                }
                Lemma::Basis(basis) => {
                    step(Argument::Basis, basis.patterns().map(|it| words.pattern(it)).join("; "))
                }
                Lemma::Summation(found) => {
                    let introduced = words.introduced.min(found.why.singled - 1);
                    let own = Phrases { introduced, ..words };
                    StepReport {
                        invariants: self.cite(own, claim, &found.why, steps),
                        further_data: vec![own.class_name(found.why.singled)],
                        ..step(Argument::Sum, words.summation(&claim.sums, &found.form))
                    }
                }
            };
            if !steps.iter().any(|old| (old.argument, &old.count) == (step.argument, &step.count)) {
                steps.push(step);
            }
        }
        numbers.into_iter().sorted_unstable().dedup().collect()
    }

    fn number(&mut self, words: Phrases, invariant: &Invariant, unreachable: &Places) -> usize {
        let mut text = words.invariant(invariant);
        if !unreachable.is_empty() && !matches!(invariant, Invariant::Explored(_)) {
            text += &format!(", while {} is 0", words.count(unreachable));
        }
        1 + self.invariants.iter().position(|known| *known == text).unwrap_or_else(|| {
            self.invariants.push(text);
            self.invariants.len() - 1
        })
    }
}

impl Stuck {
    pub(super) fn at(listing: &Listing, claim: &Claim, dead_end: &DeadEnd) -> Self {
        let suspect = &dead_end.suspects[0];
        let words = |singled| Phrases::of(View { listing, singled });
        let path = dead_end.path.iter();
        let last = words(suspect.input.len() - 1);
        Self {
            inputs: text_in(&listing.protocol, &claim.condition),
            output: claim.output,
            breaks_goal: claim.breaks_goal,
            assumptions: path.filter_map(|(singled, a)| words(*singled).assumption(a)).collect(),
            live_rules: rule_names(listing, &dead_end.live_rules).unique().collect(),
            input: last.input(&suspect.input),
            configuration: last.configuration(suspect.now.iter().copied().enumerate()),
        }
    }
}

fn rule_names<'a>(
    listing: &Listing,
    rules: impl IntoIterator<Item = &'a usize>,
) -> impl Iterator<Item = String> {
    rules.into_iter().map(|&rule| listing.protocol.transition_name(rule).into_owned())
}
