//! On a tiny problem, no plan that the checker accepts is better than the planner's.

use std::collections::HashSet;

use fastrand::Rng;
use rallyd::{Action, Id, Kind, Objective, Plan, Problem, Rule, Stop, Task, Verdict, check};
use serde_json::{Value, json};

use crate::random::Feature::{self, *};
use crate::random::{Draw, needs};
use crate::seeds::{Outcome, for_all};
use crate::support::{Planned, options, parse, try_planning};
use crate::timetable::{mean_speed, set_times};

const ITERATIONS: u64 = 1500;

/// Features that add no choice beyond who serves which task, and in what order.
#[rustfmt::skip]
const PLAIN: &[Feature] = &[
    Priorities, Service, Windows, Deadlines, Skills, Pins, Deliveries, Pickups, Capacities,
    NamedAmounts, Shifts, Range, Speeds, Costs, LoadCost, AnyBases, Ends, Globe, SharedPlaces,
];
/// More of them. Each has a test of its own, in which the others come and go.
#[rustfmt::skip]
const RULES: &[Feature] = &[
    Values, SummedPriorities, SeveralWindows, Setups, Types, Incidents, After, MaxDuration,
    MaxTravelTime, MaxTasks, TimeCosts, SpeedLimits,
];
/// These only qualify a feature that a test asks for.
const DETAILS: &[Feature] =
    &[Rides, Tolls, Profiles, EndEmpty, Recharge, BreaksOnTheWay, RequiredBreaks, BreakLoads];

/// Every plan is built by making one of these choices after another.
enum Choice<'p> {
    /// Leave the task out, or put its stops anywhere.
    Stops(&'p Task),
    /// Put the stop anywhere in this route, or nowhere.
    Extra(usize, Box<Stop>),
    /// If the task has no stop, serve it from any stop, leg or starting point.
    Cover(&'p Task),
}

fn stop(action: Action, fields: Value) -> Stop {
    let mut stop = json!({"id": "", "action": action, "location": {"index": 0}, "eta": 0});
    stop.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    serde_json::from_value(stop).unwrap()
}

fn choices(problem: &Problem) -> Vec<Choice<'_>> {
    let mut choices: Vec<_> = problem.tasks().iter().map(|task| Choice::Stops(task)).collect();
    for (route, agent) in problem.agents().iter().enumerate() {
        let riders = problem.agents().iter().filter(|it| it.carrier.as_ref() == Some(&agent.id));
        let transfers = riders.map(|rider| stop(Action::Transfer, json!({"agent": rider.id})));
        let sites = agent.reload_at.iter().cycle().take(2 * agent.reload_at.len().min(1));
        let reloads = sites.map(|site| stop(Action::Reload, json!({"location": site})));
        let breaks = agent.breaks.iter().map(|_| stop(Action::Break, json!({})));
        let extras = transfers.chain(reloads).chain(breaks);
        choices.extend(extras.map(|stop| Choice::Extra(route, Box::new(stop))));
    }
    let covers = problem.tasks().iter().filter(|task| task.kind == Kind::Cover);
    choices.extend(covers.map(|task| Choice::Cover(task)));
    choices
}

struct Search<'p> {
    problem: &'p Problem,
    plan: Plan,
    best: Option<(Vec<f64>, Plan)>,
}

