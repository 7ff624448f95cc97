//! `man`: manual pages, made from the same text as `--help`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_mangen::Man;
use serde_json::json;

use crate::Cli;
use crate::session::{Session, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cpn-check man | man -l -
  cpn-check man -o ~/.local/share/man/man1")]
pub(crate) struct Args {
    /// Write the main page and one for each command into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, session: &Session) -> Result<Status> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let Some(folder) = &args.output else {
        let mut page = Vec::new();
        manual(&cli).render(&mut page)?;
        let json = || json!({"text": String::from_utf8_lossy(&page)});
        return session.answer(Status::Holds, json, |out| out.write_all(&page));
    };
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    let mut paths = Vec::new();
    for page in std::iter::once(&cli).chain(cli.get_subcommands()).map(manual) {
        let path = folder.join(page.get_filename());
        session.write_file(&path, |out| Ok(page.render(out)?))?;
        paths.push(path);
    }
    session.answer_written(paths.iter().map(PathBuf::as_path))
}

fn manual(command: &clap::Command) -> Man {
    Man::new(command.clone()).source(concat!("cpn-check ", env!("CARGO_PKG_VERSION")))
}
