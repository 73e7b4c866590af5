//! 2-opt*: gives two agents the rest of each other's routes, which no run of small steps may be able to do.

use super::Worker;
use super::k_opt::is_order_free;
use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::Instance;
use crate::planner::params::two_opt_star::{
    BASE_CANDIDATES, CROSSING_BLINK, CROSSING_NEIGHBOURS, LONGEST_TAIL, WHOLE_SHARE,
};
use crate::planner::solution::Segment;

/// A route, and the position at which its tail starts.
type Cut = (RouteIx, usize);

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
        let anywhere = self.random_route().unwrap_or(first);
        let (second, cut) = nearby
            .filter(|_| self.rng.bool())
            .unwrap_or((anywhere, self.solution.routes[anywhere].last()));
        let whole = instance.uses.dropoffs || self.rng.f64() < WHOLE_SHARE;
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
                let Some(price) = self.price_of_swap(a, b) else { continue };
                if price < best.0 && self.may_cut(a) && self.may_cut(b) {
                    best = (price, Some([a, b]));
                }
            }
        }
        best.1.map(|cuts| self.exchange(cuts)).is_some()
    }

    /// Swaps whole routes with the cheapest of a few agents that are based elsewhere.
    pub(super) fn change_base(&mut self, route: RouteIx) {
        let (agents, mut best) = (&self.instance.agents, (f64::INFINITY, None));
        for _ in 0..BASE_CANDIDATES {
            let other = self.random_route().unwrap_or(route);
            let cuts @ [a, b] = [(route, 1), (other, 1)];
            if agents[other].base() != agents[route].base()
                && cuts.iter().all(|&cut| self.may_cut(cut))
                && let Some(price) = self.price_of_swap(a, b).filter(|&price| price < best.0)
            {
                best = (price, Some(cuts));
            }
        }
        best.1.inspect(|&cuts| self.exchange(cuts));
    }

    pub(super) fn may_cut(&self, (route, cut): Cut) -> bool {
        self.instance.agents[route].takes_work
            && self.may_change(route)
            && cut >= self.first_open(route)
            && self.solution.routes[route].last() - cut <= LONGEST_TAIL
    }

    fn price_of_swap(&self, a: Cut, b: Cut) -> Option<f64> {
        Some(self.price_of_tail(a, b)? + self.price_of_tail(b, a)?)
    }

    /// What it adds if one route's head goes on with another's tail.
    fn price_of_tail(&self, (index, cut): Cut, (other, from): Cut) -> Option<f64> {
        let tail = Segment::forwards(other, from..self.solution.routes[other].last());
        self.solution.price(self.instance, index, &[Segment::forwards(index, 0..cut), tail])
    }

    /// Tasks that the other agent may not serve are left out, for the recreation.
    pub(super) fn exchange(&mut self, cuts: [Cut; 2]) {
        let instance = self.instance;
        let tails = [(cuts[0], cuts[1].0), (cuts[1], cuts[0].0)].map(|((from, cut), to)| {
            let nodes = self.solution.routes[from].nodes().skip(cut - 1);
            let mut nodes: Vec<_> = nodes
                .filter(|&node| {
                    instance.task_at(node).is_some_and(|task| instance.may_serve(to, task))
                })
                .collect();
            if is_order_free(instance) && self.rng.bool() {
                nodes = nodes.into_iter().rev().map(|node| instance.reversed(node)).collect();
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
