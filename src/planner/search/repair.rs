//! Makes routes valid again, and free of stops that serve nothing.

use super::Worker;
use crate::planner::index::RouteIx;
use crate::planner::instance::Role;
use crate::planner::params::repair::TRANSFER_SHARE;
use crate::planner::solution::{Checkpoint, Violations};

impl Worker<'_> {
    /// Ejects tasks until the route and its family break no rule, or only started tasks are left.
    pub fn repair(&mut self, route: RouteIx) {
        let instance = self.instance;
        self.solution.refresh(instance);
        if !instance.uses.carriers
            && !instance.uses.reloads
            && self.solution.routes[route].violations.is_empty()
        {
            return;
        }
        let family = instance.family(route);
        loop {
            if instance.uses.carriers {
                self.relink(route);
            }
            for &member in &family {
                self.unload_at_end(member);
                self.drop_needless_reloads(member);
            }
            let infeasible = family
                .iter()
                .filter(|&&member| !self.solution.routes[member].violations.is_empty());
            let Some((member, at)) = infeasible
                .rev()
                .find_map(|&member| self.victim(member, self.solution.routes[member].violated_at))
            else {
                return;
            };
            match instance.task_at(self.solution.routes[member].node(at)) {
                Some(task) => self.solution.remove_task(instance, task),
                None => self.solution.remove_at(instance, member, at),
            }
            self.solution.refresh(instance);
        }
    }

    /// Makes the small gains that the recreation leaves behind.
    pub(super) fn tidy(&mut self, checkpoint: &Checkpoint) {
        let instance = self.instance;
        if !instance.uses.reloads && !instance.uses.carriers {
            return;
        }
        let mut routes: Vec<_> = self
            .solution
            .edited_since(checkpoint)
            .flat_map(|route| instance.family(route))
            .collect();
        routes.sort_unstable();
        routes.dedup();
        for route in routes {
            self.drop_needless_reloads(route);
            self.choose_reload_sites(route);
            if instance.agents[route].rides && self.rng.f64() < TRANSFER_SHARE {
                self.choose_transfer(route);
            }
        }
    }

    /// The stop to give up for a violation that shows at `violated_at`: the nearest before it, else after it.
    fn victim(&self, index: RouteIx, violated_at: usize) -> Option<(RouteIx, usize)> {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let violated_at = violated_at.min(route.last() - 1);
        let positions = || (1..=violated_at).rev().chain(violated_at + 1..route.last());
        let is_loaded = |&at: &usize| {
            instance
                .task_at(route.node(at))
                .is_some_and(|task| !instance.tasks[task].cargo.is_empty())
        };
        let loaded =
            positions().filter(|at| route.violations.has(Violations::CAPACITY) && is_loaded(at));
        let in_rider = |rider: RouteIx| self.victim(rider, self.solution.routes[rider].last());
        let task_at = |at: usize| {
            let node = &instance.nodes[route.node(at)];
            match node.role {
                Role::Reload => None,
                Role::Await => in_rider(node.route()),
                Role::Transfer => {
                    in_rider(self.solution.rider_at(instance, index, route.node(at))?)
                }
                _ => (!instance.tasks[node.task()].is_started()).then_some((index, at)),
            }
        };
        // `unload_at_end` would put the last one back.
        let is_reload = |&at: &usize| instance.nodes[route.node(at)].role == Role::Reload;
        let must_stay =
            (1..route.last()).rfind(is_reload).filter(|_| instance.agents[index].ends_empty());
        let reload = || {
            positions().filter(is_reload).find(|&at| Some(at) != must_stay).map(|at| (index, at))
        };
        loaded.chain(positions()).find_map(task_at).or_else(reload)
    }

    /// Adds a last reload to a route that may not end with its pickups on board.
    fn unload_at_end(&mut self, index: RouteIx) {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let (agent, last) = (&instance.agents[index], route.last());
        if route.violations.has(Violations::UNLOADING)
            && let Some(site) =
                instance.reload_between(agent, route.node(last - 1), route.node(last))
        {
            self.solution.splice(instance, index, last..last, &[site]);
            self.solution.refresh(instance);
        }
    }

    pub(super) fn drop_needless_reloads(&mut self, route: RouteIx) {
        let instance = self.instance;
        for at in self.open_reloads(route).into_iter().rev() {
            // Coverage is not consulted: a reload that covers something is still not made for that.
            let was_sound = self.solution.routes[route].violations.is_empty();
            let (checkpoint, added) =
                self.attempt(route, |worker| worker.solution.remove_at(instance, route, at));
            if !added.is_some_and(|added| {
                added <= 1e-9 * self.solution.weights.unit + self.noise() || !was_sound
            }) {
                self.solution.rollback(instance, &checkpoint);
            }
        }
        self.solution.sync_coverage(instance);
    }

    fn choose_reload_sites(&mut self, route: RouteIx) {
        let (instance, agent) = (self.instance, &self.instance.agents[route]);
        for at in self.open_reloads(route) {
            let stops = &self.solution.routes[route];
            let nearest = instance.reload_between(agent, stops.node(at - 1), stops.node(at + 1));
            if let Some(site) = nearest.filter(|&site| site != stops.node(at)) {
                self.keep_if_within(route, -self.noise(), |worker| {
                    worker.solution.splice(instance, route, at..at + 1, &[site])
                });
            }
        }
    }

    fn open_reloads(&self, index: RouteIx) -> Vec<usize> {
        let route = &self.solution.routes[index];
        let first = if self.instance.agents[index].reloads.is_empty() {
            route.last()
        } else {
            route.first_free
        };
        (first..route.last())
            .filter(|&at| self.instance.nodes[route.node(at)].role == Role::Reload)
            .collect()
    }
}
