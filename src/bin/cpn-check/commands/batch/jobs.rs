//! The jobs of a batch, from a manifest or from a list of files.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::CommandFactory;
use clap::parser::ValueSource;
use cpn_batch::{
    Batch, CommandLine, Expected, Plan, Sweep, Template, read_manifest, split_command,
};
use cpn_formats::Source;
use itertools::Itertools;
use serde_json::Value;

use crate::arguments::parse_size;
use crate::session::Session;

/// The commands that answer no question about a model.
const NOT_JOBS: [&str; 5] = ["batch", "merge", "examples", "completions", "man"];
const SET_BY_BATCH: [&str; 4] = ["json", "threads", "timeout", "max_memory"];

#[derive(clap::Args)]
pub(super) struct Jobs {
    /// A RON manifest or, with --run, the model files
    #[arg(value_name = "FILE", required_unless_present = "files_from")]
    files: Vec<PathBuf>,
    /// The command for each file, such as "verify --agents 5"; the file goes after its first word
    #[arg(long, value_name = "COMMAND")]
    run: Option<String>,
    /// Also take model files from this list, one on each line
    #[arg(long, value_name = "LIST", requires = "run")]
    files_from: Option<PathBuf>,
    /// Run for each value of {NAME} in the command: n=2..=6 or n=2,4,8; may be repeated
    #[arg(long, value_name = "NAME=VALUES", requires = "run", value_parser = parse_sweep)]
    sweep: Vec<Sweep>,
    /// What each JSON answer must hold, such as verdict=correct; may be repeated
    #[arg(long, value_name = "KEY=VALUE", requires = "run", value_parser = parse_expectation)]
    expect: Vec<(String, Value)>,
}

impl Jobs {
    /// The files that the command line names.
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(&self.files_from)
    }

    /// The batch, and a word to name its files by.
    pub(super) fn load(&self, session: &Session) -> Result<(Batch, String)> {
        session.budget().begin("reading the jobs");
        match (&self.run, &self.files[..]) {
            (Some(command), _) => self.for_each_file(command, session),
            (None, [manifest]) => from_manifest(manifest, session),
            (None, _) => bail!("give one manifest, or say with --run what to do with each file"),
        }
    }

    fn for_each_file(&self, command: &str, session: &Session) -> Result<(Batch, String)> {
        let cannot_run = || format!("cannot run `{command}`");
        let words = split_command(command).map_err(anyhow::Error::msg).with_context(cannot_run)?;
        let name = words.first().cloned().unwrap_or_default();
        let parser = Parser::new();
        let mut plan = Plan::new(&parser, session.budget());
        for file in self.file_names(session)? {
            let template = Template {
                arguments: with_file(&words, &file),
                sweeps: self.sweep.clone(),
                expected: Expected {
                    exit_code: None,
                    values: self.expect.iter().cloned().collect(),
                },
                ..Template::default()
            };
            plan.add(&template).with_context(cannot_run)?;
        }
        Ok((Batch { name: name.clone(), folder: ".".into(), jobs: plan.into_jobs() }, name))
    }

    fn file_names(&self, session: &Session) -> Result<Vec<String>> {
        let as_text = |path: &PathBuf| {
            let text = path.to_str().map(str::to_owned);
            text.ok_or_else(|| anyhow!("the name of {} is not valid Unicode", path.display()))
        };
        let mut files: Vec<_> = self.files.iter().map(as_text).try_collect()?;
        if let Some(list) = &self.files_from {
            let list = open(list, session)?;
            let lines = list.text().lines().map(str::trim).filter(|line| !line.is_empty());
            files.extend(lines.map(str::to_owned));
        }
        if files.is_empty() {
            bail!("the list of files is empty");
        }
        Ok(files.into_iter().unique().collect())
    }
}

fn open(path: &Path, session: &Session) -> Result<Source> {
    let source = Source::open(path, session.budget())?;
    source.warning().inspect(|warning| session.warn(warning.brief()));
    Ok(source)
}

