//! What is written, what a restart finds, and what the database refuses.

use std::process::Command;

use super::rig::*;
use crate::fleet::{Fleet, History, Source, Status, decode};
use crate::store::Store;

fn long_route(stops: i32) -> Rig {
    Rig::with((1..=stops).map(|n| task(&format!("t{n}"), n * 10, 0)).chain([agent("a", 0, 0)]))
}

#[test]
fn a_long_route_gains_one_row_and_all_later_times_move() {
    let mut rig = long_route(450);
    let add = task_with("new", 15, 0, json!({"service": 100})).to_string();
    let outcome = rig.apply(&Source::Fleet, add.as_bytes());
    let rows = &outcome.rows;
    assert_eq!((rows.stops.len(), rows.tasks.len(), rows.freed_slots.len()), (1, 1, 0));
    rig.publish(outcome);
    assert_eq!(rig.sql("SELECT eta FROM v_tasks WHERE task = 't450'"), ["2026-01-01T09:16:40Z"]);
    rig.accept(remove("a"));
    assert_eq!(
        rig.sql("SELECT count(*) FROM stops UNION ALL SELECT count(*) FROM timetables"),
        ["0", "0"]
    );
}

#[test]
fn a_restart_changes_no_route() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut place = || (random.i32(0..1000), random.i32(0..1000));
    let mut rig = Rig::blank();
    for number in 0..60 {
        let (name, (x, y)) = (format!("n{number}"), place());
        rig.accept(match number % 15 {
            0 => agent_with(&name, x, y, json!({"passing_radius": 80, "stop_radius": 100})),
            1..8 => task(&name, x, y),
            _ => task_with(&name, x, y, json!({"kind": "cover"})),
        });
    }
    let seen = |rig: &Rig| {
        let routes = rig.routes.values().map(|published| json!(published.route.stops));
        (
            routes.collect::<Vec<_>>(),
            rig.sql("SELECT * FROM v_tasks"),
            rig.sql("SELECT * FROM v_assignments"),
        )
    };
    let before = seen(&rig);
    rig.restart();
    assert_eq!(seen(&rig), before);
}

#[test]
fn revisions_grow_past_a_removal_and_past_an_older_backup() {
    let mut rig = long_route(2);
    let backup = rig.runtime.block_on(rig.store.load(&id("relief"))).unwrap();
    rig.accept(remove("a"));
    rig.restart();

    rig.accept(agent("a", 0, 0));
    rig.accept(json!([remove("a"), agent("a", 5, 0)]));
    let (restored, _) = Fleet::restore(backup, rig.now.plus(1.0));
    assert!(restored.route(&id("a")).unwrap().revision > rig.route("a").revision);
}

#[test]
fn a_restart_clears_the_route_of_an_agent_whose_removal_was_never_published() {
    let mut rig = long_route(2);
    let outcome = rig.apply(&Source::Fleet, remove("a").to_string().as_bytes());
    assert!(outcome.routes[0].route.is_none());
    rig.commit(&outcome);
    rig.restart();
    assert!(rig.routes.is_empty());
}

#[test]
fn ids_and_meta_come_back_untouched() {
    let meta =
        r#"{"z":1.10,"a":[123456789012345678901234567890,1E400],"text":"é\u00e9\"\n\ud83d"}"#;
    let name = "it's \"a\"\0 \\ 'task' é";
    let add = format!(
        r#"{{"type":"task.add","event_id":{0},"task":{{"id":{0},"location":{{"x":0.1,"y":1e-7}},"meta":{meta}}}}}"#,
        json!(name)
    );
    let mut rig = Rig::with([agent("a", 0, 0)]);
    rig.send_on(&Source::Fleet, &add);
    rig.accept(json!({"type": "task.update", "task": {"id": name, "priority": 3}}));
    rig.restart();
    let stop = &rig.route("a").route.stops[0];
    assert_eq!((stop.task.clone(), json!(stop.location)), (Some(id(name)), at(0.1, 1e-7)));
    assert_eq!(stop.meta.as_ref().unwrap().json(), meta);
    assert_eq!(rig.sql("SELECT payload FROM v_events WHERE type = 'task.add'"), [add.as_str()]);
    assert_eq!(rig.send_on(&Source::Fleet, &add)[0].status, Status::Duplicate);
}

#[test]
fn a_failed_commit_writes_nothing_and_the_next_one_works() {
    let mut rig = long_route(2);
    rig.sql("CREATE TRIGGER full BEFORE INSERT ON assignments BEGIN SELECT raise(ABORT, 'disk is full'); END");
    let outcome = rig.apply(&Source::Fleet, task("new", 5, 0).to_string().as_bytes());
    let error = rig.runtime.block_on(rig.store.commit(&id("relief"), &outcome)).unwrap_err();
    assert!(format!("{error:#}").contains("disk is full"));
    rig.sql("DROP TRIGGER full");
    rig.restart();
    assert_eq!(rig.fate("new"), "");
    rig.accept(task("new", 5, 0));
}

#[test]
fn fleets_share_nothing_and_a_rejection_founds_none() {
    let rig = Rig::with([merged(task("t", 1, 1), json!({"event_id": "e"}))]);
    for (name, event) in [("other", task("t", 2, 2)), ("typo", cancel("t"))] {
        let batch =
            decode(merged(event, json!({"event_id": "e"})).to_string().as_bytes(), &Source::Fleet);
        assert!(
            rig.runtime.block_on(rig.store.history(&id(name), &batch)).unwrap().seen.is_empty()
        );
        let outcome = Fleet::new(id(name), None, rig.now).apply(batch, History::default(), rig.now);
        rig.runtime.block_on(rig.store.commit(&id(name), &outcome)).unwrap();
    }
    assert_eq!(rig.runtime.block_on(rig.store.fleets()).unwrap(), [id("other"), id("relief")]);
    assert_eq!(
        rig.sql("SELECT fleet, location ->> 'x' FROM v_tasks ORDER BY fleet"),
        ["other|2.0", "relief|1.0"]
    );
}

#[test]
fn a_newer_or_foreign_database_is_refused_untouched() {
    let rig = long_route(1);
    for (name, change, cause) in [
        (
            "newer.db",
            "UPDATE _sqlx_migrations SET version = 9999 WHERE version = 1",
            "newer version",
        ),
        ("foreign.db", "DROP TABLE _sqlx_migrations", "another program"),
    ] {
        let path = rig.path().with_file_name(name);
        rig.sql(&format!("VACUUM INTO '{}'", path.display()));
        assert!(Command::new("sqlite3").arg(&path).arg(change).status().unwrap().success());
        let before = std::fs::read(&path).unwrap();
        let error = rig.runtime.block_on(Store::open(&path)).err().unwrap();
        assert!(format!("{error:#}").contains(cause), "{error:#}");
        assert!(std::fs::read(&path).unwrap() == before);
    }
}
