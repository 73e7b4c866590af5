//! Finds the stops and routes near a node. It runs for every insertion, so it avoids branches.

use crate::planner::index::{ByRoute, NodeIx, RouteIx};
use crate::planner::instance::Instance;
use crate::planner::params::nearby::*;
use crate::planner::solution::Solution;

#[derive(Default)]
pub(super) struct Nearby {
    /// Each is written one past its count, and counted only if it is wanted.
    stops: Vec<(RouteIx, usize)>,
    stop_count: usize,
    routes: Vec<RouteIx>,
    route_count: usize,
    /// By route, the last call that listed it.
    listed: ByRoute<u64>,
    call: u64,
}

impl Nearby {
    /// The routes are those of the neighbours of the node and of its dropoff, and then these others.
    #[inline(always)]
    pub fn gather(
        &mut self,
        instance: &Instance,
        solution: &Solution,
        node: NodeIx,
        others: &[RouteIx],
    ) {
        // Unrouted neighbours are put in a route past the last, which counts as listed already.
        let beyond = solution.routes.next_key();
        self.stops.resize(LOOKED_AT + 1, (beyond, 0));
        self.routes.resize(solution.routes.len() + 1, beyond);
        self.listed.resize(solution.routes.len() + 1, 0);
        self.call += 1;
        self.listed[beyond] = self.call;
        let (mut stop_count, mut route_count, call) = (0, 0, self.call);
        let (stops, routes, listed) = (&mut self.stops[..], &mut self.routes[..], &mut self.listed);
        let is_full = instance.uses.bounded_loads()
            && !instance.live
            && !instance.uses.coverage()
            && !instance.uses.forfeits;
        let looked_at = match is_full {
            true if instance.uses.windows => LOOKED_AT_WHEN_FULL_AND_TIMED,
            true => LOOKED_AT_WHEN_FULL,
            false => LOOKED_AT,
        };
        let mut list = |route: RouteIx| {
            routes[route_count] = route;
            route_count += usize::from(std::mem::replace(&mut listed[route], call) != call);
        };
        for other in instance.neighbours.of(node).take(looked_at) {
            let place = solution.place_near(instance, other).unwrap_or((beyond, 0));
            stops[stop_count] = place;
            stop_count += usize::from(place.0 != beyond);
            list(place.0);
        }
        // While few of many tasks have a stop, it is quicker to look further than to scan every route.
        let is_sparse = stop_count < ENOUGH && instance.tasks.len() > MANY_TASKS;
        let mut look_among = |further: &mut dyn Iterator<Item = NodeIx>| {
            for place in further.filter_map(|other| solution.place_near(instance, other)) {
                if !stops[..stop_count].contains(&place) {
                    stops[stop_count] = place;
                    stop_count += 1;
                    list(place.0);
                }
                if stop_count == 2 * ENOUGH {
                    break;
                }
            }
            stop_count
        };
        if is_sparse && look_among(&mut instance.neighbours.beyond(node)) < ENOUGH {
            let further =
                instance.points[node].iter().flat_map(|point| instance.neighbours.around(point));
            look_among(&mut further.take(solution.stop_count() / STOPS_PER_LOOK));
        }
        if instance.uses.dropoffs
            && let Some(dropoff) =
                instance.task_at(node).and_then(|task| instance.tasks[task].dropoff)
        {
            let near = instance.neighbours.of(dropoff).take(AT_DROPOFF);
            near.for_each(|other| list(solution.place(other).map_or(beyond, |place| place.0)));
        }
        others.iter().copied().for_each(list);
        (self.stop_count, self.route_count) = (stop_count, route_count);
    }

    /// The route and position of each neighbour that is in a route, the nearest first.
    pub fn stops(&self) -> &[(RouteIx, usize)] {
        &self.stops[..self.stop_count]
    }

    pub fn routes(&self) -> &[RouteIx] {
        &self.routes[..self.route_count]
    }
}
