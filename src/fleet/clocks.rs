//! Tells a device whose clock is wrong from a report that was held up on its way.

use serde::{Deserialize, Serialize};

use super::alerts::Subject;
use super::reports::Report;
use super::state::LiveTask;
use super::{AlertKind, Fleet};
use crate::formats::figures::span;
use crate::model::{Id, Time};

/// A clock that is off by no more than this raises no alert.
const TOLERATED_SECONDS: f64 = 120.0;
/// No report is held up for longer than this.
pub const LONGEST_DELAY_SECONDS: f64 = 7.0 * 86_400.0;
/// Reports in whole seconds from a right clock come up to this much late.
const PROMPT_SECONDS: f64 = 2.0;

/// How far an agent's reports have been dated behind their arrival.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    /// Seconds; negative if they are dated ahead.
    lag: f64,
    since: Time,
    /// It is the clock, and no delay.
    is_off: bool,
}

impl Clock {
    /// What a report that is dated `at` and arrives `now` shows, after what earlier ones showed.
    pub fn read(earlier: Option<Self>, at: Time, now: Time) -> Option<Self> {
        let lag = now.since(at);
        let fresh = Self { lag, since: now, is_off: !(0.0..=LONGEST_DELAY_SECONDS).contains(&lag) };
        let Some(earlier) = earlier.filter(|_| !fresh.is_off && lag > PROMPT_SECONDS) else {
            return Some(fresh).filter(|_| lag.abs() > PROMPT_SECONDS);
        };
        // A backlog comes all at once, so its lag shrinks. A slow clock's stays as time passes.
        let (change, elapsed) = ((lag - earlier.lag).abs(), now.since(earlier.since));
        let is_steady = elapsed > 0.0 && change <= (elapsed / 4.0).min(TOLERATED_SECONDS / 10.0);
        Some(match () {
            () if earlier.is_wrong()
                && earlier.lag > 0.0
                && lag >= earlier.lag - TOLERATED_SECONDS =>
            {
                earlier
            }
            () if is_steady => Self { is_off: true, ..earlier },
            () if change <= PROMPT_SECONDS => earlier,
            () => fresh,
        })
    }

    /// Whether the time of a report of work means less than its arrival.
    pub fn is_off(&self) -> bool {
        self.is_off
    }

    /// Whether it is off by enough to matter to anybody, and to put positions out of date.
    pub fn is_wrong(&self) -> bool {
        self.is_off && self.lag.abs() > TOLERATED_SECONDS
    }
}

impl Fleet {
    /// Keeps what a dated report has shown of the agent's clock.
    pub(super) fn note_clock(&mut self, id: &Id, clock: Option<Clock>, at: Time) {
        let Some(agent) = self.agents.get_mut(id) else { return };
        agent.state.clock = clock;
        let subject = Subject::Agent(id.clone());
        let Some(Clock { lag, .. }) = clock.filter(Clock::is_wrong) else {
            if self.now.since(at) <= TOLERATED_SECONDS {
                self.clear(AlertKind::BadClock, &subject);
            }
            return;
        };
        let fault = match lag {
            ..-1e10 => "far ahead; does it give milliseconds for seconds?".to_owned(),
            ..0.0 => format!("{} ahead", span(-lag)),
            _ => format!("{} behind", span(lag)),
        };
        self.warn(format!("`at` is {at}, so the report counts as of its arrival: the clock of agent {id:?} is {fault}"));
        if self.alerts.get(AlertKind::BadClock, &subject).is_none() {
            self.raise(AlertKind::BadClock, subject, None, format!("its clock is {fault}"));
        }
    }

    /// Whether the report is dated before the task was there, and so cannot be about it.
    pub(super) fn predates(&self, task: &LiveTask, report: Report) -> bool {
        let opened = task.state.reopened_at.unwrap_or(task.called_at());
        let opened = if report.at == report.at.floor() { opened.floor() } else { opened };
        report.dated && report.at < opened && opened <= self.now
    }

    /// Says why a report that predates its task is passed over, or only doubted.
    pub(super) fn warn_of_date(&mut self, task: &Id, report: Report, consequence: &str) -> String {
        let words = format!(
            "the report of agent {:?} is dated {}, before task {task:?} was added, {consequence}; \
             is its clock wrong?",
            report.agent, report.at
        );
        self.warn(words.clone());
        words
    }
}
