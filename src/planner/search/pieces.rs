//! Routes put together from pieces of the present ones: priced in constant time for each piece, then built.

use std::ops::Range;

use smallvec::SmallVec;

use super::Worker;
use crate::planner::instance::{NodeIx, RouteIx};
use crate::planner::solution::{Route, Stop};

/// The stops at `start..end` of a route, which may be none. It never holds the route's end.
#[derive(Debug, Clone, Copy, Default)]
pub struct Piece {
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

impl Piece {
    pub fn forwards(route: RouteIx, range: Range<usize>) -> Self {
        Self { route, start: range.start, end: range.end, backwards: false }
    }

    #[inline(always)]
    fn tips(&self, route: &Route) -> (NodeIx, NodeIx) {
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
    /// The first piece is its own start.
    pub(super) fn estimate(&self, index: RouteIx, pieces: &[Piece]) -> f64 {
        let (instance, solution) = (self.instance, &*self.solution);
        let (crew, own, weights) =
            (&instance.crews[index], &solution.routes[index], &solution.weights);
        let scheduled = solution.is_scheduled(instance);
        let (mut time, mut haul, mut distance) = (Summary::default(), Summary::default(), 0.0);
        let (mut previous, mut stops) = (crew.start, 0);
        let mut idle = (crew.shift_start - instance.now).max(0.0);
        for piece in pieces.iter().filter(|piece| piece.start < piece.end) {
            let (route, start, last) = (&solution.routes[piece.route], piece.start, piece.end - 1);
            let (entry, exit) = piece.tips(route);
            let gap = if start == 0 { 0.0 } else { instance.distance(crew, previous, entry) };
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
                    if start == 0 { 0.0 } else { instance.duration(crew, previous, entry, gap) },
                    summary,
                    piece.backwards,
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
                haul.append(gap, summary, piece.backwards);
                length = Some(summary.length);
            }
            let length = length.unwrap_or_else(|| length_of(route, piece));
            if !scheduled {
                let service = route.sums.service * (piece.end - start.max(1)) as f64
                    / (route.last() - 1).max(1) as f64;
                time.length += (gap + length) * crew.mode.pace + service;
            }
            distance += gap + length;
            (previous, stops) = (exit, stops + piece.end - start);
        }
        if stops <= 1 && !crew.is_under_way() {
            return 0.0;
        }
        let homeward = instance.distance(crew, previous, own.node(own.last()));
        distance += homeward;
        let mut cost = crew.fixed_cost + crew.distance_cost * distance;
        if instance.uses.load_cost {
            let at_end = if instance.uses.pickups {
                own.hauls[0].load + haul.weight
            } else {
                own.hauls[own.last()].load
            };
            cost += crew.load_cost * (at_end * distance - haul.moment);
        }
        let head_start = crew.ready(instance.now) - instance.now;
        let duration = head_start + time.length + homeward * crew.mode.pace;
        weights.cost * cost
            + weights.finish(weights.charged(duration, idle))
            + time.moment
            + time.weight * head_start
    }

    /// The pieces between the head and the tail that stay in this route, and where that tail starts.
    pub(super) fn moved<'p>(&self, route: RouteIx, pieces: &'p [Piece]) -> (&'p [Piece], usize) {
        let last = self.solution.routes[route].last();
        match &pieces[1..] {
            [middle @ .., tail]
                if (tail.route, tail.end, tail.backwards) == (route, last, false) =>
            {
                (middle, tail.start)
            }
            middle => (middle, last),
        }
    }

    /// Rebuilds routes from pieces, which between them hold each of their stops once.
    pub(super) fn reassemble(&mut self, routes: &[(RouteIx, &[Piece])]) {
        let instance = self.instance;
        let mut stops = std::mem::take(&mut self.assembly);
        let mut edits: SmallVec<[_; 5]> = SmallVec::new();
        for &(index, pieces) in routes {
            let (crew, own, built) =
                (&instance.crews[index], &self.solution.routes[index], stops.len());
            let (first, (middle, kept)) = (pieces[0].end, self.moved(index, pieces));
            let mut previous = own.node(first - 1);
            for piece in middle.iter().filter(|piece| piece.start < piece.end) {
                let route = &self.solution.routes[piece.route];
                let ((entry, exit), source, at) =
                    (piece.tips(route), &route.stops[piece.start..piece.end], stops.len());
                stops.push(Stop { node: entry, leg: instance.distance(crew, previous, entry) });
                if piece.backwards {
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
                        stops[at].leg = instance.distance(crew, stops[at - 1].node, stops[at].node)
                    });
                }
                previous = exit;
            }
            let idle = previous == crew.start && kept == own.last() && !crew.is_under_way();
            stops.push(Stop {
                node: own.node(kept),
                leg: if idle { 0.0 } else { instance.distance(crew, previous, own.node(kept)) },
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

/// Sums the piece's legs, or all the others if those are fewer.
fn length_of(route: &Route, piece: &Piece) -> f64 {
    let sum = |stops: &[Stop]| stops.iter().map(|stop| stop.leg).sum::<f64>();
    if 2 * (piece.end - piece.start) < route.stops.len() {
        return sum(&route.stops[piece.start + 1..piece.end]);
    }
    route.sums.distance - sum(&route.stops[..=piece.start]) - sum(&route.stops[piece.end..])
}
