//! `esfmu package`.

#[derive(clap::Args)]
pub struct Args {}

pub fn execute(_: &Args) -> anyhow::Result<()> {
    anyhow::bail!("this command is not written yet")
}
