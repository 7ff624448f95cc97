//! Refuses every label that might change the behaviour of a net and is not read.
//!
//! The lists name what is understood or harmless, so a label never seen before is refused too.

use std::collections::BTreeSet;
use std::ops::Range;

use cpn_runtime::Budget;

use super::labels::label;
use super::outline::Outline;
use crate::Problem;
use crate::diagnostic::Failure;
use crate::xml::{Node, elements, problem, span, tag};

/// Identity, layout and comments, on any object.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "id", "name", "graphics", "description", "comment", "label", "placeHolder", "displayName",
    "x", "y", "positionX", "positionY", "nameOffsetX", "nameOffsetY", "markingOffsetX",
    "markingOffsetY",
];
#[rustfmt::skip]
const ON_NET: &[&str] = &[
    "declaration", "token", "tokenclass", "labels", "note", "text", "stategroup", "definition",
    "rateparameter", "rateParameter", "finalmarkings", "variables", "query", "k-bound", "feature",
];
const ON_PLACE: &[&str] =
    &["initialMarking", "hlinitialMarking", "type", "capacity", "finalMarking"];
#[rustfmt::skip]
const ON_TRANSITION: &[&str] = &[
    "condition", "priority", "timed", "rate", "infiniteServer", "orientation", "angle", "player",
    "invisible",
];
const ON_ARC: &[&str] =
    &["source", "target", "inscription", "hlinscription", "weight", "type", "arctype", "arcpath"];

/// Labels that are harmless with one value only: the label, that value, and the feature.
const NEUTRAL: &[(&str, &str, &str)] = &[
    ("guard", "true", "a guard on the variables of a data Petri net"),
    ("invariant", "<inf", "a time invariant"),
    ("urgent", "false", "an urgent transition"),
    ("tagged", "false", "a tagged arc"),
];

/// Tools whose own data leave the firing rule as it is.
const KNOWN_TOOLS: &[&str] = &["cpn-check", "nupn", "ProM", "WoPeD", "org.pnml.tool", "PIPE"];

/// Words by which the data of another tool show that they change the firing rule.
const BEHAVIOUR: &[&str] = &["inhibit", "reset", "priorit", "capacit", "guard", "arctype"];

pub(super) fn check(
    outline: &Outline,
    budget: &Budget,
    warnings: &mut Vec<String>,
) -> Result<(), Failure> {
    let mut tools = BTreeSet::new();
    for &node in &outline.labels {
        check_element(node, ON_NET, &mut tools)?;
    }
    let places = outline.places.iter().map(|&node| (node, ON_PLACE));
    let transitions = outline.transitions.iter().map(|&node| (node, ON_TRANSITION));
    let references = outline.references.iter().map(|&node| (node, &["ref"][..]));
    let arcs = outline.arcs.iter().flatten().map(|arc| (arc.node, ON_ARC));
    let objects = places.chain(transitions).chain(references).chain(arcs);
    for (index, (node, known)) in objects.enumerate() {
        if index % 4096 == 0 {
            budget.check()?;
        }
        for attribute in node.attributes().filter(|attribute| attribute.namespace().is_none()) {
            check_label(node, attribute.name(), known, attribute.range_qname())?;
        }
        elements(node).try_for_each(|part| check_element(part, known, &mut tools))?;
    }
    check_priorities(&outline.transitions)?;
    warnings.extend(tools.iter().map(|tool| format!("the data of the tool `{tool}` are not read")));
    Ok(())
}

fn check_element<'a>(
    node: Node<'a>,
    known: &[&str],
    unknown_tools: &mut BTreeSet<&'a str>,
) -> Result<(), Problem> {
    match (tag(node), node.parent()) {
        ("toolspecific", _) => check_tool(node, unknown_tools),
        ("type", _) if node.has_attribute("domain") => {
            Err(problem(node, "SNAKES nets are not supported: their tokens and arcs are Python"))
        }
        (name, Some(owner)) => check_label(owner, name, known, span(node)),
        (_, None) => Ok(()),
    }
}

fn check_label(
    owner: Node<'_>,
    name: &str,
    known: &[&str],
    at: Range<usize>,
) -> Result<(), Problem> {
    if known.contains(&name) || HARMLESS.contains(&name) {
        return Ok(());
    }
    let feature = match NEUTRAL.iter().find(|(label, ..)| *label == name) {
        Some((_, neutral, feature)) => match label(owner, name)? {
            Some(value) if value.text.replace(' ', "") != *neutral => (*feature).to_owned(),
            _ => return Ok(()),
        },
        None if name.ends_with("Variable") => "a variable of a data Petri net".to_owned(),
        None => format!("`{name}` in <{}>", tag(owner)),
    };
    let refusal = Problem::at(at, format!("{feature} is not supported"));
    Err(refusal.help("leaving it out could change the behaviour; remove it if it does not"))
}

fn check_tool<'a>(node: Node<'a>, unknown_tools: &mut BTreeSet<&'a str>) -> Result<(), Problem> {
    let tool = node.attribute("tool").unwrap_or_default();
    if KNOWN_TOOLS.contains(&tool) {
        return Ok(());
    }
    for part in node.descendants() {
        let names = part.attributes().map(|attribute| attribute.name()).chain([tag(part)]);
        for name in names {
            if BEHAVIOUR.iter().any(|word| name.to_lowercase().contains(word)) {
                let message = format!("`{name}` in the data of the tool `{tool}` is not supported");
                return Err(problem(part, message));
            }
        }
    }
    unknown_tools.insert(tool);
    Ok(())
}

/// Priorities mean nothing while they are all equal. In PIPE a timed transition has none, and
/// yields to every immediate one.
fn check_priorities(transitions: &[Node<'_>]) -> Result<(), Problem> {
    let mut first = None;
    for &node in transitions {
        let is_timed = label(node, "timed")?.is_some_and(|timed| timed.text == "true");
        let priority = label(node, "priority")?.map_or_else(|| "1".into(), |label| label.text);
        let rank = (!is_timed).then_some(priority);
        let expected = first.get_or_insert_with(|| rank.clone());
        if *expected != rank {
            let feature = match (expected, rank) {
                (Some(_), Some(_)) => "transitions of different priorities",
                _ => "timed transitions beside immediate ones, which have priority,",
            };
            return Err(problem(node, format!("{feature} are not supported")));
        }
    }
    Ok(())
}
