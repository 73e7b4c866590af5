//! The rules that span routes, and the running totals.

use std::collections::{HashMap, HashSet};

use super::claim::{Claim, ClaimedRoute};
use super::clock::Clock;
use super::parts::Pass;
use super::trip::Trip;
use super::{Rule, Verdict, Violation};
use crate::model::{Agent, Id, Location, Problem, Settings, Task, Time};
use crate::travel::Travel;

/// A leg that a plan has an agent travel: who, from where and to where.
pub(crate) type Driven<'a> = (&'a Agent, Location, Location);

pub(crate) struct Audit<'a> {
    pub(super) problem: &'a Problem,
    claim: &'a Claim,
    pub(super) travel: &'a Travel,
    pub(super) agents: HashMap<&'a Id, &'a Agent>,
    pub(super) tasks: HashMap<&'a Id, &'a Task>,
    pub(super) routes: HashMap<&'a Id, &'a ClaimedRoute>,
    /// The tasks that another is `after`.
    pub(super) awaited: HashSet<&'a Id>,
    pub(super) times_served: HashMap<&'a Id, usize>,
    /// Wherever a task with a shape or with exposures is listed.
    pub(super) passes: HashMap<&'a Id, Vec<Pass>>,
    pub(super) set_down: HashSet<&'a Id>,
    pub(super) legs: Vec<Driven<'a>>,
    pub(super) last_finish: Clock,
    /// How far the cost may be off, since agents pay for times that the plan rounds.
    pub(super) cost_doubt: f64,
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
            awaited: problem.tasks().iter().flat_map(|task| &task.after).collect(),
            times_served: HashMap::new(),
            passes: HashMap::new(),
            set_down: HashSet::new(),
            legs: Vec::new(),
            last_finish: Clock::default(),
            cost_doubt: 0.0,
            found: Verdict::default(),
        };
        audit.match_routes_to_agents();
        audit.drive_routes();
        let shares = audit.measure_parts();
        audit.count_tasks();
        audit.add_up_values(&shares);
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
            Trip::drive(self, agent, Clock::default());
        }
        let stranded: Vec<_> =
            carried.into_iter().filter(|agent| !self.set_down.contains(&agent.id)).collect();
        for agent in stranded {
            if self.routes.get(&agent.id).is_some_and(|route| route.moves()) {
                let detail = "it has stops, but is never set down".into();
                self.broken(Rule::Carrier, Some(&agent.id), detail);
            }
            if self.set_down.insert(&agent.id) {
                Trip::drive(self, agent, Clock::default());
            }
        }
    }

    /// The share that is covered of each task with parts that any route lists. All of it counts as served once.
    fn measure_parts(&mut self) -> HashMap<&'a Id, f64> {
        let stated: HashMap<_, _> =
            self.claim.unassigned.iter().map(|it| (&it.task, it.share)).collect();
        let mut shares = HashMap::new();
        for task in self.problem.tasks().iter().filter(|task| task.has_parts()) {
            let (passes, stated) = (self.passes.remove(&task.id), stated.get(&task.id).copied());
            if passes.is_some() && stated.is_none() {
                self.times_served.insert(&task.id, 1);
            }
            let measured = passes.as_ref().map_or(0.0, |passes| self.measure(task, passes));
            let stated = stated.unwrap_or(passes.map(|_| 1.0));
            shares.insert(&task.id, self.judge_share(task, measured, stated));
        }
        shares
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

    fn add_up_values(&mut self, shares: &HashMap<&Id, f64>) {
        for task in self.problem.tasks() {
            let Some(value) = task.value else { continue };
            let is_served = self.times_served.contains_key(&task.id);
            let share = shares.get(&task.id).copied().unwrap_or(is_served.into());
            self.found.value += value * share;
            self.found.forgone += value * (1.0 - share);
            self.found.unassigned_optional += usize::from(!is_served);
        }
    }

    fn compare_totals(&mut self) {
        let (claim, finish) = (self.claim, self.last_finish);
        self.found.makespan = finish.at;
        self.compare_within(None, "cost", claim.cost, self.found.cost, self.cost_doubt);
        self.compare(None, "distance", claim.distance, self.found.distance);
        self.compare_within(None, "makespan", claim.makespan, finish.at, finish.doubt());
        self.compare(None, "value", claim.value, self.found.value);
        self.compare(None, "forgone value", claim.forgone, self.found.forgone);
    }

    pub(super) fn compare(&mut self, agent: Option<&Id>, name: &str, said: Option<f64>, is: f64) {
        self.compare_within(agent, name, said, is, 0.0);
    }

    /// A total may be stated to one decimal place, and be off by `doubt` besides.
    pub(super) fn compare_within(
        &mut self,
        agent: Option<&Id>,
        name: &str,
        said: Option<f64>,
        is: f64,
        doubt: f64,
    ) {
        let agrees = |said: &f64| (said - is).abs() <= 0.051 + 1e-6 * is + doubt;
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
