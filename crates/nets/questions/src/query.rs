//! Hands each question to its engines, so that no hard one keeps the others waiting.

use std::ops::ControlFlow;

use cpn_net::{
    Condition, Fairness, Formula, Marking, Property, Question, Runs, Statement, Temporal,
    TransitionSystem,
};
use cpn_reachability::{Outcome, query_each};
use cpn_runtime::tuning::colored::{FEW_MARKINGS, FIRST_COVER, LAST_COVER};
use cpn_runtime::tuning::formulas::{BEFORE_LISTING, FOLLOWING, LISTED_FIRST, PROPERTIES_FIRST};
use cpn_runtime::tuning::{UNBOUNDED_GROWTH, WORK_PER_MARKING};
use cpn_runtime::{Budget, Stop, Technique};
use cpn_temporal::despite_limits;
use cpn_temporal::fairness::{Assumptions, under_fairness};
use cpn_temporal::follow::Following;
use cpn_temporal::job::Task;
use cpn_verdict::{Value, Verdict};

use crate::any_data::AnyData;
use crate::any_start;
use crate::listing::{Goal, Listing, endless};
use crate::rounds::{self, Client};
use crate::starts::Starts;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether every transition is at least weakly fair.
    pub is_fair: bool,
    /// The formulas from this index on get witnesses, which take time to find.
    pub first_witnessed: usize,
    /// The limits and the initial markings, as for reachability.
    pub query: cpn_reachability::Options,
}

/// Tells `listener` each verdict as it is found. A limit leaves some unknown, and is no error.
pub fn answer(
    system: &dyn TransitionSystem,
    start: &Marking,
    questions: &[Question],
    options: Options,
    budget: &Budget,
    listener: &mut (dyn FnMut(usize, &Verdict) + Send),
) -> Result<Outcome, Stop> {
    let outcome = Outcome::unknown(questions.len(), None);
    let mut dispatcher = Dispatcher {
        system,
        start,
        options: options.query,
        budget,
        listener,
        properties: Vec::new(),
        goals: Vec::new(),
        is_one_of_many: false,
        outcome,
    };
    let least = if options.is_fair { Fairness::Weak } else { Fairness::None };
    let (fairness, mut formulas) = (&Assumptions::new(system, least), Vec::new());
    let starts = Starts::of(system, start, options.query);
    for (index, question) in questions.iter().enumerate() {
        let routed = route(question, system, starts.is_some());
        let is_bound = matches!(routed, Question::Reachability(_) | Question::Highest(_));
        // The configurations of a protocol are listed only for bounds.
        if !system.has_portfolio() && (is_bound || system.as_pairs().is_none()) {
            dispatcher.goals.extend(Goal::of(question).map(|goal| (index, goal)));
        }
        match routed {
            Question::Reachability(property) if system.has_portfolio() => {
                dispatcher.properties.push((index, property))
            }
            Question::Reachability(_) | Question::Highest(_) => {}
            Question::FromSomeStart(formula) => {
                formulas.push((index, Temporal::Ctl(formula), true))
            }
            Question::Temporal(formula) => formulas.push((index, formula, false)),
        }
    }
    for (_, formula, _) in formulas.iter_mut().filter(|_| !fairness.is_empty()) {
        let unfit = || Stop::Fault("a formula of CTL was not refused under fairness".into());
        *formula = under_fairness(formula).ok_or_else(unfit)?;
    }
    let tasks = formulas.iter().map(|&(index, ref formula, needs_one_start)| {
        let wants_witness = index >= options.first_witnessed;
        (Task { index, formula, fairness, wants_witness }, needs_one_start)
    });
    let (following, tasks): (Vec<_>, _) = tasks.partition(|it| !it.0.formula.pins().is_empty());
    let has_goals = starts.is_none()
        && system.sampling().is_none()
        && questions.iter().any(|it| Goal::of(it).is_some());
    let any_data = has_goals.then(|| AnyData::if_endless(system, start, budget)).flatten();
    if any_data.is_some() {
        // What lies near the start gets a shortest run.
        let near = if system.as_net().is_some() {
            PROPERTIES_FIRST
        } else {
            FEW_MARKINGS as u64 * WORK_PER_MARKING
        };
        let ended = dispatcher
            .pause(near)
            .and_then(|()| dispatcher.cover(any_data.as_ref(), questions, FIRST_COVER));
        dispatcher.note(ended.err());
    }
    dispatcher.refute(questions);
    let turn = if formulas.is_empty() { Ok(()) } else { dispatcher.first_turn() };
    let ended = turn.and_then(|()| dispatcher.decide_formulas(tasks, starts));
    dispatcher.note(ended.err());
    dispatcher.follow_all(following.into_iter().map(|it| it.0).collect(), least);
    let ended = match system.has_portfolio() {
        true => dispatcher.ask_portfolio(options.query.effort),
        false => dispatcher.list_to_the_end(any_data.as_ref(), questions),
    };
    dispatcher.note(ended.err());
    let is_unknown = |verdict: &Verdict| verdict.method.is_none();
    match dispatcher.outcome.stop {
        Some(fault @ Stop::Fault(_)) => Err(fault),
        _ if dispatcher.outcome.verdicts.iter().any(is_unknown) => Ok(dispatcher.outcome),
        _ => Ok(Outcome { stop: None, ..dispatcher.outcome }),
    }
}

