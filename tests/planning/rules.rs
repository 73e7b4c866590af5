//! Each rule of `docs/rules.md`, worked by hand on a line, where a unit takes a second.

use serde_json::{Value, json};

use crate::support::{OBJECTIVES, Planned, assert_near, at, fleet, on_line, placed, planned};

/// The cheapest plan for one agent, "a", that starts at 0.
#[track_caller]
fn alone(agent: Value, tasks: &[Value]) -> Planned {
    planned(&fleet("cost", &[on_line("a", 0, agent)], tasks))
}

fn plain(id: &str, x: i32) -> Value {
    on_line(id, x, json!({}))
}

pub fn windows(spans: &[(u32, u32)]) -> Value {
    spans.iter().map(|span| json!({"not_before": span.0, "not_after": span.1})).collect()
}

fn row(id: &str, index: u32, fields: Value) -> Value {
    placed(id, json!({"index": index}), fields)
}

#[test]
fn an_optional_task_is_served_only_if_it_pays() {
    let tasks =
        [on_line("near", 10, json!({"value": 25})), on_line("far", 50, json!({"value": 70}))];
    let done = alone(json!({"end": "start"}), &tasks);
    assert_eq!(done.unassigned(), [("far", "not_worthwhile")]);
    assert_eq!((done.plan.cost, done.plan.value, done.plan.forgone), (20.0, 25.0, 70.0));
    let verdict = done.verdict;
    assert_eq!((verdict.value, verdict.forgone, verdict.unassigned_optional), (25.0, 70.0, 1));
}

#[test]
fn optional_tasks_that_pay_only_together_are_served() {
    let tasks = [100, 101, 102].map(|x| on_line(&format!("t{x}"), x, json!({"value": 40})));
    assert_eq!(alone(json!({}), &tasks).stops("a"), "t100 t101 t102");
}

#[test]
fn a_required_task_comes_before_any_value() {
    let tasks = [plain("duty", -40), on_line("prize", 30, json!({"value": 1e9, "priority": 100}))];
    for objective in OBJECTIVES {
        let done =
            planned(&fleet(objective, &[on_line("a", 0, json!({"max_distance": 50}))], &tasks));
        assert_eq!(done.unassigned(), [("prize", "range")], "{objective}");
    }
}

#[test]
fn with_free_driving_the_plan_reaches_the_most_value_and_then_drives_least() {
    let worth = |id, x: i32, value: u32| on_line(id, x, json!({"value": value}));
    let tasks = [worth("west", -30, 5), worth("far", 40, 3), worth("near", 35, 3)];
    let done = alone(json!({"cost_per_distance": 0, "max_distance": 60}), &tasks);
    assert_eq!((done.stops("a").as_str(), done.plan.value), ("near far", 6.0));
    assert_eq!(done.unassigned(), [("west", "not_worthwhile")]);
}

#[test]
fn where_seconds_count_a_second_is_worth_a_second_of_driving() {
    // The task takes 5 s to reach, at 6 a second.
    let agents = [on_line("a", 0, json!({"speed": 2, "cost_per_distance": 3}))];
    for objective in ["makespan", "response"] {
        for (value, stops) in [(29, ""), (31, "t")] {
            let tasks = [on_line("t", 10, json!({"value": value}))];
            assert_eq!(
                planned(&fleet(objective, &agents, &tasks)).stops("a"),
                stops,
                "{objective}"
            );
        }
    }
}

#[test]
fn a_priority_makes_an_optional_task_worth_serving_where_waits_are_weighed() {
    let tasks = [on_line("t", 100, json!({"value": 1, "priority": 10}))];
    for (objective, stops) in [("cost", ""), ("response", "t"), ("balanced", "t")] {
        let done = planned(&fleet(objective, &[plain("a", 0)], &tasks));
        assert_eq!(done.stops("a"), stops, "{objective}");
    }
}

#[test]
fn an_optional_task_that_cannot_be_served_has_the_reason_that_stops_it() {
    let tasks = [
        on_line("dive", 5, json!({"value": 99, "skills": ["boat"]})),
        on_line("gone", 50, json!({"value": 99, "not_after": 20})),
    ];
    assert_eq!(alone(json!({}), &tasks).unassigned(), [("dive", "skills"), ("gone", "window")]);
}

