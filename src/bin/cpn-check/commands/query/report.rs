//! The answers of `query` as text, as JSON and as the contest's result lines.

use std::io::{self, Write};

use cpn_explore::{Answer, Outcome, Witness};
use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::render::{Vocabulary, grouped, marked, marking_json, write_partial};

pub(super) struct Entry<'a> {
    pub(super) id: &'a str,
    pub(super) answer: &'a Answer,
    /// Whether its witness is shown.
    pub(super) is_detailed: bool,
}

pub(super) struct Report<'a> {
    pub(super) entries: Vec<Entry<'a>>,
    pub(super) outcome: &'a Outcome,
    pub(super) vocabulary: Vocabulary<'a>,
}

impl Entry<'_> {
    fn witness(&self) -> Option<&Witness> {
        match self.answer {
            _ if !self.is_detailed => None,
            Answer::Truth { witness, .. } => witness.as_ref(),
            Answer::Bound { witness, .. } => Some(witness),
            Answer::Unbounded(_) | Answer::Unknown { .. } => None,
        }
    }
}

impl Report<'_> {
    pub(super) fn json(&self) -> Value {
        let vocabulary = self.vocabulary;
        let by_id = |value: &dyn Fn(&Entry) -> Option<Value>| -> Map<String, Value> {
            self.entries.iter().filter_map(|entry| Some((entry.id.into(), value(entry)?))).collect()
        };
        let results = by_id(&|entry| match entry.answer {
            Answer::Truth { holds, .. } => Some(json!(holds)),
            Answer::Bound { most, .. } => Some(json!(most)),
            Answer::Unbounded(_) | Answer::Unknown { .. } => Some(Value::Null),
        });
        let unbounded = by_id(&|entry| match entry.answer {
            Answer::Unbounded(pump) => {
                Some(json!(entry.is_detailed.then(|| vocabulary.pump_json(pump))))
            }
            _ => None,
        });
        let at_least = by_id(&|entry| match entry.answer {
            Answer::Unknown { at_least } => at_least.map(Value::from),
            _ => None,
        });
        let witnesses = by_id(&|entry| {
            let Witness { run, is_shortest } = entry.witness()?;
            let start = marking_json(vocabulary.names, run.start());
            Some(
                json!({"start": start, "trace": vocabulary.trace_json(run), "shortest": is_shortest}),
            )
        });
        let answer = json!({
            "results": results,
            "unbounded": unbounded,
            "at_least": at_least,
            "witnesses": witnesses,
            "configurations": self.outcome.configurations,
        });
        marked(answer, self.outcome.stop.as_ref())
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for entry in &self.entries {
            let result = match entry.answer {
                Answer::Truth { holds, .. } => holds.to_string(),
                Answer::Bound { most, .. } => grouped(most),
                Answer::Unbounded(_) => "unbounded".into(),
                Answer::Unknown { at_least: Some(n) } => {
                    format!("unknown, at least {}", grouped(n))
                }
                Answer::Unknown { at_least: None } => "unknown".into(),
            };
            let is_long = entry.witness().is_some_and(|witness| !witness.is_shortest);
            let remark = if is_long { " (a shorter run may exist)" } else { "" };
            writeln!(out, "{}: {result}{remark}", entry.id)?;
            match (entry.witness(), entry.answer) {
                (Some(witness), _) => self.vocabulary.write_run(out, &witness.run)?,
                (_, Answer::Unbounded(pump)) if entry.is_detailed => {
                    self.vocabulary.write_pump(out, pump)?
                }
                _ => {}
            }
        }
        write_partial(out, self.outcome.stop.as_ref())
    }

    pub(super) fn write_contest_lines(&self, out: &mut dyn Write) -> io::Result<()> {
        for Entry { id, answer, .. } in &self.entries {
            let id = id.split_whitespace().join("_");
            let result = match answer {
                Answer::Truth { holds, .. } => holds.to_string().to_uppercase(),
                Answer::Bound { most, .. } => most.to_string(),
                Answer::Unbounded(_) => "inf".into(),
                Answer::Unknown { .. } => {
                    writeln!(out, "FORMULA {id} CANNOT_COMPUTE")?;
                    continue;
                }
            };
            writeln!(out, "FORMULA {id} {result} TECHNIQUES EXPLICIT")?;
        }
        Ok(())
    }
}
