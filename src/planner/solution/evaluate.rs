//! Works out a route's exact costs and violations, by only the passes that the fleet's features need.

use super::{Costs, Route, Solution, Stop, Violations, duty, loads, totals_up_to};
use crate::planner::index::RouteIx;
use crate::planner::instance::{AgentData, Instance, has_no_way};
use crate::planner::objective::Weights;
use crate::planner::params::TOLERANCE;
use crate::planner::segment::{Duration, Duty, Leg, Timing, Totals};
use crate::travel::Travel;

/// A whole route, as it is or as a move would make it.
pub(super) struct Figures<'a> {
    pub totals: &'a Totals,
    pub end: &'a Timing,
    pub load_distance: f64,
    pub off_duty: f64,
    /// With the departure, if the agent keeps count.
    pub duty: Option<(&'a Duty, f64)>,
    pub has_stops: bool,
}

impl Figures<'_> {
    /// What the route costs, and which limits on a whole route it breaks.
    #[inline(always)]
    pub fn judge(
        &self,
        instance: &Instance,
        weights: &Weights,
        agent: &AgentData,
    ) -> (Costs, Violations) {
        let (totals, end) = (self.totals, self.end);
        let works = self.has_stops || totals.distance > 0.0;
        let excess = loads::excess(instance, agent, totals.delivery, totals.pickup);
        let is_cut_off = has_no_way(totals.distance);
        let (mut trip, mut running_cost) =
            (totals.distance, running_cost(agent, totals, self.load_distance));
        let mut violations = Violations::NONE;
        if let Some((duty, departure)) = self.duty.filter(|_| works) {
            let cost;
            (cost, violations) = duty::judge(agent, duty, departure, end.leave);
            running_cost += cost;
            trip = if agent.definition.recharge { duty.longest_trip } else { trip };
        }
        let violations = violations
            | Violations::MISPLACED.when(totals.incompatible > 0)
            | Violations::UNREACHABLE.when(is_cut_off)
            | Violations::RANGE.when(!is_cut_off && trip > agent.range + TOLERANCE)
            | Violations::SHIFT.when(works && end.leave > agent.shift_end + TOLERANCE)
            | Violations::CAPACITY.when(excess > 0.0 && weights.overload.is_none());

        let duration = if works { end.leave - instance.now } else { 0.0 };
        let charged = weights.charged(duration, self.off_duty + end.idle);
        let (fixed_cost, opening) =
            if works { (agent.fixed_cost, weights.opening) } else { (0.0, 0.0) };
        let cost = running_cost + fixed_cost;
        let value = weights.cost * cost
            + opening
            + weights.thrift * totals.distance
            + weights.finish(charged)
            + end.waits
            + weights.lateness * end.lateness
            + weights.upheaval(totals)
            + weights.overload.unwrap_or(0.0) * excess;
        let costs = Costs {
            value,
            cost,
            running_cost,
            distance: totals.distance,
            duration,
            charged,
            squared_durations: charged * charged,
            waits: end.waits,
            lateness: end.lateness,
            moved: totals.moved,
            unheard: totals.unheard,
            overloaded: (excess > 0.0).into(),
            infeasible: 0,
        };
        (costs, violations)
    }
}

#[inline(always)]
fn running_cost(agent: &AgentData, totals: &Totals, load_distance: f64) -> f64 {
    agent.distance_cost * totals.distance + agent.load_cost * load_distance + totals.photo_cost
}

impl Solution {
    /// Evaluates the routes that have been edited.
    #[inline]
    pub fn refresh(&mut self, instance: &Instance) {
        while let Some(route) = self.stale.pop() {
            // It may have been given a carrier since it was edited.
            let root = if instance.uses.carriers { instance.root(route) } else { route };
            self.evaluate(instance, root, instance.now);
        }
    }

    /// Whether times must be followed stop by stop, because distance and service do not give them.
    #[inline(always)]
    pub fn is_scheduled(&self, instance: &Instance) -> bool {
        let uses = &instance.uses;
        uses.windows
            || uses.deadlines
            || uses.breaks
            || uses.carriers
            || uses.dropoffs
            || uses.varying_stops
            || uses.duties
            || self.weights.weighs_waits()
            || (instance.live && uses.priorities)
            || !instance.travel.has_even_pace()
    }

