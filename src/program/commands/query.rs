//! `query`: reachability properties, place bounds, CTL and LTL, many at a time.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::contest;
use crate::program::arguments::Asked;
use crate::program::escape::on_one_line;
use crate::program::session::Session;
use crate::program::status::Status;
use crate::program::text::{
    write_certification, write_choice, write_continued_run, write_partial, write_pump,
};
use crate::query::{Answer, Finding, Followed, Request, Value};
use crate::words::grouped;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check query model.pnml ReachabilityCardinality.xml UpperBounds.xml --mcc
  cpn-check query model.pnml -p \"invariant eating <= 2\" -p \"reachable deadlock\"
  cpn-check query net.ron -p \"reachable waiting >= 2 && !enabled(serve)\" -p \"bound waiting\"
  cpn-check query net.ron -p \"AG EF idle == 3\" -p \"ltl G (waiting >= 1 -> F served >= 1)\" --fair")]
pub(crate) struct Args {
    #[command(flatten)]
    asked: Asked<Request>,
    /// Print the contest's result lines, each as it is found
    #[arg(long, conflicts_with = "witness")]
    mcc: bool,
}

pub(crate) fn run(args: Args, session: &Session) -> Result<Status> {
    contest::admit(args.mcc, session)?;
    let Asked { model, request } = &args.asked;
    let (typed, text) = (request.properties.len(), if args.mcc { write_unknown } else { write });
    let finish = move |answer: &mut Answer, stop| {
        answer.stop = Some(stop);
        status(typed, answer)
    };
    session.salvage(finish, text);
    if typed == 0 && !request.witness && request.certificate.is_none() {
        session.end_promptly();
    }
    let mut printed = Ok(());
    let answer = model.open(session)?.query_each(request, |finding| {
        if args.mcc && printed.is_ok() {
            printed = session.print_early(|out| write_contest_line(out, finding));
        }
    })?;
    printed?;
    ensure!(
        !(answer.results.is_empty() && request.files.is_empty()),
        "the model has no saved query: ask one with --property, or give a file of queries"
    );
    let stop = answer.stop.as_ref();
    contest::warn_of_stop(args.mcc, stop, session);
    session
        .warn_of_unlisted(answer.results.iter().filter_map(|it| Some(&it.witness.as_ref()?.run)));
    session.print(&answer, stop, |out| text(out, &answer))?;
    Ok(status(typed, &answer))
}

/// Only the last so many properties, which were typed, can be refuted.
fn status(typed: usize, answer: &Answer) -> Status {
    let is_refuted =
        answer.results.iter().rev().take(typed).any(|it| it.value == Value::Truth(false));
    if is_refuted { Status::Counterexample } else { Status::unless(answer.stop.as_ref()) }
}

/// The other lines have been printed as they were found.
fn write_unknown(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    let mut unknown = answer.results.iter().filter(|finding| finding.methods.is_empty());
    unknown.try_for_each(|finding| write_contest_line(out, finding))
}

fn write(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    for Finding { id, value, logic, methods, witness, pump, .. } in &answer.results {
        let value = match value {
            Value::Truth(holds) => holds.to_string(),
            Value::Bound(most) => grouped(most),
            Value::Unbounded => "unbounded".into(),
            Value::AtLeast(seen) => format!("unknown, at least {}", grouped(seen)),
            _ => "unknown".into(),
        };
        let is_long = witness.as_ref().is_some_and(|it| !it.shortest && it.continuation.is_none());
        let remark = if is_long { " (a shorter run may exist)" } else { "" };
        let method = match &methods[..] {
            [] | ["explicit"] => String::new(),
            methods => format!(", by {}", methods.join(" and ").replace('_', " ")),
        };
        let logic = logic.map(|logic| format!(", as {logic}")).unwrap_or_default();
        writeln!(out, "{id}: {value}{logic}{method}{remark}")?;
        for Followed { variable, value, after, .. } in witness.iter().flat_map(|it| &it.follows) {
            let when = if *after == 0 { "the start".into() } else { format!("step {after}") };
            writeln!(out, "  {} is {}, from {when} on", on_one_line(variable), on_one_line(value))?;
        }
        witness.iter().try_for_each(|it| write_continued_run(out, &it.run, it.continuation))?;
        pump.iter().try_for_each(|pump| write_pump(out, pump))?;
    }
    write_certification(out, answer.certification.as_ref())?;
    write_choice(out, answer.every_choice.as_deref())?;
    write_partial(out, answer.stop.as_ref())
}

fn write_contest_line(out: &mut dyn Write, finding: &Finding) -> io::Result<()> {
    let id = finding.id.split_whitespace().join("_");
    let value = match finding.value {
        Value::Truth(holds) => Some(holds.to_string().to_uppercase()),
        Value::Bound(most) => Some(most.to_string()),
        Value::Unbounded => Some("inf".into()),
        _ => None,
    };
    contest::write_formula(out, &id, value, &finding.methods)
}
