//! Ends a batch of changes: every task gets an agent or a reason, and the routes a short repair.

use std::cmp::Reverse;

use fastrand::Rng;

use crate::model::{Id, Time};
use crate::planner::index::TaskIx;
use crate::planner::objective::Phase;
use crate::planner::params::auction::SMALL_FLEET;
use crate::planner::params::dispatch::*;
use crate::planner::params::recreate::PARTS_PER_OPENED_ROUTE;
use crate::planner::{Assignment, Cause, Planner};

impl Planner {
    /// Lets time pass, and ejects what can no longer be served. Call it before each batch and on each tick.
    pub fn advance(&mut self, now: Time) {
        let now = now.since(self.instance.epoch);
        if (now - self.instance.now).abs()
            <= (STALENESS_PER_TASK * self.instance.task_by_id.len() as f64).min(1.0)
        {
            return;
        }
        self.instance.now = now;
        self.retune();
        let broken: Vec<_> = self
            .instance
            .live_agents()
            .filter(|&route| !self.solution.routes[route].violations.is_empty())
            .collect();
        self.restore_rules(&broken);
    }

    /// Ends a batch: gives each new or freed task to an agent by relative distance, tries the
    /// unassigned again if room was made, and makes a short repair around the changes.
    pub fn dispatch(&mut self) -> Vec<Assignment> {
        self.instance.link(1);
        self.retune_if_outgrown();
        let mut waiting = self.take_waiting();
        waiting.iter().for_each(|&(_, task)| self.note_closest(task));
        self.spread_parts(&mut waiting);
        let (mut assignments, mut displacements) = (Vec::new(), DISPLACEMENTS);
        for peers in waiting.chunk_by(|a, b| a.0 == b.0) {
            let together = if peers.len() <= SCORED_TOGETHER
                && self.instance.task_by_id.len() <= SMALL_FLEET
            {
                peers.len()
            } else {
                1
            };
            for group in peers.chunks(together) {
                self.assign(
                    group.iter().map(|&(_, task)| (task, None)).collect(),
                    &mut assignments,
                    &mut displacements,
                );
            }
        }
        self.improve_around_changes();
        self.conclude(Cause::Repair, &mut assignments);
        assignments
    }

    /// Time has passed for this agent, which may have made a diversion worth its price.
    pub fn reconsider(&mut self, agent: &Id) {
        self.changes.unchecked.extend(self.instance.agent_by_id.get(agent).copied());
    }

    /// A change must gain this much to be worth a new route.
    pub(super) fn least_gain(&self) -> f64 {
        (self.settings.min_gain + 1e-6) * self.solution.weights.unit + 1e-9
    }

    pub(in crate::planner) fn retune(&mut self) {
        self.escalate();
        self.solution.retune(&self.instance, Phase::Explore(1.0));
        self.changes.tuned_for = Some(self.solution.stop_count());
    }

    fn retune_if_outgrown(&mut self) {
        let stops = self.solution.stop_count();
        if self.changes.tuned_for.is_none_or(|tuned| OUTGROWN * stops.abs_diff(tuned) > tuned) {
            self.retune();
        }
    }

    /// The tasks that are new or freed, and the unassigned for which there is room now, each after
    /// its precedence; the highest first.
    fn take_waiting(&mut self) -> Vec<(usize, TaskIx)> {
        let (roomy, unserved) = (self.changes.roomy.take(), &self.solution.unserved);
        let (mut waiting, old): (Vec<_>, Vec<_>) =
            unserved.iter().partition(|task| !self.changes.reasons.contains_key(task));
        let roomy: Vec<_> =
            roomy.into_iter().flat_map(|route| self.instance.family(route)).collect();
        let worker = self.worker();
        let fits = |&task: &TaskIx| {
            let (node, worth) =
                (worker.instance.tasks[task].stop, worker.solution.forfeit(worker.instance, task));
            let best = |route| worker.insertions_in(route, task, node).insertions.first().copied();
            roomy
                .iter()
                .filter_map(|&route| best(route))
                .any(|best| worth.is_none_or(|worth| best.price < worth))
        };
        waiting.extend(old.into_iter().filter(fits));
        let mut waiting: Vec<_> = waiting
            .into_iter()
            .map(|task| (self.instance.tasks[task].precedence(), task))
            .collect();
        waiting.sort_by_key(|&(rank, _)| Reverse(rank));
        self.solution.freed.clear();
        waiting
    }