#[test]
fn an_agent_that_comes_between_two_windows_waits_for_the_next() {
    let hours = json!({"windows": windows(&[(100, 110), (0, 20), (50, 60)])});
    for (x, eta) in [(20, 20.0), (21, 50.0), (55, 55.0), (61, 100.0)] {
        assert_eq!(alone(json!({}), &[on_line("shop", x, hours.clone())]).etas("a"), [eta]);
    }
    assert_eq!(alone(json!({}), &[on_line("shop", 111, hours)]).unassigned(), [("shop", "window")]);
}

#[test]
fn a_dropoff_and_a_break_have_several_windows_too() {
    let dropoff = json!({"location": at(30, 0), "windows": windows(&[(0, 25), (70, 80)])});
    let done = alone(json!({}), &[on_line("box", 10, json!({"dropoff": dropoff}))]);
    assert_eq!(done.etas("a")[1], 70.0);

    // The first window would make it miss "first".
    let agent = json!({"breaks": [{"duration": 20, "windows": windows(&[(0, 5), (40, 45)])}]});
    let done = alone(agent, &[on_line("first", 10, json!({"not_after": 10})), plain("last", 90)]);
    assert_eq!(
        (done.stops("a").as_str(), done.etas("a")),
        ("first break last", vec![10.0, 40.0, 140.0])
    );
}

#[test]
fn a_task_is_covered_only_within_one_of_its_windows() {
    for (spans, stops) in [([(0, 5), (18, 22)], "post"), ([(0, 5), (30, 40)], "post sign")] {
        let sign = on_line("sign", 23, json!({"kind": "cover", "windows": windows(&spans)}));
        let post = on_line("post", 20, json!({"not_after": 20}));
        assert_eq!(alone(json!({"stop_radius": 4}), &[post, sign]).stops("a"), stops);
    }
}

#[test]
fn setup_is_spent_once_at_one_place_and_not_at_the_start() {
    let flat = |id, x: i32| on_line(id, x, json!({"setup": 100, "service": 5}));
    let done = alone(json!({}), &[flat("home", 0), flat("one", 10), flat("two", 10)]);
    assert_eq!((done.etas("a"), done.plan.makespan), (vec![0.0, 15.0, 120.0], 125.0));
}

#[test]
fn an_agent_with_no_start_of_its_own_spends_the_setup_of_its_first_stop() {
    let tasks = ["one", "two"].map(|id| on_line(id, 10, json!({"setup": 30, "agent": "free"})));
    for (free, finish) in [
        (json!({"id": "free", "location": "any"}), 30.0),
        (json!({"id": "free", "carrier": "a"}), 40.0),
    ] {
        assert_eq!(planned(&fleet("cost", &[plain("a", 0), free], &tasks)).plan.makespan, finish);
    }
}

#[test]
fn a_break_between_two_stops_at_one_place_brings_no_new_setup() {
    let agent = json!({"breaks": [{"duration": 7, "not_before": 45, "not_after": 45}]});
    let flat = |id| on_line(id, 10, json!({"setup": 30, "service": 5}));
    let done = alone(agent, &[flat("one"), flat("two")]);
    assert_eq!((done.etas("a"), done.plan.makespan), (vec![10.0, 45.0, 52.0], 57.0));
}

#[test]
fn on_a_matrix_the_same_place_is_the_same_index() {
    let tasks = [1, 2].map(|index| row(&format!("t{index}"), index, json!({"setup": 30})));
    let mut problem = fleet("cost", &[row("a", 0, json!({}))], &tasks);
    problem["matrix"] = json!({"distances": [[0, 10, 10], [10, 0, 0], [10, 0, 0]]});
    assert_eq!(planned(&problem).plan.makespan, 70.0);
}

#[test]
fn an_agent_takes_the_times_of_its_type() {
    let job = json!({
        "setup": 4, "service": 20, "setup_by_type": {"expert": 1}, "service_by_type": {"trainee": 90},
        "dropoff": {"location": at(15, 0), "setup": 2, "service_by_type": {"expert": 3}},
    });
    for (name, finish) in [("trainee", 111.0), ("expert", 41.0), ("other", 41.0)] {
        let done = alone(json!({"type": name}), &[on_line("job", 10, job.clone())]);
        assert_eq!(done.plan.makespan, finish, "{name}");
    }
    let agents = [on_line("near", 9, json!({"type": "trainee"})), plain("far", -30)];
    let done = planned(&fleet("makespan", &agents, &[on_line("job", 10, job)]));
    assert_eq!(done.stops("far"), "job dropoff:job");
}

