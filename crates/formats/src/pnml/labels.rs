//! The simple labels of nodes and arcs, in each of the spellings that editors use.

use cpn_net::{Count, MAX_COUNT};

use crate::Problem;
use crate::xml::{Node, child, elements, problem, tag, text};

/// The text of a label, with the element that holds it.
pub(super) struct Label<'a> {
    pub(super) node: Node<'a>,
    pub(super) text: String,
}

impl Label<'_> {
    pub(super) fn count(&self) -> Result<Count, Problem> {
        count(self.node, &self.text)
    }
}

pub(super) fn count(node: Node<'_>, text: &str) -> Result<Count, Problem> {
    let digits = text.strip_prefix('+').unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(problem(node, format!("expected a number of tokens, found `{text}`")));
    }
    digits.parse().ok().filter(|&count| count <= MAX_COUNT).ok_or_else(|| too_many(node))
}

pub(super) fn too_many(node: Node<'_>) -> Problem {
    problem(node, format!("a count is above the limit of {MAX_COUNT}"))
}

/// A label given as `<name><text>`, `<name><value>`, `<name value="">`, bare text or an attribute.
/// An empty label is no label.
pub(super) fn label<'a>(owner: Node<'a>, name: &str) -> Result<Option<Label<'a>>, Problem> {
    let written = child(owner, name)?.map(content).transpose()?;
    let inline = owner.attribute(name).map(|text| Label { node: owner, text: text.trim().into() });
    let mut given = written.into_iter().chain(inline).filter(|label| !label.text.is_empty());
    match (given.next(), given.next()) {
        (Some(first), Some(second)) if first.text != second.text && name != "name" => {
            Err(problem(first.node, format!("`{name}` is given twice, with different values")))
        }
        (first, _) => Ok(first),
    }
}

fn content(node: Node<'_>) -> Result<Label<'_>, Problem> {
    let inner = child(node, "text")?.or(child(node, "value")?);
    let is_known = |part| Some(part) == inner || matches!(tag(part), "graphics" | "toolspecific");
    let mut parts = elements(node).chain(inner.into_iter().flat_map(elements));
    if let Some(part) = parts.find(|&part| !is_known(part) && tag(node) != "name") {
        let message = format!("<{}> inside <{}> is not supported", tag(part), tag(node));
        return Err(problem(part, message));
    }
    let text = match (inner, node.attribute("value")) {
        (None, Some(value)) => value.trim().to_owned(),
        _ => text(inner.unwrap_or(node)),
    };
    Ok(Label { node, text })
}

/// The name that the editor shows, on one line.
pub(super) fn name(node: Node<'_>) -> Option<String> {
    let name = label(node, "name").ok()??;
    Some(name.text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// A capacity of zero is how editors write that there is none.
pub(super) fn capacity(place: Node<'_>) -> Result<Option<Count>, Problem> {
    let capacity = label(place, "capacity")?.map(|label| label.count()).transpose()?;
    Ok(capacity.filter(|&capacity| capacity > 0))
}

/// TAPAAL has a `weight`, and uses `inscription` for the interval of a timed arc.
pub(super) fn weight(arc: Node<'_>) -> Result<Option<Label<'_>>, Problem> {
    let is_interval = |label: &Label| label.text.starts_with(['[', '(']);
    let inscription = match label(arc, "inscription")? {
        Some(interval) if is_interval(&interval) && interval.text.replace(' ', "") != "[0,inf)" => {
            let message = format!("the time interval `{}` is not supported", interval.text);
            return Err(problem(interval.node, message));
        }
        inscription => inscription.filter(|label| !is_interval(label)),
    };
    match (label(arc, "weight")?, inscription) {
        (Some(weight), Some(other)) if other.text != weight.text && other.text != "1" => {
            Err(problem(arc, "the weight and the inscription of this arc differ"))
        }
        (weight, inscription) => Ok(weight.or(inscription)),
    }
}
