//! Finite sorts, and the declarations that name them.
//!
//! Nested products are flattened. A color is a number in mixed radix, first component highest.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::Problem;
use crate::limits::MAX_NESTING;
use crate::pnml::assemble::distinct_names;
use crate::xml::{Node, attribute, child, elements, integer, only_child, problem, span, tag};

pub(super) type Color = i64;

/// The most components of one product.
const MAX_COMPONENTS: usize = 64;

/// A sort that is not a product.
#[derive(Clone, Debug)]
pub(super) enum Base {
    Dot,
    Bool,
    Range {
        start: i64,
        end: i64,
    },
    /// An enumeration or a partition, by the names of its elements. It equals only itself.
    Listed(Rc<[String]>),
}

impl PartialEq for Base {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Dot, Self::Dot) | (Self::Bool, Self::Bool) => true,
            (Self::Range { start: a, end: b }, Self::Range { start, end }) => {
                (a, b) == (start, end)
            }
            (Self::Listed(a), Self::Listed(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl Base {
    fn size(&self) -> Color {
        match self {
            Self::Dot => 1,
            Self::Bool => 2,
            Self::Range { start, end } => end - start + 1,
            Self::Listed(names) => names.len() as Color,
        }
    }

    fn name(&self, color: Color) -> String {
        match self {
            Self::Dot => "dot".into(),
            Self::Bool => (color == 1).to_string(),
            Self::Range { start, .. } => (start + color).to_string(),
            Self::Listed(names) => names[color as usize].clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Sort(pub(super) Vec<Base>);

impl From<Base> for Sort {
    fn from(base: Base) -> Self {
        Self(vec![base])
    }
}

impl Sort {
    pub(super) fn product(node: Node, parts: impl Iterator<Item = Sort>) -> Result<Self, Problem> {
        let bases: Vec<_> = parts.flat_map(|part| part.0).collect();
        let size = bases.iter().try_fold(1, |size: Color, base| size.checked_mul(base.size()));
        if bases.len() > MAX_COMPONENTS || size.is_none() {
            let limit = format!("{MAX_COMPONENTS} components and 2^63 colors");
            return Err(problem(node, format!("this product is above the limit of {limit}")));
        }
        Ok(if bases.is_empty() { Base::Dot.into() } else { Self(bases) })
    }

    pub(super) fn size(&self) -> Color {
        self.0.iter().map(Base::size).product()
    }

    pub(super) fn is(&self, base: &Base) -> bool {
        matches!(self.0.as_slice(), [only] if only == base)
    }

    /// The components of a color, separated by commas.
    pub(super) fn name(&self, mut color: Color) -> String {
        let mut names = Vec::new();
        for base in self.0.iter().rev() {
            names.push(base.name(color % base.size()));
            color /= base.size();
        }
        names.iter().rev().join(",")
    }

    /// The sort in an error message.
    pub(super) fn describe(&self) -> String {
        let describe = |base: &Base| match base {
            Base::Dot => "dot".into(),
            Base::Bool => "bool".into(),
            Base::Range { start, end } => format!("{start}..{end}"),
            Base::Listed(names) if names.len() > 3 => format!("{{{}, ...}}", names[..3].join(", ")),
            Base::Listed(names) => format!("{{{}}}", names.join(", ")),
        };
        self.0.iter().map(describe).join(" x ")
    }
}

/// The declarations of a net. Each is read when it is first used, so their order is free and an
/// unused one is never refused.
pub(super) struct Declarations<'a> {
    /// Editors give a sort and a constant or a variable the same id, so the kinds are kept apart.
    nodes: FxHashMap<(Kind, &'a str), Node<'a>>,
    sorts: FxHashMap<roxmltree::NodeId, Sort>,
    /// The position of each constant in its enumeration or partition.
    positions: FxHashMap<roxmltree::NodeId, Color>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Sort,
    Operator,
    Variable,
}

impl<'a> Declarations<'a> {
    pub(super) fn of(labels: &[Node<'a>]) -> Result<Self, Problem> {
        let mut nodes = FxHashMap::default();
        let declarations = labels.iter().filter(|&&label| tag(label) == "declaration");
        for node in declarations.flat_map(Node::descendants) {
            let kind = match tag(node) {
                "namedsort" | "partition" | "arbitrarysort" => Kind::Sort,
                "feconstant" | "partitionelement" | "namedoperator" | "arbitraryoperator" => {
                    Kind::Operator
                }
                "variabledecl" => Kind::Variable,
                _ => continue,
            };
            let id = attribute(node, "id")?;
            if nodes.insert((kind, id), node).is_some() {
                return Err(problem(node, format!("`{id}` is declared twice")));
            }
        }
        Ok(Self { nodes, sorts: FxHashMap::default(), positions: FxHashMap::default() })
    }

    pub(super) fn get(&self, kind: Kind, id: &str) -> Option<Node<'a>> {
        self.nodes.get(&(kind, id)).copied()
    }

    /// The declaration that the attribute `key` of `user` refers to.
    pub(super) fn find(&self, kind: Kind, user: Node<'a>, key: &str) -> Result<Node<'a>, Problem> {
        let id = attribute(user, key)?;
        self.get(kind, id).ok_or_else(|| {
            let noun = ["sort", "constant or operator", "variable"][kind as usize];
            let known = self.nodes.keys().filter(|key| key.0 == kind).map(|key| key.1).sorted();
            Problem::unknown(span(user), noun, id, known)
        })
    }

    pub(super) fn sort(&mut self, node: Node<'a>) -> Result<Sort, Problem> {
        self.nested_sort(node, 0)
    }

    /// The sort and the color of an `feconstant` or a `partitionelement`.
    pub(super) fn constant(&mut self, node: Node<'a>) -> Result<(Sort, Color), Problem> {
        let sort = self.sort(node.parent().unwrap_or(node))?;
        let misplaced = || problem(node, "this constant is outside its enumeration");
        Ok((sort, *self.positions.get(&node.id()).ok_or_else(misplaced)?))
    }

    /// The sort that a partition divides.
    pub(super) fn divided_sort(&mut self, partition: Node<'a>) -> Result<Sort, Problem> {
        let sort = elements(partition).find(|&part| tag(part) != "partitionelement");
        self.sort(sort.ok_or_else(|| problem(partition, "this is not a partition of a sort"))?)
    }

    fn nested_sort(&mut self, node: Node<'a>, depth: usize) -> Result<Sort, Problem> {
        if let Some(sort) = self.sorts.get(&node.id()) {
            return Ok(sort.clone());
        } else if depth > MAX_NESTING {
            let message = format!("this sort contains itself, or nests deeper than {MAX_NESTING}");
            return Err(problem(node, message));
        }
        let sort = match tag(node) {
            "dot" => return Ok(Base::Dot.into()),
            "bool" => return Ok(Base::Bool.into()),
            "finiteintrange" => return range(node).map(Sort::from),
            "usersort" => {
                return self.nested_sort(self.find(Kind::Sort, node, "declaration")?, depth + 1);
            }
            "namedsort" => self.nested_sort(only_child(node)?, depth + 1)?,
            "finiteenumeration" | "cyclicenumeration" => self.listed(node, "feconstant")?,
            "partition" => self.listed(node, "partitionelement")?,
            "productsort" => {
                let parts = elements(node).map(|part| self.nested_sort(part, depth + 1));
                Sort::product(node, parts.collect::<Result<Vec<_>, _>>()?.into_iter())?
            }
            name @ ("integer" | "natural" | "positive" | "string" | "list" | "multisetsort") => {
                let message = format!("the infinite sort <{name}> is not supported");
                return Err(problem(node, message).help("symmetric nets have finite sorts only"));
            }
            name => return Err(problem(node, format!("the sort <{name}> is not supported"))),
        };
        self.sorts.insert(node.id(), sort.clone());
        Ok(sort)
    }

    fn listed(&mut self, node: Node<'a>, item: &str) -> Result<Sort, Problem> {
        let mut given = Vec::new();
        for constant in elements(node).filter(|&part| tag(part) == item) {
            self.positions.insert(constant.id(), given.len() as Color);
            let name = constant.attribute("name").map(str::trim).filter(|name| !name.is_empty());
            given.push((attribute(constant, "id")?, name.map(str::to_owned)));
        }
        if given.is_empty() {
            return Err(problem(node, format!("this sort has no <{item}>")));
        }
        Ok(Base::Listed(distinct_names(&given).into()).into())
    }
}

fn range(node: Node) -> Result<Base, Problem> {
    let start = integer(node, attribute(node, "start")?)?;
    let end = integer(node, attribute(node, "end")?)?;
    match end.checked_sub(start) {
        Some(width) if (0..Color::MAX).contains(&width) => Ok(Base::Range { start, end }),
        _ => Err(problem(node, "a range needs between 1 and 2^63 values")),
    }
}

/// The formal content of a high-level label. A label that has only text cannot be read.
pub(super) fn structure<'a>(owner: Node<'a>, name: &str) -> Result<Option<Node<'a>>, Problem> {
    let Some(label) = child(owner, name)? else { return Ok(None) };
    if let Some(structure) = child(label, "structure")?.filter(|&s| elements(s).next().is_some()) {
        return only_child(structure).map(Some);
    }
    let is_content = |part: &Node| part.is_text() && !part.text().unwrap_or("").trim().is_empty();
    let text = label.descendants().find(is_content).and_then(|part| part.text()).map(str::trim);
    let is_known = |part| matches!(tag(part), "text" | "structure" | "graphics" | "toolspecific");
    match (name, text) {
        (_, None) | ("condition", Some("true")) if elements(label).all(is_known) => Ok(None),
        _ => Err(problem(label, format!("<{name}> without a <structure> is not supported"))
            .help("its text is in the editor's own language; export the net as standard PNML")),
    }
}
