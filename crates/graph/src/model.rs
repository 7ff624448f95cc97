//! A net or a protocol itself as DOT: places or states are round, and transitions or rules square.

use std::collections::{BTreeMap, BTreeSet};

use cpn_net::{ArcKind, Guard, Marking, Move, Names, Net, PairNet, Place, datum_name};
use cpn_protocol::Protocol;
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::export::dot::{STYLE, color};
use crate::{Size, Subject, dot_quoted};

/// Drawing a protocol tries each pair of its states.
const MAX_STATES: usize = 2_000;

const SQUARE: &str =
    r##"shape=box, height=0.25, width=0.25, margin="0.08,0.04", fillcolor="#eef0f3""##;
const READ_ARC: &str = "dir=none, style=dashed";
const WHOLE_PLACE_ARC: &str = "arrowhead=normalnormal";

struct Part {
    label: String,
    style: String,
}

/// The first nodes are the places or states, in their order.
#[derive(Default)]
struct Drawing(DiGraph<Part, Part>);

/// The DOT text of the model, and the size of that drawing.
pub fn model_dot(subject: Subject, budget: &Budget) -> Result<(String, Size), Stop> {
    budget.begin("drawing the model");
    let mut drawing = Drawing::default();
    match subject {
        Subject::Protocol(protocol) => drawing.add_protocol(protocol, budget)?,
        Subject::Net(net) => drawing.add_net(net, budget)?,
    }
    let size = Size { nodes: drawing.0.node_count(), edges: drawing.0.edge_count() as u64 };
    Ok((drawing.dot(), size))
}

impl Drawing {
    fn node(&mut self, lines: impl IntoIterator<Item = String>, style: &str) -> NodeIndex {
        let label = lines.into_iter().filter(|line| !line.is_empty()).join("\n");
        self.0.add_node(Part { label, style: style.into() })
    }

    fn arc(&mut self, from: NodeIndex, to: NodeIndex, label: String, style: &str) {
        self.0.add_edge(from, to, Part { label, style: style.into() });
    }

    fn dot(&self) -> String {
        let attributes = |Part { label, style }: &Part| {
            format!(
                "[label={}{}{style}];\n",
                dot_quoted(label),
                if style.is_empty() { "" } else { ", " }
            )
        };
        let nodes =
            self.0.node_weights().enumerate().map(|(id, n)| format!("  {id} {}", attributes(n)));
        let arcs = self.0.edge_references().map(|arc| {
            let (from, to) = (arc.source().index(), arc.target().index());
            format!("  {from} -> {to} {}", attributes(arc.weight()))
        });
        let parts: String = nodes.chain(arcs).collect();
        format!("digraph model {{\n{STYLE}  rankdir=LR;\n  node [margin=0.04];\n{parts}}}\n")
    }

    fn add_net(&mut self, net: &Net, budget: &Budget) -> Result<(), Stop> {
        let mut initial = terms(&net.initial, |datum| datum_name(datum, &[]).into());
        for (place, info) in net.places.iter().enumerate() {
            let mut tokens = initial.remove(&place).unwrap_or_default();
            if net.unbounded_initial.binary_search(&place).is_ok() {
                tokens = format!("{} or more", net.initial.plain.count(place));
            }
            let tokens = if tokens.is_empty() { tokens } else { format!("[{tokens}]") };
            let capacity = info.capacity.map(|capacity| format!("at most {capacity}"));
            let fill = if info.holds_data { color::TRUE } else { color::NEUTRAL };
            let lines = [info.name.clone(), tokens].into_iter().chain(capacity);
            self.node(lines, &format!("fillcolor=\"{fill}\""));
        }
        (0..net.transitions.len()).try_for_each(|index| {
            self.add_transition(net, index);
            budget.check()
        })
    }

    fn add_transition(&mut self, net: &Net, index: usize) {
        let transition = &net.transitions[index];
        let variable = |index: usize| transition.variables[index].name.clone();
        let fresh = transition.variables.iter().filter(|v| v.fresh).map(|v| &v.name).join(", ");
        let guard =
            (transition.guard != Guard::True).then(|| guard_text(&transition.guard, &variable));
        let fresh = (!fresh.is_empty()).then(|| format!("fresh {fresh}"));
        let priority =
            Some(net.priority(index)).filter(|&p| p != 0).map(|p| format!("priority {p}"));
        let lines = [Some(net.transition_label(index).into()), guard, fresh, priority];
        let square = self.node(lines.into_iter().flatten(), SQUARE);
        let weight = |text: String| if text == "1" { String::new() } else { text };
        for (place, text) in terms(&transition.take, variable) {
            self.arc(NodeIndex::new(place), square, weight(text), "");
        }
        for (place, text) in terms(&transition.give, variable) {
            self.arc(square, NodeIndex::new(place), weight(text), "");
        }
        for &(place, kind) in &transition.arcs {
            let place = NodeIndex::new(place);
            match kind {
                ArcKind::Inhibitor(count) => {
                    self.arc(place, square, weight(count.to_string()), "arrowhead=odot");
                }
                ArcKind::Reset => self.arc(place, square, "reset".into(), WHOLE_PLACE_ARC),
                ArcKind::Transfer(to) => {
                    let label = format!("all of {}", net.places[place.index()].name);
                    self.arc(place, square, "all".into(), WHOLE_PLACE_ARC);
                    self.arc(square, NodeIndex::new(to), label, WHOLE_PLACE_ARC);
                }
            }
        }
    }

