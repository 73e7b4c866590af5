//! Prices the ways to add a stop to a route, each in constant time.
//!
//! A price is exact for most features. Breaks, reloads, riders and knock-on lateness make it an
//! estimate, so an insertion is only ever taken after the route has been evaluated with it.

use std::ops::Range;

use fastrand::Rng;
use smallvec::SmallVec;

use crate::planner::instance::{AgentData, Cargo, Instance, NodeIx, RouteIx, TaskIx};
use crate::planner::objective::Weights;
use crate::planner::solution::{LoadSlack, Route, Solution, TOLERANCE, excess, upheaval};
use crate::travel::{Point, Travel, UNREACHABLE};

/// One way to add `node` on the leg to position `at`.
#[derive(Debug, Clone, Copy)]
pub struct Insertion {
    pub price: f64,
    pub route: RouteIx,
    pub at: usize,
    pub node: NodeIx,
    pub extra: Extra,
}

/// What else goes into the route with it.
#[derive(Debug, Clone, Copy)]
pub enum Extra {
    Nothing,
    /// Its dropoff, on the leg to this position.
    Dropoff(usize),
    /// This reload just before it, and its dropoff, if it has one, just after.
    ReloadBefore(NodeIx),
    ReloadAfter(NodeIx),
}

/// The cheapest few insertions.
pub struct Shortlist {
    pub insertions: SmallVec<[Insertion; 6]>,
    size: usize,
    /// An insertion must be cheaper than this.
    pub cutoff: f64,
    blink: f64,
    rng: Rng,
}

impl Shortlist {
    pub fn new(size: usize, blink: f64, seed: u64) -> Self {
        Self {
            insertions: SmallVec::new(),
            size,
            cutoff: f64::INFINITY,
            blink,
            rng: Rng::with_seed(seed),
        }
    }

    #[inline(always)]
    fn consider(&mut self, insertion: Insertion) {
        if insertion.price >= self.cutoff || self.rng.f64() < self.blink {
            return;
        }
        self.insertions.truncate(self.size - 1);
        self.insertions.push(insertion);
        for rank in (1..self.insertions.len()).rev() {
            if self.insertions[rank - 1].price > insertion.price {
                self.insertions.swap(rank - 1, rank);
            }
        }
        if self.insertions.len() == self.size {
            self.cutoff = self.insertions[self.size - 1].price;
        }
    }
}

/// What is needed to price one node in one route.
pub struct Inserter<'a> {
    instance: &'a Instance,
    weights: &'a Weights,
    index: RouteIx,
    route: &'a Route,
    agent: &'a AgentData,
    node: NodeIx,
    cargo: &'a [Cargo],
    dropoff: Option<NodeIx>,
    scheduled: bool,
    /// What every position in this route pays.
    pub entry: f64,
    /// The least that a unit of added distance costs.
    rate: f64,
}

/// What a detour adds, and how much later the next stop is reached.
struct Detour {
    price: f64,
    delay: f64,
}

impl<'a> Inserter<'a> {
    /// `None` if the route's totals already rule the task out, or make it dearer than `cutoff`.
    #[inline(always)]
    pub fn for_task(
        instance: &'a Instance,
        solution: &'a Solution,
        index: RouteIx,
        task: TaskIx,
        node: NodeIx,
        cutoff: f64,
    ) -> Option<Self> {
        let (totals, agent, weight) =
            (&solution.routes[index].totals, &instance.agents[index], &instance.nodes[node].weight);
        let mut overload = excess(
            instance,
            agent,
            totals.delivery + weight.delivery,
            totals.pickup + weight.pickup,
        );
        if overload > 0.0 {
            overload = solution.weights.overload?
                * (overload - excess(instance, agent, totals.delivery, totals.pickup));
            if overload >= cutoff {
                return None;
            }
        }
        if !instance.may_serve(index, task) {
            return None;
        }
        let mut inserter = Self::new(instance, solution, index, node);
        inserter.entry += overload + solution.weights.upheaval(upheaval(instance, index, task));
        let task = &instance.tasks[task];
        inserter.dropoff = task.dropoff;
        if instance.uses.load_profile() && !task.is_aboard() {
            inserter.cargo = &task.cargo;
        }
        Some(inserter)
    }

