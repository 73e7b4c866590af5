//! Time along a route: windows, waiting, weighted waits and lateness. Times are the instance's seconds.

use super::{Leg, later};
use crate::planner::params::TOLERANCE;

/// The clock at the last stop of a head, and running sums over all its stops.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Timing {
    /// When the service begins, and when it ends.
    pub start: f64,
    pub leave: f64,
    pub distance: f64,
    /// Seconds spent waiting for windows to open.
    pub idle: f64,
    /// What a second's delay of all these stops costs, and what their waits cost now.
    pub weight: f64,
    pub waits: f64,
    /// The sum of each stop's weight times the middle of its service. It prices a reversal.
    pub moment: f64,
    /// Seconds past deadlines, weighted by priority.
    pub lateness: f64,
}

/// How a segment takes its time, whenever it is reached. For one stop this is exact. For several,
/// the effect of a delay on waits and lateness is a lower bound.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Duration {
    pub distance: f64,
    /// The length of the breaks that are taken just before it.
    pub rest: f64,
    /// It starts no sooner than `opens`, and must start by `latest`.
    pub opens: f64,
    pub latest: f64,
    /// It takes this long if it never waits, and ends no sooner than `earliest_leave`.
    pub span: f64,
    pub earliest_leave: f64,
    /// Its waits cost `waits + start_weight × start + leave_weight × leave`. The stops up to the
    /// first that the agent waits at move with its start, and the others at least with its end.
    pub waits: f64,
    pub start_weight: f64,
    pub leave_weight: f64,
    /// Its lateness is `lateness`, and `late_weight` more for each second that it starts after `due`.
    pub lateness: f64,
    pub due: f64,
    pub late_weight: f64,
}

impl Timing {
    /// A head with no stop, whose agent can leave at this time.
    #[inline(always)]
    pub fn leaving(at: f64) -> Self {
        Self { start: at, leave: at, ..Self::default() }
    }

    #[inline(always)]
    pub fn arrival(&self, leg: Leg, next: &Duration) -> f64 {
        self.leave + (leg.seconds + next.rest)
    }

    /// How much later this head could have set out, and still reach the segment in time.
    pub fn leeway(&self, leg: Leg, next: &Duration) -> f64 {
        self.idle + next.latest - self.arrival(leg, next)
    }

    /// The clock at its last stop, had the agent never waited.
    pub fn busy(&self) -> f64 {
        self.leave - self.idle
    }

    #[inline(always)]
    pub fn join(&self, leg: Leg, next: &Duration) -> Self {
        let arrival = self.arrival(leg, next);
        let start = later(arrival, next.opens);
        let unhindered = start + next.span;
        let leave = later(unhindered, next.earliest_leave);
        let weight = next.start_weight + next.leave_weight;
        Self {
            start,
            leave,
            distance: self.distance + (leg.distance + next.distance),
            idle: self.idle + ((start - arrival) + (leave - unhindered)),
            weight: self.weight + weight,
            waits: self.waits
                + (next.waits + next.start_weight * start + next.leave_weight * leave),
            moment: self.moment + 0.5 * weight * (start + leave),
            lateness: self.lateness
                + (next.lateness + next.late_weight * later(0.0, start - next.due)),
        }
    }
}

impl Duration {
    /// Work of this length, with no window and no weight.
    #[inline(always)]
    pub fn work(span: f64) -> Self {
        Self {
            distance: 0.0,
            rest: 0.0,
            opens: f64::NEG_INFINITY,
            latest: f64::INFINITY,
            span,
            earliest_leave: f64::NEG_INFINITY,
            waits: 0.0,
            start_weight: 0.0,
            leave_weight: 0.0,
            lateness: 0.0,
            due: f64::INFINITY,
            late_weight: 1.0,
        }
    }

    /// The stops from `first` to `last` of a timed route, in which `before` comes just before them.
    /// Up to `start_weight` of their weight is that of stops before the agent next waits.
    #[inline(always)]
    pub fn between([before, first, last]: [&Timing; 3], start_weight: f64) -> Self {
        let (weight, idle) = (last.weight - before.weight, last.idle - first.idle);
        let start_weight = if idle > 0.0 { start_weight.min(weight) } else { weight };
        let leave_weight = weight - start_weight;
        Self {
            distance: last.distance - first.distance,
            opens: if first.idle > before.idle { first.start } else { f64::NEG_INFINITY },
            earliest_leave: if idle > 0.0 { last.leave } else { f64::NEG_INFINITY },
            waits: last.waits
                - before.waits
                - start_weight * first.start
                - leave_weight * last.leave,
            start_weight,
            leave_weight,
            lateness: last.lateness - before.lateness,
            ..Self::work(last.leave - first.start - idle)
        }
    }

