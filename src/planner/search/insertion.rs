//! Finds the cheapest ways to add a stop to one route, and prices each in constant time.

use std::ops::Range;

use fastrand::Rng;
use smallvec::SmallVec;

use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::{Cargo, Instance};
use crate::planner::params::TOLERANCE;
use crate::planner::segment::{Duration, Head, LoadChange, Summary, Totals};
use crate::planner::solution::{LoadSlack, Pricer, Solution, excess};
use crate::travel::{Point, Travel};

/// One way to add `node` on the leg to position `at`.
#[derive(Debug, Clone, Copy)]
pub struct Insertion {
    pub route: RouteIx,
    pub at: usize,
    pub node: NodeIx,
    pub extra: Extra,
    pub price: f64,
    pub added_distance: f64,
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

impl Insertion {
    /// One that is made whatever it costs.
    pub fn unpriced(route: RouteIx, at: usize, node: NodeIx, extra: Extra) -> Self {
        Self { route, at, node, extra, price: 0.0, added_distance: 0.0 }
    }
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

/// Scans one route for one node.
pub struct Inserter<'a> {
    pricer: Pricer<'a>,
    node: NodeIx,
    dropoff: Option<NodeIx>,
    /// By amount, where the load must be checked leg by leg.
    cargo: &'a [Cargo],
    /// Is added to every price.
    pub surcharge: f64,
    /// No insertion costs less than `least_price`, plus `least_rate` for each unit of added distance.
    least_price: f64,
    least_rate: f64,
}

impl<'a> Inserter<'a> {
    /// `None` if the route's totals already rule the node out, or make it dearer than `cutoff`.
    #[inline(always)]
    pub fn new(
        instance: &'a Instance,
        solution: &'a Solution,
        index: RouteIx,
        node: NodeIx,
        cutoff: f64,
    ) -> Option<Self> {
        let (route, agent, weights) =
            (&solution.routes[index], &instance.agents[index], &solution.weights);
        let (old, weight) = (&route.totals, &instance.nodes[node].weight);
        let mut overload =
            excess(instance, agent, old.delivery + weight.delivery, old.pickup + weight.pickup);
        if overload > 0.0 {
            overload =
                weights.overload? * (overload - excess(instance, agent, old.delivery, old.pickup));
        }
        let fixed_cost = if route.is_empty() { weights.cost * agent.fixed_cost } else { 0.0 };
        if overload + fixed_cost >= cutoff {
            return None;
        }
        let added = Totals::of_stop(instance, index, node);
        if added.incompatible > 0 {
            return None;
        }
        let task = instance.task_at(node).map(|task| &instance.tasks[task]);
        let loaded = task.filter(|task| instance.uses.load_profile() && !task.is_aboard());
        // Waiting may absorb a detour's time.
        let pricer = solution.pricer(instance, index);
        let time_rate = match pricer.is_scheduled {
            true => 0.0,
            false => weights.finish_slope(route.costs.charged) * agent.mode.pace,
        };
        Some(Self {
            pricer,
            node,
            dropoff: task.filter(|_| instance.uses.dropoffs).and_then(|task| task.dropoff),
            cargo: loaded.map_or(&[], |task| &task.cargo),
            surcharge: 0.0,
            least_price: overload
                + fixed_cost
                + weights.cost * added.photo_cost
                + weights.upheaval(&added),
            least_rate: weights.cost * agent.distance_cost + time_rate,
        })
    }

