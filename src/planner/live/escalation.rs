//! Makes a task weigh more the longer it waits, so that newer work cannot starve it.

use crate::model::{Objective, limits};
use crate::planner::Planner;
use crate::planner::index::TaskIx;
use crate::planner::instance::share;
use crate::planner::params::escalation::{GROWTH, MOST_WAITS};

impl Planner {
    /// Brings the weight of every task up to date. The routes must be evaluated again afterwards.
    pub(super) fn escalate(&mut self) {
        let tasks = || self.instance.live_tasks();
        // A task that no route can take must not set the scale for those that wait their turn.
        let routed = tasks().filter(|&task| !self.solution.unserved.contains(task));
        let greatest = routed.map(|task| self.growth(task)).fold(1.0, f64::max);
        if greatest == 1.0 && self.solution.weights.escalation == 1.0 {
            return;
        }
        self.solution.weights.escalation = greatest;
        for task in tasks().collect::<Vec<_>>() {
            if self.reweigh(task)
                && let Some(route) = self.solution.server(&self.instance, task)
            {
                self.changes.note_changed(route);
                self.changes.wake(route);
            }
        }
    }

    /// Weighs a task that has just been added, and is in no route.
    pub(in crate::planner) fn escalate_task(&mut self, task: TaskIx) {
        let called_at = self.instance.tasks[task].progress.called_at;
        let called_at = called_at.map(|time| time.since(self.instance.epoch));
        self.changes.latest_call =
            called_at.into_iter().chain(self.changes.latest_call).reduce(f64::max);
        self.reweigh(task);
    }

    /// An urgent task keeps pace with the most escalated one, by the share of its priority. So a
    /// backlog of routine work, however old, never gains on a task of priority 100.
    fn reweigh(&mut self, task: TaskIx) -> bool {
        let priority = f64::from(self.instance.tasks[task].priority);
        // More weight would only make an optional task dearer to serve.
        let is_optional = self.instance.tasks[task].forfeit.is_some();
        let greatest = if is_optional { 1.0 } else { self.solution.weights.escalation };
        let pace = if priority > 0.0 {
            greatest.powf(priority / f64::from(limits::PRIORITY))
        } else {
            1.0
        };
        let urgency = (1.0 + priority) * self.growth(task).min(greatest).max(pace) - 1.0;
        let urgency = (urgency * share(&self.instance.tasks[task].definition)) as f32;
        let changed = self.instance.nodes[self.instance.tasks[task].stop].urgency != urgency;
        if changed {
            self.instance.set_urgency(task, urgency);
        }
        changed
    }

    /// Only newer work can starve a task, so its wait counts up to the latest call. A plan that
    /// gets no new work stays as it is.
    fn growth(&self, task: TaskIx) -> f64 {
        let (instance, period) = (&self.instance, self.settings.escalate_after);
        let task = &instance.tasks[task];
        let escalates =
            matches!(self.settings.objective, Objective::Balanced | Objective::Response);
        let (Some(called_at), Some(latest)) = (task.progress.called_at, self.changes.latest_call)
        else {
            return 1.0;
        };
        let since = called_at.since(instance.epoch).max(instance.nodes[task.stop].opens);
        let waited = latest.min(instance.now + 1.0) - since;
        if waited < period
            || period == 0.0
            || !escalates
            || task.is_started()
            || task.forfeit.is_some()
        {
            return 1.0;
        }
        1.0 + GROWTH * (waited / period).floor().min(MOST_WAITS).powi(2)
    }
}
