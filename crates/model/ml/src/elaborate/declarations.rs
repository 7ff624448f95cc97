//! Declarations of values, functions, types and exceptions.

use std::rc::Rc;

use cpn_terms::{Value, real};
use itertools::Itertools;

use super::expressions::distinct;
use super::{Program, Step};
use crate::effects::{Effect, Effects};
use crate::lower::{Definition, Global};
use crate::primitives::Primitive;
use crate::scope::{Entry, Meaning};
use crate::syntax::{
    self, Annotation, Cases, Clause, Declaration, Declared, Expression, Form, Literal, Name,
    PatternForm, Space, Span, TypeBinding,
};
use crate::typed::{Core, Layout, Pattern};
use crate::types::{Head, Kind, Ty};
use crate::{Error, Result};

/// With those of each application of a functor.
const MAX_DECLARATIONS: usize = 200_000;

impl Program {
    pub(super) fn declarations(&mut self, all: &[Declaration]) -> Result<()> {
        for declaration in all {
            match self.steps {
                Some(_) => self.declared(&declaration.form, declaration.at)?,
                None => self.global_declaration(declaration),
            }
        }
        Ok(())
    }

    pub(super) fn global_declaration(&mut self, Declaration { at, form, names }: &Declaration) {
        self.effects = Effects::default();
        self.declarations += 1;
        let result = self.attempt(|program| {
            if program.declarations > MAX_DECLARATIONS {
                return Err(Error::at(
                    *at,
                    format!("the declarations are above the limit of {MAX_DECLARATIONS}"),
                ));
            }
            program
                .nested(1, *at, |it| it.declared(form, *at))
                .and_then(|()| program.check_work(*at))
        });
        self.types.settle();
        let Err(error) = result.map_err(Rc::new) else { return };
        for (space, name) in names {
            let is_constructor = *space == Space::Constructor;
            if *space != Space::Value || !self.is_constructor(name) {
                let space = if is_constructor { Space::Value } else { *space };
                self.scope.bind(
                    space,
                    name,
                    Entry::Broken { error: error.clone(), is_constructor },
                );
            }
        }
    }

    fn declared(&mut self, form: &Declared, at: Span) -> Result<()> {
        let is_global = self.steps.is_none();
        match form {
            Declared::Values(bindings) => self.values(bindings)?,
            Declared::Functions(group) => self.functions(group, at)?,
            Declared::Types(bindings) => self.abbreviations(bindings)?,
            Declared::Datatypes(datatypes, beside) => self.datatypes(datatypes, beside, at)?,
            Declared::Replica(name, of) => {
                let entry = self.scope.find(Space::Type, of, at)?;
                if let Entry::Type { constructors, .. } = &entry {
                    constructors
                        .iter()
                        .for_each(|(name, it)| self.scope.bind(Space::Value, name, it.clone()));
                }
                self.scope.bind(Space::Type, name, entry);
            }
            Declared::Exception(name, payload) => {
                let payload = payload.as_ref().map(|it| self.annotation(it)).transpose()?;
                let serial = if self.is_library { 0 } else { self.new_local() as Value };
                let tag = self.store().value(&[self.store().string(name), serial]);
                self.bind_constructor(name, Layout::Tagged(tag), payload, Ty::EXCEPTION);
            }
            Declared::Alias(name, of) => {
                let entry = self.scope.find(Space::Value, of, at)?;
                self.scope.bind(Space::Value, name, entry);
            }
            Declared::Local(hidden, shown) => {
                let shown = self.scoped(|program| {
                    program.declarations(hidden).and_then(|()| program.structure(shown))
                })?;
                self.scope.open(&shown);
            }
            Declared::Several(parts) => {
                parts.iter().try_for_each(|part| self.declared(part, at))?
            }
            Declared::Open(name) => {
                let opened = self.module(&syntax::Module::Name(name.clone()), at)?;
                self.scope.open(&opened);
            }
            Declared::Unreadable(error) => return Err(error.clone()),
            Declared::ColorSet { name, colors, is_timed } if is_global => {
                self.color_set(name, colors, *is_timed, at)?
            }
            Declared::Variables(names, set) if is_global => {
                let set = self.scope.find(Space::ColorSet, set, at)?;
                names.iter().for_each(|name| self.scope.bind(Space::Variable, name, set.clone()));
            }
            _ if is_global => self.module_declaration(form, at)?,
            _ => return Err(Error::at(at, "this cannot be declared within `let`")),
        }
        Ok(())
    }

