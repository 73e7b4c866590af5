//! Alerts come on time with no event, and say the same everywhere. So do warnings in receipts.

use super::town::*;
use crate::fleet::Status;

fn patient(events: impl IntoIterator<Item = Value>) -> Rig {
    let mut rig =
        Rig::town([json!({"type": "fleet.configure", "settings": {"silence_after": DAY}})]);
    events.into_iter().for_each(|event| rig.accept(event));
    rig
}

#[test]
fn a_task_is_late_from_when_its_time_slips_past_its_deadline() {
    let mut rig =
        patient([team("a", 0.0, plain()), call("t", 1.0, json!({"deadline": START + 120.0}))]);
    rig.wait(19.0);
    assert_eq!(rig.open_alerts(), NOTHING);
    rig.wait(3.0);
    assert_eq!(rig.open_alerts(), ["late|t|a"]);
    assert!(rig.route("a").route.stops[0].late_by > 0.0);
    assert_eq!((rig.alerts.alerts.len(), rig.summaries.last().unwrap().counts.late), (1, 1));
    rig.accept(report("a", "start", "t"));
    assert_eq!(rig.sql("SELECT kind, cleared_at FROM v_alerts"), ["late|2026-01-01T08:00:22Z"]);
}

#[test]
fn tasks_that_are_unassigned_or_only_passed_are_late_too() {
    let mut rig = patient([
        team("a", 0.0, json!({"passing_radius": 100})),
        call("goal", 3.0, plain()),
        call("passed", 1.0, json!({"kind": "cover", "deadline": START + 1.0})),
        call("surgery", 1.0, json!({"skills": ["surgeon"], "deadline": START + 500.0})),
    ]);
    rig.wait(499.0);
    assert_eq!(rig.open_alerts(), ["late|passed|a", "unassigned|surgery|"]);
    rig.restart();
    rig.wait(2.0);
    assert_eq!(rig.open_alerts(), ["late|passed|a", "late|surgery|", "unassigned|surgery|"]);
    assert_eq!(rig.sql("SELECT count(*) FROM v_alerts"), ["3"]);
}

#[test]
fn the_higher_the_priority_the_sooner_a_wait_is_too_long() {
    let pinned = |priority, agent| json!({"priority": priority, "agent": agent});
    let mut rig = patient(["a", "b", "c"].map(|id| team(id, 0.0, plain())));
    rig.accept(json!([
        call("high", 6.0, pinned(100, "a")),
        call("mid", 6.0, pinned(50, "b")),
        call("low", 60.0, pinned(0, "c"))
    ]));
    rig.wait(298.0);
    assert_eq!(rig.open_alerts(), NOTHING);
    rig.wait(5.0);
    assert_eq!(rig.open_alerts(), ["waiting|high|a"]);
    rig.wait(900.0);
    let listed: Vec<_> =
        rig.alerts.alerts.iter().map(|alert| alert.task.clone().unwrap()).collect();
    assert_eq!(listed, [id("high"), id("mid")]);
}

#[test]
fn a_new_next_stop_must_be_acknowledged_if_the_fleet_asks_for_that() {
    let ack = |revision| json!({"type": "route.ack", "agent": "a", "revision": revision});
    let mut rig = patient([team("a", 0.0, plain())]);
    rig.configure(json!({"ack_within": 30}));
    rig.accept(call("first", 5.0, plain()));
    let first = rig.route("a").revision;
    rig.accept(ack(first));
    rig.accept(call("later", 9.0, plain()));
    rig.restart();
    rig.wait(MINUTE);
    assert_eq!(rig.open_alerts(), NOTHING);

    rig.accept(call("cardiac", -1.0, urgent()));
    rig.warns(ack(first), "has changed since");
    rig.warns(ack(u64::MAX), "never sent");
    rig.wait(31.0);
    assert_eq!(rig.open_alerts(), ["unacknowledged|cardiac|a"]);
    rig.accept(ack(rig.route("a").revision));
    assert_eq!(rig.open_alerts(), NOTHING);
}

