//! Routes in, better routes out. No clock of its own for live work, no tokio, no SQL.
#![allow(unused_variables)]

mod api;

use std::sync::Arc;
use std::time::Instant;

pub use api::*;

use crate::model::{Agent, Id, Plan, Problem, Reason, Route, Settings, Task, Time, Unassigned};
use crate::travel::Travel;

/// One fleet's tasks, agents and routes. Inputs are already validated. An unknown id is ignored.
#[derive(Clone)]
pub struct Planner {}

/// A copy of a few neighbouring routes, to be improved on another thread.
pub struct Search {}

/// The routes that a [`Search`] found.
pub struct Proposal {}

impl Search {
    /// Runs a fixed number of iterations (some 10 to 500 ms), so it is repeatable. It asks
    /// `should_stop` every fraction of a millisecond, and then returns the best so far.
    pub fn run(self, should_stop: &(dyn Fn() -> bool + Sync)) -> Proposal {
        unimplemented!()
    }
}

impl Planner {
    // Files.

    /// The problem's tasks and agents, with every route empty.
    pub fn new(problem: &Problem, travel: Travel) -> Self {
        unimplemented!()
    }
    /// Places every task that is in no route, then improves the routes for as long as the budget lasts.
    pub fn optimise(&mut self, budget: &Budget) -> Progress {
        unimplemented!()
    }
    /// Only local search, with no randomness: reverses, moves and exchanges chains of stops within
    /// and between routes (2-opt, Or-opt, Lin-Kernighan style) until none gains or the deadline comes.
    pub fn descend(&mut self, deadline: Option<Instant>) {
        unimplemented!()
    }

    // Changes. Each is cheap, and leaves the routes valid; tasks that it frees wait for `settle`.

    /// An empty live fleet.
    pub fn live(settings: &Settings, travel: Travel, now: Time) -> Self {
        unimplemented!()
    }
    pub fn configure(&mut self, settings: &Settings) {
        unimplemented!()
    }
    /// Measures every route afresh: for the first location of a fleet, and for new road times.
    pub fn set_travel(&mut self, travel: Travel) {
        unimplemented!()
    }
    /// Lets time pass, and sheds what can no longer be served. Call it before each batch and on each tick.
    pub fn advance(&mut self, now: Time) {
        unimplemented!()
    }
    /// Adds or replaces a task. A replaced task keeps its place if that is still valid.
    pub fn put_task(&mut self, task: Arc<Task>, progress: &TaskProgress) {
        unimplemented!()
    }
    pub fn remove_task(&mut self, task: &Id) {
        unimplemented!()
    }
    /// Adds or replaces an agent, which keeps what is still valid of its route. With the same `Arc`
    /// it costs one pass over the route, so call it for each position.
    pub fn put_agent(&mut self, agent: Arc<Agent>, progress: &AgentProgress) {
        unimplemented!()
    }
    /// Agents that ride on it and are not set down are left without work until it is added again.
    pub fn remove_agent(&mut self, agent: &Id) {
        unimplemented!()
    }
    /// Replaces these agents' routes, taking their tasks from any other route. Steps that are unknown
    /// or no longer valid are left out. For a restart, a published method's result, or a finished reload.
    pub fn set_routes(&mut self, routes: &[(Id, Vec<Step>)]) {
        unimplemented!()
    }
    /// Ends a batch: gives each new or freed task to an agent by relative distance, tries the
    /// unassigned again if room was made, and makes a short repair around the changes.
    pub fn settle(&mut self) -> Vec<Assignment> {
        unimplemented!()
    }

    // The search behind a live fleet.

    /// The next region worth improving, or `None` when the search should sleep until a change.
    /// Several may be out at once; each must come back through `adopt`.
    pub fn next_search(&mut self) -> Option<Search> {
        unimplemented!()
    }
    /// Carries the proposal forward onto the present state, and keeps the parts that gain enough.
    pub fn adopt(&mut self, proposal: Proposal) -> Adoption {
        unimplemented!()
    }

    // Answers.

    /// The agents whose steps, covered tasks or progress changed since the last call.
    /// Time passing alone does not list an agent.
    pub fn take_changed(&mut self) -> Vec<Id> {
        unimplemented!()
    }
    /// Whether the set of unassigned tasks, or a reason, may have changed since the last call.
    pub fn take_unassigned_changed(&mut self) -> bool {
        unimplemented!()
    }
    /// A started task is a step too, and so is the `Await` of a carrier.
    pub fn steps(&self, agent: &Id) -> Vec<Step> {
        unimplemented!()
    }
    /// Stop ids are `visit:TASK` (photos too), `dropoff:TASK`, `reload:N` and `break:N` (counting from 1,
    /// those done included), `transfer:AGENT` and `end`. Costs one pass over the route.
    pub fn route(&self, agent: &Id) -> Option<Route> {
        unimplemented!()
    }
    /// Who serves this task, by a stop or from a distance.
    pub fn agent_of(&self, task: &Id) -> Option<&Id> {
        unimplemented!()
    }
    /// Costs a few passes over the agents for each unassigned task.
    pub fn unassigned(&self) -> Vec<Unassigned> {
        unimplemented!()
    }
    /// Cost, distance and makespan, from one pass over the agents.
    pub fn totals(&self) -> (f64, f64, f64) {
        unimplemented!()
    }
    pub fn plan(&self) -> Plan {
        unimplemented!()
    }
    /// Every agent's bid for this task as if it were new, the best first, and then what stops the others.
    pub fn bids(&mut self, task: &Id) -> (Vec<Bid>, Vec<(Id, Reason)>) {
        unimplemented!()
    }
}
