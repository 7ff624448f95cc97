//! The commands. Each reads its arguments, makes one call of the library and writes the text.

mod basis;
mod batch;
mod certify;
mod check;
mod combine;
mod completions;
mod contest;
mod convert;
mod cover;
mod examples;
mod explore;
mod graph;
mod infer;
mod info;
mod invariants;
mod man;
mod merge;
mod prove;
mod query;
mod simulate;
mod stable;
mod synth;
mod thresholds;
mod verify;

use anyhow::Result;

use crate::program::arguments::Asked;
use crate::program::session::Session;
use crate::program::status::Status;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// The minimal unstable configurations of a protocol, or the minimal markings that cover a net's target
    Basis(basis::Args),
    /// The truncation thresholds of a protocol
    #[command(after_help = thresholds::EXAMPLES)]
    Thresholds(Asked<crate::thresholds::Request>),
    /// Whether a configuration of a protocol is stable
    #[command(after_help = stable::EXAMPLES)]
    Stable(Asked<crate::stable::Request>),
    /// Whether a net can cover its target
    #[command(after_help = cover::EXAMPLES)]
    Cover(Asked<crate::cover::Request>),
    /// The exact state space from one marking or input
    #[command(after_help = explore::EXAMPLES)]
    Explore(contest::Args<crate::explore::Request>),
    /// Export the reachability graph, or draw the model
    #[command(after_help = graph::EXAMPLES)]
    Graph(Asked<crate::graph::Request>),
    /// Check a protocol on every input up to a size
    #[command(after_help = verify::EXAMPLES)]
    Verify(Asked<crate::verify::Request>),
    /// Check a protocol for every population size
    Prove(prove::Args),
    /// Answer reachability properties, place bounds, CTL and LTL
    Query(query::Args),
    /// Report deadlocks, bounds, liveness, home markings, termination and soundness
    #[command(after_help = check::EXAMPLES)]
    Check(contest::Args<crate::check::Request>),
    /// The minimal place and transition invariants, siphons and traps
    #[command(after_help = invariants::EXAMPLES)]
    Invariants(Asked<crate::invariants::Request>),
    /// Write a protocol that computes a predicate
    Synth(synth::Args),
    /// Write the negation, conjunction or disjunction of protocols
    Combine(combine::Args),
    /// Find the interval predicate that an immediate observation protocol computes
    #[command(after_help = infer::EXAMPLES)]
    Infer(Asked<crate::infer::Request>),
    /// Run a net or a protocol at random
    Simulate(simulate::Args),
    /// Write a model in another format
    #[command(after_help = convert::EXAMPLES)]
    Convert(Asked<crate::convert::Request>),
    /// Recheck a certificate from `basis`, `cover`, `query` or `check`
    #[command(after_help = certify::EXAMPLES)]
    Certify(Asked<crate::certify::Request>),
    /// Run many jobs against expected answers
    #[command(after_help = batch::EXAMPLES)]
    Batch(crate::batch::Request),
    /// Join the shards of a batch or of a verification
    #[command(after_help = merge::EXAMPLES)]
    Merge(crate::merge::Request),
    /// Summarise a model, and warn about dead rules and unreachable states
    Info(info::Args),
    /// List the bundled example models, or write them out
    Examples(examples::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
    /// Print or write the manual pages
    Man(man::Args),
}

impl Command {
    /// `cli` is the whole command line, for the commands that describe it or check jobs with it.
    pub(crate) fn run(self, cli: fn() -> clap::Command, session: &Session) -> Result<Status> {
        match self {
            Self::Basis(args) => basis::run(args, session),
            Self::Thresholds(args) => thresholds::run(args, session),
            Self::Stable(args) => stable::run(args, session),
            Self::Cover(args) => cover::run(args, session),
            Self::Explore(args) => explore::run(args, session),
            Self::Graph(args) => graph::run(args, session),
            Self::Verify(args) => verify::run(args, session),
            Self::Prove(args) => prove::run(args, session),
            Self::Query(args) => query::run(args, session),
            Self::Check(args) => check::run(args, session),
            Self::Invariants(args) => invariants::run(args, session),
            Self::Synth(args) => synth::run(args, session),
            Self::Combine(args) => combine::run(args, session),
            Self::Infer(args) => infer::run(args, session),
            Self::Simulate(args) => simulate::run(args, session),
            Self::Convert(args) => convert::run(args, session),
            Self::Certify(args) => certify::run(args, session),
            Self::Batch(args) => batch::run(args, cli(), session),
            Self::Merge(args) => merge::run(args, session),
            Self::Info(args) => info::run(args, session),
            Self::Examples(args) => examples::run(args, session),
            Self::Completions(args) => completions::run(args, cli(), session),
            Self::Man(args) => man::run(args, cli(), session),
        }
    }
}
