//! The model whose graph is drawn.

use cpn_explore::Dynamics;
use cpn_formats::Model;
use cpn_net::{Names, Net};
use cpn_protocol::Protocol;

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Protocol(&'a Protocol),
    Net(&'a Net),
}

impl<'a> Subject<'a> {
    pub fn of(model: &'a Model) -> Self {
        match model {
            Model::Protocol(protocol) => Self::Protocol(protocol),
            Model::Net(net) => Self::Net(net),
        }
    }

    pub fn dynamics(self) -> Dynamics<'a> {
        match self {
            Self::Protocol(protocol) => Dynamics::Pairs(protocol),
            Self::Net(net) => Dynamics::Net(net),
        }
    }

    pub(crate) fn names(self) -> &'a (dyn Names + Sync) {
        match self {
            Self::Protocol(protocol) => protocol,
            Self::Net(net) => net,
        }
    }

    pub(crate) fn name(self) -> &'a str {
        match self {
            Self::Protocol(protocol) => &protocol.name,
            Self::Net(net) => &net.name,
        }
    }

    pub(crate) fn protocol(self) -> Option<&'a Protocol> {
        match self {
            Self::Protocol(protocol) => Some(protocol),
            Self::Net(_) => None,
        }
    }
}