#[test]
fn tasks_of_one_incident_go_to_different_agents() {
    let engine =
        |id, priority: u8| on_line(id, 10, json!({"incident": "fire", "priority": priority}));
    let tasks = [engine("first", 9), engine("second", 5), engine("third", 1)];
    let done = planned(&fleet("cost", &[plain("near", 0), plain("far", 500)], &tasks));
    assert_eq!((done.plan.cost, done.unassigned()), (500.0, vec![("third", "incident")]));
}

#[test]
fn a_task_comes_behind_those_that_it_waits_for_and_their_dropoffs() {
    let tasks = [
        on_line("fit", 5, json!({"after": ["fetch", "survey"]})),
        on_line("fetch", 10, json!({"dropoff": {"location": at(30, 0)}})),
        plain("survey", 20),
    ];
    let done = planned(&fleet("cost", &[plain("a", 0), plain("idle", -20)], &tasks));
    assert_eq!((done.stops("a").rsplit(' ').next(), done.plan.cost), (Some("fit"), 55.0));
}

#[test]
fn a_task_that_cannot_follow_in_one_route_is_left_out() {
    let agents = ["dog", "crane"].map(|id| on_line(id, 0, json!({"skills": [id]})));
    let tasks = [
        on_line("search", 10, json!({"skills": ["dog"]})),
        on_line("rescue", 10, json!({"skills": ["crane"], "after": ["search"]})),
        on_line("dive", 20, json!({"skills": ["boat"]})),
        on_line("report", 20, json!({"after": ["dive"]})),
    ];
    let done = planned(&fleet("cost", &agents, &tasks));
    assert_eq!(done.unassigned(), [("dive", "skills"), ("report", "after"), ("rescue", "after")]);
}

#[test]
fn a_cover_task_with_an_incident_or_in_an_order_is_visited() {
    let tasks = [
        on_line("awaited", 1, json!({"kind": "cover"})),
        on_line("waiting", 2, json!({"kind": "cover", "after": ["awaited"]})),
        on_line("alarm", 3, json!({"kind": "cover", "incident": 7})),
        on_line("sign", 4, json!({"kind": "cover"})),
    ];
    assert_eq!(alone(json!({"stop_radius": 9}), &tasks).stops("a"), "awaited waiting alarm");
}

#[test]
fn an_agent_leaves_later_to_keep_its_max_duration_even_for_an_urgent_task() {
    let tasks = [
        on_line("urgent", 10, json!({"priority": 50, "not_after": 90})),
        on_line("noon", 20, json!({"not_before": 100})),
    ];
    let done = alone(json!({"max_duration": 40}), &tasks);
    assert_eq!((done.departure("a"), done.etas("a")), (60.0, vec![70.0, 100.0]));
    assert_eq!(alone(json!({"max_duration": 19}), &tasks).unassigned(), [("noon", "max_duration")]);
}

#[test]
fn max_travel_time_counts_only_travel() {
    let tasks = [on_line("near", 20, json!({"service": 500, "not_before": 99})), plain("far", 62)];
    let done = alone(json!({"speed": 2, "max_travel_time": 30}), &tasks);
    assert_eq!(done.unassigned(), [("far", "max_travel_time")]);
}

#[test]
fn max_stops_counts_dropoffs_and_neither_limit_counts_covered_tasks() {
    let tasks = [
        on_line("ride", 10, json!({"priority": 1, "dropoff": {"location": at(20, 0)}})),
        plain("call", 30),
        on_line("sign", 1, json!({"kind": "cover"})),
    ];
    for (limit, most, fits) in [
        ("max_tasks", 2, true),
        ("max_tasks", 1, false),
        ("max_stops", 3, true),
        ("max_stops", 2, false),
    ] {
        let done = alone(json!({limit: most, "stop_radius": 2}), &tasks);
        let left_out = if fits { vec![] } else { vec![("call", "max_tasks")] };
        assert_eq!(done.unassigned(), left_out, "{limit} {most}");
    }
}

#[test]
fn with_recharge_the_range_holds_between_reloads() {
    let drone = |recharge| json!({"max_distance": 50, "reload_at": [at(0, 0)], "end": "start", "recharge": recharge});
    let tasks = [plain("east", 25), plain("west", -20), plain("beyond", 26)];
    let done = alone(drone(true), &tasks);
    assert_eq!((done.plan.distance, done.unassigned()), (90.0, vec![("beyond", "range")]));
    assert_eq!(alone(drone(false), &tasks).stops("a"), "west end");
}

