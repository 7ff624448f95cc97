//! No answer waits for a large unfolding. The net is asked with its colors merged, and then by
//! sampling and in slices, while it is unfolded beside that.

use std::sync::Arc;

use cpn_colored::{ColoredNet, Notation, Unfolded, Unfolding};
use cpn_formats::Runnable as Content;
use cpn_net::Property;
use cpn_runtime::tuning::colored::{
    LAST_SAMPLED, LEAST_MERGED, MERGED_EFFORT, MERGED_STEPS, SAMPLED, UNFOLDING_SHARE,
};
use cpn_runtime::{Budget, Companion, Method, Paced, Scope};
use cpn_verdict::{Trace, Verdict};
use itertools::Itertools;

use super::{Colored, Trial};
use crate::{Error, Options, Start, Unfold};

/// One form of the net to ask.
#[derive(Clone, Copy)]
pub(crate) struct Turn<'a> {
    pub(crate) content: &'a Arc<Content>,
    pub(crate) effort: Option<u64>,
    /// If so, it answers only for whole places and transitions, and its runs are none of the net.
    pub(crate) is_reduced: bool,
    /// The questions that it answers, unless it does all.
    pub(crate) only: Option<&'a [usize]>,
}

impl<'a> Turn<'a> {
    pub(crate) fn last(content: &'a Arc<Content>) -> Self {
        Self { content, effort: None, is_reduced: false, only: None }
    }
}

/// Whoever has the questions.
pub(crate) trait Asker: Send {
    /// Tells whether a question is still open.
    fn take_turn(&mut self, turn: Turn, budget: &Budget) -> Result<bool, Error>;

    fn shows_runs(&self) -> bool;

    /// The open questions about single markings, by their index, once the net has been sampled.
    fn properties(&self) -> Vec<(usize, Property)> {
        Vec::new()
    }
}

/// Asks a smaller net, if it unfolds in so many steps. Tells whether a question is open.
fn ask_reduced(
    asker: &mut dyn Asker,
    (net, steps): (&ColoredNet, u64),
    (effort, only): (Option<u64>, Option<&[usize]>),
    budget: &Budget,
) -> Result<bool, Error> {
    let unfolded = net.unfold_within(Unfolding::Marked, steps, budget).ok();
    let Some(Unfolded { net, .. }) = unfolded.filter(|it| it.failures.is_empty()) else {
        return Ok(true);
    };
    let turn = Turn { content: &Content::Net(net).into(), effort, is_reduced: true, only };
    Ok(asker.take_turn(turn, budget)? && budget.check_time().is_ok())
}

impl Colored {
    /// Asks the net with its colors merged, if it has such a form. Tells whether a question is open.
    pub(super) fn ask_merged(&self, asker: &mut dyn Asker, budget: &Budget) -> Result<bool, Error> {
        let shows_runs = asker.shows_runs();
        let is_worth = self.is_large() || !shows_runs && self.net.unfolded_size() > LEAST_MERGED;
        let Some(merged) = is_worth.then(|| self.net.merged()).flatten() else { return Ok(true) };
        ask_reduced(
            asker,
            (&merged, MERGED_STEPS),
            (shows_runs.then_some(MERGED_EFFORT), None),
            budget,
        )
    }

    /// The same for the slice of each open property, whose colors are then merged too.
    fn ask_slices(&self, asker: &mut dyn Asker, budget: &Budget) -> Result<bool, Error> {
        let sliced = |(index, property)| Some((self.net.slice_for(&property)?, index));
        let slices = asker.properties().into_iter().filter_map(sliced).sorted().collect_vec();
        let groups = slices.chunk_by(|a, b| a.0 == b.0).collect_vec();
        if groups.is_empty() || !self.net.can_be_sliced() {
            return Ok(true);
        }
        let share = |whole: u64| whole / groups.len() as u64;
        for group in &groups {
            let (net, only) =
                (self.net.sliced(&group[0].0), group.iter().map(|it| it.1).collect_vec());
            let net = (&net.merged().unwrap_or(net), share(MERGED_STEPS));
            if !ask_reduced(asker, net, (Some(share(MERGED_EFFORT)), Some(&only)), budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Gives the asker its turns. Tells whether the unfolding is there for what they leave open.
    pub(super) fn take_turns(
        &self,
        start: &Start,
        options: &Options,
        budget: &Budget,
        asker: &mut dyn Asker,
    ) -> Result<bool, Error> {
        let sampled = &Arc::new(Content::Colored(self.system().sampled()));
        let mut has_slices = (options.unfold, start) == (Unfold::Auto, &Start::Initial);
        let mut turn = |effort| {
            let is_open =
                asker.take_turn(Turn { effort: Some(effort), ..Turn::last(sampled) }, budget)?;
            Ok::<_, Error>(
                is_open && (!std::mem::take(&mut has_slices) || self.ask_slices(asker, budget)?),
            )
        };
        let trial = self.trial(start, false, options, budget)?;
        // A patient trial takes seconds, in which walks may long have answered.
        if trial == Trial::Finished
            || trial == Trial::VerySymmetric
                && self.net.notation == Notation::Written
                && (!turn(SAMPLED.first)?
                    || self.trial(start, true, options, budget)? == Trial::Finished)
        {
            return Ok(false);
        }
        let marking = start.marking(sampled)?.marking;
        let is_wide = std::cell::LazyCell::new(|| self.is_too_wide(self.width(&marking)));
        let (how, kept) = self.kept(Some(start));
        std::thread::scope(|scope| {
            let mut unfolding = Companion::new(budget, |budget| {
                let unfold =
                    move |pace, budget: &Budget| Ok(self.net.unfold_paced(how, pace, budget));
                let is_wanted = options.unfold == Unfold::Auto;
                is_wanted.then(|| Paced::start(scope, budget, unfold).ok()).flatten()
            });
            let mut effort = SAMPLED.first;
            while unfolding.is_running() || effort <= LAST_SAMPLED && *is_wide {
                let mut is_open = Ok(true);
                let ended = unfolding.during(effort.saturating_mul(UNFOLDING_SHARE), || {
                    is_open = turn(effort);
                    !matches!(is_open, Ok(true))
                })?;
                match ended {
                    _ if !is_open? || budget.check_time().is_err() => break,
                    Some(Ok(Unfolded { net, failures })) => {
                        kept.get_or_init(|| (Content::Net(net).into(), failures));
                        return Ok(true);
                    }
                    Some(Err(_)) => unfolding.end(),
                    None => {}
                }
                effort = SAMPLED.after(effort);
            }
            Ok(false)
        })
    }
}

/// Without its evidence, which is about another net.
pub(crate) fn of_reduced(verdict: &Verdict) -> Verdict {
    let reduced = |it: Method| Method { scope: it.scope.max(Scope::Reduced), ..it };
    Verdict { value: verdict.value, method: verdict.method.map(reduced), ..Verdict::default() }
}

/// Whether the verdict of a reduced net has a run of some steps, which another form must find.
pub(crate) fn needs_run(verdict: &Verdict) -> bool {
    match &verdict.trace {
        Some(Trace::Path(path)) => verdict.truth().is_some() || !path.firings().is_empty(),
        trace => trace.is_some(),
    }
}

pub(crate) const NO_RUN: &str = "its run is not shown, since it was found on a reduced net";
