//! `explore`: the exact state space from one marking or input.

mod ending;

use std::collections::BTreeSet;
use std::sync::Arc;

use cpn_formats::Runnable as Content;
use cpn_formats::marking::NamedMarking;
use cpn_forward::{ExploreOptions, StateSpace};
use cpn_net::TransitionSystem;
use cpn_protocol::Protocol;
use cpn_questions::explore::{self, Source, Summary, by_molecules};
use cpn_runtime::Budget;
use cpn_runtime::tuning::explore::{MOLECULES, MOLECULES_FIRST};
use cpn_verification::{endings, goal_miss};
use serde::{Deserialize, Serialize};

pub use self::ending::{Dead, Ending};
use crate::colored::{Colored, Trial};
use crate::error::refuse;
use crate::marking::Vocabulary;
use crate::run::trace;
use crate::start::Origin;
use crate::stop::completion;
use crate::workflow::{final_markings, has_colored_sink, stated_final_markings};
use crate::{Count, Engine, Error, Marking, Model, Pump, Run, Start, Stop, Unfold};

const SYMBOLIC_NETS: &str =
    "--engine symbolic explores nets without data, resets, transfers and priorities";

/// So many classes are listed, if counting them has left their bottom components open.
const FEW_CLASSES: usize = 1_000_000;

/// What [`Model::explore`] is asked.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Request {
    /// Where runs start.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub start: Start,
    /// List every dead marking of a net, not only the first ten.
    #[cfg_attr(feature = "cli", arg(long))]
    pub all: bool,
    /// auto, explicit (list the markings) or symbolic (count those of a net on decision diagrams).
    #[cfg_attr(feature = "cli", arg(long, default_value = "auto"))]
    pub engine: Engine,
}

/// What [`Model::explore`] finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The reachable markings, up to renaming data.
    pub configurations: Count,
    /// The pairs of different markings that a firing joins.
    pub edges: Count,
    /// Whether some reachable marking enables nothing.
    pub deadlock: Option<bool>,
    /// The strongly connected components that nothing leaves. A diagram may leave this unknown.
    pub bottom_components: Option<Count>,
    /// The engine that answered.
    pub engine: Engine,
    /// The first marking.
    pub start: Marking,
    /// To a deadlock.
    #[serde(rename = "trace", serialize_with = "trace")]
    pub run: Option<Run>,
    /// For a net.
    #[serde(flatten)]
    pub net: Option<OfNet>,
    /// For a protocol.
    #[serde(flatten)]
    pub protocol: Option<OfProtocol>,
    /// Whether the search ended early, so that the counts may be larger.
    #[serde(skip)]
    pub lower_bounds: bool,
    /// If the net chooses at random, a function that does. The answer is about every choice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub every_choice: Option<String>,
    /// Why the answer is partial.
    #[serde(flatten, serialize_with = "completion")]
    pub stop: Option<Stop>,
}

/// What is found for nets only.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OfNet {
    /// How many markings were stored or counted, if symmetry let each stand for several.
    pub classes: Option<Count>,
    /// The pairs of a marking and a transition enabled in it.
    pub firings: Count,
    /// The most tokens on one place.
    pub max_place: u64,
    /// The most tokens in one marking.
    pub max_marking: u64,
    /// Whether no run to a deadlock is shorter than the one given.
    pub shortest: Option<bool>,
    /// Whether there are finitely many markings.
    pub bounded: Option<bool>,
    /// Shows that there are not.
    pub pump: Option<Pump>,
    /// How many reachable markings enable nothing.
    pub dead_markings: Count,
    /// The first of them, jams before proper endings.
    pub dead: Vec<Dead>,
    /// If the net has final markings.
    pub ending: Option<Ending>,
}

/// What is found for protocols only.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OfProtocol {
    /// How fair runs can end: `false`, `none` or `true`. `None` without outputs, or after a stop.
    pub outcomes: Option<BTreeSet<&'static str>>,
    /// Whether every fair run comes to satisfy the goal for ever. JSON has it only if it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal_reached: Option<bool>,
}

impl Model {
    /// The size and the shape of the state space from one marking or input.
    pub fn explore(&self, request: &Request) -> Result<Answer, Error> {
        let answer = self.state_space(request)?;
        let ending = answer.net.as_ref().and_then(|net| net.ending.as_ref());
        let lacks_jam = ending.is_some_and(|it| it.jam == Some(true) && it.run.is_none());
        if lacks_jam || answer.deadlock == Some(true) && answer.run.is_none() {
            self.options.warn("the run to a deadlock met a limit, and is not shown");
        }
        Ok(Answer { every_choice: self.every_choice(), ..answer })
    }

