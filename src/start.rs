//! Where runs start, and the other markings that a request gives as text.

use cpn_formats::marking::{NamedMarking, parse_configuration, parse_input, parse_net_marking};
use cpn_formats::{Model as Content, Purpose, Source};
use cpn_net::{Marking, Net};
use cpn_protocol::Protocol;

use crate::Error;
use crate::error::refuse;

/// Where runs start.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// A net's own initial marking.
    #[default]
    Initial,
    /// A protocol's input, such as `2 x(a) + x(b)`, as with `--input`.
    Input(String),
    /// A marking of a net or a configuration of a protocol, as with `--from`.
    From(String),
}

impl Start {
    /// `usual`, unless the start is not the file's own.
    pub(crate) fn purpose(&self, usual: Purpose) -> Purpose {
        if *self == Self::Initial { usual } else { usual.with_any_start() }
    }

    /// Like [`marking`](Self::marking), but the least initial marking of a net that has many.
    pub(crate) fn least_marking(&self, model: &Content) -> Result<NamedMarking, Error> {
        match (model, self) {
            (Content::Net(net), Self::Initial) => {
                Ok(NamedMarking { marking: net.initial.clone(), data_names: Vec::new() })
            }
            _ => self.marking(model),
        }
    }

    pub(crate) fn marking(&self, model: &Content) -> Result<NamedMarking, Error> {
        Ok(match (model, self) {
            (Content::Protocol(protocol), Self::Input(text)) => {
                let input = input(protocol, text)?;
                NamedMarking { marking: protocol.initial(&input.marking), ..input }
            }
            (Content::Protocol(protocol), Self::From(text)) => {
                Source::parse_text("--from", text, |text| parse_configuration(protocol, text))?
            }
            (Content::Protocol(_), Self::Initial) => {
                refuse!(NotApplicable, "a protocol needs a starting point: give --input or --from")
            }
            (Content::Net(_), Self::Input(_)) => {
                refuse!(NotApplicable, "--input is for protocols; start a net with --from")
            }
            (Content::Net(net), Self::From(text)) => {
                Source::parse_text("--from", text, |text| parse_net_marking(net, text))?
            }
            (Content::Net(net), Self::Initial) => match net.unbounded_initial.first() {
                None => NamedMarking { marking: net.initial.clone(), data_names: Vec::new() },
                Some(&place) => refuse!(
                    NotApplicable,
                    "place `{}` has no single initial count: choose a marking with --from",
                    net.places[place].name
                ),
            },
        })
    }
}

pub(crate) fn input(protocol: &Protocol, text: &str) -> Result<NamedMarking, Error> {
    Ok(Source::parse_text("--input", text, |text| parse_input(protocol, text))?)
}

/// The targets of a request, canonical; `None` leaves the net its own.
pub(crate) fn targets(net: &Net, texts: &[String]) -> Result<Option<Vec<Marking>>, Error> {
    let parse = |text: &String| {
        let named = Source::parse_text("--target", text, |text| parse_net_marking(net, text))?;
        Ok(named.marking.canonical())
    };
    (!texts.is_empty()).then(|| texts.iter().map(parse).collect()).transpose()
}

/// Checks the population size of a request.
pub(crate) fn population(agents: u64) -> Result<u64, Error> {
    if agents < 2 {
        refuse!(Invalid, "a population has at least two agents");
    }
    Ok(agents)
}
