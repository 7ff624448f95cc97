//! Runs in the user's names.

use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::Marking;
use crate::marking::Vocabulary;

/// JSON leaves out the markings along a run if they have more different tokens than the first figure,
/// and so many in all.
const WIDE_MARKING: usize = 50;
const MOST_WRITTEN: usize = 1_000_000;

/// A run that has been replayed on the model. Each datum keeps its name along it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// The first marking.
    pub start: Marking,
    /// The firings, in order; `trace` in JSON.
    #[serde(rename = "trace")]
    pub steps: Steps,
    #[serde(skip)]
    end: Box<Marking>,
}

/// The firings of a [`Run`]. They are stored with their repeats counted, and written out one at a
/// time. In JSON they are a list, or null if there are more than [`Steps::MOST_LISTED`]. A long run
/// among many tokens has its marking in the last step only.
#[derive(Clone)]
pub struct Steps {
    words: Vocabulary,
    run: Arc<cpn_net::Run>,
}

/// Consecutive steps of a [`Run`], which it takes `rounds` times over.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stretch {
    /// Those of one round.
    pub steps: Vec<Repeat>,
    /// At least 1.
    pub rounds: usize,
}

/// One firing of a [`Stretch`], with how many times in a row it is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repeat {
    /// The name of the transition or rule.
    pub transition: String,
    /// The tokens that it removes each time, as a sum.
    pub take: String,
    /// The tokens that it adds each time, as a sum.
    pub give: String,
    /// At least 1.
    pub times: usize,
}

/// One firing of a [`Run`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The name of the transition or rule.
    pub transition: String,
    /// The names of its variables.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
    /// The values of its variables, or the data of its agents.
    pub binding: Vec<String>,
    /// The tokens that it removes, as a sum.
    pub take: String,
    /// The tokens that it adds, as a sum.
    pub give: String,
    /// The marking after it.
    pub marking: Marking,
    /// The same as a sum.
    pub text: String,
}

/// A run whose last steps can be repeated for ever, and so show that a net is unbounded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Pump {
    /// With one round of the repeatable steps.
    #[serde(flatten)]
    pub run: Run,
    /// The number of steps before the repeatable ones.
    pub lead_in: usize,
    /// The places that each round fills.
    pub growing: Vec<String>,
}

impl Run {
    /// The last marking.
    pub fn end(&self) -> &Marking {
        &self.end
    }

    pub(crate) fn new(words: &Vocabulary, run: &cpn_net::Run) -> Self {
        let steps = Steps { words: words.clone(), run: Arc::new(run.clone()) };
        Self { start: words.marking(run.start()), steps, end: words.marking(run.end()).into() }
    }
}

impl Steps {
    /// The most steps that JSON and certificates list.
    pub const MOST_LISTED: usize = cpn_net::Run::MOST_LISTED;

    /// With repeats.
    pub fn len(&self) -> usize {
        self.run.steps().len()
    }

    /// Whether the run stays at its start.
    pub fn is_empty(&self) -> bool {
        self.run.steps().is_empty()
    }

    /// Each step, with the marking after it.
    pub fn iter(&self) -> impl Iterator<Item = Step> {
        self.run.history().map(move |(step, marking)| self.written(step, &marking))
    }

    fn written(&self, step: &cpn_net::Step, after: &cpn_net::Marking) -> Step {
        let (words, Repeat { transition, take, give, .. }) = (&self.words, self.named(step, 1));
        let binding = words.with_names(|names| names.binding_names(step, &words.data));
        let variables =
            words.with_names(|it| it.variable_names(step).into_iter().map(Into::into).collect());
        let marking = words.marking(after);
        Step { transition, variables, binding, take, give, text: marking.to_string(), marking }
    }

    /// The same steps, with repeats and short loops counted.
    pub fn stretches(&self) -> impl Iterator<Item = Stretch> {
        self.run.steps().stretches().map(|cpn_net::Stretch { steps, rounds }| {
            let steps = steps.into_iter().map(|(step, times)| self.named(step, times)).collect();
            Stretch { steps, rounds }
        })
    }

    fn named(&self, step: &cpn_net::Step, times: usize) -> Repeat {
        let words = &self.words;
        let transition = words.with_names(|names| names.step_name(step).into());
        Repeat { transition, take: words.text(&step.take), give: words.text(&step.give), times }
    }
}

impl PartialEq for Steps {
    fn eq(&self, other: &Self) -> bool {
        self.words.is_same(&other.words) && self.run == other.run
            || self.stretches().eq(other.stretches())
    }
}

impl Eq for Steps {}

impl fmt::Debug for Steps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.stretches()).finish()
    }
}

impl Serialize for Steps {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.len() > Self::MOST_LISTED {
            return serializer.serialize_none();
        }
        let width = self.run.start().tokens().count().max(self.run.end().tokens().count());
        if width <= WIDE_MARKING || width * self.len() <= MOST_WRITTEN {
            return serializer.collect_seq(self.iter());
        }
        serializer.collect_seq(self.run.steps().iter().zip(1..).map(|(step, number)| {
            if number == self.len() {
                return Listed::Whole(self.written(step, self.run.end()));
            }
            let Step { transition, variables, binding, take, give, .. } =
                self.written(step, &<_>::default());
            Listed::Bare { transition, variables, binding, take, give, marking: (), text: () }
        }))
    }
}

/// A [`Step`] in JSON, with its marking or with null for it.
#[derive(Serialize)]
#[serde(untagged)]
enum Listed {
    Whole(Step),
    Bare {
        transition: String,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        variables: Vec<String>,
        binding: Vec<String>,
        take: String,
        give: String,
        marking: (),
        text: (),
    },
}

impl Pump {
    pub(crate) fn new(words: &Vocabulary, pump: &cpn_verdict::Pump) -> Self {
        let growing = pump.growing.iter().map(|&place| words.place_name(place)).collect();
        Self { run: Run::new(words, &pump.run), lead_in: pump.lead_in, growing }
    }
}

/// For a run whose start stands elsewhere in the answer.
pub(crate) fn trace<S: Serializer>(run: &Option<Run>, serializer: S) -> Result<S::Ok, S::Error> {
    run.as_ref().map(|run| &run.steps).serialize(serializer)
}