    #[inline(always)]
    pub fn new(
        instance: &'a Instance,
        solution: &'a Solution,
        index: RouteIx,
        node: NodeIx,
    ) -> Self {
        let (route, agent, weights) =
            (&solution.routes[index], &instance.agents[index], &solution.weights);
        let fixed_cost = if route.is_empty() { agent.fixed_cost } else { 0.0 };
        let scheduled = solution.is_scheduled(instance);
        let time_rate = if scheduled {
            0.0
        } else {
            weights.finish_slope(route.costs.charged) * agent.mode.pace
        };
        Self {
            instance,
            weights,
            index,
            route,
            agent,
            node,
            cargo: &[],
            dropoff: None,
            scheduled,
            entry: weights.cost * (fixed_cost + instance.nodes[node].photo_cost),
            rate: weights.cost * agent.distance_cost + time_rate,
        }
    }

    /// Offers the legs to these positions.
    pub fn scan(&self, stretches: &[Range<usize>], shortlist: &mut Shortlist) {
        // Each kind of travel gets a loop of its own, with nothing else to decide in it.
        match &self.instance.travel {
            Travel::Plane => self.scan_by(Point::chord, true, stretches, shortlist),
            travel => {
                let distance =
                    |from: &Point, to: &Point| travel.distance(self.agent.mode, from, to);
                self.scan_by(distance, travel.is_symmetric(), stretches, shortlist);
            }
        }
    }

    #[inline(always)]
    fn scan_by(
        &self,
        distance: impl Fn(&Point, &Point) -> f64,
        symmetric: bool,
        stretches: &[Range<usize>],
        shortlist: &mut Shortlist,
    ) {
        let (points, route) = (self.instance.points.as_slice(), self.route);
        let (point, entry, rate) = (points[self.node], self.entry, self.rate);
        let loop_opens_at = usize::from(self.agent.loops && !route.is_empty());
        for stretch in stretches {
            let positions = if self.instance.uses.windows {
                self.in_time(stretch.clone())
            } else {
                stretch.clone()
            };
            if positions.is_empty() {
                continue;
            }
            let mut inbound = distance(&points[route.node(positions.start - 1)], &point);
            for (at, stop) in positions.clone().zip(&route.stops[positions]) {
                let next = &points[stop.node];
                let outbound = distance(&point, next);
                let mut added = inbound + outbound - stop.leg;
                if at == loop_opens_at {
                    added += distance(&points[route.node(route.last() - 1)], &point)
                        - route.stops[route.last()].leg;
                }
                if entry + rate * added < shortlist.cutoff {
                    self.insertion(at, inbound, outbound, added, shortlist);
                }
                inbound = if symmetric { outbound } else { distance(next, &point) };
            }
        }
    }

    /// Those of the positions that are neither too early for the node's window nor too late.
    #[inline(always)]
    fn in_time(&self, Range { start, end }: Range<usize>) -> Range<usize> {
        let (node, route) = (&self.instance.nodes[self.node], self.route);
        let (earliest_leave, latest_start) =
            (node.opens + node.service - TOLERANCE, node.closes + TOLERANCE);
        let too_early =
            route.bounds[start..end].iter().filter(|bound| bound.latest < earliest_leave).count();
        let too_late = route.timings[start - 1..end - 1]
            .iter()
            .filter(|timing| timing.leave > latest_start)
            .count();
        start + too_early..end - too_late
    }

    #[inline(always)]
    fn insertion(
        &self,
        at: usize,
        inbound: f64,
        outbound: f64,
        added: f64,
        shortlist: &mut Shortlist,
    ) {
        if let Some(dropoff) = self.dropoff {
            return self.insertion_pair(at, [inbound, outbound], dropoff, shortlist);
        }
        let fits = self
            .fits(at, |cargo, room| (room.before - cargo.delivery).min(room.after - cargo.pickup));
        if let Some(detour) =
            fits.then(|| self.detour(at, [self.node], [inbound], outbound, added)).flatten()
        {
            shortlist.consider(self.at_price(at, detour.price, Extra::Nothing));
        }
        if !self.cargo.is_empty() && (!fits || self.agent.load_cost > 0.0) {
            self.insertion_reloads(at, shortlist);
        }
    }

