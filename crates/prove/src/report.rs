//! A proof, or the place where one got stuck, as people read it.

use cpn_protocol::Predicate;
use itertools::Itertools;

use crate::claim::Claim;
use crate::reach::Refutation;
use crate::search::DeadEnd;
use crate::stage::{Ending, Proof, Reason, Stage, Step};
use crate::table::Table;
use crate::view::View;

/// The stages of a proof, each before its children. Counts are written as in docs/proofs.md.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub stages: Vec<StageReport>,
    pub invariants: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct StageReport {
    /// An index into [`Report::stages`]. Each case of the predicate has one stage without parent.
    pub parent: Option<usize>,
    /// The inputs of the stage's case, and their right output.
    pub inputs: Predicate,
    pub output: bool,
    /// How many data are singled out, as `d1`, `d2` and so on.
    pub singled_out: usize,
    /// What the stage assumes beyond its parent.
    pub assumption: Option<String>,
    pub steps: Vec<StepReport>,
    /// The invariants that exclude a wrong output, or `None` if the stage is split.
    pub closed_by: Option<Vec<usize>>,
}

/// Some rules stop occurring.
#[derive(Clone, Debug)]
pub struct StepReport {
    pub argument: Argument,
    /// The count that the argument is about.
    pub count: String,
    pub dead_rules: Vec<String>,
    /// Rules that die for some states or data only.
    pub partly_dead_rules: Vec<String>,
    /// Indices into [`Report::invariants`].
    pub invariants: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// No run can be the first to raise the count from zero.
    Unreachable,
    /// The rules lower the count, and no live rule raises it.
    Ranking,
    /// The rules lower the count until none is enabled, and no live rule enables one again.
    Layer,
    /// The count is zero, and no live rule raises it from zero.
    Siphon,
}

/// A stage that could be neither closed nor split.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// The inputs of its case, and their right output.
    pub inputs: Predicate,
    pub output: bool,
    pub assumptions: Vec<String>,
    pub live_rules: Vec<String>,
    /// An input, and a configuration with a wrong output that could not be excluded for it.
    pub input: String,
    pub configuration: String,
}

impl Proof {
    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for case in &self.cases {
            report.add_stage(&self.table, &case.claim, &case.first, None);
        }
        report
    }
}

impl Report {
    fn add_stage(&mut self, table: &Table, claim: &Claim, stage: &Stage, parent: Option<usize>) {
        let view = View { table, singled: stage.singled };
        let steps = stage.steps.iter().map(|step| self.step(view, step)).collect();
        let (closed_by, children) = match &stage.ending {
            Ending::Contradiction(refutation) => (Some(self.cite(table, refutation)), &[][..]),
            Ending::Split(children) => (None, &children[..]),
        };
        let index = self.stages.len();
        self.stages.push(StageReport {
            parent,
            inputs: claim.condition.to_predicate(),
            output: claim.output,
            singled_out: stage.singled,
            assumption: view.assumption_text(&stage.assumption),
            steps,
            closed_by,
        });
        children.iter().for_each(|child| self.add_stage(table, claim, child, Some(index)));
    }

    fn step(&mut self, view: View, step: &Step) -> StepReport {
        let (argument, count, refutation) = match &step.reason {
            Reason::Ranking(found) => (Argument::Ranking, view.weighted_text(&found.weights), None),
            Reason::Layer(found) => (Argument::Layer, view.weighted_text(&found.weights), None),
            Reason::Deserted(places, why) => (Argument::Siphon, view.count_text(places), Some(why)),
            Reason::Unreachable(places, why) => {
                (Argument::Unreachable, view.count_text(places), Some(why))
            }
        };
        StepReport {
            argument,
            count,
            dead_rules: rule_names(view.table, &step.dead_rules),
            partly_dead_rules: rule_names(view.table, &step.weakened_rules),
            invariants: refutation.map(|why| self.cite(view.table, why)).unwrap_or_default(),
        }
    }

    /// The numbers of a refutation's invariants, which are listed if they are new.
    fn cite(&mut self, table: &Table, refutation: &Refutation) -> Vec<usize> {
        let view = View { table, singled: refutation.singled };
        let number = |mut text: String| {
            if !refutation.unreachable.is_empty() {
                text += &format!(", while {} is 0", view.count_text(&refutation.unreachable));
            }
            self.invariants.iter().position(|known| *known == text).unwrap_or_else(|| {
                self.invariants.push(text);
                self.invariants.len() - 1
            })
        };
        let texts = refutation.invariants.iter().map(|invariant| view.invariant_text(invariant));
        texts.map(number).sorted_unstable().dedup().collect()
    }
}

impl Stuck {
    pub(crate) fn at(table: &Table, claim: &Claim, dead_end: &DeadEnd) -> Self {
        let suspect = &dead_end.suspects[0];
        let view = View { table, singled: suspect.input.len() - 1 };
        let symbols = table.inputs.iter().map(|(symbol, _)| symbol).collect_vec();
        let states = table.states.names.iter().collect_vec();
        let assumptions = dead_end.path.iter().filter_map(|(singled, assumption)| {
            View { table, singled: *singled }.assumption_text(assumption)
        });
        Self {
            inputs: claim.condition.to_predicate(),
            output: claim.output,
            assumptions: assumptions.collect(),
            live_rules: rule_names(table, &dead_end.live_rules),
            input: view.counts_text(suspect.input.iter().map(Vec::as_slice), &symbols),
            configuration: view.counts_text(suspect.now.chunks(states.len()), &states),
        }
    }
}

fn rule_names(table: &Table, rules: &[usize]) -> Vec<String> {
    rules.iter().map(|rule| &table.rule_names[rule]).unique().cloned().collect()
}
