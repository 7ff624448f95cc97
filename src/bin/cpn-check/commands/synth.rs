//! `synth`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use cpn_formats::predicate;
use cpn_protocol::{Predicate, SynthesisError, synthesise};
use itertools::Itertools;

use super::convert::save_protocol;
use crate::arguments::parse_argument;
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check synth 'exists d, e: #x(d) == 1 && #x(e) == 1' -o two-single.ron
  cpn-check synth 'forall d: #x(d) <= 1' --symbols x,y -o distinct.ron")]
pub(crate) struct Args {
    /// An interval predicate, written as in `computes`
    #[arg(allow_hyphen_values = true)]
    predicate: String,
    /// The RON file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// All input symbols, in order [default: those of the predicate]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    symbols: Vec<String>,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let (wanted, symbols) = read_predicate(args)?;
    let symbols: Vec<_> = symbols.iter().map(String::as_str).collect();
    let text = |predicate: &Predicate| predicate::text(predicate, &symbols);
    let mut synthesis = synthesise(&wanted, &symbols).map_err(|error| match error {
        SynthesisError::NotInterval { comparison, reason } => {
            anyhow!("not an interval predicate: `{}` {reason}", text(&comparison))
        }
        other => other.into(),
    })?;
    if let Some(stem) = args.output.file_stem() {
        synthesis.protocol.name = stem.to_string_lossy().into();
    }
    let mut comments = vec![
        format!("An immediate observation protocol for `{}`.", text(&wanted)),
        "The construction is from Blondin and Ladouceur, \"Population Protocols with Unordered Data\".".into(),
    ];
    if synthesis.parts.len() > 1 {
        comments.extend((1..).zip(&synthesis.parts).map(|(number, part)| {
            format!("The fields *_{number} and the rules {number}.* decide `{}`.", text(part))
        }));
    }
    save_protocol(&synthesis.protocol, &comments, &args.output, session)
}

fn read_predicate(args: &Args) -> Result<(Predicate, Vec<String>)> {
    let symbols: Vec<_> = args.symbols.iter().map(|symbol| symbol.trim().to_owned()).collect();
    if symbols.iter().any(String::is_empty) || !symbols.iter().all_unique() {
        bail!("--symbols has an empty or a repeated name");
    }
    let (wanted, symbols) = parse_argument("the predicate", &args.predicate, |text| {
        if symbols.is_empty() {
            return predicate::parse_open(text);
        }
        Ok((predicate::parse(text, &symbols)?, symbols))
    })?;
    if symbols.is_empty() {
        bail!("the predicate counts no input symbol: name them with --symbols");
    }
    Ok((wanted, symbols))
}
