//! Patterns in the names of a protocol's fields.

use std::collections::BTreeMap;
use std::fmt;

use cpn_analysis::Symbolic;
use cpn_certify::NamedCube;
use cpn_net::{PairNet, datum_name, quote_name};
use cpn_protocol::cubes::{Cube, Space};
use cpn_protocol::structured::Domain;
use cpn_protocol::{Body, Protocol};
use itertools::Itertools;
use serde::Serialize;

/// Agents that make every configuration unstable in which they occur and all agents say `output`.
///
/// It displays as a sum such as `{ctrl=1}(a) + {lead}(b) + 2 {val>=3}(b)`. Unlike in a marking, two
/// letters may stand for one datum, unless `a != b` follows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Pattern {
    /// The output of the configurations that it is about.
    pub output: bool,
    /// The number of its agents.
    pub agents: usize,
    /// The agents of a group have one datum. Each has the values that its fields may take, as rules
    /// write them, and a field that is left out may take any. A flat protocol has the field `state`.
    pub groups: Vec<Vec<BTreeMap<String, Vec<String>>>>,
    /// The pairs of groups whose data must differ.
    pub distinct: Vec<(usize, usize)>,
    text: String,
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

/// Those for false and then those for true, each with the fewest agents first.
pub(super) fn patterns(
    protocol: &Protocol,
    Symbolic { space, patterns, .. }: &Symbolic,
) -> Vec<Pattern> {
    let named = |output, pattern: &cpn_patterns::Pattern| {
        let values = |cube| NamedCube::new(protocol, space, cube).0;
        let mut groups =
            pattern.groups.iter().map(|group| group.iter().map(values).collect_vec()).collect_vec();
        if !protocol.has_data() {
            groups = vec![groups.concat()];
        }
        Pattern {
            output,
            agents: pattern.agents(),
            groups,
            distinct: pattern.distinct.clone(),
            text: text(protocol, space, pattern),
        }
    };
    let sides = [false, true].into_iter().zip(patterns);
    sides.flat_map(|(output, of)| of.derivation.kept().map(move |it| named(output, it))).collect()
}

fn text(protocol: &Protocol, space: &Space, pattern: &cpn_patterns::Pattern) -> String {
    let together = [pattern.groups.concat().into_iter().sorted().collect()];
    let groups = if protocol.has_data() { &pattern.groups[..] } else { &together };
    let terms = groups.iter().enumerate().flat_map(|(group, cubes)| {
        cubes.iter().dedup_with_count().map(move |(count, cube)| {
            let count = if count > 1 { format!("{count} ") } else { String::new() };
            let datum = protocol.has_data().then(|| format!("({})", datum_name(group, &[])));
            format!("{count}{}{}", agent(protocol, space, cube), datum.unwrap_or_default())
        })
    });
    let distinct = pattern
        .distinct
        .iter()
        .map(|&(a, b)| format!(", {} != {}", datum_name(a, &[]), datum_name(b, &[])));
    format!("{}{}", terms.format(" + "), distinct.format(""))
}

fn agent(protocol: &Protocol, space: &Space, cube: &Cube) -> String {
    let Body::Structured(body) = protocol.body() else {
        let states = space.values(cube, 0).map(|state| protocol.value_name(0, state));
        return match states.map(|name| quote_name(&name).into_owned()).exactly_one() {
            Ok(state) => state,
            Err(mut states) => format!("{{{}}}", states.join(" | ")),
        };
    };
    let condition = |slot| {
        let (field, name) =
            (protocol.slot_name(slot), |&value: &usize| protocol.value_name(slot, value));
        let (has, lacks): (Vec<_>, Vec<_>) =
            (0..space.size(slot)).partition(|&value| space.has(cube, slot, value));
        let is_range = |low: &usize, high: &usize| high - low + 1 == has.len();
        match (&body.layout().slot_field(slot).domain, &has[..], &lacks[..]) {
            (Domain::Boolean, [0], _) => format!("!{field}"),
            (Domain::Boolean, ..) => field,
            (_, [only], _) => format!("{field}={}", name(only)),
            (Domain::Integers(_), [low, .., high], _) if is_range(low, high) => match low {
                0 => format!("{field}<={}", name(high)),
                _ if high + 1 == space.size(slot) => format!("{field}>={}", name(low)),
                _ => format!("{field} in {}..={}", name(low), name(high)),
            },
            (_, _, [only]) => format!("{field}!={}", name(only)),
            _ => format!("{field}={}", has.iter().map(name).join("|")),
        }
    };
    format!("{{{}}}", space.restricted(cube).map(condition).join(", "))
}
