//! A stretch of annealing at one temperature, in one region on each thread.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::anneal::Run;
use super::best::Best;
use super::fleet_size::FleetCut;
use super::floors::Floors;
use super::{Worker, mixed_fleet, regions};
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::params::anneal::{STAY, STRETCH, TRACKED_TASKS, UNSERVED_SHARE};
use crate::planner::solution::Solution;
use crate::planner::{has_passed, in_parallel};

#[derive(Clone, Copy)]
pub(super) struct Epoch {
    pub temperature: f64,
    pub iterations: u64,
    pub deadline: Option<Instant>,
}

impl Run<'_> {
    /// Returns the number of iterations that each thread made.
    pub fn run_epoch(&mut self, epoch: Epoch, cut: Option<&mut FleetCut>) -> u64 {
        let (instance, should_stop) = (self.instance, self.annealing.should_stop);
        let mut masks = regions::split(instance, &self.solution, self.regions, &mut self.rng);
        let forfeits = match &cut {
            Some(cut) => cut.share_out(&self.solution, &mut masks, &mut self.rng),
            None => vec![Default::default(); self.regions],
        };
        let mut copies: Vec<_> =
            (1..self.regions).map(|_| (self.solution.clone(), self.best.clone())).collect();
        let plans = copies.iter_mut().map(|(solution, best)| (solution, best));
        let plans = [(&mut self.solution, &mut self.best)].into_iter().chain(plans);
        let workers =
            plans.zip(&masks).zip(forfeits).map(|(((solution, best), mask), forfeits)| {
                let worker = Worker::new(instance, solution, self.rng.u64(..));
                (Worker { allowed: Some(mask), forfeits, ..worker }, best)
            });
        let results = in_parallel(workers.collect(), |(mut worker, best)| {
            (worker.anneal(epoch, best, should_stop), worker.forfeits)
        });
        let mut routes = Vec::new();
        for ((solution, best), mask) in copies.into_iter().zip(&masks[1..]) {
            self.best.take_if_better(best);
            let own = solution.routes.iter_enumerated().filter(|(route, _)| mask[*route]);
            routes.extend(own.map(|(index, route)| (index, route.nodes().collect())));
        }
        if self.regions > 1 {
            let worker = Worker::new(instance, &mut self.solution, self.rng.u64(..));
            Worker { allowed: cut.as_ref().map(|cut| &cut.kept), ..worker }.merge(&routes);
        }
        if let Some(cut) = cut {
            results.iter().for_each(|(_, forfeits)| cut.learn(forfeits));
        }
        let in_all: u64 = results.iter().map(|(ran, _)| ran).sum();
        let ran = in_all.div_ceil(self.regions as u64);
        self.all_iterations.fetch_add(in_all, Ordering::Relaxed);
        self.iterations += ran;
        self.best.note(instance, &self.solution);
        self.report();
        ran
    }
}

impl Worker<'_> {
    fn anneal(&mut self, epoch: Epoch, best: &mut Best, should_stop: &dyn Fn() -> bool) -> u64 {
        let instance = self.instance;
        let is_own = |&task: &TaskIx| {
            self.solution.server(instance, task).is_none_or(|route| self.may_change(route))
        };
        let mut seeds: Vec<TaskIx> = instance.live_tasks().filter(is_own).collect();
        let is_large = seeds.len() > TRACKED_TASKS;
        if is_large {
            seeds.sort_by_cached_key(|&task| self.solution.place(instance.tasks[task].stop));
        }
        let mut nearby = &seeds[..];
        self.kinds = mixed_fleet::kinds(instance);
        self.floors = Floors::new(instance, self.solution);
        for done in 0..epoch.iterations {
            if seeds.is_empty() || has_passed(epoch.deadline) || should_stop() {
                return done.max(1);
            }
            // A large plan is worked on a stretch at a time, which stays in the processor's cache.
            if is_large && done % STAY == 0 {
                let first = self.rng.usize(..seeds.len() + STRETCH - 1);
                nearby = &seeds[first.saturating_sub(STRETCH - 1)..seeds.len().min(first + 1)];
            }
            let unserved = &self.solution.unserved;
            let is_retry = !unserved.is_empty() && self.rng.f64() < UNSERVED_SHARE;
            let pool = if is_retry { unserved } else { nearby };
            let seed = pool[self.rng.usize(..pool.len())];
            self.raise_forfeits(epoch.iterations);
            let limit =
                self.worth() - epoch.temperature * (1.0 - self.rng.f64()).ln() + self.noise();
            let sweeps = self.sweeps_values();
            let accepts = |solution: &Solution| {
                solution.value() <= limit || (sweeps && best.is_beaten_by(instance, solution))
            };
            if self.iterate(seed, limit, accepts) && !is_large {
                best.note(instance, self.solution);
            }
        }
        epoch.iterations
    }

    /// Takes in the regions' routes. Two regions may both have served a task, or both left it to the other.
    pub(super) fn merge(&mut self, routes: &[(RouteIx, Vec<NodeIx>)]) {
        self.solution.freed.clear();
        self.solution.overwrite_routes(
            self.instance,
            routes.iter().map(|(route, nodes)| (*route, nodes.as_slice())),
        );
        self.solution.routes.keys().for_each(|route| self.repair(route));
        self.solution.sync_coverage(self.instance);
        self.serve_freed();
        self.solution.commit();
    }
}
