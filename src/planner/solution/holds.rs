//! Keeps `max_ride` and `max_duration` by starting later, as little as it takes.
//!
//! Each round schedules the route, and then holds back each pickup whose ride is too long, and the
//! departure if the day is. Holds only grow, so the first schedule that needs no more is the earliest.

use super::{Solution, Violations};
use crate::planner::index::RouteIx;
use crate::planner::instance::{Instance, Role};
use crate::planner::params::TOLERANCE;
use crate::planner::params::holds::MOST_ROUNDS;
use crate::planner::segment::Timing;

impl Solution {
    /// Schedules a route whose agent is set down at `from`, or is free to go then, sets its departure, and returns the timing of its end.
    pub(super) fn schedule_with_holds(
        &mut self,
        instance: &Instance,
        index: RouteIx,
        from: f64,
    ) -> Timing {
        let (agent, route) = (&instance.agents[index], &mut self.routes[index]);
        let earliest = from.max(agent.ready(instance.now));
        let before = (route.violations, route.violated_at, route.off_duty);
        route.holds.clear();
        let (mut leaves, mut cause, mut round) = (earliest, None, 0);
        loop {
            round += 1;
            let route = &mut self.routes[index];
            (route.violations, route.violated_at) = (before.0, before.1);
            route.off_duty = before.2 + (leaves - earliest);
            let end = self.schedule(instance, index, leaves);
            let is_paid = agent.duty.is_some() && agent.may_leave_later();
            let later = if is_paid { self.free_delay_of_departure(instance, index) } else { 0.0 };
            let route = &mut self.routes[index];
            route.departure = if agent.may_leave_later() { leaves + later } else { from };
            if route.violations != before.0 {
                // A window that only a hold has broken is not what stands in the way.
                if let Some((violation, position)) = cause {
                    route.violations = before.0;
                    route.note_violation(violation, position);
                }
                return end;
            }
            let longest = agent.definition.max_duration.filter(|_| agent.may_leave_later());
            let needed = longest
                .map(|longest| end.leave - longest)
                .filter(|&it| it > route.departure + TOLERANCE);
            // Leaving later gains at most the time spent waiting.
            let needed = needed.filter(|&it| it <= leaves + end.idle + TOLERANCE);
            let last = route.last();
            cause = self
                .hold_pickups(instance, index)
                .or(needed.and(Some((Violations::DURATION, last))));
            match cause {
                None => return end,
                Some(_) if round < MOST_ROUNDS && self.routes[index].violations == before.0 => {}
                Some((violation, position)) => {
                    self.routes[index].note_violation(violation, position);
                    return end;
                }
            }
            leaves = needed.unwrap_or(leaves);
        }
    }

    /// Holds back each pickup whose ride is too long, and returns the first of them. If no hold can
    /// help, that is a violation.
    fn hold_pickups(&mut self, instance: &Instance, index: RouteIx) -> Option<(Violations, usize)> {
        let mut held = None;
        let count = if instance.uses.rides { self.routes[index].stops.len() } else { return None };
        self.routes[index].ride_slacks.clear();
        self.routes[index].ride_slacks.resize(count, f64::INFINITY);
        for pickup in 1..count - 1 {
            let Some((dropoff, longest)) = self.ride(instance, index, pickup) else { continue };
            let route = &mut self.routes[index];
            let (from, to) = (route.timings[pickup], route.timings[dropoff]);
            let excess = to.start - from.leave - longest;
            let rests = route.breaks.iter().filter(|rest| (pickup..dropoff).contains(&rest.after));
            let avoidable =
                to.idle - from.idle + rests.map(|rest| rest.end - rest.start).sum::<f64>();
            for slack in &mut route.ride_slacks[pickup + 1..=dropoff] {
                *slack = slack.min(avoidable - excess);
            }
            if excess > TOLERANCE {
                route.holds.resize(count, f64::NEG_INFINITY);
                route.holds[pickup] = from.start + excess;
                held = held.or(Some((Violations::RIDE, pickup)));
                if excess > avoidable + TOLERANCE && instance.agents[index].riders.is_empty() {
                    route.note_violation(Violations::RIDE, pickup);
                }
            }
        }
        held
    }

    /// If a ride with a limit begins at this position: where it ends, and the limit.
    pub(super) fn ride(
        &self,
        instance: &Instance,
        index: RouteIx,
        pickup: usize,
    ) -> Option<(usize, f64)> {
        let node = &instance.nodes[self.routes[index].node(pickup)];
        let task =
            matches!(node.role, Role::Visit | Role::Photo).then(|| &instance.tasks[node.task()])?;
        let (longest, (route, dropoff)) = (task.max_ride()?, self.place(task.dropoff?)?);
        (route == index && dropoff > pickup).then_some((dropoff, longest))
    }
}