impl Search<'_> {
    fn explore(&mut self, choices: &[Choice]) {
        let Some((choice, rest)) = choices.split_first() else { return self.judge() };
        self.explore(rest);
        let routes = 0..self.plan.routes.len();
        match choice {
            Choice::Stops(task) => routes.for_each(|route| self.serve(task, route, rest)),
            Choice::Extra(route, stop) => self.insert(*route, 0, stop, &|it, _| it.explore(rest)),
            Choice::Cover(task) if served(&self.plan).contains(&task.id) => {}
            Choice::Cover(task) => routes.for_each(|route| self.cover(&task.id, route, rest)),
        }
    }

    fn serve(&mut self, task: &Task, route: usize, rest: &[Choice]) {
        let at_task = |action| stop(action, json!({"task": task.id}));
        let dropoff = task.dropoff.as_ref().map(|_| at_task(Action::Dropoff));
        for action in [Action::Visit].into_iter().chain(task.photo.as_ref().map(|_| Action::Photo))
        {
            self.insert(route, 0, &at_task(action), &|it, position| match &dropoff {
                Some(dropoff) => it.insert(route, position + 1, dropoff, &|it, _| it.explore(rest)),
                None => it.explore(rest),
            });
        }
    }

    fn insert(&mut self, route: usize, from: usize, stop: &Stop, then: &dyn Fn(&mut Self, usize)) {
        let stops = &self.plan.routes[route].stops;
        for position in from..=stops.iter().filter(|stop| stop.action != Action::End).count() {
            self.plan.routes[route].stops.insert(position, stop.clone());
            then(self, position);
            self.plan.routes[route].stops.remove(position);
        }
    }

    fn cover(&mut self, task: &Id, route: usize, rest: &[Choice]) {
        // The planner serves nothing from an end stop, though it does on the leg to it.
        let stops = &self.plan.routes[route].stops;
        let ends = stops.last().is_some_and(|stop| stop.action == Action::End);
        for slot in 0..=2 * stops.len() - usize::from(ends) {
            if slot > 0 && self.plan.routes[route].stops[(slot - 1) / 2].action == Action::Break {
                continue;
            }
            self.list(route, slot).push(task.clone());
            if !self.verdict().violations.iter().any(|it| it.rule == Rule::Coverage) {
                self.explore(rest);
            }
            self.list(route, slot).pop();
        }
    }

    /// The route's lists of tasks served from a distance, numbered in driving order.
    fn list(&mut self, route: usize, slot: usize) -> &mut Vec<Id> {
        let route = &mut self.plan.routes[route];
        match slot {
            0 => &mut route.covers,
            _ if slot % 2 == 1 => &mut route.stops[slot / 2].passes,
            _ => &mut route.stops[slot / 2 - 1].covers,
        }
    }

    fn verdict(&self) -> Verdict {
        check(self.problem, &self.plan)
    }

    fn judge(&mut self) {
        let left_out = unserved_by_priority(self.problem, &self.plan);
        if self.best.as_ref().is_some_and(|(best, _)| is_better(best, &left_out)) {
            return;
        }
        let Some(verdict) = timed_verdict(self.problem, &mut self.plan) else { return };
        let rank = rank(self.problem, &self.plan, &verdict);
        if served(&self.plan).len() + verdict.unassigned == self.problem.tasks().len()
            && self.best.as_ref().is_none_or(|(best, _)| is_better(&rank, best))
        {
            self.best = Some((rank, self.plan.clone()));
        }
    }
}

/// Times the plan's routes, and scores it if it is valid.
fn timed_verdict(problem: &Problem, plan: &mut Plan) -> Option<Verdict> {
    set_times(problem, plan)?;
    let verdict = check(problem, plan);
    // These candidates state no true places, lateness or totals, and list no unassigned tasks.
    let unstated = [Rule::Location, Rule::Eta, Rule::LateBy, Rule::Total, Rule::Task];
    verdict.violations.iter().all(|it| unstated.contains(&it.rule)).then_some(())?;
    let is_on_time = verdict.violations.iter().all(|it| it.rule != Rule::Eta);
    assert!(is_on_time, "the timetable and the checker differ: {verdict:?} for {}", json!(plan));
    Some(verdict)
}

fn served(plan: &Plan) -> HashSet<&Id> {
    plan.routes.iter().flat_map(|route| route.tasks()).collect()
}

/// How many required tasks are left out at each priority, the highest first; or, where priorities
/// are summed, their sum and their stops.
fn unserved_by_priority(problem: &Problem, plan: &Plan) -> Vec<f64> {
    let served = served(plan);
    let mut tasks: Vec<_> = problem.tasks().iter().filter(|task| task.value.is_none()).collect();
    if problem.settings().priorities == rallyd::Priorities::Sum {
        tasks.retain(|task| !served.contains(&task.id));
        let stops = |task: &Task| 1.0 + f64::from(task.dropoff.is_some());
        let priorities = tasks.iter().map(|task| stops(task) * f64::from(task.priority));
        return vec![priorities.sum(), tasks.iter().map(|task| stops(task)).sum()];
    }
    tasks.sort_by_key(|task| std::cmp::Reverse(task.priority));
    let levels = tasks.chunk_by(|a, b| a.priority == b.priority);
    levels.map(|level| level.iter().filter(|it| !served.contains(&it.id)).count() as f64).collect()
}

