//! Writes nets.

use std::io::{self, Write};

use cpn_net::{Guard, Marking, Names, Net, Transition};
use itertools::Itertools;

use super::{Record, pair, quoted};
use crate::expression::place_text;

/// Places that hold data come first, so a net that mixes the two kinds may be renumbered.
pub fn write_net(net: &Net, out: &mut dyn Write) -> io::Result<()> {
    let mut record = Record::open(out, "Net", &net.name)?;
    for (key, holds_data) in [("places", true), ("plain", false)] {
        let mut places =
            net.places.iter().filter(|place| place.holds_data == holds_data).peekable();
        if places.peek().is_some() {
            record.texts(key, places.map(|place| &place.name))?;
        }
    }
    if net.places.iter().any(|place| place.capacity.is_some()) {
        let places = net.places.iter();
        record.map(
            "capacities",
            places.filter_map(|p| Some((p.name.clone(), p.capacity?.to_string()))),
        )?;
    }
    record.records("transitions", net.transitions.iter().map(|t| transition(net, t)))?;
    record.text("initial", &net.marking_text(&net.initial))?;
    if !net.unbounded_initial.is_empty() {
        record
            .texts("unbounded", net.unbounded_initial.iter().map(|&place| net.place_name(place)))?;
    }
    if !net.targets.is_empty() {
        record.texts("target", net.targets.iter().map(|target| net.marking_text(target)))?;
    }
    record.close()
}

fn transition(net: &Net, transition: &Transition) -> Vec<String> {
    let Transition { name, variables, take, give, guard, arcs: _ } = transition;
    let names: Vec<_> = variables.iter().map(|variable| variable.name.clone()).collect();
    let sum = |side: &Marking| net.tokens_text(&mut side.tokens(), &names);
    let fresh = variables.iter().filter(|v| v.fresh).map(|v| quoted(&v.name)).join(", ");
    let pairs = [
        Some(format!("name: {}", quoted(name))),
        pair("take", &sum(take)),
        pair("give", &sum(give)),
        pair("guard", &guard_text(guard, &names)).filter(|_| *guard != Guard::True),
        (!fresh.is_empty()).then(|| format!("fresh: [{fresh}]")),
        pair("unless", &sum(&transition.inhibitors().into())),
    ];
    pairs.into_iter().flatten().collect()
}

fn guard_text(guard: &Guard, names: &[String]) -> String {
    let compared = |a: usize, sign, b: usize| {
        format!("{} {sign} {}", place_text(&names[a]), place_text(&names[b]))
    };
    let operand = |part: &Guard| match part {
        Guard::All(_) | Guard::Any(_) => format!("({})", guard_text(part, names)),
        _ => guard_text(part, names),
    };
    match guard {
        Guard::True => "true".into(),
        Guard::Equal(a, b) => compared(*a, "==", *b),
        Guard::Not(inner) => match **inner {
            Guard::Equal(a, b) => compared(a, "!=", b),
            _ => format!("!({})", guard_text(inner, names)),
        },
        Guard::All(parts) if parts.is_empty() => "true".into(),
        Guard::Any(parts) if parts.is_empty() => "false".into(),
        Guard::All(parts) => parts.iter().map(operand).join(" && "),
        Guard::Any(parts) => parts.iter().map(operand).join(" || "),
    }
}
