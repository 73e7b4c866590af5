//! Agents that are taken off duty and back.

use super::town::*;

fn off_duty(agent: &str, is_off: bool) -> Value {
    update_agent(agent, json!({"off_duty": is_off}))
}

#[test]
fn even_a_committed_task_goes_to_others_and_comes_back_with_the_agent() {
    let mut rig =
        Rig::town([team("a", 0.0, plain()), team("b", 30.0, plain()), call("fall", 2.0, urgent())]);
    rig.wait(20.0);
    rig.accept(fix("a", 0.2));
    rig.accept(off_duty("a", true));
    rig.restart();
    rig.accept(json!([fix("a", 0.3), call("fire", 0.4, urgent())]));
    rig.search(4);
    assert_eq!((rig.stops("a"), rig.tasks("b").len()), (vec![], 2));
    assert_eq!(rig.fleet.counts().off_duty, 1);
    rig.accept(off_duty("a", false));
    assert_eq!(rig.holder("fire"), "a");
}

#[test]
fn a_patient_on_board_is_dropped_off_and_that_crew_is_still_watched() {
    let ride = json!({"dropoff": {"location": km(5.0, 0.0)}});
    let mut rig = Rig::town([
        team("a", 0.0, json!({"end": "start"})),
        call("patient", 1.0, ride),
        call("later", 6.0, plain()),
        report("a", "start", "patient"),
        off_duty("a", true),
    ]);
    rig.restart();
    assert_eq!(rig.stops("a"), ["dropoff:patient", "end"]);
    assert_eq!(rig.fate("later"), "unassigned|off_duty");
    rig.wait(HOUR);
    assert!(rig.open_alerts().contains(&"silent||a".into()));
    rig.accept(report("a", "done", "patient"));
    rig.wait(HOUR);
    assert_eq!(
        (rig.stops("a"), rig.open_alerts()),
        (vec!["end"], vec!["unassigned|later|".into()])
    );
}

#[test]
fn work_on_site_stays_and_pinned_tasks_wait_with_a_warning() {
    let pinned = || json!({"agent": "a"});
    let mut rig = Rig::town([team("a", 0.0, plain()), team("b", 1.0, plain())]);
    rig.accept(json!([call("begun", 1.0, pinned()), call("next", 2.0, pinned())]));
    rig.accept(report("a", "start", "begun"));
    rig.warns(off_duty("a", true), "pinned to agent \"a\" (1) stay unassigned");
    rig.warns(call("more", 3.0, pinned()), "which is off duty");
    assert_eq!((rig.tasks("a"), rig.fate("next")), (vec!["begun"], "unassigned|off_duty".into()));
    rig.accept(off_duty("a", false));
    assert_eq!(rig.tasks("a"), ["begun", "next", "more"]);
}

#[test]
fn an_agent_off_duty_leaves_its_post_and_raises_no_alert_then_or_on_its_return() {
    let mut rig = Rig::town([team("a", 0.0, plain())]);
    rig.configure(json!({"ack_within": 60, "standby": {"posts": [km(1.0, 0.0)]}}));
    rig.accept(call("fall", 2.0, plain()));
    rig.wait(400.0);
    assert_eq!(rig.open_alerts(), ["silent||a", "unacknowledged|fall|a"]);
    rig.accept(json!([off_duty("a", true), cancel("fall")]));
    rig.wait(DAY);
    assert_eq!((rig.stops("a"), rig.open_alerts()), (vec![], vec![]));
    rig.accept(off_duty("a", false));
    rig.wait(5.0);
    assert_eq!((rig.stops("a"), rig.open_alerts()), (vec!["standby:1"], vec![]));
    rig.accept(off_duty("a", true));
    assert_eq!(rig.stops("a"), NOTHING);
}

#[test]
fn a_carrier_off_duty_takes_no_rider_anywhere_and_shapes_go_to_others() {
    let boat = json!({"id": "boat", "carrier": "truck", "skills": ["boat"]});
    let field =
        json!({"id": "field", "kind": "cover", "shape": {"line": [km(1.0, 0.0), km(2.0, 0.0)]}});
    let reach = || json!({"passing_radius": 50});
    let mut rig = Rig::town([
        team("truck", 0.0, reach()),
        team("far", 20.0, reach()),
        json!({"type": "agent.add", "agent": boat}),
        json!({"type": "task.add", "task": field}),
        call("roof", 3.0, json!({"skills": ["boat"]})),
        off_duty("truck", true),
    ]);
    assert_eq!((rig.stops("truck"), rig.fate("roof")), (vec![], "unassigned|carrier".into()));
    assert_eq!(rig.holder("field"), "far");
    rig.accept(json!([off_duty("far", true), off_duty("boat", true)]));
    assert_eq!(rig.fate("field"), "unassigned|off_duty");
    rig.accept(json!([off_duty("truck", false), off_duty("boat", false)]));
    assert_eq!([rig.holder("roof"), rig.holder("field")], ["boat", "truck"]);
}
