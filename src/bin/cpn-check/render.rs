//! Markings, runs and numbers, as text and as JSON, the same way for every command.

use std::io::{self, Write};

use cpn_explore::Pump;
use cpn_net::{Bag, Marking, Names, Run, datum_name};
use cpn_runtime::Stop;
use itertools::Itertools;
use serde_json::{Map, Value, json};

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (at, digit) in digits.char_indices() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 agent`, `2,000 agents`.
pub(crate) fn counted(number: impl ToString, noun: &str) -> String {
    let number = grouped(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// A JSON number, which is rounded beyond 2^64.
pub(crate) fn count_json(count: u128) -> Value {
    u64::try_from(count).map_or_else(|_| (count as f64).into(), Value::from)
}

/// `2 agents`, `2 to 7 agents`.
pub(crate) fn agents_up_to(most: u64) -> String {
    if most > 2 { format!("2 to {most} agents") } else { "2 agents".into() }
}

/// Adds `complete` to an answer and, to a partial one, `stopped` and `reason`.
pub(crate) fn marked(mut answer: Value, stop: Option<&Stop>) -> Value {
    answer["complete"] = stop.is_none().into();
    if let Some(stop) = stop {
        answer["stopped"] = stop.keyword().into();
        answer["reason"] = stop.to_string().into();
    }
    answer
}

/// The line that marks a text answer as partial.
pub(crate) fn write_partial(out: &mut dyn Write, stop: Option<&Stop>) -> io::Result<()> {
    stop.map_or(Ok(()), |stop| writeln!(out, "partial result: {stop}"))
}

/// `{"plain": {...}, "data": [{...}, ...]}`.
pub(crate) fn marking_json(names: &dyn Names, marking: &Marking) -> Value {
    let bag = |bag: &Bag| -> Map<String, Value> {
        bag.iter().map(|(place, count)| (names.place_name(place).into(), count.into())).collect()
    };
    let data: Vec<_> = marking.data.iter().filter(|form| !form.is_empty()).map(bag).collect();
    json!({"plain": bag(&marking.plain), "data": data})
}

/// A model's names together with those that the user gave to the data.
#[derive(Clone, Copy)]
pub(crate) struct Vocabulary<'a> {
    pub(crate) names: &'a dyn Names,
    pub(crate) data: &'a [String],
}

impl Vocabulary<'_> {
    pub(crate) fn text(&self, marking: &Marking) -> String {
        self.names.tokens_text(&mut marking.tokens(), self.data)
    }

    /// A list with one entry per step: its rule, its data, and the marking that it leads to.
    pub(crate) fn trace_json(&self, run: &Run) -> Value {
        let entry = |(step, marking): (&cpn_net::Step, Marking)| {
            json!({
                "transition": self.names.transition_name(step.transition),
                "binding": step.binding.iter().map(|&d| datum_name(d, self.data)).collect::<Vec<_>>(),
                "take": self.names.tokens_text(&mut step.take.iter().copied(), self.data),
                "give": self.names.tokens_text(&mut step.give.iter().copied(), self.data),
                "marking": marking_json(self.names, &marking),
                "text": self.text(&marking),
            })
        };
        run.history().map(entry).collect()
    }

    /// The run, the number of steps before the repeatable ones, and the places that these fill.
    pub(crate) fn pump_json(&self, pump: &Pump) -> Value {
        let growing = Value::from_iter(pump.growing.iter().map(|&p| self.names.place_name(p)));
        json!({"trace": self.trace_json(&pump.run), "lead_in": pump.lead_in, "growing": growing})
    }

    pub(crate) fn write_pump(&self, out: &mut dyn Write, pump: &Pump) -> io::Result<()> {
        let growing = pump.growing.iter().map(|&place| self.names.place_name(place)).join(", ");
        let first = pump.lead_in + 1;
        writeln!(out, "unbounded: repeating this run from step {first} on fills {growing}")?;
        self.write_run(out, &pump.run)
    }

    /// The first marking, one line per step, and the last marking.
    pub(crate) fn write_run(&self, out: &mut dyn Write, run: &Run) -> io::Result<()> {
        let shown = |text: String| if text.is_empty() { "(nothing)".into() } else { text };
        let side =
            |tokens: &[_]| shown(self.names.tokens_text(&mut tokens.iter().copied(), self.data));
        let name = |step: &cpn_net::Step| self.names.transition_name(step.transition);
        let width = run.steps().iter().map(|step| name(step).chars().count()).max().unwrap_or(0);
        writeln!(out, "  start  {}", shown(self.text(run.start())))?;
        for (number, step) in (1..).zip(run.steps()) {
            let (take, give) = (side(&step.take), side(&step.give));
            writeln!(out, "  {number:>4}.  {:width$}  {take} -> {give}", name(step))?;
        }
        if run.steps().is_empty() {
            return Ok(());
        }
        writeln!(out, "    end  {}", shown(self.text(run.end())))
    }
}