fn from_manifest(path: &Path, session: &Session) -> Result<(Batch, String)> {
    let stem = path.file_stem().filter(|stem| *stem != "-");
    let stem = stem.map_or("batch".into(), |stem| stem.to_string_lossy().into_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let (name, jobs) = read_manifest(&open(path, session)?, &Parser::new(), session.budget())?;
    let name = name.unwrap_or_else(|| stem.clone());
    Ok((Batch { name, folder: folder.unwrap_or(Path::new(".")).to_owned(), jobs }, stem))
}

/// Puts the file where the command has `{file}`, or else after its first word.
fn with_file(words: &[String], file: &str) -> Vec<String> {
    let is_like_flag = file.starts_with('-') && file != "-";
    let file = if is_like_flag { format!("./{file}") } else { file.to_owned() };
    let mut arguments = words.iter().map(|word| word.replace("{file}", &file)).collect_vec();
    if !words.iter().any(|word| word == "{file}") {
        arguments.insert(words.len().min(1), file);
    }
    arguments
}

/// Checks a job's arguments with the parser that the job itself will use.
struct Parser(RefCell<clap::Command>);

impl Parser {
    fn new() -> Self {
        Self(RefCell::new(crate::Cli::command().no_binary_name(true)))
    }
}

impl CommandLine for Parser {
    fn inputs(&self, arguments: &[String]) -> Result<Vec<PathBuf>, String> {
        let mut cli = self.0.borrow_mut();
        let matches = cli.try_get_matches_from_mut(arguments).map_err(|error| complaint(&error))?;
        let (name, matches) = matches.subcommand().ok_or("the job has no command")?;
        let is_given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
        if NOT_JOBS.contains(&name) {
            return Err(format!("`{name}` cannot be a job"));
        } else if let Some(id) = SET_BY_BATCH.into_iter().find(is_given) {
            let flag = id.replace('_', "-");
            return Err(format!(
                "the batch sets --{flag} itself: a job's limits go in the manifest's `timeout`, \
                 `max_memory` and `threads`, or in --job-timeout and --job-memory"
            ));
        }
        // Every command takes what it reads by position, and what it writes by a flag.
        let positionals = cli.find_subcommand(name).into_iter().flat_map(|c| c.get_positionals());
        let paths =
            positionals.filter_map(|arg| matches.try_get_many(arg.get_id().as_str()).ok()?);
        let inputs: Vec<PathBuf> = paths.flatten().cloned().collect();
        if inputs.iter().any(|input| input == Path::new("-") || input == Path::new("/dev/stdin")) {
            return Err("a job cannot read standard input".into());
        }
        Ok(inputs)
    }

    fn size(&self, text: &str) -> Result<u64, String> {
        parse_size(text)
    }
}

/// The cause and the tip of a usage error, on one line.
fn complaint(error: &clap::Error) -> String {
    let text = error.to_string();
    let Some(text) = text.strip_prefix("error: ") else { return "this is no analysis".into() };
    let is_cause = |part: &&str| !part.starts_with("Usage:") && !part.starts_with("For more");
    let parts = text.split("\n\n").take_while(is_cause);
    parts.map(|part| part.split_whitespace().join(" ")).join("; ")
}

/// JSON if it is JSON, and text otherwise.
fn parse_value(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|_| text.into())
}

fn parse_expectation(text: &str) -> Result<(String, Value), String> {
    let (key, value) = text.split_once('=').ok_or("expected a key and a value, such as size=12")?;
    Ok((key.trim().to_owned(), parse_value(value.trim())))
}

fn parse_sweep(text: &str) -> Result<Sweep, String> {
    match text.split_once('=').ok_or("expected a name and values, such as n=2..=6 or n=2,4,8")? {
        (name, range) if range.contains("..") && !range.contains([',', '/']) => {
            Sweep::range(name, range)
        }
        (name, list) => Sweep::new(name, list.split(',').map(str::trim).map(parse_value).collect()),
    }
}