/// What the objective minimises, in the order in which it counts.
fn rank(problem: &Problem, plan: &Plan, verdict: &Verdict) -> Vec<f64> {
    let mut rank = unserved_by_priority(problem, plan);
    // Where driving is free, any value is worth any time.
    let with_values = |seconds: f64| match rate(problem) {
        0.0 => [verdict.forgone, seconds],
        rate => [0.0, seconds + verdict.forgone / rate],
    };
    rank.extend(match problem.settings().objective {
        Objective::Cost => vec![verdict.lateness, verdict.cost + verdict.forgone],
        Objective::Makespan => {
            [&[verdict.lateness][..], &with_values(verdict.makespan), &[verdict.cost]].concat()
        }
        _ => with_values(verdict.response).to_vec(),
    });
    rank
}

/// What a second of driving costs the average agent.
fn rate(problem: &Problem) -> f64 {
    let rates = problem.agents().iter().map(|it| {
        it.cost_per_distance * mean_speed(problem, it) + it.cost_per_travel_time + it.cost_per_time
    });
    rates.sum::<f64>() / problem.agents().len().max(1) as f64
}

fn is_better(rank: &[f64], other: &[f64]) -> bool {
    let differs = |(a, b): &(&f64, &f64)| (*a - *b).abs() > 1e-3 + 1e-6 * b.abs();
    rank.iter().zip(other).find(differs).is_some_and(|(a, b)| a < b)
}

fn is_optimal(json: &Value) -> Outcome {
    let problem = parse(json);
    let mut options = options(0, 1);
    options.iterations = Some(ITERATIONS);
    let Planned { mut plan, verdict } = try_planning(json, &options)?;
    plan.routes.sort_by_key(|route| problem.agents().iter().position(|it| it.id == route.agent));
    let mut empty = plan.clone();
    empty.unassigned.clear();
    for route in &mut empty.routes {
        let agent = problem.agents().iter().find(|agent| agent.id == route.agent).unwrap();
        let has_end = agent.end.is_some() || agent.carrier.is_some();
        route.stops = has_end.then(|| stop(Action::End, json!({}))).into_iter().collect();
        route.covers.clear();
    }
    let mut search = Search { problem: &problem, plan: empty, best: None };
    search.explore(&choices(&problem));
    let (best, best_plan) = search.best.unwrap();
    // The plan's times are rounded, so its routes are timed anew. That may save a second's pay.
    let mut verdict = timed_verdict(&problem, &mut plan.clone()).unwrap_or(verdict);
    let pay: f64 = problem.agents().iter().map(|agent| agent.cost_per_time).sum();
    (verdict.cost, verdict.makespan) =
        (verdict.cost.clamp(plan.cost - pay, plan.cost), plan.makespan);
    let found = rank(&problem, &plan, &verdict);
    if is_better(&best, &found) {
        let (ours, theirs) = (outline(&plan), outline(&best_plan));
        return Err(format!(
            "the planner has {found:?}: {ours}\nbrute force has {best:?}: {theirs}"
        ));
    }
    Ok(())
}

fn outline(plan: &Plan) -> String {
    let stop = |it: &Stop| {
        json!([it.action, it.task.as_ref().or(it.agent.as_ref()), it.passes, it.covers])
    };
    let routes = plan.routes.iter();
    routes
        .map(|it| json!([it.agent, it.covers, it.stops.iter().map(stop).collect::<Value>()]))
        .collect::<Value>()
        .to_string()
}

