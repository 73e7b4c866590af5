//! Decides which optional tasks are worth their cost.

use std::ops::Range;

use smallvec::SmallVec;

use super::Worker;
use crate::model::Objective;
use crate::planner::index::{RouteIx, TaskIx};
use crate::planner::params::NO_WAY;
use crate::planner::params::optional::{DARING_SHARE, MOST_DARING, SWEEP};

impl Worker<'_> {
    /// Under `makespan` the search's prices say little of what a task is worth, so it tries all sorts.
    pub(super) fn sweeps_values(&self) -> bool {
        self.instance.uses.forfeits && self.solution.weights.objective == Objective::Makespan
    }

    pub(super) fn draw_daring(&mut self) -> f64 {
        if self.sweeps_values() && self.rng.bool() {
            MOST_DARING.powf(SWEEP * (2.0 * self.rng.f64() - 1.0))
        } else if self.instance.uses.forfeits && self.rng.f64() < DARING_SHARE {
            MOST_DARING.powf(self.rng.f64())
        } else {
            1.0
        }
    }

    /// The most that is paid to serve a task, unless any price will do. In half of the iterations,
    /// and whenever the search dares, it stands for its followers too.
    pub(super) fn worth_of(&mut self, task: TaskIx) -> Option<f64> {
        let (instance, own) = (self.instance, self.solution.forfeit(self.instance, task)?);
        let leads = instance.tasks[task].progress.links.is_awaited
            && (self.daring > 1.0 || (self.is_iterating && self.rng.bool()));
        let followers =
            if leads { instance.followers(&instance.tasks[task].definition.id) } else { &[] };
        let theirs = followers.iter().map(|&follower| self.solution.forfeit(instance, follower));
        Some(self.daring * (own + theirs.sum::<Option<f64>>()?))
    }

    /// Covers an optional task if that pays, with all that it covers besides.
    pub(super) fn cover_if_worthwhile(&mut self, task: TaskIx, worth: f64) -> bool {
        let (checkpoint, before) = (self.solution.checkpoint(), self.solution.value());
        // Its worth is judged afterwards. A finite allowance keeps the search for a place nearby.
        let allowance = std::mem::replace(&mut self.allowance, NO_WAY);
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
            let node = self.active[at];
            let is_optional =
                instance.task_at(node).is_some_and(|it| instance.tasks[it].forfeit.is_some());
            if let Some((route, position)) = self.solution.place(node).filter(|_| is_optional) {
                self.drop_if_unprofitable(route, position..position + 1);
            }
        }
    }

    /// Takes out the optional tasks at these positions, if together they cost more than they are worth.
    pub(super) fn drop_if_unprofitable(&mut self, route: RouteIx, positions: Range<usize>) {
        let (instance, first) = (self.instance, self.first_open(route));
        let tasks =
            positions.filter_map(|at| instance.task_at(self.solution.routes[route].node(at)));
        let may_go = |&task: &TaskIx| {
            let place =
                self.solution.stop_of(instance, task).and_then(|node| self.solution.place(node));
            instance.tasks[task].forfeit.is_some() && place.is_some_and(|(_, at)| at >= first)
        };
        let tasks: SmallVec<[_; 2]> = tasks.filter(may_go).collect();
        if tasks.is_empty() || !self.may_change(route) {
            return;
        }
        let (before, missing) = (self.solution.value(), self.solution.missing);
        let (checkpoint, added) = self.attempt(route, |worker| {
            tasks.iter().for_each(|&task| worker.solution.remove_task(instance, task));
        });
        self.solution.sync_coverage(instance);
        if added.is_none() || self.solution.missing != missing || self.solution.value() >= before {
            self.solution.rollback(instance, &checkpoint);
            self.solution.sync_coverage(instance);
        }
    }
}
