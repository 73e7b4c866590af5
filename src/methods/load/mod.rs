//! The collector whose pickups make each later leg dearer: cluster, order the clusters by branch
//! and bound, solve each in the same way, join them and polish.

mod branch_and_bound;
mod cluster;
mod polish;
mod work;

use std::time::Duration;

use super::deadline::Deadline;
use super::index::{least, nearest_first};
use super::map::Map;
use super::scope::{self, OutOfScope};
use super::spanning_tree::{spanning_tree, total_length};
use super::{Input, Routes};
use crate::model::Amount;
use crate::travel::Point;
use work::{Course, Site};

/// The most sites that branch and bound orders, and so the number of clusters.
const CUT: usize = 20;
/// The paper's cap on one branch and bound.
const TMAX: Duration = Duration::from_secs(3);
/// The share of the time left for all branch and bound at one depth.
const ORDER_SHARE: f64 = 0.25;
/// The share of the time left for one clustering, which outweighs the work on its clusters' trees.
const CLUSTER_SHARE: f64 = 0.5;

pub fn load_divide_conquer(input: &Input) -> Result<Routes, OutOfScope> {
    scope::check(input, &["end", "pickup", "cost_per_load_distance"])?;
    let (agent, tasks) = (scope::only_agent(input)?, input.problem.tasks());
    let (start, end) = scope::ends(agent)?;
    scope::require(
        input.problem.places().all(|place| place.2.coordinates().is_some()),
        "it clusters by position, so each location needs coordinates beside its index",
    )?;
    let mut map = Map::new(input, agent);
    let (start, end) = (map.add(start), map.add(end));
    let weights =
        tasks.iter().map(|task| agent.cost_per_load_distance * task.pickup.get(Amount::WEIGHT));
    let collector = Collector { input, map, weights: weights.collect() };
    let piece = Piece {
        start,
        end,
        carried: agent.cost_per_distance,
        tasks: &Vec::from_iter(0..tasks.len()),
    };
    Ok(vec![input.visits(0, &collector.divide_and_conquer(piece))])
}

struct Collector<'a> {
    input: &'a Input<'a>,
    map: Map,
    /// What each task adds to the cost of a unit of distance.
    weights: Vec<f64>,
}

/// Tasks to collect between two places.
#[derive(Clone, Copy)]
struct Piece<'a> {
    start: usize,
    end: usize,
    /// The cost of a unit of distance at the start.
    carried: f64,
    tasks: &'a [usize],
}

impl Collector<'_> {
    fn divide_and_conquer(&self, piece: Piece) -> Vec<usize> {
        let (map, deadline) = (&self.map, self.input.deadline);
        if piece.tasks.windows(2).all(|pair| map.length(pair) + map.apart(pair[0], pair[1]) == 0.0)
        {
            return piece.tasks.to_vec();
        }
        if piece.tasks.len() <= CUT {
            let order =
                branch_and_bound::order(&self.course(piece), self.slice(piece), self.input.nodes);
            return order.into_iter().map(|site| piece.tasks[site - 1]).collect();
        }
        let joined = match cluster::cluster(map, piece.tasks, CUT, deadline.share(CLUSTER_SHARE)) {
            Some(clusters) => self.conquer(piece, &self.ordered(piece, clusters)),
            // From the end backwards, so that the dearest legs are the shortest.
            None => nearest_first(map, piece.end, piece.tasks).into_iter().rev().collect(),
        };
        let course = self.course(Piece { tasks: &joined, ..piece });
        let order = polish::polish(&course, Vec::from_iter(1..=joined.len()), deadline);
        order.into_iter().map(|site| joined[site - 1]).collect()
    }

    /// The time for this piece's branch and bound, in proportion to its tasks.
    fn slice(&self, piece: Piece) -> Deadline {
        let share = piece.tasks.len() as f64 / self.weights.len() as f64;
        self.input.deadline.share(ORDER_SHARE * share).at_most(TMAX)
    }

    fn course(&self, piece: Piece) -> Course<impl Fn(usize, usize) -> f64> {
        let places = [&[piece.start], piece.tasks, &[piece.end]].concat();
        let sites = piece.tasks.iter().map(|&task| Site { weight: self.weights[task], inner: 0.0 });
        Course::new(piece.carried, sites, move |a, b| self.map.distance(places[a], places[b]))
    }

    fn weight(&self, tasks: &[usize]) -> f64 {
        tasks.iter().map(|&task| self.weights[task]).sum()
    }

    /// Orders clusters as sites at their centroids, each as long inside as its spanning tree.
    fn ordered(&self, piece: Piece, clusters: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
        let points = &self.map.points;
        let sites = clusters.iter().map(|tasks| {
            let tree = spanning_tree(tasks[0], tasks[1..].iter().copied(), |a, b| {
                points[a].chord(&points[b])
            });
            Site { weight: self.weight(tasks), inner: total_length(&tree) }
        });
        let mut places: Vec<Point> = vec![points[piece.start]];
        places.extend(clusters.iter().map(|tasks| cluster::centroid(&self.map, tasks)));
        places.push(points[piece.end]);
        let course = Course::new(piece.carried, sites, |a, b| places[a].chord(&places[b]));
        let order = branch_and_bound::order(&course, self.slice(piece), self.input.nodes);
        order.into_iter().map(|site| clusters[site - 1].clone()).collect()
    }

    /// Solves each cluster between the nearest tasks of the clusters before and after it.
    fn conquer(&self, piece: Piece, clusters: &[Vec<usize>]) -> Vec<usize> {
        let points = &self.map.points;
        let (mut joined, mut carried) = (Vec::new(), piece.carried);
        for (number, tasks) in clusters.iter().enumerate() {
            let gap = |other: usize| {
                tasks
                    .iter()
                    .map(|&task| points[task].chord(&points[other]))
                    .fold(f64::MAX, f64::min)
            };
            let nearest_of = |cluster: usize| least(clusters.get(cluster)?.iter().copied(), gap);
            let start = number.checked_sub(1).and_then(nearest_of).unwrap_or(piece.start);
            let end = nearest_of(number + 1).unwrap_or(piece.end);
            joined.extend(self.divide_and_conquer(Piece { start, end, carried, tasks }));
            carried += self.weight(tasks);
        }
        joined
    }
}
