//! A job's answer as the job wrote it, since a parsed value would round counts beyond 2^64.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

/// The keys of a JSON object in their order, each with the text of its value.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Answer(pub(crate) IndexMap<String, Box<RawValue>>);

impl Answer {
    /// The values, as `exact_value` gives them.
    pub fn values(&self) -> Map<String, Value> {
        self.0
            .iter()
            .filter_map(|(key, raw)| Some((key.clone(), exact_value(raw.get())?)))
            .collect()
    }
}

/// Parses JSON, and keeps each integer beyond 2^64 as the string of its digits.
pub(crate) fn exact_value(text: &str) -> Option<Value> {
    /// Of the least such integer.
    const DIGITS: usize = 20;
    let (text, value) = (text.trim(), serde_json::from_str::<Value>(text));
    if !text.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() >= DIGITS) {
        value.ok()
    } else if text.starts_with('{') {
        Some(serde_json::from_str::<Answer>(text).ok()?.values().into())
    } else if text.starts_with('[') {
        let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
        items.into_iter().map(|item| exact_value(item.get())).collect()
    } else if text.bytes().all(|byte| byte.is_ascii_digit()) && text.parse::<u64>().is_err() {
        Some(text.into())
    } else {
        value.ok()
    }
}

/// A value as it stands in an argument or in a table: a string has no quotes.
pub(crate) fn bare(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// Whether it fits one cell of a table.
pub(crate) fn is_plain(value: &Value) -> bool {
    !(value.is_null() || value.is_array() || value.is_object())
}
