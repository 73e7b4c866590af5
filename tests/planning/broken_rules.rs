//! The checker on the rules of `docs/rules.md`: a plan that just keeps them all, and each way to break one.

use rallyd::Rule;
use serde_json::{Value, json};

use crate::broken_plans::{rules, verdict, with};
use crate::check_command::run;
use crate::rules::windows;
use crate::support::{at, fleet, on_line, placed};

fn problem() -> Value {
    let van = json!({
        "type": "big", "speed": 2, "speed_factor": 2, "max_speed": 2, "end": at(200, 0),
        "reload_at": [at(160, 0)], "end_empty": true, "recharge": true, "max_distance": 160,
        "max_duration": 190, "max_travel_time": 100, "max_tasks": 3, "max_stops": 4, "stop_radius": 1,
        "cost_per_time": 2, "cost_per_travel_time": 3, "cost_per_service_time": 5,
        "breaks": [{
            "duration": 10, "windows": windows(&[(0, 5), (190, 210)]), "on_the_way": true,
            "required": true, "max_load": 3,
        }],
    });
    let dropoff = json!({"location": at(60, 0), "setup": 5, "windows": windows(&[(0, 9), (150, 160)]), "max_ride": 25});
    let tasks = [
        on_line(
            "bin",
            20,
            json!({"pickup": 3, "setup": 9, "setup_by_type": {"big": 4}, "incident": "spill"}),
        ),
        on_line(
            "ride",
            20,
            json!({"setup": 50, "service_by_type": {"big": 6}, "dropoff": dropoff}),
        ),
        on_line("sign", 61, json!({"kind": "cover", "windows": windows(&[(0, 9), (140, 150)])})),
        on_line("audit", 100, json!({"after": ["bin", "ride"], "value": 30})),
        on_line("extra", 900, json!({"value": 12, "incident": "spill"})),
        on_line("spare", 900, json!({})),
    ];
    fleet("cost", &[on_line("van", 0, van)], &tasks)
}

fn plan() -> Value {
    let stop = |action: &str, x: i32, eta: i32, mut fields: Value| {
        (fields["action"], fields["eta"]) = (json!(action), json!(eta));
        on_line("", x, fields)
    };
    let stops = [
        stop("visit", 20, 55, json!({"task": "bin"})),
        stop("visit", 20, 119, json!({"task": "ride", "wait": 60})),
        stop("dropoff", 60, 150, json!({"task": "ride", "wait": 5, "covers": ["sign"]})),
        stop("visit", 100, 175, json!({"task": "audit"})),
        stop("break", 140, 195, json!({})),
        stop("reload", 160, 215, json!({})),
        stop("end", 200, 235, json!({})),
    ];
    // 200 driven, 2 × 190 s on duty, 3 × 100 s of travel, and 5 × 15 s of work.
    let route = json!({"agent": "van", "departure": 45, "cost": 955, "distance": 200, "duration": 235, "stops": stops});
    let unassigned =
        ["extra", "spare"].map(|id| json!({"task": id, "reason": "range", "detail": ""}));
    json!({
        "routes": [route], "unassigned": unassigned, "cost": 955, "distance": 200, "makespan": 235,
        "value": 30, "forgone": 12,
    })
}

#[test]
fn a_plan_that_just_keeps_every_rule_gets_its_figures() {
    let verdict = verdict(&problem(), plan());
    assert_eq!(verdict.violations, []);
    assert_eq!((verdict.cost, verdict.makespan), (955.0, 235.0));
    assert_eq!(verdict.response, 55.0 + 119.0 + 150.0 + 175.0);
    assert_eq!((verdict.value, verdict.forgone), (30.0, 12.0));
    assert_eq!((verdict.unassigned, verdict.unassigned_optional), (2, 1));
}

