//! VROOM's JSON input.

use rallyd::Time;
use serde_json::{Value, json};

use crate::desk::{Run, list, solve};

/// Four places in a line, this many units apart.
fn line(step: i32) -> Value {
    (0..4)
        .map(|from: i32| (0..4).map(|to: i32| (from - to).abs() * step).collect::<Value>())
        .collect()
}

fn plan(vehicles: Value, jobs: Value, shipments: Value) -> Run {
    let matrices = json!({"car": {"durations": line(100), "distances": line(2000)}});
    solve(
        "v.json",
        json!({"vehicles": vehicles, "jobs": jobs, "shipments": shipments, "matrices": matrices})
            .to_string(),
        "",
    )
}

#[test]
fn jobs_and_shipments_cost_their_travel_time() {
    let run = plan(
        json!([{"id": 1, "start_index": 0, "end_index": 0, "capacity": [4, 1], "skills": [3], "time_window": [1000, 9000], "costs": {"fixed": 50}}]),
        json!([
            {"id": 1, "location_index": 1, "delivery": [4, 0], "skills": [3], "service": 60, "description": "gate", "time_windows": [[1200, 1300]]},
            {"id": 2, "location_index": 1, "skills": [9]},
            {"id": 3, "location_index": 1, "pickup": [0, 2]},
        ]),
        json!([{"amount": [1, 1], "pickup": {"id": 1, "location_index": 3}, "delivery": {"id": 8, "location_index": 2}}]),
    );
    assert_eq!(run.json()["cost"], 650.0);
    let stops: Vec<_> = run
        .stops()
        .iter()
        .map(|stop| {
            format!(
                "{} {}",
                stop["action"].as_str().unwrap(),
                &stop["eta"].as_str().unwrap()[14..19]
            )
        })
        .collect();
    assert_eq!(stops, ["visit 20:00", "visit 24:20", "dropoff 26:00", "end 29:20"]);
    assert_eq!(run.stop("1")["meta"], json!({"description": "gate"}));
    assert_eq!(run.stop("shipment-1")["meta"]["delivery"]["id"], "8");
    let reasons: Vec<_> =
        list(&run.json()["unassigned"]).iter().map(|left| left["reason"].clone()).collect();
    assert_eq!(reasons, ["skills", "capacity"]);
    assert!(!run.stderr.contains("not honoured"), "{}", run.stderr);
}

#[test]
fn a_vehicles_limits_and_prices_hold() {
    let jobs: Value = (1..4).map(|at| json!({"id": at, "location_index": at})).collect();
    for (extra, visited, cost) in [
        (json!({"max_tasks": 2}), 2, 200.0),
        (json!({"max_travel_time": 100, "speed_factor": 2}), 2, 100.0),
        (json!({"max_distance": 2500}), 1, 100.0),
        (json!({"costs": {"per_hour": 0, "per_km": 3}}), 3, 18.0),
    ] {
        let mut vehicle = extra.clone();
        (vehicle["id"], vehicle["start_index"]) = (json!(1), json!(0));
        let run = plan(json!([vehicle]), jobs.clone(), json!([]));
        assert_eq!(
            (run.visited().len(), run.json()["cost"].as_f64().unwrap()),
            (visited, cost),
            "{extra}"
        );
    }
}

#[test]
fn coordinates_are_longitude_first_and_times_may_be_real_dates() {
    let problem = json!({
        "vehicles": [{"id": 1, "end": [2.35, 48.85], "time_window": [1_600_416_000, 1_600_430_400]}],
        "jobs": [{"id": 1, "location": [2.3, 48.8], "time_windows": [[0, u32::MAX]]}],
    });
    let stop = solve("v.json", problem.to_string(), "").says(&["--osrm"]).stop("1");
    assert_eq!(
        [&stop["location"], &stop["eta"]],
        [&json!({"lat": 48.8, "lon": 2.3}), &json!("2020-09-18T08:00:00Z")]
    );
}

#[test]
fn what_cannot_be_honoured_is_named() {
    let problem = json!({
        "vehicles": [{"id": 1, "start_index": 0, "steps": [], "max_distance": 5, "breaks": [{"id": 1, "paid": true}]}],
        "jobs": [{"id": 5, "location_index": 1, "colour": "red"}],
        "matrix": line(100),
    });
    let run = solve("v.json", problem.to_string(), "");
    run.says(&[
        "\"steps\", in vehicle \"1\"",
        "max_distance",
        "\"paid\"",
        "\"colour\", in job \"5\"",
    ]);
    assert_eq!(run.visited(), ["5"]);
}

/// One vehicle at the first place, with these keys besides, and jobs that are numbered from 1.
fn lone(mut vehicle: Value, mut jobs: Value) -> Run {
    (vehicle["id"], vehicle["start_index"]) = (json!(1), json!(0));
    (1..).zip(jobs.as_array_mut().unwrap()).for_each(|(id, job)| job["id"] = json!(id));
    plan(json!([vehicle]), jobs, json!([]))
}

/// Each stop's action, and its `eta` in seconds.
fn timetable(run: &Run) -> String {
    let entry = |stop: &Value| {
        let eta: Time = stop["eta"].as_str().unwrap().parse().unwrap();
        format!("{} {}", stop["action"].as_str().unwrap(), eta.unix())
    };
    run.stops().iter().map(entry).collect::<Vec<_>>().join(", ")
}

