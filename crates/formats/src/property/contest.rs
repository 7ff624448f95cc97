//! The property files of the Model Checking Contest.

use cpn_net::{Condition, Property};
use cpn_runtime::Budget;

use super::sum::{Relation, Sum};
use super::{Index, NamedProperty, Prefer, Subjects};
use crate::diagnostic::Failure;
use crate::limits::MAX_NESTING;
use crate::xml::{self, Node, child, elements, integer, only_child, problem, span, tag, text};
use crate::{Problem, ReadError, Source};

/// Reads reachability, deadlock and upper-bound properties. Any other refuses the whole file.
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
        let part = |name| {
            child(node, name)?
                .ok_or_else(|| problem(node, format!("<{}> has no <{name}>", tag(node))))
        };
        let id = text(part("id")?);
        if id.is_empty() {
            return Err(problem(node, "this property has an empty id").into());
        }
        Ok(NamedProperty { id, property: self.property(only_child(part("formula")?)?)? })
    }

    fn property(&self, node: Node) -> Result<Property, Failure> {
        if tag(node) == "place-bound" {
            let mut sum = Sum::default();
            sum.add_places(&self.members(node, &self.subjects.places)?, 1);
            return Ok(sum.bound(span(node))?);
        }
        let inner = only_child(node).map_err(|_| unsupported(node))?;
        match (tag(node), tag(inner)) {
            ("exists-path", "finally") => {
                Ok(Property::Reachable(self.condition(only_child(inner)?, 0)?))
            }
            ("all-paths", "globally") => {
                Ok(Property::Invariant(self.condition(only_child(inner)?, 0)?))
            }
            ("exists-path" | "all-paths", _) => Err(unsupported(inner).into()),
            _ => Err(unsupported(node).into()),
        }
    }

    fn condition(&self, node: Node, depth: usize) -> Result<Condition, Failure> {
        check_depth(node, depth)?;
        let parts = || -> Result<Vec<_>, _> {
            elements(node).map(|part| self.condition(part, depth + 1)).collect()
        };
        let relation = match tag(node) {
            "true" | "false" => return Ok(Condition::constant(tag(node) == "true")),
            "deadlock" => return Ok(Condition::Deadlock),
            "negation" => return Ok(self.condition(only_child(node)?, depth + 1)?.negated()),
            "conjunction" => return parts().map(Condition::All),
            "disjunction" => return parts().map(Condition::Any),
            "is-fireable" => {
                return self.members(node, &self.subjects.transitions).map(Condition::Enabled);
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
            "tokens-count" => sum.add_places(&self.members(node, &self.subjects.places)?, sign),
            "integer-sum" => {
                elements(node).try_for_each(|part| self.add(part, sign, depth + 1, sum))?
            }
            "integer-difference" => self.add_difference(node, sign, depth, sum)?,
            _ => return Err(unsupported(node).into()),
        }
        Ok(())
    }

    /// What the `<place>` or `<transition>` elements inside `node` stand for.
    fn members(&self, node: Node, index: &Index) -> Result<Vec<usize>, Failure> {
        let mut members = Vec::new();
        for part in elements(node) {
            self.budget.check()?;
            if tag(part) != index.kind {
                let message = format!("expected <{}>, found <{}>", index.kind, tag(part));
                return Err(problem(part, message).into());
            }
            members.extend(index.find(&text(part), Prefer::Id, part.range())?);
        }
        Ok(members)
    }
}

fn check_depth(node: Node, depth: usize) -> Result<(), Problem> {
    if depth > MAX_NESTING {
        return Err(problem(node, format!("this formula nests deeper than {MAX_NESTING}")));
    }
    Ok(())
}

fn unsupported(node: Node) -> Problem {
    problem(node, format!("<{}> is not supported here", tag(node))).help(
        "a formula is <exists-path><finally> or <all-paths><globally> around a condition on one \
         marking, or a <place-bound>; other CTL and LTL formulas are not supported",
    )
}
