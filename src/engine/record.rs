//! Tells the operator what a fleet did: in the counters, and in the log as a story and as facts.

mod facts;

use std::time::Duration;

use tracing::{Level, info, warn};

use super::counters::Counters;
use crate::fleet::{Fleet, Outcome, Status};
use crate::model::Id;

/// The targets of the two kinds of line, by which the log chooses between them.
pub const FACTS: &str = facts::TARGET;
pub const STORY: &str = "rallyd::story";

/// How many lines of each kind one step may write, unless the level is debug.
const LINES: usize = 12;

/// `waited` is the time since the oldest event of the batch arrived.
pub fn outcome(
    id: &Id,
    fleet: &Fleet,
    outcome: &Outcome,
    waited: Option<Duration>,
    counters: &Counters,
) {
    let counts = [Status::Accepted, Status::Duplicate, Status::Rejected].map(|status| {
        let count = outcome.answers.iter().filter(|it| it.receipt.status == status).count();
        counters.count_events(Some(id), name(status), count as u64);
        count
    });
    let lines = if tracing::enabled!(Level::DEBUG) { usize::MAX } else { LINES };
    if tracing::enabled!(target: STORY, Level::WARN) {
        for line in fleet.story(outcome, lines) {
            match line.is_warning {
                true => warn!(target: STORY, fleet = %id, "{}", line.text),
                false => info!(target: STORY, fleet = %id, "{}", line.text),
            }
        }
    }
    facts::write(id, outcome, waited, counts, lines);
}

pub fn millis(time: Duration) -> f64 {
    rounded(time.as_secs_f64() * 1e3)
}

fn name(status: Status) -> &'static str {
    match status {
        Status::Accepted => "accepted",
        Status::Duplicate => "duplicate",
        Status::Rejected => "rejected",
    }
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
