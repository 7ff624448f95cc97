//! A symmetric net with its labels compiled.

use cpn_net::Count;
use cpn_runtime::Budget;

use super::compile::{Compiler, Variable};
use super::sorts::{Base, Color, Declarations, Sort, structure};
use super::term::{Multiset, Scalar, Tokens, Undefined};
use crate::Problem;
use crate::diagnostic::Failure;
use crate::pnml::labels;
use crate::pnml::outline::{Arc, ArcKind, Outline};
use crate::xml::{Node, problem, tag};

pub(super) struct ColoredNet<'a> {
    pub(super) places: Vec<ColoredPlace>,
    pub(super) transitions: Vec<ColoredTransition<'a>>,
}

pub(super) struct ColoredPlace {
    pub(super) sort: Sort,
    pub(super) initial: Tokens,
}

pub(super) struct ColoredTransition<'a> {
    pub(super) node: Node<'a>,
    pub(super) variables: Vec<Variable>,
    /// The parts of the guard, all of which must hold.
    pub(super) conditions: Vec<Scalar>,
    pub(super) arcs: Vec<ColoredArc>,
}

pub(super) struct ColoredArc {
    pub(super) kind: ArcKind,
    pub(super) place: usize,
    pub(super) tokens: Multiset,
}

impl ColoredArc {
    pub(super) fn needs_tokens(&self) -> bool {
        matches!(self.kind, ArcKind::Take | ArcKind::Read)
    }
}

impl ColoredTransition<'_> {
    pub(super) fn undefined(&self, cause: Undefined) -> Problem {
        problem(self.node, format!("a binding of this transition leads to {cause}"))
    }

    /// Such as `x=3,y={a,b}`, with the variables in alphabetical order.
    pub(super) fn binding_name(&self, binding: &[Color]) -> String {
        let mut bound: Vec<_> = self.variables.iter().zip(binding).collect();
        bound.sort_by_key(|(variable, _)| &variable.name);
        let name = |&(Variable { name, sort, .. }, &color): &(&Variable, &Color)| match sort.0.len()
        {
            1 => format!("{name}={}", sort.name(color)),
            _ => format!("{name}={{{}}}", sort.name(color)),
        };
        bound.iter().map(name).collect::<Vec<_>>().join(",")
    }
}

impl<'a> ColoredNet<'a> {
    pub(super) fn of(outline: &Outline<'a>, budget: &'a Budget) -> Result<Self, Failure> {
        let mut compiler = Compiler::new(Declarations::of(&outline.labels)?, budget);
        let mut net = Self { places: Vec::new(), transitions: Vec::new() };
        for &node in &outline.places {
            budget.check()?;
            net.places.push(place(&mut compiler, node)?);
        }
        for (&node, arcs) in outline.transitions.iter().zip(&outline.arcs) {
            budget.check()?;
            let compiled = |arc: &Arc<'a>| {
                let tokens = inscription(&mut compiler, arc, &net.places[arc.place].sort)?;
                Ok(ColoredArc { kind: arc.kind, place: arc.place, tokens })
            };
            let arcs = arcs.iter().map(compiled).collect::<Result<_, Failure>>()?;
            let mut conditions = Vec::new();
            if let Some(guard) = structure(node, "condition")? {
                add_conditions(compiler.guard(guard)?, &mut conditions);
            }
            let variables = std::mem::take(&mut compiler.variables);
            net.transitions.push(ColoredTransition { node, variables, conditions, arcs });
        }
        Ok(net)
    }
}

fn add_conditions(guard: Scalar, conditions: &mut Vec<Scalar>) {
    match guard {
        Scalar::All(parts) => parts.into_iter().for_each(|part| add_conditions(part, conditions)),
        Scalar::Any(mut parts) if parts.len() == 1 => add_conditions(parts.remove(0), conditions),
        condition => conditions.push(condition),
    }
}

fn place<'a>(compiler: &mut Compiler<'a>, node: Node<'a>) -> Result<ColoredPlace, Failure> {
    let sort = structure(node, "type")?.map(|sort| compiler.declarations.sort(sort)).transpose()?;
    let sort = sort.unwrap_or_else(|| Base::Dot.into());
    let marking = match structure(node, "hlinitialMarking")? {
        Some(term) => compiler.multiset(term, &sort)?,
        None => {
            let count = labels::label(node, "initialMarking")?.map(|label| label.count());
            uncolored(node, count.transpose()?.unwrap_or(0), &sort)?
        }
    };
    if let Some(Variable { name, .. }) = compiler.variables.first() {
        return Err(problem(node, format!("the initial marking has the variable `{name}`")).into());
    }
    let undefined = |cause| problem(node, format!("the initial marking has {cause}"));
    Ok(ColoredPlace { initial: marking.value(&[]).map_err(undefined)?, sort })
}

fn inscription<'a>(
    compiler: &mut Compiler<'a>,
    arc: &Arc<'a>,
    sort: &Sort,
) -> Result<Multiset, Failure> {
    let term = structure(arc.node, "hlinscription")?;
    let weight = || labels::weight(arc.node)?.map_or(Ok(1), |label| label.count());
    // TAPAAL's inhibitor arcs count the tokens of all colors together.
    let counts_all_colors =
        term.is_none() || tag(arc.node) != "arc" || arc.node.has_attribute("type");
    let refuse = |message| Err(problem(arc.node, message).into());
    match term {
        None if arc.kind == ArcKind::Inhibit && weight()? == 1 => Ok(Multiset::All(sort.size())),
        None if arc.kind == ArcKind::Inhibit && weight()? == 0 => {
            refuse("an inhibitor arc needs a weight above zero")
        }
        _ if arc.kind == ArcKind::Inhibit && counts_all_colors && sort.size() > 1 => {
            refuse("an inhibitor arc that counts several colors together is not supported")
        }
        Some(term) => compiler.multiset(term, sort),
        None => Ok(uncolored(arc.node, weight()?, sort)?),
    }
}

/// A number of tokens, which is enough where there is no choice of color.
fn uncolored(node: Node, count: Count, sort: &Sort) -> Result<Multiset, Problem> {
    if count > 0 && sort.size() > 1 {
        let label = if tag(node) == "place" { "hlinitialMarking" } else { "hlinscription" };
        return Err(problem(node, format!("the colors of these tokens need an <{label}>")));
    }
    Ok(Multiset::Scaled(Scalar::Constant(count as Color), Box::new(Multiset::All(1))))
}
