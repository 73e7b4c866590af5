//! The steps that only large, mixed or tightly timed fleets get.

use super::*;
use crate::check::check;
use crate::model::Plan;
use crate::planner::params::savings::LEAST_TASKS;

fn van(number: usize, fields: Value) -> Value {
    let mut van = json!({"id": format!("a{number}"), "location": {"x": 0, "y": 0}, "end": "start"});
    van.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    van
}

fn checked(agents: Vec<Value>, tasks: Vec<Value>, iterations: u64) -> Plan {
    let problem =
        json!({"agents": agents, "tasks": tasks, "settings": {"objective": "cost", "now": 0}});
    let plan = planned(&problem, iterations, 1, 0).plan();
    let verdict = check(&Problem::from_json(&problem.to_string()).unwrap(), &plan);
    assert!(verdict.violations.is_empty(), "{verdict:?}");
    plan
}

fn working(plan: &Plan) -> Vec<&str> {
    plan.routes
        .iter()
        .filter(|route| !route.stops.is_empty())
        .map(|route| route.agent.as_str())
        .collect()
}

#[test]
fn savings_fill_the_vans_and_leave_what_has_no_van() {
    let rng = &mut Rng::with_seed(0);
    let parcel =
        |number| json!({"id": format!("t{number}"), "location": place(rng), "delivery": 1});
    let tasks: Vec<_> = (0..LEAST_TASKS).map(parcel).collect();
    let vans = |count| (0..count).map(|number| van(number, json!({"capacity": 20}))).collect();
    let plan = checked(vans(120), tasks.clone(), 0);
    assert!(plan.unassigned.is_empty() && working(&plan).len() <= 103, "{}", working(&plan).len());
    assert_eq!(checked(vans(90), tasks, 0).unassigned.len(), LEAST_TASKS - 90 * 20);
}

#[test]
fn a_large_plan_with_too_few_vans_serves_its_urgent_tasks_first() {
    let rng = &mut Rng::with_seed(0);
    let parcel = |number: usize| json!({"id": number.to_string(), "location": place(rng), "delivery": 1, "priority": number % 2});
    let vans = (0..LEAST_TASKS / 40).map(|number| van(number, json!({"capacity": 20})));
    let plan = checked(vans.collect(), (0..LEAST_TASKS).map(parcel).collect(), 0);
    let left_out = plan.unassigned.iter().map(|it| it.task.as_str().parse::<usize>().unwrap());
    assert!(left_out.eq((0..LEAST_TASKS).step_by(2)));
}

#[test]
fn one_truck_replaces_four_vans_that_cost_more_together() {
    let rng = &mut Rng::with_seed(0);
    let parcel =
        |number| json!({"id": format!("t{number}"), "location": place(rng), "delivery": 1});
    let vans = (0..30).map(|number| van(number, json!({"capacity": 10, "fixed_cost": 10_000})));
    let truck = van(30, json!({"capacity": 40, "fixed_cost": 35_000}));
    assert_eq!(
        working(&checked(vans.chain([truck]).collect(), (0..40).map(parcel).collect(), 1500)),
        ["a30"]
    );
}

#[test]
fn a_fleet_that_is_only_just_large_enough_serves_every_task() {
    let rng = &mut Rng::with_seed(0);
    let loads: Vec<u32> = (0..40).map(|_| rng.u32(20..60)).collect();
    let capacity = |(number, loads): (usize, &[u32])| {
        van(number, json!({"capacity": loads.iter().sum::<u32>() + 1}))
    };
    let parcel = |(number, load)| json!({"id": format!("t{number}"), "location": place(rng), "delivery": load});
    let plan = checked(
        loads.chunks(4).enumerate().map(capacity).collect(),
        loads.iter().enumerate().map(parcel).collect(),
        6000,
    );
    assert_eq!(plan.unassigned, []);
}

#[test]
fn dear_agents_are_saved_where_windows_hide_the_way() {
    // Each window lies round the time at which one of four random rounds gets there.
    let (rng, mut tasks) = (&mut Rng::with_seed(0), Vec::new());
    for _ in 0..4 {
        let (mut here, mut clock) = ([0.0, 0.0], 0.0);
        for _ in 0..12 {
            let [x, y] = [(); 2].map(|()| 1e3 * rng.f64());
            clock += f64::hypot(x - here[0], y - here[1]);
            let id = format!("t{}", tasks.len());
            tasks.push(json!({"id": id, "location": {"x": x, "y": y}, "service": 600, "not_before": clock, "not_after": clock + 60.0}));
            (here, clock) = ([x, y], clock + 600.0);
        }
    }
    let vans = || (0..12).map(|number| van(number, json!({"fixed_cost": 1e5}))).collect();
    assert!(working(&checked(vans(), tasks.clone(), 0)).len() > 4);
    assert_eq!(working(&checked(vans(), tasks, 3000)).len(), 4);
}

#[test]
fn with_windows_a_stop_at_the_same_hour_is_a_nearer_neighbour_than_one_next_door() {
    let task = |id: &str, x: u32, opens: u32| json!({"id": id, "location": {"x": x, "y": 0}, "not_before": opens, "not_after": opens + 100});
    let tasks = [task("morning", 0, 0), task("evening", 1, 9000), task("also-morning", 50, 0)];
    let problem = json!({"agents": [van(0, json!({}))], "tasks": tasks, "settings": {"now": 0}});
    let instance = planned(&problem, 0, 1, 0).instance;
    let stops: Vec<_> = instance.tasks.iter().map(|task| task.stop).collect();
    assert_eq!(instance.neighbours.of(stops[0]).collect::<Vec<_>>(), [stops[2], stops[1]]);
}
