//! Decides which optional tasks are worth their cost.

use super::Worker;
use crate::planner::index::TaskIx;

impl Worker<'_> {
    /// The most that is paid to serve a task, unless any price will do. It stands for its followers too.
    pub(super) fn worth_of(&self, task: TaskIx) -> Option<f64> {
        let (instance, own) = (self.instance, self.solution.forfeit(self.instance, task)?);
        let followers = match instance.tasks[task].progress.links.is_awaited {
            true => instance.followers(&instance.tasks[task].definition.id),
            false => &[],
        };
        let theirs = followers.iter().map(|&follower| self.solution.forfeit(instance, follower));
        Some(self.daring * (own + theirs.sum::<Option<f64>>()?))
    }

    /// Covers an optional task if that pays, with all that it covers besides.
    pub(super) fn cover_if_worthwhile(&mut self, task: TaskIx, worth: f64) -> bool {
        let (checkpoint, before) = (self.solution.checkpoint(), self.solution.value());
        let allowance = std::mem::replace(&mut self.allowance, f64::MAX);
        let is_covered = self.cover(task);
        self.allowance = allowance;
        self.solution.sync_coverage(self.instance);
        let is_kept = is_covered && self.solution.value() - before < worth - worth / self.daring;
        if is_covered && !is_kept {
            self.solution.rollback(self.instance, &checkpoint);
        }
        is_kept
    }

    /// Takes out each optional task at an active stop that costs more than it is worth.
    pub(super) fn drop_unprofitable(&mut self) {
        let instance = self.instance;
        for at in (0..self.active.len()).rev() {
            let task = instance
                .task_at(self.active[at])
                .filter(|&it| instance.tasks[it].forfeit.is_some());
            let place =
                task.and_then(|task| self.solution.place(self.solution.stop_of(instance, task)?));
            let Some((task, (route, position))) = task.zip(place) else { continue };
            if position < self.first_open(route) || !self.may_change(route) {
                continue;
            }
            let (before, missing) = (self.solution.value(), self.solution.missing);
            let (checkpoint, added) = self.attempt(route, |worker| {
                worker.solution.remove_task(instance, task);
                worker.solution.refresh(instance);
                worker.drop_needless_reloads(route);
            });
            self.solution.sync_coverage(instance);
            if added.is_none()
                || self.solution.missing != missing
                || self.solution.value() >= before
            {
                self.solution.rollback(instance, &checkpoint);
                self.solution.sync_coverage(instance);
            }
        }
    }
}
