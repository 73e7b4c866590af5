//! Where calls are likely to come from, in few enough places to weigh every post against them.

use std::collections::BTreeMap;

use crate::model::{Demand, Location};
use crate::travel::Point;

/// Demand is merged until it has no more places than this, nor more pairs of a place and a post.
const MOST_PLACES: usize = 600;
const MOST_PAIRS: usize = 100_000;
/// Each round of merging makes the grid this much coarser.
const COARSENING: f64 = 1.25;

/// The demand in at most a few hundred places, with weights that add up to 1. Each is the heaviest
/// place of its cell in a grid, so that it is a real address.
pub fn condense(demand: impl Iterator<Item = Demand>, posts: usize) -> Vec<Demand> {
    let mut demand: Vec<_> = demand.filter(|it| it.weight > 0.0).collect();
    let most = MOST_PLACES.min(MOST_PAIRS / posts.max(1));
    let mut side = finest_side(&demand, most);
    let mut merged = merge(&demand, side);
    // Places that differ in their skills are never merged, so the lightest may have to go.
    for _ in 0..40 {
        if merged.len() <= most {
            break;
        }
        side *= COARSENING;
        merged = merge(&demand, side);
    }
    demand = merged;
    demand.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    demand.truncate(most);
    let total: f64 = demand.iter().map(|it| it.weight).sum();
    demand.iter_mut().for_each(|it| it.weight /= total);
    demand
}

/// Far finer than is needed for `most` cells. It goes by the middle of the demand, which a stray place cannot stretch.
fn finest_side(demand: &[Demand], most: usize) -> f64 {
    let point = |it: &Demand| Point { position: position(&it.location), site: 0 };
    let pairs = demand.iter().zip(demand.iter().cycle().skip(demand.len() / 2 + 1));
    let mut apart: Vec<f64> =
        pairs.map(|(a, b)| point(a).chord(&point(b))).filter(|&it| it > 0.0).collect();
    apart.sort_by(f64::total_cmp);
    apart.get(apart.len() / 2).map_or(1.0, |usual| usual / (4.0 * (most as f64).sqrt()))
}

fn merge(demand: &[Demand], side: f64) -> Vec<Demand> {
    let mut cells: BTreeMap<_, (&Demand, f64)> = BTreeMap::new();
    for place in demand {
        let cell = position(&place.location).map(|axis| (axis / side).floor() as i64);
        let (heaviest, weight) = cells.entry((cell, &place.skills)).or_insert((place, 0.0));
        *weight += place.weight;
        if place.weight > heaviest.weight {
            *heaviest = place;
        }
    }
    cells.into_values().map(|(heaviest, weight)| Demand { weight, ..heaviest.clone() }).collect()
}

fn position(location: &Location) -> [f64; 3] {
    location.cartesian().unwrap_or_default()
}
