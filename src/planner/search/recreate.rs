//! Puts unserved tasks back into the plan.

use std::cmp::Reverse;

use super::Worker;
use super::insertion::{Extra, Insertion};
use crate::planner::instance::{NodeIx, RouteIx, TaskIx};
use crate::planner::objective::Phase;

/// How many tasks that were unserved before are tried again in one iteration.
const RETRIES: usize = 4;
/// With this few tasks, chance finds what no order of best insertions does.
const TINY: usize = 10;

/// When to leave a recreation unfinished.
#[derive(Clone, Copy)]
pub(super) struct GiveUp {
    /// When it fails a task of a higher rank than this.
    pub above_rank: Option<usize>,
    pub above_value: f64,
}

const NEVER: GiveUp = GiveUp { above_rank: Some(usize::MAX), above_value: f64::INFINITY };

impl Worker<'_> {
    /// Serves what it can of all unserved tasks, the highest rank first.
    pub fn construct(&mut self) {
        let instance = self.instance;
        let mut tasks = self.solution.unserved.to_vec();
        self.rng.shuffle(&mut tasks);
        tasks.sort_by_key(|&task| Reverse(instance.tasks[task].rank()));
        for (done, task) in tasks.into_iter().enumerate() {
            if (done + 1).is_power_of_two() {
                self.solution.retune(instance, Phase::Build);
            }
            self.solution.freed.clear();
            self.vicinity.clear();
            self.add_spare_routes(task);
            self.queue = vec![task];
            self.serve_queue(NEVER);
            self.solution.commit();
        }
    }

    /// Returns false if it gave up.
    pub(super) fn recreate(&mut self, seed: TaskIx, give_up: GiveUp) -> bool {
        let some_missing = give_up.above_rank.is_some();
        let (instance, solution) = (self.instance, &mut *self.solution);
        self.queue.clear();
        self.queue
            .extend(solution.freed.drain(..).filter(|&task| solution.unserved.contains(task)));
        let removed = self.queue.len();
        if some_missing && !solution.unserved.is_empty() {
            let nearby = instance
                .neighbours
                .of(instance.tasks[seed].stop)
                .filter_map(|node| instance.task_at(node));
            let random = solution.unserved[self.rng.usize(..solution.unserved.len())];
            for task in [seed, random].into_iter().chain(nearby) {
                if self.queue.len() < removed + RETRIES
                    && solution.unserved.contains(task)
                    && !self.queue.contains(&task)
                {
                    self.queue.push(task);
                }
            }
        }
        self.order_queue(some_missing);
        if instance.task_by_id.len() <= TINY && self.rng.u8(..4) == 0 {
            self.scatter();
        } else if self.rng.u8(..32) == 0 {
            self.force_first();
        }
        self.serve_queue(give_up)
    }

    /// Serves what it can of the tasks that have been freed.
    pub fn serve_freed(&mut self) {
        self.queue = std::mem::take(&mut self.solution.freed);
        self.queue.retain(|&task| self.solution.unserved.contains(task));
        self.queue.sort_by_key(|&task| self.instance.tasks[task].rank());
        self.serve_queue(NEVER);
    }

    /// Serves one task by a stop or, for a cover task, by whatever does it best.
    pub fn serve(&mut self, task: TaskIx) -> bool {
        let served = if self.instance.tasks[task].target && self.instance.uses.reach {
            self.cover(task)
        } else {
            self.place(task, self.instance.tasks[task].stop)
        };
        self.solution.sync_coverage(self.instance);
        served
    }

    fn serve_queue(&mut self, give_up: GiveUp) -> bool {
        let mut failed = Vec::new();
        while let Some(task) = self.queue.pop() {
            if !self.solution.unserved.contains(task) || failed.contains(&task) {
                continue;
            }
            if self.solution.value() > give_up.above_value {
                return false;
            }
            if !self.serve(task) {
                if give_up.above_rank < Some(self.instance.tasks[task].rank()) {
                    return false;
                }
                failed.push(task);
            }
            // A new stop bends a leg, which may uncover other tasks.
            let solution = &mut *self.solution;
            self.queue
                .extend(solution.freed.drain(..).filter(|&task| solution.unserved.contains(task)));
        }
        true
    }

    /// The last in the queue goes first.
    fn order_queue(&mut self, by_rank: bool) {
        let instance = self.instance;
        self.rng.shuffle(&mut self.queue);
        let base = self.vicinity.first().map(|&route| &instance.agents[route]);
        let remoteness =
            |node: NodeIx| base.map_or(0.0, |agent| instance.distance(agent, agent.start, node));
        let order = self.rng.u8(..if instance.uses.windows { 15 } else { 11 });
        let key = |&task: &TaskIx| {
            let node = &instance.nodes[instance.tasks[task].stop];
            match order {
                0..4 => 0.0,
                4..8 => node.weight.delivery + node.weight.pickup + node.weight.transit,
                8..10 => remoteness(instance.tasks[task].stop),
                10 => -remoteness(instance.tasks[task].stop),
                11..13 => node.opens - node.closes,
                13 => -node.opens,
                _ => node.closes,
            }
        };
        if order >= 4 {
            self.queue.sort_by(|a, b| key(a).total_cmp(&key(b)));
        }
        if by_rank || instance.live || (instance.uses.priorities && self.rng.bool()) {
            self.queue.sort_by_key(|&task| instance.tasks[task].rank());
        }
    }

    /// Gives the first task to some agent nearby whatever it costs, so that others may follow it there.
    fn force_first(&mut self) {
        if let Some((&task, &route)) = self.queue.last().zip(self.rng.choice(self.vicinity.iter()))
        {
            self.place_in(task, self.instance.tasks[task].stop, [route].into_iter());
            self.solution.sync_coverage(self.instance);
        }
    }

    /// Puts the queued tasks at random positions, if the routes can bear them all together. Where few
    /// legs can be travelled, a feasible route may have no feasible part.
    fn scatter(&mut self) {
        let (instance, checkpoint, infeasible) =
            (self.instance, self.solution.checkpoint(), self.solution.costs.infeasible);
        for at in self.rng.usize(..=self.queue.len() / 2)..self.queue.len() {
            let (slot, route) = (self.queue[at], self.rng.usize(..instance.agents.len().max(1)));
            let task = &instance.tasks[slot];
            if route < instance.agents.len()
                && self.may_change(route)
                && instance.may_serve(route, slot)
                && self.solution.stop_of(instance, slot).is_none()
            {
                let insertion = self.random_insertion(route, slot, task.photo);
                self.apply(&insertion);
            }
        }
        self.solution.refresh(instance);
        if self.solution.costs.infeasible > infeasible {
            self.solution.rollback(instance, &checkpoint);
        }
        self.solution.sync_coverage(instance);
    }

    fn random_insertion(
        &mut self,
        route: RouteIx,
        task: TaskIx,
        photo: Option<NodeIx>,
    ) -> Insertion {
        let (task, last) = (&self.instance.tasks[task], self.solution.routes[route].last());
        let at = self.rng.usize(self.first_open(route)..=last);
        let extra = match (self.rng.choice(&self.instance.agents[route].reloads), self.rng.u8(..4))
        {
            (Some(&site), 0) => Extra::ReloadBefore(site),
            _ if task.dropoff.is_some() => Extra::Dropoff(self.rng.usize(at..=last)),
            (Some(&site), 1) => Extra::ReloadAfter(site),
            _ => Extra::Nothing,
        };
        Insertion {
            price: 0.0,
            route,
            at,
            node: photo.filter(|_| self.rng.bool()).unwrap_or(task.stop),
            extra,
        }
    }
}
