//! The covering salesman with nodes and segments (Matsuura and Kimura 2017): a short tour of all
//! tasks, then four local moves that keep every task covered.

use super::deadline::Deadline;
use super::index::{Index, nearest_first};
use super::map::Map;
use super::scope::{self, OutOfScope};
use super::{Input, Routes};
use crate::travel::Travel;

/// The share of the time that the tour of all tasks may take.
const TOUR_SHARE: f64 = 0.5;
/// A new path must be shorter than the old by more than rounding.
const SHORTER: f64 = 1.0 - 1e-12;

pub fn cover_local_search(input: &Input) -> Result<Routes, OutOfScope> {
    scope::check(input, &["end", "stop_radius", "passing_radius"])?;
    let agent = scope::only_agent(input)?;
    scope::require(
        agent.passing_radius == 0.0 || !matches!(input.travel, Travel::Roads(_)),
        "it measures `passing_radius` from straight legs, not from roads",
    )?;
    let mut map = Map::new(input, agent);
    let base = map.add(scope::base(agent)?);

    let first = fastrand::Rng::with_seed(input.seed).usize(..=base);
    let rough = nearest_first(&map, first, &Vec::from_iter(0..base));
    let stops = input.shorten(&[rough], input.deadline.share(TOUR_SHARE)).concat();

    let reach = Reach {
        map: &map,
        index: Index::by_sight(&map, 0..base),
        coverable: input
            .problem
            .tasks()
            .iter()
            .map(|task| task.can_be_served_from_afar())
            .collect(),
        stop_radius: agent.stop_radius,
        passing_radius: agent.passing_radius,
    };
    let improved = Tour::new(reach, &stops, input.deadline).map(Tour::improve);
    Ok(vec![input.visits(0, &improved.unwrap_or(stops))])
}

/// Which tasks a stop or a leg covers.
struct Reach<'a> {
    map: &'a Map,
    index: Index,
    coverable: Vec<bool>,
    stop_radius: f64,
    passing_radius: f64,
}

impl Reach<'_> {
    fn off_leg(&self, task: usize, from: usize, to: usize) -> f64 {
        let points = &self.map.points;
        self.map.travel.off_segment(&points[task], &points[from], &points[to])
    }

    fn around(&self, radius: f64, measure: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut tasks = if radius > 0.0 { self.index.within(radius, measure) } else { Vec::new() };
        tasks.retain(|&task| self.coverable[task]);
        tasks
    }

    fn of_stop(&self, stop: usize) -> Vec<usize> {
        self.around(self.stop_radius, |task| self.map.apart(stop, task))
    }

    /// What a path's legs and inner stops cover, with a task listed once for each way.
    fn of_path(&self, path: &[usize]) -> Vec<usize> {
        let mut tasks = inner(path).to_vec();
        tasks.extend(inner(path).iter().flat_map(|&stop| self.of_stop(stop)));
        for (from, to) in legs(path) {
            tasks.extend(self.around(self.passing_radius, |task| self.off_leg(task, from, to)));
        }
        tasks
    }

    /// Whether `of_path` would list the task.
    fn covers(&self, path: &[usize], task: usize) -> bool {
        let near =
            |radius: f64, distance| self.coverable[task] && radius > 0.0 && distance <= radius;
        inner(path)
            .iter()
            .any(|&stop| stop == task || near(self.stop_radius, self.map.apart(stop, task)))
            || legs(path).any(|(from, to)| near(self.passing_radius, self.off_leg(task, from, to)))
    }
}

fn inner(path: &[usize]) -> &[usize] {
    &path[1..path.len() - 1]
}

/// An agent with no stop does not move, so base to base is no leg.
fn legs(path: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    path.windows(2).map(|leg| (leg[0], leg[1])).filter(|(from, to)| from != to)
}

/// A ring of stops through the base. A move lifts a path out of it and lays another in its place.
struct Tour<'a> {
    map: &'a Map,
    reach: Reach<'a>,
    tasks: Index,
    base: usize,
    next: Vec<usize>,
    previous: Vec<usize>,
    is_stop: Vec<bool>,
    /// How many stops and legs cover each task.
    times_covered: Vec<u32>,
    deadline: Deadline,
}

