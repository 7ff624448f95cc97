//! Properties as text: `reachable p >= 2 && enabled(t)`, `invariant !deadlock`, `bound p + q`.

use cpn_net::{Condition, Property, is_name_character};

use super::sum::{Relation, Sum};
use super::{Index, Prefer, Subjects};
use crate::Problem;
use crate::limits::MAX_NESTING;
use crate::marking::scan_name;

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

pub fn parse(text: &str, subjects: &Subjects) -> Result<Property, Problem> {
    let mut parser = Parser { text, at: 0, subjects };
    let property = if parser.eat_word("reachable") || parser.eat_word("EF") {
        Property::Reachable(parser.disjunction(0)?)
    } else if parser.eat_word("invariant") || parser.eat_word("AG") {
        Property::Invariant(parser.disjunction(0)?)
    } else if parser.eat_word("bound") {
        let (start, mut sum) = (parser.at, Sum::default());
        parser.add_sum(1, &mut sum)?;
        sum.bound(start..parser.at)?
    } else {
        let problem = parser.expected("`reachable`, `invariant` or `bound`");
        return Err(problem.help("for example: reachable p >= 2 && enabled(t)"));
    };
    if parser.rest().is_empty() {
        Ok(property)
    } else {
        Err(parser.expected("the end of the property"))
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    subjects: &'a Subjects<'a>,
}

impl<'a> Parser<'a> {
    /// Skips white space.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let continues = |after: &str| after.starts_with(|c| is_name_character(c) || c == '[');
        self.rest().strip_prefix(word).is_some_and(|after| !continues(after)) && self.eat(word)
    }

    fn expected(&mut self, what: &str) -> Problem {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        Problem::at(self.at..self.at + width, format!("expected {what}"))
    }

    fn require(&mut self, symbol: &str) -> Result<(), Problem> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn disjunction(&mut self, depth: usize) -> Result<Condition, Problem> {
        let joined = |mut parts: Vec<Condition>, join: fn(_) -> _| match parts.len() {
            1 => parts.remove(0),
            _ => join(parts),
        };
        let conjunction = |parser: &mut Self| {
            Ok(joined(parser.separated("&&", |parser| parser.unary(depth))?, Condition::All))
        };
        Ok(joined(self.separated("||", conjunction)?, Condition::Any))
    }

    fn unary(&mut self, depth: usize) -> Result<Condition, Problem> {
        if depth > MAX_NESTING {
            Err(Problem::at(self.at..self.at, format!("this nests deeper than {MAX_NESTING}")))
        } else if self.eat("!") {
            self.unary(depth + 1).map(Condition::negated)
        } else if self.eat("(") {
            let inner = self.disjunction(depth + 1)?;
            self.require(")").map(|()| inner)
        } else if self.eat_word("enabled") {
            self.require("(")?;
            let named =
                self.separated(",", |parser| parser.members(&parser.subjects.transitions))?;
            self.require(")").map(|()| Condition::Enabled(named.concat()))
        } else if self.eat_word("deadlock") {
            Ok(Condition::Deadlock)
        } else if let Some(word) = ["true", "false"].into_iter().find(|word| self.eat_word(word)) {
            Ok(Condition::constant(word == "true"))
        } else {
            self.comparison()
        }
    }

    fn comparison(&mut self) -> Result<Condition, Problem> {
        let (start, mut difference) = (self.at, Sum::default());
        self.add_sum(1, &mut difference)?;
        let Some((_, relation)) = RELATIONS.into_iter().find(|(symbol, _)| self.eat(symbol)) else {
            return Err(self.expected("a comparison, such as `>= 1`"));
        };
        self.add_sum(-1, &mut difference)?;
        difference.compared(relation, start..self.at)
    }

    fn add_sum(&mut self, side: i64, sum: &mut Sum) -> Result<(), Problem> {
        let mut sign = if self.eat("-") { -side } else { side };
        loop {
            let number = self.number()?;
            let is_name_next =
                self.rest().starts_with(|c| is_name_character(c) || "\"#*[{".contains(c));
            match number {
                Some(number) if !is_name_next => sum.add_number(number, sign),
                _ => {
                    if number.is_some() {
                        self.eat("*");
                    }
                    sum.add_places(&self.place()?, sign * number.unwrap_or(1));
                }
            }
            sign = match self.rest().chars().next() {
                Some('+') => side,
                Some('-') => -side,
                _ => return Ok(()),
            };
            self.at += 1;
        }
    }

    fn number(&mut self) -> Result<Option<i64>, Problem> {
        let rest = self.rest();
        let digits = &rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())];
        let span = self.at..self.at + digits.len();
        self.at = span.end;
        let number = (!digits.is_empty()).then(|| digits.parse());
        number.transpose().map_err(|_| Problem::at(span, "a number exceeds 64 bits"))
    }

    fn place(&mut self) -> Result<Vec<usize>, Problem> {
        self.eat("#");
        let places = self.members(&self.subjects.places)?;
        if self.rest().starts_with('(') {
            let problem = Problem::at(self.at..self.at + 1, "a place takes no datum here");
            return Err(
                problem.help("tokens are counted whatever their data; `cover` can tell data apart")
            );
        }
        Ok(places)
    }

    fn members(&mut self, index: &Index) -> Result<Vec<usize>, Problem> {
        let (name, span) = scan_name(self.text, self.at)?;
        self.at = span.end;
        index.find(&name, Prefer::Name, span).map_err(|problem| {
            match self.text[self.at..].starts_with('-') {
                true => problem.help("a name with a hyphen goes in double quotes"),
                false => problem,
            }
        })
    }
}
