//! `prove`: a protocol for every population size.

mod drawing;
mod json;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cpn_graph::graphviz::{self, Picture};
use cpn_protocol::Protocol;
use cpn_prove::{Options, Proof, SolverKind, Verdict, prove};

use crate::arguments::{ModelFile, parse_agents};
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check prove nets/majority.ron
  cpn-check prove nets/flock.ron --set n=20 --solver cvc5
  cpn-check prove nets/threshold.ron -o stages.svg --obligations proof.smt2")]
pub(crate) struct Args {
    #[command(flatten)]
    model: ModelFile,
    /// The SMT solver to run from PATH [default: the first that is installed]
    #[arg(long, value_parser = solver_parser())]
    solver: Option<SolverKind>,
    /// Explore every input of 2 to N agents first [default: as many as is cheap]
    #[arg(long, value_name = "N", value_parser = parse_agents)]
    agents: Option<u64>,
    /// Draw the stages of the proof: .dot, or with Graphviz .svg, .pdf or .png
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the steps of the proof as SMT-LIB problems, each of which must be unsat
    #[arg(long, value_name = "FILE")]
    obligations: Option<PathBuf>,
    /// Do not shorten long lists of states and rules
    #[arg(long)]
    all: bool,
}

fn solver_parser() -> impl TypedValueParser<Value = SolverKind> {
    PossibleValuesParser::new(SolverKind::ALL.map(SolverKind::name)).try_map(|name| {
        SolverKind::ALL.into_iter().find(|kind| kind.name() == name).ok_or("unknown solver")
    })
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let picture = args.output.as_deref().map(picture_format).transpose()?.flatten();
    let protocol = args.model.load_protocol(session)?;
    let options = Options { solver: args.solver, agents: args.agents };
    let outcome = prove(&protocol, &options, session.budget())?;
    let status = match &outcome.verdict {
        Verdict::Correct(_) => Status::Holds,
        Verdict::Incorrect(_) => Status::Counterexample,
        Verdict::Unknown(_) => Status::Unknown,
    };
    if let Verdict::Correct(proof) = &outcome.verdict {
        write_files(args, picture, &protocol, proof, session)?;
    } else {
        for path in args.output.iter().chain(&args.obligations) {
            session.warn(format_args!("{} is not written: there is no proof", path.display()));
        }
    }
    let text = text::Text { protocol: &protocol, shows_all: args.all };
    session.answer(status, || json::outcome(&protocol, &outcome), |out| text.write(out, &outcome))
}

/// `None` stands for DOT.
fn picture_format(path: &Path) -> Result<Option<Picture>> {
    let is_dot = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("dot"));
    match Picture::of_path(path) {
        None if !is_dot => bail!("cannot draw {}: use .dot, .svg, .pdf or .png", path.display()),
        picture => Ok(picture),
    }
}

fn write_files(
    args: &Args,
    picture: Option<Picture>,
    protocol: &Protocol,
    proof: &Proof,
    session: &Session,
) -> Result<()> {
    if let Some(path) = &args.obligations {
        session.write_file(path, |out| Ok(proof.write_obligations(out)?))?;
    }
    if let Some(path) = &args.output {
        let mut bytes = drawing::dot(protocol, &proof.report()).into_bytes();
        if let Some(picture) = picture {
            bytes = graphviz::render(&bytes, picture, session.budget())?;
        }
        session.write_file(path, |out| Ok(out.write_all(&bytes)?))?;
    }
    Ok(())
}

fn predicate_text(protocol: &Protocol, predicate: &cpn_protocol::Predicate) -> String {
    cpn_formats::predicate::text(predicate, &protocol.symbols())
}

fn argument_name(argument: cpn_prove::Argument) -> &'static str {
    use cpn_prove::Argument;
    match argument {
        Argument::Unreachable => "unreachable",
        Argument::Ranking => "ranking",
        Argument::Layer => "layer",
        Argument::Siphon => "siphon",
    }
}

/// `text`, cut after at most `width` characters.
fn shortened(text: &str, width: usize) -> String {
    let Some((end, _)) = text.char_indices().nth(width) else { return text.into() };
    format!("{} ...", &text[..text[..end].rfind(' ').unwrap_or(end)])
}