    fn state_space(&self, request: &Request) -> Result<Answer, Error> {
        let budget = &self.options.budget();
        let content = match self.colored() {
            Some(colored) => return self.of_colored(colored, request, budget),
            None => self.content(&request.start, budget)?,
        };
        let Content::Protocol(protocol) = &**content else {
            return self.in_form(content, request, budget, |it| it.alone(request, budget));
        };
        let start = request.start.marking(content)?;
        budget.begin("exploring");
        let words = Vocabulary::of(content).with_data(&start.data_names);
        if request.engine == Engine::Symbolic {
            refuse!(NotApplicable, "{SYMBOLIC_NETS}");
        } else if request.all {
            refuse!(NotApplicable, "--all lists the dead markings of a net, not of a protocol");
        }
        let origin = Origin::new(protocol, request.start.input(protocol)?, &self.options)?;
        of_protocol(protocol, &start.marking, &origin.require_goal(protocol)?, &words, budget)
    }

    fn in_form(
        &self,
        content: &Arc<Content>,
        request: &Request,
        budget: &Budget,
        work: impl FnOnce(Form) -> Result<Answer, Error>,
    ) -> Result<Answer, Error> {
        let start = &request.start.marking(self.with_start(content, &request.start)?)?;
        let finals = &final_markings(content, &start.marking);
        budget.begin("exploring");
        self.run(content, start, (finals, &[]), budget, |system| {
            work(Form { content, system, start, finals })
        })
    }

    fn of_colored(
        &self,
        colored: &Colored,
        request: &Request,
        budget: &Budget,
    ) -> Result<Answer, Error> {
        let (start, options, direct) = (&request.start, &self.options, colored.direct());
        let alone =
            |content| self.in_form(content, request, budget, |it| it.alone(request, budget));
        if request.engine == Engine::Symbolic {
            return alone(colored.unfolding(Some(start), budget)?);
        }
        let trial = colored.trial(start, false, options, budget)?;
        let is_free = request.engine == Engine::Auto && options.unfold != Unfold::Always;
        if trial == Trial::Finished || trial == Trial::VerySymmetric && !is_free {
            return alone(direct);
        }
        let unfolding = || colored.unfolding_if_any(start, options, budget);
        if !is_free || options.unfold == Unfold::Never {
            return alone(unfolding()?.unwrap_or(direct));
        }
        self.in_form(direct, request, budget, |folded| {
            let listing = || folded.alone(request, budget);
            // Molecules know nothing of proper endings.
            let counted = Some(folded).filter(|it| !has_colored_sink(direct, &it.start.marking));
            let count = |effort| {
                counted.map_or(Ok(None), |it| by_molecules(it.asked(request), effort, budget))
            };
            // No answer waits for a large unfolding.
            let mut found = if colored.is_large() { count(MOLECULES_FIRST)? } else { None };
            if found.is_none() {
                if let Some(unfolded) = unfolding()? {
                    return self.in_form(unfolded, request, budget, |unfolded| {
                        let listed = if trial == Trial::VerySymmetric { folded } else { unfolded };
                        of_net(listed, unfolded, counted, request, budget)
                    });
                }
                found = count(MOLECULES)?;
            }
            let Some(found) = found else { return listing() };
            let is_listable =
                trial == Trial::VerySymmetric && found.classes.is_some_and(|it| it <= FEW_CLASSES);
            match (is_listable && found.bottom_components.is_none()).then(listing).transpose()? {
                Some(listed) if listed.stop.is_none() => Ok(listed),
                _ => folded.answer(found, budget),
            }
        })
    }
}

/// A net as one engine takes it.
#[derive(Clone, Copy)]
struct Form<'a> {
    content: &'a Arc<Content>,
    system: &'a dyn TransitionSystem,
    start: &'a NamedMarking,
    finals: &'a [cpn_net::Marking],
}

fn of_net(
    listed: Form,
    counted: Form,
    folded: Option<Form>,
    request: &Request,
    budget: &Budget,
) -> Result<Answer, Error> {
    let asked = listed.asked(request);
    let found = match request.engine {
        Engine::Auto => explore::by_either(
            asked,
            counted.asked(request),
            folded.map(|it| it.asked(request)),
            budget,
        ),
        Engine::Explicit => explore::by_listing(asked, budget),
        Engine::Symbolic => explore::by_diagram(asked, budget)
            .ok_or_else(|| Error::not_applicable(SYMBOLIC_NETS))?,
    }?;
    match found.source {
        Source::Listing => listed,
        Source::Counting => counted,
        Source::Molecules => folded.unwrap_or(counted),
    }
    .answer(found, budget)
}

