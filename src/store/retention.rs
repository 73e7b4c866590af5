//! How long the past is kept, and the task that forgets the rest a slice at a time.

use std::str::FromStr;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::Deserialize;
use tracing::warn;

use super::{Store, is_damage};
use crate::model::Time;

/// The events of one transaction, which is the most that a fleet's commit waits for.
const SLICE: u64 = 256;
const LARGEST_SLICE: u64 = 8192;
const LONGEST_PAUSE: f64 = 60.0;
const DAY: f64 = 86_400.0;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Retention {
    seconds: f64,
}

/// As long as an outside broker queues events for a daemon that is down.
impl Default for Retention {
    fn default() -> Self {
        Self { seconds: 30.0 * DAY }
    }
}

impl FromStr for Retention {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = |(unit, seconds): (char, f64)| {
            Some(f64::from(text.strip_suffix(unit)?.parse::<u32>().ok()?) * seconds)
        };
        let units = [('s', 1.0), ('m', 60.0), ('h', 3600.0), ('d', DAY)];
        match units.into_iter().find_map(read) {
            Some(seconds) if seconds > 0.0 => Ok(Self { seconds }),
            _ if text == "forever" => Ok(Self { seconds: f64::INFINITY }),
            _ => Err("give a whole number above 0 with s, m, h or d, as in 30d, or forever"),
        }
    }
}

impl TryFrom<String> for Retention {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl Retention {
    /// Ends only if the database is damaged.
    pub async fn enforce(self, store: &Store) -> Result<()> {
        let (began, mut horizon) = (Instant::now(), Horizon::new(self));
        loop {
            let before = horizon.at(Time::now(), began.elapsed().as_secs_f64());
            match forget(store, before).await {
                Err(error) if is_damage(&error) => return Err(error),
                Err(error) => warn!("old events are kept for now: {error:#}"),
                Ok(()) => {}
            }
            let pause = (self.seconds / 4.0).min(LONGEST_PAUSE);
            tokio::time::sleep(Duration::from_secs_f64(pause)).await;
        }
    }
}

async fn forget(store: &Store, horizon: Time) -> Result<()> {
    let mut recorded = store.events_so_far().await;
    loop {
        // A slice grows by what came in since the last, so that a flood does not outrun it.
        let earlier = std::mem::replace(&mut recorded, store.events_so_far().await);
        let limit = (SLICE + recorded.saturating_sub(earlier)).min(LARGEST_SLICE);
        let began = Instant::now();
        if !store.forget(horizon, Time::now(), limit as u32).await? {
            return Ok(());
        }
        // This leaves the database to the fleets for at least half of the time.
        tokio::time::sleep(began.elapsed()).await;
    }
}

/// The moment before which all may go. A clock that leaps ahead is believed only a whole retention
/// later, or it would wipe out the ids of events that are still being repeated.
struct Horizon {
    retention: f64,
    period_began: f64,
    /// The least that the clock was ahead of the uptime, in the last period and in this one.
    least_leads: [f64; 2],
}

impl Horizon {
    fn new(retention: Retention) -> Self {
        Self { retention: retention.seconds, period_began: 0.0, least_leads: [f64::INFINITY; 2] }
    }

    fn at(&mut self, clock: Time, uptime: f64) -> Time {
        let [last, this] = &mut self.least_leads;
        if uptime - self.period_began >= self.retention {
            (self.period_began, *last, *this) = (uptime, *this, f64::INFINITY);
        }
        *this = this.min(clock.unix() - uptime);
        Time::from_unix(uptime + last.min(*this) - self.retention)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_retention_needs_its_unit() {
        let seconds = |text: &str| text.parse().ok().map(|kept: Retention| kept.seconds);
        let good = ["90s", "5m", "2h", "30d", "forever"].map(seconds);
        assert_eq!(good, [90.0, 300.0, 7200.0, 2_592_000.0, f64::INFINITY].map(Some));
        assert_eq!(["30", "0d", "-1d", "1.5h", "d", "", "1é"].map(seconds), [None; 7]);
    }

    #[test]
    fn a_leap_of_the_clock_forgets_nothing_early_and_is_believed_in_the_end() {
        let mut horizon = Horizon::new("100s".parse().unwrap());
        let mut at = |lead: f64, uptime| horizon.at(Time::from_unix(lead + uptime), uptime).unix();
        assert_eq!(at(1000.0, 0.0), 900.0);
        assert_eq!([at(9000.0, 50.0), at(9000.0, 100.0)], [950.0, 1000.0]);
        assert_eq!(at(9000.0, 200.0), 9100.0);
        assert_eq!([at(500.0, 210.0), at(9000.0, 220.0)], [610.0, 620.0]);
    }

    #[test]
    fn forever_forgets_nothing() {
        assert_eq!(Horizon::new("forever".parse().unwrap()).at(Time::now(), 1e9).unix(), 0.0);
    }
}
