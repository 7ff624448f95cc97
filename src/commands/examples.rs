//! `examples`: the models that come with the tool.

use cpn_formats::nearest_name;
use serde::Serialize;

use crate::Error;
use crate::error::refuse;

/// Every bundled model, by name.
pub const ALL: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// A bundled model.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Example {
    /// That of its file, without `.ron`.
    pub name: &'static str,
    /// For [`Model::parse`](crate::Model::parse).
    pub text: &'static str,
}

impl Example {
    /// What it is, in a sentence or two: the comment on its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches('/').trim()
    }
}

/// The example of this name.
///
/// ```
/// let example = cpn_check::examples::find("majority")?;
/// assert!(cpn_check::Model::parse(example.text)?.is_protocol());
/// # Ok::<(), cpn_check::Error>(())
/// ```
pub fn find(name: &str) -> Result<&'static Example, Error> {
    let name = name.strip_suffix(".ron").unwrap_or(name);
    if let Some(example) = ALL.iter().find(|example| example.name == name) {
        return Ok(example);
    }
    match nearest_name(name, ALL.iter().map(|example| example.name)) {
        Some(nearest) => refuse!(Invalid, "unknown example `{name}`; did you mean `{nearest}`?"),
        None => refuse!(Invalid, "unknown example `{name}`; `cpn-check examples` lists them"),
    }
}
