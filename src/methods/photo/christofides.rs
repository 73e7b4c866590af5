//! Christofides's tour: a spanning tree, a minimum matching of its odd places, and a walk over both.

use mwmatching::Matching;

use crate::methods::map::Map;
use crate::methods::spanning_tree::spanning_tree;

/// The matcher takes 32-bit weights and doubles their sums, so the longest leg is scaled to this.
const LONGEST: f64 = 1e8;

/// The `stops` in the order of a closed tour from `base`.
pub fn tour(map: &Map, base: usize, stops: &[usize]) -> Vec<usize> {
    let both_ways = |a, b| map.distance(a, b) + map.distance(b, a);
    let mut neighbours = vec![Vec::new(); map.points.len()];
    for edge in spanning_tree(base, stops.iter().copied(), both_ways) {
        join(&mut neighbours, edge.parent, edge.child);
    }
    let odd = Vec::from_iter((0..neighbours.len()).filter(|&at| neighbours[at].len() % 2 == 1));
    for (a, b) in minimum_matching(&odd, both_ways) {
        join(&mut neighbours, a, b);
    }
    let mut seen = vec![false; neighbours.len()];
    let mut tour = euler_walk(neighbours, base);
    tour.retain(|&place| !std::mem::replace(&mut seen[place], true));
    let forwards = map.round_trip(&tour);
    tour[1..].reverse();
    if forwards <= map.round_trip(&tour) {
        tour[1..].reverse();
    }
    tour.split_off(1)
}

fn join(neighbours: &mut [Vec<usize>], a: usize, b: usize) {
    neighbours[a].push(b);
    neighbours[b].push(a);
}

/// Pairs off an even number of places at the least total distance, by Edmonds's blossoms.
fn minimum_matching(
    places: &[usize],
    distance: impl Fn(usize, usize) -> f64,
) -> Vec<(usize, usize)> {
    let pairs = || (0..places.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let length = |(a, b): (usize, usize)| distance(places[a], places[b]);
    let longest = pairs().map(length).fold(f64::MIN_POSITIVE, f64::max);
    let edges =
        pairs().map(|(a, b)| (a, b, (LONGEST * (1.0 - length((a, b)) / longest)).round() as i32));
    let mates = Matching::new(edges.collect()).max_cardinality().solve();
    let matched = mates.into_iter().enumerate().filter(|(a, b)| b < a);
    matched.map(|(a, b)| (places[a], places[b])).collect()
}

/// Hierholzer's walk from `start` over every edge once.
fn euler_walk(mut neighbours: Vec<Vec<usize>>, start: usize) -> Vec<usize> {
    let (mut trail, mut walk) = (vec![start], Vec::new());
    while let Some(&here) = trail.last() {
        let Some(there) = neighbours[here].pop() else {
            walk.extend(trail.pop());
            continue;
        };
        if let Some(back) = neighbours[there].iter().position(|&place| place == here) {
            neighbours[there].swap_remove(back);
        }
        trail.push(there);
    }
    walk
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::spanning_tree::total_length;

    fn best_pairing(map: &Map, places: &[usize]) -> f64 {
        let Some((&first, rest)) = places.split_first() else { return 0.0 };
        let with = |at: usize| {
            map.distance(first, rest[at])
                + best_pairing(map, &[&rest[..at], &rest[at + 1..]].concat())
        };
        (0..rest.len()).map(with).fold(f64::MAX, f64::min)
    }

    #[test]
    fn the_matching_is_the_least_of_all_pairings() {
        for seed in 0..40 {
            let (map, places) = (Map::random(10, seed), Vec::from_iter(0..seed as usize % 6 * 2));
            let pairs = minimum_matching(&places, |a, b| map.distance(a, b));
            let length: f64 = pairs.iter().map(|&(a, b)| map.distance(a, b)).sum();
            assert_eq!(pairs.len() * 2, places.len());
            assert!((length - best_pairing(&map, &places)).abs() < 1e-3);
        }
    }

    #[test]
    fn the_tour_has_each_stop_once_and_is_no_longer_than_tree_and_matching() {
        for seed in 0..20 {
            let (map, stops) = (Map::random(14, seed), Vec::from_iter(1..14));
            let tree = spanning_tree(0, 1..14, |a, b| map.distance(a, b));
            let degree =
                |at| tree.iter().filter(|edge| edge.parent == at || edge.child == at).count();
            let odd = Vec::from_iter((0..14).filter(|&at| degree(at) % 2 == 1));
            let mut tour = tour(&map, 0, &stops);
            let length = map.round_trip(&[&[0], &tour[..]].concat());
            assert!(length <= total_length(&tree) + best_pairing(&map, &odd) + 1e-3);
            tour.sort_unstable();
            assert_eq!(tour, stops);
        }
    }
}