impl<'a> Tour<'a> {
    /// From a tour of all tasks. `None` if the time runs out first.
    fn new(reach: Reach<'a>, stops: &[usize], deadline: Deadline) -> Option<Self> {
        let (map, base) = (reach.map, reach.coverable.len());
        let mut tour = Self {
            map,
            reach,
            tasks: Index::by_travel(map, 0..base),
            base,
            next: vec![base; base + 1],
            previous: vec![base; base + 1],
            is_stop: vec![true; base],
            times_covered: vec![1; base],
            deadline,
        };
        for leg in [&[base], stops, &[base]].concat().windows(2) {
            if deadline.has_passed() {
                return None;
            }
            tour.lay(leg);
            tour.reach.of_stop(leg[0]).into_iter().for_each(|task| tour.times_covered[task] += 1);
        }
        Some(tour)
    }

    fn stops(&self) -> Vec<usize> {
        let ring = std::iter::successors(Some(self.next[self.base]), |&stop| Some(self.next[stop]));
        ring.take_while(|&stop| stop != self.base).collect()
    }

    fn improve(mut self) -> Vec<usize> {
        let moves = [Self::drop_stop, Self::swap_stop, Self::swap_leg, Self::move_stop];
        let mut gained = true;
        while std::mem::take(&mut gained) {
            for attempt in moves {
                for stop in self.stops() {
                    gained |= self.is_stop[stop]
                        && !self.deadline.has_passed()
                        && attempt(&mut self, stop);
                }
            }
        }
        self.stops()
    }

    /// Returns the tasks that nothing covers any more.
    fn lift(&mut self, path: &[usize]) -> Vec<usize> {
        inner(path).iter().for_each(|&stop| self.is_stop[stop] = false);
        let mut tasks = self.reach.of_path(path);
        tasks.retain(|&task| {
            self.times_covered[task] -= 1;
            self.times_covered[task] == 0
        });
        tasks
    }

    fn lay(&mut self, path: &[usize]) {
        inner(path).iter().for_each(|&stop| self.is_stop[stop] = true);
        self.reach.of_path(path).into_iter().for_each(|task| self.times_covered[task] += 1);
        for leg in path.windows(2) {
            (self.next[leg[0]], self.previous[leg[1]]) = (leg[1], leg[0]);
        }
    }

    /// Lays the first of the `offers` that covers all that depends on `old`.
    fn replace<const N: usize>(
        &mut self,
        old: &[usize],
        mut offers: impl Iterator<Item = [usize; N]>,
    ) -> bool {
        let orphans = self.lift(old);
        let new = offers.find(|new| orphans.iter().all(|&task| self.reach.covers(new, task)));
        self.lay(new.as_ref().map_or(old, |new| new));
        new.is_some()
    }

    /// The tasks without a stop that a path shorter than `limit` could call at.
    fn unvisited_between(&self, from: usize, to: usize, limit: f64) -> Vec<usize> {
        let mut tasks =
            self.tasks.within(limit / 2.0, |task| self.map.length(&[from, task, to]) / 2.0);
        tasks.retain(|&task| !self.is_stop[task]);
        tasks
    }

    fn drop_stop(&mut self, stop: usize) -> bool {
        let (from, to) = (self.previous[stop], self.next[stop]);
        // Only a matrix or a road can make the direct leg the longer way.
        (self.map.is_straight() || self.map.detour(from, stop, to) >= 0.0)
            && self.replace(&[from, stop, to], std::iter::once([from, to]))
    }

    fn swap_stop(&mut self, stop: usize) -> bool {
        let (map, from, to) = (self.map, self.previous[stop], self.next[stop]);
        let limit = map.length(&[from, stop, to]) * SHORTER;
        let offers =
            self.unvisited_between(from, to, limit).into_iter().map(|task| [from, task, to]);
        self.replace(&[from, stop, to], offers.filter(|new| map.length(new) < limit))
    }