fn compare(seeds: u64, always: &[Feature], (agents, tasks): (usize, usize)) {
    let draw = |rng: &mut Rng| {
        // Else every test would draw the same further features.
        rng.seed(
            always.iter().fold(rng.get_seed(), |seed, &it| seed.wrapping_mul(997) ^ it as u64),
        );
        let objective = rng.choice(["cost", "makespan", "response"]).unwrap();
        let sometimes = [PLAIN, RULES, DETAILS].concat();
        let mut problem = Draw::new(rng, always, &sometimes).problem(agents, tasks);
        problem["settings"]["objective"] = json!(objective);
        // A break goes behind urgent work, even where taking it first would save the agent's pay.
        let pays_for_breaks =
            |it: &Value| it["breaks"].is_array() && it["cost_per_time"].is_number();
        let is_routine = problem["agents"].as_array().unwrap().iter().any(pays_for_breaks);
        // These would be weighted terms, which have no place in a strict ranking.
        for task in problem["tasks"].as_array_mut().unwrap() {
            let task = task.as_object_mut().unwrap();
            if objective == "response" {
                task.remove("deadline");
            }
            if task.contains_key("value") || is_routine {
                task.remove("priority");
            }
        }
        problem
    };
    for_all(seeds, draw, is_optimal);
}

fn compare_rule(rule: Feature, size: (usize, usize)) {
    compare(5, &[&[rule], needs(rule)].concat(), size);
}

#[test]
fn one_agent() {
    compare(40, &[], (1, 5));
}

#[test]
fn several_agents() {
    compare(40, &[], (3, 4));
}

#[test]
fn asymmetric_matrices_with_gaps() {
    compare(30, &[Matrix, Gaps], (2, 4));
}

#[test]
fn dropoffs() {
    compare(30, &[Dropoffs, Pickups, Capacities], (2, 3));
}

#[test]
fn reloads() {
    compare(20, &[Reloads, Deliveries, Pickups, Capacities], (1, 4));
}

#[test]
fn breaks() {
    compare(20, &[Breaks], (1, 4));
}

#[test]
fn stop_and_passing_radii() {
    compare(20, &[StopRadius, PassingRadius], (1, 4));
}

#[test]
fn photos() {
    compare(15, &[Photos], (1, 4));
}

#[test]
fn carriers() {
    compare(20, &[Carriers, Skills], (2, 4));
}

#[test]
fn optional_tasks() {
    compare_rule(Values, (2, 4));
}

#[test]
fn summed_priorities() {
    compare_rule(SummedPriorities, (1, 5));
}

#[test]
fn several_windows() {
    compare_rule(SeveralWindows, (1, 5));
}

#[test]
fn setups() {
    compare_rule(Setups, (1, 5));
}

#[test]
fn times_by_type() {
    compare_rule(Types, (2, 4));
}

#[test]
fn rides() {
    compare_rule(Rides, (1, 3));
}

#[test]
fn incidents() {
    compare_rule(Incidents, (2, 4));
}

#[test]
fn tasks_after_others() {
    compare_rule(After, (2, 4));
}

#[test]
fn longest_days() {
    compare_rule(MaxDuration, (2, 4));
}

#[test]
fn longest_travel_times() {
    compare_rule(MaxTravelTime, (2, 4));
}

#[test]
fn most_tasks() {
    compare_rule(MaxTasks, (2, 4));
}

#[test]
fn costs_of_time() {
    compare_rule(TimeCosts, (2, 4));
}

#[test]
fn speed_limits() {
    compare_rule(SpeedLimits, (2, 4));
}

#[test]
fn costs_of_legs() {
    compare_rule(Tolls, (2, 4));
}

#[test]
fn matrices_by_profile() {
    compare_rule(Profiles, (2, 4));
}

#[test]
fn ending_empty() {
    compare_rule(EndEmpty, (1, 3));
}

#[test]
fn recharging() {
    compare_rule(Recharge, (1, 3));
}

#[test]
fn breaks_on_the_way() {
    compare_rule(BreaksOnTheWay, (1, 3));
}

#[test]
fn required_breaks() {
    compare_rule(RequiredBreaks, (1, 3));
}

#[test]
fn breaks_with_a_max_load() {
    compare_rule(BreakLoads, (1, 3));
}
