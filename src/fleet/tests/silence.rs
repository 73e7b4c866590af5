//! Agents that are not heard from.

use super::town::*;

fn sent_to_a_call() -> Rig {
    Rig::town([team("a", 0.0, plain()), team("b", 6.0, plain()), call("cardiac", 0.5, urgent())])
}

#[test]
fn an_agent_whose_positions_stop_loses_only_its_urgent_tasks() {
    let mut rig = sent_to_a_call();
    rig.accept(json!([call("routine", -1.0, plain()), fix("a", 0.01)]));
    rig.wait(299.0);
    assert_eq!((rig.tasks("a"), rig.open_alerts()), (vec!["cardiac", "routine"], vec![]));
    rig.wait(2.0);
    assert_eq!((rig.tasks("a"), rig.tasks("b")), (vec!["routine"], vec!["cardiac"]));
    rig.restart();
    rig.accept(call("second", 0.1, urgent()));
    rig.search(4);
    assert_eq!(rig.holder("second"), "b");
    assert!(rig.open_alerts().contains(&"silent||a".into()));
    assert_eq!(rig.sql("SELECT DISTINCT status FROM v_agents"), ["online"]);

    rig.accept(fix("a", 0.02));
    assert_eq!((rig.holder("second"), rig.open_alerts()), ("a".into(), vec![]));
}

#[test]
fn an_agent_that_has_paused_its_positions_keeps_its_urgent_tasks() {
    let mut rig = sent_to_a_call();
    rig.accept(json!([fix("a", 0.01), {"type": "agent.online", "agent": "a", "positions": false}]));
    rig.restart();
    rig.wait(301.0);
    assert_eq!((rig.holder("cardiac"), rig.open_alerts()), ("a".into(), vec!["silent||a".into()]));
    rig.accept(fix("a", 0.02));
    rig.wait(301.0);
    assert_eq!(rig.holder("cardiac"), "b");
}

#[test]
fn a_silent_agent_keeps_what_nobody_else_can_take_until_somebody_can() {
    let mut rig =
        Rig::town([team("a", 0.0, plain()), call("cardiac", 0.5, urgent()), fix("a", 0.0)]);
    rig.wait(301.0);
    rig.accept(call("routine", 1.0, plain()));
    assert_eq!(rig.tasks("a"), ["cardiac", "routine"]);
    rig.accept(team("b", 30.0, plain()));
    assert_eq!(rig.holder("cardiac"), "b");
    rig.accept(json!([report("b", "start", "cardiac"), report("a", "done", "cardiac")]));
    assert_eq!(rig.fate("cardiac"), "done|a");
}

#[test]
fn an_agent_that_has_never_reported_keeps_its_route_and_gets_no_more() {
    let mut rig = sent_to_a_call();
    rig.wait(301.0);
    rig.accept(call("second", 0.6, plain()));
    assert_eq!((rig.tasks("a"), rig.tasks("b")), (vec!["cardiac"], vec!["second"]));
    assert_eq!(rig.open_alerts(), ["silent||a"]);
}

#[test]
fn new_stops_do_not_put_off_the_silence() {
    let mut rig = Rig::town([team("a", 0.0, plain()), call("first", 2.0, plain())]);
    rig.wait(200.0);
    rig.accept(call("second", 1.0, urgent()));
    rig.accept(cancel("first"));
    rig.wait(101.0);
    assert_eq!(rig.open_alerts(), ["silent||a"]);
}

#[test]
fn an_agent_that_is_parked_early_at_the_door_or_at_work_is_not_silent() {
    let teams = ["parked", "early", "arrived", "working"];
    let mut rig = Rig::town(teams.map(|id| team(id, 0.0, plain())));
    rig.accept(teams.map(|id| fix(id, 0.0)).into_iter().collect());
    rig.accept(json!([
        call("later", 1.0, json!({"agent": "early", "not_before": START + DAY})),
        call("door", 0.03, json!({"agent": "arrived"})),
        call("job", 0.2, json!({"agent": "working", "service": 3.0 * HOUR})),
        call("next", 5.0, json!({"agent": "working"})),
        report("working", "start", "job"),
    ]));
    rig.wait(HOUR);
    rig.accept(call("cardiac", -0.5, json!({"priority": 100, "agent": "parked"})));
    rig.wait(299.0);
    assert_eq!(rig.open_alerts(), NOTHING);
}

#[test]
fn the_time_that_the_daemon_could_not_listen_is_no_silence() {
    let mut rig = sent_to_a_call();
    rig.accept(merged(fix("a", 0.01), json!({"event_id": "on-disk"})));
    rig.now = rig.now.plus(400.0);
    rig.restart();
    rig.wait(200.0);
    rig.fleet.excuse_silence(rig.now);
    rig.wait(299.0);
    assert_eq!(rig.holder("cardiac"), "a");
    rig.wait(2.0);
    assert_eq!(rig.holder("cardiac"), "b");
}

#[test]
fn an_agent_that_goes_offline_on_its_way_raises_an_alert_and_an_idle_one_none() {
    let mut rig = sent_to_a_call();
    rig.accept(json!([team("idle", 50.0, plain()), offline("idle"), offline("a")]));
    rig.wait(121.0);
    assert_eq!((rig.holder("cardiac"), rig.open_alerts()), ("b".into(), vec!["silent||a".into()]));
}
