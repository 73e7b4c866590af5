//! Gives out tasks one at a time, each to the agent with the largest relative distance:
//!
//! ```text
//! rd(task, agent) = M(task) / sqrt(m(task, agent) × (d + p(agent)))
//! ```
//!
//! Within one route `d + p` is common to all tasks, so each leg remembers the task with the
//! largest `M / sqrt(m)`, its pull. Pulls only fall as tasks are taken, so a leg looks again only
//! when it is the best of all and finds its task gone. The picks are those of a full rescan.

use std::collections::BinaryHeap;

use crate::methods::deadline::Deadline;
use crate::methods::index::{Index, least};
use crate::methods::map::Map;

/// The map's places are the tasks, and then one start for each agent.
pub struct Assigner<'a> {
    map: &'a Map,
    /// The tasks still to give out, weighted by `M`.
    waiting: Index,
    /// `d`.
    smallest_distance: f64,
    next: Vec<Option<usize>>,
    routes: Vec<Route>,
    offers_made: usize,
    deadline: Deadline,
}

struct Route {
    start: usize,
    /// `p`.
    length: f64,
    /// One for the leg out of each of its places; out of the last, a task is appended.
    offers: BinaryHeap<Offer>,
}

/// Ordered by pull. Of equals the newest is first, as it is the least likely to be stale.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    /// The bits of a float that is not negative sort as it does.
    pull: u64,
    serial: usize,
    task: usize,
    after: usize,
}

impl<'a> Assigner<'a> {
    /// `None` if the time runs out first.
    pub fn new(map: &'a Map, tasks: usize, deadline: Deadline) -> Option<Self> {
        let starts = tasks..map.points.len();
        let remoteness = |task| {
            let sum = starts.clone().map(|start| map.distance(start, task)).sum::<f64>();
            (!deadline.has_passed()).then_some((task, sum))
        };
        let route = |start| Route { start, length: 0.0, offers: BinaryHeap::new() };
        let mut assigner = Self {
            map,
            waiting: Index::weighted(map, (0..tasks).map(remoteness).collect::<Option<_>>()?),
            smallest_distance: smallest_distance(map, deadline)?,
            next: vec![None; map.points.len()],
            routes: starts.clone().map(route).collect(),
            offers_made: 0,
            deadline,
        };
        starts.enumerate().for_each(|(agent, start)| assigner.make_offer(agent, start));
        Some(assigner)
    }

    /// Returns the task, its agent and their relative distance; `None` when done or out of time.
    pub fn assign_next(&mut self) -> Option<(usize, usize, f64)> {
        while !self.deadline.has_passed() {
            let bidders = (0..self.routes.len()).filter(|&at| !self.routes[at].offers.is_empty());
            let agent = least(bidders, |agent| -self.relative_distance(agent))?;
            let relative_distance = self.relative_distance(agent);
            let Offer { task, after, .. } = self.routes[agent].offers.pop()?;
            if !self.waiting.contains(task) {
                self.make_offer(agent, after);
                continue;
            }
            self.waiting.remove(task);
            self.routes[agent].length += self.added_distance(after, task);
            self.next[task] = self.next[after].replace(task);
            self.make_offer(agent, after);
            self.make_offer(agent, task);
            return Some((task, agent, relative_distance));
        }
        None
    }

    pub fn routes(&self) -> Vec<Vec<usize>> {
        let tasks =
            |route: &Route| std::iter::successors(self.next[route.start], |&at| self.next[at]);
        self.routes.iter().map(|route| tasks(route).collect()).collect()
    }

    fn relative_distance(&self, agent: usize) -> f64 {
        let route = &self.routes[agent];
        let pull = route.offers.peek().map_or(0.0, |offer| f64::from_bits(offer.pull));
        pull / (self.smallest_distance + route.length.max(0.0)).sqrt()
    }

    /// `m`, for one leg.
    fn added_distance(&self, after: usize, task: usize) -> f64 {
        match self.next[after] {
            Some(before) => self.map.detour(after, task, before),
            None => self.map.distance(after, task),
        }
    }

    fn make_offer(&mut self, agent: usize, after: usize) {
        // A detour changes twice as fast as its task moves, so the index is given half of it.
        let legs = if self.next[after].is_some() { 2.0 } else { 1.0 };
        let best = self.waiting.best(
            |task| self.added_distance(after, task) / legs,
            // A task that adds nothing, on a leg or at a stop, comes before all others.
            |remoteness, added| {
                if added > 0.0 { remoteness / (added * legs).sqrt() } else { f64::INFINITY }
            },
        );
        if let Some((task, pull)) = best {
            self.offers_made += 1;
            let offer = Offer { pull: pull.abs().to_bits(), serial: self.offers_made, task, after };
            self.routes[agent].offers.push(offer);
        }
    }
}

