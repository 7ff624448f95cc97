//! `check`: deadlocks, bounds, liveness, home markings, termination and soundness.

mod answer;
mod claims;
mod few;
mod property;
mod wording;

use std::path::PathBuf;
use std::sync::Arc;

use cpn_certify::answers::Asked;
use cpn_formats::Runnable as Content;
use cpn_formats::marking::NamedMarking;
use cpn_questions::check::{self};
use cpn_reachability::Options;
use cpn_runtime::Budget;
use cpn_temporal::report;
use itertools::Itertools;
use serde::Deserialize;

pub use self::answer::{Answer, Bounds, Fairness, Figures, Finding, MultisetBounds, Reason};
use self::claims::Claims;
pub use self::property::Property;
use self::wording::{Wording, flaw_text};
use crate::advice::advised;
use crate::colored::{Asker, Turn};
use crate::error::refuse;
use crate::workflow::{stated_final_markings, workflow};
use crate::{Error, Model, Start, Stop};

/// What [`Model::check`] is asked.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Request {
    /// deadlock_free, bounded, safe, quasi_live, live, reversible, terminates, constant_place,
    /// can_finish, sound, few_data or few_per_datum [default: a report of all that apply]
    #[cfg_attr(feature = "cli", arg(value_name = "PROPERTY"))]
    pub properties: Vec<Property>,
    /// Where runs start. Soundness applies only from one token on the source.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub start: Start,
    /// Write the reasons for the answers to this file, for `certify` to recheck.
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub certificate: Option<PathBuf>,
    /// How many configurations to search in a net that is known to be unbounded.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Request::default().unbounded_limit))]
    pub unbounded_limit: usize,
}

impl Default for Request {
    fn default() -> Self {
        let Options { unbounded_limit, .. } = Options::default();
        Self { properties: Vec::new(), start: Start::Initial, certificate: None, unbounded_limit }
    }
}

impl Model {
    /// Answers the standard properties of a net, or of a protocol on one input.
    ///
    /// ```
    /// use cpn_check::Model;
    /// use cpn_check::check::{Property, Request};
    ///
    /// let mut request = Request::default();
    /// request.start = cpn_check::Start::From("3 idle + lock".into());
    /// let answer = Model::open("nets/mutex.ron")?.check(&request)?;
    /// assert_eq!(answer.holds(Property::Live), Some(true));
    /// assert_eq!(answer.holds(Property::Safe), Some(false));
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn check(&self, request: &Request) -> Result<Answer, Error> {
        let (whole, certificate) = (&self.options.budget(), request.certificate.as_deref());
        let mut claims = Claims::new(self, request);
        let content = match (&request.properties[..], self.colored()) {
            // Soundness needs no initial tokens, so their lack is no error.
            ([Property::Sound], Some(it)) => {
                it.unfolding_if_any(&request.start, &self.options, whole)?.unwrap_or(it.direct())
            }
            ([Property::Sound], None) => self.runnable(None, whole)?,
            // A certificate is about one form of the net.
            _ => self.content_after(
                certificate.is_none().then_some(&mut claims as &mut dyn Asker),
                &request.start,
                whole,
            )?,
        };
        let budget = &self.budget_before(certificate, content, &request.start, whole)?;
        let (properties, flaw) = self.applicable(request, content)?;
        claims.begin(&properties);
        if properties.contains(&Property::Sound) {
            let has_claims = properties.iter().any(|property| property.claim().is_some());
            let share =
                budget.child(budget.remaining().filter(|_| has_claims).map(|time| time / 2));
            let options = Options::with_limit(request.unbounded_limit, budget);
            self.add_soundness(content, &mut claims.answer, options, &share)?;
        }
        self.add_few(request, content, &mut claims.answer, budget)?;
        claims.ask(&properties, flaw, Turn::last(content), budget)?;
        let mut answer = claims.answer;
        let position = |found: &Finding| properties.iter().position(|&it| it == found.property);
        answer.results.sort_by_key(|found| position(found).unwrap_or(properties.len()));
        if let Some(fault @ Stop::Fault(_)) = answer.stop {
            return Err(fault.into());
        } else if let Some(path) = certificate {
            let asked = Asked { command: "check".into(), ..Asked::default() };
            let offers = answer.results.iter().map(Finding::offer).collect_vec();
            answer.certification =
                Some(self.write_answers(path, (content, &request.start), asked, &offers, whole)?);
        }
        Ok(answer)
    }