#[test]
fn a_plan_need_not_state_its_values() {
    let plan = with(with(plan(), "/value", Value::Null), "/forgone", Value::Null);
    let (code, report, _) = run(&problem(), &plan.to_string());
    assert_eq!((code, &report["value"], &report["forgone"]), (0, &json!(30.0), &json!(12.0)));
    assert_eq!(verdict(&problem(), plan).violations, []);
}

#[test]
fn a_stricter_problem_breaks_exactly_one_rule() {
    let two_breaks =
        json!([problem()["agents"][0]["breaks"][0], {"duration": 1, "required": true}]);
    for (pointer, value, rule) in [
        ("/agents/0/max_duration", json!(188), Rule::MaxDuration),
        ("/agents/0/max_travel_time", json!(99.9), Rule::MaxTravelTime),
        ("/agents/0/max_tasks", json!(2), Rule::MaxTasks),
        ("/agents/0/max_stops", json!(3), Rule::MaxTasks),
        ("/agents/0/max_distance", json!(159.9), Rule::Range),
        ("/agents/0/recharge", json!(false), Rule::Range),
        ("/agents/0/breaks", two_breaks, Rule::Break),
        ("/agents/0/breaks/0/max_load", json!(2.9), Rule::Break),
        ("/agents/0/breaks/0/max_load", json!({"seats": 9}), Rule::Break),
        ("/agents/0/breaks/0/windows", windows(&[(0, 5), (190, 194)]), Rule::Break),
        ("/agents/0/breaks/0/windows", windows(&[(180, 190), (196, 210)]), Rule::Break),
        ("/tasks/1/dropoff/max_ride", json!(24), Rule::MaxRide),
        ("/tasks/1/windows", windows(&[(0, 118), (120, 130)]), Rule::Window),
        ("/tasks/2/windows", windows(&[(0, 149), (151, 160)]), Rule::Window),
        ("/tasks/3/windows", windows(&[(0, 9), (20, 174)]), Rule::Window),
        ("/tasks/2/incident", json!("other"), Rule::Coverage),
        ("/tasks/5/after", json!(["sign"]), Rule::Coverage),
        ("/tasks/3/incident", json!("spill"), Rule::Incident),
        ("/tasks/0/after", json!(["ride"]), Rule::After),
        ("/tasks/3/after", json!(["bin", "spare"]), Rule::After),
        ("/tasks/3/value", json!(31), Rule::Total),
        ("/tasks/4/value", json!(13), Rule::Total),
    ] {
        assert_eq!(rules(&verdict(&with(problem(), pointer, value), plan())), [rule], "{pointer}");
    }
}

#[test]
fn other_times_or_rates_show_in_the_etas_and_the_cost() {
    for (pointer, value, rule) in [
        ("/agents/0/type", json!("small"), Rule::Eta),
        ("/agents/0/max_speed", Value::Null, Rule::Eta),
        ("/agents/0/speed_factor", json!(0.5), Rule::Eta),
        ("/agents/0/breaks/0/on_the_way", json!(false), Rule::Location),
        ("/agents/0/cost_per_time", json!(2.1), Rule::Total),
        ("/agents/0/cost_per_travel_time", json!(3.1), Rule::Total),
        ("/agents/0/cost_per_service_time", json!(6), Rule::Total),
        ("/tasks/0/location", at(19, 0), Rule::Eta),
        ("/tasks/1/dropoff/setup", json!(8), Rule::Eta),
    ] {
        let found = rules(&verdict(&with(problem(), pointer, value), plan()));
        assert!(found.contains(&rule), "{pointer} gives {found:?}");
    }
}

