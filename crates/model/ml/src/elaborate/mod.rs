//! Resolves names and infers types (Damas and Milner, 1982), one declaration after the other.

mod color_functions;
mod colors;
mod declarations;
mod expressions;
mod modules;
mod patterns;

use std::rc::Rc;
use std::sync::Arc;

use cpn_terms::{Clock, Library, Store, Value};
use rustc_hash::FxHashMap;

pub use self::colors::ColorSet;
use crate::effects::Effects;
use crate::library::Sections;
use crate::lower::{Global, Known};
use crate::parser::{Fixities, Parser};
use crate::scope::{Entry, Meaning, Scope};
use crate::syntax::{Declared, Name, Space, Span};
use crate::typed::{Constructor, Function, Layout, Local, Pattern};
use crate::types::{BUILT_IN, Head, Kind, MAX_TYPE_WORK, Ty, Types};
use crate::{Error, MAX_NESTING, Result, Text, deeper};

/// The origin of the texts that the compiler brings or writes.
pub(crate) const OWN: usize = usize::MAX;

/// How deeply files may `use` one another.
const MAX_USES: usize = 16;

/// Gives the origin and the text of the file that the text with this origin asks for.
pub type Files<'a> = &'a mut dyn FnMut(&str, Span) -> Option<(usize, String)>;

/// A variable of a transition.
pub(crate) type Mentioned = (Name, Local, Rc<ColorSet>);

/// A declaration within a `let`.
pub(crate) enum Step {
    Value(Pattern, crate::typed::Core),
    Functions(Vec<(Local, Rc<Function>)>),
}

/// The declarations of one model.
pub struct Program {
    pub(crate) clock: Clock,
    pub(crate) types: Types,
    pub(crate) scope: Scope,
    pub(crate) fixities: Fixities,
    pub(crate) globals: Vec<Global>,
    pub(crate) library: Arc<Library>,
    /// The local functions that have been lifted.
    pub(crate) lifted: FxHashMap<Local, Rc<Known>>,
    /// Those of what has been elaborated since they were last taken.
    pub(crate) effects: Effects,
    /// The variables that a transition has mentioned, and the scopes that lie outside it.
    pub(crate) variables: Option<(Vec<Mentioned>, usize)>,
    /// A declaration that may have changed a reference, and could not be run.
    pub(crate) skipped_assignment: Option<Error>,
    /// Those so far of the innermost `let`, unless declarations are global.
    steps: Option<Vec<Step>>,
    type_variables: Vec<(Name, Ty)>,
    /// The values that replace those of `val`s, each with whether it has.
    settings: Vec<(String, i64, bool)>,
    pub(crate) is_library: bool,
    pub(crate) sections: Sections,
    lacks_files: bool,
    locals: usize,
    declarations: usize,
    depth: usize,
}

impl Program {
    pub fn new(clock: Clock, settings: &[(String, i64)]) -> Self {
        let mut program = Self {
            clock,
            types: Types::new(),
            scope: Scope::default(),
            fixities: Fixities::default(),
            globals: Vec::new(),
            library: Arc::default(),
            lifted: FxHashMap::default(),
            effects: Effects::default(),
            variables: None,
            skipped_assignment: None,
            steps: None,
            type_variables: Vec::new(),
            settings: Vec::new(),
            is_library: true,
            sections: Sections::default(),
            lacks_files: false,
            locals: 0,
            declarations: 0,
            depth: 0,
        };
        program.scope.enter();
        program.declare_built_in();
        program.declare_core();
        program.scope.enter();
        program.is_library = false;
        program.settings =
            settings.iter().map(|(name, value)| (name.clone(), *value, false)).collect();
        program
    }

    fn declare_built_in(&mut self) {
        let element = self.types.generic(Kind::Any);
        for (position, &(name, arity)) in BUILT_IN.iter().enumerate() {
            let parameters: Rc<[Ty]> = vec![element; arity].into();
            let body = self.types.apply(Head::built_in(position), &parameters);
            self.scope.bind(
                Space::Type,
                &name.into(),
                Entry::Type { parameters, body, constructors: [].into() },
            );
        }
        let (list, timed) = (self.types.list(element), self.types.apply(Head::TIMED, &[element]));
        let (cell, stamped) =
            (self.types.tuple(&[element, list]), self.types.tuple(&[element, self.time()]));
        let constructors = [
            ("false", Layout::Word(0), None, Ty::BOOL),
            ("true", Layout::Word(1), None, Ty::BOOL),
            ("nil", Layout::Word(0), None, list),
            ("::", Layout::Cons, Some(cell), list),
            ("@", Layout::Stamped, Some(stamped), timed),
        ];
        for (name, layout, payload, result) in constructors {
            self.bind_constructor(&name.into(), layout, payload, result);
        }
    }

    /// Errors wait until an inscription needs what has one.
    pub fn declare(&mut self, text: Text, files: Files) {
        self.declare_within(text, files, 0);
    }

    fn declare_within(&mut self, text: Text, files: Files, uses: usize) {
        self.provide_for(text);
        self.declare_provided(text, files, uses);
    }

