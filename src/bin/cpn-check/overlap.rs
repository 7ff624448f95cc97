//! Keeps a command from writing over its own inputs.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use itertools::Itertools;

/// Refuses to write over an input, or two outputs to one file.
pub(crate) fn refuse_overlap<'a>(
    outputs: impl Iterator<Item = &'a PathBuf>,
    inputs: impl Iterator<Item = PathBuf>,
) -> Result<()> {
    let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let is_device = |path: &Path| path.exists() && !path.is_file();
    let outputs =
        outputs.filter(|path| !is_device(path)).filter_map(|path| real(path)).collect_vec();
    if let Some(path) = outputs.iter().duplicates().next() {
        bail!("two outputs would go to {}: give each its own file", path.display());
    }
    let mut inputs = inputs.unique();
    match inputs.find(|input| real(input).is_some_and(|input| outputs.contains(&input))) {
        Some(input) => bail!("{} is already in use, so it cannot be an output", input.display()),
        None => Ok(()),
    }
}
