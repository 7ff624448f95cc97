//! The typed conditions that have no connective: `2 p + q(d) <= 3`, `enabled(t)`, `deadlock`.

use std::ops::Range;

use cpn_net::{Condition, Statement, is_name_character};

use super::cursor::Cursor;
use super::sum::{Relation, Sum};
use super::{Found, Prefer, Subjects, colors};
use crate::Problem;

/// Longer symbols come before their prefixes.
const RELATIONS: [(&str, Relation); 7] = [
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("==", Relation::Equal),
    ("!=", Relation::Unequal),
    ("<", Relation::Below),
    (">", Relation::Above),
    ("=", Relation::Equal),
];

pub(super) struct Parser<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) subjects: &'a Subjects<'a>,
    /// The data variables in scope, outermost first.
    pub(super) variables: Vec<String>,
    /// If not, the words of temporal operators are ordinary names.
    pub(super) is_temporal: bool,
    pub(super) doubt: Option<String>,
}

impl<'a> Parser<'a> {
    pub(super) fn atom(&mut self) -> Result<Statement, Problem> {
        if self.cursor.eat_word("enabled") {
            self.cursor.require("(")?;
            let mut transitions = self.members(Subjects::transitions)?;
            while self.cursor.eat(",") {
                transitions.extend(self.members(Subjects::transitions)?);
            }
            self.cursor.require(")").map(|()| Statement::Counts(Condition::Enabled(transitions)))
        } else if self.cursor.eat_word("deadlock") {
            Ok(Statement::Counts(Condition::Deadlock))
        } else if let Some(word) = ["true", "false"].into_iter().find(|w| self.cursor.eat_word(w)) {
            Ok(Statement::constant(word == "true"))
        } else {
            self.comparison()
        }
    }

    /// Whether the next name is that of a place, and a sum or a comparison goes on after it.
    pub(super) fn is_at_place(&self) -> bool {
        let mut ahead = self.cursor;
        let Ok((name, span)) = ahead.name() else { return false };
        let goes_on = ahead.sign().is_some()
            || RELATIONS.iter().any(|relation| ahead.eat(relation.0))
            || (ahead.eat("(") && ahead.name().is_ok_and(|name| self.variables.contains(&name.0)));
        goes_on && self.subjects.places(&name, Prefer::Name, span).is_ok()
    }

    fn comparison(&mut self) -> Result<Statement, Problem> {
        let (start, mut difference) = (self.cursor.at, Sum::default());
        self.add_sum(1, &mut difference)?;
        let Some((_, relation)) = RELATIONS.into_iter().find(|r| self.cursor.eat(r.0)) else {
            return Err(self.cursor.expected("a comparison, such as `>= 1`"));
        };
        self.add_sum(-1, &mut difference)?;
        difference.compared(relation, start..self.cursor.at)
    }

    pub(super) fn add_sum(&mut self, side: i64, sum: &mut Sum) -> Result<(), Problem> {
        let mut sign = if self.cursor.eat("-") { -side } else { side };
        loop {
            let number = self.cursor.number()?;
            let is_name_next =
                self.cursor.rest().starts_with(|c| is_name_character(c) || "\"#*[{".contains(c))
                    && !(self.is_temporal && self.cursor.word() == "U");
            match number {
                Some(number) if !is_name_next => sum.add_number(number, sign),
                _ => {
                    if number.is_some() {
                        self.cursor.eat("*");
                    }
                    self.cursor.eat("#");
                    let places = self.members(Subjects::places)?;
                    sum.add_places(&places, self.variable(&places)?, sign * number.unwrap_or(1));
                }
            }
            let Some(next) = self.cursor.sign() else { return Ok(()) };
            sign = next * side;
        }
    }

    /// The `(d)` after a place.
    fn variable(&mut self, places: &[usize]) -> Result<Option<usize>, Problem> {
        if !self.cursor.eat("(") {
            return Ok(None);
        }
        let (name, span) = self.cursor.name()?;
        let tells_apart = |&place: &usize| match self.subjects.colored() {
            Some(net) => colors::color(net, place).is_some(),
            None => self.subjects.holds_data(place),
        };
        if !places.iter().all(tells_apart) {
            return Err(Problem::at(span, "this place is plain and takes no datum"));
        }
        let Some(variable) = self.variables.iter().rposition(|known| *known == name) else {
            let problem = Problem::at(span, format!("no quantifier binds `{name}`"));
            return Err(problem.help(format!("put `exists {name}:` or `forall {name}:` before it")));
        };
        self.cursor.require(")").map(|()| Some(variable))
    }

    fn members(
        &mut self,
        find: impl Fn(&Subjects<'a>, &str, Prefer, Range<usize>) -> Found,
    ) -> Found {
        let (name, span) = self.cursor.name()?;
        let after = &self.cursor.text[self.cursor.at..];
        find(self.subjects, &name, Prefer::Name, span).map_err(|problem| match &*name {
            "and" | "or" | "not" | "implies" => problem.help("write `&&`, `||`, `!` and `->`"),
            "[]" => problem.help("write `G` for `[]`, and `F` for `<>`"),
            _ if after.starts_with('-') && !after.starts_with("->") => {
                problem.help("a name with a hyphen goes in double quotes")
            }
            _ => problem,
        })
    }
}
