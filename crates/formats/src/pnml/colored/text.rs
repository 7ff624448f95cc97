//! The terms of a colored net as text, for pictures. They have been compiled, so they make sense.
//!
//! The `<text>` beside a term is not used: it is in the editor's own language, and often stale.

use cpn_net::{InscribedArc, InscribedPlace, InscribedTransition, Inscriptions, Role};
use itertools::Itertools;

use super::compile::flattened_subterms;
use super::net::ColoredNet;
use super::sorts::{Base, Declarations, Kind, structure};
use crate::Problem;
use crate::limits::MAX_NESTING;
use crate::pnml::outline::{Arc, Outline};
use crate::xml::{Node, elements, tag};

/// Of a longer sum or list, the rest is left out.
const MOST_OPERANDS: usize = 12;

pub(super) fn inscriptions(outline: &Outline, net: &ColoredNet) -> Result<Inscriptions, Problem> {
    let printer = Printer(Declarations::of(&outline.labels)?);
    let is_plain = |place: usize| net.places[place].sort.is(&Base::Dot);
    let place = |(index, &node): (usize, &Node)| {
        let tokens = &net.places[index].initial;
        Ok(InscribedPlace {
            sort: if is_plain(index) { String::new() } else { printer.label(node, "type")? },
            tokens: match &tokens[..] {
                [] => String::new(),
                [(_, count)] if is_plain(index) => count.to_string(),
                [(color, count)] => format!("{count}'{}", net.places[index].sort.name(*color)),
                _ => printer.label(node, "hlinitialMarking")?,
            },
        })
    };
    let arc = |&Arc { node, role, place }: &Arc| {
        let mut inscription = printer.label(node, "hlinscription")?;
        if inscription.is_empty() && role != Role::Reset {
            inscription = outline.weight(node)?.map_or("1".into(), |weight| weight.text);
        } else if is_plain(place) {
            inscription = inscription.replace("'•", "").replace('•', "1");
        }
        Ok(InscribedArc { place, role, inscription })
    };
    let transition = |(&node, arcs): (&Node, &Vec<Arc>)| {
        let arcs = arcs.iter().map(arc).collect::<Result<_, Problem>>()?;
        Ok(InscribedTransition { guard: printer.label(node, "condition")?, arcs })
    };
    Ok(Inscriptions {
        places: outline.places.iter().enumerate().map(place).collect::<Result<_, Problem>>()?,
        transitions: outline
            .transitions
            .iter()
            .zip(&outline.arcs)
            .map(transition)
            .collect::<Result<_, Problem>>()?,
    })
}

/// The sign between the operands, and how tightly it binds.
fn infix(operator: &str) -> Option<(&'static str, u8)> {
    Some(match operator {
        "imply" => (" -> ", 1),
        "or" => (" || ", 2),
        "and" => (" && ", 3),
        "equality" => (" == ", 4),
        "inequality" => (" != ", 4),
        "lessthan" | "lt" | "ltp" => (" < ", 4),
        "lessthanorequal" | "leq" => (" <= ", 4),
        "greaterthan" | "gt" | "gtp" => (" > ", 4),
        "greaterthanorequal" | "geq" => (" >= ", 4),
        "add" | "addition" => (" + ", 5),
        "subtract" | "subtraction" => (" - ", 5),
        "mult" => (" * ", 6),
        "div" => (" / ", 6),
        "mod" => (" % ", 6),
        "productsort" => (" × ", 6),
        "numberof" | "scalarproduct" => ("'", TIGHTEST - 1),
        _ => return None,
    })
}

const TIGHTEST: u8 = 8;

struct Printer<'a>(Declarations<'a>);

impl Printer<'_> {
    /// Empty if the owner has no such label.
    fn label(&self, owner: Node, name: &str) -> Result<String, Problem> {
        structure(owner, name)?.map_or(Ok(String::new()), |term| self.term(term, 0, 0))
    }

    fn declared(&self, kind: Kind, user: Node, key: &str) -> String {
        let id = user.attribute(key).unwrap_or_default();
        self.0.get(kind, id).and_then(|node| node.attribute("name")).unwrap_or(id).trim().into()
    }

    /// In parentheses, unless it binds more tightly than what is `around` it.
    fn term(&self, node: Node, around: u8, depth: usize) -> Result<String, Problem> {
        if depth > MAX_NESTING {
            return Ok("…".into());
        }
        let operands = flattened_subterms(node).unwrap_or_else(|_| elements(node).collect());
        let listed = |sign: &str, around: u8| {
            let shown =
                operands.iter().take(MOST_OPERANDS).map(|&it| self.term(it, around, depth + 1));
            let rest = (operands.len() > MOST_OPERANDS).then(|| Ok("…".into()));
            Ok::<_, Problem>(shown.chain(rest).collect::<Result<Vec<_>, _>>()?.join(sign))
        };
        let attribute = |key| node.attribute(key).unwrap_or_default();
        Ok(match (tag(node), infix(tag(node))) {
            ("numberof" | "scalarproduct", _)
                if let [times, of] = operands[..]
                    && times.attribute("value") == Some("1")
                    && let text = self.term(of, around, depth + 1)?
                    && !text.starts_with(|c: char| c.is_ascii_digit()) =>
            {
                text
            }
            (_, Some(_)) | ("tuple", _) if operands.len() == 1 => listed("", around)?,
            (_, Some((sign, binding))) if binding > around => listed(sign, binding)?,
            (_, Some((sign, binding))) => format!("({})", listed(sign, binding)?),
            ("variable", _) => self.declared(Kind::Variable, node, "refvariable"),
            ("usersort", _) => self.declared(Kind::Sort, node, "declaration"),
            ("useroperator", _) if operands.is_empty() => {
                self.declared(Kind::Operator, node, "declaration")
            }
            ("useroperator", _) => format!(
                "{}({})",
                self.declared(Kind::Operator, node, "declaration"),
                listed(", ", 0)?
            ),
            ("dotconstant" | "dot", _) => "•".into(),
            ("booleanconstant" | "numberconstant" | "finiteintrangeconstant", _) => {
                attribute("value").into()
            }
            ("finiteintrange", _) => format!("{}..{}", attribute("start"), attribute("end")),
            ("finiteenumeration" | "cyclicenumeration", _) => {
                let names =
                    operands.iter().filter_map(|it| it.attribute("name").or(it.attribute("id")));
                format!("{{{}}}", names.format(", "))
            }
            ("tuple", _) => format!("({})", listed(", ", 0)?),
            ("all", _) => format!("{}.all", listed("", TIGHTEST)?),
            ("not", _) => format!("!{}", listed("", TIGHTEST)?),
            ("successor", _) => format!("{}++", listed("", TIGHTEST)?),
            ("predecessor", _) => format!("{}--", listed("", TIGHTEST)?),
            (word @ ("bool" | "empty"), _) => word.into(),
            (word, _) => format!("{word}({})", listed(", ", 0)?),
        })
    }
}
