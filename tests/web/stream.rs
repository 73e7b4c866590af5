//! The stream of changes.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::common::{Daemon, wait_until};
use crate::http::{Http, Response};
use crate::{agent, task};

const STREAM: &str = "/v1/fleets/f/stream";

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// Reads on until an update passes the test.
fn first_where(stream: &mut Response, holds: impl Fn(&Value) -> bool) -> Value {
    let mut updates = std::iter::from_fn(|| stream.next_event()).map(|(_, update)| update);
    updates.by_ref().take(40).find(holds).expect("such an update comes")
}

#[test]
fn one_new_task_costs_one_task_and_one_stop() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    let tasks = (1..=60).map(|n| task(&format!("t{n}"), f64::from(n) * 10.0));
    http.accept("f", tasks.chain([agent("a", 0.0)]));
    wait_until("the route is straight", || {
        http.get("/v1/fleets/f/plan").json()["distance"] == 600.0
    });
    let mut stream = http.get(STREAM);
    let (name, snapshot) = stream.next_event().unwrap();
    assert_eq!((&*name, list(&snapshot["tasks"]["set"]).len()), ("snapshot", 60));

    let mut slow = task("new", 305.0);
    slow["task"]["service"] = 900.into();
    slow["task"]["priority"] = 0.into();
    http.accept("f", [json!({"type": "fleet.configure", "settings": {"objective": "cost"}}), slow]);
    let update = first_where(&mut stream, |update| !list(&update["tasks"]["set"]).is_empty());
    assert_eq!(list(&update["tasks"]["set"]).len(), 1);
    let route = &update["routes"]["set"][0];
    assert_eq!((&route["keep_first"], &route["keep_last"]), (&json!(30), &json!(30)));
    assert_eq!((list(&route["stops"]).len(), list(&route["etas"]).len()), (1, 61));

    // A quiet fleet still sends its heartbeat.
    first_where(&mut stream, |update| {
        ["tasks", "routes"].iter().all(|part| list(&update[part]["set"]).is_empty())
    });
}

#[test]
fn proof_travels_part_by_part_and_an_agent_sees_only_its_own_shapes() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    let street = |id: &str, agent: &str| {
        let shape = json!({"line": [{"x": 0, "y": 0}, {"x": 100, "y": 0}]});
        let task = json!({"id": id, "kind": "cover", "shape": shape, "agent": agent});
        json!({"type": "task.add", "task": task})
    };
    let streets = [street("own", "a"), street("other", "b")];
    http.accept(
        "f",
        [agent("a", 0.0), agent("b", 0.0), task("call", 500.0)].into_iter().chain(streets),
    );
    let (_, own) = http.get("/v1/fleets/f/agents/a/stream").next_event().unwrap();
    assert_eq!(list(&own["tasks"]["set"]).iter().map(|it| &it["id"]).collect::<Vec<_>>(), ["own"]);

    let mut stream = http.get(STREAM);
    assert_eq!(stream.next_event().unwrap().1["proofs"]["set"], json!([]));
    let position =
        |x| json!({"type": "agent.position", "agent": "a", "location": {"x": x, "y": 0}});
    http.accept("f", [json!({"type": "agent.update", "agent": {"id": "a", "speed": 100}})]);
    http.accept("f", [position(0), position(25)]);
    let update = first_where(&mut stream, |update| !list(&update["proofs"]["set"]).is_empty());
    let [proof] = list(&update["proofs"]["set"]) else { panic!("{update}") };
    assert!((0.2..0.3).contains(&proof["share"].as_f64().unwrap()), "{proof}");
    let patch = &proof["changed"][0]["reached"][0];
    assert_eq!((&patch["by_track"], &patch["by_report"]), (&json!(1), &json!(0)));
    assert!(list(&update["tasks"]["set"]).is_empty());
}

#[test]
fn a_reader_that_stalls_holds_up_nothing_and_catches_up() {
    let mut daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    // The snapshot is larger than a socket's buffers, so the daemon cannot finish writing it.
    let bulky = (0..200).map(|n| {
        let mut event = task(&format!("bulky{n}"), 1.0);
        event["task"]["skills"] = json!(["none has this"]);
        event["task"]["meta"] = "x".repeat(50_000).into();
        event
    });
    http.accept("f", bulky.chain([agent("a", 0.0), agent("b", 50.0), agent("c", 99.0)]));
    let (mut stream, _never_read) = (http.get(STREAM), http.get(STREAM));
    let mut routes = BTreeMap::<String, Vec<Value>>::new();
    let mut random = fastrand::Rng::with_seed(8);
    for round in 0..3 {
        for n in 0..10 {
            http.accept("f", [task(&format!("t{round}-{n}"), random.f64() * 100.0)]);
        }
        let leaving = json!({"type": "agent.remove", "agent": "b"});
        let cancel = json!({"type": "task.cancel", "task": format!("t{round}-3")});
        http.accept("f", [cancel].into_iter().chain((round == 1).then_some(leaving)));
        wait_until("the reader's routes are the daemon's", || {
            splice(&mut routes, &stream.next_event().unwrap().1["routes"]);
            ["a", "b", "c"].iter().all(|agent| {
                let route = http.get(&format!("/v1/fleets/f/agents/{agent}/route")).json();
                routes.get(*agent) == route.get("stops").map(stop_ids).as_ref()
            })
        });
    }
    assert_eq!(routes.values().flatten().count(), 27);
    assert!(daemon.terminate().success());
}

fn stop_ids(stops: &Value) -> Vec<Value> {
    list(stops).iter().map(|stop| stop["id"].clone()).collect()
}

fn splice(routes: &mut BTreeMap<String, Vec<Value>>, changes: &Value) {
    routes.retain(|agent, _| !list(&changes["removed"]).contains(&json!(agent)));
    for change in list(&changes["set"]) {
        let stops = routes.entry(change["agent"].as_str().unwrap().into()).or_default();
        let [first, last] =
            ["keep_first", "keep_last"].map(|end| change[end].as_u64().unwrap() as usize);
        stops.splice(first..stops.len() - last, stop_ids(&change["stops"]));
    }
}

#[test]
fn streams_are_limited_and_leave_room_for_events() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    http.accept("f", [agent("a", 0.0)]);
    let open: Vec<_> = (0..384).map(|_| http.get(STREAM)).collect();
    assert!(open.iter().all(|stream| stream.status == 200));
    assert_eq!(http.get(STREAM).status, 503);
    http.accept("f", [task("t", 1.0)]);
    drop(open);
    wait_until("a closed stream frees its place", || http.get(STREAM).status == 200);
}
