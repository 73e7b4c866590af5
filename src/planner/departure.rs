//! When an agent is told to leave, and to pick up: as late as costs nothing, less a margin if it is live.

use super::Planner;
use super::index::RouteIx;
use super::params::departure::DRIVE_MARGIN;
use super::solution::{Purpose, Timetable};

#[derive(Clone, Copy)]
pub(super) struct Departure {
    /// The position that it leaves for.
    pub before: usize,
    pub at: f64,
}

impl Planner {
    /// The route's times without needless waiting, and its departure if it has anywhere to go.
    pub(super) fn told_times(
        &self,
        index: RouteIx,
        covers_from_start: bool,
    ) -> (Timetable, Option<Departure>) {
        let (instance, solution) = (&self.instance, &self.solution);
        let (route, agent) = (&solution.routes[index], &instance.agents[index]);
        let (mut table, first) =
            (solution.timetable(instance, index), 1 + self.stops_under_way(index));
        for (node, position) in
            route.nodes().zip(1..).skip(first - 1).take_while(|_| instance.uses.dropoffs)
        {
            let dropoff = instance.task_at(node).and_then(|task| instance.tasks[task].dropoff);
            if dropoff.is_some_and(|dropoff| dropoff != node) {
                let delay = self.safe_delay(index, &table, position, Purpose::ShortenRide);
                if delay > table.timings[position].idle - table.timings[position - 1].idle {
                    table.delay(position, delay);
                }
            }
        }
        let free = table.timings[first - 1].leave;
        let rest = table.breaks.first().filter(|rest| rest.after + 1 == first).copied();
        let is_paid = agent.duty.is_some() && agent.may_leave_later();
        let at = match rest {
            _ if is_paid && !instance.live => route.departure,
            // In a file, what is covered from the start has the time at which the agent leaves.
            _ if covers_from_start && !instance.live => free,
            Some(rest) if agent.rides || (instance.live && rest.driven == 0.0 && !is_paid) => {
                rest.start - rest.driven
            }
            None if instance.location(route.node(first)).is_none() => return (table, None),
            _ => {
                let mut at = free + self.safe_delay(index, &table, first, Purpose::LeaveLater);
                if agent.rides {
                    at = at.min(instance.nodes[route.node(first)].opens).max(free);
                }
                let longest = agent.definition.max_duration.filter(|_| is_paid);
                at.max(longest.map_or(free, |longest| route.departure.min(route.finish - longest)))
            }
        };
        table.delay(first, instance.whole_second(at) - free);
        (table, Some(Departure { before: first, at }))
    }

    /// How long the agent can wait before it goes on to the stop at this position.
    fn safe_delay(
        &self,
        index: RouteIx,
        table: &Timetable,
        position: usize,
        purpose: Purpose,
    ) -> f64 {
        let (instance, route) = (&self.instance, &self.solution.routes[index]);
        let free = self.solution.free_delay(instance, index, table.parts(), position, purpose);
        let Some(bound) = route.bounds.get(position).filter(|_| instance.live) else { return free };
        let drive =
            instance.drive(&instance.agents[index], route.node(position - 1), route.node(position));
        // Its times may slip by `eta_margin` before it is told, and a long drive by more.
        let margin = self.settings.eta_margin + DRIVE_MARGIN * drive;
        let arrival = table.timings[position - 1].leave + bound.rest + drive;
        let start = table.timings[position].start.max(arrival + free);
        let latest = bound.latest.min(bound.due).min(instance.closing(route.node(position), start));
        free.min(latest - margin - arrival).max(0.0)
    }
}
