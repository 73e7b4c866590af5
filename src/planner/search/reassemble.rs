//! Routes put together from segments of the present ones: priced in constant time for each segment, then built.

use std::ops::Range;

use smallvec::SmallVec;

use super::Worker;
use crate::planner::instance::{NodeIx, RouteIx};
use crate::planner::solution::{Route, Stop};

/// The stops at `start..end` of a route, which may be none. It never holds the route's end.
#[derive(Debug, Clone, Copy, Default)]
pub struct Segment {
    pub route: RouteIx,
    pub start: usize,
    pub end: usize,
    pub backwards: bool,
}

/// Weights along a line, such as waiting tasks along time or loads along distance.
#[derive(Clone, Copy, Default)]
struct Summary {
    length: f64,
    weight: f64,
    /// The sum of each weight times its offset from the start.
    moment: f64,
}

impl Summary {
    #[inline(always)]
    fn append(&mut self, gap: f64, next: Self, backwards: bool) {
        let moment = if backwards { next.weight * next.length - next.moment } else { next.moment };
        self.moment += next.weight * (self.length + gap) + moment;
        self.length += gap + next.length;
        self.weight += next.weight;
    }
}

impl Segment {
    pub fn forwards(route: RouteIx, range: Range<usize>) -> Self {
        Self { route, start: range.start, end: range.end, backwards: false }
    }

    #[inline(always)]
    fn endpoints(&self, route: &Route) -> (NodeIx, NodeIx) {
        let (first, last) = (route.node(self.start), route.node(self.end - 1));
        if self.backwards { (last, first) } else { (first, last) }
    }
}

