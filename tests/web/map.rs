//! The map over HTTP: search, tiles, and closures and streets in the stream.

use serde_json::json;

use crate::common::Daemon;
use crate::http::Http;
use crate::in_town;
use crate::town::at;

/// The middle of Riverton.
const TILE: &str = "/v1/map/14/9557/8146";

#[test]
fn a_place_is_found_and_a_bad_request_is_told_why() {
    let daemon = in_town().start();
    let http = Http::to(&daemon);
    let location = json!({"lat": 1.0021, "lon": 30.001});
    assert_eq!(
        http.get("/v1/places?q=12+baker").json(),
        json!([{"name": "Baker Street 12", "location": location, "near": "Riverton"}])
    );
    assert_eq!(http.get("/v1/places?q=T%C3%96%C3%96L%C3%96").json()[0]["name"], "Töölöntie");
    for nothing in ["", "%20-", "atlantis", "%FF%00"] {
        assert_eq!(http.get(&format!("/v1/places?q={nothing}")).json(), json!([]));
    }
    for (path, cause) in [
        ("/v1/places".into(), "missing field `q`"),
        (format!("/v1/places?q={}", "a".repeat(201)), "at most 200 characters"),
        ("/v1/map/19/0/0".into(), "at most 18"),
        ("/v1/map/3/8/0".into(), "below 2^z"),
        ("/v1/map/3/-1/0".into(), "-1"),
    ] {
        let response = http.get(&path);
        let (status, error) = (response.status, response.text());
        assert!(status == 400 && error.contains(cause), "{path}: {status} {error}");
    }
}

#[test]
fn without_a_map_the_answer_says_how_to_get_one() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    assert!(http.get("/v1/session").json().get("map").is_none());
    for path in ["/v1/places?q=baker", TILE] {
        let response = http.get(path);
        assert_eq!(response.status, 404);
        assert!(response.text().contains("--map"));
    }
}

#[test]
fn only_a_tile_of_the_present_map_may_be_cached() {
    let daemon = in_town().start();
    let http = Http::to(&daemon);
    let map = &http.get("/v1/session").json()["map"];
    let tile = http.get(&format!("{TILE}?edition={}", map["edition"].as_str().unwrap()));
    assert!(tile.head.contains("cache-control: private, max-age="), "{}", tile.head);
    assert!(tile.json()["shapes"]["street"].is_array());
    for path in [TILE, &format!("{TILE}?edition=older"), "/v1/places?q=baker"] {
        assert!(http.get(path).head.contains("cache-control: no-store"), "{path}");
    }
}

#[test]
fn the_map_needs_a_token_that_reads_more_than_one_route() {
    let (reader, driver) = ("reader-0123456789", "driver-0123456789");
    let config = r#"web.tokens = [
        {role = "read-only", env = "READER", fleet = "f"},
        {role = "agent", env = "DRIVER", fleet = "f", agent = "a"},
    ]"#;
    let daemon = in_town().config(config).env("READER", reader).env("DRIVER", driver).start();
    let http = Http::to(&daemon);
    for path in ["/v1/places?q=baker", TILE] {
        let callers = [http.clone(), http.bearing(driver), http.bearing(reader)];
        assert_eq!(callers.map(|caller| caller.get(path).status), [401, 403, 200]);
    }
}

#[test]
fn the_stream_has_closures_and_the_street_of_each_task() {
    let daemon = in_town().start();
    let http = Http::to(&daemon);
    let closure = json!({"id": "c", "location": at(3.5, 0.0), "radius": 30.0});
    let task = json!({"type": "task.add", "task": {"id": "t", "location": at(0.5, 1.0)}});
    http.accept("f", [task, json!({"type": "road.close", "closure": closure})]);
    let mut stream = http.get("/v1/fleets/f/stream");
    let (_, snapshot) = stream.next_event().unwrap();
    assert_eq!(snapshot["closures"]["set"], json!([closure]));
    assert_eq!(snapshot["streets"]["set"], json!([{"task": "t", "street": "Baker Street"}]));

    let moved = json!({"type": "task.update", "task": {"id": "t", "location": at(0.0, 2.5)}});
    http.accept("f", [moved, json!({"type": "road.open", "closure": "c"})]);
    let mut changes = std::iter::from_fn(|| stream.next_event()).map(|event| event.1).take(30);
    let change = changes.find(|change| change["closures"]["removed"] == json!(["c"])).unwrap();
    assert_eq!(change["streets"]["set"], json!([{"task": "t", "street": "Ash Avenue"}]));
}