    fn swap_leg(&mut self, stop: usize) -> bool {
        let (map, deadline, second) = (self.map, self.deadline, self.next[stop]);
        if second == self.base {
            return false;
        }
        let (from, to) = (self.previous[stop], self.next[second]);
        let old = [from, stop, second, to];
        let limit = map.length(&old) * SHORTER;
        let tasks = self.unvisited_between(from, to, limit);
        let firsts = tasks.iter().take_while(|_| !deadline.has_passed());
        let offers = firsts.flat_map(|&a| tasks.iter().map(move |&b| [from, a, b, to]));
        self.replace(&old, offers.filter(|new| new[1] != new[2] && map.length(new) < limit))
    }

    fn move_stop(&mut self, stop: usize) -> bool {
        let (map, from, to) = (self.map, self.previous[stop], self.next[stop]);
        let (old, closed) = ([from, stop, to], [from, to]);
        let mut a = to;
        while a != from && !self.deadline.has_passed() {
            let (leg, opened) = ([a, self.next[a]], [a, stop, self.next[a]]);
            a = leg[1];
            if map.length(&closed) + map.length(&opened)
                >= (map.length(&old) + map.length(&leg)) * SHORTER
            {
                continue;
            }
            let orphans = [self.lift(&old), self.lift(&leg)].concat();
            let covered = |&task: &usize| {
                self.reach.covers(&closed, task) || self.reach.covers(&opened, task)
            };
            if orphans.iter().all(covered) {
                self.lay(&closed);
                self.lay(&opened);
                return true;
            }
            self.lay(&old);
            self.lay(&leg);
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The last place is the base, and every task starts as a stop.
    fn tour(map: &Map, stop_radius: f64, passing_radius: f64) -> Tour<'_> {
        let base = map.points.len() - 1;
        let (index, coverable) = (Index::by_sight(map, 0..base), vec![true; base]);
        let reach = Reach { map, index, coverable, stop_radius, passing_radius };
        Tour::new(reach, &Vec::from_iter(0..base), Deadline::default()).unwrap()
    }

    #[test]
    fn a_stop_is_dropped_only_if_the_new_leg_passes_near_enough() {
        let map = Map::of(&[(5.0, 2.0), (10.0, 0.0), (0.0, 0.0)]);
        assert_eq!(tour(&map, 0.0, 2.0).improve(), [1]);
        assert_eq!(tour(&map, 0.0, 1.9).improve(), [0, 1]);
    }

    #[test]
    fn a_stop_is_swapped_for_a_nearer_task_that_covers_it() {
        let map = Map::of(&[(9.0, 0.0), (10.0, 0.0), (0.0, 0.0)]);
        let mut tour = tour(&map, 1.0, 0.0);
        assert!(tour.drop_stop(0) && !tour.drop_stop(1) && tour.swap_stop(1));
        assert_eq!(tour.stops(), [0]);
    }

    #[test]
    fn a_leg_is_swapped_for_a_shorter_one_between_unvisited_tasks() {
        let map = Map::of(&[(9.0, 5.0), (10.0, 5.0), (9.0, -5.0), (10.0, -5.0), (0.0, 0.0)]);
        let mut tour = tour(&map, 1.0, 0.0);
        assert!(tour.drop_stop(0) && tour.drop_stop(2) && tour.swap_leg(1));
        assert_eq!(tour.stops(), [0, 2]);
    }

    #[test]
    fn a_stop_moves_to_a_better_leg() {
        let map = Map::of(&[(1.0, 1.0), (1.0, 0.0), (0.0, 1.0), (0.0, 0.0)]);
        let mut tour = tour(&map, 0.0, 0.0);
        assert!(tour.move_stop(0));
        assert_eq!(tour.stops(), [1, 0, 2]);
    }

    #[test]
    fn an_agent_that_stays_at_its_base_passes_nothing() {
        let map = Map::of(&[(1.0, 0.0), (0.0, 0.0)]);
        assert_eq!(tour(&map, 0.0, 5.0).improve(), [0]);
        assert!(tour(&map, 5.0, 0.0).improve().is_empty());
    }
}
