//! What `info` says about a protocol.

use cpn_formats::predicate;
use cpn_net::{Budget, Names, PairNet, quote_name};
use cpn_protocol::{Body, Producible, Protocol};
use itertools::Itertools;

use super::Summary;
use crate::render::grouped;

/// Bounds the search for producible states to a few seconds.
const EFFORT: u64 = 50_000_000;

/// A field may have billions of values that never occur.
const MOST_VALUES: usize = 1000;

pub(super) fn describe(protocol: &Protocol, summary: &mut Summary, budget: &Budget) {
    let observes = summary.attempt(protocol.is_immediate_observation(budget));
    let accepting = summary.attempt(protocol.output_counts(budget)).map(|[_, accepting]| accepting);
    let producible = summary.attempt(protocol.producible(EFFORT, budget));
    let producible_count = producible.as_ref().map(|found| found.states.len());
    let computes = protocol.computes.as_ref().map(|it| predicate::text(it, &protocol.symbols()));
    let fields = match protocol.body() {
        Body::Flat(_) => None,
        Body::Structured(body) => {
            Some(body.layout().fields().iter().map(|f| f.name.as_str()).collect_vec())
        }
    };

    summary.key("kind", "protocol");
    summary.key("has_data", protocol.has_data());
    summary.key("immediate_observation", observes);
    summary.key("fields", fields.clone());
    summary.key("states", protocol.place_count());
    summary.key("accepting_states", accepting);
    summary.key("producible_states", producible_count);
    summary.key("rules", protocol.rule_count());
    summary.key("symbols", protocol.symbols());
    summary.key("computes", computes.clone());

    let data = if protocol.has_data() { "with" } else { "without" };
    let class = if observes == Some(true) { ", immediate observation" } else { "" };
    summary.line("kind", format!("protocol {data} data{class}"));
    if let Some(fields) = fields {
        summary.line("fields", fields.join(", "));
    }
    let counts = [
        (Some(protocol.place_count()), ""),
        (accepting, " accepting"),
        (producible_count, " producible"),
    ];
    let mut counts = counts.into_iter().filter_map(|(count, kind)| Some(grouped(count?) + kind));
    summary.line("states", counts.join("; "));
    summary.line("rules", grouped(protocol.rule_count()));
    summary.line("inputs", protocol.symbols().into_iter().map(quote_name).join(", "));
    summary.line("computes", computes.unwrap_or_else(|| "(not stated)".into()));
    warn(protocol, producible.as_ref(), summary);
}

fn warn(protocol: &Protocol, producible: Option<&Producible>, summary: &mut Summary) {
    let dead = |found: &Producible| {
        let rules = found.live_rules.iter().positions(|is_live| !is_live);
        rules.map(|rule| protocol.transition_name(rule).into()).collect()
    };
    summary.warn("dead_rules", "rules that change no agent on any input", producible.map(dead));
    match protocol.body() {
        Body::Flat(flat) => {
            let unreachable = |found: &Producible| {
                let states = flat.states().iter().enumerate();
                let missing =
                    states.filter(|(state, _)| found.states.binary_search(state).is_err());
                missing.map(|(_, (name, _))| name.clone()).collect()
            };
            summary.warn(
                "unreachable_states",
                "states that no input produces",
                producible.map(unreachable),
            );
        }
        // Most combinations of fields are never meant to occur, so only single values are reported.
        Body::Structured(body) => {
            let unreachable = |found: &Producible| {
                let unused = body.layout().unused_values(&found.states, MOST_VALUES).into_iter();
                let named = |(name, values): (String, Vec<_>)| {
                    values.into_iter().map(move |value| format!("{name} = {value}"))
                };
                unused.flat_map(named).collect()
            };
            summary.warn(
                "unreachable_values",
                "values that no input produces",
                producible.map(unreachable),
            );
        }
    }
}
