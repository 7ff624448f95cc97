//! Puts the questions that are still open to one form of a model after another.

use cpn_certify::answers::Asked;
use cpn_formats::Source;
use cpn_formats::property::Subjects;
use cpn_net::{Property, Question, Runs, Term};
use cpn_reachability::Options;
use cpn_runtime::Budget;
use cpn_runtime::tuning::colored::FOR_RUNS;
use cpn_verdict::{Value, Verdict};
use itertools::Itertools;

use super::{Answer, Finding, Request, admit_fairness, admit_pins};
use crate::advice::advised;
use crate::colored::{Asker, NO_RUN, Turn, needs_run, of_reduced};
use crate::marking::Vocabulary;
use crate::{Error, Model, Start, Stop};

pub(super) struct Asking<'a> {
    model: &'a Model,
    request: &'a Request,
    listener: &'a mut (dyn FnMut(&Finding) + Send),
    sources: Vec<Source>,
    /// As the sampled net has them.
    questions: Vec<Question>,
    /// What a reduced net has settled, while other forms look for the runs.
    runless: Vec<(usize, Finding)>,
    /// Without results, until a form has been asked.
    pub(super) answer: Answer,
}

impl<'a> Asking<'a> {
    pub(super) fn new(
        model: &'a Model,
        request: &'a Request,
        listener: &'a mut (dyn FnMut(&Finding) + Send),
    ) -> Self {
        let (results, configurations) = (Vec::new(), 0_u64.into());
        let answer = Answer {
            results,
            configurations,
            certification: None,
            every_choice: model.every_choice(),
            stop: None,
        };
        Self {
            model,
            request,
            listener,
            sources: Vec::new(),
            questions: Vec::new(),
            runless: Vec::new(),
            answer,
        }
    }

    fn is_open(&self) -> bool {
        self.answer.results.iter().any(|found| found.methods.is_empty())
    }

    /// If a form has been asked, and has left no question or no time for another.
    pub(super) fn answer_if_over(&mut self, budget: &Budget) -> Option<Answer> {
        let late = budget.check_time().err();
        if late.is_some() {
            self.do_without_runs();
        }
        let stop = late.filter(|_| self.is_open());
        let is_over = !self.answer.results.is_empty() && (!self.is_open() || stop.is_some());
        is_over.then(|| Answer { stop, ..self.answer.clone() })
    }

    fn do_without_runs(&mut self) {
        for (index, finding) in std::mem::take(&mut self.runless) {
            if self.answer.results[index].methods.is_empty() {
                self.model.options.warn(format!("{}: {NO_RUN}", finding.id));
                (self.listener)(&finding);
                self.answer.results[index] = finding;
            }
        }
        self.answer.stop = self.answer.stop.take().filter(|_| self.is_open());
    }