    /// Tries the legs to these positions.
    pub fn scan(&self, stretches: &[Range<usize>], shortlist: &mut Shortlist) {
        // Each kind of travel gets a loop of its own, with nothing else to decide in it.
        match &self.pricer.instance.travel {
            Travel::Plane => self.scan_by(Point::chord, true, stretches, shortlist),
            Travel::Matrix(table) => self.scan_by(
                |from, to| table.distance(from, to),
                table.symmetric,
                stretches,
                shortlist,
            ),
            travel => {
                let distance =
                    |from: &Point, to: &Point| travel.distance(self.pricer.agent.mode, from, to);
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
        let Pricer { instance, route, agent, .. } = self.pricer;
        let (points, point) = (instance.points.as_slice(), instance.points[self.node]);
        let (least_price, least_rate) = (self.least_price + self.surcharge, self.least_rate);
        for stretch in stretches {
            let positions =
                if instance.uses.windows { self.in_time(stretch.clone()) } else { stretch.clone() };
            if positions.is_empty() {
                continue;
            }
            let mut inbound = distance(&points[route.node(positions.start - 1)], &point);
            for (at, stop) in positions.clone().zip(&route.stops[positions]) {
                let next = &points[stop.node];
                let outbound = distance(&point, next);
                // A new first stop also moves the end of a loop, which may shorten it.
                if least_price + least_rate * (inbound + outbound - stop.leg) < shortlist.cutoff
                    || (agent.loops && at == 1)
                {
                    self.try_leg(at, inbound, outbound, shortlist);
                }
                inbound = if symmetric { outbound } else { distance(next, &point) };
            }
        }
    }

    /// Those of the positions that are neither too early for the node's window nor too late.
    #[inline(always)]
    fn in_time(&self, Range { start, end }: Range<usize>) -> Range<usize> {
        let (node, route) = (&self.pricer.instance.nodes[self.node], self.pricer.route);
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

    #[inline(never)]
    fn try_leg(&self, at: usize, inbound: f64, outbound: f64, shortlist: &mut Shortlist) {
        let pricer = &self.pricer;
        let fits = self.fits(at, |cargo, slack| {
            let onward = if self.dropoff.is_some() {
                slack.here - cargo.transit
            } else {
                slack.after - cargo.pickup
            };
            onward.min(slack.before - cargo.delivery)
        });
        if fits
            && let Some(head) =
                pricer.join_over(&pricer.head_before(at), inbound, &pricer.stop(self.node))
        {
            match self.dropoff {
                Some(dropoff) => self.try_dropoffs(at, head, outbound, dropoff, shortlist),
                None => self.finish(&head, outbound, at, (at, Extra::Nothing), shortlist),
            }
        }
        if !pricer.agent.reloads.is_empty()
            && !self.cargo.is_empty()
            && (!fits || pricer.agent.load_cost > 0.0)
        {
            self.try_reloads(at, shortlist);
        }
    }

    /// Carries the load on from its pickup, which ends `head`, and tries the dropoff on each leg.
    fn try_dropoffs(
        &self,
        at: usize,
        mut head: Head,
        outbound: f64,
        dropoff: NodeIx,
        shortlist: &mut Shortlist,
    ) {
        let (pricer @ &Pricer { instance, route, agent, .. }, stop) =
            (&self.pricer, self.pricer.stop(dropoff));
        let mut leg = outbound;
        let to_pickup = head.timing.distance - route.timings[at - 1].distance;
        let least_price = self.least_price
            + self.surcharge
            + self.least_rate * (to_pickup + outbound - route.stops[at].leg);
        for later in at..=route.last() {
            let inbound = instance.distance(agent, head.last, dropoff);
            let outbound = instance.distance(agent, dropoff, route.node(later));
            if (least_price + self.least_rate * (inbound + outbound - leg) < shortlist.cutoff
                || agent.loops)
                && let Some(dropped) = pricer.join_over(&head, inbound, &stop)
            {
                self.finish(&dropped, outbound, later, (at, Extra::Dropoff(later)), shortlist);
            }
            if later == route.last()
                || !self.fits(later + 1, |cargo, slack| slack.here - cargo.transit)
            {
                break;
            }
            match pricer.join_over(&head, leg, &pricer.own_stop(later)) {
                Some(next) if next.timing.leave <= stop.duration.latest + TOLERANCE => head = next,
                _ => break,
            }
            leg = route.stops[later + 1].leg;
        }
    }

    fn try_reloads(&self, at: usize, shortlist: &mut Shortlist) {
        let Pricer { instance, route, agent, .. } = self.pricer;
        let fits_after_reload = self.fits(at, |cargo, slack| {
            (slack.here - cargo.delivery.max(cargo.transit)).min(slack.after - cargo.pickup)
                + slack.collected
        });
        if fits_after_reload
            && let Some(site) = instance.reload_between(agent, route.node(at - 1), self.node)
        {
            let nodes = [Some(site), Some(self.node), self.dropoff];
            self.try_run(at, nodes.into_iter().flatten(), Extra::ReloadBefore(site), shortlist);
        }
        let fits_before_reload = self.fits(at, |cargo, slack| {
            (slack.before - cargo.delivery).min(slack.here - cargo.pickup) + slack.ahead
        });
        if fits_before_reload
            && self.dropoff.is_none()
            && let Some(site) = instance.reload_between(agent, self.node, route.node(at))
        {
            self.try_run(at, [self.node, site].into_iter(), Extra::ReloadAfter(site), shortlist);
        }
    }

    /// Tries these stops one after another on the leg to `at`.
    fn try_run(
        &self,
        at: usize,
        mut nodes: impl Iterator<Item = NodeIx>,
        extra: Extra,
        shortlist: &mut Shortlist,
    ) {
        let pricer = &self.pricer;
        let join = |head, node| pricer.join(&head, &pricer.stop(node));
        if let Some(head) = nodes.try_fold(pricer.head_before(at), join) {
            let outbound = pricer.instance.distance(pricer.agent, head.last, pricer.route.node(at));
            self.finish(&head, outbound, at, (at, extra), shortlist);
        }
    }

    /// Goes on from `head` with the route from position `resumes`, and lists the result.
    #[inline(always)]
    fn finish(
        &self,
        head: &Head,
        outbound: f64,
        resumes: usize,
        (at, extra): (usize, Extra),
        shortlist: &mut Shortlist,
    ) {
        let pricer @ &Pricer { instance, route, agent, index, .. } = &self.pricer;
        let mut whole = pricer.join_over(head, outbound, &pricer.tail(resumes));
        if agent.loops && at == 1 {
            let last_stop =
                if resumes == route.last() { head.last } else { route.node(route.last() - 1) };
            let first_stop = if let Extra::ReloadBefore(site) = extra { site } else { self.node };
            whole = whole.and_then(|whole| self.close_loop(&whole, last_stop, first_stop));
        }
        if let Some(whole) = whole
            && let Some(price) = pricer.price(
                &whole,
                &(route.totals + Totals::of_stop(instance, index, self.node)),
                true,
            )
        {
            let added_distance = whole.timing.distance - route.totals.distance;
            let price = price + self.surcharge;
            shortlist.consider(Insertion {
                route: index,
                at,
                node: self.node,
                extra,
                price,
                added_distance,
            });
        }
    }

    /// Makes a loop end at its new first stop, by the difference that this makes to its last leg.
    #[cold]
    fn close_loop(&self, whole: &Head, last_stop: NodeIx, first_stop: NodeIx) -> Option<Head> {
        let Pricer { instance, agent, .. } = self.pricer;
        let leg = |to| instance.leg(agent, last_stop, to, instance.distance(agent, last_stop, to));
        let (old, mut change) = (leg(whole.last), leg(first_stop));
        (change.distance, change.seconds) =
            (change.distance - old.distance, change.seconds - old.seconds);
        let (duration, load) = (Duration::work(0.0), LoadChange::default());
        whole.join(change, &Summary { first: first_stop, last: first_stop, duration, load })
    }

    /// Whether `spare` leaves room in every amount.
    #[inline(always)]
    fn fits(&self, at: usize, spare: impl Fn(&Cargo, &LoadSlack) -> f64) -> bool {
        let route = self.pricer.route;
        let slack = |amount: usize| &route.slacks[amount * route.stops.len() + at];
        self.cargo
            .iter()
            .enumerate()
            .all(|(amount, cargo)| spare(cargo, slack(amount)) >= -TOLERANCE)
    }
}
