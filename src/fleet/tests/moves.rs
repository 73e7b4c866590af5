//! The record of why a task left its agent.

use super::town::*;
use crate::model::Time;

const MOVES: &str = "SELECT task, previous, agent, why, trigger, sent_by FROM v_moves ORDER BY seq";

/// Team "a" is nearer to the call than team "b", by 200 seconds.
fn two_teams() -> Rig {
    Rig::town([team("a", 0.0, plain()), team("b", 4.0, plain()), call("t", 1.0, plain())])
}

#[test]
fn each_event_that_takes_a_task_away_is_named_with_its_sender() {
    let cases = [
        (remove("a"), "t|a|b|agent_left|agent.remove|Desk"),
        (update_agent("a", json!({"off_duty": true})), "t|a|b|off_duty|agent.update|Desk"),
        (report("a", "fail", "t"), "t|a|b|failed|task.fail|Desk"),
        (update("t", json!({"agent": "b"})), "t|a|b|pinned|task.update|Desk"),
        (report("b", "start", "t"), "t|a|b|reported|task.start|Desk"),
        (update("t", json!({"skills": ["boat"]})), "t|a||no_longer_fits|task.update|Desk"),
    ];
    for (event, row) in cases {
        let mut rig = two_teams();
        // The last event of the batch has nothing to do with it.
        rig.send_as("Desk", json!([event, team("far", 90.0, plain())]));
        assert_eq!(rig.sql(MOVES), [row]);
    }
}

#[test]
fn what_time_alone_does_is_put_down_to_nobody() {
    let mut rig = two_teams();
    rig.send_as("Desk", offline("a"));
    rig.wait(3.0 * MINUTE);
    assert_eq!(rig.sql(MOVES), ["t|a|b|no_contact|time|"]);

    let closes = json!({"not_after": START + 150.0});
    let mut rig = Rig::town([team("a", 0.0, plain()), call("t", 1.0, closes)]);
    rig.wait(4.0 * MINUTE);
    assert_eq!(rig.sql(MOVES), ["t|a||no_longer_fits|time|"]);
    assert_eq!(rig.sql("SELECT instr(m.detail, t.detail) > 0 FROM v_moves m, v_tasks t"), ["1"]);
}

#[test]
fn a_better_plan_has_its_gain_in_seconds_and_metres() {
    let fire = json!({"name": "Fire", "deadline": START + 400.0});
    let mut rig = Rig::town([team("a", 10.0, plain()), call("t", 0.0, fire)]);
    rig.wait(1.0);
    rig.send_as("Desk", team("b", 1.0, plain()));
    rig.wait(1.0);
    rig.accept(team("far", 90.0, plain()));
    rig.search(2);
    assert_eq!(rig.sql(MOVES), ["t|a|b|better_plan|agent.add|Desk"]);
    let gain =
        "SELECT sooner, wait_saved, lateness_saved, round(distance_saved), helped, helped_sooner
                FROM v_moves";
    assert_eq!(rig.sql(gain), ["898.0|900.0|602.0|9000.0|t|900.0"]);
    let words = "a better plan: \"Fire\" is reached 15 min sooner; \
                 in all, 15 min less waiting, 10 min less lateness, 9.0 km less driving; \
                 the work is over 15 min sooner";
    assert_eq!(rig.sql("SELECT detail FROM v_moves"), [words]);
}

#[test]
fn a_task_that_gives_way_names_the_call_that_gains() {
    let job = json!({"priority": 80, "service": 1800});
    let mut rig = Rig::town([team("a", 10.0, plain()), call("first", 0.0, job.clone())]);
    rig.wait(15.0);
    rig.accept(team("b", -10.5, plain()));
    rig.accept(call("second", 11.0, job));
    assert_eq!(rig.sql(MOVES), ["first|a|b|diverted|task.add|"]);
    // "b" would have needed 2,150 s, and "a" needs 100 s. The first call waits 50 s longer.
    let gain = "SELECT helped, helped_sooner, wait_saved FROM v_moves";
    assert_eq!(rig.sql(gain), ["second|2050.0|2000.0"]);
}

#[test]
fn a_bid_that_is_overruled_before_anybody_is_told_is_no_move() {
    let slow = team("slow", 0.0, json!({"speed": 1}));
    let rig = Rig::town([slow, team("fast", 3.0, plain()), call("t", 1.0, urgent())]);
    assert_eq!(rig.sql("SELECT agent FROM v_assignments ORDER BY seq"), ["slow", "fast"]);
    assert_eq!(rig.sql(MOVES), NOTHING);
}

#[test]
fn moves_are_forgotten_with_their_task() {
    let mut rig = two_teams();
    rig.accept(remove("a"));
    rig.now = Time::from_unix(START + DAY);
    while rig.forget(rig.now, 100) {}
    assert_eq!(rig.sql(MOVES).len(), 1);
    rig.accept(cancel("t"));
    rig.wait(DAY);
    while rig.forget(rig.now, 100) {}
    assert_eq!(rig.sql(MOVES), NOTHING);
}
