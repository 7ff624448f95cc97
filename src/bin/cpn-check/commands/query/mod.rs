//! `query`: reachability properties and place bounds, all in one search.

mod report;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use cpn_explore::{Answer, QueryOptions, query};
use cpn_formats::Purpose;
use cpn_formats::Source;
use cpn_formats::property::{self, NamedProperty, Subjects};

use self::report::{Entry, Report};
use crate::arguments::{ModelFile, Start, parse_argument};
use crate::render::Vocabulary;
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check query model.pnml ReachabilityCardinality.xml UpperBounds.xml --mcc
  cpn-check query model.pnml -p \"invariant eating <= 2\" -p \"reachable deadlock\"
  cpn-check query net.ron -p \"reachable waiting >= 2 && !enabled(serve)\" -p \"bound waiting\"")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// Property files of the Model Checking Contest
    #[arg(value_name = "PROPERTIES.xml", required_unless_present = "typed")]
    files: Vec<PathBuf>,
    /// `reachable CONDITION`, `invariant CONDITION` or `bound SUM`; may be repeated
    #[arg(short = 'p', long = "property", value_name = "TEXT")]
    typed: Vec<String>,
    /// The marking to start from [default: the initial marking]
    #[arg(long, value_name = "MARKING")]
    from: Option<String>,
    /// Show witnesses for the properties from files too
    #[arg(long)]
    witness: bool,
    /// Print the contest's result lines
    #[arg(long, conflicts_with = "witness")]
    mcc: bool,
    /// How many configurations to search in a net that is known to be unbounded
    #[arg(long, value_name = "N", default_value_t = QueryOptions::default().unbounded_limit)]
    unbounded_limit: usize,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    ensure!(
        !(args.mcc && session.common.json),
        "--mcc and --json are two forms of output; give one"
    );
    let inputs = args.files.iter().chain([&args.model.file]);
    let piped = inputs.filter(|path| *path == Path::new("-")).count();
    ensure!(piped <= 1, "only one file can come from standard input");
    let start = Start { input: None, from: args.from.clone() };
    let model = args.model.load(start.purpose(Purpose::RunFromInitial), session)?;
    let (Some(net), Some(subjects)) = (model.net(), Subjects::of(&model)) else {
        bail!("{} holds a protocol; `convert --net` gives its net", args.model.file.display());
    };
    let start = start.marking(&model)?;
    let named = read_properties(args, &subjects, session)?;
    let (ids, properties): (Vec<_>, Vec<_>) = named.into_iter().map(|p| (p.id, p.property)).unzip();
    session.budget().begin("searching");
    let options = QueryOptions { unbounded_limit: args.unbounded_limit };
    let outcome = query(net, &start.marking, &properties, options, session.budget())?;

    let first_typed = ids.len() - args.typed.len();
    let is_false = |answer: &Answer| matches!(answer, Answer::Truth { holds: false, .. });
    let status = match &outcome.stop {
        _ if outcome.answers[first_typed..].iter().any(is_false) => Status::Counterexample,
        Some(_) => Status::Unknown,
        None => Status::Holds,
    };
    let entry = |(index, (id, answer))| Entry {
        id,
        answer,
        is_detailed: args.witness || index >= first_typed,
    };
    let report = Report {
        entries: ids
            .iter()
            .map(String::as_str)
            .zip(&outcome.answers)
            .enumerate()
            .map(entry)
            .collect(),
        outcome: &outcome,
        vocabulary: Vocabulary { names: net, data: &start.data_names },
    };
    if let Some(stop) = outcome.stop.as_ref().filter(|_| args.mcc) {
        session.warn(format_args!("partial result: {stop}"));
    }
    session.answer(
        status,
        || report.json(),
        |out| if args.mcc { report.write_contest_lines(out) } else { report.write(out) },
    )
}

/// Those of the files, then the typed ones, which have their text as id.
fn read_properties(
    args: &Args,
    subjects: &Subjects,
    session: &Session,
) -> Result<Vec<NamedProperty>> {
    let mut all = Vec::new();
    for path in &args.files {
        let text = path.to_string_lossy();
        if !path.exists() && property::parse(&text, subjects).is_ok() {
            bail!("there is no file `{text}`; to ask this as a property, put -p before it");
        }
        session.budget().begin(format!("reading {text}"));
        let source = Source::open(path, session.budget())?;
        source.warning().inspect(|warning| session.warn(warning.brief()));
        all.extend(property::read(&source, subjects, session.budget())?);
    }
    for text in &args.typed {
        let property = parse_argument("--property", text, |text| property::parse(text, subjects))?;
        all.push(NamedProperty { id: text.trim().to_owned(), property });
    }
    let mut ids = HashSet::new();
    if let Some(repeated) = all.iter().find(|named| !ids.insert(&named.id)) {
        bail!("the property `{}` is given twice", repeated.id);
    }
    Ok(all)
}
