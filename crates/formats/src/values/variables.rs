//! What a name stands for, and how variables get their types.

use cpn_net::{Place, quote_name};
use cpn_terms::{Shape, Type, Variable};

use super::names::{Global, check_name};
use super::scope::Meaning;
use super::{Checked, Checker, Origin, Refusal, Scope, Typed, Undeclared};
use crate::Problem;
use crate::expression::{Expression, Form};
use crate::limits::MAX_COLORED_VARIABLES;

/// Where a variable is introduced: in which expansion of a text, and at which byte.
pub(super) type Key = (u64, usize);

/// Why a type is expected, from the strongest reason to the weakest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// By this place, or by `in`.
    Stated(Option<Place>),
    /// The other side has it.
    Equation,
    /// As `int` is of an operand of `+`.
    Guess,
}

impl Evidence {
    fn weakness(self) -> u8 {
        match self {
            Self::Stated(_) => 0,
            Self::Equation => 1,
            Self::Guess => 2,
        }
    }

    pub(super) fn place(self) -> Option<Place> {
        if let Self::Stated(place) = self { place } else { None }
    }
}

impl Checker<'_> {
    /// Repeats `round` until no further variable gets a type. Weaker evidence counts only when the
    /// stronger has run out, so `p(x + 1) + q(x)` gives `x` the type of `q`.
    pub(crate) fn settled<T>(
        &mut self,
        mut round: impl FnMut(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.trusted = Evidence::Stated(None);
        let known = |this: &Self| this.variables.len() + this.inferred.len();
        loop {
            self.slots = self.variables.iter().map(|it| Some(it.0.sort.clone())).collect();
            let (before, outcome) = (known(self), round(self));
            self.trusted = match (&outcome, self.trusted) {
                (Err(refusal), _) if !refusal.is_open => return outcome,
                _ if known(self) > before => Evidence::Stated(None),
                (Err(_), Evidence::Stated(_)) => Evidence::Equation,
                (Err(_), Evidence::Equation) => Evidence::Guess,
                _ => return outcome,
            };
        }
    }

    /// Those of the transition, which is then done.
    pub(crate) fn take_variables(&mut self) -> Vec<Variable> {
        self.slots.clear();
        self.trusted = Evidence::Guess;
        self.variables.drain(..).map(|it| it.0).collect()
    }

    pub(super) fn under<T>(&mut self, evidence: Evidence, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.evidence, evidence);
        let outcome = check(self);
        self.evidence = outer;
        outcome
    }

    /// The expected type, if a variable may take it.
    fn reliable<'t>(&self, expected: Option<&'t Type>) -> Option<&'t Type> {
        expected.filter(|_| self.evidence.weakness() <= self.trusted.weakness())
    }

    /// A value or a datum that only the expected type tells from other things of its spelling.
    pub(super) fn spelled(
        &mut self,
        at: &Expression,
        scope: &Scope,
        sort: &Type,
    ) -> Option<Checked> {
        let is_datum = sort.is_data() && self.undeclared == Undeclared::Datum;
        (is_datum || matches!(sort.shape(), Shape::Enumeration(_))).then_some(())?;
        let name = spelling(at, scope)?;
        match is_datum {
            true => Some(self.datum(name, sort, at)),
            false => Some(Ok(Typed::constant(self.names.constant_of(&name, sort)?, sort))),
        }
    }

    fn datum(&mut self, name: String, sort: &Type, at: &Expression) -> Checked {
        if matches!(&at.form, Form::Name(own) if own == "_") {
            let problem = at.problem("`_` stands for no datum in a marking");
            return Err(problem.help("name it; different names are different data").into());
        }
        // Whatever is printed must read back.
        if quote_name(&name) == name {
            name.split('.').try_for_each(|word| check_name(word, at.span.clone()))?;
        }
        let entry = self.data.entry(name.clone());
        let (number, known) = (entry.index(), entry.or_insert_with(|| sort.clone()));
        if known != sort {
            let message = format!("`{name}` is a datum of two kinds, `{known}` and `{sort}`");
            return Err(at.problem(message).help("give each datum a name of its own").into());
        }
        Ok(Typed::constant(number as i64, sort))
    }

    /// Whether it has a value here.
    pub(super) fn is_known(&self, name: &str, scope: &Scope) -> bool {
        scope.find(name).is_some()
            || self.variable(name, None, scope).is_some()
            || matches!(self.names.globals.get(name), Some(it) if !matches!(it, Global::Type(_)))
            || self.names.constants.contains_key(name)
    }

    fn variable(&self, name: &str, key: Option<Key>, scope: &Scope) -> Option<Typed> {
        let is_meant = |it: &(Variable, _)| it.1 == key && (key.is_some() || it.0.name == name);
        let at = self.variables.iter().position(is_meant);
        let at = at.filter(|_| key.is_some() || scope.origin == Origin::Text)?;
        Some(Typed::variable(at, &self.variables[at].0.sort))
    }

    pub(super) fn name(
        &mut self,
        name: &str,
        at: &Expression,
        scope: &Scope,
        expected: Option<&Type>,
    ) -> Checked {
        let key = (name == "_").then(|| scope.key(at.span.start));
        match (scope.find(name), self.names.globals.get(name)) {
            (Some(Meaning::Value(value)), _) => Ok(value.clone()),
            (Some(&Meaning::Inferred(slot, key)), _) => {
                Ok(Typed::variable(slot, &self.infer(name, key, at, expected)?))
            }
            _ if let Some(variable) = self.variable(name, key, scope) => Ok(variable),
            (_, Some(&Global::Parameter(value))) => Ok(Typed::constant(value, &self.names.int)),
            (_, Some(&Global::Definition(index))) => self.invoke(index, at, scope, expected),
            _ if self.names.constants.contains_key(name) => {
                self.case(name, at, None, scope, expected)
            }
            (_, Some(Global::Type(_))) => Err(at
                .problem(format!("`{name}` is a type, and no value"))
                .help(format!("`x in {name}` says that `x` has it"))
                .into()),
            _ if let Some((number, _, sort)) = self.data.get_full(name) => {
                Ok(Typed::constant(number as i64, sort))
            }
            _ => self.declare(name, key, at, scope, expected),
        }
    }

    fn infer(
        &mut self,
        name: &str,
        key: Key,
        at: &Expression,
        expected: Option<&Type>,
    ) -> Checked<Type> {
        let (earlier, is_quantified) = (self.inferred.get(&key), self.guessing.is_empty());
        if let Some(used) = self.evidence.place().zip(expected).filter(|_| is_quantified) {
            self.admit_use(used, earlier, name, at)?;
        }
        if let Some((sort, _)) = earlier {
            return Ok(sort.clone());
        }
        // That it is used as a number does not tell which numbers a quantifier ranges over.
        let is_vague = |sort: &&Type| {
            is_quantified
                && **sort == self.names.int
                && !matches!(self.evidence, Evidence::Stated(_))
        };
        let sort = self.reliable(expected).filter(|sort| !is_vague(sort));
        let sort = sort.ok_or_else(|| untyped(name, at))?;
        self.inferred.insert(key, (sort.clone(), self.evidence.place()));
        Ok(sort.clone())
    }

    fn declare(
        &mut self,
        name: &str,
        key: Option<Key>,
        at: &Expression,
        scope: &Scope,
        expected: Option<&Type>,
    ) -> Checked {
        let is_variable = match (self.undeclared, key) {
            // Within a sum it would stand for one value in all tokens.
            (Undeclared::TakenVariable, Some(_)) => {
                self.evidence.place().is_some() && scope.names().next().is_none()
            }
            (Undeclared::TakenVariable | Undeclared::Variable, None) => {
                scope.origin == Origin::Text
            }
            _ => false,
        };
        if !is_variable {
            return Err(self.unknown(name, at, scope, expected));
        }
        let Some(sort) = self.reliable(expected) else {
            return Err(match self.unknown(name, at, scope, None) {
                misspelt if misspelt.problem.help.is_some() && name.len() > 1 => misspelt,
                _ => untyped(name, at),
            });
        };
        let position = self.variables.len();
        if position == MAX_COLORED_VARIABLES {
            let message = format!("a transition has at most {MAX_COLORED_VARIABLES} variables");
            return Err(at.problem(message).into());
        }
        let name = key.map_or_else(|| name.into(), |_| format!("_{position}"));
        check_name(&name, at.span.clone())?;
        self.variables.push((Variable { name, sort: sort.clone() }, key));
        Ok(Typed::variable(position, sort))
    }

    /// It is open, since a later round may know the name.
    fn unknown(
        &self,
        name: &str,
        at: &Expression,
        scope: &Scope,
        expected: Option<&Type>,
    ) -> Refusal {
        let declared = self.names.globals.keys().chain(self.names.constants.keys());
        let variables = self.variables.iter().map(|it| &it.0.name);
        let known = itertools::sorted(declared.chain(variables)).map(String::as_str);
        Refusal::open(match expected.map(Type::shape) {
            _ if let Some(problem) = self.unbound(name, at, expected) => problem,
            _ if name == "_" => at
                .problem("`_` stands for no value here")
                .help("it belongs in a pattern, or in a token of `take` outside of sums"),
            Some(Shape::Enumeration(_)) if let Some(sort) = expected => {
                super::conversion::no_color(name, sort, at)
            }
            _ if self.names.place(name).is_some() => at
                .problem(format!("`{name}` is a place, and no value"))
                .help("take its token to read it, or test it with `unless`"),
            _ if self.trusted != Evidence::Guess => at.problem(format!("unknown name `{name}`")),
            _ => Problem::unknown(at.span.clone(), "name", name, scope.names().chain(known)),
        })
    }
}

fn untyped(name: &str, at: &Expression) -> Refusal {
    let help = format!("put it in a token, or state its type: `{name} in Type`");
    Refusal::open(at.problem(format!("nothing tells the type of `{name}`")).help(help))
}

/// The name that an expression spells, unless it begins with a local one.
pub(super) fn spelling(at: &Expression, scope: &Scope) -> Option<String> {
    match &at.form {
        Form::Name(name) if scope.find(name).is_none() => Some(name.clone()),
        Form::Text(text) => Some(text.clone()),
        Form::Integer(number) => Some(number.to_string()),
        Form::Boolean(value) => Some(value.to_string()),
        Form::Negate(inner) => Some(format!("-{}", spelling(inner, scope)?)),
        Form::Field(of, name) => Some(format!("{}.{}", spelling(of, scope)?, name.text)),
        _ => None,
    }
}

/// For a message about a variable that has no values to try.
pub(crate) fn unbindable(Variable { name, sort }: &Variable) -> (String, String) {
    (
        format!("nothing gives `{name}` a value, and `{}` has too many to try", sort.written()),
        format!(
            "take a token that holds `{name}`, add `{name} == ...` to the guard, or use a range"
        ),
    )
}
