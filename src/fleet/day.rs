//! An agent's working day: what counts against its limits, and when they start afresh.

use std::sync::Arc;

use super::Fleet;
use super::state::LiveAgent;
use crate::model::{Id, Time};
use crate::planner::Spent;

/// An agent with no `shift_end` has a new day once it has had no work for this long.
const REST_SECONDS: f64 = 8.0 * 3600.0;

impl Fleet {
    /// Counts tasks and stops that have left the agent's route.
    pub(super) fn count_work(&mut self, id: &Id, tasks: u32, stops: u32, at: Time) {
        self.change_agent(id, |agent| {
            if agent.note_work(at, at) {
                let spent = &mut agent.state.progress.spent;
                spent.tasks = spent.tasks.saturating_add(tasks);
                spent.stops = spent.stops.saturating_add(stops);
            }
        });
        self.pending.write_agents.insert(id.clone());
    }

    /// A task with so many stops was not done after all.
    pub(super) fn discount_work(&mut self, id: &Id, stops: u32, closed_at: Option<Time>) {
        self.change_progress(id, |progress| {
            let spent = &mut progress.spent;
            if spent.departed_at <= closed_at {
                spent.tasks = spent.tasks.saturating_sub(stops.min(1));
                spent.stops = spent.stops.saturating_sub(stops);
            }
        });
    }

    /// Starts a new day, if the agent has rested.
    pub(super) fn wake_if_rested(&mut self, id: &Id) {
        let now = self.now;
        if self.agents.get(id).and_then(LiveAgent::rested_at).is_some_and(|rested| rested <= now) {
            self.change_agent(id, |agent| {
                agent.start_afresh();
                // For a new definition, the planner looks again at all that is unassigned.
                agent.definition = Arc::new((*agent.definition).clone());
            });
            self.pending.write_agents.insert(id.clone());
        }
    }
}

impl LiveAgent {
    /// It was at work from `since` until `at`. Tells whether that belongs to this day.
    pub(super) fn note_work(&mut self, since: Time, at: Time) -> bool {
        let counts = self.is_in_shift(at);
        if counts {
            let since = since.max(self.definition.shift_start.unwrap_or_default());
            self.state.progress.spent.departed_at.get_or_insert(since);
            self.state.worked_at = self.state.worked_at.max(Some(at));
        }
        counts
    }

    /// Only a day that has begun has travel time. A shift that recharges begins with the whole range.
    pub(super) fn count_travel(&mut self, (distance, seconds): (f64, f64), at: Time) {
        let (is_in_shift, progress) = (self.is_in_shift(at), &mut self.state.progress);
        if is_in_shift || !self.definition.recharge {
            progress.driven += distance;
        }
        if is_in_shift && progress.spent.departed_at.is_some() {
            progress.spent.travel_time += seconds;
        }
    }

    /// Takes in a `shift_start` that has replaced this one. One that is no later than the
    /// departure only corrects the same day.
    pub(super) fn follow_shift(&mut self, earlier: Option<Time>) {
        if self.definition.shift_start > earlier.max(self.state.progress.spent.departed_at) {
            self.start_afresh();
        }
    }

    /// When it must have finished, by its shift or its `max_duration`.
    pub(super) fn day_end(&self) -> Option<Time> {
        let day = self.state.progress.spent.departed_at.zip(self.definition.max_duration);
        let longest = day.map(|(departed_at, longest)| departed_at.plus(longest));
        longest.into_iter().chain(self.definition.shift_end).min()
    }

    /// Whether it may still stop for a task.
    pub(super) fn has_tasks_left(&self) -> bool {
        let spent = &self.state.progress.spent;
        self.definition.max_tasks.is_none_or(|most| spent.tasks < most)
            && self.definition.max_stops.is_none_or(|most| spent.stops < most)
    }

    /// When a new day begins, if that changes what it may do.
    pub(super) fn new_day_due(&self) -> Option<Time> {
        let agent = &self.definition;
        let has_limit = agent.recharge
            || agent.max_duration.or(agent.max_travel_time).is_some()
            || agent.max_tasks.or(agent.max_stops).is_some();
        self.rested_at().filter(|_| has_limit)
    }

    fn rested_at(&self) -> Option<Time> {
        let can_rest = self.definition.shift_end.is_none() && self.started.is_empty();
        Some(self.state.worked_at.filter(|_| can_rest)?.plus(REST_SECONDS))
    }

    /// What comes before the shift belongs to the day before, such as the drive home.
    fn is_in_shift(&self, at: Time) -> bool {
        self.definition.shift_start.is_none_or(|start| start <= at)
    }

    fn start_afresh(&mut self) {
        (self.state.progress.spent, self.state.worked_at) = (Spent::default(), None);
        if self.definition.recharge {
            self.state.progress.driven = 0.0;
        }
    }
}