impl Worker<'_> {
    /// Whether the value depends on the order of the stops, and not just on the distance.
    pub(super) fn is_weighted(&self) -> bool {
        self.solution.weights.weighs_waits() || self.instance.uses.load_cost
    }

    /// About what this route would be worth; exact but for waiting, breaks, reloads and lateness.
    /// The first segment is its own start.
    pub(super) fn estimate(&self, index: RouteIx, segments: &[Segment]) -> f64 {
        let (instance, solution) = (self.instance, &*self.solution);
        let (agent, own, weights) =
            (&instance.agents[index], &solution.routes[index], &solution.weights);
        let scheduled = solution.is_scheduled(instance);
        let (mut time, mut haul, mut distance) = (Summary::default(), Summary::default(), 0.0);
        let (mut previous, mut stops) = (agent.start, 0);
        let mut idle = (agent.shift_start - instance.now).max(0.0);
        for segment in segments.iter().filter(|segment| segment.start < segment.end) {
            let (route, start, last) =
                (&solution.routes[segment.route], segment.start, segment.end - 1);
            let (entry, exit) = segment.endpoints(route);
            let gap = if start == 0 { 0.0 } else { instance.distance(agent, previous, entry) };
            let mut length = None;
            if scheduled {
                let (before, first, last) = (
                    &route.timings[start.saturating_sub(1)],
                    &route.timings[start],
                    &route.timings[last],
                );
                let weight = last.weight - before.weight;
                let summary = Summary {
                    length: last.leave - first.start,
                    weight,
                    moment: last.moment - before.moment - weight * first.start,
                };
                time.append(
                    if start == 0 { 0.0 } else { instance.duration(agent, previous, entry, gap) },
                    summary,
                    segment.backwards,
                );
                idle += last.idle - first.idle;
                length = Some(last.distance - first.distance);
            }
            if instance.uses.load_cost {
                let (before, first, last) = (
                    &route.hauls[start.saturating_sub(1)],
                    &route.hauls[start],
                    &route.hauls[last],
                );
                let weight = last.load - before.load;
                let summary = Summary {
                    length: last.distance - first.distance,
                    weight,
                    moment: last.moment - before.moment - weight * first.distance,
                };
                haul.append(gap, summary, segment.backwards);
                length = Some(summary.length);
            }
            let length = length.unwrap_or_else(|| length_of(route, segment));
            if !scheduled {
                let service = route.totals.service * (segment.end - start.max(1)) as f64
                    / (route.last() - 1).max(1) as f64;
                time.length += (gap + length) * agent.mode.pace + service;
            }
            distance += gap + length;
            (previous, stops) = (exit, stops + segment.end - start);
        }
        if stops <= 1 && !agent.is_under_way() {
            return 0.0;
        }
        let homeward = instance.distance(agent, previous, own.node(own.last()));
        distance += homeward;
        let mut cost = agent.fixed_cost + agent.distance_cost * distance;
        if instance.uses.load_cost {
            let at_end = if instance.uses.pickups {
                own.hauls[0].load + haul.weight
            } else {
                own.hauls[own.last()].load
            };
            cost += agent.load_cost * (at_end * distance - haul.moment);
        }
        let head_start = agent.ready(instance.now) - instance.now;
        let duration = head_start + time.length + homeward * agent.mode.pace;
        weights.cost * cost
            + weights.finish(weights.charged(duration, idle))
            + time.moment
            + time.weight * head_start
    }

    /// The segments between the head and the tail that stay in this route, and where that tail starts.
    pub(super) fn moved<'p>(
        &self,
        route: RouteIx,
        segments: &'p [Segment],
    ) -> (&'p [Segment], usize) {
        let last = self.solution.routes[route].last();
        match &segments[1..] {
            [middle @ .., tail]
                if (tail.route, tail.end, tail.backwards) == (route, last, false) =>
            {
                (middle, tail.start)
            }
            middle => (middle, last),
        }
    }

    /// Rebuilds routes from segments, which between them hold each of their stops once.
    pub(super) fn reassemble(&mut self, routes: &[(RouteIx, &[Segment])]) {
        let instance = self.instance;
        let mut stops = std::mem::take(&mut self.assembly);
        let mut edits: SmallVec<[_; 5]> = SmallVec::new();
        for &(index, segments) in routes {
            let (agent, own, built) =
                (&instance.agents[index], &self.solution.routes[index], stops.len());
            let (first, (middle, kept)) = (segments[0].end, self.moved(index, segments));
            let mut previous = own.node(first - 1);
            for segment in middle.iter().filter(|segment| segment.start < segment.end) {
                let route = &self.solution.routes[segment.route];
                let ((entry, exit), source, at) = (
                    segment.endpoints(route),
                    &route.stops[segment.start..segment.end],
                    stops.len(),
                );
                stops.push(Stop { node: entry, leg: instance.distance(agent, previous, entry) });
                if segment.backwards {
                    stops.extend(
                        source
                            .windows(2)
                            .rev()
                            .map(|pair| Stop { node: pair[0].node, leg: pair[1].leg }),
                    );
                } else {
                    stops.extend_from_slice(&source[1..]);
                }
                if !instance.travel.is_symmetric() {
                    (at + 1..stops.len()).for_each(|at| {
                        stops[at].leg = instance.distance(agent, stops[at - 1].node, stops[at].node)
                    });
                }
                previous = exit;
            }
            let idle = previous == agent.start && kept == own.last() && !agent.is_under_way();
            stops.push(Stop {
                node: own.node(kept),
                leg: if idle { 0.0 } else { instance.distance(agent, previous, own.node(kept)) },
            });
            edits.push((index, first..kept + 1, built..stops.len()));
        }
        for (route, range, built) in edits {
            self.solution.rearrange(instance, route, range, &stops[built], routes.len() == 1);
        }
        stops.clear();
        self.assembly = stops;
    }
}

/// Totals the segment's legs, or all the others if those are fewer.
fn length_of(route: &Route, segment: &Segment) -> f64 {
    let sum = |stops: &[Stop]| stops.iter().map(|stop| stop.leg).sum::<f64>();
    if 2 * (segment.end - segment.start) < route.stops.len() {
        return sum(&route.stops[segment.start + 1..segment.end]);
    }
    route.totals.distance - sum(&route.stops[..=segment.start]) - sum(&route.stops[segment.end..])
}
