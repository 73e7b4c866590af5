//! Follows what is on board, leg by leg.

use super::{Route, Violations};
use crate::planner::instance::{AgentData, Instance, Limit, Role};
use crate::planner::params::TOLERANCE;
use crate::planner::segment::{Load, LoadChange, later};

/// How much more of one amount fits, for a stop added on the leg to a position.
#[derive(Debug, Clone, Copy, Default)]
pub struct LoadSlack {
    /// On every leg since the last reload, so for a delivery.
    pub before: f64,
    /// On this leg.
    pub here: f64,
    /// On every leg until the next reload, so for a pickup.
    pub after: f64,
    pub aboard: f64,
    /// On board, and still to be delivered.
    pub ahead: f64,
    /// On board, and unloaded by a reload.
    pub collected: f64,
}

/// Makes those passes over the loads that the fleet's features need.
#[inline(always)]
pub(super) fn follow(instance: &Instance, agent: &AgentData, route: &mut Route) {
    route.slacks.clear();
    if instance.uses.load_profile() {
        for (amount, limit) in agent.limits.iter().enumerate() {
            follow_amount(instance, route, amount, limit, agent.ends_empty());
        }
    }
    if instance.uses.load_cost {
        weigh(instance, agent, route);
    }
}

/// By how much these totals exceed the agent's capacity, where the totals tell.
#[inline(always)]
pub fn excess(instance: &Instance, agent: &AgentData, delivery: f64, pickup: f64) -> f64 {
    let limit = &agent.limits[0];
    let excess = later(delivery - limit.stock.unwrap_or(limit.capacity), pickup - limit.capacity);
    if excess > TOLERANCE && !instance.uses.load_profile() { excess } else { 0.0 }
}

fn follow_amount(
    instance: &Instance,
    route: &mut Route,
    amount: usize,
    limit: &Limit,
    ends_empty: bool,
) {
    let (last, offset) = (route.last(), route.slacks.len());
    let cargo = |route: &Route, position: usize| instance.cargo(route.node(position), amount);
    let is_reload = |route: &Route, position: usize| {
        instance.uses.reloads && instance.nodes[route.node(position)].role == Role::Reload
    };
    let mut transit = already_in_transit(instance, route, amount);
    // An agent that already holds too much may go on, as long as it takes on nothing more.
    let capacity = limit.capacity.max(transit + limit.collected + limit.stock.unwrap_or(0.0));
    route.slacks.push(LoadSlack::default());
    let mut first = 1;
    while first <= last {
        let trip_end = (first..last).find(|&position| is_reload(route, position)).unwrap_or(last);
        let mut ahead: f64 =
            (first..trip_end).map(|position| cargo(route, position).delivery).sum();
        let spare_stock = limit.stock.filter(|_| first == 1).map(|stock| stock - ahead);
        let mut collected =
            if first == 1 { limit.collected + spare_stock.unwrap_or(0.0).max(0.0) } else { 0.0 };
        let mut before = f64::INFINITY;
        for position in first..=trip_end {
            let aboard = ahead + collected + transit;
            let here = capacity - aboard;
            before = spare_stock.unwrap_or(before.min(here));
            route.slacks.push(LoadSlack { before, here, after: here, aboard, ahead, collected });
            if here.min(before) < -TOLERANCE {
                route.note_violation(
                    Violations::CAPACITY,
                    if position == first { trip_end - 1 } else { position - 1 },
                );
            }
            if position < trip_end {
                let cargo = cargo(route, position);
                (ahead, collected, transit) =
                    (ahead - cargo.delivery, collected + cargo.pickup, transit + cargo.transit);
            }
        }
        if ends_empty && trip_end == last {
            let end = &mut route.slacks[offset + last];
            end.after = end.after.min(0.0);
            if collected - spare_stock.unwrap_or(0.0).max(0.0) > TOLERANCE {
                route.note_violation(Violations::UNLOADING, last);
            }
        }
        for position in (offset + first..offset + trip_end).rev() {
            route.slacks[position].after =
                route.slacks[position].after.min(route.slacks[position + 1].after);
        }
        first = trip_end + 1;
    }
}

/// What was picked up before the route's start, for the dropoffs in it.
fn already_in_transit(instance: &Instance, route: &Route, amount: usize) -> f64 {
    if !instance.live || !instance.uses.dropoffs {
        return 0.0;
    }
    let aboard = route.nodes().filter(|&node| {
        instance.task_at(node).is_some_and(|task| instance.tasks[task].is_aboard())
    });
    -aboard.map(|node| instance.cargo(node, amount).transit).sum::<f64>()
}

/// Joins the stops' changes of weight one by one.
fn weigh(instance: &Instance, agent: &AgentData, route: &mut Route) {
    let (limit, last) = (&agent.limits[0], route.last());
    let mut transit = already_in_transit(instance, route, 0);
    let loaded = |position: usize| {
        route.slacks.get(position).map_or(route.totals.delivery, |slack| slack.ahead)
    };
    let aboard = limit.stock.unwrap_or(loaded(1)) + limit.collected + transit;
    let mut load = Load { aboard, ..Load::default() };
    route.loads.clear();
    route.loads.push(load);
    route.loads.extend(route.stops[1..].iter().zip(1..).map(|(stop, position)| {
        let node = &instance.nodes[stop.node];
        let gain = match node.role {
            _ if position == last => 0.0,
            Role::Reload => loaded(position + 1) + transit - load.aboard,
            _ => node.weight.gain(),
        };
        transit += node.weight.transit;
        load = load.join(stop.leg, &LoadChange::stop(gain));
        load
    }));
}