    /// Gives all questions as this form has them, and their text.
    pub(super) fn ask(
        &mut self,
        Turn { content, effort, is_reduced, only }: Turn,
        budget: &Budget,
    ) -> Result<(Vec<Question>, Asked), Error> {
        let Self { model, request, listener, sources, runless, answer, .. } = self;
        let (start, system) = (request.start.least_marking(content)?, content.system());
        let any_start = request.start == Start::Initial;
        let has_many_starts =
            any_start && content.net().is_some_and(|net| !net.unbounded_initial.is_empty());
        let (subjects, only_start) =
            (&Subjects::of(content), (!has_many_starts).then_some(&start.marking));
        let (named, asked) = model.properties(request, subjects, only_start, sources, budget)?;
        named
            .iter()
            .try_for_each(|it| admit_fairness(&it.id, &it.question, system, request.fair))?;
        named.iter().try_for_each(|it| admit_pins(&it.id, &it.question, has_many_starts))?;
        let (ids, all): (Vec<_>, Vec<_>) =
            named.into_iter().map(|it| ((it.id, it.logic), it.question)).unzip();
        budget.begin("searching");
        if answer.results.is_empty() {
            answer.results = ids.iter().map(|id| Finding::new(id, &Verdict::default())).collect();
            model.options.begin_answer(answer.clone());
        }
        let is_asked = |&index: &usize| {
            answer.results[index].methods.is_empty()
                && only.is_none_or(|some| some.contains(&index))
                && (system.sampling().is_none() || needs_no_listing(&all[index]))
        };
        let open = (0..all.len()).filter(is_asked).collect_vec();
        let questions = open.iter().map(|&index| all[index].clone()).collect_vec();
        let first_shown = if request.witness { 0 } else { ids.len() - request.properties.len() };
        let first_witnessed = if request.certificate.is_some() { 0 } else { first_shown };
        let lacks_only_runs =
            !open.is_empty() && open.iter().all(|index| runless.iter().any(|it| it.0 == *index));
        let effort = effort.or(lacks_only_runs.then_some(FOR_RUNS));
        let options = cpn_questions::Options {
            is_fair: request.fair,
            first_witnessed: open.partition_point(|&index| index < first_witnessed),
            query: Options {
                any_start,
                effort,
                ..Options::with_limit(request.unbounded_limit, budget)
            },
        };
        // `None` if the verdict is of no use without its run.
        let finding = |index: usize, verdict: &Verdict| match is_reduced {
            true if index >= first_shown && needs_run(verdict) => None,
            true => Some(Finding::new(&ids[index], &of_reduced(verdict))),
            false => Some(Finding::new(&ids[index], verdict)),
        };
        let mut tell = |at: usize, verdict: &Verdict| {
            let Some(finding) = finding(open[at], verdict) else { return };
            listener(&finding);
            model.options.add_to_answer(|so_far: &mut Answer| so_far.results[open[at]] = finding);
        };
        let terms = questions.iter().flat_map(Question::terms).collect_vec();
        let outcome = model.run(content, &start, (&[], &terms), budget, |system| {
            Ok(cpn_questions::answer(
                system,
                &start.marking,
                &questions,
                options,
                budget,
                &mut tell,
            )?)
        })?;
        let words = Vocabulary::of(content).with_data(&start.data_names);
        for (&index, verdict) in open.iter().zip(&outcome.verdicts) {
            match (answer.results[index].value, verdict.value) {
                (Value::AtLeast(old), Value::AtLeast(new)) if old > new => continue,
                (_, Value::Unknown) => continue,
                _ => {}
            }
            let (Some(mut finding), id) = (finding(index, verdict), &ids[index].0) else {
                runless.push((index, Finding::new(&ids[index], &of_reduced(verdict))));
                continue;
            };
            match (index >= first_shown).then(|| finding.add_runs(system, &words, budget)) {
                None | Some(Ok(())) => {}
                Some(Err(fault @ Stop::Fault(_))) => return Err(fault.into()),
                Some(Err(why)) => {
                    model.options.warn(format!("{id}: its run is not shown, since {why}"))
                }
            }
            answer.results[index] = finding;
        }
        (answer.configurations, answer.stop) =
            (outcome.configurations.into(), outcome.stop.map(advised));
        if !is_reduced && effort.is_none_or(|effort| effort >= FOR_RUNS) {
            self.do_without_runs();
        }
        Ok((all, asked))
    }
}

impl Asker for Asking<'_> {
    fn take_turn(&mut self, turn: Turn, budget: &Budget) -> Result<bool, Error> {
        // For a slice, `properties` has made this test.
        if turn.is_reduced && turn.only.is_none() {
            let (direct, start) = (self.model.as_read(), &self.request.start);
            let (subjects, start) = (&Subjects::of(direct), &start.marking(direct)?.marking);
            let (named, _) = self.model.properties(
                self.request,
                subjects,
                Some(start),
                &mut self.sources,
                budget,
            )?;
            if named.is_empty() || !named.iter().all(|it| ignores_colors(&it.question)) {
                return Ok(true);
            }
        }
        let (questions, _) = self.ask(turn, budget)?;
        if !turn.is_reduced {
            self.questions = questions;
        }
        Ok(self.is_open())
    }

    fn shows_runs(&self) -> bool {
        self.request.witness || !self.request.properties.is_empty()
    }

    fn properties(&self) -> Vec<(usize, Property)> {
        if !self.questions.iter().all(ignores_colors) {
            return Vec::new();
        }
        let property = |question: &Question| match question {
            Question::Reachability(property) => Some(property.clone()),
            Question::Temporal(formula) => formula.as_reachability().and_then(|(runs, it)| {
                let kind =
                    if runs == Runs::Some { Property::Reachable } else { Property::Invariant };
                it.condition().cloned().map(kind)
            }),
            Question::FromSomeStart(_) | Question::Highest(_) => None,
        };
        let open = self
            .questions
            .iter()
            .enumerate()
            .filter(|it| self.answer.results[it.0].methods.is_empty());
        open.filter_map(|(index, question)| Some((index, property(question)?))).collect()
    }
}

/// A reduced net is asked only if all questions do, since it may lack the colors that one names.
fn ignores_colors(question: &Question) -> bool {
    needs_no_listing(question) && question.terms().is_empty()
}

/// Following a value and naming a binding take lists of all steps.
fn needs_no_listing(question: &Question) -> bool {
    let mut names_binding = false;
    for term in question.terms() {
        term.clone().visit(&mut |it| names_binding |= matches!(it, Term::Enabled(..)));
    }
    match question {
        Question::Reachability(_) => true,
        Question::Temporal(formula) => !names_binding && formula.pins().is_empty(),
        Question::FromSomeStart(formula) => !names_binding && formula.pins().is_empty(),
        Question::Highest(_) => false,
    }
}
