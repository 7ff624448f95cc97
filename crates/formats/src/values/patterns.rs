//! Patterns: in `match` and `let`, and for the tokens that an arc or a question selects.

use cpn_terms::{Constructor, EMPTY, Pattern, Shape, Term, Type, Variable};

use super::conversion::constructor;
use super::names::check_name;
use super::scope::Meaning;
use super::terms::{in_order, is_tuple, payload, whole_argument};
use super::types::field_names;
use super::{Checked, Checker, Scope, Typed};
use crate::expression::{Expression, Form, Word};
use crate::limits::MAX_NESTING;

/// Which names in a pattern are new variables. The others are compared.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binds {
    /// All but values and cases, and those that it has bound from this position on.
    All(usize),
    Unknown,
    None,
}

impl Checker<'_> {
    pub(super) fn cases(
        &mut self,
        of: &Expression,
        arms: &[[Expression; 2]],
        scope: &Scope,
        expected: Option<&Type>,
    ) -> Checked {
        let value = match self.term(of, scope, None) {
            Err(open)
                if open.is_open
                    && let Some(sort) = self.type_of_cases(arms) =>
            {
                self.under(super::Evidence::Equation, |this| this.comparable(of, scope, &sort))?
            }
            value => value?,
        };
        let mut patterns = vec![Pattern::Any; arms.len()];
        let (bodies, sort) = self.alike(arms.len(), expected, |this, index, expected| {
            let ([pattern, body], first) = (&arms[index], this.slots.len());
            let mut inner = scope.clone();
            let outcome = this.pattern(pattern, &mut inner, &value.sort, Binds::All(first));
            let outcome = outcome.and_then(|pattern| {
                patterns[index] = pattern;
                this.branch(body, &inner, expected)
            });
            this.slots.truncate(first);
            outcome
        })?;
        let term = Term::Match(value.term.into(), patterns.into_iter().zip(bodies).collect());
        Ok(Typed { term, sort })
    }

    /// The only type with a case that these arms name.
    fn type_of_cases(&self, arms: &[[Expression; 2]]) -> Option<Type> {
        arms.iter().find_map(|[pattern, _]| match &pattern.form {
            Form::Name(name) | Form::Call(Word { text: name, .. }, _) => {
                let [(sort, _)] = &self.names.constants.get(name)?[..] else { return None };
                Some(sort.clone())
            }
            _ => None,
        })
    }

    /// Adds its variables to the scope.
    fn pattern(
        &mut self,
        at: &Expression,
        scope: &mut Scope,
        sort: &Type,
        binds: Binds,
    ) -> Checked<Pattern> {
        self.deeper(at, |this| match (&at.form, sort.shape()) {
            (Form::Name(name), _) if name == "_" => Ok(Pattern::Any),
            (Form::Name(name), _) if this.is_new(name, scope, sort, binds) => {
                check_name(name, at.span.clone())?;
                if scope.names().count() >= 5 * MAX_NESTING {
                    return Err(at.problem("too many variables are in scope").into());
                }
                let slot = this.slot(Some(sort));
                this.matched.push(Variable { name: name.clone(), sort: sort.clone() });
                *scope = scope.with_value(name, Typed::variable(slot, sort));
                Ok(Pattern::Bind(slot))
            }
            (Form::Name(name), _) if let Some(Meaning::Argument(it, outer)) = scope.find(name) => {
                let inner =
                    |this: &mut Self| this.pattern(it, &mut outer.clone(), sort, Binds::None);
                this.nested(it, outer, inner)
            }
            (Form::Tuple(parts), Shape::Tuple(own))
                if is_tuple(sort) && own.len() == parts.len() =>
            {
                this.parts(parts.iter().map(Some).collect(), scope, sort, binds)
            }
            (Form::Record(fields), _) if sort.fields().is_some() => {
                field_names(fields)?;
                this.parts(in_order(fields, sort)?, scope, sort, binds)
            }
            (Form::List(heads), Shape::List(_)) => this.heads(heads, None, scope, sort, binds),
            (Form::Append(sides), Shape::List(_)) if let Form::List(heads) = &sides[0].form => {
                this.heads(heads, Some(&sides[1]), scope, sort, binds)
            }
            (Form::Call(name, arguments), Shape::Union(_))
                if let Some(case) = this.names.constant_of(&name.text, sort) =>
            {
                let mut row = vec![Pattern::Equal(Term::Integer(case))];
                if let Some((own, arguments)) = payload(sort, case, at, Some(arguments))? {
                    row.push(this.argument_pattern(arguments, at, scope, own, binds)?);
                }
                Ok(Pattern::Row(Constructor::Case(name.text.as_str().into()), row.into()))
            }
            (Form::Append(_), _) if matches!(binds, Binds::All(_)) => Err(at
                .problem("this is no pattern")
                .help("a list is taken apart from its front: `[x] ++ rest`")
                .into()),
            _ => Ok(Pattern::Equal(this.like(at, scope, sort)?.term)),
        })
    }

    fn is_new(&self, name: &str, scope: &Scope, sort: &Type, binds: Binds) -> bool {
        match (binds, scope.find(name)) {
            (Binds::All(first), Some(Meaning::Value(Typed { term: Term::Variable(at), .. }))) => {
                *at < first
            }
            (Binds::All(_), _) => self.names.constant_of(name, sort).is_none(),
            (Binds::Unknown, _) => !self.is_known(name, scope),
            (Binds::None, _) => false,
        }
    }

    /// For what stands in the brackets after a place or a case.
    pub(super) fn argument_pattern(
        &mut self,
        arguments: &[Expression],
        at: &Expression,
        scope: &mut Scope,
        sort: &Type,
        binds: Binds,
    ) -> Checked<Pattern> {
        match whole_argument(arguments, at, sort)? {
            Some(whole) => self.pattern(whole, scope, sort, binds),
            None => self.parts(arguments.iter().map(Some).collect(), scope, sort, binds),
        }
    }

    /// A component that is not written is any.
    fn parts(
        &mut self,
        written: Vec<Option<&Expression>>,
        scope: &mut Scope,
        sort: &Type,
        binds: Binds,
    ) -> Checked<Pattern> {
        let parts = self.each(written.into_iter().zip(sort.components()), |this, (at, sort)| {
            at.map_or(Ok(Pattern::Any), |at| this.pattern(at, scope, sort, binds))
        })?;
        Ok(match sort.is_numbered() {
            _ if parts.iter().all(|part| *part == Pattern::Any) => Pattern::Any,
            true => Pattern::Digits(parts, sort.clone()),
            false => Pattern::Row(constructor(sort), parts.into()),
        })
    }

    fn heads(
        &mut self,
        heads: &[Expression],
        tail: Option<&Expression>,
        scope: &mut Scope,
        sort: &Type,
        binds: Binds,
    ) -> Checked<Pattern> {
        let heads = self.each(heads, |this, head| {
            this.add_element(head)?;
            this.pattern(head, scope, sort.part_types()[0], binds)
        });
        let empty = Pattern::Equal(Term::Constant(EMPTY, sort.clone()));
        let tail = tail.map_or(Ok(empty), |tail| self.pattern(tail, scope, sort, binds));
        let (heads, tail) = super::both(heads, tail)?;
        let row = |tail, head| Pattern::Row(Constructor::List, [head, tail].into());
        Ok(heads.into_iter().rfold(tail, row))
    }
}