/// Between two places that do not coincide. If all do, any length serves.
fn smallest_distance(map: &Map, deadline: Deadline) -> Option<f64> {
    let mut later = Index::by_travel(map, 0..map.points.len());
    let mut smallest = f64::INFINITY;
    for place in 0..map.points.len() {
        if deadline.has_passed() {
            return None;
        }
        later.remove(place);
        let nearest =
            later.nearest(|other| map.distance(place, other).min(map.distance(other, place)));
        if let Some((_, distance)) = nearest.filter(|found| found.1 > 0.0) {
            smallest = smallest.min(distance);
        }
    }
    Some(if smallest.is_finite() { smallest } else { 1.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    type Pick = (usize, usize, f64);

    fn assign(map: &Map, tasks: usize) -> (Vec<Pick>, Vec<Vec<usize>>) {
        let mut assigner = Assigner::new(map, tasks, Deadline::default()).unwrap();
        (std::iter::from_fn(|| assigner.assign_next()).collect(), assigner.routes())
    }

    #[test]
    fn the_example_of_the_thesis_gives_its_picks_and_coefficients() {
        let tasks = [(-1., 2.), (7., 2.), (0., 4.), (6., 4.), (2., 6.), (6., 12.)];
        let map = Map::of(&[&tasks[..], &[(0., 0.), (6., 0.), (3., 8.)]].concat());
        let (picks, routes) = assign(&map, 6);
        let named = |&(task, agent, rd): &Pick| {
            format!("{}{} {rd:.2}", &"UVXYZQ"[task..=task], &"ABC"[agent..=agent])
        };
        let picks: Vec<_> = picks.iter().map(named).collect();
        assert_eq!(picks, ["QC 9.10", "UA 7.48", "VB 7.48", "XA 5.13", "YB 5.13", "ZA 3.62"]);
        assert_eq!(routes, [vec![0, 2, 4], vec![1, 3], vec![5]]);
    }

    #[test]
    fn each_pick_is_the_best_that_a_full_rescan_finds() {
        for seed in 0..6 {
            let (tasks, places) = (70, 71 + seed as usize);
            let map = Map::random(places, seed);
            let pairs = (0..places).flat_map(|a| (0..a).map(move |b| (a, b)));
            let d = pairs.map(|(a, b)| map.distance(a, b)).fold(f64::MAX, f64::min);
            let with = |path: &[usize], at, task| [&path[..at], &[task], &path[at..]].concat();
            let cheapest = |path: &[usize], task| {
                with(
                    path,
                    least(1..=path.len(), |at| map.length(&with(path, at, task))).unwrap(),
                    task,
                )
            };
            let mut paths: Vec<_> = (tasks..places).map(|start| vec![start]).collect();
            let mut waiting = Vec::from_iter(0..tasks);
            let (picks, routes) = assign(&map, tasks);
            for (task, agent, found) in picks {
                let rd = |path: &[usize], task| {
                    let sum: f64 = (tasks..places).map(|start| map.distance(start, task)).sum();
                    let p = map.length(path);
                    sum / ((map.length(&cheapest(path, task)) - p) * (d + p)).sqrt()
                };
                let all = paths.iter().flat_map(|path| waiting.iter().map(|&task| rd(path, task)));
                assert!((all.fold(0.0, f64::max) / found - 1.0).abs() < 1e-6);
                paths[agent] = cheapest(&paths[agent], task);
                waiting.retain(|&other| other != task);
            }
            assert!(waiting.is_empty());
            assert!(paths.iter().zip(routes).all(|(path, route)| path[1..] == route));
        }
    }

    #[test]
    fn tasks_at_a_stop_or_on_a_leg_add_nothing() {
        let map = Map::of(&[(8., 0.), (4., 0.), (8., 0.), (0., 0.), (2., 0.), (0., 0.)]);
        let (picks, routes) = assign(&map, 5);
        assert!(picks.iter().all(|pick| pick.2 > 0.0));
        assert_eq!((routes[0].len(), map.length(&[&[5], &routes[0][..]].concat())), (5, 8.0));
    }
}
