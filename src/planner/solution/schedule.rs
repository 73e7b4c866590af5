//! Follows the clock, stop by stop.

use super::{Route, Solution, TOLERANCE, Violations};
use crate::planner::instance::{AgentData, Instance, NodeIx, Role, RouteIx};

/// When a stop is served, with running sums up to it that price a move at once.
#[derive(Debug, Clone, Copy, Default)]
pub struct Timing {
    pub start: f64,
    /// The end of its service, before any break.
    pub leave: f64,
    pub distance: f64,
    /// Seconds spent waiting for windows to open.
    pub idle: f64,
    /// What a second's delay costs these stops.
    pub weight: f64,
    /// The sum of each stop's weight times the middle of its service, which is the same from either side.
    pub moment: f64,
}

/// How late a stop can be reached.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bound {
    /// Without breaking a window or the shift.
    pub latest: f64,
    /// Without adding lateness.
    pub due: f64,
    /// The length of the breaks just before the leg to it.
    pub rest: f64,
    /// What a second's delay costs the stops from here on, up to the first at which the agent waits.
    pub weight: f64,
}

impl Solution {
    /// Times the route, and returns its weighted waits and its lateness.
    pub(super) fn schedule(
        &mut self,
        instance: &Instance,
        index: RouteIx,
        departure: f64,
    ) -> (f64, f64) {
        let agent = &instance.agents[index];
        let mut totals = (0.0, 0.0);
        self.routes[index].breaks.clear();
        let rested = agent.breaks.is_empty() || self.choose_breaks(instance, index, departure);
        let mut timings = std::mem::take(&mut self.routes[index].timings);
        timings.clear();
        timings.push(Timing { start: departure, leave: departure, ..Timing::default() });
        // The plain run ends wherever a break is taken or a rider is waited for.
        let (last, mut taken, mut clock) = (self.routes[index].last(), 0, departure);
        let pauses = self.pending_breaks(instance, index, departure);
        while timings.len() <= last {
            let route = &mut self.routes[index];
            while route.breaks.get(taken) == Some(&(timings.len() - 1)) {
                let rested = clock.max(pauses[taken].opens) + pauses[taken].duration;
                (route.idle, clock) = (route.idle + rested - clock, rested);
                taken += 1;
            }
            let until = if agent.riders.is_empty() {
                route.breaks.get(taken).copied().unwrap_or(last)
            } else {
                timings.len()
            };
            self.run(instance, index, until, clock, &mut timings, &mut totals);
            if until < last && !agent.riders.is_empty() {
                timings[until].leave = self
                    .wait_for_rider(
                        instance,
                        index,
                        self.routes[index].node(until),
                        timings[until].leave,
                    )
                    .0;
            }
            clock = timings[until].leave;
        }
        let route = &mut self.routes[index];
        route.idle += timings[last].idle;
        (route.timings, route.finish) = (timings, clock);
        if !rested && !route.violations.has(Violations::WINDOW) {
            route.note_violation(Violations::BREAK, last);
        }
        if instance.uses.windows || instance.uses.deadlines || instance.uses.breaks {
            bound(instance, agent, route, |nth| pauses[nth].duration);
        }
        totals
    }

    /// Times the stops after those in `timings` and up to `until`, leaving at `clock`.
    #[inline(always)]
    fn run(
        &mut self,
        instance: &Instance,
        index: RouteIx,
        until: usize,
        mut clock: f64,
        timings: &mut Vec<Timing>,
        totals: &mut (f64, f64),
    ) {
        let (agent, route, weights) = (&instance.agents[index], &self.routes[index], &self.weights);
        let (first, end) = (timings.len(), &instance.nodes[agent.end]);
        let (mut now, (mut waits, mut lateness), mut missed) = (timings[first - 1], *totals, None);
        let (last, weighs_waits) = (route.last(), weights.weighs_waits());
        timings.extend(route.stops[first - 1..=until].windows(2).zip(first..).map(
            |(pair, position)| {
                let node = if position == last { end } else { &instance.nodes[pair[1].node] };
                let arrival =
                    clock + instance.duration(agent, pair[0].node, pair[1].node, pair[1].leg);
                now.start = if arrival < node.opens { node.opens } else { arrival };
                clock = now.start + node.service;
                now.leave = clock;
                now.distance += pair[1].leg;
                now.idle += now.start - arrival;
                if now.start > node.closes + TOLERANCE
                    && now.start > instance.closes(agent, pair[1].node) + TOLERANCE
                {
                    missed = missed.or(Some(position));
                }
                lateness += node.lateness(now.start);
                if weighs_waits {
                    let weight = weights.wait(node);
                    waits += weight * (now.start - weights.wait_begins(instance, node));
                    now.weight += weight;
                    now.moment += weight * (now.start + 0.5 * node.service);
                }
                now
            },
        ));
        *totals = (waits, lateness);
        missed.inspect(|&position| self.routes[index].note_violation(Violations::WINDOW, position));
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
            Role::Await => Some(instance.nodes[node].owner),
            Role::Transfer => self
                .rider_at(instance, carrier, node)
                .inspect(|&rider| self.evaluate(instance, rider, arrival)),
            _ => None,
        };
        (rider.map_or(arrival, |rider| self.routes[rider].finish.max(arrival)), rider)
    }
}

fn bound(
    instance: &Instance,
    agent: &AgentData,
    route: &mut Route,
    break_duration: impl Fn(usize) -> f64,
) {
    let last = route.last();
    route.bounds.clear();
    let end = Bound { latest: agent.shift_end, due: f64::INFINITY, ..Bound::default() };
    route.bounds.resize(last + 1, end);
    for (nth, &after) in route.breaks.iter().enumerate() {
        route.bounds[after + 1].rest += break_duration(nth);
    }
    let mut next = route.bounds[last];
    for position in (1..last).rev() {
        let (stop, following, timing) =
            (route.stops[position], route.stops[position + 1], &route.timings[position]);
        let node = &instance.nodes[stop.node];
        let onward = timing.leave - timing.start
            + next.rest
            + instance.duration(agent, stop.node, following.node, following.leg);
        let bound = &mut route.bounds[position];
        bound.latest = node.closes.min(next.latest - onward);
        bound.due = node.deadline.max(timing.start).min(next.due - onward);
        let before = &route.timings[position - 1];
        if timing.idle == before.idle {
            bound.weight = timing.weight - before.weight + next.weight;
        }
        next = *bound;
    }
}
