//! What a protocol states beside its rules and `computes`.

use cpn_formats::predicate::text_in;
use cpn_net::Names;
use cpn_protocol::Protocol;
use serde::Serialize;

/// A protocol's precondition, leaders and goal, as a file has them. JSON has only those that exist.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// Inputs that do not satisfy it are not judged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precondition: Option<String>,
    /// They join every input, and do not count towards its size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leaders: Option<String>,
    /// Every fair run must come to satisfy it for ever.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<String>,
}

impl Setting {
    pub(crate) fn of(protocol: &Protocol) -> Self {
        Self {
            precondition: protocol.precondition.as_ref().map(|own| text_in(protocol, own)),
            leaders: protocol.has_leaders().then(|| protocol.marking_text(&protocol.leaders)),
            goal: protocol.goal.as_ref().map(|goal| text_in(protocol, &goal.predicate)),
        }
    }

    /// The size of the smallest input: 2, or with leaders 1.
    pub fn least_agents(&self) -> u64 {
        if self.leaders.is_some() { 1 } else { 2 }
    }
}
