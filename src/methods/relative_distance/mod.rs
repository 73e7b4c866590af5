//! Open routes for many agents by relative distance (Ergüven 2024).

mod assign;
mod uncross;

use rustc_hash::FxHashMap;

use super::index::{Index, nearest_first};
use super::map::Map;
use super::scope::{self, OutOfScope};
use super::{Input, Routes};
use assign::Assigner;

/// The shares of the time left that assignment, and then the moves of chains, may take.
const ASSIGN_SHARE: f64 = 0.7;
const CHAIN_SHARE: f64 = 0.6;

pub fn relative_distance(input: &Input) -> Result<Routes, OutOfScope> {
    scope::check(input, &[])?;
    let (agents, tasks) = (input.problem.agents(), input.problem.tasks().len());
    let Some(first) = agents.first() else { return Ok(Vec::new()) };
    scope::require(
        agents.iter().all(|it| {
            it.cost_per_distance == first.cost_per_distance && it.profile == first.profile
        }),
        "its agents are alike, and these differ in `cost_per_distance` or `profile`",
    )?;
    let mut map = Map::new(input, first);
    let starts: Vec<_> = agents.iter().filter_map(|it| it.start()).map(|at| map.add(at)).collect();

    let mut routes = vec![Vec::new(); agents.len()];
    let deadline = input.deadline.share(ASSIGN_SHARE);
    if let Some(mut assigner) = Assigner::new(&map, tasks, deadline) {
        while assigner.assign_next().is_some() {}
        routes = assigner.routes();
    }
    append_the_rest(&map, &starts, &mut routes);
    let mut routes = input.shorten(&routes, input.deadline.share(CHAIN_SHARE));
    if map.is_straight() {
        routes = uncross::uncross(&map, &starts, routes, input.deadline);
    }
    Ok(routes.iter().enumerate().map(|(agent, route)| input.visits(agent, route)).collect())
}

/// If time ran out, gives each task that is left to the route that ends nearest to it.
fn append_the_rest(map: &Map, starts: &[usize], routes: &mut [Vec<usize>]) {
    let mut placed = vec![false; map.points.len() - starts.len()];
    routes.iter().flatten().for_each(|&task| placed[task] = true);
    let ends = routes.iter().zip(starts).map(|(route, start)| *route.last().unwrap_or(start));
    let ends: Vec<usize> = ends.collect();
    let index = Index::by_travel(map, ends.iter().copied());
    let mut rest: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for task in (0..placed.len()).filter(|&task| !placed[task]) {
        if let Some((end, _)) = index.nearest(|end| map.distance(end, task)) {
            rest.entry(end).or_default().push(task);
        }
    }
    for (route, end) in routes.iter_mut().zip(ends) {
        route.extend(nearest_first(map, end, &rest.remove(&end).unwrap_or_default()));
    }
}
