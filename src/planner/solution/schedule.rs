//! The exact schedule of a route: its stops, joined one by one.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::breaks::take_breaks;
use super::{Route, Solution, Stop, Violations};
use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::{AgentData, Instance, Role};
use crate::planner::segment::{Duration, Timing, later, sooner};

/// How late a stop can begin, given the stops after it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bound {
    /// Without missing a window or the end of the shift.
    pub latest: f64,
    /// Without adding lateness.
    pub due: f64,
    /// The length of the breaks just before the leg to it.
    pub rest: f64,
    /// What a second's delay costs this stop and those after it, until the agent next waits.
    pub weight: f64,
}

impl Solution {
    /// Times the route, and returns the timing of its end.
    pub(super) fn schedule(
        &mut self,
        instance: &Instance,
        index: RouteIx,
        departure: f64,
    ) -> Timing {
        let agent = &instance.agents[index];
        self.routes[index].breaks.clear();
        let is_rested = agent.breaks.is_empty() || self.choose_breaks(instance, index, departure);
        let mut timings = std::mem::take(&mut self.routes[index].timings);
        let (last, mut taken) = (self.routes[index].last(), 0);
        self.timed += last;
        // With these, a stop's time may depend on later stops, on other routes or on the clock.
        let is_local = agent.breaks.is_empty()
            && agent.riders.is_empty()
            && !instance.uses.rides
            && !instance.live;
        let leaves_as_before = timings.first().is_some_and(|start| start.leave == departure);
        timings.truncate(if is_local && leaves_as_before {
            self.routes[index].still_timed
        } else {
            0
        });
        if timings.is_empty() {
            timings.push(Timing::leaving(departure));
        }
        let mut head = timings[timings.len() - 1];
        // Each run of stops ends where a break is taken or a rider may be waited for.
        while timings.len() <= last {
            let route = &mut self.routes[index];
            head = take_breaks(instance, agent, route, &mut taken, timings.len() - 1, head);
            let next_break = route.breaks.get(taken).map_or(last, |rest| rest.after);
            let until = if agent.riders.is_empty() { next_break } else { timings.len() };
            if let Some(missed) = self.time_stops(instance, index, head, until, &mut timings) {
                self.routes[index].note_violation(Violations::WINDOW, missed);
            }
            if until < last && !agent.riders.is_empty() {
                let (node, served) = (self.routes[index].node(until), timings[until].leave);
                timings[until].leave = self.wait_for_rider(instance, index, node, served).0;
            }
            head = timings[until];
        }
        let route = &mut self.routes[index];
        route.timings = timings;
        route.still_timed = if route.violations.is_empty() { last } else { 0 };
        let mut hasher = FxHasher::default();
        route.stops.iter().for_each(|stop| stop.node.hash(&mut hasher));
        route.fingerprint = hasher.finish() as u32;
        if !is_rested && !route.violations.has(Violations::WINDOW) {
            route.note_violation(Violations::BREAK, last);
        }
        if instance.uses.windows
            || instance.uses.deadlines
            || instance.uses.breaks
            || instance.uses.duties
        {
            bound(instance, agent, route);
        }
        head
    }

    /// Joins the stops after those in `timings`, up to `until`. Returns the first that misses its window.
    #[inline(always)]
    pub(super) fn time_stops(
        &self,
        instance: &Instance,
        index: RouteIx,
        head: Timing,
        until: usize,
        timings: &mut Vec<Timing>,
    ) -> Option<usize> {
        let (agent, route) = (&instance.agents[index], &self.routes[index]);
        let stops = &route.stops[..=until];
        // Most routes have stops that are the same for all, and get a loop with nothing to decide in it.
        let is_plain = !instance.uses.varying_stops
            && !self.weights.weighs_waits()
            && !agent.loops
            && agent.committed.is_none()
            && route.holds.is_empty();
        if is_plain {
            let stop = |position: usize, _| instance.nodes[stops[position].node].duration();
            return join_stops(instance, agent, stops, head, timings, stop);
        }
        let stop = |position, arrival| self.stop_at(instance, agent, route, position, arrival);
        join_stops(instance, agent, stops, head, timings, stop)
    }

    /// The stop at this position, for an agent that is there at `arrival`.
    #[inline(always)]
    pub(super) fn stop_at(
        &self,
        instance: &Instance,
        agent: &AgentData,
        route: &Route,
        position: usize,
        arrival: f64,
    ) -> Duration {
        let node = if position == route.last() { agent.end } else { route.node(position) };
        let mut stop = self.weights.stop(instance, agent, node);
        if let Some(&hold) = route.holds.get(position) {
            stop.opens = stop.opens.max(hold);
        }
        instance.meet(agent, [route.node(position - 1), node], arrival, stop)
    }

    /// When a carrier that is at this node at `arrival` can go on, and the rider that it waits for.
    pub(super) fn wait_for_rider(
        &mut self,
        instance: &Instance,
        carrier: RouteIx,
        node: NodeIx,
        arrival: f64,
    ) -> (f64, Option<RouteIx>) {
        let rider = match instance.nodes[node].role {
            Role::Await => Some(instance.nodes[node].route()),
            Role::Transfer => self
                .rider_at(instance, carrier, node)
                .inspect(|&rider| self.evaluate(instance, rider, arrival)),
            _ => None,
        };
        (rider.map_or(arrival, |rider| self.routes[rider].finish.max(arrival)), rider)
    }
}

/// `stop` gives the stop at a position, for a time of arrival.
#[inline(always)]
fn join_stops(
    instance: &Instance,
    agent: &AgentData,
    stops: &[Stop],
    mut head: Timing,
    timings: &mut Vec<Timing>,
    stop: impl Fn(usize, f64) -> Duration,
) -> Option<usize> {
    let mut missed = None;
    for position in timings.len()..stops.len() {
        let (from, to) = (stops[position - 1], stops[position]);
        let leg = instance.leg(agent, from.node, to.node, to.leg);
        let stop = stop(position, head.leave + leg.seconds);
        head = head.join(leg, &stop);
        if !stop.admits(&head) {
            missed = missed.or(Some(position));
        }
        timings.push(head);
    }
    missed
}

/// Works back from the route's end.
fn bound(instance: &Instance, agent: &AgentData, route: &mut Route) {
    let (last, Route { stops, timings, bounds, breaks, .. }) = (route.last(), route);
    let mut next = Bound { latest: agent.shift_end, due: f64::INFINITY, ..Bound::default() };
    bounds.resize(last + 1, next);
    (bounds[0], bounds[last]) = (next, next);
    let runs = timings.windows(3).zip(&stops[1..last]).zip(&mut bounds[1..last]);
    for ((timings, stop), bound) in runs.rev() {
        let (before, here, after) = (&timings[0], &timings[1], &timings[2]);
        let (node, waited) = (&instance.nodes[stop.node], after.idle - here.idle);
        let onward = after.start - here.start - waited;
        let latest = next.latest - onward;
        next = Bound {
            latest: sooner(instance.closing(stop.node, latest), latest),
            due: sooner(later(node.deadline, here.start), next.due - onward),
            rest: 0.0,
            weight: here.weight - before.weight + if waited > 0.0 { 0.0 } else { next.weight },
        };
        *bound = next;
    }
    breaks.iter().for_each(|rest| bounds[rest.after + 1].rest += rest.end - rest.start);
}