#[test]
fn every_window_counts_in_any_order() {
    let job = json!({"location_index": 2, "time_windows": [[700, 720], [0, 190], [710, 800]]});
    assert_eq!(timetable(&lone(json!({}), json!([job]))), "visit 700");
}

#[test]
fn setup_is_spent_once_at_a_place_and_times_go_by_type() {
    let job = json!({"location_index": 1, "setup": 9, "setup_per_type": {"crane": 40}, "service": 5, "service_per_type": {"van": 70}});
    let run = lone(json!({"type": "crane", "costs": {"per_task_hour": 7200}}), json!([job, job]));
    assert_eq!(timetable(&run), "visit 100, visit 145");
    assert_eq!(run.json()["cost"], 200.0);
}

#[test]
fn every_break_is_taken_in_the_order_of_time_and_on_the_way() {
    let pause = |id: u64| json!({"id": id, "service": 10, "time_windows": [[id, id]]});
    let run = lone(
        json!({"breaks": [pause(900), pause(150)]}),
        json!([{"location_index": 3, "time_windows": [[0, 310]]}]),
    );
    assert_eq!(timetable(&run), "break 150, visit 310, break 900");
    let many: Value = (1..=16).map(|id| pause(id * 50)).collect();
    assert_eq!(lone(json!({"breaks": many}), json!([{"location_index": 3}])).stops().len(), 17);
}

#[test]
fn each_profile_has_its_own_matrices() {
    let mut problem = json!({
        "vehicles": [{"id": 1, "start_index": 0, "skills": [1]}, {"id": 2, "start_index": 0, "skills": [2], "profile": "mule"}],
        "jobs": [{"id": 1, "location_index": 1, "skills": [1]}, {"id": 2, "location_index": 1, "skills": [2]}],
        "matrices": {"car": {"durations": line(100)}, "mule": {"durations": line(700), "costs": [[0, 3], [3, 0]]}},
    });
    let run = solve("v.json", problem.to_string(), "");
    assert_eq!(timetable(&run), "visit 100, visit 700");
    assert_eq!(run.json()["cost"], 103.0);
    problem["vehicles"][1]["profile"] = json!("boat");
    solve("v.json", problem.to_string(), "").is_refused(&["no durations", "\"boat\""]);
}

#[test]
fn a_speed_factor_scales_any_matrix_as_vroom_rounds_it() {
    let run =
        lone(json!({"speed_factor": 3, "max_distance": 9000}), json!([{"location_index": 3}]));
    assert_eq!(timetable(&run), "visit 99");
    assert!((run.json()["cost"].as_f64().unwrap() - 100.0).abs() < 1e-6);
}

#[test]
fn travel_time_is_limited_without_a_matrix_too() {
    let jobs = json!([{"id": 1, "location": [0.01, 0, 35]}, {"id": 2, "location": [0.1, 0, null]}]);
    let problem =
        json!({"vehicles": [{"id": 1, "start": [0, 0, 8], "max_travel_time": 200}], "jobs": jobs});
    assert_eq!(solve("v.json", problem.to_string(), "").visited(), ["1"]);
}

#[test]
fn priorities_add_up() {
    let job = |priority: u8, load: u8| json!({"location_index": 1, "priority": priority, "delivery": [load]});
    let run = lone(json!({"capacity": [2]}), json!([job(5, 2), job(3, 1), job(3, 1)]));
    assert_eq!(run.visited(), ["2", "3"]);
}

#[test]
fn a_repeated_vehicle_is_another_agent() {
    let shift = |opens: u32| json!({"id": 4, "start_index": 0, "max_tasks": 1, "time_window": [opens, opens + 500]});
    let jobs = json!([{"id": 1, "location_index": 1}, {"id": 2, "location_index": 1}]);
    let run = plan(json!([shift(0), shift(600)]), jobs, json!([]));
    assert_eq!(timetable(run.says(&["\"4-2\""])), "visit 100, visit 700");
    assert_eq!([0, 1].map(|at| run.json()["routes"][at]["agent"].clone()), ["4", "4-2"]);
}

#[test]
fn amount_counts_only_without_delivery_and_pickup() {
    let jobs = json!([
        {"location_index": 1, "amount": [9], "delivery": [1]},
        {"location_index": 1, "amount": [9], "pickup": [1]},
        {"location_index": 1, "amount": [9]},
    ]);
    assert_eq!(lone(json!({"capacity": [3]}), jobs).visited(), ["1", "2"]);
}

#[test]
fn skills_and_amounts_may_be_many() {
    let (skills, ones): (Value, _) = ((0..500).collect(), vec![1; 40]);
    let job = json!({"location_index": 1, "skills": [499], "delivery": ones});
    assert_eq!(
        lone(json!({"skills": skills, "capacity": ones}), json!([job, job])).visited().len(),
        1
    );
}

#[test]
fn a_shift_from_zero_to_a_date_has_time_for_everything() {
    let job = json!({"location_index": 1, "service": 80_000});
    let run = lone(json!({"time_window": [0, 1_800_000_000]}), json!([job, job, job, job]));
    assert_eq!(run.visited().len(), 4);
    let early = json!([{"location_index": 1, "time_windows": [[400, 500]]}]);
    assert_eq!(timetable(&lone(json!({"time_window": [0, i32::MAX]}), early)), "visit 400");
}
