//! Place/transition nets, and PIPE's, whose token classes each give a copy of every place.

use cpn_net::{Bag, Count, Marking, Net};
use cpn_runtime::Budget;
use rustc_hash::FxHashMap;

use super::MAX_UNFOLDED_PLACES;
use super::assemble::{Arcs, Assembler};
use super::labels::{self, Label};
use super::outline::{Arc, ArcKind, Outline};
use crate::Problem;
use crate::diagnostic::Failure;
use crate::xml::{Node, attribute, elements, problem, span, tag};

pub(super) fn build(outline: &Outline, budget: &Budget) -> Result<Net, Failure> {
    let classes = Classes::of(outline)?;
    let mut assembler = Assembler::new(outline);
    for (group, &node) in outline.places.iter().enumerate() {
        budget.check()?;
        let marking = labels::label(node, "initialMarking")?;
        let tokens = marking.map(|label| classes.counts(&label)).transpose()?.unwrap_or_default();
        for (class, name) in classes.names.iter().enumerate() {
            let color = if classes.names.len() == 1 { "" } else { name };
            assembler.add_place(group, color, tokens.count(class))?;
        }
    }
    for (group, arcs) in outline.arcs.iter().enumerate() {
        budget.check()?;
        let mut weighted = Arcs::new();
        for arc in arcs {
            let first = arc.place * classes.names.len();
            let weights = classes.weights(arc)?;
            weighted.extend(weights.iter().map(|(class, count)| (arc.kind, first + class, count)));
        }
        assembler.add_transition(group, "", &weighted)?;
    }
    let mut net = assembler.finish(classes.names.len() > 1);
    net.targets = targets(outline, classes.names.len())?;
    Ok(net)
}

/// The token classes. A net that declares none has the one that PIPE calls `Default`.
struct Classes<'a> {
    names: Vec<&'a str>,
    indices: FxHashMap<&'a str, usize>,
}

impl<'a> Classes<'a> {
    fn of(outline: &Outline<'a>) -> Result<Self, Problem> {
        let mut classes = Self { names: Vec::new(), indices: FxHashMap::default() };
        for &node in outline.labels.iter().filter(|&&n| matches!(tag(n), "token" | "tokenclass")) {
            classes.add(attribute(node, "id")?);
            if classes.names.len() * outline.places.len() > MAX_UNFOLDED_PLACES {
                let message = format!("the classes give more than {MAX_UNFOLDED_PLACES} places");
                return Err(problem(node, message));
            }
        }
        if classes.names.is_empty() {
            classes.add("Default");
        }
        Ok(classes)
    }

    fn add(&mut self, name: &'a str) {
        self.indices.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() - 1
        });
    }

    /// Reads `3`, or `Default,1,Red,2`, as a bag of classes.
    fn counts(&self, label: &Label) -> Result<Bag, Problem> {
        let parts: Vec<_> = label.text.split(',').map(str::trim).collect();
        let is_list = parts.len().is_multiple_of(2)
            && (self.indices.contains_key(parts[0]) || parts[0].parse::<Count>().is_err());
        if !is_list {
            let class = self.indices.get("Default").copied().unwrap_or(0);
            return Ok(Bag::from_iter([(class, label.count()?)]));
        }
        let entry = |pair: &[&str]| {
            let unknown =
                || Problem::unknown(span(label.node), "token class", pair[0], &self.names);
            let class = self.indices.get(pair[0]).ok_or_else(unknown)?;
            Ok((*class, labels::count(label.node, pair[1])?))
        };
        parts.chunks(2).map(entry).collect()
    }

    fn weights(&self, arc: &Arc) -> Result<Bag, Problem> {
        let is_inhibitor = arc.kind == ArcKind::Inhibit;
        let weights = match labels::weight(arc.node)? {
            Some(label) => self.counts(&label)?,
            None if is_inhibitor => (0..self.names.len()).map(|class| (class, 1)).collect(),
            None => self.counts(&Label { node: arc.node, text: "1".into() })?,
        };
        if is_inhibitor && weights.is_empty() {
            return Err(problem(arc.node, "an inhibitor arc needs a weight above zero"));
        }
        Ok(weights)
    }
}

/// The targets that [`write`](super::write) keeps in data of its own.
fn targets(outline: &Outline, classes: usize) -> Result<Vec<Marking>, Problem> {
    let tokens = |node: Node| {
        let id = attribute(node, "place")?;
        let unknown = || problem(node, format!("unknown place `{id}`"));
        let place = outline.place(id).filter(|_| classes == 1).ok_or_else(unknown)?;
        Ok((place, labels::count(node, attribute(node, "count")?)?))
    };
    let mut targets = Vec::new();
    for &own in outline.labels.iter().filter(|node| node.attribute("tool") == Some("cpn-check")) {
        if attribute(own, "version")? != "1" {
            return Err(problem(own, "these data were written by a later version of cpn-check"));
        }
        for target in elements(own) {
            targets.push(elements(target).map(tokens).collect::<Result<Bag, Problem>>()?.into());
        }
    }
    Ok(targets)
}
