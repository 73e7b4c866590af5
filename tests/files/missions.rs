//! Missions, flown by a small autopilot and compared with their plans.

use serde_json::{Value, json};

use crate::desk::{Desk, list};

const METRES_PER_DEGREE: f64 = 111_195.08;

/// East and north in metres. The tests fly near 0° N, 0° E, where the globe is as good as flat.
type Xy = [f64; 2];

fn at(x: f64, y: f64) -> Value {
    json!({"lat": y / METRES_PER_DEGREE, "lon": x / METRES_PER_DEGREE})
}

fn xy(lon: &Value, lat: &Value) -> Xy {
    [lon, lat].map(|angle| angle.as_f64().unwrap() * METRES_PER_DEGREE)
}

fn apart(a: Xy, b: Xy) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn seconds(time: &Value) -> f64 {
    chrono::DateTime::parse_from_rfc3339(time.as_str().unwrap()).unwrap().timestamp() as f64
}

struct Leg {
    to: Xy,
    length: f64,
    arrives: f64,
    leaves: f64,
    /// Metres between images; 0 with the camera off.
    spacing: f64,
    lands: bool,
}

/// Flies as PX4 does, but climbs and turns in no time, as the plan does.
fn fly(mission: &Value, mut clock: f64) -> Vec<Leg> {
    let home = &mission["mission"]["plannedHomePosition"];
    let (mut here, mut speed, mut spacing) = (xy(&home[1], &home[0]), 5.0, 0.0);
    let (mut legs, mut is_airborne) = (Vec::<Leg>::new(), false);
    for item in list(&mission["mission"]["items"]) {
        let (command, params) = (item["command"].as_u64().unwrap(), &item["params"]);
        let number = |at: usize| params[at].as_f64().unwrap();
        assert_eq!(is_airborne, ![22, 93].contains(&command), "{item}");
        match command {
            22 => {
                assert!(apart(here, xy(&params[5], &params[4])) < 1.0);
                (is_airborne, speed) = (true, 5.0);
            }
            93 => {
                clock += number(0);
                legs.last_mut().into_iter().for_each(|leg| leg.leaves = clock);
            }
            178 => speed = number(1),
            206 => spacing = number(0),
            16 | 21 => {
                let (to, lands) = (xy(&params[5], &params[4]), command == 21);
                let length = apart(here, to);
                let arrives = clock + length / speed;
                (here, clock, is_airborne) = (to, arrives + number(0), !lands);
                legs.push(Leg { to, length, arrives, leaves: clock, spacing, lands });
            }
            20 => is_airborne = false,
            _ => panic!("{item}"),
        }
    }
    assert!(!is_airborne && spacing == 0.0);
    legs
}

/// Plans the first agent's route, flies it, and checks that it is at each stop at that stop's eta.
fn flown(desk: &Desk, flags: &str) -> (Vec<Value>, Vec<Leg>) {
    let stops = desk.solve(flags).stops();
    let legs = fly(&desk.solve(&format!("{flags} --format plan")).json(), 0.0);
    for stop in &stops {
        let (eta, place) =
            (seconds(&stop["eta"]), xy(&stop["location"]["lon"], &stop["location"]["lat"]));
        let waits = stop["wait"].as_f64().unwrap_or_default();
        let is_there = |leg: &Leg| {
            apart(leg.to, place) < 1.0
                && (leg.arrives + waits - eta).abs() < 2.0
                && leg.leaves > eta - 2.0
        };
        assert!(legs.iter().any(is_there), "{stop}");
    }
    (stops, legs)
}

fn problem(agent: Value, tasks: Value) -> Desk {
    let problem = json!({"agents": [agent], "tasks": tasks, "settings": {"now": 0}});
    Desk::with("p.json", problem.to_string())
}

