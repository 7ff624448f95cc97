//! What `info` says about a net.

use cpn_net::{Net, Node};
use cpn_runtime::Budget;

use super::Summary;
use crate::render::{counted, grouped};

pub(super) fn describe(net: &Net, summary: &mut Summary, budget: &Budget) {
    let colored = net.drawing.is_colored.then_some(&net.drawing);
    let (places, transitions) = (net.places.len(), net.transitions.len());
    let data_places = net.places.iter().filter(|place| place.holds_data).count();
    let (tokens, unbounded) = (net.initial.size(), net.unbounded_initial.len());

    summary.key("kind", "net");
    summary.key("has_data", data_places > 0);
    summary.key("places", places);
    summary.key("data_places", data_places);
    summary.key("transitions", transitions);
    summary.key("colored_places", colored.map(|file| file.places.len()));
    summary.key("colored_transitions", colored.map(|file| file.transitions.len()));
    summary.key("initial_tokens", tokens);
    summary.key("unbounded_initial_places", unbounded);
    summary.key("targets", net.targets.len());
    summary.key("monotone", net.non_monotone_feature().is_none());

    let kind = match colored {
        Some(file) => {
            let (places, transitions) = (file.places.len(), file.transitions.len());
            format!(
                "colored net of {} and {}, unfolded",
                counted(places, "place"),
                counted(transitions, "transition")
            )
        }
        None if data_places > 0 => "net with data".into(),
        None => "place/transition net".into(),
    };
    let feature = net.non_monotone_feature().map(|feature| format!(", with {feature}"));
    summary.line("kind", kind + &feature.unwrap_or_default());
    let with_data = (data_places > 0).then(|| format!("; {} with data", grouped(data_places)));
    summary.line("places", grouped(places) + &with_data.unwrap_or_default());
    summary.line("transitions", grouped(transitions));
    let more =
        (unbounded > 0).then(|| format!(", and any more on {}", counted(unbounded, "place")));
    summary.line("initial", counted(tokens, "token") + &more.unwrap_or_default());
    summary.line("targets", grouped(net.targets.len()));
    warn(net, summary, budget);
}

fn warn(net: &Net, summary: &mut Summary, budget: &Budget) {
    let names = summary.attempt(net.activity(budget)).map(|activity| {
        (
            idle(&net.transition_nodes(), &activity.may_fire),
            idle(&net.place_nodes(), &activity.may_hold_tokens),
        )
    });
    let (transitions, places) = names.unzip();
    summary.warn("dead_transitions", "transitions that can never fire", transitions);
    summary.warn("unreachable_places", "places that never hold a token", places);
}

fn idle(nodes: &[Node], is_active: &[bool]) -> Vec<String> {
    let idle = nodes.iter().filter(|node| !is_active[node.members.clone()].contains(&true));
    idle.map(|node| node.name.clone()).collect()
}
