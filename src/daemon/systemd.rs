//! Readiness and the watchdog. Without systemd none of this does anything.

use std::convert::Infallible;
use std::time::Duration;

use sd_notify::NotifyState;
use tracing::{error, warn};

use crate::engine::Handle;

/// A large array of events, or a short lock on the database, may take longer than one period.
const PERIODS_FOR_A_STEP: u32 = 4;
/// Each request for time asks for this much, and the next comes well before that is up.
const MORE_TIME: Duration = Duration::from_secs(60);

/// Keeps the start from timing out, for as long as this is awaited.
pub async fn ask_for_time(doing: &str) -> Infallible {
    loop {
        let more = NotifyState::ExtendTimeoutUsec(MORE_TIME.as_micros() as u32);
        tell(&[more, NotifyState::Status(doing)]);
        tokio::time::sleep(MORE_TIME / 6).await;
    }
}

/// Reports the daemon ready once its fleets are loaded and it has tried its broker. A broker that
/// is down is no reason to fail the start or to starve the watchdog: a restart would not bring it back.
pub async fn supervise(engine: &Handle) -> Infallible {
    engine.tried_to_go_online().await;
    tell(&[NotifyState::Ready]);
    let Some(limit) = sd_notify::watchdog_enabled() else { return std::future::pending().await };
    loop {
        let problem = engine.health().problem;
        let status = NotifyState::Status(problem.as_deref().unwrap_or("online"));
        match engine.fleet_stuck_for(limit * PERIODS_FOR_A_STEP) {
            None => tell(&[NotifyState::Watchdog, status]),
            Some(fleet) => error!(%fleet, "the fleet does not answer; leaving it to the watchdog"),
        }
        tokio::time::sleep(limit / 3).await;
    }
}

pub fn tell_stopping() {
    tell(&[NotifyState::Stopping]);
}

fn tell(state: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(state) {
        warn!("cannot reach systemd: {error}");
    }
}