#[test]
fn an_agent_that_must_end_empty_unloads_its_pickups_and_nothing_else() {
    let truck = json!({"end": "start", "reload_at": [at(30, 0)], "end_empty": true});
    let done = alone(truck.clone(), &[on_line("bin", 10, json!({"pickup": 1}))]);
    assert_eq!((done.stops("a").as_str(), done.plan.cost), ("bin reload end", 60.0));
    let ride = on_line("ride", 10, json!({"pickup": 1, "dropoff": {"location": at(5, 0)}}));
    assert_eq!(alone(truck, &[ride]).stops("a"), "ride dropoff:ride end");
}

#[test]
fn a_carried_agents_day_counts_from_when_it_is_set_down() {
    let boat = |most: u32| json!({"id": "boat", "carrier": "a", "skills": ["boat"], "max_duration": most, "cost_per_time": 2});
    let tasks = [on_line("isle", 100, json!({"skills": ["boat"], "service": 30}))];
    let plan = |most| planned(&fleet("cost", &[plain("a", 0), boat(most)], &tasks));
    assert_eq!(plan(30).route("boat").cost, 60.0);
    assert_eq!(plan(29).unassigned(), [("isle", "max_duration")]);
}

#[test]
fn an_agent_waits_before_even_an_urgent_pickup_to_keep_a_max_ride() {
    let tasks = |most: u32| {
        let dropoff = json!({"location": at(30, 0), "not_before": 100, "max_ride": most});
        [
            on_line("call", 5, json!({"priority": 20, "not_after": 5})),
            on_line("ride", 10, json!({"priority": 9, "service": 4, "dropoff": dropoff})),
        ]
    };
    let done = alone(json!({}), &tasks(25));
    assert_eq!((done.etas("a"), done.waits("a")), (vec![5.0, 71.0, 100.0], vec![0.0, 61.0, 5.0]));
    assert_eq!(alone(json!({}), &tasks(19)).unassigned(), [("ride", "max_ride")]);
}

#[test]
fn a_stop_that_would_stretch_a_ride_comes_after_the_dropoff() {
    let ride = on_line(
        "ride",
        10,
        json!({"not_after": 10, "dropoff": {"location": at(30, 0), "max_ride": 25}}),
    );
    let done = alone(json!({}), &[ride, on_line("call", 20, json!({"service": 6}))]);
    assert_eq!(done.stops("a"), "ride dropoff:ride call");
}

#[test]
fn a_break_on_the_way_splits_a_leg() {
    let agent = |on_the_way| json!({"breaks": [{"duration": 10, "not_before": 40, "not_after": 50, "on_the_way": on_the_way}]});
    let tasks = [
        on_line("near", 10, json!({"not_after": 10})),
        on_line("far", 100, json!({"not_after": 110})),
    ];
    let done = alone(agent(true), &tasks);
    assert_eq!(done.etas("a"), [10.0, 40.0, 110.0]);
    assert_eq!(json!(done.route("a").stops[1].location), at(40, 0));
    assert_eq!(alone(agent(false), &tasks).plan.unassigned.len(), 1);
}

#[test]
fn a_required_break_is_taken_after_the_last_stop_but_not_by_an_idle_agent() {
    let agent =
        |required| json!({"breaks": [{"duration": 10, "not_before": 60, "required": required}]});
    let tasks = [on_line("t", 10, json!({"not_after": 10}))];
    let done = alone(agent(true), &tasks);
    assert_eq!((done.stops("a").as_str(), done.plan.makespan), ("t break", 70.0));
    assert_eq!(alone(agent(false), &tasks).stops("a"), "t");
    assert_eq!(alone(agent(true), &[]).stops("a"), "");
}

#[test]
fn a_break_with_a_max_load_waits_until_enough_is_delivered() {
    let agent =
        |closes: u32| json!({"breaks": [{"duration": 5, "not_after": closes, "max_load": 2}]});
    let tasks = [
        on_line("heavy", 10, json!({"delivery": 6})),
        on_line("light", 50, json!({"delivery": 2})),
    ];
    assert_eq!(alone(agent(20), &tasks).stops("a"), "heavy break light");
    assert_eq!(alone(agent(9), &tasks).unassigned(), [("heavy", "break")]);
}