/// A property where the portfolio for reachability can answer, and else a formula.
fn route(question: &Question, system: &dyn TransitionSystem, has_many_starts: bool) -> Question {
    let atom = |it: &Condition| Box::new(Formula::Atom(Statement::Counts(it.clone())));
    match (question, system.has_portfolio()) {
        (Question::Reachability(Property::Reachable(goal)), false) => {
            Question::Temporal(Temporal::Ctl(Formula::Finally(Runs::Some, atom(goal))))
        }
        (Question::Reachability(Property::Invariant(claim)), false) => {
            Question::Temporal(Temporal::Ctl(Formula::Globally(Runs::All, atom(claim))))
        }
        (Question::Temporal(formula), true)
            if let Some((Runs::Some, Statement::Counts(goal))) = formula.as_reachability()
                && !has_many_starts =>
        {
            Question::Reachability(Property::Reachable(goal.clone()))
        }
        _ => question.clone(),
    }
}

struct Dispatcher<'a> {
    system: &'a dyn TransitionSystem,
    start: &'a Marking,
    options: cpn_reachability::Options,
    budget: &'a Budget,
    listener: &'a mut (dyn FnMut(usize, &Verdict) + Send),
    /// Those that are open, each with its index.
    properties: Vec<(usize, Property)>,
    /// Likewise, in a system that is no listed net.
    goals: Vec<(usize, Goal)>,
    /// Whether formulas are being decided from one of many starts, which a refutation must name.
    is_one_of_many: bool,
    outcome: Outcome,
}

