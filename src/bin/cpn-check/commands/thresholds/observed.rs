//! The thresholds seen on small inputs, as text and as JSON.

use std::io::{self, Write};

use cpn_analysis::{CutOff, Observation, Observed, ObservedAt};
use cpn_net::Names;
use cpn_protocol::{InputSymbols, Protocol};
use itertools::Itertools;
use serde_json::{Value, json};

pub(super) fn to_json(protocol: &Protocol, observed: &Observed) -> Value {
    let Some(last) = observed.by_size.last() else { return Value::Null };
    let observation = |(input, output): &Observation| json!({"input": InputSymbols(protocol).marking_text(input), "output": output});
    let witness =
        |cut_off: &CutOff| cut_off.witness.as_ref().map(|pair| pair.each_ref().map(observation));
    let row = |at: &ObservedAt| json!({"agents": at.agents, "state": at.state.value, "form": at.form.value});
    let mut answer = row(last);
    answer["growing"] = observed.is_still_growing().into();
    answer["converges"] = (!observed.has_divergent_input).into();
    answer["witnesses"] = json!({"state": witness(&last.state), "form": witness(&last.form)});
    answer["by_size"] = observed.by_size.iter().map(row).collect();
    answer
}

pub(super) fn write(
    out: &mut dyn Write,
    protocol: &Protocol,
    observed: &Observed,
) -> io::Result<()> {
    let Some(last) = observed.by_size.last() else {
        return writeln!(out, "observed: no population size was finished");
    };
    writeln!(out, "observed up to {} agents (evidence, not proof):", last.agents)?;
    for (name, cut_off) in [("state", &last.state), ("form", &last.form)] {
        write!(out, "  {name} cut-off {}", cut_off.value)?;
        if let Some(pair) = &cut_off.witness {
            let [first, second] = pair.each_ref().map(|(input, output)| {
                let output = output.map_or("no output".into(), |output| output.to_string());
                format!("{} ({output})", InputSymbols(protocol).marking_text(input))
            });
            write!(out, ": {} confuses {first} with {second}", cut_off.value - 1)?;
        }
        writeln!(out)?;
    }
    let mut row = |name, value: fn(&ObservedAt) -> u64| {
        let cells = observed.by_size.iter().map(|at| format!("{:3}", value(at)));
        writeln!(out, "  {name:6}{}", cells.format(" "))
    };
    row("agents", |at| at.agents)?;
    row("state", |at| at.state.value)?;
    row("form", |at| at.form.value)?;
    if observed.is_still_growing() {
        writeln!(out, "  no cut-off has settled: none has held for three sizes")?;
    }
    if observed.has_divergent_input {
        writeln!(out, "  some inputs do not converge; `verify` shows one")?;
    }
    Ok(())
}
