//! Moves whole routes to agents of another size or cost, which no run of insertions can do.

use super::Worker;
use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::{AgentData, Instance};
use crate::planner::params::mixed_fleet::{EMPTYING_SHARE, MOST_KINDS};

/// The agents, grouped by their capacity and costs. Empty if there is nothing to choose.
pub(super) fn kinds(instance: &Instance) -> Vec<Vec<RouteIx>> {
    if instance.live || instance.uses.carriers || instance.uses.coverage() {
        return Vec::new();
    }
    let mut routes: Vec<_> = instance.live_agents().collect();
    let kind = |&route: &RouteIx| kind_of(&instance.agents[route]);
    routes.sort_by_key(kind);
    let kinds: Vec<_> = routes.chunk_by(|a, b| kind(a) == kind(b)).map(<[_]>::to_vec).collect();
    if kinds.len() > 1 { kinds } else { Vec::new() }
}

fn kind_of(agent: &AgentData) -> [u64; 4] {
    let time_cost = agent.definition.cost_per_time + agent.definition.cost_per_travel_time;
    [agent.limits[0].capacity, agent.fixed_cost, agent.distance_cost, time_cost].map(f64::to_bits)
}

impl Worker<'_> {
    /// Begins a ruin by giving the route to an agent of any other kind. A smaller one keeps what
    /// fits; for a larger one, a neighbouring route is emptied.
    pub(super) fn change_kind(&mut self, route: RouteIx, centre: NodeIx) {
        let kind = self.rng.usize(..self.kinds.len());
        let Some(other) = self.partner(route, kind) else { return };
        self.exchange([(route, 1), (other, 1)]);
        let capacity = |route: RouteIx| self.instance.agents[route].limits[0].capacity;
        let (smaller, larger) =
            if capacity(other) > capacity(route) { (route, other) } else { (other, route) };
        self.unload(smaller);
        let neighbours =
            self.instance.neighbours.of(centre).filter_map(|node| self.solution.place(node));
        let emptied =
            neighbours.map(|place| place.0).find(|&it| it != other && self.may_change(it));
        if let Some(emptied) =
            emptied.filter(|_| larger == other && self.rng.f64() < EMPTYING_SHARE)
        {
            self.remove(emptied, 1..self.solution.routes[emptied].last());
        }
    }

    /// Gives each changed route to the kind of agent that now serves it best.
    pub(super) fn choose_kinds(&mut self) {
        for at in 0..self.vicinity.len() {
            let (route, mut best) = (self.vicinity[at], (-self.noise(), None));
            if self.solution.routes[route].is_empty() {
                continue;
            }
            let (count, first) = (self.kinds.len(), self.rng.usize(..self.kinds.len()));
            for kind in (first..count).chain(0..first).take(MOST_KINDS) {
                let Some(other) = self.partner(route, kind) else { continue };
                let price = self.handover(route, other).zip(self.handover(other, route));
                if let Some(price) = price.map(|(a, b)| a + b).filter(|&price| price < best.0) {
                    best = (price, Some(other));
                }
            }
            if let Some(other) = best.1 {
                self.keep_if_within(route, 0.0, |worker| worker.exchange([(route, 1), (other, 1)]));
            }
        }
    }

    /// An agent of this kind that could swap routes with this one: an idle one if there is any.
    fn partner(&mut self, route: RouteIx, kind: usize) -> Option<RouteIx> {
        let (agents, members) = (&self.instance.agents, &self.kinds[kind]);
        if kind_of(&agents[members[0]]) == kind_of(&agents[route]) || !self.may_cut((route, 1)) {
            return None;
        }
        let (before, after) = members.split_at(self.rng.usize(..members.len()));
        let mut members = after.iter().chain(before).copied().filter(|&it| self.may_change(it));
        let idle = members.clone().find(|&it| self.solution.routes[it].is_empty());
        idle.or_else(|| members.next()).filter(|&other| self.may_cut((other, 1)))
    }

    /// What it adds to `to` to drive the route of `from` in place of its own, as if from the same base.
    fn handover(&self, from: RouteIx, to: RouteIx) -> Option<f64> {
        let (route, pricer) =
            (&self.solution.routes[from], self.solution.pricer(self.instance, to));
        pricer.price(
            &self.solution.pricer(self.instance, from).whole(),
            &route.totals,
            !route.is_empty(),
        )
    }

    /// Removes stops in a row until the route's load fits.
    fn unload(&mut self, index: RouteIx) {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let (mut load, capacity) = (
            route.totals.delivery + route.totals.pickup,
            instance.agents[index].limits[0].capacity,
        );
        let first = self.rng.usize(1..=route.last());
        let is_over = |&at: &usize| {
            let (was_over, weight) = (load > capacity, instance.nodes[route.node(at)].weight);
            load -= weight.delivery + weight.pickup;
            was_over
        };
        let mut positions: Vec<_> =
            (first..route.last()).chain(1..first).take_while(is_over).collect();
        positions.sort_unstable();
        self.remove(index, positions.into_iter());
    }
}
