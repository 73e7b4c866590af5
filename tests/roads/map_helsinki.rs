//! The daemon on the middle of Helsinki, which `scripts/test` fetches. Map data © OpenStreetMap contributors.

use serde_json::{Value, json};

use crate::common::{Daemon, wait_until};

const MAP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/map/helsinki.osm.pbf");
const RADIUS: f64 = 60.0;

fn metres(a: &Value, b: &Value) -> f64 {
    let apart = |angle: &str| (a[angle].as_f64().unwrap() - b[angle].as_f64().unwrap()) * 111_195.0;
    apart("lat").hypot(apart("lon") * 60.17_f64.to_radians().cos())
}

#[test]
fn routes_go_round_a_closed_crossing_and_every_call_is_served_once_it_opens() {
    let daemon = Daemon::embedded().args(["--map", MAP]).start();
    let client = daemon.client();
    let place = |number: u32| {
        let (row, column) = (f64::from(number / 5), f64::from(number % 5));
        json!({"lat": 60.166 + 0.002 * row, "lon": 24.939 + 0.003 * column})
    };
    let van =
        json!({"type": "agent.add", "agent": {"id": "van", "location": place(0), "end": "start"}});
    let calls =
        (1..25).map(|id| json!({"type": "task.add", "task": {"id": id, "location": place(id)}}));
    client.accept("f", [van].into_iter().chain(calls));
    client.wait_for_tasks("f", 1..25);
    let stops = || client.routes("f")["van"]["stops"].as_array().unwrap().clone();
    let corners =
        || stops().into_iter().flat_map(|it| it["geometry"].as_array().cloned()).flatten();
    assert!(stops().iter().filter(|stop| stop["street"].is_string()).count() > 12);

    let crossing = corners().min_by_key(|corner| metres(corner, &place(12)) as u32).unwrap();
    let closure = json!({"id": "crossing", "location": crossing, "radius": RADIUS});
    client.accept("f", [json!({"type": "road.close", "closure": closure})]);
    wait_until("the route keeps out", || corners().all(|at| metres(&at, &crossing) > RADIUS - 1.0));
    let left_out = daemon.sql("SELECT detail FROM v_tasks WHERE status = 'unassigned'");
    assert!((1..6).contains(&left_out.len()), "{left_out:?}");
    assert!(left_out.iter().all(|detail| detail.contains("\"crossing\"")), "{left_out:?}");

    client.accept("f", [json!({"type": "road.open", "closure": "crossing"})]);
    client.wait_for_tasks("f", 1..25);
}
