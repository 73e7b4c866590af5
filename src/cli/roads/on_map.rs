//! A problem file on the roads of a map, under its closures.

use std::collections::HashMap;
use std::sync::Arc;

use crate::map::Map;
use crate::model::{Agent, Error, Plan, Problem, Reason};
use crate::planner::Progress;
use crate::solve::{Options, solve_over};
use crate::travel::Travel;
use crate::travel::roads::Atlas;

pub struct OnMap {
    map: Map,
    pub travel: Travel,
    /// Its agents are excused from what they have no way to.
    pub problem: Problem,
    pub warnings: Vec<String>,
}

impl OnMap {
    pub fn new(map: Map, problem: &Problem) -> Self {
        let closures: Vec<_> = problem.closures().cloned().collect();
        let travel = map.roads(&closures);
        let needless = closures.iter().filter(|closure| !map.touches_road(closure));
        let mut warnings: Vec<_> = needless.map(|closure| closure.needless()).collect();
        let agents = || problem.agents().iter().map(|agent| &**agent);
        warnings.extend(agents().flat_map(|agent| travel.warnings_for(agent)));
        warnings
            .extend(problem.tasks().iter().filter_map(|task| travel.warning_of(task, agents())));
        let agents = agents().map(|agent| excused(agent, &travel, &mut warnings)).collect();
        Self { map, travel, problem: problem.with_agents(agents), warnings }
    }

    pub fn solve(
        &self,
        options: &Options,
        report: &(dyn Fn(Progress) + Sync),
    ) -> Result<Plan, Error> {
        let Self { map, travel, problem, .. } = self;
        let mut plan = solve_over(problem, travel.clone(), options, report)?;
        let stops = plan.routes.iter_mut().flat_map(|route| &mut route.stops);
        for stop in stops.filter(|stop| stop.task.is_some()) {
            stop.street = map.street(&stop.location);
        }
        let tasks: HashMap<_, _> = problem.tasks().iter().map(|task| (&task.id, task)).collect();
        for left in plan.unassigned.iter_mut().filter(|left| left.reason == Reason::Unreachable) {
            let agents = problem.agents().iter().map(|agent| (&**agent, agent.start().copied()));
            *left = travel.with_obstacle(left.clone(), tasks[&left.task], agents);
        }
        Ok(plan)
    }
}

/// An agent that cannot get to its end, or to a place to unload, can still serve the tasks near it.
fn excused(agent: &Agent, travel: &Travel, warnings: &mut Vec<String>) -> Arc<Agent> {
    let (id, mut excused) = (&agent.id, agent.clone());
    let end = agent.destination(None);
    let Some(start) = agent.start().copied().or(end) else { return excused.into() };
    if let Some(obstacle) = end.and_then(|end| travel.obstacle_for(agent, &start, &end)) {
        warnings.push(format!("agent {id:?} ends at its last stop: {}", obstacle.words("its end")));
        excused.end = None;
    }
    if let Some(obstacle) = travel.obstacle_to_unloading(agent, &start) {
        let why = obstacle.words("every place to unload");
        warnings.push(format!("agent {id:?} ends with its load on board: {why}"));
        excused.end_empty = false;
    }
    excused.into()
}
