//! VROOM's JSON input.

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
    let run = plan(
        json!([{"id": 1, "start_index": 0, "steps": [], "breaks": [{"id": 1, "max_load": [0]}]}, {"id": 2, "start_index": 0, "profile": "bike"}]),
        json!([{"id": 5, "location_index": 1, "setup": 9, "time_windows": [[0, 10], [500, 900]], "service_per_type": {}}]),
        json!([]),
    );
    run.says(&[
        "\"steps\", in vehicle \"1\"",
        "\"max_load\"",
        "profile",
        "setup",
        "several time_windows",
        "\"service_per_type\", in job \"5\"",
    ]);
    assert_eq!(run.stop("5")["eta"], "1970-01-01T00:08:20Z");
}
