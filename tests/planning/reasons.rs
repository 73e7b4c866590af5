//! The reason for an unassigned task is true, and lifting what it names gets the task served.

use rallyd::{Reason, Unassigned};
use serde_json::{Value, json};

use crate::random::Feature::{self, *};
use crate::random::{Draw, any_mix};
use crate::seeds::{Outcome, for_all, for_each_seed};
use crate::support::{fleet, on_line, options, planned, try_planning};

fn items<'v>(problem: &'v mut Value, list: &str) -> impl Iterator<Item = &'v mut Value> + use<'v> {
    problem[list].as_array_mut().unwrap().iter_mut()
}

fn clear(item: &mut Value, field: &str) {
    item.as_object_mut().unwrap().remove(field);
}

/// Takes out of the problem the limit that the reason names, and nothing else.
fn lift(problem: &mut Value, left_out: &Unassigned) {
    let is_it = |task: &&mut Value| task["id"] == left_out.task.as_str();
    let mut from_agents = |field| items(problem, "agents").for_each(|agent| clear(agent, field));
    match left_out.reason {
        Reason::Capacity => from_agents("capacity"),
        Reason::Shift => from_agents("shift_end"),
        Reason::Break => from_agents("breaks"),
        Reason::Range => from_agents("max_distance"),
        Reason::MaxDuration => from_agents("max_duration"),
        Reason::MaxTravelTime => from_agents("max_travel_time"),
        Reason::MaxTasks => ["max_tasks", "max_stops"].into_iter().for_each(from_agents),
        Reason::Incident => clear(items(problem, "tasks").find(is_it).unwrap(), "incident"),
        Reason::After => clear(items(problem, "tasks").find(is_it).unwrap(), "after"),
        Reason::NotWorthwhile => clear(items(problem, "tasks").find(is_it).unwrap(), "value"),
        Reason::MaxRide => items(problem, "tasks")
            .filter_map(|task| task.get_mut("dropoff"))
            .for_each(|dropoff| clear(dropoff, "max_ride")),
        Reason::Pinned => clear(items(problem, "tasks").find(is_it).unwrap(), "agent"),
        Reason::Skills => clear(items(problem, "tasks").find(is_it).unwrap(), "skills"),
        Reason::Window => items(problem, "tasks").for_each(|task| {
            for field in ["not_after", "windows"] {
                clear(task, field);
                task.get_mut("dropoff").into_iter().for_each(|dropoff| clear(dropoff, field));
            }
        }),
        Reason::Carrier => {
            items(problem, "agents").filter(|it| it.get("carrier").is_some()).for_each(|agent| {
                clear(agent, "carrier");
                agent["location"] = json!("any");
            })
        }
        Reason::Unreachable => fill_gaps(problem),
        _ => {}
    }
}

/// Only a matrix holds a `null`.
fn fill_gaps(value: &mut Value) {
    match value {
        Value::Null => *value = json!(50),
        Value::Array(list) => list.iter_mut().for_each(fill_gaps),
        Value::Object(fields) => fields.values_mut().for_each(fill_gaps),
        _ => {}
    }
}

/// Several limits may stand in a task's way. Each that is named must be there to lift.
fn lifting_each_reason_serves_all(problem: &Value) -> Outcome {
    let mut problem = problem.clone();
    loop {
        let plan = try_planning(&problem, &options(0, 1))?.plan;
        let Some(left_out) = plan.unassigned.first().filter(|_| !plan.routes.is_empty()) else {
            return Ok(());
        };
        let before = problem.clone();
        lift(&mut problem, left_out);
        if problem == before || left_out.detail.is_empty() {
            return Err(format!("{left_out:?} names nothing that is in {problem}"));
        }
    }
}

#[test]
fn in_any_mix_the_named_limits_are_all_that_stand_in_the_way() {
    for_all(30, |rng| any_mix(rng, 6), lifting_each_reason_serves_all);
}

/// Draws problems in which only one kind of limit binds, and the others are there but slack.
fn only_limit(features: &[Feature], reason: Reason) {
    let harmless = [Priorities, Service, Deadlines, Costs, Ends, Globe, SharedPlaces, Dropoffs];
    for_each_seed(4, |rng| {
        let draws = std::iter::repeat_with(|| {
            let mut problem = Draw::new(rng, features, &harmless).problem(1, 8);
            let slack = json!({"capacity": 1e6, "max_distance": 1e6, "shift_end": 1e6});
            for (field, value) in slack.as_object().unwrap() {
                problem["agents"][0].as_object_mut().unwrap().entry(field).or_insert(value.clone());
            }
            if reason == Reason::Break {
                // A break stands in the way only where it has no time to spare.
                let pause = |at| json!({"duration": 9, "not_before": at, "not_after": at});
                problem["agents"][0]["breaks"] = json!([pause(20), pause(25)]);
            }
            (planned(&problem).plan.unassigned, problem)
        });
        let (left_out, mut problem) = draws.take(200).find(|(it, _)| !it.is_empty()).unwrap();
        for left_out in &left_out {
            assert_eq!(left_out.reason, reason, "{left_out:?} in {problem}");
        }
        left_out.iter().for_each(|left_out| lift(&mut problem, left_out));
        assert_eq!(planned(&problem).unassigned(), [], "{problem}");
    });
}

#[test]
fn a_lone_limit_is_the_one_that_is_named() {
    only_limit(&[Skills], Reason::Skills);
    only_limit(&[Pins], Reason::Pinned);
    only_limit(&[Capacities, Deliveries, Pickups], Reason::Capacity);
    only_limit(&[Windows], Reason::Window);
    only_limit(&[Shifts], Reason::Shift);
    only_limit(&[Range], Reason::Range);
    only_limit(&[], Reason::Break);
    only_limit(&[Windows, SeveralWindows], Reason::Window);
    only_limit(&[MaxDuration], Reason::MaxDuration);
    only_limit(&[MaxTravelTime], Reason::MaxTravelTime);
    only_limit(&[MaxTasks], Reason::MaxTasks);
    only_limit(&[Dropoffs, Rides], Reason::MaxRide);
    only_limit(&[Incidents], Reason::Incident);
}

#[test]
fn an_agent_off_duty_gets_no_task() {
    let off = on_line("off", 0, json!({"off_duty": true, "skills": ["boat"], "stop_radius": 9}));
    let tasks = [
        on_line("near", 1, json!({"kind": "cover"})),
        on_line("wet", 2, json!({"skills": ["boat"]})),
    ];
    let plan = planned(&fleet("cost", &[off, on_line("on", 50, json!({}))], &tasks));
    assert_eq!((plan.stops("off"), plan.unassigned()), (String::new(), vec![("wet", "off_duty")]));
}
