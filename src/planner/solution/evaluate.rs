//! Works out a route's exact figures and violations, by only the passes that the fleet's features need.

use super::{Costs, Route, Solution, Stop, TOLERANCE, Totals, Violations, loads};
use crate::planner::instance::{AgentData, Instance, Role, RouteIx};
use crate::travel::{Travel, UNREACHABLE};

impl Solution {
    /// Evaluates the routes that have been edited.
    #[inline]
    pub fn refresh(&mut self, instance: &Instance) {
        while let Some(route) = self.stale.pop() {
            // It may have been given a carrier since it was edited.
            self.evaluate(
                instance,
                if instance.uses.carriers { instance.root(route) } else { route },
                instance.now,
            );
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
        route.idle = from.max(agent.shift_start) - instance.now;
        measure(instance, agent, route);
        let haul = loads::follow(instance, agent, route);
        if instance.uses.dropoffs || instance.uses.carriers {
            self.check_pairs(instance, index);
        }
        let (waits, lateness) = if self.is_scheduled(instance) {
            self.schedule(instance, index, departure)
        } else {
            let route = &mut self.routes[index];
            route.finish =
                departure + route.totals.distance * agent.mode.pace + route.totals.service;
            (0.0, 0.0)
        };

        let carried_stops =
            if agent.riders.is_empty() { 0 } else { self.carried_stops(instance, index) };
        let (route, weights) = (&mut self.routes[index], &self.weights);
        let works = !route.is_empty() || route.totals.distance > 0.0;
        if works && route.finish > agent.shift_end + TOLERANCE {
            route.note_violation(Violations::SHIFT, route.last());
        }
        let excess = loads::excess(instance, agent, route.totals.delivery, route.totals.pickup);
        if excess > 0.0 && weights.overload.is_none() {
            route.note_violation(Violations::CAPACITY, route.last());
        }
        let duration = if works { route.finish - instance.now } else { 0.0 };
        let charged = if works { weights.charged(duration, route.idle) } else { 0.0 };
        let running_cost = agent.distance_cost * route.totals.distance
            + agent.load_cost * haul
            + route.totals.photo_cost;
        let cost = running_cost + if works { agent.fixed_cost } else { 0.0 };
        let Totals { moved, unheard, .. } = route.totals;
        let value = weights.cost * cost
            + weights.finish(charged)
            + waits
            + weights.lateness * lateness
            + weights.upheaval([moved, unheard])
            + weights.overload.unwrap_or(0.0) * excess;
        self.costs.add(&route.costs, -1.0);
        route.costs = match route.violations {
            Violations::NONE => Costs {
                value,
                cost,
                running_cost,
                duration,
                charged,
                squared_durations: charged * charged,
                waits,
                lateness,
                moved,
                unheard,
                overloaded: f64::from(u8::from(excess > 0.0)),
                infeasible: 0.0,
            },
            _ => {
                Costs { infeasible: (route.stops.len() + carried_stops) as f64, ..Costs::default() }
            }
        };
        self.costs.add(&route.costs, 1.0);
        self.coverage.touch(instance, index);
    }

    fn carried_stops(&self, instance: &Instance, carrier: RouteIx) -> usize {
        let stops = |&rider: &RouteIx| {
            self.routes[rider].nodes().len() + self.carried_stops(instance, rider)
        };
        instance.agents[carrier].riders.iter().map(stops).sum()
    }

    /// The cost of a route that may break a rule, and so has no costs.
    pub fn cost_of(&self, instance: &Instance, index: RouteIx) -> f64 {
        let (agent, route) = (&instance.agents[index], &self.routes[index]);
        let haul: f64 = route
            .hauls
            .iter()
            .zip(&route.stops[1..])
            .map(|(haul, stop)| haul.load * stop.leg)
            .sum();
        let has_stops =
            !route.is_empty() || (agent.is_under_way() && agent.destination().is_some());
        let fixed_cost = if has_stops { agent.definition.fixed_cost } else { 0.0 };
        let legs = route.stops.iter().map(|stop| stop.leg).sum::<f64>();
        let photos = route.nodes().map(|node| instance.nodes[node].photo_cost).sum::<f64>();
        fixed_cost + agent.distance_cost * legs + agent.load_cost * haul + photos
    }

    /// Whether a rider's carrier stops at the rider's first task.
    pub fn is_linked(&self, instance: &Instance, rider: RouteIx) -> bool {
        let (agent, route) = (&instance.agents[rider], &self.routes[rider]);
        let first = &instance.nodes[route.node(1)];
        agent.rides
            && !route.is_empty()
            && matches!(first.role, Role::Visit | Role::Photo)
            && instance.tasks[first.owner]
                .transfer
                .and_then(|node| self.place(node))
                .is_some_and(|(at, _)| Some(at) == agent.carrier)
    }

    /// The rider that this transfer sets down, if it stands in the rider's carrier as it should.
    pub fn rider_at(
        &self,
        instance: &Instance,
        carrier: RouteIx,
        transfer: usize,
    ) -> Option<RouteIx> {
        let (rider, position) =
            self.place(self.stop_of(instance, instance.nodes[transfer].owner)?)?;
        let agent = &instance.agents[rider];
        (position == 1 && agent.rides && agent.carrier == Some(carrier)).then_some(rider)
    }

    /// Checks the stops that come in pairs: pickups and dropoffs, transfers and riders.
    fn check_pairs(&mut self, instance: &Instance, index: RouteIx) {
        let route = &self.routes[index];
        let stands = |node: Option<usize>, wanted: &dyn Fn(usize) -> bool| {
            node.and_then(|node| self.place(node))
                .is_some_and(|(at, position)| at == index && wanted(position))
        };
        let is_paired = |position: usize| {
            let node = &instance.nodes[route.node(position)];
            match node.role {
                Role::Visit | Role::Photo => {
                    let dropoff = instance.tasks[node.owner].dropoff;
                    dropoff.is_none() || stands(dropoff, &|at| at > position)
                }
                Role::Dropoff => stands(self.stop_of(instance, node.owner), &|at| at <= position),
                Role::Transfer => self.rider_at(instance, index, route.node(position)).is_some(),
                _ => true,
            }
        };
        let stranded =
            instance.agents[index].rides && !route.is_empty() && !self.is_linked(instance, index);
        if let Some(position) =
            (1..route.last()).find(|&position| !is_paired(position)).or(stranded.then_some(1))
        {
            self.routes[index].note_violation(Violations::MISPLACED, position);
        }
    }
}

/// Settles the route's length, and checks what follows from its totals.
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
    if route.totals.incompatible > 0.0 {
        route.note_violation(Violations::MISPLACED, last);
    }
    if route.totals.distance >= UNREACHABLE {
        route.note_violation(
            Violations::UNREACHABLE,
            route.stops.iter().position(|stop| stop.leg >= UNREACHABLE).unwrap_or(last),
        );
    } else if route.totals.distance > agent.range.max(0.0) + TOLERANCE {
        route.note_violation(Violations::RANGE, last);
    }
}
