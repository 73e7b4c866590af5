//! What a route would be worth after a move, from the summaries of the segments that it would have.
//!
//! A price is exact unless the route has breaks, reloads or riders, or a delay reaches deadlines or
//! weighted waits behind a window. So a move is kept only after its routes have been evaluated.

use std::ops::Range;

use super::{Route, Solution, Stop, Violations, duty, evaluate, totals_of};
use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::{AgentData, Instance};
use crate::planner::objective::Weights;
use crate::planner::segment::{
    Duration, Duty, DutyChange, Head, Leg, Load, LoadChange, Summary, Timing, Totals,
};

/// The stops at `start..end` of a route, which may be none. It never holds the route's end.
#[derive(Debug, Clone, Copy, Default)]
pub struct Segment {
    pub route: RouteIx,
    pub start: usize,
    pub end: usize,
    pub backwards: bool,
}

/// Prices new versions of one route.
pub struct Pricer<'a> {
    pub instance: &'a Instance,
    pub weights: &'a Weights,
    pub index: RouteIx,
    pub route: &'a Route,
    pub agent: &'a AgentData,
    pub is_scheduled: bool,
}

impl Segment {
    pub fn forwards(route: RouteIx, range: Range<usize>) -> Self {
        Self { route, start: range.start, end: range.end, backwards: false }
    }

    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }
}

impl Solution {
    #[inline(always)]
    pub fn pricer<'a>(&'a self, instance: &'a Instance, index: RouteIx) -> Pricer<'a> {
        let (route, agent) = (&self.routes[index], &instance.agents[index]);
        let is_scheduled = self.is_scheduled(instance);
        Pricer { instance, weights: &self.weights, index, route, agent, is_scheduled }
    }

    /// What it adds to the value if the route is made of these segments, of which the first is its
    /// own head. `None` if that is sure to break a rule.
    pub fn price(&self, instance: &Instance, index: RouteIx, segments: &[Segment]) -> Option<f64> {
        let pricer = self.pricer(instance, index);
        let (own, agent) = (pricer.route, pricer.agent);
        let mut head = pricer.head(segments[0].end);
        let mut first = (segments[0].end > 1).then(|| own.node(1));
        for segment in segments[1..].iter().filter(|segment| !segment.is_empty()) {
            let summary = pricer.summary(&self.routes[segment.route], segment);
            first = first.or(Some(summary.first));
            head = pricer.join(&head, &summary)?;
        }
        if first.is_none() && !agent.is_under_way() {
            return Some(-own.costs.value);
        }
        let end = first.filter(|_| agent.loops).unwrap_or(agent.end);
        head = pricer.join(&head, &Summary { first: end, ..pricer.stop(agent.end) })?;

        // Of the totals only the loads are worth a pass; the evaluation finds the rest.
        let mut totals = own.totals;
        let is_own = segments.iter().all(|segment| segment.route == index);
        let keeps_all =
            is_own && segments.iter().map(|it| it.end - it.start).sum::<usize>() == own.last();
        if (instance.uses.deliveries || instance.uses.pickups) && !keeps_all {
            totals = Totals::default();
            for segment in segments {
                let stops = &self.routes[segment.route].stops[segment.start..segment.end];
                totals = totals + totals_of(instance, index, stops);
            }
        }
        pricer.price(&head, &totals, first.is_some())
    }
}

