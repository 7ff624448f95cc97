//! Checks the types of a colored net's expressions, and turns them into terms.
//!
//! Checking is bidirectional (Pierce and Turner, Local type inference, 2000): the type of a place
//! flows into the token on it, and a variable gets the first type that reaches it. An expression
//! that no type has reached yet is *open*, and is tried again when more is known.

mod colors;
mod conditions;
mod conversion;
mod definitions;
mod multisets;
mod names;
mod patterns;
mod quantifiers;
mod questions;
mod scope;
mod terms;
mod types;
mod variables;

use cpn_net::Place;
use cpn_terms::{Term, Type, Value, Variable};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

pub(crate) use self::colors::{Colors, splits};
use self::definitions::{Instance, Signature};
pub(crate) use self::names::Names;
pub(crate) use self::quantifiers::Choices;
pub(crate) use self::questions::{Nodes, Probe};
pub(crate) use self::scope::{Origin, Scope};
pub(crate) use self::variables::unbindable;
use self::variables::{Evidence, Key};
use crate::Problem;
use crate::expression::Expression;
use crate::limits::{MAX_ADDED_TERMS, MAX_NESTING};

/// The stack that one level of an expression may need, and the size of each further piece.
const STACK_MARGIN: usize = 256 << 10;
const STACK_PIECE: usize = 4 << 20;

/// How often each byte of a text may be checked, for inference tries again.
const STEPS_PER_BYTE: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub(crate) term: Term,
    pub(crate) sort: Type,
}

#[derive(Debug)]
pub(crate) struct Refusal {
    pub(crate) problem: Problem,
    /// The text that its span is in, once that is known.
    pub(crate) origin: Option<Origin>,
    /// Only a type is lacking.
    is_open: bool,
}

pub(crate) type Checked<T = Typed> = Result<T, Refusal>;

impl From<Problem> for Refusal {
    fn from(problem: Problem) -> Self {
        Self { problem, origin: None, is_open: false }
    }
}

impl Refusal {
    fn open(problem: Problem) -> Self {
        Self { is_open: true, ..problem.into() }
    }
}

/// What a name is if nothing declares it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Undeclared {
    Unknown,
    /// So is each `_`.
    TakenVariable,
    Variable,
    Datum,
}

pub(crate) struct Checker<'a> {
    names: &'a Names,
    /// In a question, which may read the marking.
    nodes: Option<&'a dyn Nodes>,
    /// Only the types of variables are wanted, so temporal operators pass for connectives.
    is_survey: bool,
    pub(crate) undeclared: Undeclared,
    /// Those of the transition, each with the key of its `_` if it is one.
    variables: Vec<(Variable, Option<Key>)>,
    /// Those that patterns have bound, with repeats.
    pub(crate) matched: Vec<Variable>,
    /// Those of the marking.
    data: IndexMap<String, Type>,
    /// The type of each position of the binding that is in use.
    slots: Vec<Option<Type>>,
    /// For the local variables without a stated type, with the place that gave it.
    inferred: FxHashMap<Key, (Type, Option<Place>)>,
    /// Where the expected type comes from, and the weakest source that a variable may rely on.
    evidence: Evidence,
    trusted: Evidence,
    instances: Vec<Instance>,
    /// The calls whose types are being worked out.
    guessing: Vec<Signature>,
    depth: usize,
    /// The elements of lists in this token or guard, each of which nests its term.
    elements: usize,
    pub(crate) steps: usize,
    most_steps: usize,
}

impl<'a> Checker<'a> {
    /// For texts of so many `bytes`.
    pub(crate) fn new(names: &'a Names, bytes: usize) -> Self {
        Self {
            names,
            nodes: None,
            is_survey: false,
            undeclared: Undeclared::Unknown,
            variables: Vec::new(),
            matched: Vec::new(),
            data: IndexMap::new(),
            slots: Vec::new(),
            inferred: FxHashMap::default(),
            evidence: Evidence::Stated(None),
            trusted: Evidence::Guess,
            instances: Vec::new(),
            guessing: Vec::new(),
            depth: 0,
            elements: 0,
            steps: 0,
            most_steps: MAX_ADDED_TERMS + bytes * STEPS_PER_BYTE,
        }
    }

    /// Runs `check` one level deeper, and then frees the local variables that it has bound.
    fn nested<T>(
        &mut self,
        at: &Expression,
        scope: &Scope,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let slots = self.slots.len();
        let outcome = self.deeper(at, check);
        self.slots.truncate(slots);
        outcome.map_err(|refusal| match refusal.origin.unwrap_or(scope.origin) {
            // The user has no text but the one at hand to look at.
            Origin::Definition(index) if scope.origin == Origin::Text && !self.names.is_of_file => {
                let (name, problem) = (&self.names.definitions[index].name, refusal.problem);
                let message = format!("in the definition of `{name}`: {}", problem.message);
                let problem = Problem { span: at.span.clone(), message, ..problem };
                Refusal { problem, origin: Some(Origin::Text), ..refusal }
            }
            origin => Refusal { origin: Some(origin), ..refusal },
        })
    }

    fn deeper<T>(
        &mut self,
        at: &Expression,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.steps += 1;
        if self.steps > self.most_steps {
            return Err(at
                .problem(format!("this expands to more than {MAX_ADDED_TERMS} terms"))
                .into());
        } else if self.depth >= MAX_NESTING {
            let message = format!("the expansion nests deeper than the limit of {MAX_NESTING}");
            return Err(at.problem(message).into());
        }
        self.depth += 1;
        let outcome = stacker::maybe_grow(STACK_MARGIN, STACK_PIECE, || check(self));
        self.depth -= 1;
        outcome
    }

    /// Goes on past a part that is open, since a later one may give its variables their types.
    pub(crate) fn each<I, T>(
        &mut self,
        parts: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let (mut all, mut open) = (Vec::new(), None);
        for part in parts {
            match check(self, part) {
                Ok(checked) => all.push(checked),
                Err(refusal) if refusal.is_open => open = open.or(Some(refusal)),
                Err(refusal) => return Err(refusal),
            }
        }
        open.map_or(Ok(all), Err)
    }

    /// The position of a new local variable.
    fn slot(&mut self, sort: Option<&Type>) -> usize {
        self.slots.push(sort.cloned());
        self.slots.len() - 1
    }
}

/// Both, or else a fault of either before a lack of types.
fn both<A, B>(first: Checked<A>, second: Checked<B>) -> Checked<(A, B)> {
    match (first, second) {
        (Err(first), Err(second)) if first.is_open && !second.is_open => Err(second),
        (first, second) => Ok((first?, second?)),
    }
}

impl Typed {
    pub(crate) fn constant(value: Value, sort: &Type) -> Self {
        let term = match sort.shape() {
            cpn_terms::Shape::Bool => Term::Boolean(value != 0),
            _ if conversion::is_number(sort) => Term::Integer(value),
            _ => Term::Constant(value, sort.clone()),
        };
        Self { term, sort: sort.clone() }
    }

    pub(crate) fn variable(position: usize, sort: &Type) -> Self {
        Self { term: Term::Variable(position), sort: sort.clone() }
    }
}
