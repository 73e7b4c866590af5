//! Counts a route's duty, and judges the limits and prices that an agent has on it.

use super::{Route, Violations};
use crate::planner::index::NodeIx;
use crate::planner::instance::{AgentData, Instance, Role, has_no_way};
use crate::planner::params::TOLERANCE;
use crate::planner::segment::{Approach, Duty, DutyChange, Effort};

/// The duty up to one position.
#[derive(Debug, Clone, Copy, Default)]
pub struct DutyAt {
    pub duty: Duty,
    /// What its own stop adds.
    own: Effort,
    /// The distance from it to the next reload, which may be this stop.
    to_reload: Option<f64>,
}

/// The limits that a whole route breaks, and what its duty costs, if the agent is on it from `departure` to `finish`.
pub(super) fn judge(
    agent: &AgentData,
    duty: &Duty,
    departure: f64,
    finish: f64,
) -> (f64, Violations) {
    let (rules, before) = (&agent.definition, agent.duty.unwrap_or_default().effort);
    let (all, ahead) = (duty.effort, duty.effort - before);
    let exceeds =
        |figure: f64, most: Option<f64>| most.is_some_and(|most| figure > most + TOLERANCE);
    let is_too_many = |all: i32, ahead: i32, most: Option<u32>| {
        ahead > 0 && exceeds(all.into(), most.map(f64::from))
    };
    let day = finish - agent.departed_at.unwrap_or(departure);
    let violations = Violations::DURATION.when(exceeds(day, rules.max_duration))
        | Violations::TRAVEL_TIME.when(exceeds(all.driving, rules.max_travel_time))
        | Violations::TASKS.when(is_too_many(all.tasks, ahead.tasks, rules.max_tasks))
        | Violations::TASKS.when(is_too_many(all.stops, ahead.stops, rules.max_stops));
    let cost = rules.cost_per_time * (finish - departure)
        + rules.cost_per_travel_time * ahead.driving
        + rules.cost_per_service_time * ahead.working
        + ahead.toll;
    (cost, violations)
}

/// One stop, which takes this many seconds.
pub(super) fn of_stop(instance: &Instance, node: NodeIx, span: f64) -> DutyChange {
    let effort = instance.task_at(node).map(|task| {
        let task = &instance.tasks[task];
        // How many stops a shape takes is the planner's own affair.
        let counts = task.definition.piece.is_none();
        let tasks = (counts && task.dropoff != Some(node)).into();
        Effort { working: span, tasks, stops: counts.into(), ..Effort::default() }
    });
    let last_trip = (instance.nodes[node].role == Role::Reload).then_some(0.0);
    DutyChange { effort: effort.unwrap_or_default(), first_trip: 0.0, last_trip }
}

/// The stops at `first..=last` of a route, or nothing if its agent keeps no count.
pub(super) fn between(route: &Route, first: usize, last: usize) -> DutyChange {
    let Some([from, to]) = route.duties.get(last).map(|to| [&route.duties[first], to]) else {
        return DutyChange::default();
    };
    let distance = route.timings[last].distance - route.timings[first].distance;
    let to_reload = from.to_reload.filter(|&to_reload| to_reload <= distance + TOLERANCE);
    DutyChange {
        effort: to.duty.effort - from.duty.effort + from.own,
        first_trip: to_reload.unwrap_or(distance),
        last_trip: to_reload.and(Some(to.duty.trip)),
    }
}

/// Joins the stops of a scheduled route one by one.
pub(super) fn follow(instance: &Instance, agent: &AgentData, route: &mut Route) {
    route.duties.clear();
    let Some(mut duty) = agent.duty else { return };
    route.duties.push(DutyAt { duty, ..DutyAt::default() });
    let (last, mut trip_from) = (route.last(), 0);
    for position in 1..=last {
        let (from, to, timing) =
            (route.node(position - 1), route.stops[position], route.timings[position]);
        let (leg, node) = (
            instance.leg(agent, from, to.node, to.leg),
            if position < last { to.node } else { agent.end },
        );
        let leeway = timing.idle + instance.nodes[node].closes - timing.start;
        let toll = instance.toll(agent, from, to.node);
        let stop = of_stop(instance, node, timing.leave - timing.start);
        duty = duty
            .join(Approach { distance: leg.distance, seconds: leg.seconds, toll, leeway }, &stop);
        route.duties.push(DutyAt { duty, own: stop.effort, to_reload: None });
        if stop.last_trip.is_some() {
            for at in std::mem::replace(&mut trip_from, position + 1)..=position {
                route.duties[at].to_reload = Some(timing.distance - route.timings[at].distance);
            }
        }
        if agent.definition.recharge
            && duty.longest_trip > agent.range + TOLERANCE
            && !has_no_way(duty.longest_trip)
        {
            route.note_violation(Violations::RANGE, position);
        }
    }
}