    /// Evaluates a route that can leave at `from`, and with it those that ride on it.
    pub(super) fn evaluate(&mut self, instance: &Instance, index: RouteIx, from: f64) {
        let agent = &instance.agents[index];
        let departure = from.max(agent.ready(instance.now));
        for &rider in &agent.riders {
            if !self.is_linked(instance, rider) {
                self.evaluate(instance, rider, instance.now);
            }
        }
        let route = &mut self.routes[index];
        route.violations = Violations::NONE;
        route.off_duty = from.max(agent.shift_start) - instance.now;
        measure(instance, agent, route);
        loads::follow(instance, agent, route);
        self.check_order(instance, index);
        let end = if instance.uses.rides || instance.uses.duties {
            let end = self.schedule_with_holds(instance, index, from);
            duty::follow(instance, agent, &mut self.routes[index]);
            end
        } else if self.is_scheduled(instance) {
            self.schedule(instance, index, departure)
        } else {
            let Totals { distance, service, .. } = self.routes[index].totals;
            let all_legs = Leg { distance, seconds: distance * agent.mode.pace };
            Timing::leaving(departure).join(all_legs, &Duration::work(service))
        };

        let route = &mut self.routes[index];
        if instance.uses.sweeps {
            check_sweeps(instance, agent, route);
        }
        let (load_distance, has_stops) = (route.load_distance(), !route.is_empty());
        let figures = Figures {
            totals: &route.totals,
            end: &end,
            load_distance,
            off_duty: route.off_duty,
            duty: route.duties.last().map(|end| (&end.duty, route.departure)),
            has_stops,
        };
        let (mut costs, violations) = figures.judge(instance, &self.weights, agent);
        route.note_violation(violations, route.last());
        route.finish = end.leave;
        if !route.violations.is_empty() {
            let stops = route.stops.len() + self.carried_stops(instance, index);
            costs = Costs { infeasible: stops as i32, ..Costs::default() };
        }
        self.costs = self.costs - std::mem::replace(&mut self.routes[index].costs, costs) + costs;
        self.coverage.touch(instance, index);
    }

    fn carried_stops(&self, instance: &Instance, carrier: RouteIx) -> usize {
        let stops = |&rider: &RouteIx| {
            self.routes[rider].nodes().len() + self.carried_stops(instance, rider)
        };
        instance.agents[carrier].riders.iter().map(stops).sum()
    }

    /// The cost that users are told. Unlike the search's, it is free of the rounding of running
    /// totals, is known for a route that breaks a rule, and keeps the fixed cost once the agent has left.
    pub fn stated_cost(&self, instance: &Instance, index: RouteIx) -> f64 {
        let (agent, route) = (&instance.agents[index], &self.routes[index]);
        let has_stops =
            !route.is_empty() || (agent.is_under_way() && agent.destination().is_some());
        let totals = totals_up_to(instance, index, &route.stops[1..]);
        let duty = route.duties.last().filter(|_| !route.is_empty() || totals.distance > 0.0);
        let departure = match agent.may_leave_later() {
            true => instance.whole_second(route.departure).max(agent.ready(instance.now)),
            false => route.departure,
        };
        running_cost(agent, &totals, route.load_distance())
            + duty.map_or(0.0, |end| duty::judge(agent, &end.duty, departure, route.finish).0)
            + if has_stops { agent.definition.fixed_cost } else { 0.0 }
    }
}

fn check_sweeps(instance: &Instance, agent: &AgentData, route: &mut Route) {
    // A rider is set down at its first task's own place, which is not the other end of a sweep.
    let first = route.node(1);
    if agent.rides
        && instance.task_at(first).is_some_and(|it| {
            instance.tasks[it].twin == Some(first) && instance.sweep(first).is_some()
        })
    {
        route.note_violation(Violations::MISPLACED, 1);
    }
    // A break is taken where the sweep starts, which must not put the sweep off past its hours.
    let late = route.breaks.iter().find(|rest| {
        let node = route.node(rest.after);
        instance.sweep(node).is_some()
            && rest.driven < instance.sweep_leg(agent, node).seconds
            && rest.end - rest.driven
                > instance.closing(node, route.timings[rest.after].start) + TOLERANCE
    });
    if let Some(position) = late.map(|rest| rest.after) {
        route.note_violation(Violations::WINDOW, position);
    }
}

/// Closes a loop, and finds any leg that cannot be travelled.
#[inline(always)]
fn measure(instance: &Instance, agent: &AgentData, route: &mut Route) {
    let last = route.last();
    if agent.loops {
        let node = if route.is_empty() { agent.end } else { route.node(1) };
        route.stops[last] =
            Stop { node, leg: instance.distance(agent, route.node(last - 1), node) };
    }
    // An unreachable leg that came and went would leave its rounding in the running sum.
    if agent.loops || last == 1 || !matches!(instance.travel, Travel::Plane | Travel::Globe) {
        route.totals.distance = route.stops.iter().map(|stop| stop.leg).sum();
    }
    if has_no_way(route.totals.distance)
        && let Some(position) = route.stops.iter().position(|stop| has_no_way(stop.leg))
    {
        route.note_violation(Violations::UNREACHABLE, position);
    }
}
