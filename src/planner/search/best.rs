//! The best plan that a search has seen.

use crate::planner::index::{ByRoute, NodeIx};
use crate::planner::instance::Instance;
use crate::planner::score::Score;
use crate::planner::solution::Solution;

#[derive(Clone)]
pub(super) struct Best {
    pub score: Score,
    routes: ByRoute<Vec<NodeIx>>,
}

impl Best {
    pub fn of(instance: &Instance, solution: &Solution) -> Self {
        Self {
            score: solution.score(instance),
            routes: solution.routes.iter().map(|route| route.nodes().collect()).collect(),
        }
    }

    pub fn is_beaten_by(&self, instance: &Instance, solution: &Solution) -> bool {
        solution.costs.overloaded == 0
            && solution.score(instance).gain_over(&self.score) > 1e-9 * solution.weights.unit
    }

    pub fn note(&mut self, instance: &Instance, solution: &Solution) {
        if self.is_beaten_by(instance, solution) {
            self.score = solution.score(instance);
            for (copy, route) in self.routes.iter_mut().zip(&solution.routes) {
                copy.clear();
                copy.extend(route.nodes());
            }
        }
    }

    pub fn take_if_better(&mut self, other: Self) {
        if other.score.gain_over(&self.score) > 0.0 {
            *self = other;
        }
    }

    pub fn working_routes(&self) -> usize {
        self.routes.iter().filter(|nodes| !nodes.is_empty()).count()
    }

    pub fn restore(&self, instance: &Instance, solution: &mut Solution) {
        solution.overwrite_routes(
            instance,
            self.routes.iter_enumerated().map(|(route, nodes)| (route, &nodes[..])),
        );
        solution.commit();
    }
}
