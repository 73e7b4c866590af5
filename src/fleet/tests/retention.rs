//! What is forgotten, and what never is.

use super::rig::*;
use crate::fleet::Status;

const DAY: f64 = 86_400.0;

fn forget_all_but(rig: &mut Rig, seconds: f64) {
    while rig.forget(rig.now.plus(-seconds), 2) {}
}

fn with_id(event: Value, id: &str) -> Value {
    merged(event, json!({"event_id": id}))
}

#[test]
fn a_repeat_is_recognised_for_the_retention_and_no_longer() {
    let add = with_id(task("t", 1, 1), "add");
    let mut rig = Rig::with([add.clone(), cancel("t")]);
    rig.now = rig.now.plus(DAY);
    forget_all_but(&mut rig, DAY);
    assert_eq!(rig.send(add.clone()).status, Status::Duplicate);
    rig.now = rig.now.plus(DAY + 1.0);
    forget_all_but(&mut rig, DAY);
    assert_eq!((rig.fate("t"), rig.send(add).status), (String::new(), Status::Accepted));
    assert_eq!(rig.sql("SELECT seq FROM v_events"), ["5"]);
}

#[test]
fn a_task_counts_from_when_its_end_was_recorded_and_an_open_one_keeps_its_past() {
    let mut rig = Rig::with([agent("a", 0, 0), task("open", 1, 1), task("late", 2, 2)]);
    rig.now = rig.now.plus(3.0 * DAY);
    rig.accept(merged(report("a", "done", "late"), json!({"at": START})));
    let past = "SELECT task FROM v_assignments ORDER BY task";
    forget_all_but(&mut rig, DAY);
    assert_eq!(rig.fate("late"), "done|a");
    assert_eq!(rig.sql(past), ["late", "open"]);
    rig.now = rig.now.plus(2.0 * DAY);
    forget_all_but(&mut rig, DAY);
    assert_eq!(rig.sql("SELECT task FROM v_tasks"), ["open"]);
    assert_eq!(rig.sql(past), ["open"]);
}

#[test]
fn an_id_that_is_used_every_day_loses_only_its_earlier_lives() {
    let mut rig = Rig::with([agent("a", 0, 0), task("patrol", 1, 1)]);
    for _ in 0..5 {
        rig.now = rig.now.plus(DAY);
        rig.accept(json!([cancel("patrol"), task("patrol", 1, 1)]));
        forget_all_but(&mut rig, DAY);
    }
    assert_eq!(rig.sql("SELECT count(*) FROM v_assignments"), ["2"]);
    rig.accept(cancel("patrol"));
    forget_all_but(&mut rig, DAY / 2.0);
    assert_eq!(rig.fate("patrol"), "cancelled|");
}

#[test]
fn a_forgotten_agents_revision_is_not_used_again() {
    let mut rig = Rig::with([agent("a", 0, 0)]);
    rig.accept(remove("a"));
    rig.now = rig.now.plus(2.0 * DAY);
    forget_all_but(&mut rig, DAY);
    assert_eq!(rig.sql("SELECT agent FROM agents"), NOTHING);
    rig.now = rig.now.plus(-3.0 * DAY);
    rig.restart();
    rig.accept(agent("a", 0, 0));
    assert!(rig.route("a").revision > START as u64 * 1000);
}

#[test]
fn an_event_from_a_wrong_clocks_future_holds_up_nothing() {
    let mut rig = Rig::blank();
    for (name, days) in [("future", 1000.0), ("t1", -1000.0), ("t2", 0.0)] {
        rig.now = rig.now.plus(days * DAY);
        rig.accept(with_id(task(name, 1, 1), name));
    }
    rig.now = rig.now.plus(2.0 * DAY);
    forget_all_but(&mut rig, DAY);
    assert_eq!(rig.sql("SELECT event_id FROM v_events"), ["future"]);
}

#[test]
fn parts_are_forgotten_with_their_task() {
    let street = |id: &str| {
        let shape = json!({"line": [at(0, 0), at(100, 0)]});
        json!({"type": "task.add", "task": {"id": id, "kind": "cover", "shape": shape}})
    };
    let van = agent_with("van", 0, 0, json!({"passing_radius": 5}));
    let mut rig = Rig::with([van, street("kept"), street("gone")]);
    rig.accept(json!([position("van", 0, 0), position("van", 1, 0)]));
    rig.wait(30.0);
    rig.accept(json!([position("van", 30, 0), cancel("gone")]));
    rig.wait(30.0);
    let tasks = "SELECT DISTINCT task FROM parts ORDER BY task";
    assert_eq!(rig.sql(tasks), ["gone", "kept"]);
    while rig.forget(rig.now, 100) {}
    assert_eq!(rig.sql(tasks), ["kept"]);
}
