//! What a route takes of an agent's day and its charge. Only agents with a limit or a price on these keep count.

use super::totals::additive;

additive! {
    /// What adds up along a route.
    Effort {
        /// Seconds of travel, and of setup and service at tasks.
        driving: f64,
        working: f64,
        /// What a matrix says that the legs cost.
        toll: f64,
        tasks: i32,
        /// Visits and dropoffs.
        stops: i32,
    }
}

/// Running sums over a head.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Duty {
    pub effort: Effort,
    /// The distance since the last reload, and the most between any two.
    pub trip: f64,
    pub longest_trip: f64,
    /// How much later the agent could set out, and still keep these windows.
    pub leeway: f64,
}

/// What a segment adds to a duty.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct DutyChange {
    pub effort: Effort,
    /// The distance from its first stop to its first reload, or else to its last stop.
    pub first_trip: f64,
    /// If it has a reload, the distance after the last.
    pub last_trip: Option<f64>,
}

/// The way to a segment.
#[derive(Debug, Clone, Copy)]
pub struct Approach {
    pub distance: f64,
    pub seconds: f64,
    pub toll: f64,
    /// How much later the agent could set out, and still keep the segment's windows.
    pub leeway: f64,
}

impl Duty {
    pub fn join(&self, leg: Approach, next: &DutyChange) -> Self {
        let trip = self.trip + leg.distance + next.first_trip;
        let driven = Effort { driving: leg.seconds, toll: leg.toll, ..Effort::default() };
        Self {
            effort: self.effort + driven + next.effort,
            trip: next.last_trip.unwrap_or(trip),
            longest_trip: self.longest_trip.max(trip),
            leeway: self.leeway.min(leg.leeway),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leg(distance: f64, leeway: f64) -> Approach {
        Approach { distance, seconds: distance / 2.0, toll: 1.0, leeway }
    }

    #[test]
    fn a_reload_starts_a_new_trip_and_the_tightest_window_sets_the_leeway() {
        let effort = Effort { working: 5.0, tasks: 1, stops: 1, ..Effort::default() };
        let visit = DutyChange { effort, ..DutyChange::default() };
        let start = Duty { trip: 7.0, leeway: f64::INFINITY, ..Duty::default() };
        // A visit after 10; then, after 20, a segment with a reload 4 into it and 6 before its end.
        let across = DutyChange { first_trip: 4.0, last_trip: Some(6.0), ..visit };
        let end = start.join(leg(10.0, 30.0), &visit).join(leg(20.0, 50.0), &across);
        assert_eq!((end.trip, end.longest_trip, end.leeway), (6.0, 41.0, 30.0));
        assert_eq!(
            end.effort,
            Effort { driving: 15.0, working: 10.0, toll: 2.0, tasks: 2, stops: 2 }
        );
        assert_eq!(end.join(leg(40.0, 9.0), &visit).longest_trip, 46.0);
    }
}
