//! Splits the routes into regions that threads improve side by side.

use fastrand::Rng;

use crate::planner::index::{ByRoute, RouteIx};
use crate::planner::instance::Instance;
use crate::planner::params::regions::{LEAST_ROUTES, LEAST_STOPS, SAMPLES};
use crate::planner::solution::Solution;

/// A leg that cannot be travelled counts as this long, so that its square does not drown the others.
const FAR: f64 = 1e15;

/// How many regions are worth having, up to `threads`.
pub fn count(solution: &Solution, threads: usize) -> usize {
    let working = solution.working_routes();
    threads.min(working / LEAST_ROUTES).min(solution.stop_count() / LEAST_STOPS).max(1)
}

/// For each region, by route, whether it is in it. The borders differ from call to call.
pub fn split(
    instance: &Instance,
    solution: &Solution,
    regions: usize,
    rng: &mut Rng,
) -> Vec<ByRoute<bool>> {
    if regions == 1 {
        return vec![vec![true; solution.routes.len()].into()];
    }
    let (mut working, mut idle): (Vec<_>, Vec<_>) = instance
        .live_agents()
        .filter(|&route| instance.root(route) == route)
        .partition(|&route| !solution.routes[route].is_empty());
    let mut masks = vec![ByRoute::from(vec![false; solution.routes.len()]); regions];
    let mut shares = Vec::new();
    halve(instance, solution, &mut working, regions, rng, &mut shares);
    rng.shuffle(&mut idle);
    let spare = idle.into_iter().zip((0..regions).cycle());
    let placed = shares
        .iter()
        .enumerate()
        .flat_map(|(region, routes)| routes.iter().map(move |&route| (route, region)));
    for (root, region) in placed.chain(spare) {
        instance.family(root).into_iter().for_each(|route| masks[region][route] = true);
    }
    masks
}

/// Cuts the routes in two across a random direction, and each part again, until there are enough.
fn halve(
    instance: &Instance,
    solution: &Solution,
    routes: &mut [RouteIx],
    regions: usize,
    rng: &mut Rng,
    shares: &mut Vec<Vec<RouteIx>>,
) {
    if regions == 1 || routes.len() < 2 {
        return shares.push(routes.to_vec());
    }
    let stop = |route: RouteIx, rng: &mut Rng| {
        rng.choice(solution.routes[route].nodes()).unwrap_or(instance.agents[route].start)
    };
    let poles = [(); 2].map(|()| stop(routes[rng.usize(..routes.len())], rng));
    let mut sides: Vec<(f64, RouteIx)> = Vec::new();
    for &route in routes.iter() {
        // Distances stand in for a direction, since a matrix has no coordinates.
        let to =
            |node, pole| instance.distance(&instance.agents[route], node, pole).min(FAR).powi(2);
        let samples = [(); SAMPLES].map(|()| stop(route, rng));
        sides.push((
            samples.iter().map(|&node| to(node, poles[0]) - to(node, poles[1])).sum(),
            route,
        ));
    }
    sides.sort_by(|a, b| a.0.total_cmp(&b.0));
    routes.iter_mut().zip(sides).for_each(|(slot, (_, route))| *slot = route);
    let size = |route: &RouteIx| solution.routes[*route].stops.len();
    let (near_regions, mut wanted) =
        (regions / 2, (routes.iter().map(size).sum::<usize>() * (regions / 2) / regions) as isize);
    let near = routes.iter().take_while(|route| {
        wanted -= size(route) as isize;
        2 * wanted + size(route) as isize > 0
    });
    let (near, far) = routes.split_at_mut(near.count().clamp(1, routes.len() - 1));
    halve(instance, solution, near, near_regions, rng, shares);
    halve(instance, solution, far, regions - near_regions, rng, shares);
}
