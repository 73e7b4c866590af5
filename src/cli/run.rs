//! `rallyd run`.

use std::process::ExitCode;

pub use crate::daemon::config::Flags as Args;
use crate::daemon::{Daemon, log, stop_signal};

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let config = args.load()?;
    log::start(config.log_level, config.log_format);
    crate::daemon::block_on(async {
        let mut stop = std::pin::pin!(stop_signal()?);
        let Some(daemon) = Daemon::start_unless(config, &mut stop).await? else { return Ok(()) };
        daemon.run_until(stop).await
    })?;
    Ok(ExitCode::SUCCESS)
}
