//! Certificates and their independent checker.
//!
//! A certificate is a JSON frame around a proof of some `kind`, which names places and
//! transitions as the model does. [`certify`] rechecks it against a [`Subject`] in exact
//! arithmetic. It shares the net model with the engines, and nothing else.
//!
//! This crate is internal to cpn-check and has no stable interface.

mod basis;
mod closure;
pub mod cover;
mod error;
mod frame;
mod named;
mod predecessors;
mod upward;

use cpn_net::Net;
use cpn_runtime::Budget;

pub use basis::{BasisElement, BasisProof};
pub use error::CheckError;
pub use frame::{Proof, write_certificate};
pub use named::{NamedBag, NamedMarking};

/// The model that a certificate is checked against.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub net: &'a Net,
    /// The output of each place, if the net is that of a protocol.
    pub outputs: Option<&'a [bool]>,
}

/// What a valid certificate shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certified {
    pub kind: &'static str,
    /// A clause, such as "the unstable configurations have a basis of size 3".
    pub claim: String,
}

/// Checks the text of a certificate.
pub fn certify(text: &str, subject: Subject, budget: &Budget) -> Result<Certified, CheckError> {
    budget.begin("checking the certificate");
    match frame::read_kind(text)?.as_str() {
        BasisProof::KIND => frame::check::<BasisProof>(text, subject, budget),
        cover::CoverProof::KIND => frame::check::<cover::CoverProof>(text, subject, budget),
        other => Err(CheckError::malformed(format!("unknown kind of certificate `{other}`"))),
    }
}
