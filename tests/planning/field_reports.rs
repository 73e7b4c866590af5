//! Troubles that users of dispatch tools report, each over a family of problems.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::random::Draw;
use crate::random::Feature::*;
use crate::seeds::for_each_seed;
use crate::support::{OBJECTIVES, assert_near, at, fleet, on_line, placed, planned};

/// Runs the test for each seed, with the objectives in turn.
fn under(objectives: &[&str], test: impl Fn(&mut Rng, &str)) {
    for_each_seed(4, |rng| objectives.iter().for_each(|objective| test(rng, objective)));
}

fn anywhere(rng: &mut Rng) -> Value {
    at(rng.f64() * 100.0 - 50.0, rng.f64() * 100.0 - 50.0)
}

/// Tasks "t0", "t1" and so on, within 50 of the origin on each axis.
fn scattered(rng: &mut Rng, count: usize, fields: &Value) -> Vec<Value> {
    (0..count).map(|number| placed(&format!("t{number}"), anywhere(rng), fields.clone())).collect()
}

/// What an agent has `count` units of, and what a task says to use `units` of it.
fn scarce(rng: &mut Rng, count: usize) -> (Value, impl Fn(usize) -> Value + use<>) {
    let (limit, need, unit) = rng
        .choice([
            ("capacity", "delivery", 1),
            ("capacity", "pickup", 1),
            ("shift_end", "service", 100_000),
        ])
        .unwrap();
    // Half a unit of time is more than all the driving.
    (json!({limit: count * unit + unit / 2}), move |units| json!({need: units * unit}))
}

#[test]
fn no_number_of_lower_priorities_displaces_a_higher_one() {
    under(&OBJECTIVES, |rng, objective| {
        let (count, low) = (rng.usize(2..12), rng.u8(0..100));
        let (room, needing) = scarce(rng, count);
        let mut tasks = scattered(rng, count, &needing(1));
        tasks.iter_mut().for_each(|task| task["priority"] = json!(low));
        tasks.push(on_line("high", 400, needing(count)));
        tasks[count]["priority"] = json!(low + 1);
        rng.shuffle(&mut tasks);
        assert_eq!(planned(&fleet(objective, &[on_line("v", 0, room)], &tasks)).stops("v"), "high");
    });
}

#[test]
fn a_far_task_is_reached_sooner_when_it_is_urgent() {
    under(&["balanced", "response"], |rng, objective| {
        let (count, far) = (rng.usize(5..15), rng.i32(200..500));
        let routine = scattered(rng, count, &json!({"service": 20}));
        let eta = |priority: u8| {
            let tasks =
                [&routine[..], &[on_line("far", far, json!({"priority": priority}))]].concat();
            planned(&fleet(objective, &[on_line("v", 0, json!({}))], &tasks)).stop_for("far").eta
        };
        assert!(eta(rng.u8(60..=100)) < eta(0));
    });
}

#[test]
fn the_default_objective_spreads_work_over_agents_at_one_base() {
    for_each_seed(4, |rng| {
        let agents: Vec<_> = (0..10).map(|it| on_line(&format!("v{it}"), 0, json!({}))).collect();
        let tasks = scattered(rng, 50, &json!({}));
        let done = planned(&json!({"agents": agents, "tasks": tasks}));
        let loads: Vec<_> = done.plan.routes.iter().map(|route| route.stops.len()).collect();
        assert!(loads.iter().filter(|&&stops| stops > 0).count() >= 5, "{loads:?}");
        assert!(loads.iter().all(|&stops| stops <= 50 / 3), "{loads:?}");
    });
}

#[test]
fn tasks_at_one_address_are_served_in_one_call() {
    under(&OBJECTIVES, |rng, objective| {
        let addresses: Vec<_> = (0..6).map(|_| anywhere(rng)).collect();
        let task = |number| {
            placed(&format!("t{number}"), rng.choice(&addresses).unwrap().clone(), json!({}))
        };
        let tasks: Vec<_> = (0..18).map(task).collect();
        let agents = [on_line("v", 0, json!({"end": "start"})), on_line("w", 0, json!({}))];
        let mut calls = Vec::new();
        for route in planned(&fleet(objective, &agents, &tasks)).plan.routes {
            let at_tasks: Vec<_> = route.stops.iter().filter(|stop| stop.task.is_some()).collect();
            for call in at_tasks.chunk_by(|a, b| a.location == b.location) {
                assert!(!calls.contains(&call[0].location), "two calls at {:?}", call[0].location);
                calls.push(call[0].location);
            }
        }
    });
}

