//! Starts, finishes, failures, lost contact and breakdowns.

use super::rig::*;
use crate::fleet::Status;

fn two_agents_and(tasks: impl IntoIterator<Item = Value>) -> Rig {
    Rig::with([agent("a", 0, 0), agent("b", 1000, 0)].into_iter().chain(tasks))
}

fn ride() -> Value {
    task_with("ride", 10, 0, json!({"pickup": 1, "dropoff": {"location": at(10, 300)}}))
}

#[test]
fn a_started_task_stays_with_its_driver_until_done() {
    let mut rig = Rig::with([agent("a", 0, 0), task_with("t", 100, 0, json!({"service": 50}))]);
    rig.accept(json!([report("a", "start", "t"), position("a", 0, 0), agent("near", 100, 0)]));
    rig.accept(task_with("urgent", 0, 0, json!({"priority": 100, "agent": "a"})));
    rig.search(2);
    assert_eq!(rig.tasks("a"), ["t", "urgent"]);
    assert!(rig.route("a").route.stops[0].started);
    rig.reject(report("near", "start", "t"), r#"started by agent "a""#);
    rig.reject(report("near", "done", "t"), r#"started by agent "a""#);
    assert_eq!(rig.send(report("a", "start", "t")).status, Status::Duplicate);
    rig.accept(report("a", "done", "t"));
    assert_eq!(rig.fate("t"), "done|a");
    assert_eq!(rig.send(report("a", "done", "t")).status, Status::Duplicate);
}

#[test]
fn service_counts_from_the_start_and_the_route_from_the_last_stop() {
    let mut rig = Rig::with([
        agent("a", 0, 0),
        task_with("t", 100, 0, json!({"service": 50})),
        task("u", 130, 0),
    ]);
    rig.wait(100.0);
    rig.accept(report("a", "start", "t"));
    rig.wait(20.0);
    rig.restart();
    assert_eq!(rig.route("a").route.stops[1].eta.unix(), START + 180.0);
    rig.accept(stop_done("a", "visit:t"));
    assert_eq!(rig.route("a").route.stops[0].eta.unix(), START + 150.0);
    assert_eq!(rig.sql("SELECT stops, distance, driven FROM v_agents"), ["1|30.0|100.0"]);
}

#[test]
fn a_start_outweighs_the_plan_but_not_a_pin() {
    let mut rig =
        two_agents_and([task("t", 10, 0), task_with("own", 20, 0, json!({"agent": "a"}))]);
    rig.reject(report("b", "start", "own"), "pinned");
    rig.accept(report("b", "start", "t"));
    assert_eq!(rig.fate("t"), "started|b");
    assert_eq!(
        rig.sql("SELECT agent, previous FROM v_assignments WHERE cause = 'reported'"),
        ["b|a"]
    );
}

#[test]
fn a_failed_task_is_offered_to_the_others() {
    let mut rig = two_agents_and([task("t", 10, 0)]);
    rig.accept(json!([report("a", "start", "t"), report("a", "fail", "t")]));
    assert_eq!(rig.fate("t"), "assigned|b");
    rig.restart();
    rig.accept(report("b", "fail", "t"));
    assert_eq!(rig.fate("t"), "unassigned|failed");
    rig.accept(json!({"type": "task.update", "task": {"id": "t", "agent": "a"}}));
    assert_eq!(rig.fate("t"), "assigned|a");
}

#[test]
fn after_a_pickup_only_the_dropoff_remains() {
    let mut rig = two_agents_and([ride()]);
    assert_eq!(rig.stops("a"), ["visit:ride", "dropoff:ride"]);
    rig.accept(stop_done("a", "visit:ride"));
    rig.restart();
    assert_eq!((rig.stops("a"), rig.fate("ride")), (vec!["dropoff:ride"], "started|a".into()));
    rig.accept(stop_done("a", "dropoff:ride"));
    assert_eq!(
        (rig.fate("ride"), rig.sql("SELECT driven FROM v_agents WHERE agent = 'a'")),
        ("done|a".into(), vec!["310.0".into()])
    );
}

#[test]
fn a_breakdown_leaves_the_load_where_the_vehicle_stands() {
    for ending in [remove("a"), report("a", "fail", "ride")] {
        let mut rig = two_agents_and([ride()]);
        rig.accept(json!([report("a", "start", "ride"), position("a", 10, 120)]));
        rig.accept(ending);
        rig.restart();
        let places: Vec<_> =
            rig.route("b").route.stops.iter().map(|stop| json!(stop.location)).collect();
        assert_eq!(places, [at(10, 120), at(10, 300)]);
        assert_eq!(rig.send(ride()).status, Status::Duplicate);
    }
}

#[test]
fn a_breakdown_frees_a_started_task_from_its_pin_and_its_first_window() {
    let more = json!({"agent": "a", "not_after": START + 20.0, "dropoff": {"location": at(50, 0)}});
    let mut rig =
        two_agents_and([task_with("t", 10, 0, more), task_with("u", 60, 0, json!({"agent": "a"}))]);
    rig.accept(report("a", "start", "t"));
    rig.wait(30.0);
    rig.accept(remove("a"));
    assert_eq!((rig.fate("t"), rig.fate("u")), ("assigned|b".into(), "unassigned|pinned".into()));
    assert!(!rig.routes.contains_key("a"));
}

#[test]
fn after_the_grace_others_take_the_queue_and_a_late_report_counts() {
    let mut rig = two_agents_and([task("t", 10, 0), task("u", 20, 0), task("v", 30, 0)]);
    rig.accept(json!([report("a", "start", "t"), offline("a")]));
    rig.wait(100.0);
    rig.accept(offline("a"));
    rig.restart();
    rig.wait(19.0);
    assert_eq!(rig.tasks("a"), ["t", "u", "v"]);
    rig.wait(1.0);
    assert_eq!((rig.tasks("a"), rig.tasks("b")), (vec!["t"], vec!["v", "u"]));

    rig.accept(json!([
        report("b", "start", "v"),
        report("a", "done", "u"),
        report("a", "done", "v")
    ]));
    assert_eq!((rig.fate("u"), rig.fate("v")), ("done|a".into(), "done|a".into()));
    assert_eq!(rig.sql("SELECT DISTINCT status FROM v_agents"), ["online"]);
}

#[test]
fn any_report_within_the_grace_keeps_the_queue() {
    let mut rig = two_agents_and([task("t", 10, 0)]);
    rig.accept(offline("a"));
    assert_eq!(rig.sql("SELECT status FROM v_agents WHERE agent = 'a'"), ["offline"]);
    rig.wait(119.0);
    rig.accept(position("a", 0, 0));
    rig.wait(200.0);
    assert_eq!(rig.fate("t"), "assigned|a");
}

#[test]
fn a_task_waits_for_the_only_agent_to_come_back() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 10, 0), offline("a")]);
    rig.wait(120.0);
    assert_eq!(rig.fate("t"), "unassigned|offline");
    rig.accept(json!({"type": "agent.online", "agent": "a"}));
    assert_eq!(rig.fate("t"), "assigned|a");
}