    pub(crate) fn declare_provided(&mut self, text: Text, files: Files, uses: usize) {
        let mut parser = Parser::new(text, &self.fixities);
        while let Some(declaration) = parser.top_declaration() {
            self.fixities = parser.fixities.clone();
            let Declared::Use(name) = &declaration.form else {
                self.global_declaration(&declaration);
                continue;
            };
            let name = self.constant(name, Ty::STRING).map(|it| self.store().text(it));
            match name.ok().filter(|_| uses < MAX_USES).and_then(|it| files(&it, declaration.at)) {
                Some((origin, text)) => {
                    self.declare_within(Text { text: &text, origin }, files, uses + 1)
                }
                None => self.lacks_files = true,
            }
            parser.fixities = self.fixities.clone();
        }
    }

    /// The functions that what has been compiled needs.
    pub fn library(&self) -> &Arc<Library> {
        &self.library
    }

    pub fn store(&self) -> &Store {
        &self.library.store
    }

    /// The name of a setting that no `val` of a number has.
    pub fn unused_setting(&self) -> Option<&str> {
        self.settings.iter().find(|it| !it.2).map(|it| &*it.0)
    }

    /// The names that an inscription could have meant.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.scope.0.iter().flat_map(|it| it.keys()).map(|key| &*key.1).chain(self.sections.names())
    }

    /// The errors of the declarations that are in force, with the names that they spoil.
    #[cfg(test)]
    pub(crate) fn broken(&self) -> impl Iterator<Item = (&str, &Error)> {
        let mut open: Vec<_> = self.scope.0.iter().flat_map(|it| it.iter()).collect();
        std::iter::from_fn(move || {
            loop {
                match open.pop()? {
                    (key, Entry::Broken { error, .. }) => return Some((&*key.1, &**error)),
                    (_, Entry::Structure(inner)) => open.extend(inner.iter()),
                    _ => {}
                }
            }
        })
    }

    /// The names and the types of the library's values, in order, for comparing it with others.
    pub fn basis(&self) -> Vec<(String, String)> {
        let (mut open, mut all) = (vec![(String::new(), &self.scope.0[0])], Vec::new());
        while let Some((prefix, bindings)) = open.pop() {
            for ((_, name), entry) in bindings.iter() {
                match entry {
                    Entry::Structure(inner) => open.push((format!("{prefix}{name}."), inner)),
                    Entry::Value(_, ty) if !entry.is_constructor() => {
                        all.push((format!("{prefix}{name}"), self.types.text(*ty)))
                    }
                    _ => {}
                }
            }
        }
        all.sort();
        all
    }

    pub(crate) fn time(&self) -> Ty {
        if self.clock == Clock::Real { Ty::REAL } else { Ty::INT }
    }

    pub(crate) fn new_local(&mut self) -> Local {
        self.locals += 1;
        self.locals
    }

    /// The tag of an exception that the Basis has.
    pub(crate) fn exception_tag(store: &Store, name: &str) -> Value {
        store.value(&[store.string(name), 0])
    }

    fn bind_constructor(
        &mut self,
        name: &Name,
        layout: Layout,
        payload: Option<Ty>,
        result: Ty,
    ) -> (Name, Entry) {
        let constructor =
            Constructor { name: name.clone(), layout, has_payload: payload.is_some() };
        let ty = payload.map_or(result, |payload| self.types.arrow(payload, result));
        let entry = Entry::Value(Meaning::Constructor(constructor.into()), ty);
        self.scope.bind(Space::Value, name, entry.clone());
        (name.clone(), entry)
    }

    pub(crate) fn expect(&mut self, found: Ty, wanted: Ty, at: Span) -> Result<()> {
        if self.types.unify(found, wanted) {
            return Ok(());
        }
        self.check_work(at)?;
        let [found, wanted] = [found, wanted].map(|ty| self.types.text(ty));
        Err(Error::at(at, format!("this has the type `{found}`, where `{wanted}` is needed")))
    }

    pub(crate) fn check_work(&self, at: Span) -> Result<()> {
        let message = || format!("the types here are above the limit of {MAX_TYPE_WORK} steps");
        if self.types.is_exhausted() { Err(Error::at(at, message())) } else { Ok(()) }
    }

    /// For what becomes a tree with so many levels.
    fn nested<T>(
        &mut self,
        levels: usize,
        at: Span,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.depth += levels;
        let result =
            if self.depth > MAX_NESTING { Err(Error::too_deep(at)) } else { deeper(|| work(self)) };
        self.depth -= levels;
        result
    }

    pub(crate) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.enter();
        let result = work(self);
        self.scope.leave();
        result
    }

    /// Leaves the types and the effects as they were, unless `work` succeeds.
    pub(crate) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (mark, effects) = (self.types.mark(), self.effects.clone());
        let (level, variables) = (self.types.level, self.type_variables.len());
        let result = work(self);
        self.type_variables.truncate(variables);
        if result.is_err() {
            self.types.undo(mark);
            (self.types.level, self.effects) = (level, effects);
        }
        result
    }
}