    fn add_protocol(&mut self, protocol: &Protocol, budget: &Budget) -> Result<(), Stop> {
        let states = protocol.place_count();
        if states > MAX_STATES {
            let limit = format!("a protocol of more than {MAX_STATES} states cannot be drawn");
            return Err(Stop::Limit(format!("{limit}, and this one has {states}")));
        }
        for state in 0..states {
            let output = protocol.output(state);
            let symbols = protocol.inputs.iter().filter(|input| input.state == state);
            let symbols = symbols.map(|input| format!("input {}, ", input.symbol)).join("");
            let fill = if output { color::TRUE } else { color::FALSE };
            let pen = if symbols.is_empty() { "" } else { ", penwidth=2.2" };
            let lines = [protocol.place_name(state).into(), format!("[{symbols}{output}]")];
            self.node(lines, &format!("fillcolor=\"{fill}\"{pen}"));
        }
        let mut drawn = BTreeSet::new();
        for from in (0..states).cartesian_product(0..states) {
            if from.1 == 0 {
                budget.check()?;
            }
            for (Move { rule, to }, same_datum) in moves(protocol, from) {
                // A rule that holds in both orders is drawn once.
                let mut agents = [(from.0, to.0), (from.1, to.1)];
                agents.sort_unstable();
                if drawn.insert((rule, agents, same_datum)) {
                    self.add_rule(protocol.transition_name(rule).into(), agents, same_datum);
                }
            }
        }
        Ok(())
    }

    /// An agent that only observes or is observed gets a dashed line.
    fn add_rule(&mut self, name: String, agents: [(Place, Place); 2], same_datum: Option<bool>) {
        let condition = same_datum.map(|same| if same { "same datum" } else { "distinct data" });
        let square = self.node([name].into_iter().chain(condition.map(String::from)), SQUARE);
        let both_move = agents.iter().all(|(from, to)| from != to) && agents[0] != agents[1];
        let distinct_agents = agents.into_iter().dedup_with_count();
        for ((count, (from, to)), tag) in distinct_agents.zip(["p", "q"]) {
            let label = if both_move { tag } else { ["", "2"][count - 1] };
            let (from, to) = (NodeIndex::new(from), NodeIndex::new(to));
            self.arc(from, square, label.into(), if from == to { READ_ARC } else { "" });
            if from != to {
                self.arc(square, to, label.into(), "");
            }
        }
    }
}

/// The moves of a pair, each with whether it needs the same datum, distinct data, or neither.
fn moves(protocol: &Protocol, from: (Place, Place)) -> BTreeMap<Move, Option<bool>> {
    let (mut all, mut found) = (BTreeMap::new(), Vec::new());
    for same_datum in [true, false] {
        protocol.moves(from, same_datum, &mut found);
        for found in found.drain(..).unique() {
            all.entry(found).and_modify(|needs| *needs = None).or_insert(Some(same_datum));
        }
    }
    all
}

/// For each marked place, its tokens as a sum such as `2 x + y`, or as a count.
fn terms(marking: &Marking, name: impl Fn(usize) -> String) -> BTreeMap<Place, String> {
    let mut terms = BTreeMap::<Place, String>::new();
    for token in marking.tokens() {
        let term = match (token.datum.map(&name), token.count) {
            (None, count) => count.to_string(),
            (Some(name), 1) => name,
            (Some(name), count) => format!("{count} {name}"),
        };
        let sum = terms.entry(token.place).or_default();
        sum.extend([if sum.is_empty() { "" } else { " + " }, &term]);
    }
    terms
}

fn guard_text(guard: &Guard, name: &dyn Fn(usize) -> String) -> String {
    let operand = |part: &Guard| match part {
        Guard::All(_) | Guard::Any(_) => format!("({})", guard_text(part, name)),
        _ => guard_text(part, name),
    };
    match guard {
        Guard::True => "true".into(),
        Guard::Equal(a, b) => format!("{} == {}", name(*a), name(*b)),
        Guard::Not(inner) => match **inner {
            Guard::Equal(a, b) => format!("{} != {}", name(a), name(b)),
            _ => format!("!({})", guard_text(inner, name)),
        },
        Guard::All(parts) => parts.iter().map(operand).join(" && "),
        Guard::Any(parts) => parts.iter().map(operand).join(" || "),
    }
}
