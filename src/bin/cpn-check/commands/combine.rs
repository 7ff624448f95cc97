//! `combine`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cpn_protocol::{Connective, Protocol};

use super::convert::save_protocol;
use crate::arguments::ModelFile;
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check combine not majority.ron -o no-majority.ron
  cpn-check combine and two-data.ron two-agree.ron -o both.ron

To set a parameter of one protocol, write it out first with `convert --set`.")]
pub(crate) struct Args {
    operation: Operation,
    /// One protocol for `not`, and two or more, with the same input symbols, for `and` and `or`
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The RON file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Operation {
    Not,
    And,
    Or,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let load = |file: &PathBuf| {
        ModelFile { file: file.clone(), parameters: Vec::new(), net_id: None }
            .load_protocol(session)
    };
    let protocols = args.files.iter().map(load).collect::<Result<Vec<_>>>()?;
    let (kind, combined) = match (args.operation, &protocols[..]) {
        (Operation::Not, [protocol]) => ("negation", protocol.negated()),
        (Operation::Not, _) => bail!("`not` takes one protocol"),
        (_, [_]) => bail!("`and` and `or` take at least two protocols"),
        (Operation::And, _) => ("conjunction", Protocol::product(Connective::And, &protocols)?),
        (Operation::Or, _) => ("disjunction", Protocol::product(Connective::Or, &protocols)?),
    };
    let mut comments = vec![format!("A {kind}: {}.", combined.name)];
    for (number, (file, protocol)) in (1..).zip(args.files.iter().zip(&protocols)) {
        if protocols.len() > 1 {
            let name = &protocol.name;
            comments.push(format!("The fields *_{number} and the rules {number}.* run `{name}`."));
        }
        if protocol.computes.is_none() {
            session
                .warn(format_args!("{} has no `computes`, so the result has none", file.display()));
        }
    }
    save_protocol(&combined, &comments, &args.output, session)
}
