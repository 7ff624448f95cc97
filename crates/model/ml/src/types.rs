//! ML's types, and their unification.
//!
//! Variables have levels, so that generalising never scans the environment (Rémy, 1992). One that is
//! overloaded, or stands for a record of which only some fields are known, is never generalised. So
//! each operator and selector has one type, and that chooses its code.

use std::rc::Rc;

use cpn_terms::{Shape, Store, Type};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::deeper;
use crate::syntax::{Name, is_tuple, label_order, numbered};

/// The nodes of types that one declaration or inscription may visit.
pub(crate) const MAX_TYPE_WORK: usize = 5_000_000;

const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty(u32);

/// A type constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Head(u32);

/// The names of the first constructors, which are also the first types, with their arities.
pub(crate) const BUILT_IN: [(&str, usize); 10] = [
    ("int", 0),
    ("real", 0),
    ("string", 0),
    ("char", 0),
    ("bool", 0),
    ("exn", 0),
    ("list", 1),
    ("ref", 1),
    ("timed", 1),
    ("->", 2),
];

impl Ty {
    pub(crate) const INT: Self = Self(0);
    pub(crate) const REAL: Self = Self(1);
    pub(crate) const STRING: Self = Self(2);
    pub(crate) const CHAR: Self = Self(3);
    pub(crate) const BOOL: Self = Self(4);
    pub(crate) const EXCEPTION: Self = Self(5);
    pub(crate) const UNIT: Self = Self(6);
}

impl Head {
    pub(crate) const INT: Self = Self(0);
    pub(crate) const REAL: Self = Self(1);
    pub(crate) const STRING: Self = Self(2);
    pub(crate) const LIST: Self = Self(6);
    pub(crate) const TIMED: Self = Self(8);
    pub(crate) const ARROW: Self = Self(9);

    pub(crate) fn built_in(position: usize) -> Self {
        Self(position as u32)
    }
}

/// In the order of their labels.
pub(crate) type Fields = Rc<[(Name, Ty)]>;

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Any,
    /// One of the first so many built-in types.
    Overloaded(u32),
    Fields(Fields),
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Variable(u32, Kind),
    Link(Ty),
    Apply(Head, Rc<[Ty]>),
    Record(Fields),
}

pub(crate) struct Types {
    nodes: Vec<Node>,
    /// The name of each constructor, and the type of its terms if it is a color set.
    heads: Vec<(Name, Option<Type>)>,
    /// What each changed node was before, so that an attempt can be undone.
    trail: Vec<(Ty, Node)>,
    overloaded: Vec<Ty>,
    pub(crate) level: u32,
    work: usize,
}

impl Types {
    pub(crate) fn new() -> Self {
        let ground = (0..Ty::UNIT.0).map(|head| Node::Apply(Head(head), [].into()));
        Self {
            nodes: ground.chain([Node::Record([].into())]).collect(),
            heads: BUILT_IN.iter().map(|it| (it.0.into(), None)).collect(),
            trail: Vec::new(),
            overloaded: Vec::new(),
            level: 0,
            work: 0,
        }
    }

    pub(crate) fn new_head(&mut self, name: &Name, sort: Option<Type>) -> Head {
        self.heads.push((name.clone(), sort));
        Head(self.heads.len() as u32 - 1)
    }

    fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        Ty(self.nodes.len() as u32 - 1)
    }

    pub(crate) fn variable(&mut self, kind: Kind) -> Ty {
        self.overloaded
            .extend(matches!(kind, Kind::Overloaded(_)).then_some(Ty(self.nodes.len() as u32)));
        self.add(Node::Variable(self.level, kind))
    }

    pub(crate) fn fresh(&mut self) -> Ty {
        self.variable(Kind::Any)
    }

    pub(crate) fn generic(&mut self, kind: Kind) -> Ty {
        self.add(Node::Variable(GENERIC, kind))
    }

    pub(crate) fn apply(&mut self, head: Head, arguments: &[Ty]) -> Ty {
        self.add(Node::Apply(head, arguments.into()))
    }

    pub(crate) fn list(&mut self, element: Ty) -> Ty {
        self.apply(Head::LIST, &[element])
    }

    pub(crate) fn arrow(&mut self, from: Ty, to: Ty) -> Ty {
        self.apply(Head::ARROW, &[from, to])
    }

    pub(crate) fn record(&mut self, fields: Vec<(Name, Ty)>) -> Ty {
        self.add(Node::Record(sorted(fields)))
    }

    pub(crate) fn tuple(&mut self, parts: &[Ty]) -> Ty {
        self.record(numbered(parts.iter().copied()))
    }

    fn root(&self, mut ty: Ty) -> Ty {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            ty = next;
        }
        ty
    }

    pub(crate) fn node(&self, ty: Ty) -> &Node {
        &self.nodes[self.root(ty).0 as usize]
    }

    pub(crate) fn head(&self, ty: Ty) -> Option<Head> {
        if let Node::Apply(head, _) = self.node(ty) { Some(*head) } else { None }
    }

    pub(crate) fn parts(&self, ty: Ty) -> smallvec::SmallVec<[Ty; 4]> {
        match self.node(ty) {
            Node::Apply(_, parts) => parts[..].into(),
            Node::Record(fields) | Node::Variable(_, Kind::Fields(fields)) => {
                fields.iter().map(|it| it.1).collect()
            }
            _ => Default::default(),
        }
    }

    fn set(&mut self, ty: Ty, node: Node) {
        self.trail.push((ty, std::mem::replace(&mut self.nodes[ty.0 as usize], node)));
    }

    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(crate) fn undo(&mut self, mark: usize) {
        for (ty, node) in self.trail.drain(mark.min(self.trail.len())..).rev() {
            self.nodes[ty.0 as usize] = node;
        }
    }

    /// What has changed since the mark stays, even if an earlier one is returned to.
    pub(crate) fn keep_since(&mut self, mark: usize) {
        self.trail.truncate(mark);
    }

    /// Ends a declaration at the top: what is still overloaded is about integers.
    pub(crate) fn settle(&mut self) {
        self.work = 0;
        for ty in std::mem::take(&mut self.overloaded) {
            self.unify(ty, Ty::INT);
        }
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.work > MAX_TYPE_WORK
    }

    fn spend(&mut self) -> bool {
        self.work += 1;
        !self.is_exhausted()
    }

    /// Changes nothing unless it succeeds.
    pub(crate) fn unify(&mut self, a: Ty, b: Ty) -> bool {
        let (mark, mut open) = (self.mark(), vec![(a, b)]);
        while let Some((a, b)) = open.pop() {
            if !self.spend() || !self.unify_roots(self.root(a), self.root(b), &mut open) {
                self.undo(mark);
                return false;
            }
        }
        true
    }

    fn unify_roots(&mut self, a: Ty, b: Ty, open: &mut Vec<(Ty, Ty)>) -> bool {
        let find =
            |fields: &Fields, label: &Name| fields.iter().find(|it| it.0 == *label).map(|it| it.1);
        match (self.node(a).clone(), self.node(b).clone()) {
            _ if a == b => true,
            (Node::Variable(level, Kind::Any), _) => self.link(a, level, b),
            (_, Node::Variable(level, Kind::Any)) => self.link(b, level, a),
            (
                Node::Variable(level, Kind::Overloaded(own)),
                Node::Variable(_, Kind::Overloaded(other)),
            ) if other <= own => self.link(a, level, b),
            (
                Node::Variable(_, Kind::Overloaded(_)),
                Node::Variable(level, Kind::Overloaded(_)),
            ) => self.link(b, level, a),
            (Node::Variable(level, Kind::Overloaded(first)), Node::Apply(head, _)) => {
                head.0 < first && self.link(a, level, b)
            }
            (Node::Variable(level, Kind::Fields(own)), Node::Record(all)) => {
                own.iter()
                    .all(|(label, ty)| find(&all, label).map(|it| open.push((*ty, it))).is_some())
                    && self.link(a, level, b)
            }
            (
                Node::Variable(level, Kind::Fields(own)),
                Node::Variable(other_level, Kind::Fields(other)),
            ) => {
                open.extend(own.iter().filter_map(|(label, ty)| Some((*ty, find(&other, label)?))));
                let all = own.iter().chain(&*other).unique_by(|it| &it.0).cloned().collect();
                let both = self.add(Node::Variable(level, Kind::Fields(sorted(all))));
                self.link(a, level, both) && self.link(b, other_level, both)
            }
            (Node::Apply(..) | Node::Record(_), Node::Variable(..)) => self.unify_roots(b, a, open),
            (Node::Apply(head, own), Node::Apply(other_head, other)) => {
                open.extend(own.iter().copied().zip(other.iter().copied()));
                head == other_head
            }
            (Node::Record(own), Node::Record(other)) => {
                open.extend(own.iter().zip(&*other).map(|(a, b)| (a.1, b.1)));
                own.iter().map(|it| &it.0).eq(other.iter().map(|it| &it.0))
            }
            _ => false,
        }
    }

    fn link(&mut self, variable: Ty, level: u32, to: Ty) -> bool {
        let is_finite = self.each_variable(to, &mut |types, own, own_level, kind| {
            if own_level > level {
                types.set(own, Node::Variable(level, kind));
            }
            own != variable
        });
        is_finite.then(|| self.set(variable, Node::Link(to))).is_some()
    }

    /// Whether `visit` holds for all of them.
    fn each_variable(
        &mut self,
        ty: Ty,
        visit: &mut dyn FnMut(&mut Self, Ty, u32, Kind) -> bool,
    ) -> bool {
        let mut open = smallvec::SmallVec::<[Ty; 8]>::from_elem(ty, 1);
        while let Some(ty) = open.pop() {
            open.extend(self.parts(ty));
            let holds = match self.node(ty).clone() {
                Node::Variable(level, kind) => visit(self, self.root(ty), level, kind),
                _ => true,
            };
            if !holds || !self.spend() {
                return false;
            }
        }
        true
    }

    /// Keeps its variables from being generalised at this level.
    pub(crate) fn restrict(&mut self, ty: Ty) {
        let holder = self.fresh();
        self.link(holder, self.level, ty);
    }

    pub(crate) fn generalise(&mut self, all: &[Ty]) {
        let mut pending = self.overloaded.clone();
        for &ty in all {
            self.each_variable(ty, &mut |_, own, _, kind| {
                pending.extend(matches!(kind, Kind::Fields(_)).then_some(own));
                true
            });
        }
        pending.into_iter().for_each(|ty| self.restrict(ty));
        for &ty in all {
            self.each_variable(ty, &mut |types, own, level, kind| {
                if level > types.level && level != GENERIC {
                    types.set(own, Node::Variable(GENERIC, kind));
                }
                true
            });
        }
    }

    /// A copy with new variables for the generic ones, but for those that `chosen` has.
    pub(crate) fn instantiate(&mut self, ty: Ty, chosen: &mut FxHashMap<Ty, Ty>) -> Ty {
        let ty = self.root(ty);
        if ty.0 <= Ty::UNIT.0 || !self.spend() {
            return ty;
        } else if let Some(&known) = chosen.get(&ty) {
            return known;
        }
        let old = self.parts(ty);
        let mut copy = |types: &mut Self| {
            let new: Vec<_> =
                deeper(|| old.iter().map(|&it| types.instantiate(it, chosen)).collect());
            new.iter().zip(&old).any(|(&new, &old)| new != types.root(old)).then_some(new)
        };
        let instance = match self.node(ty).clone() {
            Node::Variable(GENERIC, kind) => self.variable(kind),
            Node::Apply(head, _) if let Some(new) = copy(self) => self.apply(head, &new),
            Node::Record(fields) if let Some(new) = copy(self) => {
                self.add(Node::Record(fields.iter().map(|it| it.0.clone()).zip(new).collect()))
            }
            _ => ty,
        };
        chosen.insert(ty, instance);
        instance
    }

    /// Whether no value of it can hold a function.
    pub(crate) fn is_first_order(&mut self, ty: Ty) -> bool {
        let mut open = vec![ty];
        while let Some(ty) = open.pop() {
            let is_opaque =
                |head: Head| head.0 >= Head::ARROW.0 && self.heads[head.0 as usize].1.is_none();
            if self.head(ty).is_some_and(is_opaque) || !self.spend() {
                return false;
            }
            open.extend(self.parts(ty));
        }
        true
    }

    /// Whether a value of it can hold a time stamp. It must be [of first order](Self::is_first_order).
    pub(crate) fn has_stamps(&self, ty: Ty) -> bool {
        self.head(ty) == Some(Head::TIMED)
            || deeper(|| self.parts(ty).into_iter().any(|part| self.has_stamps(part)))
    }

    /// The type that terms have for it. What they cannot say counts as a number.
    pub(crate) fn sort(&self, ty: Ty, store: &Store) -> Type {
        self.sort_within(ty, store, &mut 1000)
    }

    fn sort_within(&self, ty: Ty, store: &Store, nodes: &mut usize) -> Type {
        *nodes = nodes.saturating_sub(1);
        let of = |shape| Type::unnumbered(shape, store);
        match self.node(ty) {
            _ if *nodes == 0 => of(Shape::Int),
            Node::Record(fields) if fields.is_empty() => Type::unit(),
            Node::Record(fields) => {
                let tuple = of(Shape::Tuple(
                    fields.iter().map(|it| self.sort_within(it.1, store, nodes)).collect(),
                ));
                if is_tuple(fields) {
                    tuple
                } else {
                    tuple.with_fields(fields.iter().map(|it| it.0.to_string()).collect())
                }
            }
            Node::Apply(Head::REAL, _) => of(Shape::Real),
            Node::Apply(Head::STRING, _) => of(Shape::String),
            Node::Apply(Head::LIST, element) => {
                of(Shape::List(self.sort_within(element[0], store, nodes)))
            }
            Node::Apply(head, _) if head.0 == Ty::BOOL.0 => Type::bool(),
            Node::Apply(head, _) if let Some(sort) = &self.heads[head.0 as usize].1 => sort.clone(),
            _ => of(Shape::Int),
        }
    }

    pub(crate) fn text(&self, ty: Ty) -> String {
        self.text_within(ty, false, &mut 60)
    }

    fn text_within(&self, ty: Ty, is_operand: bool, nodes: &mut usize) -> String {
        if *nodes == 0 {
            return "...".into();
        }
        *nodes -= 1;
        let bracketed = |text: String| if is_operand { format!("({text})") } else { text };
        let mut part = |ty, is_operand| self.text_within(ty, is_operand, nodes);
        let mut listed = |fields: &Fields| {
            fields.iter().map(|it| format!("{}: {}", it.0, part(it.1, false))).join(", ")
        };
        match self.node(ty) {
            Node::Variable(_, Kind::Fields(fields)) => format!("{{{}, ...}}", listed(fields)),
            Node::Variable(_, Kind::Overloaded(_)) => "number".into(),
            Node::Variable(..) | Node::Link(_) => "'a".into(),
            Node::Record(fields) if fields.is_empty() => "unit".into(),
            Node::Record(fields) if !is_tuple(fields) => format!("{{{}}}", listed(fields)),
            Node::Record(fields) => bracketed(fields.iter().map(|it| part(it.1, true)).join(" * ")),
            Node::Apply(Head::ARROW, sides) => {
                bracketed(format!("{} -> {}", part(sides[0], true), part(sides[1], false)))
            }
            Node::Apply(head, parts) => parts
                .iter()
                .map(|&it| part(it, true))
                .chain([self.heads[head.0 as usize].0.to_string()])
                .join(" "),
        }
    }
}

pub(crate) fn sorted<T>(mut fields: Vec<(Name, T)>) -> Rc<[(Name, T)]> {
    fields.sort_by(|a, b| label_order(&a.0).cmp(&label_order(&b.0)));
    fields.into()
}
