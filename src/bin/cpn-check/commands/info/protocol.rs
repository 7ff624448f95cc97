//! What `info` says about a protocol.

use cpn_formats::predicate;
use cpn_net::{Names, PairNet, quote_name};
use cpn_protocol::{Body, Protocol, Usage};
use cpn_runtime::Budget;
use itertools::Itertools;

use super::Summary;
use crate::render::grouped;

pub(super) fn describe(protocol: &Protocol, summary: &mut Summary, budget: &Budget) {
    let observes = summary.attempt(protocol.is_immediate_observation(budget));
    let accepting = summary.attempt(protocol.output_counts(budget)).map(|[_, accepting]| accepting);
    let usage = summary.attempt(protocol.usage(budget));
    let producible_count = usage.as_ref().and_then(|usage| usage.producible_states);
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
    if let Some(fields) = fields.filter(|fields| !fields.is_empty()) {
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
    warn(protocol, usage, summary);
}

fn warn(protocol: &Protocol, usage: Option<Usage>, summary: &mut Summary) {
    let name = |rule| protocol.transition_name(rule).into();
    let (dead, unreachable) =
        usage.map(|it| (it.dead_rules.into_iter().map(name).collect(), it.unreachable)).unzip();
    summary.warn("dead_rules", "rules that change no agent on any input", dead);
    let (key, complaint) = match protocol.body() {
        Body::Flat(_) => ("unreachable_states", "states that no input produces"),
        Body::Structured(_) => ("unreachable_values", "values that no input produces"),
    };
    summary.warn(key, complaint, unreachable);
}
