//! Remembers the least that a stop costs in a route, since most routes are the same each time that it is tried.

use crate::planner::index::NodeIx;
use crate::planner::instance::Instance;
use crate::planner::params::floors::ROUTES_PER_NODE;
use crate::planner::solution::{Route, Solution};

/// A cache, valid while the weights stay the same. The default one remembers nothing.
#[derive(Default)]
pub(super) struct Floors(Vec<Floor>);

#[derive(Clone, Copy, Default)]
struct Floor {
    fingerprint: u32,
    price: f32,
}

impl Floors {
    /// Only scheduled routes are dear enough to scan, and a rider's prices depend on other routes.
    pub fn new(instance: &Instance, solution: &Solution) -> Self {
        let pays = solution.is_scheduled(instance) && !instance.uses.carriers;
        Self(vec![Floor::default(); if pays { instance.nodes.len() * ROUTES_PER_NODE } else { 0 }])
    }

    #[inline(always)]
    pub fn get(&self, node: NodeIx, route: &Route) -> Option<f64> {
        let floor = self.0.get(slot(node, route))?;
        (floor.fingerprint == route.fingerprint).then_some(floor.price.into())
    }

    #[inline(always)]
    pub fn set(&mut self, node: NodeIx, route: &Route, price: f64) {
        if let Some(floor) = self.0.get_mut(slot(node, route)) {
            *floor = Floor { fingerprint: route.fingerprint, price: price as f32 };
        }
    }
}

fn slot(node: NodeIx, route: &Route) -> usize {
    usize::from(node) * ROUTES_PER_NODE + route.fingerprint as usize % ROUTES_PER_NODE
}
