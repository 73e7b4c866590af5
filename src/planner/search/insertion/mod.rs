//! Finds the cheapest ways to add a stop to one route, and prices each in constant time.

mod dropoffs;
mod reloads;
mod shortlist;

use std::ops::Range;

use dropoffs::DropoffLegs;
pub use shortlist::Shortlist;
use smallvec::SmallVec;

use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::{Cargo, Instance, has_no_way, penalised};
use crate::planner::params::TOLERANCE;
use crate::planner::segment::{Duration, Head, Summary, Totals};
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
    /// A reload just before it, one just after it and any dropoff, or both.
    Reloads(Option<NodeIx>, Option<NodeIx>),
}

impl Insertion {
    /// One that is made whatever it costs.
    pub fn unpriced(route: RouteIx, at: usize, node: NodeIx, extra: Extra) -> Self {
        Self { route, at, node, extra, price: 0.0, added_distance: 0.0 }
    }
}

/// A stop that is to be added, with all that is the same in every route.
#[derive(Clone, Copy)]
pub struct Newcomer<'a> {
    pub node: NodeIx,
    dropoff: Option<NodeIx>,
    weight: Cargo,
    /// By amount, where the load must be checked leg by leg.
    cargo: &'a [Cargo],
    /// The least seconds of service, its dropoff's included.
    work: f64,
    /// Its task, where other tasks may bar it from a route or a position.
    ordered: Option<TaskIx>,
    is_scheduled: bool,
}

impl<'a> Newcomer<'a> {
    #[inline(always)]
    pub fn new(instance: &'a Instance, solution: &Solution, node: NodeIx) -> Self {
        let (uses, slot) = (&instance.uses, instance.task_at(node));
        let task = slot.map(|task| &instance.tasks[task]);
        let dropoff = task.filter(|_| uses.dropoffs).and_then(|task| task.dropoff);
        let loaded = task.filter(|task| uses.load_profile() && !task.is_aboard());
        let service = |node: NodeIx| instance.nodes[node].service;
        Self {
            node,
            dropoff,
            weight: instance.nodes[node].weight,
            cargo: loaded.map_or(&[], |task| &task.cargo),
            work: service(node) + dropoff.map_or(0.0, service),
            ordered: slot.filter(|_| uses.after || uses.incidents),
            is_scheduled: solution.is_scheduled(instance),
        }
    }
}

/// Scans one route for one stop.
pub struct Inserter<'a> {
    pricer: Pricer<'a>,
    new: &'a Newcomer<'a>,
    /// No earlier position is behind the tasks that it waits for.
    first: usize,
    /// Is added to every price.
    pub surcharge: f64,
    /// No insertion costs less than `least_price`, plus `least_rate` for each unit of added distance.
    least_price: f64,
    least_rate: f64,
    /// A longer detour would overrun the shift or the `max_duration`.
    spare_time: f64,
}

/// A leg that the stop may go on.
#[derive(Clone, Copy)]
struct Opening {
    at: usize,
    inbound: f64,
    outbound: f64,
    least_price: f64,
}

impl<'a> Inserter<'a> {
    /// `None` if the route's totals already rule the stop out, or make it dearer than `cutoff`.
    #[inline(always)]
    pub fn new(
        instance: &'a Instance,
        solution: &'a Solution,
        index: RouteIx,
        new: &'a Newcomer,
        cutoff: f64,
    ) -> Option<Self> {
        let (route, agent, weights) =
            (&solution.routes[index], &instance.agents[index], &solution.weights);
        let (old, weight) = (&route.totals, &new.weight);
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
        let added = Totals::of_stop(instance, index, new.node);
        if added.incompatible > 0 {
            return None;
        }
        let first =
            new.ordered.map_or(Some(1), |task| solution.first_allowed(instance, index, task))?;
        // Waiting may absorb a detour's time.
        let (idle, time_rate) = match new.is_scheduled {
            true => (route.timings.last().map_or(0.0, |end| end.idle), 0.0),
            false => (0.0, weights.finish_slope(route.costs.charged) * agent.mode.pace),
        };
        let day_ends = match agent.duty.and_then(|_| agent.definition.max_duration) {
            Some(longest) => agent.shift_end.min(route.timings[0].leave + longest),
            None => agent.shift_end,
        };
        let spare_time = day_ends - route.finish + idle - new.work + TOLERANCE;
        if spare_time < 0.0 && !agent.loops {
            return None;
        }
        Some(Self {
            pricer: Pricer {
                instance,
                weights,
                index,
                route,
                agent,
                is_scheduled: new.is_scheduled,
            },
            new,
            first,
            spare_time,
            surcharge: 0.0,
            least_price: overload
                + fixed_cost
                + weights.cost * added.photo_cost
                + weights.upheaval(&added),
            least_rate: weights.cost * agent.distance_cost + weights.thrift + time_rate,
        })
    }