#[test]
fn waits_breaks_and_services_keep_the_timetable() {
    let pause = json!({"duration": 120, "not_before": 200, "not_after": 400});
    let desk = problem(
        json!({"id": "d", "location": at(0.0, 0.0), "end": "start", "breaks": [pause]}),
        json!([
            {"id": "a", "location": at(500.0, 0.0), "not_after": 100, "service": 40},
            {"id": "b", "location": at(1000.0, 300.0), "not_before": 900, "setup": 15},
        ]),
    );
    let (stops, legs) = flown(&desk, "p.json");
    assert_eq!((stops.len(), legs.len()), (4, 4));
}

#[test]
fn a_matrix_sets_each_legs_speed() {
    let place = |index, x| json!({"index": index, "lat": 0, "lon": at(x, 0.0)["lon"]});
    let problem = json!({
        "agents": [{"id": "d", "location": place(0, 0.0), "end": "start"}],
        "tasks": [{"id": "a", "location": place(1, 600.0)}],
        "matrix": {"distances": [[0, 600], [600, 0]], "durations": [[0, 30], [200, 0]]},
        "settings": {"now": 0},
    });
    assert_eq!(flown(&Desk::with("p.json", problem.to_string()), "p.json").1.len(), 2);
}

fn survey() -> Desk {
    let field = [[100.0, 100.0], [900.0, 100.0], [900.0, 500.0], [100.0, 500.0]];
    problem(
        json!({"id": "d", "location": at(0.0, 0.0), "end": "start", "speed": 12, "passing_radius": 50,
               "max_distance": 3500, "recharge": true, "reload_at": [at(0.0, 0.0)], "reload_service": 300}),
        json!([{"id": "field", "kind": "cover", "overlap": 0.25, "shape": {"area": field.map(|[x, y]| at(x, y))}}]),
    )
}

#[test]
fn a_survey_photographs_its_lanes_and_lands_for_each_battery() {
    let desk = survey();
    let (stops, legs) = flown(&desk, "p.json");
    assert_eq!(stops.len(), legs.len());
    for (stop, leg) in stops.iter().zip(&legs).filter(|(_, leg)| leg.length > 1.0) {
        assert_eq!(leg.spacing, if stop["sweeps"] == true { 75.0 } else { 0.0 }, "{stop}");
        assert_eq!(leg.lands, stop["action"] != "visit");
    }
    let imaged: f64 = legs.iter().filter(|leg| leg.spacing > 0.0).map(|leg| leg.length).sum();
    assert!(imaged * 100.0 >= 800.0 * 400.0, "{imaged}");
    let flights: Vec<_> = legs.split_inclusive(|leg| leg.lands).collect();
    assert!(flights.len() > 1);
    assert!(flights.iter().all(|legs| legs.iter().map(|leg| leg.length).sum::<f64>() < 3501.0));
    assert!((flights[1][0].arrives - flights[0].last().unwrap().arrives) > 300.0);

    let closer = flown(&desk, "p.json --photo-spacing 20").1;
    assert!(closer.iter().zip(&legs).all(|(a, b)| a.spacing == b.spacing.min(20.0)));
}

#[test]
fn a_mission_for_each_battery_flies_the_same_legs_at_the_same_times() {
    let desk = survey();
    desk.solve("p.json --format plan").says(&["--per-battery"]);
    desk.solve("p.json --per-battery --out p.csv").is_refused(&["for missions"]);
    let run = desk.solve("p.json --per-battery --out day.plan");
    let mut legs = Vec::new();
    for line in run.stderr.lines().filter_map(|line| line.strip_prefix("wrote ")) {
        let (name, start) = line.split_once(", to start at ").unwrap();
        let flight = fly(&serde_json::from_str(&desk.text(name)).unwrap(), seconds(&json!(start)));
        assert_eq!(flight.iter().filter(|leg| leg.lands).count(), 1);
        legs.extend(flight);
    }
    let whole = flown(&desk, "p.json").1;
    assert!(desk.path("day-d-2.plan").exists() && legs.len() == whole.len());
    assert!(
        legs.iter().zip(whole).all(|(a, b)| a.to == b.to && (a.arrives - b.arrives).abs() < 1.5)
    );
}