#[test]
fn a_spoilt_plan_names_the_rule_that_it_breaks() {
    for (pointer, value, rule) in [
        ("/routes/0/departure", Value::Null, Rule::MaxDuration),
        ("/routes/0/stops/1/wait", Value::Null, Rule::MaxRide),
        ("/routes/0/stops/1/wait", json!(50), Rule::Eta),
        ("/routes/0/stops/2", Value::Null, Rule::After),
        ("/routes/0/stops/4", Value::Null, Rule::Break),
        ("/routes/0/stops/4/wait", json!(20), Rule::Eta),
        // It reaches the reload at 205, so the break then delays it.
        ("/routes/0/stops/4/eta", json!(209), Rule::Eta),
        ("/routes/0/stops/5", Value::Null, Rule::EndEmpty),
    ] {
        let found = rules(&verdict(&problem(), with(plan(), pointer, value)));
        assert!(found.contains(&rule), "{pointer} gives {found:?}");
    }
}

#[test]
fn a_limit_holds_if_some_time_within_the_plans_rounding_keeps_it() {
    let problem = with(problem(), "/agents/0/max_duration", json!(189.1));
    let problem = with(problem, "/tasks/1/dropoff/max_ride", json!(24.6));
    let plan = with(with(plan(), "/cost", json!(953.2)), "/routes/0/cost", json!(953.2));
    assert_eq!(verdict(&problem, plan).violations, []);
}

#[test]
fn a_required_break_may_follow_one_that_is_skipped() {
    let breaks = json!([{"duration": 50, "not_after": 99}, {"duration": 5, "required": true}]);
    let problem = fleet(
        "cost",
        &[on_line("a", 0, json!({"breaks": breaks}))],
        &[on_line("t", 10, json!({}))],
    );
    let stops = json!([{"action": "visit", "task": "t"}, {"action": "break"}]);
    let (code, report, _) =
        run(&problem, &json!({"routes": [{"agent": "a", "stops": stops}]}).to_string());
    assert_eq!((code, &report["makespan"]), (0, &json!(15.0)));
}

#[test]
fn an_agent_with_no_start_rests_before_its_first_stop_only_on_the_way() {
    let stops = json!([{"action": "break"}, {"action": "visit", "task": "t"}]);
    let plan = json!({"routes": [{"agent": "a", "stops": stops}]}).to_string();
    let report = |on_the_way| {
        let agent = json!({"id": "a", "location": "any", "breaks": [{"duration": 5, "on_the_way": on_the_way}]});
        run(&fleet("cost", &[agent], &[on_line("t", 10, json!({"setup": 3}))]), &plan).1
    };
    let allowed = report(true);
    assert_eq!((&allowed["valid"], &allowed["makespan"]), (&json!(true), &json!(8.0)));
    assert_eq!(report(false)["violations"][0]["rule"], "break");
}

#[test]
fn a_leg_is_measured_and_charged_by_the_agents_own_matrix() {
    let row = |id, index: u32, fields| placed(id, json!({"index": index}), fields);
    let agents = [
        row("van", 0, json!({})),
        row("bike", 0, json!({"profile": "bike", "speed_factor": 2})),
        row("boat", 0, json!({"profile": "boat"})),
    ];
    let mut problem = fleet("cost", &agents, &[row("t", 1, json!({}))]);
    problem["matrices"] = json!({
        "car": {"distances": [[0, 7], [9, 0]], "costs": [[5, 100], [0, 0]]},
        "bike": {"distances": [[0, 3], [9, 0]], "durations": [[0, 40], [9, 0]]},
        "boat": {"distances": [[0, 3], [9, 0]], "costs": [[0, null], [0, 0]]},
    });
    let served_by = |agent| {
        let stop = row("", 1, json!({"action": "visit", "task": "t", "eta": 0}));
        let route =
            json!({"agent": agent, "cost": 0, "distance": 0, "duration": 0, "stops": [stop]});
        let plan =
            json!({"routes": [route], "unassigned": [], "cost": 0, "distance": 0, "makespan": 0});
        verdict(&problem, plan)
    };
    for (agent, figures) in [("van", (107.0, 7.0)), ("bike", (3.0, 20.0))] {
        let verdict = served_by(agent);
        assert_eq!((verdict.cost, verdict.makespan), figures);
    }
    assert_eq!(rules(&served_by("boat")), [Rule::Unreachable]);
}
