//! What names mean: the model's own, and those bound by choices, quantifiers and arguments.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use cpn_protocol::structured::Layout;
use rustc_hash::FxHashMap;

use super::declarations::Definition;
use super::value::Value;
use crate::Problem;
use crate::expression::Expression;
use crate::limits::{MAX_EXPANDED_TERMS, MAX_NESTING};
use crate::ron::text::{Text, check_word};
use crate::ron::{Failure, Reader};

/// A name that the whole model shares.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Global {
    Parameter(i64),
    Definition(usize),
    Field(usize),
    /// A named value of one field or of several.
    Named,
}

/// Whose fields an expression may read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    Nobody,
    /// One agent's, by their bare names.
    Own,
    /// Those of `p` and `q`.
    Pair,
}

pub(super) enum Meaning<'s> {
    Constant(Value),
    /// An argument, which is expanded at each use so that the limits count every copy.
    Argument(&'s Expression, Scope<'s>),
}

struct Binding<'s> {
    name: &'s str,
    meaning: Meaning<'s>,
    outer: Option<Rc<Binding<'s>>>,
}

#[derive(Clone)]
pub(super) struct Scope<'s> {
    /// The string that is being expanded.
    text: &'s Text<'s>,
    pub(super) subject: Subject,
    /// Only the definitions before this one can be used, which rules out recursion.
    pub(super) definitions: usize,
    bindings: Option<Rc<Binding<'s>>>,
}

impl<'s> Scope<'s> {
    pub(super) fn new(text: &'s Text<'s>, subject: Subject) -> Self {
        Self { text, subject, definitions: usize::MAX, bindings: None }
    }

    pub(super) fn within(&self, text: &'s Text<'s>) -> Self {
        Self { text, ..self.clone() }
    }

    pub(super) fn with(&self, name: &'s str, meaning: Meaning<'s>) -> Self {
        let binding = Binding { name, meaning, outer: self.bindings.clone() };
        Self { bindings: Some(Rc::new(binding)), ..self.clone() }
    }

    pub(super) fn with_value(&self, name: &'s str, value: Value) -> Self {
        self.with(name, Meaning::Constant(value))
    }

    fn bindings(&self) -> impl Iterator<Item = &Binding<'s>> {
        std::iter::successors(self.bindings.as_deref(), |binding| binding.outer.as_deref())
    }

    pub(super) fn find(&self, name: &str) -> Option<&Meaning<'s>> {
        self.bindings().find(|binding| binding.name == name).map(|binding| &binding.meaning)
    }
}

/// Expands the expressions of one protocol.
pub(super) struct Compiler<'a> {
    pub(super) reader: &'a Reader<'a>,
    pub(super) definitions: &'a [Definition<'a>],
    pub(super) globals: FxHashMap<String, Global>,
    pub(super) layout: Layout,
    /// For each field with named values: the first field with the same ones, and their numbers.
    pub(super) named: FxHashMap<usize, (usize, FxHashMap<String, i64>)>,
    terms: Cell<usize>,
    depth: Cell<usize>,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        reader: &'a Reader<'a>,
        definitions: &'a [Definition<'a>],
    ) -> Result<Self, Problem> {
        let parameters = reader.parameters.iter();
        let mut compiler = Self {
            reader,
            definitions,
            globals: parameters.map(|(name, v)| (name.clone(), Global::Parameter(*v))).collect(),
            layout: Layout::default(),
            named: FxHashMap::default(),
            terms: Cell::new(0),
            depth: Cell::new(0),
        };
        for (index, definition) in definitions.iter().enumerate() {
            let span = reader.file.span(definition.head);
            compiler.declare(&definition.name, Global::Definition(index), span)?;
        }
        Ok(compiler)
    }

    pub(super) fn declare(
        &mut self,
        name: &str,
        global: Global,
        span: Range<usize>,
    ) -> Result<(), Problem> {
        check_word(name, span.clone())?;
        let kind = match self.globals.insert(name.to_owned(), global) {
            None => return Ok(()),
            Some(Global::Named) if global == Global::Named => return Ok(()),
            Some(Global::Named) => "a value",
            Some(Global::Parameter(_)) => "a parameter",
            Some(Global::Definition(_)) => "a definition",
            Some(Global::Field(_)) => "a field",
        };
        Err(Problem::at(span, format!("`{name}` already names {kind}")))
    }

    pub(super) fn problem(
        &self,
        scope: &Scope,
        span: Range<usize>,
        message: impl Into<String>,
    ) -> Problem {
        self.place(scope, Problem::at(span, message))
    }

    pub(super) fn place(&self, scope: &Scope, problem: Problem) -> Problem {
        self.reader.file.place(scope.text, problem)
    }

    pub(super) fn unknown_name(&self, scope: &Scope, span: Range<usize>, name: &str) -> Problem {
        let mut known: Vec<_> = self.globals.keys().map(String::as_str).collect();
        known.sort_unstable();
        let known = scope.bindings().map(|binding| binding.name).chain(known);
        self.place(scope, Problem::unknown(span, "name", name, known))
    }

    /// Counts terms against the limit on the expanded protocol.
    pub(super) fn spend(
        &self,
        terms: usize,
        scope: &Scope,
        at: &Expression,
    ) -> Result<(), Failure> {
        let before = self.terms.replace(self.terms.get().saturating_add(terms));
        if self.terms.get() > MAX_EXPANDED_TERMS {
            let message = format!("the protocol expands to more than {MAX_EXPANDED_TERMS} terms");
            return Err(self.problem(scope, at.span.clone(), message).into());
        } else if before >> 14 != self.terms.get() >> 14 {
            self.reader.budget.reserve(terms * size_of::<Value>())?;
        }
        Ok(())
    }

    /// Runs `expand` one level deeper.
    pub(super) fn nested<T>(
        &self,
        scope: &Scope,
        at: &Expression,
        expand: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.spend(1, scope, at)?;
        if self.depth.get() >= MAX_NESTING {
            let message = format!("the expansion nests deeper than the limit of {MAX_NESTING}");
            return Err(self.problem(scope, at.span.clone(), message).into());
        }
        self.depth.set(self.depth.get() + 1);
        let result = expand();
        self.depth.set(self.depth.get() - 1);
        result
    }
}
