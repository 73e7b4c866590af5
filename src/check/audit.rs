//! The rules that span routes, and the running totals.

use std::collections::{HashMap, HashSet};

use super::claim::{Claim, ClaimedRoute};
use super::trip::Trip;
use super::{Rule, Verdict, Violation};
use crate::model::{Agent, Id, Location, Problem, Settings, Task, Time};
use crate::travel::Travel;

/// A leg that a plan has an agent travel: who, from where and to where.
pub(crate) type Driven<'a> = (&'a Agent, Location, Location);

pub(crate) struct Audit<'a> {
    problem: &'a Problem,
    claim: &'a Claim,
    pub(super) travel: &'a Travel,
    pub(super) agents: HashMap<&'a Id, &'a Agent>,
    pub(super) tasks: HashMap<&'a Id, &'a Task>,
    pub(super) routes: HashMap<&'a Id, &'a ClaimedRoute>,
    pub(super) times_served: HashMap<&'a Id, usize>,
    pub(super) set_down: HashSet<&'a Id>,
    pub(super) legs: Vec<Driven<'a>>,
    pub(super) found: Verdict,
}

/// Whether `value` is past `limit` by more than rounding can explain.
pub(super) fn exceeds(value: f64, limit: f64) -> bool {
    value > limit + 1e-5 + 1e-9 * limit.abs()
}

impl<'a> Audit<'a> {
    pub(crate) fn new(problem: &'a Problem, travel: &'a Travel, claim: &'a Claim) -> Self {
        let mut audit = Self {
            problem,
            claim,
            travel,
            agents: problem.agents().iter().map(|agent| (&agent.id, &**agent)).collect(),
            tasks: problem.tasks().iter().map(|task| (&task.id, &**task)).collect(),
            routes: HashMap::new(),
            times_served: HashMap::new(),
            set_down: HashSet::new(),
            legs: Vec::new(),
            found: Verdict::default(),
        };
        audit.match_routes_to_agents();
        audit.drive_routes();
        audit.count_tasks();
        audit.compare_totals();
        audit
    }

    pub(crate) fn verdict(self) -> Verdict {
        self.found
    }

    pub(crate) fn legs(self) -> Vec<Driven<'a>> {
        self.legs
    }

    fn match_routes_to_agents(&mut self) {
        for route in &self.claim.routes {
            let agent = Some(&route.agent);
            if !self.agents.contains_key(&route.agent) {
                self.broken(Rule::Agent, agent, "the problem has no such agent".into());
            } else if self.routes.contains_key(&route.agent) {
                self.broken(Rule::Agent, agent, "it has a second route".into());
            } else {
                self.routes.insert(&route.agent, route);
            }
        }
    }

    fn drive_routes(&mut self) {
        let (carried, free): (Vec<_>, Vec<_>) =
            self.problem.agents().iter().partition(|agent| agent.carrier.is_some());
        // Each carried agent is driven when its carrier sets it down.
        for agent in free {
            Trip::drive(self, agent, 0.0);
        }
        let stranded: Vec<_> =
            carried.into_iter().filter(|agent| !self.set_down.contains(&agent.id)).collect();
        for agent in stranded {
            if self.routes.get(&agent.id).is_some_and(|route| route.moves()) {
                let detail = "it has stops, but is never set down".into();
                self.broken(Rule::Carrier, Some(&agent.id), detail);
            }
            if self.set_down.insert(&agent.id) {
                Trip::drive(self, agent, 0.0);
            }
        }
    }

    fn count_tasks(&mut self) {
        let mut appearances = self.times_served.clone();
        for left_out in &self.claim.unassigned {
            if let Some(task) = self.task(None, &left_out.task) {
                *appearances.entry(&task.id).or_default() += 1;
            }
        }
        for task in self.problem.tasks() {
            let detail = match appearances.get(&task.id) {
                Some(1) => continue,
                Some(times) => format!("task {:?} appears {times} times", task.id),
                None => format!("task {:?} is in no route, and not among the unassigned", task.id),
            };
            self.broken(Rule::Task, None, detail);
        }
        self.found.unassigned = self.tasks.len() - self.times_served.len();
    }

    fn compare_totals(&mut self) {
        self.compare(None, "cost", self.claim.cost, self.found.cost);
        self.compare(None, "distance", self.claim.distance, self.found.distance);
        self.compare(None, "makespan", self.claim.makespan, self.found.makespan);
    }

    /// A total may be stated to one decimal place.
    pub(super) fn compare(&mut self, agent: Option<&Id>, name: &str, said: Option<f64>, is: f64) {
        let agrees = |said: &f64| (said - is).abs() <= 0.051 + 1e-6 * is;
        if let Some(said) = said.filter(|said| !agrees(said)) {
            self.broken(Rule::Total, agent, format!("the {name} is {is:.2}, not {said:.2}"));
        }
    }

    /// Finds a task that the plan names.
    pub(super) fn task(&mut self, agent: Option<&Id>, id: &Id) -> Option<&'a Task> {
        let task = self.tasks.get(id).copied();
        if task.is_none() {
            self.broken(Rule::Task, agent, format!("the problem has no task {id:?}"));
        }
        task
    }

    pub(super) fn settings(&self) -> &'a Settings {
        self.problem.settings()
    }

    pub(super) fn now(&self) -> Time {
        self.problem.now()
    }

    pub(super) fn broken(&mut self, rule: Rule, agent: Option<&Id>, detail: String) {
        self.found.violations.push(Violation { rule, agent: agent.cloned(), detail });
    }
}
