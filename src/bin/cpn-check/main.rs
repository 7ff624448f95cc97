//! The command line: arguments in, one answer and an exit code out.

mod arguments;
mod commands;
mod counterexample;
mod overlap;
mod render;
mod session;
mod shard;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::Common;
use crate::commands::Command;
use crate::session::Session;

const AFTER_HELP: &str = "\
Examples:
  cpn-check examples majority -o majority.ron
  cpn-check basis majority.ron
  cpn-check verify majority.ron --agents 6
  cpn-check prove majority.ron

Exit codes: 0 holds or done, 1 counterexample, 2 bad usage or input, 3 no answer.";

/// Verifier for Petri nets and population protocols with unordered data
#[derive(Parser)]
#[command(name = "cpn-check", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    cpn_batch::end_with_batch();
    let cli = Cli::parse();
    let session = Session::new(cli.common);
    let outcome = session.start().and_then(|()| cli.command.run(&session));
    ExitCode::from(session.finish(outcome) as u8)
}