impl<'a> Form<'a> {
    /// With no other form beside it.
    fn alone(self, request: &Request, budget: &Budget) -> Result<Answer, Error> {
        of_net(self, self, None, request, budget)
    }

    fn asked(self, request: &Request) -> explore::Request<'a> {
        let Self { system, start, finals, .. } = self;
        explore::Request {
            system,
            start: &start.marking,
            final_markings: finals,
            lists_all: request.all,
        }
    }

    fn answer(self, found: Summary, budget: &Budget) -> Result<Answer, Error> {
        let Self { content, start, finals, .. } = self;
        let (words, start) =
            (&Vocabulary::of(content).with_data(&start.data_names), &start.marking);
        // A dead marking stands for all renamings, so the names of the start do not apply to it.
        let unnamed = words.clone().with_data(&[]);
        let mut all_dead = found.dead.into_iter().map(|own| {
            let marking = unnamed.marking(&own);
            Dead { text: marking.to_string(), marking, is_final: finals.contains(&own) }
        });
        let mut dead: Vec<_> = all_dead.by_ref().take(explore::LISTED_DEAD).collect();
        let naming = all_dead.try_for_each(|next| budget.check().map(|()| dead.push(next)));
        let ending = found.ending.map(|ending| Ending {
            final_markings: finals.iter().map(|marking| words.marking(marking)).collect(),
            inferred: stated_final_markings(content).is_empty(),
            final_reachable: ending.reaches_final,
            jam: ending.has_jam,
            jams: Count(ending.jams),
            run: ending.run.map(|run| Run::new(words, &run)),
        });
        Ok(Answer {
            every_choice: None,
            configurations: Count(found.markings),
            edges: Count(found.edges),
            deadlock: found.has_deadlock,
            bottom_components: found.bottom_components.map(Count),
            engine: if found.source == Source::Listing {
                Engine::Explicit
            } else {
                Engine::Symbolic
            },
            start: words.marking(start),
            run: found.run.as_ref().map(|(run, _)| Run::new(words, run)),
            net: Some(OfNet {
                classes: found.classes.map(Into::into),
                firings: Count(found.firings),
                max_place: found.max_place,
                max_marking: found.max_marking,
                shortest: found.run.map(|(_, is_shortest)| is_shortest),
                bounded: found.is_bounded,
                pump: found.pump.map(|pump| Pump::new(words, &pump)),
                dead_markings: Count(found.dead_markings),
                dead,
                ending,
            }),
            protocol: None,
            lower_bounds: found.lower_bounds,
            stop: found.stop.or(naming.err()),
        })
    }
}

fn of_protocol(
    protocol: &Protocol,
    start: &cpn_net::Marking,
    origin: &Origin,
    words: &Vocabulary,
    budget: &Budget,
) -> Result<Answer, Error> {
    let options = ExploreOptions::default();
    let space = StateSpace::explore(protocol, start, options, budget)?;
    let dead = space.first_deadlock();
    let run = dead.map(|node| space.run_within(node, &budget.overtime())).transpose();
    let run = Stop::spare(run)?.flatten();
    budget.begin("finding bottom components");
    let mut goal_reached = None;
    let endings = endings(protocol, &space, budget).and_then(|all| {
        if origin.knows_goal(protocol) {
            goal_reached =
                Some(goal_miss(protocol, &origin.input, &space, &all, budget)?.is_none());
        }
        Ok(all)
    });
    let word = |ending: &cpn_verification::Ending| match ending.output {
        Some(false) => "false",
        None => "none",
        Some(true) => "true",
    };
    let found = endings.as_ref().ok();
    let outcomes = found.filter(|_| protocol.has_outputs).map(|all| all.iter().map(word).collect());
    Ok(Answer {
        every_choice: None,
        configurations: space.len().into(),
        edges: space.edge_count().into(),
        deadlock: (dead.is_some() || space.stop().is_none()).then_some(dead.is_some()),
        bottom_components: found.map(|all| all.len().into()),
        engine: Engine::Explicit,
        start: words.marking(start),
        run: run.map(|run| Run::new(words, &run)),
        net: None,
        protocol: Some(OfProtocol { outcomes, goal_reached }),
        lower_bounds: space.stop().is_some(),
        stop: endings.err(),
    })
}