    /// A new shape's parts come in the order that they lie in, so one agent would win them all, each
    /// for being next to the last. Idle agents get a start, and the parts then come in no order.
    fn spread_parts(&mut self, waiting: &mut [(usize, TaskIx)]) {
        if self.instance.uses.sweeps && waiting.len() >= PARTS_PER_OPENED_ROUTE {
            let mut rng = Rng::with_seed(self.changes.next_seed());
            waiting.chunk_by_mut(|a, b| a.0 == b.0).for_each(|peers| rng.shuffle(peers));
            self.worker().open_routes(&waiting.iter().map(|&(_, task)| task).collect::<Vec<_>>());
            self.retune();
        }
    }

    /// Assigns a group of tasks, each with the sum from its first scoring once it has one.
    fn assign(
        &mut self,
        mut group: Vec<(TaskIx, Option<f64>)>,
        assignments: &mut Vec<Assignment>,
        displacements: &mut usize,
    ) {
        loop {
            group.retain(|&(task, _)| self.solution.unserved.contains(task));
            let auctions: Vec<_> =
                group.iter().map(|&(task, total)| self.auction(task, total, false)).collect();
            group.iter_mut().zip(&auctions).for_each(|(entry, auction)| {
                entry.1 = Some(auction.total).filter(|&total| total > 0.0)
            });
            let Some(auction) = auctions
                .into_iter()
                .reduce(|best, other| if other.best() > best.best() { other } else { best })
            else {
                return;
            };
            let task = auction.task;
            group.retain(|entry| entry.0 != task);
            let mut assignment = self.award(auction);
            if assignment.is_none() && self.instance.task_by_id.len() > SMALL_FLEET {
                let auction = self.auction(task, None, true);
                assignment = self.award(auction);
            }
            if assignment.is_none()
                && !(self.instance.tasks[task].target && self.worker().serve(task))
            {
                self.displace_for(task, displacements);
            }
            assignments.extend(assignment);
            self.worker().serve_freed();
            self.solution.commit();
            self.changes.disturbed.insert(task);
            self.retune_if_outgrown();
        }
    }

    /// Tries to serve a task by moving others, or by giving up some of lower rank.
    fn displace_for(&mut self, task: TaskIx, tries: &mut usize) {
        let data = &self.instance.tasks[task];
        let capable: Vec<_> = self
            .instance
            .live_agents()
            .filter(|&route| self.instance.may_serve(route, task))
            .filter(|&route| {
                data.target
                    || self
                        .instance
                        .directions(data.stop)
                        .any(|it| !self.instance.is_cut_off(route, it))
            })
            .take(WOKEN_AGENTS)
            .collect();
        // The search weighs an optional task against the others; one that waits needs no room yet.
        let is_pressing = self.instance.tasks[task].forfeit.is_none()
            && self
                .instance
                .awaited(task)
                .all(|it| it.is_some_and(|it| !self.solution.unserved.contains(it)));
        let mut worker = self.worker();
        for _ in 0..DISPLACEMENTS_PER_TASK.min(*tries) {
            if capable.is_empty() || !is_pressing || !worker.solution.unserved.contains(task) {
                break;
            }
            worker.iterate(task, f64::INFINITY, |_| false);
            *tries -= 1;
        }
        self.solution.freed.clear();
        capable.into_iter().for_each(|route| self.changes.wake(route));
    }

    /// It takes no task from an agent that knows of it, just for a gain. That is left to the search,
    /// which looks further, and would else undo such a move a moment after the crews had heard of it.
    /// New roads are the exception, since a crew may be driving the long way round.
    fn improve_around_changes(&mut self) {
        if self.changes.holds_still {
            return;
        }
        let (seeds, least_gain) = (self.changes.disturbed.take(), self.least_gain());
        let may_move = std::mem::take(&mut self.changes.roads_changed);
        let mut worker = self.worker();
        let (instance, most) =
            (worker.instance, worker.solution.timed + TIMED_PER_CHANGE * seeds.len());
        for &seed in seeds.iter().rev().cycle().take(REPAIRS.min(REPAIRS_PER_CHANGE * seeds.len()))
        {
            if !worker.solution.unserved.contains(seed) && worker.solution.timed < most {
                let (before, moved) =
                    (worker.solution.score(instance), worker.solution.costs.moved);
                worker.iterate(seed, f64::INFINITY, |solution| {
                    (may_move || solution.costs.moved <= moved)
                        && solution.score(instance).gain_over(&before) > least_gain
                });
            }
        }
    }
}