impl Dispatcher<'_> {
    /// The first reason is kept, but a fault outweighs it.
    fn note(&mut self, stop: Option<Stop>) {
        if self.outcome.stop.is_none() || matches!(stop, Some(Stop::Fault(_))) {
            self.outcome.stop = stop;
        }
    }

    /// Conditions on single colors, which the portfolio does not take, in a net that is sampled.
    fn refute(&mut self, all: &[Question]) {
        let Self { system, start, budget, .. } = *self;
        let Some(sampling) = system.sampling() else { return };
        let refuter = std::cell::LazyCell::new(|| sampling.refuter(start, budget));
        for (index, question) in all.iter().enumerate() {
            if let Some(Goal::Find(statement, wanted)) = Goal::of(question)
                && !statement.terms().is_empty()
                && refuter.as_ref().is_some_and(|is_ruled_out| is_ruled_out(&statement, wanted))
            {
                self.finish(index, Ok(Verdict::new(Value::Truth(!wanted), Technique::Structure)));
            }
        }
    }

    fn first_turn(&mut self) -> Result<(), Stop> {
        self.pause(if self.goals.is_empty() { PROPERTIES_FIRST } else { LISTED_FIRST })
    }

    /// Each task comes with whether one initial marking that satisfies it is enough.
    fn decide_formulas(
        &mut self,
        tasks: Vec<(Task, bool)>,
        starts: Option<Starts>,
    ) -> Result<(), Stop> {
        let Self { system, start, options, budget, .. } = *self;
        let mut from_start = Vec::new();
        for (task, needs_one) in tasks {
            match &starts {
                Some(starts) if needs_one || !any_start::least_decides(starts, task) => {
                    let verdict = any_start::decide(starts, task, needs_one, options, budget);
                    self.finish(task.index, verdict);
                }
                _ => from_start.push(task),
            }
        }
        from_start.retain(|task| self.outcome.verdicts[task.index].method.is_none());
        self.is_one_of_many = starts.is_some();
        let options = cpn_reachability::Options { any_start: false, ..options };
        // Depth-first searches find deep markings, but a listing is the quicker way to see all.
        let is_goal = |task: &Task| self.goals.iter().any(|goal| goal.0 == task.index);
        let (goals, others): (Vec<_>, Vec<_>) = from_start.into_iter().partition(is_goal);
        if !goals.is_empty() {
            let options = cpn_reachability::Options { effort: Some(BEFORE_LISTING), ..options };
            despite_limits(rounds::decide(system, start, &goals, options, budget, self))?;
        }
        if others.is_empty() {
            Ok(())
        } else {
            rounds::decide(system, start, &others, options, budget, self)
        }
    }

    /// The formulas that follow values start afresh with more effort, until only one is left.
    fn follow_all(&mut self, mut tasks: Vec<Task>, least: Fairness) {
        let mut effort = FOLLOWING.first;
        while !tasks.is_empty() {
            let limit = (tasks.len() > 1).then_some(effort);
            tasks.retain(|&task| match self.follow(task, least, limit) {
                Err(stop) if stop == Stop::spent_effort() => true,
                result => {
                    self.finish(task.index, result);
                    false
                }
            });
            effort = FOLLOWING.after(effort);
        }
    }

    /// Each has a system of its own. The start is the only one.
    fn follow(&self, task: Task, least: Fairness, effort: Option<u64>) -> Result<Verdict, Stop> {
        let (model, mut result) = ((self.system, self.start), None);
        let following = Following::new(self.system, self.start, task.formula)?;
        let (system, formula) = (following.system(), &following.formula);
        let task = Task { formula, fairness: &Assumptions::new(system, least), ..task };
        let (origin, options) =
            ((system, &following.start), cpn_reachability::Options { effort, ..self.options });
        let ended = rounds::decide_for(model, origin, &[task], options, self.budget, &mut result);
        let unsettled = || Stop::Fault("a formula has no verdict".into());
        following.verdict(result.ok_or_else(|| ended.err().unwrap_or_else(unsettled))??)
    }

    /// Tries the open questions about single markings for any number of data.
    fn cover(
        &mut self,
        any_data: Option<&AnyData>,
        all: &[Question],
        effort: u64,
    ) -> Result<(), Stop> {
        let is_open = |it: &(usize, &Question)| self.outcome.verdicts[it.0].method.is_none();
        let open =
            all.iter().enumerate().filter(is_open).filter_map(|it| Some((it.0, Goal::of(it.1)?)));
        let open: Vec<_> = open.collect();
        let Some(any_data) = any_data.filter(|_| !open.is_empty()) else { return Ok(()) };
        let Some(questions) = any_data.questions(self.budget)? else { return Ok(()) };
        for (index, goal) in open {
            let least = if let Value::AtLeast(seen) = self.outcome.verdicts[index].value {
                seen
            } else {
                0
            };
            if let Some(verdict) = any_data.decide(&questions, &goal, least, effort)? {
                self.properties.retain(|entry| entry.0 != index);
                self.finish(index, Ok(verdict));
            }
        }
        Ok(())
    }

    /// An error says why some properties are still open.
    fn ask_portfolio(&mut self, effort: Option<u64>) -> Result<(), Stop> {
        if self.properties.is_empty() {
            return Ok(());
        }
        let (open, listener) = (&self.properties, &mut self.listener);
        let properties: Vec<_> = open.iter().map(|entry| entry.1.clone()).collect();
        let mut tell = |at: usize, verdict: &Verdict| {
            listener(open[at].0, verdict);
            ControlFlow::Continue(())
        };
        let options = cpn_reachability::Options { effort, ..self.options };
        let found =
            query_each(self.system, self.start, &properties, options, self.budget, &mut tell)?;
        let Outcome { verdicts, configurations, .. } = &mut self.outcome;
        *configurations = found.configurations.max(*configurations);
        for (verdict, &(index, _)) in found.verdicts.into_iter().zip(open) {
            verdicts[index] = verdict;
        }
        self.properties.retain(|entry| verdicts[entry.0].method.is_none());
        found.stop.map_or(Ok(()), Err)
    }

    /// The listing, and where that gives up, the search for any number of data.
    fn list_to_the_end(
        &mut self,
        any_data: Option<&AnyData>,
        all: &[Question],
    ) -> Result<(), Stop> {
        let mut effort = LAST_COVER;
        loop {
            let ended = self.list_configurations(None);
            let stop = self.outcome.stop.as_ref().or(ended.as_ref().err());
            if matches!(stop, Some(Stop::Limit(_) | Stop::Memory)) {
                let covered = self.cover(any_data, all, effort);
                self.note(covered.err());
            }
            if ended != Err(endless()) || !self.options.raise_limit() {
                return ended;
            }
            effort = effort.saturating_mul(UNBOUNDED_GROWTH as u64);
        }
    }

    /// An error says why some goals are still open.
    fn list_configurations(&mut self, max_nodes: Option<usize>) -> Result<(), Stop> {
        self.goals.retain(|goal| self.outcome.verdicts[goal.0].method.is_none());
        if self.goals.is_empty() {
            return Ok(());
        }
        let Self { system, start, options, budget, .. } = *self;
        let listing =
            Listing { system, start, max_nodes, unbounded_limit: options.unbounded_limit, budget };
        let listed = listing.answer(&self.goals)?;
        self.outcome.configurations = listed.configurations.max(self.outcome.configurations);
        for (index, verdict) in listed.verdicts {
            match verdict.method {
                Some(_) => self.finish(index, Ok(verdict)),
                None => self.outcome.verdicts[index] = verdict,
            }
        }
        listed.stop.map_or(Ok(()), Err)
    }
}

impl Client for Dispatcher<'_> {
    fn finish(&mut self, index: usize, result: Result<Verdict, Stop>) {
        match result {
            Ok(_) if self.outcome.verdicts[index].method.is_some() => {}
            Ok(mut verdict) => {
                if self.is_one_of_many && verdict.truth() == Some(false) {
                    verdict = verdict.shown_from(self.start);
                }
                (self.listener)(index, &verdict);
                self.outcome.verdicts[index] = verdict;
            }
            Err(stop) => self.note(Some(stop)),
        }
    }

    fn pause(&mut self, effort: u64) -> Result<(), Stop> {
        despite_limits(match self.system.has_portfolio() {
            true => self.ask_portfolio(Some(effort)),
            false => self.list_configurations(Some((effort / WORK_PER_MARKING) as usize)),
        })
    }
}
