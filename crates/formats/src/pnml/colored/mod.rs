//! Symmetric nets, unfolded into a place per color and a transition per binding.

mod bindings;
mod compile;
mod inscription;
mod net;
mod operators;
mod plan;
mod sorts;
mod term;
mod text;
mod typed;

use cpn_net::Net;
use cpn_runtime::Budget;
use itertools::Itertools;

use self::bindings::{Found, Meter};
use self::net::ColoredNet;
use self::sorts::{Base, Color};
use super::assemble::Assembler;
use super::outline::Outline;
use super::{MAX_UNFOLDED_PLACES, Unfolding};
use crate::arcs::Arcs;
use crate::diagnostic::Failure;

/// Up to this many places, those that can never be marked are kept, so that a user can name them.
const FEW_PLACES: usize = 100_000;

pub(super) fn unfold(outline: &Outline, how: Unfolding, budget: &Budget) -> Result<Net, Failure> {
    let net = ColoredNet::of(outline, budget)?;
    if how == Unfolding::Complete && color_count(&net) > MAX_UNFOLDED_PLACES as Color {
        return Err(bindings::too_many_places().into());
    }
    let mut meter = Meter::new(budget);
    let found = bindings::find(&net, how, &mut meter)?;
    let colors = kept_colors(&net, &found, how);
    let mut assembler = Assembler::new(outline)?;
    let mut first_places = vec![0];
    for (group, (place, colors)) in net.places.iter().zip(&colors).enumerate() {
        for &color in colors {
            meter.spend(1)?;
            let name =
                if place.sort.is(&Base::Dot) { String::new() } else { place.sort.name(color) };
            assembler.add_place(group, &name, term::count_in(&place.initial, color))?;
        }
        first_places.push(first_places[group] + colors.len());
    }
    for (group, (transition, bindings)) in net.transitions.iter().zip(found.bindings).enumerate() {
        for binding in bindings {
            let mut arcs = Arcs::new();
            for arc in &transition.arcs {
                let tokens = arc.tokens.value(&binding).map_err(|e| transition.undefined(e))?;
                meter.spend(1 + tokens.len())?;
                // Only an inhibitor or reset arc can name a color that was left out, to no effect.
                arcs.extend(tokens.into_iter().filter_map(|(color, count)| {
                    let at = colors[arc.place].binary_search(&color).ok()?;
                    Some((arc.role, first_places[arc.place] + at, count))
                }));
            }
            assembler.add_transition(group, &transition.binding_name(&binding), &arcs)?;
        }
    }
    let is_colored = !outline.denies_colors() || colors.iter().any(|colors| colors.len() > 1);
    let mut unfolded = assembler.finish(is_colored);
    unfolded.drawing.inscriptions =
        is_colored.then(|| text::inscriptions(outline, &net)).transpose()?;
    Ok(unfolded)
}

fn color_count(net: &ColoredNet) -> Color {
    net.places.iter().map(|place| place.sort.size()).fold(0, Color::saturating_add)
}

/// The colors of each place that become places, in increasing order. Each keeps at least one, since
/// results about a colored place are filed under its first member.
fn kept_colors(net: &ColoredNet, found: &Found, how: Unfolding) -> Vec<Vec<Color>> {
    if how == Unfolding::FromInitial && color_count(net) > FEW_PLACES as Color {
        let marked = found.colors.iter().map(|colors| colors.iter().copied().sorted());
        return marked.map(|colors| colors.pad_using(1, |_| 0).collect()).collect();
    }
    net.places.iter().map(|place| (0..place.sort.size()).collect()).collect()
}
