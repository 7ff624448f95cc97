//! The type and the weight of an arc, in each of the ways that editors state them.

use super::labels::{Label, label, tool_entry};
use super::tapaal::Tapaal;
use crate::Problem;
use crate::xml::{Node, child, problem, span, tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArcType {
    Normal,
    /// TAPAAL's: it keeps the age of a token, and so is normal without time.
    Transport,
    Read,
    /// Yasper's: an arc in each direction.
    Biflow,
    Inhibitor,
    Reset,
    Transfer,
}

impl ArcType {
    /// All statements of the type must agree.
    pub(super) fn of(arc: Node<'_>) -> Result<Self, Problem> {
        let mut known = match tag(arc) {
            "inhibitorArc" => Some(Self::Inhibitor),
            "transportArc" => Some(Self::Transport),
            _ => None,
        };
        let informational = tool_entry(arc, "PetriObjModel", "informational");
        let read = informational
            .filter(|it| it.text == "true")
            .map(|it| Label { text: "read".into(), ..it });
        for stated in [label(arc, "type")?, label(arc, "arctype")?, read].into_iter().flatten() {
            let found = match stated.text.to_lowercase().as_str() {
                "normal" | "regular" | "ordinary" | "timed" => Self::Normal,
                "transport" => Self::Transport,
                "read" | "test" => Self::Read,
                "biflow" => Self::Biflow,
                "inhibitor" | "inhibitory" | "tapninhibitor" => Self::Inhibitor,
                "reset" => Self::Reset,
                "transfer" => Self::Transfer,
                other => {
                    return Err(problem(stated.node, format!("`{other}` arcs are not supported")));
                }
            };
            if known.replace(found).is_some_and(|earlier| earlier != found) {
                return Err(problem(stated.node, "this arc is given two different types"));
            }
        }
        Ok(known.unwrap_or(Self::Normal))
    }
}

/// Yasper writes `<type><text>`, and draws inhibitor and reset arcs from the transition.
pub(super) fn may_start_at_transition(arc: Node<'_>) -> Result<bool, Problem> {
    Ok(child(arc, "type")?.map(|stated| child(stated, "text")).transpose()?.flatten().is_some())
}

/// The weight as text, if one is stated.
///
/// TAPAAL has a `weight`, which may name a constant. Its attribute `inscription` is the time
/// interval of an input arc, and a 1 without meaning on an output arc.
pub(super) fn weight<'a>(
    arc: Node<'a>,
    tapaal: Option<&Tapaal>,
) -> Result<Option<Label<'a>>, Problem> {
    let mut inscription = label(arc, "inscription")?;
    if let Some(Label { node, text }) = inscription.take_if(|it| it.text.starts_with(['[', '('])) {
        // After a colon comes the number that pairs the halves of a transport arc.
        if text.replace(' ', "").split(':').next() != Some("[0,inf)") {
            return Err(problem(node, format!("the time interval `{text}` is not supported")));
        }
    }
    let mut weight = label(arc, "weight")?;
    if let (Some(weight), Some(Tapaal { constants, .. })) = (&mut weight, tapaal)
        && weight.text.starts_with(char::is_alphabetic)
    {
        let known = itertools::sorted(constants.keys());
        let unknown = || Problem::unknown(span(arc), "constant", &weight.text, known);
        weight.text = (*constants.get(weight.text.as_str()).ok_or_else(unknown)?).into();
    }
    match (weight, inscription) {
        (Some(weight), Some(other)) if other.node == arc && other.text == "1" => Ok(Some(weight)),
        (Some(weight), Some(other)) if other.text != weight.text => {
            Err(disagreement(arc, &weight.text, &other.text))
        }
        (None, Some(other)) if tapaal.is_some() && other.node == arc && other.text != "1" => {
            Err(disagreement(arc, "1", &other.text))
        }
        (weight, inscription) => Ok(weight.or(inscription)),
    }
}

pub(super) fn disagreement(arc: Node<'_>, one: &str, other: &str) -> Problem {
    problem(arc, format!("the weight and the inscription of this arc differ: {one} and {other}"))
        .help("tools disagree on which counts; make them the same")
}
