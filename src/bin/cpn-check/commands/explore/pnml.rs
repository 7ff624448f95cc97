//! `explore` on a PNML net: the figures of the Model Checking Contest.

use std::io::{self, Write};

use anyhow::Result;
use cpn_explore::{Deadlock, Figures};
use cpn_net::{Marking, Net};
use serde_json::{Value, json};

use crate::render::{Vocabulary, grouped, marked, marking_json, write_partial};
use crate::session::{Session, Status};

pub(super) fn run(net: &Net, start: &Marking, session: &Session) -> Result<Status> {
    session.budget().begin("exploring");
    let figures = Figures::of(net, start, session.budget())?;
    let vocabulary = Vocabulary { names: net, data: &[] };
    let status = if figures.is_bounded().is_some() { Status::Holds } else { Status::Unknown };
    session.answer(
        status,
        || to_json(&figures, start, vocabulary),
        |out| write(out, &figures, vocabulary),
    )
}

fn to_json(figures: &Figures, start: &Marking, vocabulary: Vocabulary) -> Value {
    let (trace, is_shortest) = match &figures.deadlock {
        Deadlock::Reached { run, is_shortest } => (vocabulary.trace_json(run), Some(is_shortest)),
        _ => (Value::Null, None),
    };
    let answer = json!({
        "configurations": figures.space.len(),
        "firings": figures.firings,
        "max_place": figures.max_place,
        "max_marking": figures.max_marking,
        "deadlock": figures.has_deadlock(),
        "start": marking_json(vocabulary.names, start),
        "trace": trace,
        "shortest": is_shortest,
        "bounded": figures.is_bounded(),
        "pump": figures.space.pump().map(|pump| vocabulary.pump_json(pump)),
    });
    marked(answer, figures.space.stop())
}

fn write(out: &mut dyn Write, figures: &Figures, vocabulary: Vocabulary) -> io::Result<()> {
    if let Some(pump) = figures.space.pump() {
        vocabulary.write_pump(out, pump)?;
    }
    let bound = if figures.space.stop().is_some() { "at least " } else { "" };
    writeln!(out, "configurations     {bound}{}", grouped(figures.space.len()))?;
    writeln!(out, "firings            {bound}{}", grouped(figures.firings))?;
    writeln!(out, "most on a place    {bound}{}", grouped(figures.max_place))?;
    writeln!(out, "most in a marking  {bound}{}", grouped(figures.max_marking))?;
    match &figures.deadlock {
        Deadlock::Reached { run, is_shortest } => {
            let remark = if *is_shortest { "" } else { " (a shorter run may exist)" };
            writeln!(out, "deadlock           yes{remark}")?;
            vocabulary.write_run(out, run)?;
        }
        Deadlock::Impossible => writeln!(out, "deadlock           no")?,
        Deadlock::Unknown => writeln!(out, "deadlock           unknown")?,
    }
    write_partial(out, figures.space.stop())
}
