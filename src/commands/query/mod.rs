//! `query`: reachability properties, place bounds, CTL and LTL, many at a time.

mod asking;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use cpn_certify::answers::{Asked, Claim, QueryFile};
use cpn_formats::Runnable as Content;
use cpn_formats::Source;
pub use cpn_formats::property::Logic;
use cpn_formats::property::{self, NamedProperty, Reader, Subjects};
use cpn_net::{Marking, Question, Temporal, TransitionSystem, datum_name, quote_name};
use cpn_reachability::Options;
use cpn_runtime::{Budget, Method};
pub use cpn_verdict::Value;
use cpn_verdict::{Trace, Verdict};
use itertools::Itertools;
use serde::ser::{SerializeMap, Serializer};
use serde::{Deserialize, Serialize};

use self::asking::Asking;
use crate::answers::Offer;
use crate::colored::{Asker, Turn};
use crate::error::refuse;
use crate::marking::Vocabulary;
use crate::stop::add_completion;
#[cfg(feature = "cli")]
use crate::values::one_of;
use crate::{
    Certification, Continuation, Count, Error, Folder, Model, Pump, Run, Start, Steps, Stop, files,
};

/// What [`Model::query`] is asked.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Request {
    /// Query files of the Model Checking Contest, TAPAAL or LoLA [default: the queries saved in
    /// FILE]
    #[cfg_attr(feature = "cli", arg(value_name = "QUERIES"))]
    pub files: Vec<PathBuf>,
    /// `reachable CONDITION`, `invariant CONDITION`, `bound SUM`, `ltl FORMULA`, or CTL; may be
    /// repeated.
    #[cfg_attr(feature = "cli", arg(short = 'p', long = "property", value_name = "TEXT"))]
    pub properties: Vec<String>,
    /// How to read a formula from a file that is both CTL and LTL [default: as its id or file says]
    #[cfg_attr(feature = "cli", arg(long, ignore_case = true, value_parser = one_of::<Logic>(&["ctl", "ltl"])))]
    pub logic: Option<Logic>,
    /// Where runs start.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub start: Start,
    /// In formulas, ignore the runs on which a transition stays enabled for ever and never fires.
    #[cfg_attr(feature = "cli", arg(long))]
    pub fair: bool,
    /// Show witnesses for the properties from files too.
    #[cfg_attr(feature = "cli", arg(long))]
    pub witness: bool,
    /// Write the reasons for the answers to this file, for `certify` to recheck.
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub certificate: Option<PathBuf>,
    /// How many configurations to search in a net that is known to be unbounded.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Request::default().unbounded_limit))]
    pub unbounded_limit: usize,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            files: Vec::new(),
            properties: Vec::new(),
            logic: None,
            start: Start::Initial,
            fair: false,
            witness: false,
            certificate: None,
            unbounded_limit: Options::default().unbounded_limit,
        }
    }
}

/// What [`Model::query`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Those of the files, then the typed ones. JSON spreads them, by id, over `results`,
    /// `methods`, `logics`, `unbounded`, `at_least` and `witnesses`.
    pub results: Vec<Finding>,
    /// The markings that the search stored.
    pub configurations: Count,
    /// If a certificate was asked for.
    pub certification: Option<Certification>,
    /// If the net chooses at random, a function that does. The answer is about every choice.
    pub every_choice: Option<String>,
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
    /// What it was read as, if it is both CTL and LTL and they could differ on it.
    pub logic: Option<Logic>,
    /// What settled it, such as `state_equation` and `reduction`. Empty if nothing did.
    pub methods: Vec<&'static str>,
    /// Reaches the condition, breaks the invariant, attains the bound or shows the formula's value.
    pub witness: Option<Witness>,
    /// Shows that there is no bound.
    pub pump: Option<Pump>,
    /// The engines' own verdict, with its evidence. Its form may change between releases.
    pub verdict: Verdict,
}

/// A run that decides a property.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// `start` and `trace` in JSON.
    #[serde(flatten)]
    pub run: Run,
    /// Whether it is known that no shorter one exists.
    pub shortest: bool,
    /// How the run of a temporal formula goes on.
    #[serde(flatten)]
    pub continuation: Option<Continuation>,
    /// What its quantifiers stand for on this run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub follows: Vec<Followed>,
}

/// The value of a quantifier around temporal operators.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Followed {
    /// As the formula names it.
    pub variable: String,
    /// As the run names it.
    pub value: String,
    /// It is in the marking after so many steps, and is followed from there on.
    pub after: usize,
}

