//! A colored net in the forms that it can be run in, and the choice between them.

mod failure;
mod turns;

use std::sync::{Arc, OnceLock};

use cpn_colored::{ColoredNet, Direct, Notation, UnfoldError, Unfolded, Unfolding, Width};
use cpn_formats::{Runnable as Content, Source};
use cpn_forward::{ExploreOptions, StateSpace};
use cpn_net::{Marking, Term, TransitionSystem};
use cpn_runtime::tuning::colored::{
    LARGE_CLASSES, LEAST_MERGED, LEAST_TRIAL, MANY_TOKENS, MOST_TRIAL, SMALL_UNFOLDING,
    SYMMETRIC_TRIAL, TRIAL_PER_NODE, TRIAL_PER_TRY, WIDEST_LISTING, WIDEST_WRITTEN,
};
use cpn_runtime::{Budget, Stop};
use cpn_terms::Undefined;

pub(crate) use self::turns::{Asker, NO_RUN, Turn, needs_run, of_reduced};
use crate::error::refuse;
use crate::workflow::has_colored_sink;
use crate::{Error, ErrorKind, Options, Start, Unfold};

/// An unfolding, with those of its transitions that fail.
type Kept = (Arc<Content>, Vec<(usize, Undefined)>);

#[derive(Debug)]
pub(crate) struct Colored {
    pub(crate) net: Arc<ColoredNet>,
    /// What its errors point into.
    pub(crate) source: Arc<Source>,
    /// Each form is made when a question first needs it.
    direct: OnceLock<Arc<Content>>,
    from_initial: OnceLock<Kept>,
    complete: OnceLock<Kept>,
}

/// What a short direct search shows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trial {
    Finished,
    /// Each class that it has met stands for many markings.
    VerySymmetric,
    Unfinished,
}

impl Colored {
    pub(crate) fn new(net: ColoredNet, source: Arc<Source>) -> Self {
        let (direct, from_initial, complete) = Default::default();
        Self { net: net.into(), source, direct, from_initial, complete }
    }

    pub(crate) fn direct(&self) -> &Arc<Content> {
        self.direct.get_or_init(|| Content::Colored(Direct::new(self.net.clone())).into())
    }

    /// Whether its unfolding is slow to make, or to walk.
    pub(crate) fn is_large(&self) -> bool {
        let tokens: usize = self.net.places.iter().map(|place| place.initial.len()).sum();
        self.net.unfolded_size() > SMALL_UNFOLDING || tokens > MANY_TOKENS
    }

    /// That of a small net is not worth judging.
    fn width(&self, start: &Marking) -> Width {
        let is_judged = self.net.unfolded_size() > LEAST_MERGED;
        if is_judged { self.system().width(start) } else { Width::default() }
    }

    fn is_too_wide(&self, width: Width) -> bool {
        width.area
            > if self.net.notation == Notation::Written { WIDEST_WRITTEN } else { WIDEST_LISTING }
    }

    fn system(&self) -> &Direct {
        let Content::Colored(direct) = &**self.direct() else {
            unreachable!("that is the direct form")
        };
        direct
    }

    /// Refuses a net whose markings cannot be listed.
    fn require_exactness(&self) -> Result<(), Error> {
        let obstacle = self.net.stages.as_ref().and_then(|it| it.obstacle.clone());
        let help = "no exact answer is possible for such a net, but `simulate` runs it";
        obstacle.map_or(Ok(()), |it| Err(self.error(it, Some(help.into()))))
    }

    /// The form that suits questions about the runs from `start`. An unfolding has more engines,
    /// so it is used unless the markings are few, or it cannot be made. If it is large, `ask` need not
    /// wait for it.
    pub(crate) fn chosen(
        &self,
        start: &Start,
        options: &Options,
        budget: &Budget,
        mut ask: Option<&mut dyn Asker>,
    ) -> Result<&Arc<Content>, Error> {
        self.require_exactness()?;
        let is_written = self.net.notation == Notation::Written;
        let is_large = self.is_large();
        if let Some(ask) = &mut ask
            && (options.unfold, start) == (Unfold::Auto, &Start::Initial)
            && !self.ask_merged(*ask, budget)?
        {
            return Ok(self.direct());
        }
        let can_sample = is_large && options.unfold != Unfold::Always && self.net.can_be_sampled();
        let is_listed = match ask.filter(|_| can_sample) {
            Some(ask) => !self.take_turns(start, options, budget, ask)?,
            None => {
                (is_written || is_large)
                    && self.trial(start, is_written, options, budget)? == Trial::Finished
            }
        };
        if is_listed {
            return Ok(self.direct());
        }
        Ok(self.unfolding_if_any(start, options, budget)?.unwrap_or_else(|| self.direct()))
    }

