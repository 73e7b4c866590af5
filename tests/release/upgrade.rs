//! The databases that earlier versions wrote.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::common::Daemon;
use crate::support::*;

/// What neither a migration nor a new plan may change.
const LASTING: [&str; 5] = [
    "SELECT fleet, task, priority, kind, added_at, closed_at, deadline, location, meta,
         replace(status, 'unassigned', 'assigned') FROM v_tasks ORDER BY task",
    "SELECT fleet, agent, status, driven, location, meta FROM v_agents ORDER BY agent",
    "SELECT fleet, seq, received_at, event_id, type, status, error, payload FROM v_events ORDER BY seq",
    "SELECT fleet, task, agent, at, cause, bids FROM v_assignments ORDER BY seq LIMIT 8",
    "SELECT task, agent, how, covered_at, distance, proof FROM v_coverage WHERE status = 'done'",
];
/// The same, since schema 4.
const PROVEN: [&str; 2] = [
    "SELECT task, agent, at, proof, share, audience FROM v_exposures WHERE fleet = 'ads' ORDER BY 1, 3, 5",
    "SELECT agent, at, x, y, joined FROM v_tracks WHERE fleet = 'ads' ORDER BY unix",
];
const ROUTED: &str =
    "SELECT task FROM v_tasks WHERE fleet = 'quake' AND status IN ('assigned', 'started')";
const VIEW_COLUMNS: &str = "SELECT v.name, c.name FROM sqlite_schema v, pragma_table_info(v.name) c
    WHERE v.name GLOB 'v_*'";

fn rows(database: &Path, query: &str) -> Vec<String> {
    succeed(sqlite(database).arg(query)).lines().map(String::from).collect()
}

#[test]
fn every_earlier_database_opens_whole_and_carries_on() {
    let day = include_str!("../fixtures/day.jsonl").lines();
    let day: Vec<Value> = day.map(|line| serde_json::from_str(line).unwrap()).collect();
    for schema in 1..=entries(project().join("migrations")).len() {
        let daemon = Daemon::embedded().args(["--retention", "forever"]);
        let (fixture, db) = (format!("tests/fixtures/schema-{schema}.db"), daemon.db());
        fs::copy(project().join(&fixture), &db).expect(&fixture);
        let (lasting, columns) = (LASTING.map(|query| rows(&db, query)), rows(&db, VIEW_COLUMNS));
        let routed = rows(&db, ROUTED);
        let proven =
            if schema >= 4 { PROVEN.map(|query| rows(&db, query)) } else { [vec![], vec![]] };
        assert!(schema < 4 || proven.iter().all(|rows| rows.len() > 1), "{proven:?}");
        assert!(lasting.iter().all(|rows| !rows.is_empty()) && routed.len() > 5, "{lasting:?}");

        let daemon = daemon.start();
        let client = daemon.client();
        client.wait_for_tasks("quake", &routed);
        assert_eq!(LASTING.map(|query| daemon.sql(query)), lasting);
        assert_eq!(PROVEN.map(|query| daemon.sql(query)), proven);
        let closures = if schema >= 3 { &["bridge", "shore"][..] } else { &[] };
        assert_eq!(daemon.sql("SELECT closure FROM v_closures ORDER BY 1"), closures);
        let crews = if schema >= 5 { &["truck"][..] } else { &[] };
        assert_eq!(daemon.sql("SELECT agent FROM v_crew_tokens"), crews);
        let moves = daemon.sql("SELECT why FROM v_moves WHERE fleet = 'relay'");
        assert_eq!(moves, if schema >= 6 { &["agent_left"][..] } else { &[] });
        let today = daemon.sql(VIEW_COLUMNS);
        assert!(columns.iter().all(|column| today.contains(column)), "{today:?}");

        for receipt in client.tell("quake", day[..19].to_vec()) {
            assert_eq!(receipt["status"], "duplicate", "{receipt}");
        }
        let done = json!({"type": "task.done", "agent": "truck", "task": "pump"});
        client.accept("quake", [done, task("new", 7)]);
        let left = routed.iter().map(String::as_str).filter(|&task| task != "pump");
        client.wait_for_tasks("quake", left.chain(["new"]));
    }
}
