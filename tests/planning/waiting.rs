//! When agents leave and wait, and how `balanced` shares work that has waiting in it.

use rallyd::{Plan, Rule, Time, check};
use serde_json::{Value, json};

use crate::support::{Planned, at, fleet, on_line, parse, placed, planned};

const DAY: f64 = 86_400.0;

#[test]
fn an_agent_leaves_just_in_time_and_later_waits_are_stated() {
    let tasks = [
        on_line("first", 600.5, json!({"not_before": 5000, "not_after": 5000, "service": 100})),
        on_line("second", 700.5, json!({"not_before": 6000})),
    ];
    let agents = [on_line("a", 0, json!({"shift_start": 2000})), on_line("idle", -9000, json!({}))];
    let problem = fleet("cost", &agents, &tasks);
    let planned = planned(&problem);
    let route = planned.route("a");
    assert_eq!(
        (route.departure, planned.route("idle").departure),
        (Some(Time::from_unix(4399.0)), None)
    );
    assert_eq!(route.stops.iter().map(|stop| stop.wait).collect::<Vec<_>>(), [0.0, 800.0]);

    let breaks = |change: &dyn Fn(&mut Plan)| {
        let mut plan = planned.plan.clone();
        change(&mut plan);
        check(&parse(&problem), &plan).violations.iter().any(|it| it.rule == Rule::Eta)
    };
    assert!(breaks(&|plan| plan.routes[0].departure = Some(Time::from_unix(4500.0))));
    assert!(breaks(&|plan| plan.routes[0].departure = Some(Time::from_unix(1000.0))));
    assert!(breaks(&|plan| plan.routes[0].stops[1].wait = 700.0));
}

#[test]
fn an_appointment_tomorrow_leaves_today_evenly_shared() {
    let mut random = fastrand::Rng::with_seed(4);
    let agents = ["a", "b", "c", "d"].map(|id| on_line(id, 0, json!({})));
    let mut place = || at(random.f64() * 600.0 - 300.0, random.f64() * 600.0 - 300.0);
    let mut tasks: Vec<_> =
        (0..40).map(|n| placed(&format!("t{n}"), place(), json!({"service": 600}))).collect();
    tasks.push(on_line("appointment", 10, json!({"not_before": DAY})));
    for route in planned(&fleet("balanced", &agents, &tasks)).plan.routes {
        let today = route.stops.iter().filter(|stop| stop.eta.unix() < DAY).count();
        assert!((8..=12).contains(&today), "{} has {today}", route.agent);
    }
}

/// "first" is 10 s away, and "noon", 10 s farther, opens at 100.
fn before_noon(objective: &str, agent: Value, first: Value) -> Planned {
    let noon = on_line("noon", 20, json!({"not_before": 100, "service": 50}));
    planned(&fleet(objective, &[on_line("a", 0, agent)], &[on_line("first", 10, first), noon]))
}

#[test]
fn an_agent_leaves_later_in_place_of_waiting_as_far_as_that_costs_nothing() {
    for objective in ["cost", "makespan"] {
        for (first, departure, wait) in [
            (json!({}), 80.0, 0.0),
            (json!({"not_after": 60}), 50.0, 30.0),
            (json!({"deadline": 40}), 30.0, 50.0),
            (json!({"priority": 1}), 0.0, 80.0),
        ] {
            let done = before_noon(objective, json!({}), first);
            assert_eq!((done.departure("a"), done.waits("a")), (departure, vec![0.0, wait]));
            assert_eq!(done.plan.makespan, 150.0);
        }
    }
}

#[test]
fn where_waits_count_routine_work_is_put_off_only_under_balanced_and_to_save_pay() {
    for (objective, pay, departure) in
        [("response", 0, 0.0), ("response", 5, 0.0), ("balanced", 0, 0.0), ("balanced", 5, 80.0)]
    {
        let done = before_noon(objective, json!({"cost_per_time": pay}), json!({}));
        assert_eq!(done.departure("a"), departure, "{objective} {pay}");
    }
}

#[test]
fn an_agent_waits_before_a_pickup_and_not_with_its_rider_on_board() {
    for (objective, mut ride, waits) in [
        ("cost", json!({}), [0.0, 70.0, 0.0]),
        ("balanced", json!({}), [0.0, 70.0, 0.0]),
        ("response", json!({}), [0.0, 0.0, 70.0]),
        ("cost", json!({"not_after": 50}), [0.0, 40.0, 30.0]),
        ("cost", json!({"deadline": 30}), [0.0, 20.0, 50.0]),
        ("cost", json!({"priority": 1}), [0.0, 0.0, 70.0]),
    ] {
        ride["dropoff"] = json!({"location": at(30, 0), "not_before": 100});
        let tasks = [on_line("call", 5, json!({"not_after": 5})), on_line("ride", 10, ride)];
        let done = planned(&fleet(objective, &[on_line("a", 0, json!({}))], &tasks));
        assert_eq!((done.waits("a"), done.plan.makespan), (waits.to_vec(), 100.0), "{objective}");
    }
}