#[test]
fn an_event_that_cannot_take_effect_says_so() {
    let mut rig =
        patient([team("a", 0.0, plain()), team("b", 9.0, plain()), call("t", 1.0, plain())]);
    rig.accept(report("a", "start", "t"));
    rig.warns(update("t", json!({"agent": "b"})), r#"agent "a" has started task "t" and keeps it"#);
    rig.warns(update("t", json!({"not_after": START + 5.0})), "`not_after` has no effect");
    rig.warns(call("u", 1.0, json!({"agent": "c"})), "not in the fleet");
    rig.warns(update("u", json!({"agent": "b", "skills": ["boat"]})), "lacks a skill");
    rig.warns(call("v", 1.0, json!({"not_after": START - 5.0})), "window has closed");
    assert_eq!(rig.send(update("u", json!({"skills": null}))).warning, None);
    rig.warns(remove("b"), "pinned to agent");
    assert_eq!(rig.open_alerts(), ["unassigned|u|", "unassigned|v|"]);
    rig.accept(fix("a", 1.0));
    rig.warns(dated(fix("a", 0.9), START - 1.0), "a later report");
}

#[test]
fn a_crews_words_are_kept_and_shown() {
    let mut rig = patient([team("a", 0.0, plain()), call("t", 1.0, plain())]);
    rig.accept(merged(report("a", "fail", "t"), json!({"reason": "blocked", "note": "tree down"})));
    assert!(
        rig.sql("SELECT detail FROM v_alerts")[0].ends_with(r#"failed it: "blocked": "tree down""#)
    );
    rig.accept(team("b", 0.0, plain()));
    rig.warns(merged(report("b", "done", "t"), json!({"note": "é".repeat(2001)})), "first 2000");
    assert_eq!(
        rig.sql("SELECT status, length(note), remarks ->> '$[0].reason' FROM v_tasks"),
        ["done|2000|blocked"]
    );
}

#[test]
fn a_reopened_task_keeps_its_age_and_its_load_and_no_old_report_closes_it() {
    let reopen = |task| json!({"type": "task.reopen", "task": task});
    let mut rig =
        patient([team("a", 0.0, json!({"capacity": 5})), call("t", 1.0, json!({"delivery": 5}))]);
    assert_eq!(rig.send(reopen("t")).status, Status::Duplicate);
    rig.reject(reopen("nothing"), "unknown task");
    rig.wait(10.0);
    rig.accept(report("a", "done", "t"));
    rig.wait(10.0);
    rig.restart();
    rig.accept(reopen("t"));
    rig.warns(dated(report("a", "start", "t"), START + 8.0), "not started");
    rig.warns(dated(report("a", "done", "t"), START + 10.0), "stays open");
    assert_eq!(
        rig.sql("SELECT status, added_at, closed_at FROM v_tasks"),
        ["assigned|2026-01-01T08:00:00Z|"]
    );
    rig.accept(json!([cancel("t"), reopen("t")]));
    assert_eq!(rig.fate("t"), "assigned|a");
}

#[test]
fn only_a_fleet_with_no_open_task_is_removed_and_it_stays_removed() {
    let removal = json!({"type": "fleet.remove"});
    let mut rig = patient([team("a", 0.0, plain()), call("t", 1.0, plain())]);
    rig.reject(removal.clone(), "open tasks");
    rig.accept(json!([cancel("t"), removal]));
    assert!(rig.routes.is_empty() && !rig.fleet.exists() && rig.fleet.next_tick().is_none());
    assert_eq!(rig.send(removal).status, Status::Duplicate);
    assert!(rig.reload().removed && !rig.fleet.exists());
    assert!(rig.runtime.block_on(rig.store.fleets()).unwrap().is_empty());

    rig.accept(agent("on-a-plane", 0, 0));
    rig.restart();
    assert_eq!(
        rig.sql("SELECT state ->> '$.settings.silence_after', removed_at FROM fleets"),
        ["300.0|"]
    );
}

#[test]
fn the_retention_forgets_cleared_alerts_and_removed_fleets() {
    let mut rig = patient([call("t", 1.0, plain()), call("u", 1.0, plain()), cancel("u")]);
    rig.wait(10.0);
    while rig.forget(rig.now, 10) {}
    assert_eq!(rig.sql("SELECT task FROM v_alerts"), ["t"]);
    rig.accept(json!([cancel("t"), {"type": "fleet.remove"}]));
    rig.wait(10.0);
    while rig.forget(rig.now, 10) {}
    assert_eq!(rig.sql("SELECT fleet FROM fleets UNION ALL SELECT fleet FROM alerts"), NOTHING);
}
