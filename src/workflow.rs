//! What a net's source and sink places suggest about how its author meant it to start and end.

use cpn_net::{ArcKind, Marking, Net, Place, Token, quote_name};

/// The only place that nothing fills and something empties, and the only one the other way round.
fn source_and_sink(net: &Net) -> (Option<Place>, Option<Place>) {
    let (mut is_filled, mut is_emptied) =
        (vec![false; net.places.len()], vec![false; net.places.len()]);
    for transition in &net.transitions {
        transition.give.tokens().for_each(|token| is_filled[token.place] = true);
        transition.take.tokens().for_each(|token| is_emptied[token.place] = true);
        for &(place, kind) in &transition.arcs {
            match kind {
                ArcKind::Transfer(to) => (is_emptied[place], is_filled[to]) = (true, true),
                ArcKind::Reset | ArcKind::Inhibitor(_) => {}
            }
        }
    }
    let only = |has: &[bool], lacks: &[bool]| {
        let mut places = (0..net.places.len()).filter(|&place| has[place] && !lacks[place]);
        places.next().filter(|&place| places.next().is_none() && !net.places[place].holds_data)
    };
    (only(&is_emptied, &is_filled), only(&is_filled, &is_emptied))
}

/// One token on the sink, if `start` is one token on the source.
pub(crate) fn workflow_end(net: &Net, start: &Marking) -> Option<Marking> {
    let (source, sink) = source_and_sink(net);
    let only = |place| Marking::from_iter([Token::one(place, None)]);
    (only(source?) == *start).then_some(only(sink?))
}

/// What to do about a net that has no tokens and needs some to fire. Editors often save nets so.
pub(crate) fn advice_on_empty_start(net: &Net) -> Option<String> {
    let has_tokens = net.initial.size() > 0 || !net.unbounded_initial.is_empty();
    if has_tokens || net.transitions.iter().any(|transition| transition.take.size() == 0) {
        return None;
    }
    let Some(source) = source_and_sink(net).0 else {
        let advice =
            if net.places.is_empty() { "it has no places" } else { "give some with --from" };
        return Some(advice.into());
    };
    let name = quote_name(&net.places[source].name);
    let quote = if name.chars().all(|c| c.is_alphanumeric() || c == '_') { "" } else { "'" };
    Some(format!("to start with one on its source place, give --from {quote}{name}{quote}"))
}
