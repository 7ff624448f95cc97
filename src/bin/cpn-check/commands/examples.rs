//! `examples`: the models that come with the tool.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cpn_formats::nearest_name;
use serde_json::{Value, json};

use crate::session::{Session, Status};

const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check examples
  cpn-check examples majority -o majority.ron
  cpn-check examples -o nets")]
pub(crate) struct Args {
    /// The example to print or write [default: all of them]
    name: Option<String>,
    /// The file to write it to or, without NAME, the folder to write all of them to
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

struct Example {
    name: &'static str,
    text: &'static str,
}

impl Example {
    /// The comment on the first line.
    fn summary(&self) -> &str {
        self.text.lines().next().unwrap_or_default().trim_start_matches('/').trim()
    }
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    match (args.name.as_deref().map(find).transpose()?, &args.output) {
        (None, None) => session.answer(Status::Holds, list_json, write_list),
        (Some(example), None) => session.answer(
            Status::Holds,
            || json!({"name": example.name, "text": example.text}),
            |out| out.write_all(example.text.as_bytes()),
        ),
        (Some(example), Some(path)) => write_files(&[(path.clone(), example)], session),
        (None, Some(folder)) => {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot create {}", folder.display()))?;
            let file =
                |example: &'static Example| (folder.join(format!("{}.ron", example.name)), example);
            write_files(&EXAMPLES.iter().map(file).collect::<Vec<_>>(), session)
        }
    }
}

fn find(name: &str) -> Result<&'static Example> {
    let name = name.strip_suffix(".ron").unwrap_or(name);
    if let Some(example) = EXAMPLES.iter().find(|example| example.name == name) {
        return Ok(example);
    }
    match nearest_name(name, EXAMPLES.iter().map(|example| example.name)) {
        Some(nearest) => bail!("unknown example `{name}`; did you mean `{nearest}`?"),
        None => bail!("unknown example `{name}`; `cpn-check examples` lists them"),
    }
}

fn list_json() -> Value {
    let entry = |example: &Example| json!({"name": example.name, "summary": example.summary()});
    json!({"examples": Value::from_iter(EXAMPLES.iter().map(entry))})
}

fn write_list(out: &mut dyn Write) -> io::Result<()> {
    let width = EXAMPLES.iter().map(|example| example.name.len()).max().unwrap_or(0);
    EXAMPLES
        .iter()
        .try_for_each(|example| writeln!(out, "{:width$}  {}", example.name, example.summary()))
}

/// Examples are there to be edited, so a file that differs is never replaced.
fn write_files(files: &[(PathBuf, &Example)], session: &Session) -> Result<Status> {
    let differs = |path: &Path, text: &str| {
        path.is_file() && std::fs::read(path).map_or(true, |old| old != text.as_bytes())
    };
    for (path, example) in files {
        ensure!(
            !differs(path, example.text),
            "{} exists and differs; move it away first",
            path.display()
        );
    }
    for (path, example) in files {
        session.write_file(path, |out| Ok(out.write_all(example.text.as_bytes())?))?;
    }
    session.answer_written(files.iter().map(|(path, _)| path.as_path()))
}