    fn insertion_pair(
        &self,
        at: usize,
        [inbound, outbound]: [f64; 2],
        dropoff: NodeIx,
        shortlist: &mut Shortlist,
    ) {
        if !self
            .fits(at, |cargo, room| (room.before - cargo.delivery).min(room.here - cargo.transit))
        {
            return self.insertion_reloads(at, shortlist);
        }
        if let Some(price) = self.price_of(at, [self.node, dropoff]) {
            shortlist.consider(self.at_price(at, price, Extra::Dropoff(at)));
        }
        let added = inbound + outbound - self.route.stops[at].leg;
        let Some(mut pickup) = self.detour(at, [self.node], [inbound], outbound, added) else {
            return;
        };
        let distance = |from, to| self.instance.distance(self.agent, from, to);
        for later in at + 1..=self.route.last() {
            if !self.fits(later, |cargo, room| room.here - cargo.transit) {
                break;
            }
            let (inbound, outbound) = (
                distance(self.route.node(later - 1), dropoff),
                distance(dropoff, self.route.node(later)),
            );
            let added = inbound + outbound - self.route.stops[later].leg;
            if self.scheduled {
                let waited =
                    self.route.timings[later - 1].idle - self.route.timings[later - 2].idle;
                pickup.delay = (pickup.delay - waited).max(0.0);
            }
            if self.entry + pickup.price + self.rate * added < shortlist.cutoff
                && let Some(second) =
                    self.delayed_detour(later, [dropoff], [inbound], outbound, added, pickup.delay)
            {
                shortlist.consider(self.at_price(
                    at,
                    pickup.price + second.price,
                    Extra::Dropoff(later),
                ));
            }
        }
    }

    fn insertion_reloads(&self, at: usize, shortlist: &mut Shortlist) {
        let via = |from: NodeIx, to: NodeIx| {
            let length = |&site: &NodeIx| {
                self.instance.distance(self.agent, from, site)
                    + self.instance.distance(self.agent, site, to)
            };
            self.agent.reloads.iter().copied().min_by(|a, b| length(a).total_cmp(&length(b)))
        };
        let Some(site) = via(self.route.node(at - 1), self.node) else { return };
        let fits_after_reload = |cargo: &Cargo, room: &LoadSlack| {
            (room.here - cargo.delivery.max(cargo.transit)).min(room.after - cargo.pickup)
                + room.collected
        };
        let price = match self.dropoff {
            _ if !self.fits(at, fits_after_reload) => None,
            Some(dropoff) => self.price_of(at, [site, self.node, dropoff]),
            None => self.price_of(at, [site, self.node]),
        };
        price.inspect(|&price| {
            shortlist.consider(self.at_price(at, price, Extra::ReloadBefore(site)))
        });
        if self.dropoff.is_none()
            && self.fits(at, |cargo, room| {
                (room.before - cargo.delivery).min(room.here - cargo.pickup) + room.ahead
            })
            && let Some(site) = via(self.node, self.route.node(at))
            && let Some(price) = self.price_of(at, [self.node, site])
        {
            shortlist.consider(self.at_price(at, price, Extra::ReloadAfter(site)));
        }
    }

    #[inline(always)]
    fn at_price(&self, at: usize, price: f64, extra: Extra) -> Insertion {
        Insertion { price: self.entry + price, route: self.index, at, node: self.node, extra }
    }

    /// Whether `spare` leaves room in every amount.
    #[inline(always)]
    fn fits(&self, at: usize, spare: impl Fn(&Cargo, &LoadSlack) -> f64) -> bool {
        let room = |amount: usize| &self.route.slacks[amount * self.route.stops.len() + at];
        self.cargo
            .iter()
            .enumerate()
            .all(|(amount, cargo)| spare(cargo, room(amount)) >= -TOLERANCE)
    }

