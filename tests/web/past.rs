//! The feed and the closed tasks.

use serde_json::{Value, json};

use crate::common::Daemon;
use crate::http::Http;
use crate::{agent, task};

#[test]
fn the_past_outlasts_a_restart_and_a_large_import_hides_none_of_it() {
    let mut daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    let mut fall = task("7", 1.0);
    fall["task"]["name"] = "Fall".into();
    http.accept("f", [agent("a", 0.0), fall]);
    let done = json!({"type": "task.done", "task": 7, "note": "all well"});
    assert_eq!(http.post("/v1/fleets/f/agents/a/events", done).status, 200);
    http.accept("f", [json!({"type": "agent.update", "agent": {"id": "a", "off_duty": true}})]);
    http.accept("other", [task("elsewhere", 1.0)]);
    let ids = || (0..600).map(|number| format!("t{number}"));
    http.accept("f", ids().map(|id| task(&id, 2.0)));
    http.accept("f", ids().map(|id| json!({"type": "task.cancel", "task": id})));
    assert_eq!(
        http.post("/v1/fleets/f/events", json!({"type": "task.cancel", "task": "no"})).status,
        422
    );
    daemon.restart();

    let feed = http.get("/v1/fleets/f/feed").json();
    let entries = feed["entries"].as_array().unwrap();
    let told: Vec<_> = entries
        .iter()
        .map(|it| format!("{} {}", it["count"], it["kind"].as_str().unwrap()))
        .collect();
    assert_eq!(
        told.join(", "),
        "600 task.cancel, 600 task.add, 1 agent.update, 1 task.done, 1 assigned, 1 task.add, 1 agent.add"
    );
    assert_eq!(entries[2]["off_duty"], true);
    assert_eq!([&entries[3]["agent"], &entries[3]["detail"]], ["a", "all well"]);
    assert_eq!(feed["task_names"], json!({"7": "Fall"}));

    let closed =
        || serde_json::from_value::<Vec<Value>>(http.get("/v1/fleets/f/closed").json()).unwrap();
    let list = closed();
    assert_eq!((list.len(), &list[0]["task"]), (501, &json!("t599")));
    assert_eq!(
        ["name", "status", "agent", "note"].map(|it| &list[500][it]),
        ["Fall", "done", "a", "all well"]
    );
    http.accept("f", [json!({"type": "task.reopen", "task": 7})]);
    assert!(closed().iter().all(|it| it["status"] == "cancelled"));
}

#[test]
fn the_feed_says_who_sent_an_event_and_why_a_task_moved() {
    let secret = "a-secret-of-the-night-desk";
    let token = r#"web.tokens = [{role = "dispatcher", name = "night desk", env = "DESK"}]"#;
    let daemon = Daemon::embedded().config(token).env("DESK", secret).start();
    let http = Http::to(&daemon).bearing(secret);
    http.accept("f", [agent("near", 0.0), agent("far", 900.0), task("t", 1.0)]);
    http.accept("f", [json!({"type": "agent.update", "agent": {"id": "near", "off_duty": true}})]);
    let feed = http.get("/v1/fleets/f/feed").json();
    let (moved, update) = (&feed["entries"][0], &feed["entries"][1]);
    assert_eq!(["kind", "previous", "agent"].map(|it| &moved[it]), ["moved", "near", "far"]);
    assert!(moved["detail"].as_str().unwrap().contains("off duty"), "{moved}");
    assert_eq!(update["sent_by"], "night desk");
}