    /// Runs `work` one level deeper, where it has type variables of its own.
    fn generalising<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.types.level += 1;
        let result = self.attempt(work);
        self.types.level -= 1;
        result
    }

    fn values(&mut self, bindings: &[(syntax::Pattern, Expression)]) -> Result<()> {
        if let [(pattern, expression)] = bindings
            && let Some((name, entry)) = self.synonym(pattern, expression)?
        {
            self.scope.bind(Space::Value, &name, entry);
            return Ok(());
        }
        let mut all = Vec::new();
        for (written, expression) in bindings {
            let mut bound = Vec::new();
            let (pattern, mut value, ty) = self.generalising(|program| {
                let (value, ty) = program.infer(expression)?;
                Ok((program.pattern(written, ty, &mut bound)?, value, ty))
            })?;
            if value.is_value() {
                self.types.generalise(&[ty])
            } else {
                self.types.restrict(ty)
            }
            if let ([(name, ..)], Pattern::Bind(_), None) = (&bound[..], &pattern, &self.steps) {
                value = self.setting(name, ty).unwrap_or(value);
            }
            all.push((pattern, value, ty, bound, expression.at));
        }
        for (pattern, value, ty, bound, at) in all {
            if let Some(steps) = &mut self.steps {
                steps.push(Step::Value(pattern, value));
                self.bind_locals(&bound);
                continue;
            }
            let whole = self.global_value(value, ty, at)?;
            for (name, local, own) in bound {
                let mut index = whole;
                if !matches!(pattern, Pattern::Bind(_)) {
                    self.effects = self.globals[whole].effects.clone();
                    index = self.global_value(
                        self.binding(pattern.clone(), Core::Global(whole, ty), Core::Local(local)),
                        own,
                        at,
                    )?;
                }
                self.scope.bind(Space::Value, &name, Entry::Value(Meaning::Global(index), own));
            }
        }
        Ok(())
    }

    fn setting(&mut self, name: &str, ty: Ty) -> Option<Core> {
        let mut replaced = None;
        for (_, number, is_used) in self
            .settings
            .iter_mut()
            .filter(|it| it.0 == name && self.scope.0.len() == 2 && !self.is_library)
        {
            let word = match self.types.head(ty)? {
                Head::INT => *number,
                Head::REAL => real::word(*number as f64),
                _ => return None,
            };
            (*is_used, replaced, self.effects) =
                (true, Some(Core::Word(word, ty)), Effects::default());
        }
        replaced
    }

    /// In the library, `val f = g` gives another name, and `val f: type = "g"` one to a primitive.
    fn synonym(
        &mut self,
        pattern: &syntax::Pattern,
        expression: &Expression,
    ) -> Result<Option<(Name, Entry)>> {
        Ok(match (&pattern.form, &expression.form) {
            _ if !self.is_library || self.steps.is_some() => None,
            (PatternForm::Name(name), Form::Name(of)) if !self.is_constructor(of) => {
                Some((name.clone(), self.scope.find(Space::Value, of, expression.at)?))
            }
            (PatternForm::Typed(inner, annotation), Form::Literal(Literal::String(of)))
                if let (PatternForm::Name(name), Some(primitive)) =
                    (&inner.form, Primitive::named(of)) =>
            {
                let kinds = [
                    ("'a", Kind::Any),
                    ("'b", Kind::Any),
                    ("'number", Kind::Overloaded(2)),
                    ("'ordered", Kind::Overloaded(4)),
                ];
                self.type_variables =
                    kinds.map(|(name, kind)| (name.into(), self.types.generic(kind))).into();
                Some((
                    name.clone(),
                    Entry::Value(Meaning::Primitive(primitive), self.annotation(annotation)?),
                ))
            }
            _ => None,
        })
    }

    /// It is evaluated when it is needed, unless references make the order matter.
    pub(super) fn global_value(&mut self, value: Core, ty: Ty, at: Span) -> Result<usize> {
        let (own, index) = (self.effects.clone(), self.globals.len());
        let is_first_order = self.types.is_first_order(ty);
        let mut effects = if is_first_order { Effects::default() } else { own.clone() };
        // Its stamps are fixed once and for all, and do not move with the clock.
        let may_stamp = own.has(Effect::Clock) || !value.is_value();
        if is_first_order && may_stamp && self.types.has_stamps(ty) {
            effects.add(Effect::Clock, &"@".into());
        }
        let is_drawn = !value.is_value() && own.is_random();
        let is_urgent =
            !value.is_value() && (own.has(Effect::Assignment) || own.has(Effect::Dereference));
        if is_drawn {
            let cause = [Effect::Choice, Effect::Distribution, Effect::Drawn]
                .into_iter()
                .find_map(|it| own.cause(it));
            effects.add(Effect::Drawn, &cause.unwrap_or_default().into());
        }
        let definition = Definition::Value { core: value.into(), is_drawn, at };
        self.globals.push(Global { definition, effects, is_library: self.is_library });
        if is_urgent {
            self.types.settle();
            let result = self.lower_global(index).map(drop);
            if own.has(Effect::Assignment) && (is_drawn || result.is_err()) {
                let drawn = || {
                    Error::at(at, "this declaration both draws at random and changes a reference")
                };
                self.skipped_assignment = Some(result.clone().err().unwrap_or_else(drawn));
            }
            result?;
        }
        Ok(index)
    }

    fn functions(&mut self, group: &[(Name, Vec<Clause>)], at: Span) -> Result<()> {
        distinct(group, at)?;
        let (first, is_global) = (self.globals.len(), self.steps.is_none());
        let blank = || Global {
            definition: Definition::Word(0),
            effects: Effects::default(),
            is_library: self.is_library,
        };
        self.globals.extend(group.iter().filter(|_| is_global).map(|_| blank()));
        let locals = group.iter().map(|_| self.new_local()).collect_vec();
        let (types, functions) = self.generalising(|program| {
            let types = group.iter().map(|_| program.types.fresh()).collect_vec();
            for (position, (name, _)) in group.iter().enumerate() {
                let meaning = if is_global {
                    Meaning::Global(first + position)
                } else {
                    Meaning::Local(locals[position])
                };
                program.scope.bind(Space::Value, name, Entry::Value(meaning, types[position]));
            }
            let functions = group
                .iter()
                .zip(&types)
                .map(|((name, clauses), &ty)| program.function(name, clauses, ty));
            functions.collect::<Result<Vec<_>>>().map(|functions| (types, functions))
        })?;
        self.types.generalise(&types);
        match &mut self.steps {
            Some(steps) => steps.push(Step::Functions(locals.into_iter().zip(functions).collect())),
            None => {
                for (global, function) in self.globals[first..].iter_mut().zip(functions) {
                    (global.definition, global.effects) =
                        (Definition::Function(function), self.effects.clone());
                }
            }
        }
        Ok(())
    }

    fn with_parameters(
        &mut self,
        names: &[Name],
        parameters: &[Ty],
        annotation: &Annotation,
    ) -> Result<Ty> {
        self.attempt(|program| {
            program.type_variables.extend(names.iter().cloned().zip(parameters.iter().copied()));
            program.annotation(annotation)
        })
    }

    fn abbreviations(&mut self, bindings: &[TypeBinding<Annotation>]) -> Result<()> {
        for TypeBinding { parameters: names, name, body } in bindings {
            let parameters: Rc<[Ty]> =
                names.iter().map(|_| self.types.generic(Kind::Any)).collect();
            let body = self.with_parameters(names, &parameters, body)?;
            self.scope.bind(
                Space::Type,
                name,
                Entry::Type { parameters, body, constructors: [].into() },
            );
        }
        Ok(())
    }

    fn datatypes(
        &mut self,
        datatypes: &[TypeBinding<Cases>],
        beside: &[TypeBinding<Annotation>],
        at: Span,
    ) -> Result<()> {
        let mut declared = Vec::new();
        for TypeBinding { parameters, name, .. } in datatypes {
            let parameters: Rc<[Ty]> =
                parameters.iter().map(|_| self.types.generic(Kind::Any)).collect();
            let head = self.types.new_head(name, None);
            let body = self.types.apply(head, &parameters);
            declared.push((parameters.clone(), body));
            self.scope.bind(
                Space::Type,
                name,
                Entry::Type { parameters, body, constructors: [].into() },
            );
        }
        self.abbreviations(beside)?;
        for (datatype, (parameters, body)) in datatypes.iter().zip(declared) {
            let mut cases = Vec::new();
            for (name, payload) in &datatype.body {
                let payload = payload
                    .as_ref()
                    .map(|it| self.with_parameters(&datatype.parameters, &parameters, it));
                cases.push((name.clone(), payload.transpose()?));
            }
            let constructors = self.bind_cases(&cases, body, at)?;
            self.scope.bind(
                Space::Type,
                &datatype.name,
                Entry::Type { parameters, body, constructors },
            );
        }
        Ok(())
    }

    /// Without any payload, the cases are numbered like an enumeration.
    pub(super) fn bind_cases(
        &mut self,
        cases: &[(Name, Option<Ty>)],
        ty: Ty,
        at: Span,
    ) -> Result<Rc<[(Name, Entry)]>> {
        distinct(cases, at)?;
        let layout =
            if cases.iter().all(|case| case.1.is_none()) { Layout::Word } else { Layout::Tagged };
        Ok(cases
            .iter()
            .zip(0..)
            .map(|((name, payload), at)| self.bind_constructor(name, layout(at), *payload, ty))
            .collect())
    }

    /// The value of an expression that is neither random nor in need of a binding.
    pub(crate) fn constant(&mut self, expression: &Expression, ty: Ty) -> Result<Value> {
        self.effects = Effects::default();
        let core = self.attempt(|program| program.check(expression, ty));
        self.types.settle();
        if self.effects.is_random() {
            return Err(Error::at(expression.at, "this cannot be drawn at random"));
        }
        self.evaluate(&core?, expression.at)
    }
}
