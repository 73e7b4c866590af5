//! Hierarchical clustering by position and by distance from the centroid, which keeps outliers together.

use crate::methods::deadline::Deadline;
use crate::methods::index::least;
use crate::methods::map::Map;
use crate::travel::Point;

pub fn centroid(map: &Map, tasks: &[usize]) -> Point {
    let mean = |axis: usize| {
        tasks.iter().map(|&task| map.points[task].position[axis]).sum::<f64>() / tasks.len() as f64
    };
    Point { position: [0, 1, 2].map(mean), site: 0 }
}

/// Merges the two clusters with the nearest centroids until `count` are left, unless time runs out.
///
/// Each cluster remembers its nearest among those after it. A merge can leave that stale, but never
/// too far, so it is put right only when it is the nearest of all.
pub fn cluster(
    map: &Map,
    tasks: &[usize],
    count: usize,
    deadline: Deadline,
) -> Option<Vec<Vec<usize>>> {
    let middle = centroid(map, tasks);
    let centre = |&task: &usize| {
        let point = &map.points[task];
        let [x, y, z] = point.position;
        [x, y, z, point.chord(&middle)]
    };
    let mut centres: Vec<[f64; 4]> = tasks.iter().map(centre).collect();
    let mut members: Vec<Vec<usize>> = tasks.iter().map(|&task| vec![task]).collect();
    let mut nearest = vec![(0, -1.0); tasks.len()];
    let mut alive = Vec::from_iter(0..tasks.len());
    while alive.len() > count {
        if deadline.has_passed() {
            return None;
        }
        let position = least(0..alive.len() - 1, |at| nearest[alive[at]].1)?;
        let (a, (b, remembered)) = (alive[position], nearest[alive[position]]);
        let gap_to = |other: usize| gap(&centres[a], &centres[other]);
        if members[b].is_empty() || gap_to(b) != remembered {
            let b = least(alive[position + 1..].iter().copied(), gap_to)?;
            nearest[a] = (b, gap_to(b));
            continue;
        }
        alive.remove(position);
        let share = members[a].len() as f64 / (members[a].len() + members[b].len()) as f64;
        centres[b] = std::array::from_fn(|axis| {
            centres[b][axis] + share * (centres[a][axis] - centres[b][axis])
        });
        let merged = std::mem::take(&mut members[a]);
        members[b].extend(merged);
        nearest[b].1 = -1.0;
        for &other in alive.iter().take_while(|&&other| other < b) {
            let gap = gap(&centres[other], &centres[b]);
            if gap < nearest[other].1 {
                nearest[other] = (b, gap);
            }
        }
    }
    members.retain(|tasks| !tasks.is_empty());
    Some(members)
}

/// The squared distance.
fn gap(a: &[f64; 4], b: &[f64; 4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_are_those_of_comparing_every_pair_at_every_merge() {
        for seed in 0..5 {
            let (map, tasks) = (Map::random(40, seed), Vec::from_iter(0..40));
            let middle = centroid(&map, &tasks);
            let centre = |tasks: &[usize]| {
                let [x, y, z] = centroid(&map, tasks).position;
                let out: f64 = tasks.iter().map(|&task| map.points[task].chord(&middle)).sum();
                [x, y, z, out / tasks.len() as f64]
            };
            let mut slow: Vec<_> = tasks.iter().map(|&task| vec![task]).collect();
            while slow.len() > 6 {
                let pairs = (0..slow.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
                let (a, b) =
                    least(pairs, |(a, b)| gap(&centre(&slow[a]), &centre(&slow[b]))).unwrap();
                let merged = slow.remove(a);
                slow[b].extend(merged);
            }
            let mut quick = cluster(&map, &tasks, 6, Deadline::default()).unwrap();
            for clusters in [&mut slow, &mut quick] {
                clusters.iter_mut().for_each(|tasks| tasks.sort_unstable());
                clusters.sort();
            }
            assert_eq!(quick, slow);
        }
    }
}
