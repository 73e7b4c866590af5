//! Reverses chains and exchanges tails until no route crosses itself or another.
//!
//! Two legs that cross can always be joined the other way for less, and one of the new legs is
//! then shorter than the old leg that it shares an end with. So trying every task that near to a
//! leg's ends leaves no crossing, on a plane or on the globe, without testing for any.

use crate::methods::deadline::Deadline;
use crate::methods::index::Index;
use crate::methods::map::Map;

/// New legs must be shorter than the old by more than rounding.
const SHORTER: f64 = 1.0 - 1e-14;

/// A path, and a position in it. It also stands for the leg out of that position.
type Spot = (usize, usize);

struct Paths<'a> {
    map: &'a Map,
    /// Each route, after its start.
    paths: Vec<Vec<usize>>,
    spots: Vec<Spot>,
}

pub fn uncross(
    map: &Map,
    starts: &[usize],
    routes: Vec<Vec<usize>>,
    deadline: Deadline,
) -> Vec<Vec<usize>> {
    let tasks = Index::by_sight(map, routes.iter().flatten().copied());
    let paths = starts.iter().zip(&routes).map(|(&start, route)| [&[start], &route[..]].concat());
    let mut paths = Paths { map, paths: paths.collect(), spots: vec![(0, 0); map.points.len()] };
    (0..starts.len()).for_each(|path| paths.note_spots(path, 0));
    let mut gained = true;
    while std::mem::take(&mut gained) {
        for place in 0..map.points.len() {
            while !deadline.has_passed() && paths.improve(paths.spots[place], &tasks) {
                gained = true;
            }
        }
    }
    paths.paths.iter().map(|path| path[1..].to_vec()).collect()
}

impl Paths<'_> {
    fn note_spots(&mut self, path: usize, from: usize) {
        for (position, &place) in self.paths[path].iter().enumerate().skip(from) {
            self.spots[place] = (path, position);
        }
    }

    fn ends(&self, (path, position): Spot) -> Option<(usize, usize)> {
        Some((self.paths[path][position], *self.paths[path].get(position + 1)?))
    }

    /// Rejoins this leg with the other that gains most, if any does.
    fn improve(&mut self, leg: Spot, tasks: &Index) -> bool {
        let Some((a, b)) = self.ends(leg) else { return false };
        let map = self.map;
        let length = map.distance(a, b);
        if length == 0.0 {
            return false;
        }
        let near = tasks.within(length, |task| map.distance(a, task).min(map.distance(b, task)));
        let others = near
            .into_iter()
            .map(|task| self.spots[task])
            .flat_map(|(path, at)| [(path, at - 1), (path, at)]);
        let gains = others.filter(|&other| other != leg).filter_map(|other| {
            let (c, d) = self.ends(other)?;
            let (to_a, to_b) = if other.0 == leg.0 { (c, d) } else { (d, c) };
            let gain = (length + map.distance(c, d)) * SHORTER
                - map.distance(a, to_a)
                - map.distance(b, to_b);
            (gain > 0.0).then_some((other, gain))
        });
        let Some((other, _)) = gains.max_by(|x, y| x.1.total_cmp(&y.1)) else { return false };
        self.rejoin(leg.min(other), leg.max(other));
        true
    }

    fn rejoin(&mut self, (path, position): Spot, (other, other_position): Spot) {
        if path == other {
            self.paths[path][position + 1..=other_position].reverse();
        } else {
            let tail = self.paths[path].split_off(position + 1);
            let other_tail = self.paths[other].split_off(other_position + 1);
            self.paths[path].extend(other_tail);
            self.paths[other].extend(tail);
            self.note_spots(other, other_position);
        }
        self.note_spots(path, position);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crossings(map: &Map, starts: &[usize], routes: &[Vec<usize>]) -> usize {
        let paths =
            starts.iter().zip(routes).map(|(&start, route)| [&[start], &route[..]].concat());
        let legs: Vec<_> = paths
            .flat_map(|path| Vec::from_iter(path.windows(2).map(|leg| (leg[0], leg[1]))))
            .collect();
        let side = |(a, b): (usize, usize), c: usize| {
            let [a, b, c] = [a, b, c].map(|place| map.points[place].position);
            (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        };
        let splits = |leg, other: (usize, usize)| side(leg, other.0) * side(leg, other.1) < 0.0;
        legs.iter().map(|&a| legs.iter().filter(|&&b| splits(a, b) && splits(b, a)).count()).sum()
    }

    #[test]
    fn tangled_routes_end_with_no_crossing_and_every_task() {
        for seed in 0..5 {
            let (map, starts) = (Map::random(153, seed), [150, 151, 152]);
            let tangled: Vec<_> = (0..3).map(|at| Vec::from_iter(at * 50..at * 50 + 50)).collect();
            assert!(crossings(&map, &starts, &tangled) > 100);
            let routes = uncross(&map, &starts, tangled, Deadline::default());
            assert_eq!(crossings(&map, &starts, &routes), 0);
            let mut tasks = routes.concat();
            tasks.sort_unstable();
            assert_eq!(tasks, Vec::from_iter(0..150));
        }
    }
}
