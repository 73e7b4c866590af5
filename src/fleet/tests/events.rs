//! Receipts, repeats and bad input.

use super::rig::*;
use crate::fleet::{Source, Status, decode, limits};

fn with_id(event: Value, event_id: &str) -> Value {
    merged(event, json!({"event_id": event_id}))
}

#[test]
fn a_task_goes_to_the_nearer_agent_and_the_bids_are_kept() {
    let mut rig = Rig::with([agent("a", 0, 0), agent("b", 100, 0)]);
    rig.accept(task("t", 90, 0));
    assert_eq!(rig.tasks("b"), ["t"]);
    let kept = "SELECT agent, cause, added_distance, relative_distance > bids ->> '$[1].relative_distance',
                bids ->> '$[1].agent' FROM v_assignments";
    assert_eq!(rig.sql(kept), ["b|relative_distance|10.0|1|a"]);
    assert_eq!(rig.sql("SELECT eta FROM v_tasks"), ["2026-01-01T08:00:10Z"]);
}

#[test]
fn one_bad_event_does_not_sink_its_array() {
    let mut rig = Rig::new();
    let bad = with_id(task_with("u", 0, 0, json!({"priorty": 5})), "e2");
    let receipts = rig.send_on(&Source::Fleet, json!([task("t", 1, 0), bad, 7, agent("a", 0, 0)]));
    let statuses: Vec<_> = receipts.iter().map(|receipt| receipt.status).collect();
    assert_eq!(statuses, [Status::Accepted, Status::Rejected, Status::Rejected, Status::Accepted]);
    assert_eq!(receipts[1].event_id, Some(id("e2")));
    assert!(
        receipts[1].error.as_ref().unwrap().contains(r#"the nearest known name is "priority""#)
    );
    assert_eq!(rig.tasks("a"), ["t"]);
}

#[test]
fn bad_input_is_refused_with_its_cause_and_changes_nothing() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 5, 0)]);
    let update =
        |fields| json!({"type": "task.update", "task": merged(json!({"id": "t"}), fields)});
    for (event, cause) in [
        (json!({"type": "task.ad"}), r#"nearest known name is "task.add""#),
        (json!({"typ": "task.add"}), r#"nearest known name is "type""#),
        (merged(cancel("t"), json!({"eventid": 1})), r#"nearest known name is "event_id""#),
        (json!({"type": "task.done", "task": "t"}), "missing field `agent`"),
        (json!("task.add"), "an event is a JSON object"),
        (task_with("u", 0, 0, json!({"location": {"index": 3}})), "for files only"),
        (task_with("u", 0, 0, json!({"location": {"lat": 1, "lon": 2}})), "a fleet uses one kind"),
        (task_with("u", 0, 0, json!({"dropoff": {"location": {"lat": 1, "lon": 2}}})), "one kind"),
        (task_with("u", 0, 0, json!({"deadline": 32_400})), "seconds since midnight"),
        (merged(cancel("t"), json!({"at": START * 1000.0})), "milliseconds"),
        (merged(position("a", 1, 1), json!({"location": {"lat": 1, "lon": 2}})), "one kind"),
        (task("t", 6, 0), "open with other content"),
        (agent("a", 1, 0), "with other content"),
        (agent("a/b", 1, 0), "appears in topics"),
        (update(json!({"priority": 101})), "from 0 to 100"),
        (update(json!({"location": null})), "missing field `location`"),
        (update(json!({"skils": null})), r#""skills""#),
        (json!({"type": "fleet.configure", "settings": {"now": 0}}), "for files only"),
        (json!({"type": "fleet.configure", "settings": {"commit_after": -1}}), "commit_after"),
        (position("b", 0, 0), r#"unknown agent "b""#),
        (remove("b"), r#"unknown agent "b""#),
        (stop_done("a", "reload:1"), "has no stop"),
        (stop_done("a", "dropoff:t"), "has no stop"),
    ] {
        rig.reject(event, cause);
    }
    assert_eq!(rig.tasks("a"), ["t"]);
}

#[test]
fn a_payload_that_cannot_be_split_gets_one_refusal() {
    let too_many = format!("[{}0]", "0,".repeat(limits::EVENTS_IN_PAYLOAD));
    let too_long = vec![b' '; limits::PAYLOAD_BYTES + 1];
    let too_deep = "[".repeat(100_000);
    for (payload, cause) in [
        (&b"{\"type\":"[..], "not valid JSON"),
        (b"", "not valid JSON"),
        (b"\xff\xfe", "not UTF-8"),
        (too_deep.as_bytes(), "not valid JSON"),
        (too_many.as_bytes(), "the limit is 100000"),
        (&too_long, "the limit is 16777216"),
    ] {
        let [refusal] = &decode(payload, &Source::Fleet)[..] else { panic!("{cause}") };
        assert!(refusal.event.as_ref().unwrap_err().to_string().contains(cause), "{refusal:?}");
        assert!(refusal.payload.len() <= limits::REJECTED_BYTES);
    }
}

#[test]
fn a_repeat_changes_nothing_in_its_batch_or_after_a_restart() {
    let mut rig = Rig::new();
    let add = with_id(task("t", 1, 0), "e1");
    let receipts = rig.send_on(&Source::Fleet, json!([add, cancel("t"), add]));
    assert_eq!(receipts[2].status, Status::Duplicate);
    rig.restart();
    assert_eq!(rig.send(add).status, Status::Duplicate);
    assert_eq!(rig.fate("t"), "cancelled|");
}

#[test]
fn a_rejected_event_is_judged_afresh() {
    let mut rig = Rig::new();
    rig.reject(with_id(cancel("t"), "e1"), "unknown task");
    rig.accept(json!([task("t", 1, 0), with_id(cancel("t"), "e1")]));
}

#[test]
fn each_topic_has_its_own_event_ids_and_an_agent_speaks_only_for_itself() {
    let mut rig = Rig::with([agent("a", 0, 0), agent("b", 9, 0), with_id(task("t", 1, 0), "1")]);
    let own = Source::Agent(id("a"));
    let start = json!({"type": "task.start", "task": "t", "event_id": 1});
    let receipts = rig.send_on(&own, json!([start, start, offline("b"), cancel("t"), remove("a")]));
    let statuses: Vec<_> = receipts.iter().map(|receipt| receipt.status).collect();
    assert_eq!(
        statuses,
        [Status::Accepted, Status::Duplicate, Status::Rejected, Status::Rejected, Status::Rejected]
    );
    assert_eq!(rig.fate("t"), "started|a");
}

#[test]
fn a_cancel_for_an_unknown_or_finished_task_says_so() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 1, 0), task("u", 2, 0)]);
    rig.accept(json!([report("a", "done", "t"), cancel("u")]));
    rig.restart();
    rig.reject(cancel("t"), "already done");
    rig.reject(cancel("u"), "already cancelled");
    rig.reject(cancel("v"), "unknown task");
}

#[test]
fn a_closed_id_can_be_used_again_but_done_work_is_not_repeated() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 1, 0), task("u", 2, 0)]);
    assert_eq!(rig.send(task("t", 1, 0)).status, Status::Duplicate);
    rig.accept(report("a", "done", "t"));
    assert_eq!(rig.send(task("t", 1, 0)).status, Status::Duplicate);
    rig.accept(json!([task("t", 3, 0), cancel("u"), task("u", 2, 0)]));
    assert_eq!(rig.tasks("a"), ["u", "t"]);
}

