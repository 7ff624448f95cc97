//! Puts the properties that one draft answers together to one form of a model after another.

use cpn_questions::check;
use cpn_reachability::Options;
use cpn_runtime::Budget;
use cpn_runtime::tuning::colored::FOR_RUNS;
use cpn_temporal::report::{self, Cause};
use itertools::Itertools;

use super::wording::Wording;
use super::{Answer, Bounds, Figures, Finding, Property, Request};
use crate::advice::advised;
use crate::colored::{Asker, NO_RUN, Turn, of_reduced};
use crate::workflow::{colored_sink, final_markings};
use crate::{Error, Model, Start, Stop};

pub(super) struct Claims<'a> {
    model: &'a Model,
    request: &'a Request,
    /// The faults of the merged net, while other forms look for the runs.
    runless: Vec<Finding>,
    pub(super) answer: Answer,
}

impl<'a> Claims<'a> {
    pub(super) fn new(model: &'a Model, request: &'a Request) -> Self {
        let (results, every_choice) = (Vec::new(), model.every_choice());
        let answer =
            Answer { results, figures: None, certification: None, every_choice, stop: None };
        Self { model, request, runless: Vec::new(), answer }
    }

    /// Lets the control show the answer while it grows.
    pub(super) fn begin(&mut self, properties: &[Property]) {
        self.answer.stop = None;
        let finding = |&property: &Property| {
            let known = self.answer.results.iter().find(|it| it.property == property).cloned();
            known.unwrap_or_else(|| Finding::new(property, <_>::default()))
        };
        let results = properties.iter().map(finding).collect();
        self.model.options.begin_answer(Answer { results, figures: None, ..self.answer.clone() });
    }

    /// What another form has found stays.
    pub(super) fn ask(
        &mut self,
        properties: &[Property],
        flaw: Option<String>,
        turn: Turn,
        budget: &Budget,
    ) -> Result<(), Error> {
        let wants_figures = self.request.properties.is_empty() && !turn.is_reduced;
        // These two are about very markings, which merged colors do not tell apart.
        let is_lost =
            |it| turn.is_reduced && matches!(it, Property::CanFinish | Property::Reversible);
        let is_asked = |&it: &Property| {
            it.claim().is_some()
                && !is_lost(it)
                && (wants_figures || self.answer.holds(it).is_none())
        };
        let open = properties.iter().copied().filter(is_asked).collect_vec();
        let is_listed = |it: &Property| self.answer.results.iter().any(|old| old.property == *it);
        // Without time, another form is asked only to complete the list of what is unknown.
        let was_asked =
            open.iter().all(is_listed) && wants_figures == self.answer.figures.is_some();
        let stop = match budget.check_time() {
            _ if open.is_empty() => None,
            Err(stop) if was_asked => Some(stop),
            _ => self.draft(&open, wants_figures.then_some(flaw), turn, budget)?,
        };
        if !turn.is_reduced && turn.effort.is_none_or(|effort| effort >= FOR_RUNS) {
            for finding in std::mem::take(&mut self.runless) {
                if self.answer.holds(finding.property).is_none() {
                    self.model.options.warn(format!("{}: {NO_RUN}", finding.property));
                    self.keep(finding);
                }
            }
        }
        let is_open = wants_figures || open.iter().any(|&it| self.answer.holds(it).is_none());
        self.answer.stop = stop.filter(|_| is_open).map(advised).or(self.answer.stop.take());
        Ok(())
    }

    /// With a `flaw`, even an absent one, the figures are wanted. Gives why something is unknown.
    fn draft(
        &mut self,
        open: &[Property],
        flaw: Option<Option<String>>,
        turn: Turn,
        budget: &Budget,
    ) -> Result<Option<Stop>, Error> {
        let (Self { model, request, .. }, Turn { content, effort, is_reduced, .. }) =
            (&*self, turn);
        let (start, claims) = (
            request.start.least_marking(content)?,
            &open.iter().filter_map(|it| it.claim()).collect_vec(),
        );
        let final_markings = &final_markings(content, &start.marking);
        let sink = colored_sink(content, &start.marking).filter(|_| final_markings.is_empty());
        let (any_start, wants_figures) = (request.start == Start::Initial, flaw.is_some());
        let options =
            Options { any_start, effort, ..Options::with_limit(request.unbounded_limit, budget) };
        let own = |found: &report::Finding| match is_reduced {
            true => report::Finding { verdict: of_reduced(&found.verdict), ..found.clone() },
            false => found.clone(),
        };
        let is_runless = |it: &report::Finding| {
            is_reduced
                && !it.is_true()
                && !matches!(it.cause, Some(Cause::DeadTransitions | Cause::NoConstantPlace))
        };
        budget.begin("checking");
        let wording = Wording::new(content, &start.data_names);
        let report = model.run(content, &start, (final_markings, &[]), budget, |system| {
            let start = &start.marking;
            let asked =
                check::Request { system, start, final_markings, claims, wants_figures, options };
            Ok(check::check_each(asked, sink, budget, &|claim, found| {
                let asked = open.iter().find(|it| it.claim() == Some(claim) && !is_runless(found));
                asked.inspect(|&&property| model.tell(property, &own(found), &wording));
            }))
        })?;
        for (&property, claim) in open.iter().zip(claims) {
            let (runless, found): (Vec<_>, _) =
                report.findings.get(claim).into_iter().partition(|it| is_runless(it));
            self.runless
                .extend(runless.into_iter().map(|it| wording.finding(property, Some(&own(it)))));
            if self.answer.holds(property).is_none() {
                self.keep(wording.finding(property, found.first().copied().map(own).as_ref()));
            }
        }
        if let Some(not_a_workflow) = flaw {
            let mut figures = Figures { not_a_workflow, ..wording.figures(&report) };
            let rank = |it: &Bounds| (it.bounded.is_some(), it.at_least);
            let earlier = self.answer.figures.take().into_iter().flat_map(|it| it.bounds);
            figures
                .bounds
                .iter_mut()
                .zip(earlier)
                .filter(|(new, old)| rank(&old.1) > rank(&new.1))
                .for_each(|(new, old)| *new = old);
            self.answer.figures = Some(figures);
        }
        match report.stop {
            Some(fault @ Stop::Fault(_)) => Err(fault.into()),
            stop => Ok(stop),
        }
    }

    fn keep(&mut self, finding: Finding) {
        self.answer.results.retain(|it| it.property != finding.property);
        self.answer.results.push(finding);
    }
}

impl Asker for Claims<'_> {
    fn take_turn(&mut self, turn: Turn, budget: &Budget) -> Result<bool, Error> {
        let (properties, flaw) = self.model.applicable(self.request, self.model.as_read())?;
        self.begin(&properties);
        self.ask(&properties, flaw, turn, budget)?;
        Ok(self.request.properties.is_empty()
            || properties.iter().any(|&it| self.answer.holds(it).is_none()))
    }

    fn shows_runs(&self) -> bool {
        true
    }
}
