//! Gives two agents the rest of each other's routes, which no run of small steps may be able to do.

use super::Worker;
use super::k_opt::{LONG_ROUTE, k_opt_pays};
use crate::planner::instance::{Instance, NodeIx, RouteIx};
use crate::planner::solution::excess;

/// A route, and the position at which its tail starts.
type Cut = (RouteIx, usize);

/// How many neighbours are looked at for a crossing, and how often one is passed over, for variety.
const CROSSING_NEIGHBOURS: usize = 20;
const CROSSING_BLINK: f64 = 0.3;

/// Windows fix the order of stops, so that routes gain most by trading whole tails.
/// A live plan would pay for every task in them.
pub fn two_opt_star_pays(instance: &Instance) -> bool {
    let uses = &instance.uses;
    uses.windows && !uses.dropoffs && !uses.carriers && !uses.coverage() && !instance.live
}

impl Worker<'_> {
    /// Swaps tails, or whole routes, with a nearby agent or with any, who may be idle.
    pub(super) fn swap_tails(&mut self, first: RouteIx, centre: NodeIx) {
        let instance = self.instance;
        let nearby = instance
            .neighbours
            .of(centre)
            .filter_map(|node| self.solution.place(node))
            .find(|place| place.0 != first);
        let anywhere = self.rng.usize(..instance.agents.len());
        let (second, cut) = nearby
            .filter(|_| self.rng.bool())
            .unwrap_or((anywhere, self.solution.routes[anywhere].last()));
        let whole = instance.uses.dropoffs || self.rng.u8(..3) == 0;
        let own_cut = self.solution.place(centre).map_or(1, |place| place.1);
        let cuts = [(first, own_cut), (second, cut)]
            .map(|(route, cut)| (route, if whole { 1 } else { cut }));
        if first != second && cuts.iter().all(|&cut| self.may_cut(cut)) {
            self.exchange(cuts);
        }
    }

    /// Makes the cheapest swap of tails that joins this stop to a neighbour in time, if there is one.
    pub(super) fn two_opt_star(&mut self, centre: NodeIx) -> bool {
        let Some((first, own)) = self.solution.place(centre) else { return false };
        let mut best = (f64::INFINITY, None);
        for node in self.instance.neighbours.of(centre).take(CROSSING_NEIGHBOURS) {
            let Some((second, at)) = self.solution.place(node) else { continue };
            if second == first || self.rng.f64() < CROSSING_BLINK {
                continue;
            }
            for [a, b] in [[(first, own + 1), (second, at)], [(first, own), (second, at + 1)]] {
                let detour = self.join(a, b).and_then(|there| Some(there + self.join(b, a)?));
                let Some(detour) = detour.filter(|&detour| detour < best.0) else { continue };
                let price = detour + self.overload_detour(a, b);
                if price < best.0 && self.may_cut(a) && self.may_cut(b) {
                    best = (price, Some([a, b]));
                }
            }
        }
        best.1.map(|cuts| self.exchange(cuts)).is_some()
    }

    fn may_cut(&self, (route, cut): Cut) -> bool {
        self.instance.agents[route].takes_work
            && self.may_change(route)
            && cut >= self.first_open(route)
            && self.solution.routes[route].last() - cut <= 10 * LONG_ROUTE
    }

    /// The distance added by going on from one route's head to another's tail, unless that is too late.
    fn join(&self, (index, cut): Cut, (other, from): Cut) -> Option<f64> {
        let (instance, agent) = (self.instance, &self.instance.agents[index]);
        let (head, tail) = (&self.solution.routes[index], &self.solution.routes[other]);
        let (onward, at) = if from == tail.last() { (head, head.last()) } else { (tail, from) };
        let (previous, next) = (head.node(cut - 1), onward.node(at));
        let leg = instance.distance(agent, previous, next);
        let arrival =
            head.timings.get(cut - 1)?.leave + instance.duration(agent, previous, next, leg);
        (arrival <= onward.bounds.get(at)?.latest).then(|| leg - head.stops[cut].leg)
    }

    /// About how far others must go for the deliveries that no longer fit after the swap.
    fn overload_detour(&self, a: Cut, b: Cut) -> f64 {
        let (instance, routes) = (self.instance, &self.solution.routes);
        let tail_load = |(route, cut): Cut| -> f64 {
            routes[route]
                .nodes()
                .skip(cut - 1)
                .map(|node| instance.nodes[node].weight.delivery)
                .sum()
        };
        let over = |route: RouteIx, gained: f64| {
            excess(instance, &instance.agents[route], routes[route].totals.delivery + gained, 0.0)
        };
        let gained = tail_load(b) - tail_load(a);
        let (overload, totals) = (over(a.0, gained) + over(b.0, -gained), &routes[a.0].totals);
        if overload > 0.0 {
            overload * totals.distance / totals.delivery.max(overload)
        } else {
            0.0
        }
    }

    /// Tasks that the other agent may not serve are left out, for the recreation.
    fn exchange(&mut self, cuts: [Cut; 2]) {
        let instance = self.instance;
        let tails = [(cuts[0], cuts[1].0), (cuts[1], cuts[0].0)].map(|((from, cut), to)| {
            let nodes = self.solution.routes[from].nodes().skip(cut - 1);
            let mut nodes: Vec<_> = nodes
                .filter(|&node| {
                    instance.task_at(node).is_some_and(|task| instance.may_serve(to, task))
                })
                .collect();
            if k_opt_pays(instance, usize::MAX) && self.rng.bool() {
                nodes.reverse();
            }
            (to, nodes)
        });
        for (route, cut) in cuts {
            self.solution.splice(instance, route, cut..self.solution.routes[route].last(), &[]);
        }
        for (route, nodes) in tails {
            let end = self.solution.routes[route].last();
            self.solution.splice(instance, route, end..end, &nodes);
            self.active.extend(nodes.first().into_iter().chain(nodes.last()).copied());
            self.vicinity.insert(route);
        }
    }
}
