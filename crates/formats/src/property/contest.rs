//! The property files of the Model Checking Contest.

use cpn_net::{Condition, Formula, Question, Runs, Statement, Temporal};
use cpn_runtime::Budget;

use super::logic::Logic;
use super::sum::{Relation, Sum};
use super::{NamedProperty, Prefer, Subjects};
use crate::diagnostic::Failure;
use crate::limits::MAX_NESTING;
use crate::xml::{self, Node, child, elements, integer, only_child, problem, span, tag, text};
use crate::{Problem, ReadError, Source};

/// Reads upper bounds and formulas of CTL and LTL. Any other property refuses the whole file.
pub fn read(
    source: &Source,
    subjects: &Subjects,
    budget: &Budget,
) -> Result<Vec<NamedProperty>, ReadError> {
    Reader { subjects, budget }.properties(source.text()).map_err(|failure| failure.located(source))
}

struct Reader<'a> {
    subjects: &'a Subjects<'a>,
    budget: &'a Budget,
}

impl Reader<'_> {
    fn properties(&self, text: &str) -> Result<Vec<NamedProperty>, Failure> {
        let document = xml::parse(text, self.budget)?;
        let root = document.root_element();
        if tag(root) != "property-set" {
            return Err(
                problem(root, format!("expected <property-set>, found <{}>", tag(root))).into()
            );
        }
        elements(root).map(|node| self.named_property(node)).collect()
    }

    fn named_property(&self, node: Node) -> Result<NamedProperty, Failure> {
        let id = text(part(node, "id")?);
        if id.is_empty() {
            return Err(problem(node, "this property has an empty id").into());
        }
        let question = self.question(only_child(part(node, "formula")?)?, id.contains("LTL"))?;
        Ok(NamedProperty { id, question })
    }

    /// `A X a` belongs to both logics, which disagree on it in a deadlock. The contest's ids tell
    /// which one is meant.
    fn question(&self, node: Node, prefers_ltl: bool) -> Result<Question, Failure> {
        if tag(node) == "place-bound" {
            let mut sum = Sum::default();
            sum.add_places(&self.members(node, "place")?, None, 1);
            return Ok(Question::Reachability(sum.bound(span(node))?));
        }
        let inside = || node.descendants().skip(1).filter(|inner| inner.is_element());
        let is_ltl = tag(node) == "all-paths"
            && inside().all(|inner| quantifier(inner).is_none())
            && (prefers_ltl
                || !only_child(node).is_ok_and(is_temporal)
                || inside().filter(|inner| is_temporal(*inner)).count() > 1);
        Ok(Question::from(match is_ltl {
            true => Temporal::Ltl(self.formula(only_child(node)?, 0)?),
            false => Temporal::Ctl(self.formula(node, 0)?),
        }))
    }

    fn formula<Q: Logic>(&self, node: Node, depth: usize) -> Result<Formula<Q>, Failure> {
        check_depth(node, depth)?;
        let operand = |node| self.formula(only_child(node)?, depth + 1);
        if let "conjunction" | "disjunction" = tag(node) {
            let parts = elements(node).map(|part| self.formula(part, depth + 1));
            let parts = parts.collect::<Result<_, _>>()?;
            return Ok(Formula::joined(parts, tag(node) == "conjunction"));
        } else if tag(node) == "negation" {
            return operand(node).map(Formula::negated);
        }
        let runs = quantifier(node);
        let operator = if runs.is_some() { only_child(node)? } else { node };
        if runs.is_none() && !is_temporal(node) {
            return self.atom(node, depth).map(Formula::Atom);
        }
        let runs = Q::quantified(runs).ok_or_else(|| unsupported(node))?;
        Ok(match tag(operator) {
            "next" => Formula::Next(runs, operand(operator)?.into()),
            "finally" => Formula::Finally(runs, operand(operator)?.into()),
            "globally" => Formula::Globally(runs, operand(operator)?.into()),
            "until" => {
                let (hold, goal) = (part(operator, "before")?, part(operator, "reach")?);
                Formula::Until(runs, operand(hold)?.into(), operand(goal)?.into())
            }
            _ => return Err(unsupported(operator).into()),
        })
    }

    fn atom(&self, node: Node, depth: usize) -> Result<Statement, Failure> {
        let relation = match tag(node) {
            "true" | "false" => return Ok(Statement::constant(tag(node) == "true")),
            "deadlock" => return Ok(Statement::Counts(Condition::Deadlock)),
            "is-fireable" => {
                let transitions = self.members(node, "transition")?;
                return Ok(Statement::Counts(Condition::Enabled(transitions)));
            }
            "integer-le" => Relation::AtMost,
            "integer-lt" => Relation::Below,
            "integer-ge" => Relation::AtLeast,
            "integer-gt" => Relation::Above,
            "integer-eq" => Relation::Equal,
            "integer-ne" => Relation::Unequal,
            _ => return Err(unsupported(node).into()),
        };
        let mut difference = Sum::default();
        self.add_difference(node, 1, depth, &mut difference)?;
        Ok(difference.compared(relation, span(node))?)
    }

    fn add_difference(
        &self,
        node: Node,
        sign: i64,
        depth: usize,
        sum: &mut Sum,
    ) -> Result<(), Failure> {
        let [left, right] = elements(node).collect::<Vec<_>>()[..] else {
            return Err(problem(node, format!("<{}> takes 2 operands", tag(node))).into());
        };
        self.add(left, sign, depth + 1, sum)?;
        self.add(right, -sign, depth + 1, sum)
    }

    fn add(&self, node: Node, sign: i64, depth: usize, sum: &mut Sum) -> Result<(), Failure> {
        check_depth(node, depth)?;
        match tag(node) {
            "integer-constant" => sum.add_number(integer(node, &text(node))?, sign),
            "tokens-count" => sum.add_places(&self.members(node, "place")?, None, sign),
            "integer-sum" => {
                elements(node).try_for_each(|part| self.add(part, sign, depth + 1, sum))?
            }
            "integer-difference" => self.add_difference(node, sign, depth, sum)?,
            _ => return Err(unsupported(node).into()),
        }
        Ok(())
    }

    /// What the `<place>` or `<transition>` elements inside `node` stand for.
    fn members(&self, node: Node, kind: &str) -> Result<Vec<usize>, Failure> {
        let mut members = Vec::new();
        for part in elements(node) {
            self.budget.check()?;
            if tag(part) != kind {
                let message = format!("expected <{kind}>, found <{}>", tag(part));
                return Err(problem(part, message).into());
            }
            let find = if kind == "place" { Subjects::places } else { Subjects::transitions };
            members.extend(find(self.subjects, &text(part), Prefer::Id, part.range())?);
        }
        Ok(members)
    }
}

fn part<'a>(node: Node<'a>, name: &str) -> Result<Node<'a>, Problem> {
    child(node, name)?.ok_or_else(|| problem(node, format!("<{}> has no <{name}>", tag(node))))
}

fn quantifier(node: Node) -> Option<Runs> {
    match tag(node) {
        "exists-path" => Some(Runs::Some),
        "all-paths" => Some(Runs::All),
        _ => None,
    }
}

fn is_temporal(node: Node) -> bool {
    matches!(tag(node), "next" | "finally" | "globally" | "until")
}

fn check_depth(node: Node, depth: usize) -> Result<(), Problem> {
    if depth > MAX_NESTING {
        return Err(problem(node, format!("this formula nests deeper than {MAX_NESTING}")));
    }
    Ok(())
}

fn unsupported(node: Node) -> Problem {
    problem(node, format!("<{}> is not supported here", tag(node))).help(
        "a formula is a <place-bound>, or CTL with a path quantifier around each temporal \
         operator, or LTL with one <all-paths> around the whole",
    )
}