#[test]
fn an_agent_that_has_left_keeps_its_end_until_it_reports_it() {
    let mut rig = Rig::with([agent_with("a", 0, 0, json!({"end": "start"})), task("t", 100, 0)]);
    rig.accept(json!([position("a", 40, 0), cancel("t")]));
    assert_eq!((rig.stops("a"), rig.route("a").route.cost), (vec!["end"], 40.0));
    rig.accept(stop_done("a", "end"));
    assert_eq!(rig.stops("a"), NOTHING);
    assert_eq!(rig.send(stop_done("a", "end")).status, Status::Duplicate);
}

#[test]
fn an_agent_with_any_base_returns_to_its_first_stop() {
    let free = agent_with("a", 0, 0, json!({"location": "any", "end": "start"}));
    let mut rig = Rig::with([free, task("t", 100, 0), task("u", 200, 0)]);
    rig.accept(json!([report("a", "done", "t"), report("a", "done", "u")]));
    assert_eq!(
        (rig.stops("a"), json!(rig.route("a").route.stops[0].location)),
        (vec!["end"], at(100, 0))
    );
}

#[test]
fn a_break_that_is_taken_is_not_planned_again() {
    let breaks = json!({"breaks": [{"duration": 30, "not_after": START + 150.0}]});
    let mut rig = Rig::with([agent_with("a", 0, 0, breaks), task("t", 100, 0), task("u", 400, 0)]);
    assert!(rig.stops("a").contains(&"break:1"));
    rig.accept(stop_done("a", "break:1"));
    rig.restart();
    assert_eq!(rig.stops("a"), ["visit:t", "visit:u"]);
    assert_eq!(rig.send(stop_done("a", "break:1")).status, Status::Duplicate);
}
