//! `explore`: the exact state space from one marking or input.

use std::io::{self, Write};

use anyhow::Result;
use cpn_check::explore::{Answer, Request};
use itertools::Itertools;

use crate::arguments::{ModelFile, Start};
use crate::session::Session;
use crate::status::Status;
use crate::text::{write_partial, write_pump, write_run};
use crate::words::grouped;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check explore nets/majority.ron --input \"3 x(a) + 2 x(b)\"
  cpn-check explore model.pnml --json")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    #[command(flatten)]
    start: Start,
}

pub(crate) fn run(args: Args, session: &Session) -> Result<Status> {
    let mut request = Request::default();
    request.start = args.start.chosen();
    let answer = args.model.open(session)?.explore(&request)?;
    session.print(&answer, answer.stop.as_ref(), |out| write(out, &answer))?;
    let is_unbounded = answer.net.as_ref().is_some_and(|net| net.pump.is_some());
    Ok(Status::unless(answer.stop.as_ref().filter(|_| !is_unbounded)))
}

fn write(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    let net = answer.net.as_ref();
    if let Some(pump) = net.and_then(|net| net.pump.as_ref()) {
        write_pump(out, pump)?;
    }
    let bound = if answer.lower_bounds { "at least " } else { "" };
    let counts = [
        ("configurations", Some(grouped(&answer.configurations))),
        ("edges", answer.edges.as_ref().map(grouped)),
        ("firings", net.and_then(|net| net.firings.as_ref()).map(grouped)),
        ("most on a place", net.and_then(|net| net.max_place).map(grouped)),
        ("most in a marking", net.and_then(|net| net.max_marking).map(grouped)),
        ("bottom components", answer.bottom_components.as_ref().map(grouped)),
    ];
    for (label, count) in counts {
        count.iter().try_for_each(|count| writeln!(out, "{label:19}{bound}{count}"))?;
    }
    if let Some(outcomes) = answer.protocol.as_ref().and_then(|it| it.outcomes.as_ref()) {
        writeln!(out, "outcomes           {}", outcomes.iter().join(", "))?;
    }
    let deadlock = match (answer.deadlock, net.and_then(|net| net.shortest)) {
        (Some(true), Some(false)) => "yes (a shorter run may exist)",
        (Some(true), _) => "yes",
        (Some(false), _) => "no",
        (None, _) => "unknown",
    };
    writeln!(out, "deadlock           {deadlock}")?;
    // A protocol that falls silent has done nothing wrong.
    if let Some(run) = net.and(answer.run.as_ref()) {
        write_run(out, run)?;
    }
    write_partial(out, answer.stop.as_ref())
}
