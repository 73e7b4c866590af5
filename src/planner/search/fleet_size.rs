//! Tries to do with fewer agents, by the absence counters of Christiaens and Vanden Berghe (2020).
//!
//! Annealing seldom empties a route whose tasks have windows, since nothing is gained until the last has gone.

use super::Worker;
use super::anneal::Best;
use crate::planner::index::{ByRoute, ByTask, RouteIx, TaskIx};
use crate::planner::instance::Instance;
use crate::planner::params::fleet_size::{FIXED_SHARE, SHARE, UNSERVED_SHARE};
use crate::planner::solution::Solution;
use crate::planner::{Budget, has_passed, in_parallel};

/// Leaves the solution with as few routes as were found to serve every task, where that pays.
/// Returns the iterations that each thread spent.
pub fn save_agents(instance: &Instance, solution: &mut Solution, budget: &Budget) -> u64 {
    let (costs, uses) = (&solution.costs, &instance.uses);
    let fixed_cost = solution.weights.cost * (costs.cost - costs.running_cost);
    if !uses.windows
        || uses.carriers
        || uses.coverage()
        || fixed_cost < FIXED_SHARE * costs.value
        || !solution.missing.is_none()
    {
        return 0;
    }
    let part = budget.part(SHARE);
    let found = in_parallel((0..budget.threads as u64).collect(), |thread| {
        let mut solution = solution.clone();
        let (mut best, mut left) = (Best::of(instance, &solution), part.iterations);
        let mut absences = ByTask::from(vec![0; instance.tasks.len()]);
        let mut is_over = || {
            let is_spent = left == Some(0);
            left = left.map(|left| left.saturating_sub(1));
            is_spent || has_passed(part.deadline)
        };
        while solution.working_routes() > 1
            && drop_route(
                instance,
                &mut solution,
                &mut absences,
                budget.seed ^ thread,
                &mut is_over,
            )
        {
            best = Best::of(instance, &solution);
        }
        best
    });
    found
        .into_iter()
        .min_by_key(Best::working_routes)
        .inspect(|best| best.restore(instance, solution));
    part.iterations.unwrap_or(0)
}

/// Empties the route whose tasks have been easiest to place. Returns whether the others came to serve them.
fn drop_route(
    instance: &Instance,
    solution: &mut Solution,
    absences: &mut ByTask<u64>,
    seed: u64,
    is_over: &mut dyn FnMut() -> bool,
) -> bool {
    let mut allowed: ByRoute<bool> =
        solution.routes.iter().map(|route| !route.is_empty()).collect();
    let difficulty = |&route: &RouteIx| {
        let tasks = solution.routes[route].nodes().filter_map(|node| instance.task_at(node));
        tasks.map(|task| 1 + absences[task]).sum::<u64>()
    };
    let Some(dropped) = allowed.keys().filter(|&route| allowed[route]).min_by_key(difficulty)
    else {
        return false;
    };
    allowed[dropped] = false;
    let mut worker = Worker::new(instance, solution, seed ^ usize::from(dropped) as u64);
    worker.allowed = Some(&allowed);
    worker.remove(dropped, 1..worker.solution.routes[dropped].last());
    worker.solution.refresh(instance);
    worker.serve_freed();
    let tasks: Vec<TaskIx> = instance.live_tasks().collect();
    while !worker.solution.unserved.is_empty() && !is_over() {
        worker.solution.commit();
        let standing = |solution: &Solution| {
            (
                solution.unserved.len(),
                solution.unserved.iter().map(|&task| absences[task]).sum::<u64>(),
            )
        };
        let (checkpoint, before, seed) = (
            worker.solution.checkpoint(),
            standing(worker.solution),
            worker.draw_seed(&tasks, UNSERVED_SHARE),
        );
        let is_whole = worker.perturb(seed, f64::INFINITY, &checkpoint)
            && worker.solution.costs.infeasible == 0;
        let after = standing(worker.solution);
        if !(is_whole && (after.0 < before.0 || after.1 <= before.1)) {
            worker.solution.rollback(instance, &checkpoint);
        }
        worker.solution.unserved.iter().for_each(|&task| absences[task] += 1);
    }
    worker.solution.unserved.is_empty()
}