impl Model {
    /// Answers properties and formulas about a net, or about a protocol on one input.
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
        self.query_each(request, |_| {})
    }

    /// Like [`query`](Self::query), but shows `listener` each value as it is found, without its run.
    pub fn query_each(
        &self,
        request: &Request,
        mut listener: impl FnMut(&Finding) + Send,
    ) -> Result<Answer, Error> {
        let (whole, certificate) = (&self.options.budget(), request.certificate.as_deref());
        let mut asking = Asking::new(self, request, &mut listener);
        // A certificate is about one form of the net.
        let sample = certificate.is_none().then_some(&mut asking as &mut dyn Asker);
        let content = self.content_after(sample, &request.start, whole);
        if let Some(answer) = asking.answer_if_over(whole) {
            return Ok(answer);
        }
        let content = self.fit_for(&request.properties, content?);
        let budget = &self.budget_before(certificate, content, &request.start, whole)?;
        let (questions, asked) = asking.ask(Turn::last(content), budget)?;
        let mut answer = asking.answer;
        let offers = answer.results.iter().zip(questions);
        let offers = offers.map(|(found, question)| found.offer(question, request.fair));
        let write = |path| {
            self.write_answers(path, (content, &request.start), asked, &offers.collect_vec(), whole)
        };
        answer.certification = certificate.map(write).transpose()?;
        Ok(answer)
    }

    /// The questions of a certificate, by id.
    pub(crate) fn claims_of_query(
        &self,
        asked: &Asked,
        content: &Content,
        start: &Marking,
        budget: &Budget,
    ) -> Result<Vec<(String, Claim)>, Error> {
        let (folder, names) =
            (Folder::new(), asked.files.iter().map(|file| file.name.clone().into()));
        asked.files.iter().for_each(|file| folder.insert(&file.name, &file.text));
        let logic = asked
            .logic
            .as_ref()
            .map(|it| if it.eq_ignore_ascii_case("ltl") { Logic::Ltl } else { Logic::Ctl });
        let request = Request {
            files: names.collect(),
            properties: asked.properties.clone(),
            logic,
            ..Request::default()
        };
        let (named, _) = self.in_folder(&folder).properties(
            &request,
            &Subjects::of(content),
            Some(start),
            &mut Vec::new(),
            budget,
        )?;
        Ok(named.into_iter().map(|it| (it.id, Claim::Asked(it.question))).collect())
    }

    /// With their text, for a certificate. Each file is kept in `sources`, since it may be a pipe.
    fn properties(
        &self,
        request: &Request,
        subjects: &Subjects,
        start: Option<&Marking>,
        sources: &mut Vec<Source>,
        budget: &Budget,
    ) -> Result<(Vec<NamedProperty>, Asked), Error> {
        let (command, properties) = ("query".into(), request.properties.clone());
        let mut asked = Asked {
            command,
            properties,
            logic: request.logic.map(|it| it.to_string()),
            ..Asked::default()
        };
        let (mut all, logic) = (Vec::new(), request.logic);
        if let ([], [], Some(source)) = (&request.files[..], &request.properties[..], self.source())
        {
            all = Reader { source, subjects, logic, start, budget }.read_saved()?;
        }
        for (index, path) in request.files.iter().enumerate() {
            let text = path.to_string_lossy();
            let exists = path.exists() || files::exists(path, &self.options);
            if !exists && property::parse(&text, subjects).is_ok() {
                refuse!(
                    Io,
                    "there is no file `{text}`; to ask this as a property, put -p before it"
                );
            }
            if index == sources.len() {
                sources.push(files::read(path, &self.options, budget)?);
            }
            let source = &sources[index];
            let copy = || QueryFile { name: source.name().into(), text: source.text().into() };
            asked.files.extend(request.certificate.is_some().then(copy));
            all.extend(Reader { source, subjects, logic, start, budget }.read()?);
        }
        let typed_ids = request.properties.iter().map(|text| text.trim().to_owned());
        if let Some(repeated) = typed_ids.clone().duplicates().next() {
            refuse!(Invalid, "the property `{repeated}` is given twice");
        }
        number_repeated_ids(&mut all, typed_ids.clone().collect());
        for (id, text) in typed_ids.zip(&request.properties) {
            all.push(NamedProperty { id, question: typed(text, subjects)?, logic: None });
        }
        Ok((all, asked))
    }
}

/// Editors give every new query the same name, so later ones become `name (2)` and so on.
fn number_repeated_ids(all: &mut [NamedProperty], typed: HashSet<String>) {
    let written: HashSet<_> = all.iter().map(|it| it.id.clone()).chain(typed.clone()).collect();
    let mut uses: HashMap<_, usize> = typed.into_iter().map(|id| (id, 1)).collect();
    for NamedProperty { id, .. } in all {
        let count = uses.entry(id.clone()).or_default();
        *count += 1;
        while *count > 1 && written.contains(&format!("{id} ({count})")) {
            *count += 1;
        }
        if *count > 1 {
            *id = format!("{id} ({count})");
        }
    }
}

/// A property that is given as text.
pub(super) fn typed(text: &str, subjects: &Subjects) -> Result<Question, Error> {
    Ok(Source::parse_text("--property", text, |text| property::parse(text, subjects))?)
}

