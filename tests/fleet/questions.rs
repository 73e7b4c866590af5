//! `explain`, `what-if`, `report` and `replay` beside a running daemon.

use std::process::Command;

use serde_json::json;

use crate::common::{Daemon, rallyd};
use crate::{assert_refused, json, text};

fn busy_daemon() -> Daemon {
    let daemon = Daemon::embedded().start();
    let at = |x: i32| json!({"x": x, "y": 0});
    let events = [
        json!({"type": "fleet.configure", "settings": {"objective": "cost", "commit_after": 1e6, "eta_margin": 1e6}}),
        json!({"type": "agent.add", "agent": {"id": "west", "location": at(0), "stop_radius": 20}}),
        json!({"type": "agent.add", "agent": {"id": "east", "location": at(1000)}}),
        json!({"type": "task.add", "task": {"id": "first", "location": at(50)}}),
        json!({"type": "task.add", "task": {"id": "poster", "location": at(60), "kind": "cover"}}),
        json!({"type": "task.done", "agent": "west", "task": "first"}),
        json!({"type": "task.add", "task": {"id": "call", "location": at(900)}}),
        json!({"type": "task.add", "task": {"id": "surgery", "location": at(5), "skills": ["medic"]}}),
    ];
    let client = daemon.client();
    events.into_iter().for_each(|event| client.accept("relief", [event]));
    daemon
}

fn ask(daemon: &Daemon, args: &[&str]) -> Command {
    let mut command = rallyd();
    command.args(args).arg("--db").arg(daemon.db());
    command
}

#[test]
fn explain_gives_the_winner_the_runners_up_or_the_obstacle() {
    let daemon = busy_daemon();
    let call = json(&mut ask(&daemon, &["explain", "call"]));
    assert_eq!((&call["agent"], &call["bids"][1]["agent"]), (&json!("east"), &json!("west")));
    assert_eq!(call["assignments"][0]["bids"][1]["added_distance"], 850.0);
    let why = text(&mut ask(&daemon, &["explain", "call"]));
    assert!(why.contains("100.0 more to travel and there in 2 min, against 850.0 more"), "{why}");
    assert!(text(&mut ask(&daemon, &["explain", "surgery"])).contains("medic"));
    assert!(text(&mut ask(&daemon, &["explain", "first"])).contains(r#"was done by agent "west""#));
    assert_refused(&mut ask(&daemon, &["explain", "nothing"]), "no task");
    assert_refused(
        &mut ask(&daemon, &["explain", "call", "--fleet", "other"]),
        r#"has ["relief"]"#,
    );
}

#[test]
fn what_if_tries_a_task_or_an_agent_and_changes_nothing() {
    let daemon = busy_daemon();
    let state = "SELECT * FROM v_tasks; SELECT * FROM v_routes; SELECT * FROM v_events";
    let before = daemon.sql(state);
    let what_if = |flag, value| json(&mut ask(&daemon, &["what-if", flag, value]));

    let task = what_if("--add-task", r#"{"id": "new", "location": {"x": 800, "y": 0}}"#);
    assert_eq!(
        (&task["changes"][0]["to"], &task["after"]["cost"]),
        (&json!("east"), &json!(200.0))
    );
    let more = what_if(
        "--add-agent",
        r#"{"id": "doc", "location": {"x": 0, "y": 0}, "skills": ["medic"]}"#,
    );
    assert_eq!(
        (&more["before"]["unassigned"], &more["after"]["unassigned"]),
        (&json!(1), &json!(0))
    );
    let fewer = what_if("--remove-agent", "east");
    assert_eq!((&fewer["reassigned"], &fewer["after"]["cost"]), (&json!(1), &json!(850.0)));
    assert!(text(&mut ask(&daemon, &["what-if", "--remove-agent", "east"])).contains("+750"));
    assert_refused(&mut ask(&daemon, &["what-if", "--remove-agent", "north"]), "unknown agent");
    assert_eq!(daemon.sql(state), before);
}

#[test]
fn a_campaign_is_reported_and_a_recorded_day_replayed() {
    let daemon = busy_daemon();
    let expected = json!([{"agent": "west", "from": null, "covered": 1, "planned": 0, "missed": 0, "unassigned": 0}]);
    assert_eq!(json(&mut ask(&daemon, &["report", "--by", "all"])), expected);
    assert!(text(&mut ask(&daemon, &["report"])).lines().last().unwrap().starts_with("total"));
    let day = json(&mut ask(&daemon, &["replay"]));
    assert_eq!((&day["served"], &day["unserved"]), (&json!(3), &json!(1)));
}

#[test]
fn a_missing_or_damaged_database_is_bad_input_and_none_is_made() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rallyd.db");
    assert_refused(rallyd().args(["report", "--db"]).arg(&path), "no such file");
    assert!(!path.exists());
    std::fs::write(&path, "these are notes, and no database at all").unwrap();
    assert_refused(rallyd().args(["report", "--db"]).arg(&path), "not a database");
}
