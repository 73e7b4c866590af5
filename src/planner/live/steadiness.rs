//! Keeps a task that has just changed agent from being passed on, or back, for a small gain.
//!
//! Searches overlap and follow each other within moments. Each finds a slightly better plan, and
//! would else pay no more to undo the last one's moves than to make any others.

use crate::model::{Id, Time};
use crate::planner::Planner;
use crate::planner::index::{RouteIx, TaskIx};
use crate::planner::instance::Instance;
use crate::planner::params::steadiness::{ONWARD, RETURN, SETTLING_SECONDS};
use crate::planner::segment::Totals;

/// When a task came to its agent, and from whom.
#[derive(Debug, Clone)]
pub struct LastMove {
    at: Time,
    from: Id,
}

impl Instance {
    /// How many times `reassign_price` it costs to move the task from its home to this route.
    pub fn price_of_move(&self, task: TaskIx, route: RouteIx) -> i32 {
        let Some(LastMove { at, from }) = &self.tasks[task].last_move else { return 1 };
        let unsettled = 1.0 - (self.now - at.since(self.epoch)) / SETTLING_SECONDS;
        let surcharge = if *from == self.agents[route].definition.id { RETURN } else { ONWARD };
        1 + (surcharge * unsettled.clamp(0.0, 1.0)) as i32
    }
}

impl Planner {
    /// Makes this the route that the task's agent was last told of.
    pub(super) fn rehome(&mut self, task: TaskIx, home: Option<RouteIx>) {
        let instance = &mut self.instance;
        let left =
            std::mem::replace(&mut instance.tasks[task].home, home).filter(|_| home.is_some());
        instance.tasks[task].last_move = left.map(|left| LastMove {
            at: instance.time(instance.now),
            from: instance.agents[left].definition.id.clone(),
        });
    }

    /// What these routes pay beyond `reassign_price` for taking tasks that have just moved.
    pub(super) fn surcharge(&self, routes: &[RouteIx]) -> f64 {
        let (instance, solution) = (&self.instance, &self.solution);
        let paying = routes.iter().filter(|&&route| solution.routes[route].totals.moved > 0);
        let extras = paying.flat_map(|&route| {
            let stops = solution.routes[route].nodes();
            stops.map(move |node| (Totals::of_stop(instance, route, node).moved - 1).max(0))
        });
        solution.weights.reassign * f64::from(extras.sum::<i32>())
    }
}
