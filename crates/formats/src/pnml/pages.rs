//! Flattens the pages of a net, and finds WoPeD's subprocesses among them.

use rustc_hash::FxHashSet;

use super::labels::label;
use crate::Problem;
use crate::xml::{Node, elements, problem, tag};

/// WoPeD writes a subprocess as a net in a page that has the id of the transition it replaces.
#[derive(Default)]
pub(super) struct Pages<'a> {
    /// Those that have a transition. An empty one leaves its own transition in place.
    pub(super) subprocesses: FxHashSet<&'a str>,
    pub(super) shared_places: FxHashSet<(&'a str, &'a str)>,
    pub(super) count: usize,
}

pub(super) fn subprocess_of(node: Node<'_>) -> Option<&str> {
    let page = node.parent().filter(|&net| tag(net) == "net")?.parent()?;
    page.attribute("id").filter(|_| tag(page) == "page").map(str::trim)
}

/// The content of a net and of its pages, to any depth, in the order of the file.
pub(super) fn flatten<'a>(net: Node<'a>, pages: &mut Pages<'a>) -> Vec<Node<'a>> {
    let (mut objects, mut open) = (Vec::new(), vec![net]);
    while let Some(node) = open.pop() {
        match (tag(node), subprocess_of(node), node.attribute("id")) {
            ("page" | "net", ..) => {
                pages.count += usize::from(tag(node) == "page");
                open.extend(elements(node).rev());
                continue;
            }
            ("transition", Some(subprocess), _) => pages.subprocesses.insert(subprocess),
            ("place", Some(owner), Some(id)) => pages.shared_places.insert((owner, id.trim())),
            _ => false,
        };
        objects.push(node);
    }
    objects
}

/// A subprocess repeats the places that it shares, and must not say anything new about them.
pub(super) fn check_copy(original: Node<'_>, copy: Node<'_>) -> Result<(), Problem> {
    for key in ["initialMarking", "capacity"] {
        let stated = label(original, key)?.map(|label| label.text);
        if label(copy, key)?.is_some_and(|label| label.text != "0" && Some(label.text) != stated) {
            return Err(problem(copy, format!("the two copies of this place differ in `{key}`")));
        }
    }
    Ok(())
}
