//! Puts unserved jobs back into the plan.

use std::cmp::Reverse;

use super::Worker;
use super::quote::{Extra, Offer};
use crate::planner::instance::{JobIx, NodeIx, RouteIx};
use crate::planner::objective::Phase;

/// How many jobs that were unserved before are tried again in one iteration.
const RETRIES: usize = 4;
/// With this few jobs, chance finds what no order of best insertions does.
const TINY: usize = 10;

/// When to leave a recreation unfinished.
#[derive(Clone, Copy)]
pub(super) struct GiveUp {
    /// When it fails a job of a higher rank than this.
    pub above_rank: Option<usize>,
    pub above_value: f64,
}

const NEVER: GiveUp = GiveUp { above_rank: Some(usize::MAX), above_value: f64::INFINITY };

impl Worker<'_> {
    /// Serves what it can of all unserved jobs, the highest rank first.
    pub fn construct(&mut self) {
        let instance = self.instance;
        let mut jobs = self.solution.unserved.to_vec();
        self.rng.shuffle(&mut jobs);
        jobs.sort_by_key(|&job| Reverse(instance.jobs[job].rank()));
        for (done, job) in jobs.into_iter().enumerate() {
            if (done + 1).is_power_of_two() {
                self.solution.retune(instance, Phase::Build);
            }
            self.solution.freed.clear();
            self.vicinity.clear();
            self.add_spare_routes(job);
            self.queue = vec![job];
            self.serve_queue(NEVER);
            self.solution.commit();
        }
    }

    /// Returns false if it gave up.
    pub(super) fn recreate(&mut self, seed: JobIx, give_up: GiveUp) -> bool {
        let some_missing = give_up.above_rank.is_some();
        let (instance, solution) = (self.instance, &mut *self.solution);
        self.queue.clear();
        self.queue.extend(solution.freed.drain(..).filter(|&job| solution.unserved.contains(job)));
        let removed = self.queue.len();
        if some_missing && !solution.unserved.is_empty() {
            let nearby = instance
                .neighbours
                .of(instance.jobs[seed].stop)
                .filter_map(|node| instance.job_at(node));
            let random = solution.unserved[self.rng.usize(..solution.unserved.len())];
            for job in [seed, random].into_iter().chain(nearby) {
                if self.queue.len() < removed + RETRIES
                    && solution.unserved.contains(job)
                    && !self.queue.contains(&job)
                {
                    self.queue.push(job);
                }
            }
        }
        self.order_queue(some_missing);
        if instance.job_by_id.len() <= TINY && self.rng.u8(..4) == 0 {
            self.scatter();
        } else if self.rng.u8(..32) == 0 {
            self.force_first();
        }
        self.serve_queue(give_up)
    }

    /// Serves what it can of the jobs that have been freed.
    pub fn serve_freed(&mut self) {
        self.queue = std::mem::take(&mut self.solution.freed);
        self.queue.retain(|&job| self.solution.unserved.contains(job));
        self.queue.sort_by_key(|&job| self.instance.jobs[job].rank());
        self.serve_queue(NEVER);
    }

    /// Serves one job by a stop or, for a cover task, by whatever does it best.
    pub fn serve(&mut self, job: JobIx) -> bool {
        let served = if self.instance.jobs[job].target && self.instance.uses.reach {
            self.cover(job)
        } else {
            self.place(job, self.instance.jobs[job].stop)
        };
        self.solution.sync_coverage(self.instance);
        served
    }

    fn serve_queue(&mut self, give_up: GiveUp) -> bool {
        let mut failed = Vec::new();
        while let Some(job) = self.queue.pop() {
            if !self.solution.unserved.contains(job) || failed.contains(&job) {
                continue;
            }
            if self.solution.value() > give_up.above_value {
                return false;
            }
            if !self.serve(job) {
                if give_up.above_rank < Some(self.instance.jobs[job].rank()) {
                    return false;
                }
                failed.push(job);
            }
            // A new stop bends a leg, which may uncover other jobs.
            let solution = &mut *self.solution;
            self.queue
                .extend(solution.freed.drain(..).filter(|&job| solution.unserved.contains(job)));
        }
        true
    }

    /// The last in the queue goes first.
    fn order_queue(&mut self, by_rank: bool) {
        let instance = self.instance;
        self.rng.shuffle(&mut self.queue);
        let base = self.vicinity.first().map(|&route| &instance.crews[route]);
        let remoteness =
            |node: NodeIx| base.map_or(0.0, |crew| instance.distance(crew, crew.start, node));
        let order = self.rng.u8(..if instance.uses.windows { 15 } else { 11 });
        let key = |&job: &JobIx| {
            let node = &instance.nodes[instance.jobs[job].stop];
            match order {
                0..4 => 0.0,
                4..8 => node.weight.delivery + node.weight.pickup + node.weight.transit,
                8..10 => remoteness(instance.jobs[job].stop),
                10 => -remoteness(instance.jobs[job].stop),
                11..13 => node.opens - node.closes,
                13 => -node.opens,
                _ => node.closes,
            }
        };
        if order >= 4 {
            self.queue.sort_by(|a, b| key(a).total_cmp(&key(b)));
        }
        if by_rank || instance.live || (instance.uses.priorities && self.rng.bool()) {
            self.queue.sort_by_key(|&job| instance.jobs[job].rank());
        }
    }

    /// Gives the first job to some agent nearby whatever it costs, so that others may follow it there.
    fn force_first(&mut self) {
        if let Some((&job, &route)) = self.queue.last().zip(self.rng.choice(self.vicinity.iter())) {
            self.place_in(job, self.instance.jobs[job].stop, [route].into_iter());
            self.solution.sync_coverage(self.instance);
        }
    }

    /// Puts the queued jobs at random positions, if the routes can bear them all together. Where few
    /// legs can be travelled, a feasible route may have no feasible part.
    fn scatter(&mut self) {
        let (instance, checkpoint, faulty) =
            (self.instance, self.solution.checkpoint(), self.solution.totals.faulty);
        for at in self.rng.usize(..=self.queue.len() / 2)..self.queue.len() {
            let (slot, route) = (self.queue[at], self.rng.usize(..instance.crews.len().max(1)));
            let job = &instance.jobs[slot];
            if route < instance.crews.len()
                && self.may_change(route)
                && instance.may_serve(route, slot)
                && self.solution.stop_of(instance, slot).is_none()
            {
                let offer = self.random_offer(route, slot, job.photo);
                self.apply(&offer);
            }
        }
        self.solution.refresh(instance);
        if self.solution.totals.faulty > faulty {
            self.solution.rollback(instance, &checkpoint);
        }
        self.solution.sync_coverage(instance);
    }

    fn random_offer(&mut self, route: RouteIx, job: JobIx, photo: Option<NodeIx>) -> Offer {
        let (job, last) = (&self.instance.jobs[job], self.solution.routes[route].last());
        let at = self.rng.usize(self.first_open(route)..=last);
        let extra = match (self.rng.choice(&self.instance.crews[route].reloads), self.rng.u8(..4)) {
            (Some(&site), 0) => Extra::ReloadBefore(site),
            _ if job.dropoff.is_some() => Extra::Dropoff(self.rng.usize(at..=last)),
            (Some(&site), 1) => Extra::ReloadAfter(site),
            _ => Extra::Nothing,
        };
        Offer {
            price: 0.0,
            route,
            at,
            node: photo.filter(|_| self.rng.bool()).unwrap_or(job.stop),
            extra,
        }
    }
}
