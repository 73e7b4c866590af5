//! Plans a problem written as JSON, and reads the result.

use rallyd::{Action, Options, Plan, Problem, Route, Stop, Verdict, check, solve};
use serde_json::{Value, json};

pub const OBJECTIVES: [&str; 4] = ["balanced", "cost", "makespan", "response"];
const ITERATIONS: u64 = 400;

/// A plan that has passed the checker.
pub struct Planned {
    pub plan: Plan,
    pub verdict: Verdict,
}

pub fn at(x: impl Into<f64>, y: impl Into<f64>) -> Value {
    json!({"x": x.into(), "y": y.into()})
}

/// A task or an agent on the x axis, with more fields.
pub fn on_line(id: &str, x: impl Into<f64>, fields: Value) -> Value {
    placed(id, at(x, 0), fields)
}

pub fn placed(id: &str, location: Value, mut fields: Value) -> Value {
    fields["id"] = json!(id);
    fields["location"] = location;
    fields
}

/// A problem whose clock starts at 0.
pub fn fleet(objective: &str, agents: &[Value], tasks: &[Value]) -> Value {
    json!({"agents": agents, "tasks": tasks, "settings": {"objective": objective, "now": 0}})
}

pub fn parse(problem: &Value) -> Problem {
    Problem::from_json(&problem.to_string()).unwrap()
}

pub fn options(seed: u64, threads: usize) -> Options {
    let mut options = Options::default();
    (options.iterations, options.seed, options.threads) = (Some(ITERATIONS), seed, Some(threads));
    options
}

#[track_caller]
pub fn planned(problem: &Value) -> Planned {
    match try_planning(problem, &options(0, 1)) {
        Ok(planned) => planned,
        Err(fault) => panic!("{fault}\nproblem: {problem}"),
    }
}

pub fn try_planning(problem: &Value, options: &Options) -> Result<Planned, String> {
    let problem = parse(problem);
    let plan = solve(&problem, options).unwrap();
    let verdict = check(&problem, &plan);
    let broken = verdict.violations.iter().map(ToString::to_string);
    let faults: Vec<_> = broken.chain(faults_of_form(&problem, &plan)).collect();
    if !faults.is_empty() {
        return Err(format!("{}\nplan: {}", faults.join("\n"), json!(plan)));
    }
    Ok(Planned { plan, verdict })
}

/// What rallyd promises of its own plans, and the checker does not ask of other solvers'.
fn faults_of_form(problem: &Problem, plan: &Plan) -> Vec<String> {
    let mut faults = Vec::new();
    for agent in problem.agents() {
        let Some(route) = plan.routes.iter().find(|route| route.agent == agent.id) else {
            faults.push(format!("{:?} has no route", agent.id));
            continue;
        };
        let has_end = agent.end.is_some() || agent.carrier.is_some();
        let ends = route.stops.last().is_some_and(|stop| stop.action == Action::End);
        if ends != (has_end && route.stops.iter().any(|stop| stop.action != Action::End)) {
            faults.push(format!("{:?} lacks its end stop, or has nothing else", agent.id));
        }
        for (position, stop) in route.stops.iter().enumerate() {
            if route.stops[..position].iter().any(|earlier| earlier.id == stop.id) {
                faults.push(format!("{:?} has two stops with the id {}", agent.id, stop.id));
            }
            let task = problem.tasks().iter().find(|task| Some(&task.id) == stop.task.as_ref());
            if stop.late_by > 0.0 && task.is_some_and(|task| task.deadline.is_none()) {
                faults.push(format!("{} is late, and has no deadline", stop.id));
            }
            if stop.eta.unix().fract() != 0.0 {
                faults.push(format!("the eta of {} is not a whole second", stop.id));
            }
        }
    }
    let values: f64 = problem.tasks().iter().filter_map(|task| task.value).sum();
    if (plan.value + plan.forgone - values).abs() > 1e-9 * values {
        faults.push(format!("its value and forgone do not add up to {values}"));
    }
    faults
}

impl Planned {
    pub fn route(&self, agent: &str) -> &Route {
        self.plan.routes.iter().find(|route| route.agent == agent).unwrap()
    }

    /// The route in words: `"a photo:b reload dropoff:a end"`.
    pub fn stops(&self, agent: &str) -> String {
        let word = |stop: &Stop| match (stop.action, stop.task.as_ref().or(stop.agent.as_ref())) {
            (Action::Visit, Some(task)) => task.to_string(),
            (action, Some(id)) => format!("{}:{id}", action.as_str()),
            (action, None) => action.as_str().to_owned(),
        };
        self.route(agent).stops.iter().map(word).collect::<Vec<_>>().join(" ")
    }

    pub fn etas(&self, agent: &str) -> Vec<f64> {
        self.route(agent).stops.iter().map(|stop| stop.eta.unix()).collect()
    }

    pub fn waits(&self, agent: &str) -> Vec<f64> {
        self.route(agent).stops.iter().map(|stop| stop.wait).collect()
    }

    pub fn departure(&self, agent: &str) -> f64 {
        self.route(agent).departure.unwrap().unix()
    }

    pub fn stop_for(&self, task: &str) -> &Stop {
        let mut stops = self.plan.routes.iter().flat_map(|route| &route.stops);
        stops.find(|stop| stop.task.as_ref().is_some_and(|id| *id == task)).unwrap()
    }

    /// Each unassigned task with its reason, sorted.
    pub fn unassigned(&self) -> Vec<(&str, &str)> {
        let left_out = self.plan.unassigned.iter();
        let mut reasons: Vec<_> =
            left_out.map(|it| (it.task.as_str(), it.reason.as_str())).collect();
        reasons.sort_unstable();
        reasons
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * (1.0 + expected), "{found} is not {expected}");
}
