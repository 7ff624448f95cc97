//! `thresholds`: from where more agents, or more data, make no difference.

mod observed;
mod truncated;

use std::io::{self, Write};

use anyhow::Result;
use cpn_analysis::{Largest, Thresholds, observe_thresholds, thresholds};
use cpn_formats::marking::parse_input;
use cpn_net::Names;
use cpn_protocol::Protocol;
use serde_json::{Value, json};

use self::truncated::Truncations;
use crate::arguments::{ModelFile, parse_agents, parse_argument};
use crate::render::{count_json, counted, grouped, marked, marking_json, write_partial};
use crate::session::{Session, Status};

/// `h` has about this many times as many digits as the number of states.
const MAX_FORM_SIZE: i64 = 100_000;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check thresholds nets/majority.ron --agents 6
  cpn-check thresholds nets/tower.ron --input \"20 x(a) + x(b)\"
  cpn-check thresholds nets/tower.ron --form-size 13 --json")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// Add the thresholds observed on every input of 2 to N agents
    #[arg(long, value_name = "N", value_parser = parse_agents)]
    agents: Option<u64>,
    /// Show the state and form truncations of this input
    #[arg(long)]
    input: Option<String>,
    /// Give h for forms of N agents; may be repeated
    #[arg(long = "form-size", value_name = "N", default_values_t = [1, 2, 3])]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MAX_FORM_SIZE))]
    form_sizes: Vec<u32>,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let protocol = args.model.load_protocol(session)?;
    let parse = |text| parse_argument("--input", text, |text| parse_input(&protocol, text));
    let input = args.input.as_deref().map(parse).transpose()?;
    let budget = session.budget();
    // Either search may be out of reach, so the first leaves half of the time to the second.
    let first_half = budget.child(budget.remaining().map(|time| time / 2));
    let seen = args.agents.map(|agents| observe_thresholds(&protocol, agents, &first_half));
    let result = thresholds(&protocol, budget)?;
    let proven = Proven { protocol: &protocol, result: &result, form_sizes: &args.form_sizes };
    let largest_seen = seen.as_ref().and_then(|seen| seen.by_size.last());
    let truncations = input.map(|input| Truncations::new(&protocol, &input, &result, largest_seen));
    let stop = result.stop.as_ref().or(seen.as_ref().and_then(|seen| seen.stop.as_ref()));
    let json = || {
        let mut answer = proven.json();
        answer["observed"] = json!(seen.as_ref().map(|seen| observed::to_json(&protocol, seen)));
        answer["truncations"] = json!(truncations);
        marked(answer, stop)
    };
    session.answer(if stop.is_some() { Status::Unknown } else { Status::Holds }, json, |out| {
        proven.write(out)?;
        seen.iter().try_for_each(|seen| observed::write(out, &protocol, seen))?;
        truncations.iter().try_for_each(|truncations| truncations.write(out))?;
        write_partial(out, stop)
    })
}

/// The part of the answer that comes from the basis.
struct Proven<'a> {
    protocol: &'a Protocol,
    result: &'a Thresholds,
    form_sizes: &'a [u32],
}

impl Proven<'_> {
    fn json(&self) -> Value {
        let Thresholds { k, m, .. } = self.result;
        let witness = |of: &Largest| of.witness.as_ref().map(|w| marking_json(self.protocol, w));
        let h = |&size: &u32| {
            Some(json!({"form_size": size, "value": self.result.h(size)?.to_string()}))
        };
        json!({
            "k": k.value,
            "m": m.value,
            "lower_bounds": self.result.stop.is_some(),
            "immediate_observation": self.result.immediate_observation,
            "ell": self.result.ell(),
            "h": self.form_sizes.iter().map(h).collect::<Option<Vec<_>>>(),
            "states": self.result.states,
            "basis_size": count_json(self.result.basis_size),
            "witnesses": {"k": witness(k), "m": witness(m)},
        })
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Thresholds { k, m, states, basis_size, stop, .. } = self.result;
        let (at_least, is) = if stop.is_some() { ("at least ", ">=") } else { ("", "=") };
        let size = counted(basis_size, "minimal unstable configuration");
        writeln!(out, "{}: {}, {at_least}{size}", self.protocol.name, counted(states, "state"))?;
        for (name, largest, what) in [("k", k, "agents of one state and datum"), ("m", m, "data")] {
            write!(out, "{name} {is} {}", grouped(largest.value))?;
            match &largest.witness {
                Some(witness) => {
                    writeln!(out, "  ({what} in {})", self.protocol.marking_text(witness))?
                }
                None => writeln!(out)?,
            }
        }
        let answer = match self.result.immediate_observation {
            Some(true) => "yes",
            Some(false) => "no, so there is no ell and no h",
            None => "unknown",
        };
        writeln!(out, "immediate observation: {answer}")?;
        let Some(ell) = self.result.ell() else { return Ok(()) };
        writeln!(out, "ell = {}", grouped(ell))?;
        writeln!(out, "h(f) = {} * {states}^|f| + 1", m.value - 1)?;
        for (size, h) in
            self.form_sizes.iter().filter_map(|&size| Some((size, self.result.h(size)?)))
        {
            writeln!(out, "  |f| = {size}: {}", grouped(h))?;
        }
        Ok(())
    }
}