    /// Tries the legs to these positions.
    pub fn scan(&self, stretches: &[Range<usize>], shortlist: &mut Shortlist) {
        // Each kind of travel gets a loop of its own, with nothing else to decide in it.
        let Pricer { instance, agent, .. } = self.pricer;
        match &instance.travel {
            _ if instance.uses.sweeps => {
                let from = |node| instance.least_distance(agent, node, self.new.node);
                let to = |node| instance.least_distance(agent, self.new.node, node);
                self.scan_with(from, to, false, stretches, shortlist)
            }
            Travel::Plane => self.scan_by(Point::chord, true, stretches, shortlist),
            Travel::Matrix(tables) => {
                let table = tables.of(agent.mode.profile);
                self.scan_by(
                    |from, to| penalised(table.distance(from, to)),
                    tables.symmetric,
                    stretches,
                    shortlist,
                )
            }
            travel => {
                let distance =
                    |from: &Point, to: &Point| penalised(travel.distance(agent.mode, from, to));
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
        let points = self.pricer.instance.points.as_slice();
        let Some(point) = points[self.new.node] else { return };
        let from =
            |node: NodeIx| points[node].as_ref().map_or(0.0, |other| distance(other, &point));
        let to = |node: NodeIx| points[node].as_ref().map_or(0.0, |next| distance(&point, next));
        self.scan_with(from, to, symmetric, stretches, shortlist);
    }

    /// `from` and `to` measure the legs between a node and the new stop.
    #[inline(always)]
    fn scan_with(
        &self,
        from: impl Fn(NodeIx) -> f64,
        to: impl Fn(NodeIx) -> f64,
        symmetric: bool,
        stretches: &[Range<usize>],
        shortlist: &mut Shortlist,
    ) {
        let Pricer { route, agent, .. } = self.pricer;
        let (least_price, least_rate) = (self.least_price + self.surcharge, self.least_rate);
        let mut openings = SmallVec::<[Opening; 32]>::new();
        let (cutoff, mut floor) = (shortlist.cutoff, shortlist.floor);
        for stretch in stretches {
            let positions = self.near_window(
                self.new.node,
                stretch.start.max(self.first).min(stretch.end)..stretch.end,
            );
            if positions.is_empty() {
                continue;
            }
            let mut inbound = from(route.node(positions.start - 1));
            for (at, stop) in positions.clone().zip(&route.stops[positions]) {
                let outbound = to(stop.node);
                let least_price = least_price + least_rate * (inbound + outbound - stop.leg);
                // A new first stop also moves the end of a loop, which may shorten it.
                if agent.loops && at == 1 {
                    openings.push(Opening {
                        at,
                        inbound,
                        outbound,
                        least_price: f64::NEG_INFINITY,
                    });
                } else if least_price >= cutoff {
                    floor = if least_price < floor { least_price } else { floor };
                } else if self.keeps_windows(self.new.node, at, inbound, outbound) {
                    openings.push(Opening { at, inbound, outbound, least_price });
                }
                inbound = if symmetric { outbound } else { from(stop.node) };
            }
        }
        shortlist.floor = floor;
        if !openings.is_empty() {
            self.try_openings(&mut openings, shortlist);
        }
    }

    /// The most promising goes first, since its price mostly rules out the others.
    #[inline(never)]
    fn try_openings(&self, openings: &mut [Opening], shortlist: &mut Shortlist) {
        let cheaper = |a: usize, b: usize| {
            if openings[b].least_price < openings[a].least_price { b } else { a }
        };
        openings.swap(0, (1..openings.len()).fold(0, cheaper));
        if self.pricer.instance.uses.sweeps {
            openings.sort_unstable_by(|a, b| a.least_price.total_cmp(&b.least_price));
        }
        let mut dropoffs = None;
        for opening in openings {
            if shortlist.has_room_for(opening.least_price) {
                if self.pricer.instance.uses.sweeps {
                    self.measure(opening);
                }
                self.try_opening(opening, &mut dropoffs, shortlist);
            }
        }
    }

    /// Puts the true legs in place of their least lengths.
    fn measure(&self, opening: &mut Opening) {
        let (Pricer { instance, route, agent, .. }, node) = (&self.pricer, self.new.node);
        opening.inbound = instance.distance(agent, route.node(opening.at - 1), node);
        opening.outbound = instance.distance(agent, node, route.node(opening.at));
    }

    /// Those of the positions that are neither too early for the node's window nor too late.
    #[inline(always)]
    fn near_window(&self, node: NodeIx, Range { start, end }: Range<usize>) -> Range<usize> {
        if !self.pricer.instance.uses.windows {
            return start..end;
        }
        let (node, route) = (&self.pricer.instance.nodes[node], self.pricer.route);
        let (earliest_leave, latest_start) =
            (node.opens + node.service - TOLERANCE, node.closes + TOLERANCE);
        let too_early =
            route.bounds[start..end].partition_point(|bound| bound.latest < earliest_leave);
        let in_time = route.timings[start - 1..end - 1]
            .partition_point(|timing| timing.leave <= latest_start);
        start + too_early..start + in_time
    }

    /// Whether the node alone, on the leg to `at`, misses no window. It spares most full prices.
    #[inline(always)]
    fn keeps_windows(&self, node: NodeIx, at: usize, inbound: f64, outbound: f64) -> bool {
        let Pricer { instance, route, agent, weights, .. } = self.pricer;
        // Where legs are missing, the way on may lead only through another new stop.
        if !instance.uses.windows || has_no_way(inbound + outbound) {
            return true;
        }
        let (stop, rest) = (
            weights.service(instance, &instance.nodes[node]),
            Duration { latest: route.bounds[at].latest, ..Duration::work(0.0) },
        );
        let there = route.timings[at - 1]
            .join(instance.leg(agent, route.node(at - 1), node, inbound), &stop);
        let onward = there.join(instance.leg(agent, node, route.node(at), outbound), &rest);
        stop.admits(&there) & rest.admits(&onward)
    }

    #[inline(always)]
    fn try_opening(
        &self,
        &Opening { at, inbound, outbound, .. }: &Opening,
        dropoffs: &mut Option<DropoffLegs>,
        shortlist: &mut Shortlist,
    ) {
        let pricer = &self.pricer;
        let fits = self.fits(at, |cargo, slack| {
            let onward = if self.new.dropoff.is_some() {
                slack.here - cargo.transit
            } else {
                slack.after - cargo.pickup
            };
            onward.min(slack.before - cargo.delivery)
        });
        let before = pricer.head_before(at);
        if fits
            && let Some(head) = pricer.visit(&before, inbound, &pricer.stop(self.new.node))
            && self.keeps_rides(&before, &head, at)
        {
            match self.new.dropoff {
                Some(dropoff) => {
                    let legs = dropoffs.get_or_insert_with(|| self.dropoff_legs(dropoff));
                    self.try_dropoffs(at, head, outbound, dropoff, legs, shortlist)
                }
                None => self.finish(&head, outbound, at, (at, Extra::Nothing), shortlist),
            }
        }
        let agent = pricer.agent;
        let may_unload = !self.new.cargo.is_empty() && (!fits || agent.load_cost > 0.0);
        let trip = || pricer.trip_around(at) + inbound + outbound + self.longest_carry();
        let may_run_flat = || agent.definition.recharge && trip() > agent.range;
        if !agent.reloads.is_empty() && (may_unload || may_run_flat()) {
            self.try_reloads(at, shortlist);
        }
    }

    /// No dropoff adds more distance.
    fn longest_carry(&self) -> f64 {
        let Pricer { instance, agent, .. } = self.pricer;
        let there_and_back = |to| {
            instance.distance(agent, self.new.node, to)
                + instance.distance(agent, to, self.new.node)
        };
        self.new.dropoff.map_or(0.0, there_and_back)
    }

    /// Whether the way from `before` through a new stop, to the stop at `at`, leaves every ride short enough.
    #[inline(always)]
    fn keeps_rides(&self, before: &Head, after: &Head, at: usize) -> bool {
        let Pricer { instance, route, agent, .. } = self.pricer;
        route.ride_slacks.get(at).is_none_or(|slack| {
            let onward =
                |head: &Head| head.timing.busy() + instance.drive(agent, head.last, route.node(at));
            onward(after) - onward(before) <= slack + TOLERANCE
        })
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
        let mut whole = pricer.resume(head, outbound, resumes);
        if agent.loops && at == 1 {
            let last_stop =
                if resumes == route.last() { head.last } else { route.node(route.last() - 1) };
            let first_stop =
                if let Extra::Reloads(Some(site), _) = extra { site } else { self.new.node };
            whole = whole.and_then(|whole| self.close_loop(&whole, last_stop, first_stop));
        }
        if let Some(whole) = whole
            && let Some(price) = pricer.price(
                &whole,
                &(route.totals + Totals::of_stop(instance, index, self.new.node)),
                true,
            )
        {
            let added_distance = whole.timing.distance - route.totals.distance;
            let price = price + self.surcharge;
            shortlist.consider(Insertion {
                route: index,
                at,
                node: self.new.node,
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
        let toll = |to| instance.toll(agent, last_stop, to);
        let end = Summary { first: first_stop, last: first_stop, ..self.pricer.stop(agent.end) };
        whole.join(change, || toll(first_stop) - toll(whole.last), &end)
    }

    /// Whether `spare` leaves room in every amount.
    #[inline(always)]
    fn fits(&self, at: usize, spare: impl Fn(&Cargo, &LoadSlack) -> f64) -> bool {
        let route = self.pricer.route;
        let slack = |amount: usize| &route.slacks[amount * route.stops.len() + at];
        self.new
            .cargo
            .iter()
            .enumerate()
            .all(|(amount, cargo)| spare(cargo, slack(amount)) >= -TOLERANCE)
    }
}
