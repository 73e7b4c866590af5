//! When agents leave and wait, and how `balanced` shares work that has waiting in it.

use rallyd::{Plan, Rule, Time, check};
use serde_json::json;

use crate::support::{at, fleet, on_line, parse, placed, planned};

const DAY: f64 = 86_400.0;

#[test]
fn an_agent_leaves_just_in_time_and_later_waits_are_stated() {
    let tasks = [
        on_line("first", 600.5, json!({"not_before": 5000, "service": 100})),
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