    fn price_of<const N: usize>(&self, at: usize, nodes: [NodeIx; N]) -> Option<f64> {
        let mut previous = self.route.node(at - 1);
        let legs = nodes.map(|node| {
            self.instance.distance(self.agent, std::mem::replace(&mut previous, node), node)
        });
        let outbound = self.instance.distance(self.agent, previous, self.route.node(at));
        let added = legs.iter().sum::<f64>() + outbound - self.route.stops[at].leg;
        Some(self.detour(at, nodes, legs, outbound, added)?.price)
    }

    #[inline(always)]
    fn detour<const N: usize>(
        &self,
        at: usize,
        nodes: [NodeIx; N],
        legs: [f64; N],
        outbound: f64,
        added: f64,
    ) -> Option<Detour> {
        self.delayed_detour(at, nodes, legs, outbound, added, 0.0)
    }

    /// Prices a run of stops on the leg to `at`, for an agent that is already `behind` by some seconds.
    #[inline(always)]
    fn delayed_detour<const N: usize>(
        &self,
        at: usize,
        nodes: [NodeIx; N],
        legs: [f64; N],
        outbound: f64,
        added: f64,
        behind: f64,
    ) -> Option<Detour> {
        let (instance, route, agent, weights) =
            (self.instance, self.route, self.agent, self.weights);
        if route.totals.distance + added > (agent.range + TOLERANCE).min(UNREACHABLE / 2.0) {
            return None;
        }
        let mut price = weights.cost * agent.distance_cost * added;
        let mut delay = added * agent.mode.pace
            + nodes.iter().map(|&node| instance.nodes[node].service).sum::<f64>();
        // How much later the route ends, and how much of that is not work.
        let (mut later_finish, mut more_idle) = (delay, 0.0);
        if self.scheduled {
            let (before, next, end) =
                (&route.timings[at - 1], &route.timings[at], &route.timings[route.last()]);
            let (mut clock, mut previous) = (before.leave + behind, route.node(at - 1));
            for (node, leg) in nodes.into_iter().zip(legs) {
                let stop = &instance.nodes[node];
                let arrival = clock + instance.duration(agent, previous, node, leg);
                let start = if arrival < stop.opens { stop.opens } else { arrival };
                if start > stop.closes + TOLERANCE {
                    return None;
                }
                more_idle += start - arrival;
                price += weights.wait(stop) * (start - weights.wait_begins(instance, stop))
                    + weights.lateness * stop.lateness(start);
                (clock, previous) = (start + stop.service, node);
            }
            let mut arrival = clock + instance.duration(agent, previous, route.node(at), outbound);
            let old_arrival = next.start - (next.idle - before.idle) + behind;
            let mut fully_delayed = 0.0;
            if let Some(bound) = route.bounds.get(at) {
                fully_delayed = bound.weight;
                arrival += bound.rest;
                if arrival > bound.latest + TOLERANCE {
                    return None;
                }
                price += weights.lateness * (arrival - bound.due).max(0.0);
            }
            delay = arrival - old_arrival;
            let idle = end.idle - before.idle;
            later_finish = if idle > 0.0 { (delay - idle).max(0.0) } else { delay };
            more_idle -= delay - later_finish;
            price += (end.weight - before.weight) * later_finish
                + fully_delayed * (delay - later_finish);
        }
        if route.finish + later_finish > agent.shift_end + TOLERANCE {
            return None;
        }
        let duration = route.finish + later_finish - instance.now;
        price += weights.finish(weights.charged(duration, route.idle + more_idle))
            - weights.finish(route.costs.charged);
        if agent.load_cost > 0.0 {
            let (before, weight) = (&route.hauls[at - 1], &instance.nodes[nodes[0]].weight);
            let (to_here, whole) = (before.distance + legs[0], route.totals.distance + added);
            let haul = before.load * added
                + weight.delivery * to_here
                + (weight.pickup + weight.transit) * (whole - to_here);
            let relief = if N == 2 && self.dropoff.is_some() {
                weight.transit * (whole - to_here - legs[N - 1])
            } else {
                0.0
            };
            price += weights.cost * agent.load_cost * (haul - relief);
        }
        Some(Detour { price, delay })
    }
}