impl Pricer<'_> {
    /// What it adds to the value if the route, up to its end, is this head. `None` if that breaks a rule.
    #[inline(always)]
    pub fn price(&self, head: &Head, totals: &Totals, has_stops: bool) -> Option<f64> {
        let totals = Totals { distance: head.timing.distance, ..*totals };
        // More deliveries are aboard from the start, unless the agent has left with its stock.
        let loaded = totals.delivery - self.route.totals.delivery;
        let loaded = if self.agent.limits[0].stock.is_some() { 0.0 } else { loaded };
        let figures = evaluate::Figures {
            totals: &totals,
            end: &head.timing,
            load_distance: head.load.load_distance() + loaded * totals.distance,
            off_duty: self.route.off_duty,
            duty: head
                .duty
                .as_ref()
                .map(|duty| (duty, self.latest_departure(duty.leeway.min(head.timing.idle)))),
            has_stops,
        };
        let (costs, violations) = figures.judge(self.instance, self.weights, self.agent);
        (violations == Violations::NONE).then_some(costs.value - self.route.costs.value)
    }

    #[inline(always)]
    fn join(&self, head: &Head, next: &Summary) -> Option<Head> {
        self.join_over(head, self.instance.distance(self.agent, head.last, next.first), next)
    }

    /// The same, where the length of the leg is known.
    #[inline(always)]
    fn join_over(&self, head: &Head, distance: f64, next: &Summary) -> Option<Head> {
        let (instance, agent) = (self.instance, self.agent);
        let leg = instance.leg(agent, head.last, next.first, distance);
        head.join(leg, || instance.toll(agent, head.last, next.first), next)
    }

    /// The same for one stop, whose window and length may depend on how it is reached.
    #[inline(always)]
    pub fn visit(&self, head: &Head, distance: f64, stop: &Summary) -> Option<Head> {
        let (instance, agent, node) = (self.instance, self.agent, stop.first);
        if !instance.uses.varying_stops {
            return self.join_over(head, distance, stop);
        }
        let arrival =
            head.timing.arrival(instance.leg(agent, head.last, node, distance), &stop.duration);
        let duration = instance.meet(agent, [head.last, node], arrival, stop.duration);
        let duty = self.duty_change(|| duty::of_stop(instance, node, duration.span));
        self.join_over(head, distance, &Summary { duration, duty, ..*stop })
    }

    /// Goes on from `head` with the rest of the route, from position `at`, over a leg of this length.
    #[inline(always)]
    pub fn resume(&self, head: &Head, distance: f64, at: usize) -> Option<Head> {
        // The next stop's setup and window may change with the stop before it.
        if self.instance.uses.varying_stops && at < self.route.last() {
            let head = self.visit(head, distance, &self.own_stop(at))?;
            return self.join_over(&head, self.route.stops[at + 1].leg, &self.tail(at + 1));
        }
        self.join_over(head, distance, &self.tail(at))
    }

    /// The distance between the reloads on either side of the leg to `at`, without that leg.
    pub fn trip_around(&self, at: usize) -> f64 {
        let before = duty_at(self.route, at - 1).map_or(0.0, |duty| duty.trip);
        before + duty::between(self.route, at, self.route.last()).first_trip
    }

    fn latest_departure(&self, delay: f64) -> f64 {
        let is_free = self.agent.may_leave_later();
        if is_free { self.route.timings[0].leave + delay } else { self.route.departure }
    }

    /// One stop that is new to the route.
    #[inline(always)]
    pub fn stop(&self, node: NodeIx) -> Summary {
        let duration = self.weights.stop(self.instance, self.agent, node);
        let load = LoadChange::stop(self.instance.nodes[node].weight.gain());
        let duty = self.duty_change(|| duty::of_stop(self.instance, node, duration.span));
        Summary { first: node, last: node, duration, load, duty }
    }

    #[inline(always)]
    fn duty_change(&self, change: impl FnOnce() -> DutyChange) -> DutyChange {
        if self.agent.duty.is_some() { change() } else { DutyChange::default() }
    }

    /// The route's own stop at this position, on the way to the rest of the route.
    #[inline(always)]
    pub fn own_stop(&self, position: usize) -> Summary {
        let mut stop = self.stop(self.route.node(position));
        if let Some(bound) = self.route.bounds.get(position) {
            stop.duration.rest = bound.rest;
            // Its bound holds only for as long as its setup does.
            if !self.instance.nodes[stop.first].varies {
                stop.duration.latest = bound.latest;
            }
        }
        Summary { load: load_change(self.route, position, position), ..stop }
    }

    /// The route before position `at`, for an insertion there. Where order does not matter, this
    /// takes all the route's time and distance but for that leg, and its `tail` takes none.
    #[inline(always)]
    pub fn head_before(&self, at: usize) -> Head {
        if self.is_scheduled {
            return self.head(at);
        }
        let (route, leg) = (self.route, self.route.stops[at].leg);
        let distance = route.totals.distance - leg;
        let timing =
            Timing { distance, ..Timing::leaving(route.finish - leg * self.agent.mode.pace) };
        Head { last: route.node(at - 1), timing, load: load_at(route, at - 1), duty: None }
    }

    /// The route as it is.
    pub fn whole(&self) -> Head {
        let (route, last) = (self.route, self.route.last());
        let untimed = Timing { distance: route.totals.distance, ..Timing::leaving(route.finish) };
        let timing = if self.is_scheduled { route.timings[last] } else { untimed };
        Head {
            last: route.node(last),
            timing,
            load: load_at(route, last),
            duty: duty_at(route, last),
        }
    }

    /// The route from position `at` to its end.
    #[inline(always)]
    fn tail(&self, at: usize) -> Summary {
        let (route, last) = (self.route, self.route.last());
        let duration = if self.is_scheduled { timed(route, at, last) } else { Duration::work(0.0) };
        let load = load_change(route, at, last);
        let duty = self.duty_change(|| duty::between(route, at, last));
        Summary { first: route.node(at), last: route.node(last), duration, load, duty }
    }

    /// The route's stops before position `end`.
    #[inline(always)]
    fn head(&self, end: usize) -> Head {
        let route = self.route;
        let timing = if self.is_scheduled {
            route.timings[end - 1]
        } else {
            let leaving = Timing::leaving(self.agent.ready(self.instance.now));
            leaving.join(Leg::default(), &self.untimed(route, 0..end))
        };
        Head {
            last: route.node(end - 1),
            timing,
            load: load_at(route, end - 1),
            duty: duty_at(route, end - 1),
        }
    }

    /// A segment of this route or another, as long as it took there.
    #[inline(always)]
    fn summary(&self, route: &Route, &Segment { start, end, backwards, .. }: &Segment) -> Summary {
        let (first, last) = (route.node(start), route.node(end - 1));
        let duration = match (self.is_scheduled, backwards) {
            (false, _) => self.untimed(route, start..end),
            (true, false) => timed(route, start, end - 1),
            (true, true) => {
                Duration::reversed([start - 1, start, end - 1].map(|at| &route.timings[at]))
            }
        };
        let load = load_change(route, start, end - 1);
        let duty = self.duty_change(|| duty::between(route, start, end - 1));
        match backwards {
            false => Summary { first, last, duration, load, duty },
            true => self.turned(Summary {
                first: last,
                last: first,
                duration,
                load: load.reversed(),
                duty,
            }),
        }
    }

    /// A reversed segment with its sweeps turned round. It now holds its first sweep and not its last.
    #[inline(always)]
    fn turned(&self, summary: Summary) -> Summary {
        let (instance, agent, Summary { first, last, mut duration, .. }) =
            (self.instance, self.agent, summary);
        if !instance.uses.sweeps {
            return summary;
        }
        let [gained, lost] = [first, last].map(|node| instance.sweep_leg(agent, node));
        duration.distance += gained.distance - lost.distance;
        duration.span += gained.seconds - lost.seconds;
        Summary {
            first: instance.reversed(first),
            last: instance.reversed(last),
            duration,
            ..summary
        }
    }

    /// An unscheduled route keeps no running sums, so this adds up the stops, or the others if they are fewer.
    #[inline(always)]
    fn untimed(&self, route: &Route, Range { start, end }: Range<usize>) -> Duration {
        let (stops, totals) = (&route.stops, &route.totals);
        let legs = |stops: &[Stop]| stops.iter().map(|stop| stop.leg).sum::<f64>();
        let service = |stops: &[Stop]| {
            stops.iter().map(|stop| self.instance.nodes[stop.node].service).sum::<f64>()
        };
        let is_short = 2 * (end - start) < stops.len();
        let distance = match route.loads.get(end - 1) {
            Some(last) => last.distance - route.loads[start].distance,
            None if is_short => legs(&stops[start + 1..end]),
            None => totals.distance - legs(&stops[..=start]) - legs(&stops[end..]),
        };
        let service = match totals.service {
            0.0 => 0.0,
            _ if is_short => service(&stops[start..end]),
            all => all - service(&stops[..start]) - service(&stops[end..route.last()]),
        };
        Duration { distance, ..Duration::work(distance * self.agent.mode.pace + service) }
    }
}

/// The stops at `first..=last` of a scheduled route. Only those that run to its end know how late they may start.
#[inline(always)]
fn timed(route: &Route, first: usize, last: usize) -> Duration {
    let timings = [&route.timings[first - 1], &route.timings[first], &route.timings[last]];
    let Some(bound) = route.bounds.get(first) else {
        return Duration::between(timings, f64::INFINITY);
    };
    let duration = Duration { rest: bound.rest, ..Duration::between(timings, bound.weight) };
    if last + 1 >= route.last() {
        Duration { latest: bound.latest, due: bound.due, ..duration }
    } else {
        duration
    }
}

#[inline(always)]
fn duty_at(route: &Route, position: usize) -> Option<Duty> {
    route.duties.get(position).map(|at| at.duty)
}

#[inline(always)]
fn load_at(route: &Route, position: usize) -> Load {
    route.loads.get(position).copied().unwrap_or_default()
}

#[inline(always)]
fn load_change(route: &Route, first: usize, last: usize) -> LoadChange {
    if route.loads.is_empty() {
        return LoadChange::default();
    }
    LoadChange::between([&route.loads[first - 1], &route.loads[first], &route.loads[last]])
}
