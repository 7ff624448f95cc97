//! `basis`: the minimal unstable configurations, or the minimal markings that cover a target.

mod listing;
mod report;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use cpn_analysis::{MixedPairs, net_basis_proof, unstable_basis, unstable_basis_proof};
use cpn_backward::{Basis, Options, search};
use cpn_certify::{BasisProof, NamedMarking, write_certificate};
use cpn_formats::marking::parse_net_marking;
use cpn_formats::{Model, Purpose};
use cpn_net::Net;
use cpn_protocol::Protocol;

use self::listing::Listing;
use self::report::{Report, Subject};
use crate::arguments::{ModelFile, parse_argument};
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check basis nets/majority.ron
  cpn-check basis nets/majority.ron --producible --all
  cpn-check basis nets/majority.ron --certificate majority.json
  cpn-check basis model.pnml --target '2 critical'")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// A marking of a net to cover; if repeated, any one of them [default: the net's target]
    #[arg(long = "target", value_name = "MARKING")]
    targets: Vec<String>,
    /// List every element, however many there are
    #[arg(long)]
    all: bool,
    /// Keep to the states of a protocol that some input can produce
    #[arg(long)]
    producible: bool,
    /// Only stream a protocol's pairs of agents with different outputs, which needs no search
    #[arg(long, conflicts_with = "certificate")]
    mixed_pairs: bool,
    /// Write the reasons for the basis to this file, for `certify` to recheck
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    match args.model.load(Purpose::Cover, session)? {
        Model::Protocol(protocol) => of_protocol(args, &protocol, session),
        Model::Net(net) => of_net(args, net, session),
    }
}

fn of_protocol(args: &Args, protocol: &Protocol, session: &Session) -> Result<Status> {
    ensure!(args.targets.is_empty(), "--target is for nets; a protocol's basis is about stability");
    let budget = session.budget();
    let states = args.producible.then(|| protocol.producible_states(budget)).transpose()?;
    if args.mixed_pairs {
        let mixed = MixedPairs::new(protocol, states.as_deref(), budget)?;
        mixed.by_output()?;
        return Listing::new(protocol, Some(&mixed), &Basis::default()).print_alone(session);
    }
    let basis = unstable_basis(protocol, states.as_deref(), budget)?;
    write_proof(args, basis.stop.is_none(), session, || {
        Ok(unstable_basis_proof(protocol, states.as_deref(), &basis, budget)?)
    })?;
    let subject = Subject::Protocol { protocol, basis: &basis, kept: states.map(|all| all.len()) };
    Report { subject, all: args.all }.print(session)
}

fn of_net(args: &Args, mut net: Net, session: &Session) -> Result<Status> {
    let (file, budget) = (args.model.file.display(), session.budget());
    ensure!(!args.producible, "--producible is for protocols, and {file} holds a net");
    ensure!(!args.mixed_pairs, "--mixed-pairs is for protocols, and {file} holds a net");
    if let Some(feature) = net.non_monotone_feature() {
        bail!("{file} has {feature}, so more tokens can disable a firing and there is no basis");
    }
    let parse =
        |text: &String| parse_argument("--target", text, |text| parse_net_marking(&net, text));
    let given = args.targets.iter().map(|text| Ok(parse(text)?.marking.canonical()));
    let given = given.collect::<Result<Vec<_>>>()?;
    if !given.is_empty() {
        net.targets = given;
    }
    ensure!(!net.targets.is_empty(), "{file} has no target: give one with --target");

    budget.begin("searching backwards");
    let basis = rayon::scope(|_| search(&net, Options::default(), budget));
    write_proof(args, basis.stop().is_none(), session, || {
        let named = || net.targets.iter().map(|target| NamedMarking::new(&net, target)).collect();
        let targets = (!args.targets.is_empty()).then(named);
        Ok(BasisProof { targets, ..net_basis_proof(&net, &basis, budget)? })
    })?;
    Report { subject: Subject::Net { net: &net, basis: &basis }, all: args.all }.print(session)
}

fn write_proof(
    args: &Args,
    is_complete: bool,
    session: &Session,
    proof: impl FnOnce() -> Result<BasisProof>,
) -> Result<()> {
    let Some(path) = &args.certificate else { return Ok(()) };
    if !is_complete {
        session.warn(format!("{} was not written, since the basis is partial", path.display()));
        return Ok(());
    }
    session.budget().begin("writing the certificate");
    let proof = proof()?;
    session.write_file(path, |out| Ok(write_certificate(out, &proof)?))
}
