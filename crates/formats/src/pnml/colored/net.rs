//! A symmetric net with its labels compiled.

use cpn_runtime::Budget;

use super::compile::{Compiler, Variable};
use super::inscription::{inscription, marking};
use super::sorts::{Base, Color, Declarations, Sort, structure};
use super::term::{Multiset, Scalar, Tokens, Undefined};
use crate::Problem;
use crate::arcs::Role;
use crate::diagnostic::Failure;
use crate::pnml::labels;
use crate::pnml::outline::{Arc, Outline};
use crate::xml::{Node, problem};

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
    pub(super) role: Role,
    pub(super) place: usize,
    pub(super) tokens: Multiset,
}

impl ColoredArc {
    pub(super) fn needs_tokens(&self) -> bool {
        matches!(self.role, Role::Take | Role::Read)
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
            net.places.push(place(&mut compiler, outline, node)?);
        }
        for (&node, arcs) in outline.transitions.iter().zip(&outline.arcs) {
            budget.check()?;
            if labels::is_xor(node)? {
                return Err(problem(node, "a colored net has no XOR transitions").into());
            }
            let compiled = |arc: &Arc<'a>| {
                let tokens = inscription(&mut compiler, outline, arc, &net.places[arc.place].sort)?;
                Ok(ColoredArc { role: arc.role, place: arc.place, tokens })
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

fn place<'a>(
    compiler: &mut Compiler<'a>,
    outline: &Outline,
    node: Node<'a>,
) -> Result<ColoredPlace, Failure> {
    let sort = structure(node, "type")?.map(|sort| compiler.declarations.sort(sort)).transpose()?;
    let sort = sort.unwrap_or_else(|| Base::Dot.into());
    Ok(ColoredPlace { initial: marking(compiler, outline, node, &sort)?, sort })
}
