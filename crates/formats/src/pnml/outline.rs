//! The nodes and arcs of one net, with its pages flattened and its references followed.

use cpn_runtime::Budget;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::{self, label};
use crate::Problem;
use crate::diagnostic::Failure;
use crate::xml::{Node, attribute, elements, problem, span, tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArcKind {
    Take,
    Give,
    Read,
    Inhibit,
}

pub(super) struct Arc<'a> {
    pub(super) node: Node<'a>,
    pub(super) kind: ArcKind,
    pub(super) place: usize,
}

pub(super) struct Outline<'a> {
    pub(super) net: Node<'a>,
    pub(super) places: Vec<Node<'a>>,
    pub(super) transitions: Vec<Node<'a>>,
    /// The arcs of each transition.
    pub(super) arcs: Vec<Vec<Arc<'a>>>,
    pub(super) references: Vec<Node<'a>>,
    /// Whatever else stands in the document's root, the net or a page.
    pub(super) labels: Vec<Node<'a>>,
    ids: FxHashMap<&'a str, Meaning<'a>>,
}

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Place(usize),
    Transition(usize),
    /// A WoPeD transition that its subprocess replaces.
    Subprocess(&'a str),
    Reference(Node<'a>),
}

pub(super) fn choose_net<'a>(root: Node<'a>, wanted: Option<&str>) -> Result<Node<'a>, Problem> {
    if tag(root) != "pnml" {
        return Err(problem(root, format!("expected <pnml>, found <{}>", tag(root))));
    }
    let nets: Vec<_> = elements(root).filter(|&node| tag(node) == "net").collect();
    let id = |net: &Node<'a>| net.attribute("id").unwrap_or_default().trim();
    let mut chosen: Vec<_> =
        nets.iter().filter(|net| wanted.is_none_or(|w| id(net) == w)).collect();
    if chosen.is_empty() {
        chosen.extend(nets.iter().filter(|&&net| labels::name(net).as_deref() == wanted));
    }
    let message = match (chosen.as_slice(), wanted) {
        ([net], _) => return Ok(**net),
        _ if nets.is_empty() => return Err(problem(root, "the file holds no <net>")),
        ([], Some(wanted)) => format!("the file has no net `{wanted}`"),
        _ => format!("the file holds {} nets", nets.len()),
    };
    let ids = nets.iter().take(20).map(id).join(", ");
    let place = chosen.get(1).map_or(root, |net| **net);
    Err(problem(place, message).help(format!("choose one with --net-id: {ids}")))
}

impl<'a> Outline<'a> {
    pub(super) fn of(net: Node<'a>, budget: &Budget) -> Result<Self, Failure> {
        let beside = net.parent().into_iter().flat_map(elements);
        let mut outline = Self {
            net,
            places: Vec::new(),
            transitions: Vec::new(),
            arcs: Vec::new(),
            references: Vec::new(),
            labels: beside.filter(|&node| tag(node) != "net").collect(),
            ids: FxHashMap::default(),
        };
        let mut subprocesses = Subprocesses::default();
        let objects = flatten(net, &mut subprocesses);
        let mut arcs = Vec::new();
        for nodes in objects.chunks(4096) {
            budget.check()?;
            for &node in nodes {
                match tag(node) {
                    "arc" | "inputArc" | "outputArc" | "inhibitorArc" => arcs.push(node),
                    "place" | "transition" | "referencePlace" | "referenceTransition" => {
                        outline.add_node(node, &subprocesses)?;
                    }
                    _ => outline.labels.push(node),
                }
            }
        }
        for reference in outline.references.clone() {
            outline.follow(reference)?;
        }
        outline.arcs.resize_with(outline.transitions.len(), Vec::new);
        for arcs in arcs.chunks(4096) {
            budget.check()?;
            arcs.iter().try_for_each(|&arc| outline.add_arc(arc, &subprocesses))?;
        }
        Ok(outline)
    }

    /// Editors state the wrong net type too often for it to decide.
    pub(super) fn is_colored(&self) -> bool {
        let arcs = self.arcs.iter().flatten().map(|arc| &arc.node);
        let nodes = self.places.iter().chain(&self.transitions).chain(arcs);
        nodes.flat_map(|&node| elements(node)).any(|part| match tag(part) {
            "hlinitialMarking" | "hlinscription" | "condition" => true,
            "type" => part.parent().is_some_and(|owner| tag(owner) == "place"),
            _ => false,
        })
    }

    pub(super) fn place(&self, id: &str) -> Option<usize> {
        match self.ids.get(id)? {
            Meaning::Place(place) => Some(*place),
            _ => None,
        }
    }

    fn add_node(&mut self, node: Node<'a>, subprocesses: &Subprocesses) -> Result<(), Problem> {
        let id = attribute(node, "id")?;
        if let Some(&earlier) = self.ids.get(id) {
            return match earlier {
                Meaning::Place(place) if tag(node) == "place" && subprocess_of(node).is_some() => {
                    check_copy(self.places[place], node)
                }
                _ => Err(problem(node, format!("the id `{id}` is used twice"))),
            };
        }
        let meaning = match tag(node) {
            "place" => {
                self.places.push(node);
                Meaning::Place(self.places.len() - 1)
            }
            "transition" if subprocesses.ids.contains(id) => Meaning::Subprocess(id),
            "transition" => {
                self.transitions.push(node);
                Meaning::Transition(self.transitions.len() - 1)
            }
            _ => {
                self.references.push(node);
                Meaning::Reference(node)
            }
        };
        self.ids.insert(id, meaning);
        Ok(())
    }