/// Refuses a formula that would be answered as if every run were fair.
pub(super) fn admit_fairness(
    id: &str,
    question: &Question,
    system: &dyn TransitionSystem,
    is_asked: bool,
) -> Result<(), Error> {
    let is_stated = system.has_fairness();
    let formula = match question {
        Question::Temporal(formula) if is_asked || is_stated => formula,
        Question::FromSomeStart(ctl) if is_asked || is_stated => &Temporal::Ctl(ctl.clone()),
        _ => return Ok(()),
    };
    if cpn_temporal::fairness::under_fairness(formula).is_none() {
        let source = if is_asked { "--fair" } else { "the fairness that the model states" };
        refuse!(
            NotApplicable,
            "`{id}` cannot be answered under {source}: `AF`, `EG` and `AU` take fairness only \
             where LTL says the same, as in `AG (a -> AF b)`; ask its negation, or ask it with `ltl`"
        );
    }
    Ok(())
}

/// Refuses a quantifier around temporal operators where no search is exact.
fn admit_pins(id: &str, question: &Question, has_many_starts: bool) -> Result<(), Error> {
    let formula = match question {
        Question::Temporal(formula) => formula,
        Question::FromSomeStart(ctl) => &Temporal::Ctl(ctl.clone()),
        _ => return Ok(()),
    };
    if has_many_starts && !formula.pins().is_empty() {
        refuse!(NotApplicable, "`{id}` follows a datum, and so needs one start: give --from");
    } else if !cpn_temporal::follow::is_answerable(formula) {
        refuse!(
            NotApplicable,
            "`{id}` cannot be answered: in LTL, one value at one moment must be enough to refute a \
             quantifier around temporal operators, as in `G forall x: ...`, and unlike \
             `G exists x: ...` or `F forall x: ...`; CTL takes any"
        );
    }
    Ok(())
}

impl Finding {
    fn new((id, logic): &(String, Option<Logic>), verdict: &Verdict) -> Self {
        Self {
            id: id.clone(),
            value: verdict.value,
            logic: *logic,
            methods: verdict.method.map(Method::keywords).unwrap_or_default(),
            witness: None,
            pump: None,
            verdict: verdict.clone(),
        }
    }

    /// A certificate knows nothing of fairness, which bears on no question about single markings.
    fn offer(&self, question: Question, is_fair: bool) -> Offer<'_> {
        let is_temporal =
            matches!(&question, Question::Temporal(it) if it.as_reachability().is_none());
        let claim = (!is_fair || !is_temporal).then_some(Claim::Asked(question));
        Offer { id: self.id.clone(), claim, verdict: &self.verdict, transition: None }
    }

    fn add_runs(
        &mut self,
        system: &dyn TransitionSystem,
        words: &Vocabulary,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if let Some(Trace::Pump(pump)) = &self.verdict.trace {
            self.pump = Some(Pump::new(words, &pump.clone().shortened(system, &budget.overtime())));
        }
        let Some(found) = self.verdict.witness(system, budget)? else { return Ok(()) };
        let (shortest, continuation) = match &self.verdict.trace {
            Some(Trace::Path(path)) => (path.is_shortest, None),
            _ => (found.run.steps().is_empty(), Some(found.ending)),
        };
        let datum = |datum| quote_name(&datum_name(datum as usize, &words.data)).into();
        let named = |&cpn_verdict::Followed { ref pin, value, after }: &_| Followed {
            variable: pin.name.clone(),
            value: pin
                .variable
                .as_ref()
                .map_or_else(|| datum(value), |it| it.1.literal(value, &datum)),
            after,
        };
        let (run, follows) = (Run::new(words, &found.run), self.verdict.followed.iter().map(named));
        self.witness = Some(Witness { run, shortest, continuation, follows: follows.collect() });
        Ok(())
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
            _ => Some(serde_json::Value::Null),
        });
        let unbounded = ById(all, |found| (found.value == Value::Unbounded).then_some(&found.pump));
        let at_least = ById(all, |found| match found.value {
            Value::AtLeast(seen) => Some(seen),
            _ => None,
        });
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("results", &results)?;
        let methods = ById(all, |found| Some(&found.methods).filter(|all| !all.is_empty()));
        map.serialize_entry("methods", &methods)?;
        map.serialize_entry("logics", &ById(all, |found| found.logic))?;
        map.serialize_entry("unbounded", &unbounded)?;
        map.serialize_entry("at_least", &at_least)?;
        let witnesses = ById(all, |found| {
            found.witness.as_ref().filter(|it| it.run.steps.len() <= Steps::MOST_LISTED)
        });
        map.serialize_entry("witnesses", &witnesses)?;
        map.serialize_entry("configurations", &self.configurations)?;
        if let Some(Certification { certified, uncertified }) = &self.certification {
            map.serialize_entry("certified", certified)?;
            map.serialize_entry("uncertified", uncertified)?;
        }
        self.every_choice.iter().try_for_each(|it| map.serialize_entry("every_choice", it))?;
        add_completion(&mut map, self.stop.as_ref())?;
        map.end()
    }
}
