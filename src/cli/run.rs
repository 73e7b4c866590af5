//! `rallyd run`.

use std::process::ExitCode;

pub use crate::daemon::config::Flags as Args;
use crate::daemon::{Daemon, log, stop_signal};

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let config = args.load()?;
    log::start(config.log_level, config.log_format);
    crate::daemon::block_on(async {
        let stop = stop_signal()?;
        Daemon::start(config).await?.run_until(stop).await
    })?;
    Ok(ExitCode::SUCCESS)
}
