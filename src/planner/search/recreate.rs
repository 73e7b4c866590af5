//! Puts unserved tasks back into the plan.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::Worker;
use super::insertion::{Extra, Insertion};
use crate::model::Objective;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::RANKS;
use crate::planner::objective::Phase;
use crate::planner::params::objective::DOMINANT;
use crate::planner::params::optional;
use crate::planner::params::recreate::*;

/// When to leave a recreation unfinished.
#[derive(Clone, Copy)]
pub(super) struct GiveUp {
    /// When it fails a task of this rank or a higher one.
    pub from_rank: usize,
    pub above_value: f64,
}

const NEVER: GiveUp = GiveUp { from_rank: RANKS, above_value: f64::INFINITY };

impl Worker<'_> {
    /// Serves what it can of all unserved tasks, the highest rank first.
    pub fn construct(&mut self) {
        let instance = self.instance;
        let mut tasks = self.solution.unserved.to_vec();
        self.rng.shuffle(&mut tasks);
        tasks.sort_by_key(|&task| Reverse(instance.tasks[task].precedence()));
        self.daring = DOMINANT;
        self.solution.retune(instance, Phase::Build);
        self.open_routes(&tasks);
        for (done, task) in tasks.into_iter().enumerate() {
            if done > 0 && (done + 1).is_power_of_two() {
                self.solution.retune(instance, Phase::Build);
            }
            self.solution.freed.clear();
            self.vicinity.clear();
            self.add_spare_routes(task);
            self.queue = vec![task];
            self.serve_queue(NEVER);
            self.solution.commit();
        }
        self.daring = 1.0;
        if instance.uses.forfeits {
            self.solution.retune(instance, Phase::Build);
            self.drop_unprofitable();
            for route in self.solution.routes.keys() {
                self.drop_if_unprofitable(route, 1..self.solution.routes[route].last());
            }
            self.drop_unprofitable();
            self.solution.commit();
        }
    }

    /// Where many of these tasks are parts of shapes, starts idle agents on one each. No single part
    /// pays for the way there, so the first few agents would otherwise get them all.
    pub fn open_routes(&mut self, tasks: &[TaskIx]) {
        let (instance, objective) = (self.instance, self.solution.weights.objective);
        if !instance.uses.sweeps || !matches!(objective, Objective::Balanced | Objective::Makespan)
        {
            return;
        }
        let is_part = |&task: &TaskIx| instance.sweep(instance.tasks[task].stop).is_some();
        let parts: Vec<_> = tasks.iter().copied().filter(is_part).collect();
        let mut firsts =
            self.rng.choose_multiple(parts.iter().copied(), parts.len() / PARTS_PER_OPENED_ROUTE);
        self.rng.shuffle(&mut firsts);
        for task in firsts {
            let is_free = |&route: &RouteIx| {
                let agent = &instance.agents[route];
                self.solution.routes[route].is_empty()
                    && agent.fixed_cost == 0.0
                    && !agent.rides
                    && agent.progress.is_heard()
                    // Nobody is sent out for what may not pay.
                    && (instance.tasks[task].forfeit.is_none() || agent.distance_cost == 0.0)
            };
            let idle: Vec<_> = instance.live_agents().filter(is_free).collect();
            if self.solution.unserved.contains(task) {
                self.place_in(task, instance.tasks[task].stop, idle.into_iter());
                self.solution.sync_coverage(instance);
            }
        }
        self.solution.commit();
    }

    /// Returns false if it gave up.
    pub(super) fn recreate(&mut self, seed: TaskIx, give_up: GiveUp) -> bool {
        let some_missing = give_up.from_rank > 0;
        let (instance, solution) = (self.instance, &mut *self.solution);
        self.queue.clear();
        self.queue
            .extend(solution.freed.drain(..).filter(|&task| solution.unserved.contains(task)));
        let removed = self.queue.len();
        let retries = match instance.uses.forfeits {
            true if self.daring > 1.0 => solution.unserved.len(),
            true => optional::RETRIES,
            false if some_missing => RETRIES,
            false => 0,
        };
        if retries > 0 && !solution.unserved.is_empty() {
            let nearby = instance
                .neighbours
                .of(instance.tasks[seed].stop)
                .filter_map(|node| instance.task_at(node));
            let random = solution.unserved[self.rng.usize(..solution.unserved.len())];
            for task in [seed, random].into_iter().chain(nearby) {
                if self.queue.len() < removed + retries
                    && solution.unserved.contains(task)
                    && !self.queue.contains(&task)
                    // It would call in those that it waits for, though it may not fit behind them.
                    && (instance.tasks[task].awaited().next().is_none() || self.rng.bool())
                {
                    self.queue.push(task);
                }
            }
        }
        // In a cut, the tasks that are out go first: they need the room, and their failure ends the iteration early.
        let first =
            self.queue.split_off(if self.is_fleet_cut() { removed } else { self.queue.len() });
        // Where priorities are summed, several lower ones may be the better choice.
        let by_rank = some_missing && !instance.sums_priorities;
        self.order_queue(by_rank);
        self.queue.extend(first.into_iter().rev());
        if instance.task_by_id.len() <= TINY && self.rng.f64() < SCATTER_SHARE {
            self.scatter();
        } else if self.rng.f64() < FORCED_SHARE {
            self.force_first();
        }
        self.serve_queue(give_up)
    }

    /// Serves what it can of the tasks that have been freed.
    pub fn serve_freed(&mut self) {
        self.queue = std::mem::take(&mut self.solution.freed);
        self.queue.retain(|&task| self.solution.unserved.contains(task));
        self.queue.sort_by_key(|&task| self.instance.tasks[task].precedence());
        self.serve_queue(NEVER);
    }

    /// Serves one task by a stop or, for a cover task, by whatever does it best. An optional one must be worth that.
    pub fn serve(&mut self, task: TaskIx) -> bool {
        let (instance, allowance, worth) = (self.instance, self.allowance, self.worth_of(task));
        let served = match (instance.tasks[task].target && instance.uses.reach, worth) {
            (true, Some(worth)) => self.cover_if_worthwhile(task, worth),
            (true, None) => self.cover(task),
            (false, _) => {
                self.allowance = worth.map_or(allowance, |worth| worth.min(allowance));
                match instance.uses.after {
                    true => self.place_in_order(task),
                    false => self.place(task, instance.tasks[task].stop),
                }
            }
        };
        self.allowance = allowance;
        self.solution.sync_coverage(instance);
        served
    }

    fn serve_queue(&mut self, give_up: GiveUp) -> bool {
        let (instance, mut failed, mut called) = (self.instance, Vec::new(), Vec::new());
        // What the plan would gain by serving all that is queued, if that cost nothing.
        let mut hope: f64 = self.queue.iter().filter_map(|&task| self.price_of_leaving(task)).sum();
        while let Some(task) = self.queue.pop() {
            let (spare, price) =
                (give_up.above_value - self.worth() + hope, self.price_of_leaving(task));
            hope -= price.unwrap_or(0.0);
            if !self.solution.unserved.contains(task)
                || failed.contains(&task)
                || (instance.uses.after && self.queue_awaited(task, &mut called))
            {
                continue;
            }
            if spare < 0.0 {
                return false;
            }
            self.allowance =
                spare.min(price.filter(|_| self.is_fleet_cut()).unwrap_or(f64::INFINITY));
            let is_served = self.serve(task);
            self.allowance = f64::INFINITY;
            if !is_served {
                if price.is_none() && instance.tasks[task].rank() >= give_up.from_rank {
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

    /// Its own forfeit, or else that of a cut fleet; `None` if it must be served.
    fn price_of_leaving(&self, task: TaskIx) -> Option<f64> {
        self.solution.forfeit(self.instance, task).or(self.forfeits.get(task).copied())
    }

    /// The last in the queue goes first.
    fn order_queue(&mut self, by_rank: bool) {
        let instance = self.instance;
        self.rng.shuffle(&mut self.queue);
        let base = self.vicinity.first().map(|&route| &instance.agents[route]);
        let remoteness =
            |node: NodeIx| base.map_or(0.0, |agent| instance.distance(agent, agent.start, node));
        let orders =
            ORDERS.iter().chain(if instance.uses.windows { &TIMED_ORDERS[..] } else { &[] });
        let order = orders.clone().nth(self.rng.usize(..orders.count())).unwrap_or(&Order::Random);
        let by_value = instance.uses.forfeits && self.rng.f64() < BY_VALUE_SHARE;
        let order = if by_value { &Order::MostValuable } else { order };
        let key = |&task: &TaskIx| {
            let node = &instance.nodes[instance.tasks[task].stop];
            match order {
                Order::Random => 0.0,
                Order::Heaviest => node.weight.delivery + node.weight.pickup + node.weight.transit,
                Order::Furthest => remoteness(instance.tasks[task].stop),
                Order::Nearest => -remoteness(instance.tasks[task].stop),
                Order::Narrowest => node.opens - node.closes,
                Order::FirstToOpen => -node.opens,
                Order::LastToClose => node.closes,
                Order::MostValuable => self.solution.forfeit(instance, task).unwrap_or(0.0),
            }
        };
        if *order != Order::Random {
            let mut keyed: SmallVec<[(f64, TaskIx); 32]> =
                self.queue.iter().map(|task| (key(task), *task)).collect();
            keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.queue.iter_mut().zip(keyed).for_each(|(slot, (_, task))| *slot = task);
        }
        if by_rank
            || instance.live
            || instance.uses.forfeits
            || (instance.uses.priorities && self.rng.bool())
        {
            self.queue.sort_by_key(|&task| instance.tasks[task].precedence());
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
            let (slot, route) = (self.queue[at], self.random_route());
            let task = &instance.tasks[slot];
            if let Some(route) = route
                && self.may_change(route)
                && instance.may_serve(route, slot)
                && self.solution.stop_of(instance, slot).is_none()
            {
                let insertion = self.random_insertion(route, slot, task.twin);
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
        twin: Option<NodeIx>,
    ) -> Insertion {
        let (task, last) = (&self.instance.tasks[task], self.solution.routes[route].last());
        let at = self.rng.usize(self.first_open(route)..=last);
        let extra = match (self.rng.choice(&self.instance.agents[route].reloads), self.rng.u8(..4))
        {
            (Some(&site), 0) => Extra::Reloads(Some(site), None),
            (Some(&site), 1) if task.dropoff.is_none() => Extra::Reloads(None, Some(site)),
            _ if task.dropoff.is_some() => Extra::Dropoff(self.rng.usize(at..=last)),
            _ => Extra::Nothing,
        };
        let node = twin.filter(|_| self.rng.bool()).unwrap_or(task.stop);
        Insertion::unpriced(route, at, node, extra)
    }
}
