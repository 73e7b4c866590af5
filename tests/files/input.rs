//! Mistakes that are often made in input, each in every place where it can be made.

use serde_json::{Value, json};

use crate::desk::{Desk, Run, solve};

const NOW: u64 = 1_900_000_000;
const TIMES: [&str; 9] = [
    "/tasks/0/not_before",
    "/tasks/0/not_after",
    "/tasks/0/deadline",
    "/tasks/0/dropoff/not_before",
    "/tasks/0/dropoff/not_after",
    "/agents/0/shift_start",
    "/agents/0/shift_end",
    "/agents/0/breaks/0/not_before",
    "/agents/0/breaks/0/not_after",
];
const LOCATIONS: [&str; 5] = [
    "/tasks/0/location",
    "/tasks/0/dropoff/location",
    "/agents/0/location",
    "/agents/0/end",
    "/agents/0/reload_at/0",
];

/// Plans a sound problem near `lat`, `lon` with one value put in.
fn solve_with([lat, lon]: [f64; 2], pointer: &str, value: Value) -> Run {
    let near = |step: u8| json!({"lat": lat + f64::from(step) / 100.0, "lon": lon});
    let mut problem = json!({
        "agents": [{"id": "van", "location": near(0), "reload_at": [near(1)], "breaks": [{"duration": 60}]}],
        "tasks": (2..9).map(|step| json!({"id": format!("t{step}"), "location": near(step)})).collect::<Value>(),
        "settings": {"now": NOW},
    });
    problem["tasks"][0]["dropoff"] = json!({"location": near(9)});
    problem["tasks"][1]["photo"] = json!({"cost": 1});
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    match problem.pointer_mut(parent).unwrap() {
        Value::Array(items) => items[0] = value,
        object => object[key] = value,
    }
    solve("p.json", problem.to_string(), "")
}

const ATHENS: [f64; 2] = [37.9, 23.7];

#[test]
fn a_misspelt_field_is_refused_with_the_nearest_name() {
    for (pointer, nearest) in [
        ("/setings", "settings"),
        ("/settings/objectiv", "objective"),
        ("/tasks/0/priorty", "priority"),
        ("/tasks/0/notAfter", "not_after"),
        ("/tasks/0/location/lng", "lon"),
        ("/tasks/0/dropoff/servce", "service"),
        ("/tasks/1/photo/raduis", "radius"),
        ("/agents/0/capcity", "capacity"),
        ("/agents/0/breaks/0/Duration", "duration"),
    ] {
        let misspelt = pointer.rsplit('/').next().unwrap();
        solve_with(ATHENS, pointer, json!(1))
            .is_refused(&[&format!("{misspelt:?}"), &format!("nearest known name is {nearest:?}")]);
    }
}

#[test]
fn a_misspelt_column_is_named_with_the_flag_that_takes_it() {
    let run = solve("p.csv", "id,x,y,priorty\na,0,0,9\n", "");
    assert_eq!(
        run.says(&["--column priority=\"priorty\""]).stop("a")["meta"],
        json!({"priorty": "9"})
    );
}

#[test]
fn swapped_angles_out_of_range_are_refused() {
    for pointer in LOCATIONS {
        solve_with([35.6, 139.7], pointer, json!({"lat": 139.7, "lon": 35.6}))
            .is_refused(&["swapped"]);
    }
    solve("p.csv", "lat,lon\n139.7,35.6\n", "").is_refused(&["row 2", "swapped"]);
    solve("p.geojson", r#"{"type": "Point", "coordinates": [35.6, 139.7]}"#, "")
        .is_refused(&["swapped"]);
    solve("p.gpx", r#"<gpx><wpt lat="139.7" lon="35.6"/></gpx>"#, "").is_refused(&["swapped"]);
}

#[test]
fn a_place_far_from_all_others_gets_a_warning_that_names_it() {
    for pointer in LOCATIONS {
        let owner = if pointer.starts_with("/tasks") {
            "warning: task \"t2\""
        } else {
            "warning: agent \"van\""
        };
        for (place, cause) in [
            (json!({"lat": 23.7, "lon": 37.9}), "swapped"),
            (json!({"lat": 0, "lon": 0}), "no fix"),
        ] {
            assert_eq!(solve_with(ATHENS, pointer, place).says(&[owner, cause]).visited().len(), 7);
        }
    }
    assert!(!solve_with(ATHENS, "/tasks/0/service", json!(5)).stderr.contains("warning"));
}

#[test]
fn milliseconds_are_refused_as_such() {
    for pointer in TIMES.into_iter().chain(["/settings/now"]) {
        solve_with(ATHENS, pointer, json!(NOW * 1000)).is_refused(&["milliseconds"]);
    }
    solve("p.csv", "x,y,deadline\n0,0,1900000000000\n", "").is_refused(&["row 2", "milliseconds"]);
}

#[test]
fn seconds_since_midnight_are_refused_beside_real_dates() {
    for pointer in TIMES {
        solve_with(ATHENS, pointer, json!(32_400)).is_refused(&["seconds since midnight"]);
    }
    let table = "x,y,not_before\n0,0,32400\n";
    solve("p.csv", table, "").is_refused(&["row 2", "seconds since midnight", "--now 0"]);
    assert_eq!(solve("p.csv", table, "--now 0").stop("1")["eta"], "1970-01-01T09:00:00Z");
}

#[test]
fn a_problem_keeps_its_matrices_beside_agents_from_another_file() {
    let table = |far: u8| json!({"distances": [[0, far], [far, 0]]});
    let mut problem = json!({"tasks": [{"id": 1, "location": {"index": 1}}], "matrices": {"car": table(5), "mule": table(9)}});
    let agents = json!([{"id": "a", "location": {"index": 0}, "profile": "mule"}]);
    let desk = Desk::with("p.json", problem.to_string()).and("a.json", agents.to_string());
    assert_eq!(desk.solve("p.json --agents a.json").json()["distance"], 9.0);
    problem["matrix"] = table(1);
    let desk = desk.and("p.json", problem.to_string());
    desk.solve("p.json --agents a.json").is_refused(&["one or the other"]);
}

#[test]
fn an_offset_needs_no_colon() {
    let problem = r#"{"agents": [{"id": "a", "location": {"x": 0, "y": 0}}], "settings": {"now": "2030-05-02T06:00:00Z"},
        "tasks": [{"id": "t", "location": {"x": 0, "y": 0}, "not_before": "2030-05-02T12:00:00.000+0230"}]}"#;
    assert_eq!(solve("p.json", problem, "").stop("t")["eta"], "2030-05-02T09:30:00Z");
}

#[test]
fn a_no_break_space_in_the_settings_is_named() {
    let desk = Desk::with("rallyd.toml", "threads = 1\ninstance\u{a0}= \"north\"\n");
    desk.run("run --config rallyd.toml").is_refused(&["line 2", "no-break space"]);
}
