//! The form in which a question gets a model, folded or unfolded, and what it must refuse.

use std::sync::Arc;

use cpn_formats::Runnable as Content;
use cpn_formats::marking::NamedMarking;
use cpn_formats::property::{self, Subjects};
use cpn_net::{Marking, Term, TransitionSystem};
use cpn_protocol::Protocol;
use cpn_runtime::Budget;

use super::{Body, Model};
use crate::colored::{Asker, Colored};
use crate::error::refuse;
use crate::marking::Vocabulary;
use crate::workflow::advice_on_empty_start;
use crate::{Error, Start, Unfold};

/// The model as a question needs it, or why the question cannot be asked.
type Prepared<'a> = Result<&'a Arc<Content>, Error>;

impl Model {
    /// The model for any question about the runs from `start`.
    pub(crate) fn content(&self, start: &Start, budget: &Budget) -> Prepared<'_> {
        self.without_intervals(self.for_covering(start, budget)?)
    }

    /// The same for what `ask` leaves open, which gets the first turns at a large colored net.
    pub(crate) fn content_after(
        &self,
        ask: Option<&mut dyn Asker>,
        start: &Start,
        budget: &Budget,
    ) -> Prepared<'_> {
        let Some(colored) = self.colored().filter(|_| ask.is_some()) else {
            return self.content(start, budget);
        };
        self.folded(start)?;
        colored.chosen(start, &self.options, budget, ask)
    }

    /// The same without unfolding.
    pub(crate) fn folded(&self, start: &Start) -> Prepared<'_> {
        self.without_intervals(self.with_start(self.as_read(), start)?)
    }

    pub(crate) fn as_read(&self) -> &Arc<Content> {
        match &self.body {
            Body::Runnable(content) => content,
            Body::Colored(colored) => colored.direct(),
        }
    }

    /// The same model, whose searches store every marking up to renaming data.
    pub(crate) fn without_symmetry(&self) -> Self {
        Self { options: self.options.clone().no_symmetry(), ..self.clone() }
    }

    /// The content, unless it is an unfolding that cannot be asked one of these typed properties.
    pub(crate) fn fit_for<'a>(
        &'a self,
        properties: &[String],
        content: &'a Arc<Content>,
    ) -> &'a Arc<Content> {
        let has_choice = content.net().is_some()
            && !properties.is_empty()
            && self.options.unfold == Unfold::Auto;
        let Some(colored) = self.colored().filter(|_| has_choice) else { return content };
        let subjects = Subjects::of(content);
        let all_fit = properties.iter().all(|text| property::fits(text, &subjects));
        if all_fit { content } else { colored.direct() }
    }

    /// The model for any question, from any marking.
    pub(crate) fn whole(&self, budget: &Budget) -> Prepared<'_> {
        self.without_intervals(self.runnable(None, budget)?)
    }

    /// The model for asking what can be covered from `start`.
    pub(crate) fn for_covering(&self, start: &Start, budget: &Budget) -> Prepared<'_> {
        match &self.body {
            Body::Runnable(content) => self.with_start(content, start),
            Body::Colored(it) => {
                self.with_start(it.chosen(start, &self.options, budget, None)?, start)
            }
        }
    }

    /// Gives `work` the system of `content`. That of a colored net may forget what the start and
    /// the markings and terms that are `asked` do not tell apart.
    pub(crate) fn run<T>(
        &self,
        content: &Content,
        start: &NamedMarking,
        asked: (&[Marking], &[&Term]),
        budget: &Budget,
        work: impl FnOnce(&dyn TransitionSystem) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match (content, &self.body) {
            (Content::Colored(direct), Body::Colored(it)) => {
                it.run(direct, start, asked, &self.options, budget, work)
            }
            _ => work(content.system()),
        }
    }

    /// Refuses to run a net from initial markings that its author cannot have meant.
    pub(crate) fn with_start<'a>(&self, content: &'a Arc<Content>, start: &Start) -> Prepared<'a> {
        let (Some(net), Start::Initial, file) = (content.system().outline(), start, &self.origin)
        else {
            return Ok(content);
        };
        if let Some(advice) = advice_on_empty_start(net) {
            refuse!(NotApplicable, "{file} has no initial tokens, so nothing fires: {advice}");
        }
        let mut open = net.unbounded_initial.iter().map(|&place| &net.places[place]);
        if let Some(place) = open.find(|place| place.capacity.is_some()) {
            refuse!(
                NotApplicable,
                "{file}: place `{}` may start above its capacity: choose a marking with --from",
                place.name
            );
        }
        Ok(content)
    }

    /// The model, unfolded as far as runs from `start` need, or else those from every marking.
    pub(crate) fn runnable(&self, start: Option<&Start>, budget: &Budget) -> Prepared<'_> {
        match &self.body {
            Body::Runnable(content) => Ok(content),
            Body::Colored(colored) => colored.unfolding(start, budget),
        }
    }

    /// Refuses a net whose arcs and guards are not all that decides its runs.
    pub(crate) fn require_plain_arcs(&self) -> Result<(), Error> {
        if let Some(what) = self.colored().and_then(|it| it.net.hidden_behaviour()) {
            refuse!(
                NotApplicable,
                "{} has {what}, and so no basis and no certificates",
                self.origin
            );
        }
        Ok(())
    }

    /// The model that bases and certificates are about: a colored net's complete unfolding, unless
    /// its types or the options rule that out.
    pub(crate) fn for_certificates(&self, budget: &Budget) -> Prepared<'_> {
        self.require_plain_arcs()?;
        let is_direct = |it: &&Colored| {
            self.options.unfold == Unfold::Never || it.net.obstacle_to_unfolding().is_some()
        };
        self.colored()
            .filter(is_direct)
            .map_or_else(|| self.runnable(None, budget), |it| Ok(it.direct()))
    }

    /// The engines start such a net at the top of its intervals, from where it covers the most.
    pub(crate) fn without_intervals<'a>(&self, content: &'a Arc<Content>) -> Prepared<'a> {
        if let Some(net) = content.net()
            && let Some(&(place, least)) = net.initial_intervals.first()
        {
            let (file, name) = (&self.origin, &net.places[place].name);
            refuse!(
                Invalid,
                "{file}: initial intervals are supported for coverability only: give one value, \
                 as in `{name} = {least}`"
            );
        }
        Ok(content)
    }

    /// The protocol and its names, for a command that takes no net.
    pub(crate) fn protocol(&self) -> Result<(&Protocol, Vocabulary), Error> {
        if let Body::Runnable(content) = &self.body
            && let Content::Protocol(protocol) = &**content
        {
            return Ok((protocol, Vocabulary::of(content)));
        }
        refuse!(NotApplicable, "{} holds a net, and this command needs a protocol", self.origin)
    }

    /// Refuses a protocol that has only a goal, for a command that is about outputs.
    pub(crate) fn require_outputs(&self) -> Result<(), Error> {
        if self.protocol().is_ok_and(|(protocol, _)| !protocol.has_outputs) {
            refuse!(
                NotApplicable,
                "{} has only a goal, and this is about outputs: give it `accepting` or `output`",
                self.origin
            );
        }
        Ok(())
    }
}