#[test]
fn every_task_is_cancelled_one_by_one() {
    let names: Vec<_> = (0..12).map(|number| format!("t{number}")).collect();
    let tasks = (0..).zip(&names).map(|(n, name)| task(name, n * 37 % 50, n * 11 % 30));
    let mut rig = Rig::with(tasks.chain([agent_with("a", 0, 0, json!({"end": "start"}))]));
    for (gone, name) in (1..).zip(&names) {
        rig.accept(cancel(name));
        assert_eq!(rig.tasks("a").len(), names.len() - gone);
    }
    assert_eq!(rig.stops("a"), NOTHING);
}

#[test]
fn an_update_changes_what_it_names_and_null_clears() {
    let mut rig = Rig::with([
        agent("a", 0, 0),
        agent("b", 100, 0),
        task_with("t", 1, 0, json!({"priority": 7})),
    ]);
    let update = |kind: &str, fields| json!({"type": format!("{kind}.update"), kind: fields});
    rig.accept(update("task", json!({"id": "t", "agent": "b"})));
    assert_eq!(rig.route("b").route.stops[0].priority, 7);
    rig.accept(update("task", json!({"id": "t", "agent": null, "skills": ["medic"]})));
    assert_eq!(rig.fate("t"), "unassigned|skills");
    rig.accept(update("agent", json!({"id": "a", "skills": ["medic"], "location": at(-9, 0)})));
    assert_eq!((rig.tasks("a"), rig.route("a").route.distance), (vec!["t"], 10.0));
}

#[test]
fn a_far_off_place_is_accepted_with_a_warning() {
    let place =
        |id, lat: f64, lon: f64| task_with(id, 0, 0, json!({"location": {"lat": lat, "lon": lon}}));
    let mut rig =
        Rig::with([place("t1", 41.0, 29.0), place("t2", 41.1, 29.0), place("t3", 41.0, 29.1)]);
    assert_eq!(rig.send(place("t4", 41.2, 29.2)).warning, None);
    assert!(rig.send(place("t5", 29.0, 41.0)).warning.unwrap().contains("swapped"));
    assert!(rig.send(place("t6", 0.0, 0.0)).warning.unwrap().contains("no fix"));
}

#[test]
fn the_summary_is_throttled_and_lists_the_most_urgent_first() {
    let routine = (0..limits::LISTED_UNASSIGNED).map(|n| task(&format!("t{n}"), 1, 1));
    let mut rig = Rig::with(routine);
    rig.wait(0.0);
    for name in ["x", "y", "z"] {
        rig.accept(task_with(name, 1, 1, json!({"priority": 9})));
        rig.wait(0.1);
    }
    assert_eq!(rig.summaries.len(), 1);
    rig.wait(1.0);
    let [_, summary] = &rig.summaries[..] else { panic!("{}", rig.summaries.len()) };
    assert_eq!((summary.counts.unassigned, summary.unassigned.len()), (1003, 1000));
    assert_eq!(
        (summary.unassigned[0].task.as_str(), summary.unassigned[0].reason.as_str()),
        ("x", "no_agents")
    );
    assert_eq!(rig.fleet.next_tick(), None);
}
