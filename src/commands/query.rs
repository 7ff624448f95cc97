//! `query`: reachability properties and place bounds, all in one search.

use std::collections::HashSet;
use std::path::PathBuf;

use cpn_explore::{QueryOptions, query};
use cpn_formats::property::{self, NamedProperty, Subjects};
use cpn_formats::{Purpose, Source};
use cpn_runtime::Budget;
use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use crate::error::refuse;
use crate::marking::Vocabulary;
use crate::stop::add_completion;
use crate::{Count, Error, Model, Pump, Run, Start, Stop, files};

/// What [`Model::query`] is asked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// Property files of the Model Checking Contest.
    pub files: Vec<PathBuf>,
    /// Each `reachable CONDITION`, `invariant CONDITION` or `bound SUM`.
    pub properties: Vec<String>,
    /// Where runs start.
    pub start: Start,
    /// Give witnesses for the properties from files too.
    pub witness: bool,
    /// How many configurations to search in a net that is known to be unbounded.
    pub unbounded_limit: usize,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            files: Vec::new(),
            properties: Vec::new(),
            start: Start::Initial,
            witness: false,
            unbounded_limit: QueryOptions::default().unbounded_limit,
        }
    }
}

/// What [`Model::query`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Those of the files, then the typed ones. JSON spreads them, by id, over `results`,
    /// `unbounded`, `at_least` and `witnesses`.
    pub results: Vec<Finding>,
    /// The markings that the search stored.
    pub configurations: Count,
    /// Why some values are unknown.
    pub stop: Option<Stop>,
}

/// What was found for one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Its id in a file, or its text.
    pub id: String,
    /// Its truth or its bound.
    pub value: Value,
    /// Reaches the condition, breaks the invariant or attains the bound.
    pub witness: Option<Witness>,
    /// Shows that there is no bound.
    pub pump: Option<Pump>,
}

/// The value of a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// Whether it holds.
    Truth(bool),
    /// The most that the sum reaches.
    Bound(u64),
    /// The sum has no bound.
    Unbounded,
    /// The sum reaches this, and the search was stopped.
    AtLeast(u64),
    /// The search was stopped.
    Unknown,
}

/// A run that decides a property.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// `start` and `trace` in JSON.
    #[serde(flatten)]
    pub run: Run,
    /// Whether no shorter one exists.
    pub shortest: bool,
}

impl Model {
    /// Answers reachability properties and place bounds of a net.
    ///
    /// ```
    /// use cpn_check::{Model, query};
    ///
    /// let mut request = query::Request::default();
    /// request.start = cpn_check::Start::From("3 idle + lock".into());
    /// request.properties = vec!["bound critical".into()];
    /// let answer = Model::open("nets/mutex.ron")?.query(&request)?;
    /// assert_eq!(answer.results[0].value, query::Value::Bound(1));
    /// # Ok::<(), cpn_check::Error>(())
    /// ```
    pub fn query(&self, request: &Request) -> Result<Answer, Error> {
        let budget = &self.options.budget();
        let content = self.content(request.start.purpose(Purpose::RunFromInitial), budget)?;
        let (Some(net), Some(subjects)) = (content.net(), Subjects::of(content)) else {
            refuse!(
                NotApplicable,
                "{} holds a protocol; `convert --net` gives its net",
                self.origin
            )
        };
        let start = request.start.marking(content)?;
        let named = self.properties(request, &subjects, budget)?;
        let (ids, properties): (Vec<_>, Vec<_>) =
            named.into_iter().map(|named| (named.id, named.property)).unzip();
        budget.begin("searching");
        let options = QueryOptions { unbounded_limit: request.unbounded_limit };
        let outcome = query(net, &start.marking, &properties, options, budget)?;

        let words = Vocabulary::of(content).with_data(&start.data_names);
        let first_typed = ids.len() - request.properties.len();
        let finding = |(index, (id, answer))| {
            Finding::new(id, answer, (request.witness || index >= first_typed).then_some(&words))
        };
        Ok(Answer {
            results: ids.into_iter().zip(&outcome.answers).enumerate().map(finding).collect(),
            configurations: outcome.configurations.into(),
            stop: Stop::of(outcome.stop.as_ref()),
        })
    }

    fn properties(
        &self,
        request: &Request,
        subjects: &Subjects,
        budget: &Budget,
    ) -> Result<Vec<NamedProperty>, Error> {
        let mut all = Vec::new();
        for path in &request.files {
            let text = path.to_string_lossy();
            if !path.exists() && property::parse(&text, subjects).is_ok() {
                refuse!(
                    Io,
                    "there is no file `{text}`; to ask this as a property, put -p before it"
                );
            }
            all.extend(property::read(
                &files::read(path, &self.options, budget)?,
                subjects,
                budget,
            )?);
        }
        for text in &request.properties {
            let property =
                Source::parse_text("--property", text, |text| property::parse(text, subjects))?;
            all.push(NamedProperty { id: text.trim().to_owned(), property });
        }
        let mut ids = HashSet::new();
        if let Some(repeated) = all.iter().find(|named| !ids.insert(&named.id)) {
            refuse!(Invalid, "the property `{}` is given twice", repeated.id);
        }
        Ok(all)
    }
}

impl Finding {
    /// Runs are given only if there are `words` for them.
    fn new(id: String, answer: &cpn_explore::Answer, words: Option<&Vocabulary>) -> Self {
        use cpn_explore::Answer::{Bound, Truth, Unbounded, Unknown};
        let (value, witness, pump) = match answer {
            Truth { holds, witness } => (Value::Truth(*holds), witness.as_ref(), None),
            Bound { most, witness } => (Value::Bound(*most), Some(witness), None),
            Unbounded(pump) => (Value::Unbounded, None, Some(pump)),
            Unknown { at_least } => (at_least.map_or(Value::Unknown, Value::AtLeast), None, None),
        };
        let witness = words.zip(witness).map(|(words, witness)| Witness {
            run: Run::new(words, &witness.run),
            shortest: witness.is_shortest,
        });
        Self {
            id,
            value,
            witness,
            pump: words.zip(pump).map(|(words, pump)| Pump::new(words, pump)),
        }
    }
}

/// An object with an entry for each finding that has a value.
struct ById<'a, T>(&'a [Finding], fn(&'a Finding) -> Option<T>);

impl<T: Serialize> Serialize for ById<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().filter_map(|found| Some((&found.id, self.1(found)?))))
    }
}

impl Serialize for Answer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let all = &self.results[..];
        let results = ById(all, |found| match found.value {
            Value::Truth(holds) => Some(serde_json::Value::from(holds)),
            Value::Bound(most) => Some(most.into()),
            Value::Unbounded | Value::AtLeast(_) | Value::Unknown => Some(serde_json::Value::Null),
        });
        let unbounded = ById(all, |found| (found.value == Value::Unbounded).then_some(&found.pump));
        let at_least = ById(all, |found| match found.value {
            Value::AtLeast(seen) => Some(seen),
            _ => None,
        });
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("results", &results)?;
        map.serialize_entry("unbounded", &unbounded)?;
        map.serialize_entry("at_least", &at_least)?;
        map.serialize_entry("witnesses", &ById(all, |found| found.witness.as_ref()))?;
        map.serialize_entry("configurations", &self.configurations)?;
        add_completion(&mut map, self.stop.as_ref())?;
        map.end()
    }
}
