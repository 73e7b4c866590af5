//! Positions: what they move, and what they must not cost.

use super::rig::*;
use crate::fleet::{Source, Status};

#[test]
fn positions_on_schedule_send_no_route_and_do_not_grow_the_database() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 1000, 0)]);
    let size = "SELECT count(*) FROM v_events UNION ALL SELECT page_count FROM pragma_page_count";
    let before = (rig.route("a").revision, rig.sql(size));
    for x in 1..=100 {
        rig.wait(1.0);
        rig.accept(position("a", x, 0));
    }
    assert_eq!((rig.route("a").revision, rig.sql(size)), before);
    assert_eq!(rig.fleet.plan().distance, 900.0);
}

#[test]
fn positions_share_their_commits_and_reach_the_disk_in_the_end() {
    let mut rig = Rig::with([agent("a", 0, 0), position("a", 1, 0)]);
    let commits = rig.commits;
    for x in 2..=40 {
        rig.wait(0.1);
        rig.accept(position("a", x, 0));
    }
    rig.wait(2.0);
    assert_eq!(rig.commits - commits, 2);
    assert_eq!(
        rig.sql("SELECT location ->> 'x', last_seen < '2026-01-01T08:00:04' FROM v_agents"),
        ["40.0|1"]
    );
}

#[test]
fn only_a_position_with_an_id_or_a_fault_gets_a_receipt_and_that_one_is_on_disk() {
    let mut rig = Rig::with([agent("a", 0, 0), position("a", 1, 0)]);
    let with_id = merged(position("a", 3, 0), json!({"event_id": "p"}));
    let payload = json!([position("a", 2, 0), with_id, with_id, position("b", 0, 0)]).to_string();
    let outcome = rig.apply(&Source::Fleet, payload.as_bytes());
    let answers: Vec<_> = outcome.answers.iter().map(|it| (it.wanted, it.receipt.status)).collect();
    assert_eq!(
        answers,
        [
            (false, Status::Accepted),
            (true, Status::Accepted),
            (true, Status::Accepted),
            (true, Status::Rejected)
        ]
    );
    rig.publish(outcome);
    assert_eq!(rig.sql("SELECT location ->> 'x' FROM v_agents"), ["3.0"]);
}

#[test]
fn a_route_is_sent_again_only_past_the_margin() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 1000, 0)]);
    rig.accept(position("a", -60, 0));
    assert_eq!(rig.sql("SELECT eta FROM v_tasks"), ["2026-01-01T08:16:40Z"]);
    rig.accept(position("a", -61, 0));
    assert_eq!(rig.sql("SELECT eta FROM v_tasks"), ["2026-01-01T08:17:41Z"]);
}

#[test]
fn an_older_position_is_ignored_and_a_future_one_cannot_block_the_next() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 1000, 0)]);
    let dated = |x, seconds: f64| merged(position("a", x, 0), json!({"at": START + seconds}));
    rig.accept(json!([dated(100, -10.0), dated(50, -20.0)]));
    assert_eq!(rig.fleet.plan().distance, 900.0);
    rig.accept(json!([dated(200, 9999.0), position("a", 300, 0)]));
    assert_eq!(rig.fleet.plan().distance, 700.0);
}

#[test]
fn the_distance_driven_counts_against_the_range() {
    let mut rig =
        Rig::with([agent_with("a", 0, 0, json!({"max_distance": 150})), task("t", 100, 0)]);
    rig.accept(json!([position("a", -25, 0), position("a", 0, 0)]));
    assert_eq!(rig.fate("t"), "assigned|a");
    rig.accept(position("a", -1, 0));
    assert_eq!(rig.fate("t"), "unassigned|range");
}

#[test]
fn a_wandering_or_lost_receiver_uses_no_range() {
    let place = |lat: f64, lon: f64| json!({"location": {"lat": lat, "lon": lon}});
    let tasks = [("t", 41.01), ("u", 41.02), ("v", 41.03)]
        .map(|(id, lat)| task_with(id, 0, 0, place(lat, 29.0)));
    let mut rig = Rig::with(tasks.into_iter().chain([agent_with("a", 0, 0, place(41.0, 29.0))]));
    let fix = |lat, lon| merged(position("a", 0, 0), place(lat, lon));
    rig.accept(json!([fix(41.0001, 29.0), fix(40.9999, 29.0)]));
    assert!(rig.send(fix(0.0, 0.0)).warning.unwrap().contains("no fix"));
    rig.accept(fix(41.001, 29.0));
    assert_eq!(rig.sql("SELECT round(driven) FROM v_agents"), ["111.0"]);
}