#[test]
fn a_stop_on_the_way_is_served_on_the_first_pass() {
    under(&OBJECTIVES, |rng, objective| {
        let (east, north) = rng.choice([(1.0, 0.0), (0.0, -1.0), (0.6, 0.8)]).unwrap();
        let along = |step: i32| at(f64::from(step * 7) * east, f64::from(step * 7) * north);
        let mut tasks: Vec<_> =
            (1..=7).map(|it| placed(&it.to_string(), along(it), json!({}))).collect();
        rng.shuffle(&mut tasks);
        let done = planned(&fleet(objective, &[on_line("v", 0, json!({"end": "start"}))], &tasks));
        assert_eq!(done.stops("v"), "1 2 3 4 5 6 7 end");
    });
}

#[test]
fn the_one_agent_with_a_rare_skill_keeps_room_for_it() {
    under(&OBJECTIVES, |rng, objective| {
        let count = rng.usize(2..8);
        let (room, needing) = scarce(rng, count);
        let mut agents = [on_line("medic", 0, room.clone()), on_line("other", 900, room)];
        agents[0]["skills"] = json!(["medic"]);
        let mut tasks = scattered(rng, count, &needing(1));
        tasks.push(on_line("rare", -300, needing(count)));
        tasks[count]["skills"] = json!(["medic"]);
        assert_eq!(planned(&fleet(objective, &agents, &tasks)).unassigned(), []);
    });
}

#[test]
fn a_dear_agent_is_used_when_a_task_needs_it() {
    under(&OBJECTIVES, |rng, objective| {
        let (count, price) = (rng.usize(1..8), 10f64.powi(rng.i32(4..=15)));
        let (room, needing) = scarce(rng, count);
        let mut agents = [on_line("own", 0, room.clone()), on_line("hired", 0, room)];
        agents[1]["fixed_cost"] = json!(price);
        let done = planned(&fleet(objective, &agents, &scattered(rng, count + 1, &needing(1))));
        assert_eq!(done.unassigned(), []);
        assert!(done.plan.cost > price);
    });
}

#[test]
fn a_task_that_cannot_be_reached_is_alone_in_being_unassigned() {
    for_each_seed(12, |rng| {
        let dead_end = rng.bool();
        let mut problem = Draw::new(rng, &[Matrix], &[Priorities, Service, Costs]).problem(2, 8);
        let island = problem["tasks"][3]["location"]["index"].as_u64().unwrap() as usize;
        problem["agents"][0]["end"] = json!("start");
        problem["agents"][1]["end"] = json!("start");
        let table = &mut problem["matrix"]["distances"];
        for other in (0..10).filter(|&other| other != island) {
            let (from, to) = if dead_end { (island, other) } else { (other, island) };
            table[from][to] = Value::Null;
        }
        assert_eq!(planned(&problem).unassigned(), [("t3", "unreachable")]);
    });
}

#[test]
fn degenerate_problems_have_valid_plans() {
    let agents = ["v", "w"].map(|id| on_line(id, 5, json!({"end": "start", "fixed_cost": 3})));
    let tasks: Vec<_> = (0..30).map(|it| on_line(&format!("t{it}"), 5, json!({}))).collect();
    for objective in OBJECTIVES {
        assert_eq!(planned(&fleet(objective, &[], &[])).plan.routes, []);
        assert_near(planned(&fleet(objective, &agents, &[])).plan.cost, 0.0);
        assert_eq!(
            planned(&fleet(objective, &[], &tasks[..1])).unassigned(),
            [("t0", "no_agents")]
        );
        assert_near(
            planned(&fleet(objective, &agents, &[on_line("a", 9, json!({}))])).plan.cost,
            11.0,
        );
        let same_point = planned(&fleet(objective, &agents, &tasks));
        assert_eq!((same_point.verdict.unassigned, same_point.plan.distance), (0, 0.0));
    }
}