    /// The same stops from the last to the first, as if they had no windows and their legs were the
    /// same both ways.
    #[inline(always)]
    pub fn reversed(timings @ [before, first, last]: [&Timing; 3]) -> Self {
        let Self { distance, span, waits, start_weight, lateness, .. } =
            Self::between(timings, f64::INFINITY);
        // A stop that came x after the start now comes x before the end.
        let mirrored =
            start_weight * (first.start + last.leave) - 2.0 * (last.moment - before.moment);
        Self { distance, waits: waits + mirrored, start_weight, lateness, ..Self::work(span) }
    }

    /// Whether a head that ends with this segment has kept its windows.
    #[inline(always)]
    pub fn admits(&self, joined: &Timing) -> bool {
        joined.start <= self.latest + TOLERANCE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leg(seconds: f64) -> Leg {
        Leg { distance: 10.0 * seconds, seconds }
    }

    fn stop(service: f64, weight: f64) -> Duration {
        Duration { start_weight: weight, ..Duration::work(service) }
    }

    /// From time 0: A at 10 to 15 with weight 1; B reached at 25, open from 40 to 42, with weight 2;
    /// C at 45 to 49 with weight 4. The waits cost 10 + 80 + 180.
    fn three_stops(b_opens: f64) -> [Timing; 4] {
        let start = Timing::leaving(0.0);
        let a = start.join(leg(10.0), &stop(5.0, 1.0));
        let b = a.join(leg(10.0), &Duration { opens: b_opens, ..stop(2.0, 2.0) });
        [start, a, b, b.join(leg(3.0), &stop(4.0, 4.0))]
    }

    #[test]
    fn stops_join_with_their_waiting() {
        let [.., c] = three_stops(40.0);
        assert_eq!((c.start, c.leave, c.idle, c.distance), (45.0, 49.0, 15.0, 230.0));
        assert_eq!((c.weight, c.waits), (7.0, 270.0));
    }

    #[test]
    fn a_window_is_kept_to_its_last_moment_and_lateness_is_weighted() {
        let stop = Duration { latest: 30.0, due: 20.0, late_weight: 3.0, ..Duration::work(9.0) };
        let at = |seconds| Timing::leaving(0.0).join(leg(seconds), &stop);
        assert_eq!([20.0, 30.0].map(|seconds| at(seconds).lateness), [0.0, 30.0]);
        assert_eq!([30.0, 30.1].map(|seconds| stop.admits(&at(seconds))), [true, false]);
    }

    #[test]
    fn a_break_comes_before_the_leg() {
        let rested =
            Timing::leaving(5.0).join(leg(10.0), &Duration { rest: 60.0, ..stop(1.0, 0.0) });
        assert_eq!((rested.start, rested.idle), (75.0, 0.0));
    }

    #[test]
    fn waiting_inside_a_segment_absorbs_a_delay() {
        let [start, a, _, c] = three_stops(40.0);
        let segment = Duration::between([&start, &a, &c], 1.0);
        let delayed = |by: f64| {
            let end = Timing::leaving(by).join(leg(10.0), &segment);
            (end.leave, end.idle, end.waits)
        };
        assert_eq!(delayed(0.0), (49.0, 15.0, 270.0));
        assert_eq!(delayed(15.0), (49.0, 0.0, 270.0 + 15.0));
        // Five seconds more than the wait reach B and C as well.
        assert_eq!(delayed(20.0), (54.0, 0.0, 270.0 + 20.0 + 5.0 * 6.0));
        assert_eq!(delayed(-10.0), (49.0, 25.0, 270.0 - 10.0));
    }

    #[test]
    fn a_reversed_segment_serves_its_last_stop_first() {
        let [start, a, _, c] = three_stops(0.0);
        let end = Timing::leaving(100.0).join(leg(0.0), &Duration::reversed([&start, &a, &c]));
        // C at 100 to 104, B at 107 to 109, A at 119 to 124.
        assert_eq!((end.leave, end.waits), (124.0, 4.0 * 100.0 + 2.0 * 107.0 + 119.0));
    }
}