    /// A search that `is_patient` goes on for longer while it is very symmetric.
    pub(crate) fn trial(
        &self,
        start: &Start,
        is_patient: bool,
        options: &Options,
        budget: &Budget,
    ) -> Result<Trial, Error> {
        let has_choice =
            options.unfold == Unfold::Auto && self.net.obstacle_to_unfolding().is_none();
        if !has_choice {
            return Ok(Trial::Unfinished);
        }
        let start = start.marking(self.direct())?;
        budget.begin("exploring");
        let width = self.width(&start.marking);
        if has_colored_sink(self.direct(), &start.marking) || self.is_too_wide(width) {
            return Ok(Trial::Unfinished);
        }
        let work =
            self.net.unfolded_size().saturating_mul(TRIAL_PER_NODE).clamp(LEAST_TRIAL, MOST_TRIAL);
        // A firing takes longer among many tokens than its counted work says.
        let work = work / (1 + start.marking.colored.len() as u64 / 64);
        let is_reduced = |space: &StateSpace| {
            space.size().markings > (LARGE_CLASSES * u64::from(space.expanded())).into()
        };
        let goes_on = |space: &StateSpace| {
            let tries = TRIAL_PER_TRY * width.tries as u64 * u64::from(space.expanded());
            space.work().max(tries)
                < if is_patient && is_reduced(space) { SYMMETRIC_TRIAL } else { work }
        };
        self.run(self.system(), &start, (&[], &[]), options, budget, |system| {
            let space = StateSpace::explore_while(
                system,
                &start.marking,
                ExploreOptions::default(),
                budget,
                goes_on,
            )?;
            Ok(match space.stop() {
                None => Trial::Finished,
                Some(_) if system.symmetry().is_some() && is_reduced(&space) => {
                    Trial::VerySymmetric
                }
                Some(_) => Trial::Unfinished,
            })
        })
    }

    /// Gives `work` the direct system for the runs from `start`, with the symmetries that leave
    /// what is `asked` as it is. It is an error if `work` meets a binding that fails.
    pub(crate) fn run<T>(
        &self,
        direct: &Direct,
        start: &cpn_formats::marking::NamedMarking,
        (markings, terms): (&[Marking], &[&Term]),
        options: &Options,
        budget: &Budget,
        work: impl FnOnce(&dyn TransitionSystem) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.require_exactness()?;
        let mut system = direct.from(&start.marking);
        if !options.ignores_symmetry {
            let markings: Vec<_> = std::iter::once(&start.marking).chain(markings).collect();
            system = system.with_symmetry(&markings, terms);
        }
        let result = work(&system);
        self.failure_of(&system, start, budget).map_or(result, Err)
    }

    /// `None` if the options or the net's size rule it out.
    pub(crate) fn unfolding_if_any(
        &self,
        start: &Start,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<&Arc<Content>>, Error> {
        let is_possible = || {
            self.net.obstacle_to_unfolding().is_none()
                && !matches!(
                    self.unfolded(Some(start), budget),
                    Err(UnfoldError::Invalid(..)
                        | UnfoldError::Stopped(Stop::Limit(_) | Stop::Memory))
                )
        };
        match options.unfold {
            Unfold::Never => Ok(None),
            Unfold::Auto if !is_possible() => Ok(None),
            // Where the unfolding leaves open whether a run fails, a direct search still answers.
            Unfold::Auto => match self.unfolding(Some(start), budget) {
                Err(error) if error.kind() == ErrorKind::Limit && budget.check().is_ok() => {
                    Ok(None)
                }
                outcome => outcome.map(Some),
            },
            Unfold::Always => self.unfolding(Some(start), budget).map(Some),
        }
    }

    /// A net that has the runs from `start`, or else those from every marking. It is an error if
    /// one of them gets to a binding that fails, as by leaving a range.
    pub(crate) fn unfolding(
        &self,
        start: Option<&Start>,
        budget: &Budget,
    ) -> Result<&Arc<Content>, Error> {
        if let Some(obstacle) = self.net.obstacle_to_unfolding() {
            refuse!(
                NotApplicable,
                "{}: this needs an unfolding, but {obstacle}",
                self.source.name()
            );
        }
        let (content, failures) = self.unfolded(start, budget).map_err(|error| match error {
            UnfoldError::Invalid(span, message) => self.error((span, message), None),
            UnfoldError::Stopped(stop) => stop.into(),
        })?;
        match (content.net(), failures.first(), start) {
            (Some(net), Some(_), Some(start)) => {
                self.rule_out(net, failures, &start.marking(content)?.marking, budget)?;
            }
            (Some(net), Some(&failure), None) => {
                let help = "this command is about every marking, so a guard must rule that out";
                return Err(self.error(self.net.describe(net, failure), Some(help.into())));
            }
            _ => {}
        }
        Ok(content)
    }

    fn kept(&self, start: Option<&Start>) -> (Unfolding, &OnceLock<Kept>) {
        match start {
            Some(Start::Initial) => (Unfolding::FromInitial, &self.from_initial),
            _ => (Unfolding::Complete, &self.complete),
        }
    }

    fn unfolded(&self, start: Option<&Start>, budget: &Budget) -> Result<&Kept, UnfoldError> {
        let (how, kept) = self.kept(start);
        if let Some(known) = kept.get() {
            return Ok(known);
        }
        budget.begin("unfolding");
        let Unfolded { net, failures } = self.net.unfold_with_failures(how, budget)?;
        Ok(kept.get_or_init(|| (Content::Net(net).into(), failures)))
    }
}
