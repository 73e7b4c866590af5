//! What time alone does to a fleet: commitments, silence, alerts, sliding ETAs and throttles.

use std::collections::{BTreeSet, HashMap};

use super::Fleet;
use super::alerts::Subject;
use super::state::LiveAgent;
use crate::model::{Route, Time};
use crate::planner::Availability;

/// A clock that goes back by less than this is held still instead.
const CLOCK_JITTER_SECONDS: f64 = 1.0;
/// Times are given to the second, so a look any sooner would see no change.
const LOOK_SECONDS: f64 = 1.0;

#[derive(Clone, Default)]
pub struct Timers {
    queue: BTreeSet<(Time, Subject)>,
    by_subject: HashMap<Subject, Time>,
    pub summary: Throttle,
    pub positions: Throttle,
}

/// Work that is done at once if it has rested long enough, and else when it has.
#[derive(Clone, Default)]
pub struct Throttle {
    wanted: bool,
    rested_at: Time,
}

impl Throttle {
    pub fn request(&mut self) {
        self.wanted = true;
    }

    pub fn is_due(&self, now: Time) -> bool {
        self.due().is_some_and(|due| due <= now)
    }

    pub fn rest_until(&mut self, rested_at: Time) {
        *self = Self { wanted: false, rested_at };
    }

    pub fn due(&self) -> Option<Time> {
        self.wanted.then_some(self.rested_at)
    }
}

impl Timers {
    pub fn next(&self) -> Option<Time> {
        let first = self.queue.first().map(|(due, _)| *due);
        [first, self.summary.due(), self.positions.due()].into_iter().flatten().min()
    }

    /// Replaces the one timer of an agent or an unassigned task.
    pub fn wake(&mut self, subject: Subject, due: Option<Time>) {
        if let Some(old) = self.by_subject.remove(&subject) {
            self.queue.remove(&(old, subject.clone()));
        }
        if let Some(due) = due {
            self.by_subject.insert(subject.clone(), due);
            self.queue.insert((due, subject));
        }
    }

    fn pop_due(&mut self, now: Time) -> Option<Subject> {
        let (_, subject) = self.queue.first().filter(|(due, _)| *due <= now)?.clone();
        self.wake(subject.clone(), None);
        Some(subject)
    }
}

impl Fleet {
    pub(super) fn set_clock(&mut self, now: Time) {
        if self.now.since(now) <= CLOCK_JITTER_SECONDS {
            self.now = self.now.max(now);
            return;
        }
        // Nothing may wait for a moment that only the wrong clock had reached.
        self.now = now;
        self.timers.summary.rested_at = now;
        self.timers.positions.rested_at = now;
        self.standby.arranging.rest_until(now);
        self.standby.request();
        self.listening_since = now;
        self.pending.loose.extend(self.unassigned.keys().cloned());
        for id in self.agents.keys().cloned().collect::<Vec<_>>() {
            self.change_agent(&id, |agent| agent.forget_the_future(now));
        }
    }

    pub(super) fn run_timers(&mut self) {
        while let Some(subject) = self.timers.pop_due(self.now) {
            let id = match subject {
                Subject::Agent(id) => id,
                Subject::Task(id) => {
                    self.pending.loose.insert(id);
                    continue;
                }
            };
            let Some(agent) = self.agents.get(&id) else { continue };
            let dues = [self.commit_due(agent), self.silence_due(agent), self.away_due(agent)];
            let [commit, silent, away] = dues.map(|due| due.is_some_and(|due| due <= self.now));
            if commit {
                self.commit(&id);
            }
            if silent {
                self.fall_silent(&id);
            }
            if away {
                self.go_away(&id);
            }
            self.wake_if_rested(&id);
            self.planner.reconsider(&id);
            self.pending.review.insert(id);
        }
    }

    /// `route` is the agent's route as of now. Nothing about it can change for `quiet` seconds.
    pub(super) fn set_timer(&mut self, route: &Route, quiet: f64) {
        let Some(agent) = self.agents.get(&route.agent) else { return };
        let slides = !route.stops.is_empty() && !self.is_at_post(agent);
        let alerts = [self.acknowledgement_due(agent), self.overrun_due(agent).map(|(due, _)| due)];
        let dues = [
            slides.then(|| self.now.plus(quiet.max(0.0) + LOOK_SECONDS)),
            self.commit_due(agent),
            self.silence_due(agent),
            self.away_due(agent),
            agent.new_day_due(),
        ];
        let others = alerts
            .into_iter()
            .chain([self.standby_due(agent)])
            .flatten()
            .filter(|&due| due > self.now);
        self.timers.wake(
            Subject::Agent(route.agent.clone()),
            dues.into_iter().flatten().chain(others).min(),
        );
    }

    fn away_due(&self, agent: &LiveAgent) -> Option<Time> {
        let is_in_grace = agent.state.progress.availability == Availability::Offline;
        Some(agent.state.offline_since.filter(|_| is_in_grace)?.plus(self.settings.offline_grace))
    }
}

impl LiveAgent {
    pub(super) fn forget_the_future(&mut self, now: Time) {
        let state = &mut self.state;
        let times = [
            Some(&mut state.added_at),
            Some(&mut state.last_seen),
            state.offline_since.as_mut(),
            state.placed_at.as_mut(),
            state.progress.serving_since.as_mut(),
            state.progress.spent.departed_at.as_mut(),
            state.worked_at.as_mut(),
            state.next.as_mut().map(|(_, since)| since),
            state.unacknowledged.as_mut().map(|wanted| &mut wanted.since),
            state.fix.as_mut().map(|fix| &mut fix.at),
        ];
        times.into_iter().flatten().for_each(|time| *time = now.min(*time));
    }
}
