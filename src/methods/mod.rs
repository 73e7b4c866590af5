//! Five published algorithms, each for its own paper's problem. See `docs/methods.md`.
//!
//! A method decides stops and their order. The planner works out coverage, times and costs.

mod annealing;
mod cover;
mod deadline;
mod index;
mod load;
mod map;
mod photo;
mod relative_distance;
mod scope;
mod spanning_tree;

use rustc_hash::FxHashMap;

use crate::model::{Error, Id, Objective, Plan, Problem, Settings, Task};
use crate::planner::{Budget, Planner, Step};
use crate::travel::Travel;
use deadline::Deadline;
use scope::OutOfScope;

pub use annealing::two_tier_annealing;
pub use cover::cover_local_search;
pub use load::load_divide_conquer;
pub use photo::photo_set_cover;
pub use relative_distance::relative_distance;

/// The rest of the time is for turning routes into a plan.
const SEARCH_SHARE: f64 = 0.9;

type Routes = Vec<(Id, Vec<Step>)>;

/// What a method is given.
pub struct Input<'a> {
    problem: &'a Problem,
    travel: &'a Travel,
    deadline: Deadline,
    /// The most nodes that one branch and bound explores.
    nodes: Option<u64>,
    seed: u64,
}

/// Runs `algorithm`, which users know by `name`.
pub fn plan(
    name: &str,
    algorithm: fn(&Input) -> Result<Routes, OutOfScope>,
    problem: &Problem,
    travel: &Travel,
    budget: &Budget,
) -> Result<Plan, Error> {
    let mut planner = Planner::new(problem, travel.clone());
    let deadline = Deadline(budget.deadline).share(SEARCH_SHARE);
    let input = Input { problem, travel, deadline, nodes: budget.iterations, seed: budget.seed };
    let routes = algorithm(&input).map_err(|OutOfScope(why)| {
        Error::new(format!(
            "this problem is outside the scope of the method `{name}`: {why}; the method `auto` plans every problem"
        ))
    })?;
    planner.set_routes(&routes);
    Ok(planner.plan())
}

impl Input<'_> {
    /// The route of the problem's `agent`th agent, as visits to these tasks.
    fn visits(&self, agent: usize, tasks: &[usize]) -> (Id, Vec<Step>) {
        let steps = tasks.iter().map(|&task| Step::Visit(self.problem.tasks()[task].id.clone()));
        (self.problem.agents()[agent].id.clone(), steps.collect())
    }

    /// Shortens one route for each agent by the planner's local search, which visits every task.
    fn shorten(&self, routes: &[Vec<usize>], deadline: Deadline) -> Vec<Vec<usize>> {
        let (agents, tasks) = (self.problem.agents(), self.problem.tasks());
        let Some(visits) = (!deadline.has_passed()).then(|| self.plain_visits()).flatten() else {
            return routes.to_vec();
        };
        let mut planner = Planner::new(&visits, self.travel.clone());
        let given = routes.iter().enumerate().map(|(agent, route)| self.visits(agent, route));
        planner.set_routes(&given.collect::<Vec<_>>());
        planner.descend(deadline.0);
        let numbers: FxHashMap<&Id, usize> = tasks.iter().map(|task| &task.id).zip(0..).collect();
        let number = |step: &Step| match step {
            Step::Visit(task) => numbers.get(task).copied(),
            _ => None,
        };
        agents
            .iter()
            .map(|agent| planner.steps(&agent.id).iter().filter_map(number).collect())
            .collect()
    }

    /// The same places and agents, with nothing to do but visit them at the least cost.
    fn plain_visits(&self) -> Option<Problem> {
        let problem = self.problem;
        let agents = problem.agents().iter().map(|agent| (**agent).clone());
        let tasks = problem.tasks().iter().map(|task| Task::new(task.id.clone(), task.location));
        let settings = Settings { objective: Objective::Cost, ..problem.settings().clone() };
        Problem::new(agents.collect(), tasks.collect(), settings, problem.matrix().cloned()).ok()
    }
}