    fn meaning(&self, node: Node<'a>, key: &str) -> Result<Meaning<'a>, Problem> {
        let id = attribute(node, key)?;
        let unknown = || Problem::unknown(span(node), "node", id, self.ids.keys().sorted());
        self.ids.get(id).copied().ok_or_else(unknown)
    }

    /// Gives every reference of a chain the meaning of the node at its end.
    fn follow(&mut self, reference: Node<'a>) -> Result<(), Problem> {
        let mut chain = vec![reference];
        let mut meaning = self.meaning(reference, "ref")?;
        while let Meaning::Reference(next) = meaning {
            if chain.len() > self.references.len() {
                return Err(problem(reference, "this reference leads into a circle"));
            }
            chain.push(next);
            meaning = self.meaning(next, "ref")?;
        }
        for node in chain {
            if (tag(node) == "referencePlace") != matches!(meaning, Meaning::Place(_)) {
                return Err(problem(node, "this reference leads to a node of the other kind"));
            }
            self.ids.insert(attribute(node, "id")?, meaning);
        }
        Ok(())
    }

    fn add_arc(&mut self, node: Node<'a>, subprocesses: &Subprocesses) -> Result<(), Problem> {
        let special = special_kind(node)?;
        let ends = (self.meaning(node, "source")?, self.meaning(node, "target")?);
        let (place, transition, kind) = match ends {
            (Meaning::Place(p), Meaning::Transition(t)) => (p, t, special.unwrap_or(ArcKind::Take)),
            (Meaning::Transition(_), Meaning::Place(_)) if special == Some(ArcKind::Inhibit) => {
                return Err(problem(node, "an inhibitor arc must start at a place"));
            }
            (Meaning::Transition(t), Meaning::Place(p)) => (p, t, special.unwrap_or(ArcKind::Give)),
            (Meaning::Place(place), Meaning::Subprocess(id))
            | (Meaning::Subprocess(id), Meaning::Place(place)) => {
                let is_shared =
                    subprocesses.places.contains(&(id, attribute(self.places[place], "id")?));
                let is_simple = labels::weight(node)?.is_none_or(|weight| weight.text == "1");
                if is_shared && is_simple && special.is_none() {
                    return Ok(());
                }
                return Err(problem(node, format!("the subprocess `{id}` does not have this arc")));
            }
            _ => return Err(problem(node, "an arc must join a place and a transition")),
        };
        self.arcs[transition].push(Arc { node, kind, place });
        Ok(())
    }
}

/// WoPeD writes a subprocess as a net in a page that has the id of the transition it replaces.
#[derive(Default)]
struct Subprocesses<'a> {
    /// Those that have a transition. An empty one leaves its own transition in place.
    ids: FxHashSet<&'a str>,
    places: FxHashSet<(&'a str, &'a str)>,
}

fn subprocess_of(node: Node<'_>) -> Option<&str> {
    let page = node.parent().filter(|&net| tag(net) == "net")?.parent()?;
    page.attribute("id").filter(|_| tag(page) == "page").map(str::trim)
}

/// The content of a net and of its pages, to any depth, in the order of the file.
fn flatten<'a>(net: Node<'a>, subprocesses: &mut Subprocesses<'a>) -> Vec<Node<'a>> {
    let (mut objects, mut open) = (Vec::new(), vec![net]);
    while let Some(node) = open.pop() {
        match (tag(node), subprocess_of(node), node.attribute("id")) {
            ("page" | "net", ..) => {
                open.extend(elements(node).rev());
                continue;
            }
            ("transition", Some(subprocess), _) => subprocesses.ids.insert(subprocess),
            ("place", Some(owner), Some(id)) => subprocesses.places.insert((owner, id.trim())),
            _ => false,
        };
        objects.push(node);
    }
    objects
}

/// A subprocess repeats the places that it shares, and must not say anything new about them.
fn check_copy(original: Node<'_>, copy: Node<'_>) -> Result<(), Problem> {
    for key in ["initialMarking", "capacity"] {
        let stated = label(original, key)?.map(|label| label.text);
        if label(copy, key)?.is_some_and(|label| label.text != "0" && Some(label.text) != stated) {
            return Err(problem(copy, format!("the two copies of this place differ in `{key}`")));
        }
    }
    Ok(())
}

fn special_kind(arc: Node<'_>) -> Result<Option<ArcKind>, Problem> {
    let mut kind = (tag(arc) == "inhibitorArc").then_some(ArcKind::Inhibit);
    for stated in [label(arc, "type")?, label(arc, "arctype")?].into_iter().flatten() {
        kind = match stated.text.to_lowercase().as_str() {
            "normal" | "regular" | "timed" => kind,
            "inhibitor" | "inhibitory" | "tapninhibitor" => Some(ArcKind::Inhibit),
            "read" | "test" => Some(ArcKind::Read),
            other => {
                return Err(problem(stated.node, format!("`{other}` arcs are not supported")));
            }
        };
    }
    Ok(kind)
}
