//! Events in and plans out.

use serde_json::{Value, json};

use crate::common::{Daemon, tasks_of};
use crate::http::Http;
use crate::{agent, must_succeed, python, task};

const EVENTS: &str = "/v1/fleets/f/events";

fn statuses(receipts: &Value) -> Vec<&str> {
    receipts.as_array().unwrap().iter().map(|receipt| receipt["status"].as_str().unwrap()).collect()
}

#[test]
fn events_take_the_same_path_as_on_mqtt() {
    let mut daemon = Daemon::embedded().start();
    let (http, mqtt) = (Http::to(&daemon), daemon.client());
    let cancel = json!({"type": "task.cancel", "task": "t2", "event_id": "once"});
    http.accept("f", [agent("a", 0.0), task("t1", 3.0), task("t2", 4.0), cancel.clone()]);
    mqtt.wait_for_tasks("f", ["t1"]);
    assert_eq!(mqtt.tell("f", [cancel])[0]["status"], "duplicate");

    http.accept("f", [task("t3", 5.0)]);
    daemon.restart();
    let plan = http.get("/v1/fleets/f/plan").json();
    assert_eq!(tasks_of(&plan["routes"][0]), ["t1", "t3"]);
    assert_eq!(plan["distance"], 5.0);
    assert_eq!(tasks_of(&http.get("/v1/fleets/f/agents/a/route").json()), ["t1", "t3"]);
}

#[test]
fn a_bad_event_gets_422_and_does_not_sink_the_others() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    let mut misspelt = task("t2", 1.0);
    misspelt["task"]["priorty"] = 5.into();
    let response = http.post(EVENTS, json!([task("t1", 1.0), misspelt, task("t1", 1.0)]));
    assert_eq!(response.status, 422);
    let receipts = response.json();
    assert_eq!(statuses(&receipts), ["accepted", "rejected", "duplicate"]);
    assert!(receipts[1]["error"].as_str().unwrap().contains("priority"));
    for broken in ["{", "", "7"] {
        let response = http.post(EVENTS, broken);
        assert_eq!((response.status, statuses(&response.json())), (422, vec!["rejected"]));
    }
    assert_eq!(http.post(EVENTS, "[]").json(), json!([]));
}

#[test]
fn every_refusal_is_json_that_names_its_cause() {
    let daemon = Daemon::embedded().args(["--fleets", "f,g"]).start();
    let http = Http::to(&daemon);
    http.accept("f", [agent("a", 0.0)]);
    for (response, status, cause) in [
        (http.get("/v1/fleets/g/plan"), 404, "no such fleet"),
        (http.get("/v1/fleets/g/stream"), 404, "no such fleet"),
        (http.post("/v1/fleets/other/events", task("t", 0.0)), 404, "does not serve"),
        (http.post("/v1/fleets/a%2Fb/events", task("t", 0.0)), 400, "'/'"),
        (http.get("/v1/fleets/%FF/plan"), 400, "UTF-8"),
        (http.get("/v1/fleets/f/plan?format=kml"), 400, "geojson"),
        (http.get("/v1/fleets/f/plan?fromat=geojson"), 400, "fromat"),
        (http.get("/v1/fleets/f/explain?task=nope"), 404, "nope"),
        (http.get("/v1/fleets/f/agents/b/route"), 404, "agent"),
        (http.post("/v1/fleets/f/places?name=a.csv", "colour,size\nred,big\n"), 400, "a.csv"),
        (http.post("/v1/fleets/f/places?shet=1", "x,y\n1,2\n"), 400, "shet"),
        (http.get(EVENTS), 405, "method"),
        (http.get("/v2"), 404, "openapi.json"),
        (http.post(EVENTS, " ".repeat((16 << 20) + 1)), 413, "16777216"),
    ] {
        let (answered, error) = (response.status, response.json()["error"].to_string());
        assert!(answered == status && error.contains(cause), "{answered} {error}, for {cause}");
    }
}

#[test]
fn a_file_of_places_becomes_tasks_and_the_plan_becomes_a_map() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    let team = json!({"id": "a", "location": {"lat": 37.5, "lon": 36.9}});
    http.accept("f", [json!({"type": "agent.add", "agent": team})]);
    let import = || {
        http.post(
            "/v1/fleets/f/places?name=s.csv",
            "id,lat,lon\nschool,37.6,36.9\n../x,37.7,36.9\n",
        )
    };
    assert_eq!(statuses(&import().json()["receipts"]), ["accepted"; 2]);
    assert_eq!(statuses(&import().json()["receipts"]), ["duplicate"; 2]);
    assert_eq!(http.get("/v1/fleets/f/explain?task=..%2Fx").json()["agent"], "a");

    let response = http.get("/v1/fleets/f/plan?format=geojson");
    assert!(response.head.contains("application/geo+json"));
    let map = response.json();
    let mut shapes = map["features"].as_array().unwrap().iter().map(|feature| &feature["geometry"]);
    let line = shapes.find(|shape| shape["type"] == "LineString").unwrap();
    assert_eq!(line["coordinates"], json!([[36.9, 37.5], [36.9, 37.6], [36.9, 37.7]]));
}

#[test]
fn every_route_answers_as_the_openapi_description_says() {
    let daemon = crate::in_town().args(["--https", "127.0.0.1:0"]).start();
    must_succeed(python("tests/web/openapi.py").arg(daemon.http_url()));
}
