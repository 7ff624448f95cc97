//! The expressions of a structured protocol as text.

use cpn_protocol::Comparison;
use cpn_protocol::structured::{Expr, Function, Layout, Location};
use itertools::Itertools;

use crate::expression::{Binding, bracketed, comparison_sign, operator_sign};

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub layout: &'a Layout,
    /// Whether a field is `p.field` rather than `field`.
    pub names_agents: bool,
}

impl Printer<'_> {
    pub fn text(self, expr: &Expr) -> String {
        self.bound(expr).0
    }

    pub fn location(self, Location { agent, field, index }: &Location) -> String {
        let agent = if self.names_agents { format!("{}.", agent.name()) } else { String::new() };
        let index = index.as_ref().map(|index| format!("[{}]", self.text(index)));
        format!("{agent}{}{}", self.layout.fields()[*field].name, index.unwrap_or_default())
    }

    fn operand(self, expr: &Expr, needed: Binding) -> String {
        let (text, binding) = self.bound(expr);
        bracketed(text, binding, needed)
    }

    fn joined<'e>(
        self,
        parts: impl IntoIterator<Item = &'e Expr>,
        sign: &str,
        needed: Binding,
    ) -> String {
        parts.into_iter().map(|part| self.operand(part, needed)).join(sign)
    }

    fn bound(self, expr: &Expr) -> (String, Binding) {
        let list = |parts| self.joined(parts, ", ", Binding::Quantifier);
        let text = match expr {
            Expr::Integer(value) => return (value.to_string(), Binding::of_number(*value)),
            Expr::Boolean(value) => value.to_string(),
            Expr::Named { field, value } => self.layout.fields()[*field].domain.text(*value),
            Expr::Read(location) => self.location(location),
            Expr::Call(Function::Negate, inner) => {
                return (format!("-{}", self.operand(&inner[0], Binding::Power)), Binding::Power);
            }
            Expr::Call(Function::Abs, arguments) => format!("abs({})", list(arguments)),
            Expr::Call(Function::Min, arguments) => format!("min({})", list(arguments)),
            Expr::Call(Function::Max, arguments) => format!("max({})", list(arguments)),
            Expr::Select(number, options) => format!("[{}][{}]", list(options), self.text(number)),
            Expr::Chain(first, rest) => {
                return rest.iter().fold(
                    self.bound(first),
                    |(text, binding), (operator, right)| {
                        let [left, tighter, own] = Binding::of(*operator);
                        let right = format!(
                            " {} {}",
                            operator_sign(*operator),
                            self.operand(right, tighter)
                        );
                        (bracketed(text, binding, left) + &right, own)
                    },
                );
            }
            Expr::Compare(sides, comparison) => {
                let sign = format!(" {} ", comparison_sign(*comparison));
                return (self.joined(&**sides, &sign, Binding::Sum), Binding::Comparison);
            }
            Expr::Not(inner) => {
                return (format!("!{}", self.operand(inner, Binding::Atom)), Binding::Comparison);
            }
            Expr::All(parts) => return (self.joined(parts, " && ", Binding::All), Binding::All),
            Expr::Any(parts) => return self.disjunction(parts),
            Expr::If(parts) => {
                let [condition, yes, no] =
                    parts.each_ref().map(|part| self.operand(part, Binding::Any));
                return (format!("if {condition} then {yes} else {no}"), Binding::Quantifier);
            }
        };
        (text, Binding::Atom)
    }

    /// Equalities that share their left side become `value in {a, b}`.
    fn disjunction(self, parts: &[Expr]) -> (String, Binding) {
        let equalities: Option<Vec<_>> = (parts.iter())
            .map(|part| match part {
                Expr::Compare(sides, Comparison::Equal) => Some((&sides[0], &sides[1])),
                _ => None,
            })
            .collect();
        if let Some(equalities) = equalities
            && let Ok(value) = equalities.iter().map(|sides| sides.0).all_equal_value()
        {
            let members = self.joined(equalities.iter().map(|sides| sides.1), ", ", Binding::Any);
            return (
                format!("{} in {{{members}}}", self.operand(value, Binding::Sum)),
                Binding::Comparison,
            );
        }
        (self.joined(parts, " || ", Binding::Comparison), Binding::Any)
    }
}
