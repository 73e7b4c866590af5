//! Follows what is on board, leg by leg.

use super::{Route, TOLERANCE, Violations};
use crate::planner::instance::{AgentData, Instance, Limit, Role};

/// The weight on board as the agent leaves a stop, with running sums that price a move at once.
#[derive(Debug, Clone, Copy, Default)]
pub struct Haul {
    pub distance: f64,
    pub load: f64,
    /// The sum, over the stops so far, of the weight gained there times the distance to there.
    pub moment: f64,
}

/// How much more of one amount fits, for a stop added on the leg to a position.
#[derive(Debug, Clone, Copy, Default)]
pub struct LoadSlack {
    /// On every leg since the last reload, so for a delivery.
    pub before: f64,
    /// On this leg.
    pub here: f64,
    /// On every leg until the next reload, so for a pickup.
    pub after: f64,
    /// On board, and still to be delivered.
    pub ahead: f64,
    /// On board, and unloaded by a reload.
    pub collected: f64,
}

/// Checks the capacity where that takes a pass, and returns the sum over the legs of distance times weight.
#[inline(always)]
pub(super) fn follow(instance: &Instance, agent: &AgentData, route: &mut Route) -> f64 {
    route.slacks.clear();
    if instance.uses.load_profile() {
        for (amount, limit) in agent.limits.iter().enumerate() {
            follow_amount(instance, route, amount, limit);
        }
    }
    if instance.uses.load_cost { haul(instance, agent, route) } else { 0.0 }
}

/// By how much these totals exceed the agent's capacity, where the totals tell.
#[inline(always)]
pub fn excess(instance: &Instance, agent: &AgentData, delivery: f64, pickup: f64) -> f64 {
    let limit = &agent.limits[0];
    let excess = (delivery - limit.stock.unwrap_or(limit.capacity)).max(pickup - limit.capacity);
    if excess > TOLERANCE && !instance.uses.load_profile() { excess } else { 0.0 }
}

fn follow_amount(instance: &Instance, route: &mut Route, amount: usize, limit: &Limit) {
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
            let here = capacity - (ahead + collected + transit);
            before = spare_stock.unwrap_or(before.min(here));
            route.slacks.push(LoadSlack { before, here, after: here, ahead, collected });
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

fn haul(instance: &Instance, agent: &AgentData, route: &mut Route) -> f64 {
    let (limit, last) = (&agent.limits[0], route.last());
    let mut transit = already_in_transit(instance, route, 0);
    let loaded = |position: usize| {
        route.slacks.get(position).map_or(route.totals.delivery, |room| room.ahead)
    };
    let mut now = Haul {
        load: limit.stock.unwrap_or(loaded(1)) + limit.collected + transit,
        ..Haul::default()
    };
    let mut total = 0.0;
    route.hauls.clear();
    route.hauls.push(now);
    for (position, stop) in route.stops.iter().enumerate().skip(1) {
        let node = &instance.nodes[stop.node];
        total += now.load * stop.leg;
        now.distance += stop.leg;
        let gain = match node.role {
            _ if position == last => 0.0,
            Role::Reload => loaded(position + 1) + transit - now.load,
            _ => node.weight.gain(),
        };
        transit += node.weight.transit;
        now.load += gain;
        now.moment += gain * now.distance;
        route.hauls.push(now);
    }
    total
}
