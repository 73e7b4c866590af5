//! What time alone does to a fleet: commitments, the end of a grace, sliding ETAs and throttles.

use std::collections::{BTreeSet, HashMap};

use super::Fleet;
use super::state::LiveAgent;
use crate::model::{Action, Id, Route, Time};
use crate::planner::Availability;

/// A clock that goes back by less than this is held still instead.
const CLOCK_JITTER_SECONDS: f64 = 1.0;
/// Sliding times are looked at no more often than this, unless the margin is smaller.
const LEAST_LOOK_SECONDS: f64 = 5.0;

#[derive(Clone, Default)]
pub struct Timers {
    queue: BTreeSet<(Time, Id)>,
    by_agent: HashMap<Id, Time>,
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

    fn due(&self) -> Option<Time> {
        self.wanted.then_some(self.rested_at)
    }
}

impl Timers {
    pub fn next(&self) -> Option<Time> {
        let agent = self.queue.first().map(|(due, _)| *due);
        [agent, self.summary.due(), self.positions.due()].into_iter().flatten().min()
    }

    /// Replaces the agent's one timer.
    pub fn wake(&mut self, agent: &Id, due: Option<Time>) {
        if let Some(old) = self.by_agent.remove(agent) {
            self.queue.remove(&(old, agent.clone()));
        }
        if let Some(due) = due {
            self.by_agent.insert(agent.clone(), due);
            self.queue.insert((due, agent.clone()));
        }
    }

    fn pop_due(&mut self, now: Time) -> Option<Id> {
        let (_, agent) = self.queue.first().filter(|(due, _)| *due <= now)?.clone();
        self.wake(&agent, None);
        Some(agent)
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
        for id in self.agents.keys().cloned().collect::<Vec<_>>() {
            self.change_agent(&id, |agent| agent.forget_the_future(now));
        }
    }

    pub(super) fn wake_agents(&mut self) {
        while let Some(id) = self.timers.pop_due(self.now) {
            let Some(agent) = self.agents.get(&id) else { continue };
            let is_due = |due: Option<Time>| due.is_some_and(|due| due <= self.now);
            let (commit, away) = (is_due(self.commit_due(agent)), is_due(self.away_due(agent)));
            if commit {
                self.change_agent(&id, |agent| {
                    agent.state.progress.committed = agent.state.next.clone().map(|(next, _)| next);
                });
            }
            if away {
                self.go_away(&id);
            }
            self.pending.review.insert(id);
        }
    }

    /// `route` is the agent's route as of now, whose times have slid by `drift` since it was issued.
    pub(super) fn set_timer(&mut self, route: &Route, drift: f64) {
        let Some(agent) = self.agents.get(&route.agent) else { return };
        // Times slide by at most a second a second, so nothing can happen sooner than this.
        let margin = self.settings.eta_margin;
        let quiet = (margin - drift).min(self.slack(agent, route));
        let look = (!route.stops.is_empty())
            .then(|| self.now.plus(quiet.max(LEAST_LOOK_SECONDS.min(margin)) + 1.0));
        let due = [look, self.commit_due(agent), self.away_due(agent)].into_iter().flatten().min();
        self.timers.wake(&route.agent, due);
    }

    /// The least delay that could break a window or the shift.
    fn slack(&self, agent: &LiveAgent, route: &Route) -> f64 {
        let windows = route.stops.iter().filter(|stop| !stop.started).filter_map(|stop| {
            let task = &self.tasks.get(stop.task.as_ref()?)?.definition;
            let closes = match stop.action {
                Action::Dropoff => task.dropoff.as_ref()?.not_after,
                _ => task.not_after,
            };
            Some(closes?.since(stop.eta))
        });
        let shift = agent.definition.shift_end.map(|end| end.since(self.now) - route.duration);
        windows.chain(shift).filter(|&slack| slack > -1.0).fold(f64::INFINITY, f64::min)
    }

    fn commit_due(&self, agent: &LiveAgent) -> Option<Time> {
        let (_, since) =
            agent.state.next.as_ref().filter(|_| agent.state.progress.committed.is_none())?;
        Some(since.plus(self.settings.commit_after))
    }

    fn away_due(&self, agent: &LiveAgent) -> Option<Time> {
        let silent = agent.state.progress.availability == Availability::Silent;
        Some(agent.state.offline_since.filter(|_| silent)?.plus(self.settings.offline_grace))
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
            state.next.as_mut().map(|(_, since)| since),
        ];
        times.into_iter().flatten().for_each(|time| *time = now.min(*time));
    }
}