    /// The properties to answer, and why a net is no workflow net.
    fn applicable(
        &self,
        Request { properties: named, start, .. }: &Request,
        content: &Content,
    ) -> Result<(Vec<Property>, Option<String>), Error> {
        let outline = content.system().outline();
        let workflow = outline.zip(workflow(content));
        let workflow = workflow.map(|(net, it)| it.map_err(|flaw| flaw_text(net, &flaw)));
        let is_timed = matches!(content, Content::Colored(it) if it.net().time().is_some());
        let timed = || Err("it has time, which --time ignore leaves out".into());
        let workflow = is_timed.then(timed).or(workflow);
        let is_elsewhere = match (&workflow, start) {
            (Some(Ok(it)), Start::From(_) | Start::Input(_)) => {
                start.marking(content)?.marking != it.start
            }
            _ => false,
        };
        let elsewhere = "it is judged from one token on the source, and --from gives another start";
        let flaw = workflow.and_then(Result::err);
        let obstacle = |property: &Property| match (property, outline) {
            (Property::Sound | Property::CanFinish, None) => Some("it is a protocol".into()),
            (Property::Sound, _) if is_elsewhere => Some(elsewhere.into()),
            (Property::Sound, _) => {
                flaw.as_ref().map(|flaw| format!("it is no workflow net, since {flaw}"))
            }
            (Property::CanFinish, _) if stated_final_markings(content).is_empty() => {
                let advice = if flaw.is_none() { "; ask whether it is `sound`" } else { "" };
                Some(format!("it states no final marking{advice}"))
            }
            _ => None,
        };
        if let Some((property, why)) = named.iter().find_map(|it| Some((it, obstacle(it)?))) {
            refuse!(NotApplicable, "`{property}` does not apply to {}: {why}", self.origin);
        }
        let is_usual = |it: &Property| !matches!(it, Property::FewData | Property::FewPerDatum);
        let wanted = if named.is_empty() {
            Property::all().filter(is_usual).collect()
        } else {
            named.clone()
        };
        let properties = wanted.into_iter().unique().filter(|it| obstacle(it).is_none());
        Ok((properties.collect(), flaw.clone().or(is_elsewhere.then(|| elsewhere.into()))))
    }

    fn add_soundness(
        &self,
        content: &Arc<Content>,
        answer: &mut Answer,
        options: Options,
        budget: &Budget,
    ) -> Result<(), Error> {
        let starts_at_source = |net: &cpn_net::Net| {
            workflow(content).is_some_and(|it| it.is_ok_and(|it| net.initial == it.start))
        };
        let content = match content.net() {
            Some(net) if starts_at_source(net) => self.content(&Start::Initial, budget)?,
            Some(_) => self.whole(budget)?,
            None => content,
        };
        let Some(Ok(workflow)) = workflow(content) else {
            let file = &self.origin;
            refuse!(NotApplicable, "`sound` does not apply to {file}: it is no workflow net")
        };
        budget.begin("checking soundness");
        let data_names = content.system().outline().map(|net| net.data_names.clone());
        let data_names = data_names.filter(|_| content.net().is_none()).unwrap_or_default();
        let start = NamedMarking { marking: workflow.start.clone(), data_names };
        let found = self.run(content, &start, (&[], &[]), budget, |system| {
            Ok(check::soundness(system, &workflow, options, budget))
        })?;
        let wording = Wording::new(content, &start.data_names);
        found.iter().for_each(|found| self.tell(Property::Sound, found, &wording));
        answer.results.push(wording.finding(Property::Sound, found.as_ref().ok()));
        answer.stop = found.err().map(advised);
        Ok(())
    }

    /// Adds a finding to the answer so far.
    fn tell(&self, property: Property, found: &report::Finding, wording: &Wording) {
        use report::Cause::{Crowding, Deadlock, FinalDeadlock, Leftovers};
        if matches!(found.cause, Some(Deadlock | FinalDeadlock | Crowding | Leftovers))
            && found.witness().is_none()
        {
            self.options.warn("the run to a fault met a limit, and is not shown");
        }
        self.options.add_to_answer(|so_far: &mut Answer| {
            if let Some(result) = so_far.results.iter_mut().find(|it| it.property == property) {
                let mut found = found.clone();
                found.verdict.trace = None;
                *result = wording.finding(property, Some(&found));
            }
        });
    }
}
