//! `certify`.

use anyhow::{Result, bail};

use crate::session::{Session, Status};

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: &Args, _session: &Session) -> Result<Status> {
    bail!("`certify` is not available yet")
}