#[test]
fn each_cost_of_time_is_paid_for_its_own_seconds() {
    // 10 s of travel, 11 s of work and 79 s of waiting.
    let tasks = [
        on_line("first", 10, json!({"not_after": 5, "setup": 3, "service": 8})),
        on_line("second", 20, json!({"not_before": 100})),
    ];
    for (rate, seconds) in
        [("cost_per_time", 100.0), ("cost_per_travel_time", 10.0), ("cost_per_service_time", 11.0)]
    {
        assert_near(alone(json!({"speed": 2, rate: 3}), &tasks).plan.cost, 20.0 + 3.0 * seconds);
    }
}

#[test]
fn an_agent_that_is_paid_by_time_leaves_late_unless_a_task_is_urgent_or_due() {
    for (first, departure) in [
        (json!({}), 80.0),
        (json!({"deadline": 40}), 30.0),
        (json!({"priority": 1, "not_after": 95}), 0.0),
    ] {
        let tasks = [
            on_line("first", 10, first),
            on_line("noon", 20, json!({"not_before": 100, "after": ["first"]})),
        ];
        let done = alone(json!({"cost_per_time": 1}), &tasks);
        assert_eq!((done.departure("a"), done.plan.cost), (departure, 120.0 - departure));
    }
}

#[test]
fn a_matrixs_costs_come_on_top_and_turn_a_route_round() {
    let tasks = [row("near", 1, json!({})), row("far", 2, json!({}))];
    let mut problem = fleet("cost", &[row("a", 0, json!({}))], &tasks);
    problem["matrix"] = json!({
        "distances": [[0, 10, 20], [10, 0, 10], [20, 10, 0]],
        "costs": [[0, 50, 1], [0, 0, 0], [0, 2, 0]],
    });
    let done = planned(&problem);
    assert_eq!((done.stops("a").as_str(), done.plan.cost), ("far near", 33.0));
}

#[test]
fn speed_factor_and_max_speed_hold_in_straight_lines_and_on_a_matrix() {
    for (agent, eta) in [
        (json!({"speed": 2, "speed_factor": 2}), 25.0),
        (json!({"speed": 2, "speed_factor": 0.5}), 100.0),
        (json!({"speed": 2, "speed_factor": 5, "max_speed": 5}), 20.0),
        (json!({"speed": 2, "max_speed": 5}), 50.0),
    ] {
        assert_eq!(alone(agent.clone(), &[plain("t", 100)]).etas("a"), [eta]);
        let mut problem = fleet("cost", &[row("a", 0, agent)], &[row("t", 1, json!({}))]);
        problem["matrix"] =
            json!({"distances": [[0, 100], [100, 0]], "durations": [[0, 50], [9, 0]]});
        assert_eq!(planned(&problem).etas("a"), [eta]);
    }
}

#[test]
fn each_agent_travels_by_the_matrix_of_its_profile() {
    let agents = [row("van", 0, json!({})), row("bike", 0, json!({"profile": "bike"}))];
    let mut problem =
        fleet("cost", &agents, &[row("park", 1, json!({})), row("mall", 2, json!({}))]);
    problem["matrices"] = json!({
        "car": {"distances": [[0, null, 7], [null, 0, null], [7, null, 0]]},
        "bike": {"distances": [[0, 3, 40], [3, 0, 40], [40, 40, 0]]},
    });
    let done = planned(&problem);
    assert_eq!((done.etas("van"), done.etas("bike")), (vec![7.0], vec![3.0]));

    problem["matrices"].as_object_mut().unwrap().remove("car");
    assert_eq!(planned(&problem).plan.cost, 43.0);
}

#[test]
fn summed_priorities_let_lesser_tasks_outweigh_a_greater_one() {
    let tasks = [
        on_line("great", -10, json!({"priority": 10})),
        on_line("ride", 5, json!({"priority": 4, "dropoff": {"location": at(6, 0)}})),
        on_line("call", 10, json!({"priority": 3})),
    ];
    let mut problem = fleet("cost", &[on_line("a", 0, json!({"max_distance": 10}))], &tasks);
    assert_eq!(planned(&problem).stops("a"), "great");
    problem["settings"]["priorities"] = json!("sum");
    assert_eq!(planned(&problem).stops("a"), "ride dropoff:ride call");
}
