//! Looks for an agent that could reach an urgent task much sooner by going straight there.
//! `commitment` says whether that is worth its price.

use std::cmp::Reverse;

use crate::model::Reason;
use crate::planner::Planner;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::params::TOLERANCE;
use crate::planner::params::diversion::{OWN_TASKS, PAIRS, STAND_INS, TASKS_PER_ROUTE, TRIALS};
use crate::planner::search::{Extra, Insertion};

/// Sending a route's agent straight to a task.
#[derive(Clone, Copy, PartialEq)]
struct Diversion {
    task: TaskIx,
    route: RouteIx,
}

/// Where and when an agent is free for a new next stop.
#[derive(Clone, Copy)]
struct Free {
    position: usize,
    node: NodeIx,
    at: f64,
}

impl Planner {
    /// Makes the diversions that are worth their price, to and from the routes that have changed.
    /// Returns the tasks that they were for, and those that gave way.
    pub(super) fn divert(&mut self) -> Vec<TaskIx> {
        let (mut tried, mut pairs, mut diverted) = (Vec::new(), 0, Vec::new());
        let mut promising: Vec<(f64, Diversion)> = Vec::new();
        self.changes.unchecked.extend(self.solution.edited.iter().copied());
        if std::mem::take(&mut self.changes.holds_still) {
            return diverted;
        }
        if self.instance.urgent.is_empty() && self.solution.unserved.is_empty() {
            self.changes.unchecked.clear();
            return diverted;
        }
        for &task in self.changes.arrivals.iter().rev() {
            if pairs < PAIRS && self.may_divert_for(task) {
                pairs += self.pair_task(task, &mut promising);
            }
        }
        while tried.len() < TRIALS {
            while pairs < PAIRS
                && let Some(route) = self.changes.unchecked.pop()
            {
                pairs += self.pair_route(route, &mut promising);
            }
            promising.retain(|(_, diversion)| !tried.contains(diversion));
            let Some(&(_, best)) = promising.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };
            tried.push(best);
            let gives_way = self.next_task(best.route).filter(|&other| other != best.task);
            if self.try_diversion(best, gives_way) {
                diverted.extend(gives_way.into_iter().chain([best.task]));
                // Those that it has overtaken are not tried, and come back if that changes again.
                let renewed = |(_, other)| Some((self.promise(other)?, other));
                promising = promising.into_iter().filter_map(renewed).collect();
            }
        }
        diverted
    }

    /// When the route's agent could begin the task, if it went there as soon as it is free.
    pub(super) fn soonest(&self, route: RouteIx, task: TaskIx) -> f64 {
        let (free, node) = (self.free(route), self.instance.tasks[task].stop);
        let drive = self.instance.drive(&self.instance.agents[route], free.node, node);
        self.instance.opening(node, (free.at + drive).max(self.instance.nodes[node].opens), 0.0)
    }

    fn free(&self, index: RouteIx) -> Free {
        let (route, under_way) = (&self.solution.routes[index], self.stops_under_way(index));
        let timing =
            route.timings.get(under_way).filter(|_| self.solution.is_scheduled(&self.instance));
        let ready = || self.instance.agents[index].ready(self.instance.now);
        let at = timing.map_or_else(ready, |timing| timing.leave);
        Free { position: under_way + 1, node: route.node(under_way), at }
    }

    /// The task at the route's next stop, if another agent could take it.
    fn next_task(&self, route: RouteIx) -> Option<TaskIx> {
        let node = self.solution.routes[route].node(self.free(route).position);
        self.instance.task_at(node).filter(|&task| {
            !self.instance.tasks[task].is_started()
                && self.instance.tasks[task].dropoff != Some(node)
        })
    }

    /// When the task's stop begins; never, if it has no agent that can be counted on.
    pub(super) fn planned_start(&self, task: TaskIx) -> Option<f64> {
        let (instance, solution) = (&self.instance, &self.solution);
        let Some(route) = solution.server(instance, task) else { return Some(f64::INFINITY) };
        if instance.must_give_up(route, task) {
            return Some(f64::INFINITY);
        }
        match solution.stop_of(instance, task).and_then(|node| solution.place(node)) {
            Some((_, at)) => solution.routes[route].timings.get(at).map(|timing| timing.start),
            None => solution.covered_at(instance, route, task),
        }
    }

    /// It is urgent, or is left out for a reason that another next stop might remove.
    fn may_divert_for(&self, task: TaskIx) -> bool {
        let is_for_time = |reason| {
            matches!(
                reason,
                Reason::Window
                    | Reason::Shift
                    | Reason::Range
                    | Reason::Break
                    | Reason::MaxDuration
            )
        };
        if self.solution.unserved.contains(task) {
            self.changes.reasons.get(&task).is_none_or(|left| is_for_time(left.reason))
        } else {
            self.instance.urgent.contains(task)
        }
    }

    /// Pairs the task with every route, and returns how many pairs that was.
    fn pair_task(&self, task: TaskIx, promising: &mut Vec<(f64, Diversion)>) -> usize {
        let diversions = self.instance.live_agents().map(|route| Diversion { task, route });
        promising.extend(diversions.filter_map(|it| Some((self.promise(it)?, it))));
        self.instance.agents.len()
    }

    /// Pairs the route with other urgent tasks, and its own with other routes.
    fn pair_route(&mut self, route: RouteIx, promising: &mut Vec<(f64, Diversion)>) -> usize {
        let seed = self.changes.next_seed() as usize;
        let (instance, stops) = (&self.instance, &self.solution.routes[route]);
        if !instance.agents[route].alive {
            return 1;
        }
        let nearest = instance.neighbours.of(instance.agents[route].start);
        let nearest = nearest.filter_map(|node| instance.task_at(node));
        let left_out = if stops.first_free > self.free(route).position {
            &self.solution.unserved[..]
        } else {
            &[]
        };
        let tasks = some_of(&instance.urgent, seed).chain(some_of(left_out, seed)).chain(nearest);
        let mut pairs = 1;
        for task in tasks.inspect(|_| pairs += 1).filter(|&task| self.may_divert_for(task)) {
            let diversion = Diversion { task, route };
            promising.extend(self.promise(diversion).map(|promise| (promise, diversion)));
        }
        let own = stops.nodes().zip(stops.timings.iter().skip(1)).filter_map(|(node, timing)| {
            let task = instance.task_at(node).filter(|&task| instance.urgent.contains(task))?;
            let waited = self.weighted_wait(node, timing.start);
            (instance.tasks[task].dropoff != Some(node)).then_some((waited, task))
        });
        let mut own: Vec<_> = own.collect();
        // The next stop has the least waiting ahead of it, and the most to gain from a nearer agent.
        if own.len() > OWN_TASKS {
            own[1..].select_nth_unstable_by(OWN_TASKS - 1, |a, b| b.0.total_cmp(&a.0));
        }
        pairs
            + own
                .iter()
                .take(OWN_TASKS)
                .map(|&(_, task)| self.pair_task(task, promising))
                .sum::<usize>()
    }

    /// A hopeful guess at the weighted waiting that a diversion saves. `None` if it cannot pay.
    fn promise(&self, Diversion { task, route: index }: Diversion) -> Option<f64> {
        let (instance, route) = (&self.instance, &self.solution.routes[index]);
        let (agent, stop) = (&instance.agents[index], instance.tasks[task].stop);
        let (node, free) = (&instance.nodes[stop], self.free(index));
        let start = self.soonest(index, task);
        let sooner = self.planned_start(task)? - start;
        let is_turned = route.first_free > free.position;
        if sooner < self.settings.divert_gain.max(TOLERANCE)
            || start > node.closes
            || start + node.service > agent.shift_end
            || !instance.may_serve(index, task)
            || instance.is_last_resort(index, task)
            || (agent.rides && !route.is_empty())
            || (self.solution.unserved.contains(task) && !is_turned)
        {
            return None;
        }
        // The stop that gives way may go to somebody else, so only those behind it count as delayed.
        let next = route.node(free.position);
        let delay = start + node.service + instance.drive(agent, stop, next)
            - (free.at + instance.drive(agent, free.node, next));
        let behind = self.solution.place(stop).filter(|place| place.0 == index);
        let last_delayed = behind.map_or(route.last(), |(_, at)| at - 1).max(free.position);
        let weight = |at: usize| route.timings.get(at).map_or(0.0, |timing| timing.weight);
        let weights = &self.solution.weights;
        let delayed = (weight(last_delayed) - weight(free.position)) * delay.max(0.0);
        // Waits that would be absorbed by a later window make this too dark a view, so it only ranks.
        let own = if weights.weighs_waits() { weights.wait(node) } else { self.weight(stop) };
        let promise = own * sooner.min(f64::from(u32::MAX)) - delayed;
        (promise > 0.0 || route.has_idle_time()).then_some(promise)
    }

    /// Makes the task the route's next stop, finds the stop that gives way a new place, and keeps
    /// the result if it is worth the price.
    fn try_diversion(
        &mut self,
        Diversion { task, route }: Diversion,
        gives_way: Option<TaskIx>,
    ) -> bool {
        let home = self.solution.server(&self.instance, task);
        let mut routes: Vec<_> = home.into_iter().chain([route]).collect();
        routes.extend(gives_way.map(|other| self.stand_ins(other)).unwrap_or_default());
        routes.sort_unstable();
        routes.dedup();
        self.keep_if_worth_it(task, route, &routes, |planner| {
            planner.send_straight_to(task, route, gives_way, &routes)
        })
    }

    fn send_straight_to(
        &mut self,
        task: TaskIx,
        route: RouteIx,
        gives_way: Option<TaskIx>,
        routes: &[RouteIx],
    ) {
        let at = self.free(route).position;
        let mut worker = self.worker();
        let instance = worker.instance;
        worker.solution.routes[route].first_free = at;
        for task in gives_way.into_iter().chain([task]) {
            worker.solution.remove_task(instance, task);
        }
        // Either task may have been where a rider was set down.
        routes.iter().for_each(|&route| worker.repair(route));
        let (node, dropoff) = (instance.tasks[task].stop, instance.tasks[task].dropoff);
        let extra = dropoff.map_or(Extra::Nothing, |_| Extra::Dropoff(at));
        worker.apply(&Insertion::unpriced(route, at, node, extra));
        routes.iter().for_each(|&route| worker.repair(route));
        if worker.solution.place(node) == Some((route, at)) {
            worker.solution.routes[route].first_free = at + 1;
        }
        worker.solution.sync_coverage(instance);
        let mut displaced = std::mem::take(&mut self.solution.freed);
        displaced.sort_by_key(|&task| (Reverse(self.instance.tasks[task].precedence()), task));
        displaced.dedup();
        for &task in &displaced {
            self.serve_displaced(task, routes);
        }
        // New stops may have bent the legs that covered other tasks.
        self.solution.freed.retain(|task| !displaced.contains(task));
        self.worker().serve_freed();
    }

    /// Finds a task that gave way a new place, first in these routes, unless emergencies would wait too long for that.
    fn serve_displaced(&mut self, task: TaskIx, routes: &[RouteIx]) {
        let serve = |planner: &mut Self| {
            let mut worker = planner.worker();
            let stop = worker.instance.tasks[task].stop;
            let is_optional = worker.instance.tasks[task].forfeit.is_some();
            if worker.solution.unserved.contains(task)
                && (is_optional || !worker.place_in(task, stop, routes.iter().copied()))
            {
                worker.serve(task);
            }
            worker.solution.sync_coverage(worker.instance);
        };
        let checkpoint = self.solution.checkpoint();
        serve(self);
        let Some(route) = self.route_stopping_at(task) else { return };
        let with_it = self.standing(task, &[route]).urgent_waiting;
        if !self.is_worth_serving(task, with_it) {
            self.solution.rollback(&self.instance, &checkpoint);
            self.solution.sync_coverage(&self.instance);
            if self.is_worth_serving(task, with_it - self.standing(task, &[route]).urgent_waiting) {
                serve(self);
            }
        }
    }

    fn stand_ins(&self, task: TaskIx) -> Vec<RouteIx> {
        let instance = &self.instance;
        let able = instance.live_agents().filter(|&route| {
            instance.may_serve(route, task) && !instance.is_last_resort(route, task)
        });
        // They keep their own commitments, so those with none come first.
        let mut able: Vec<_> = able
            .map(|route| {
                (instance.agents[route].committed.is_some(), self.soonest(route, task), route)
            })
            .collect();
        able.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        able.into_iter().take(STAND_INS).map(|(.., route)| route).collect()
    }
}

/// All of the tasks if they are few, and else a stretch of them that differs with the seed.
fn some_of(tasks: &[TaskIx], seed: usize) -> impl Iterator<Item = TaskIx> + use<'_> {
    let (head, tail) = tasks.split_at(seed.wrapping_mul(TASKS_PER_ROUTE) % tasks.len().max(1));
    tail.iter().chain(head).take(TASKS_PER_ROUTE).copied()
}
