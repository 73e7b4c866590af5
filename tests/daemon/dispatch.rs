//! Events in; routes, receipts and the plan out.

use rumqttc::{LastWill, QoS};
use serde_json::{Value, json};

use crate::common::{Client, Daemon, http_get, tasks_of, wait_for, wait_until};
use crate::support::*;

on_every_broker!(
    a_task_is_routed_reported_and_gone,
    bad_input_is_rejected_and_sinks_nothing_else,
    a_burst_of_single_messages_is_taken_whole_and_in_order,
    a_last_will_marks_its_agent_offline,
);

fn a_task_is_routed_reported_and_gone(site: Site) {
    let client = site.daemon.client();
    wait_for_status(&client, "online");
    client.accept("f", [agent("near", 0.0, 0.0), agent("far", 900.0, 0.0)]);
    client.accept("other", [agent("near", 3.0, 4.0)]);
    client.accept("f", [task("t", 3.0, 4.0)]);

    // No waiting: the route is published before the receipt.
    let route = &client.routes("f")["near"];
    assert_eq!((tasks_of(route), &route["distance"]), (vec!["t".into()], &json!(5.0)));
    assert_eq!(site.daemon.sql("SELECT fleet, task, agent FROM v_tasks"), ["f|t|near"]);
    assert_eq!(client.tell("f", [task("t", 3.0, 4.0)])[0]["status"], "duplicate");
    client.wait_on("rallyd/f/plan", |plan| plan["counts"]["tasks"] == 1);
    let latecomer = site.daemon.client();
    latecomer.wait_for_tasks("f", ["t"]);

    let done = json!({"type": "task.done", "task": "t", "event_id": "d"});
    client.publish("rallyd/f/agents/near/events", done);
    let receipt = client.wait_on("rallyd/f/agents/near/receipts", |_| true);
    assert_eq!((&receipt["event_id"], &receipt["status"]), (&json!("d"), &json!("accepted")));
    let emptied = &client.routes("f")["near"];
    assert_eq!(emptied["stops"], json!([]));
    assert!(emptied["revision"].as_u64() > route["revision"].as_u64());

    client.accept("f", [json!({"type": "agent.remove", "agent": "near"})]);
    assert_eq!(client.latest("rallyd/f/agents/near/route"), Some(Value::Null));
    assert_eq!(client.routes("other")["near"]["stops"], json!([]));
}

fn bad_input_is_rejected_and_sinks_nothing_else(site: Site) {
    let client = site.daemon.client();
    client.publish(EVENTS, "{broken");
    client.publish_bytes(EVENTS, vec![0xff, 0xfe], false);
    client.publish_bytes(EVENTS, vec![b' '; 17 << 20], false);
    wait_until("all three are answered", || client.on(RECEIPTS).len() == 3);
    for (receipt, cause) in client.on(RECEIPTS).iter().zip(["JSON", "UTF-8", "limit"]) {
        assert_eq!(receipt["status"], "rejected");
        assert!(receipt["error"].as_str().unwrap().contains(cause), "{receipt}");
    }

    let receipts = client.tell("f", [agent("a", 0.0, 0.0), cancel("unknown"), task("t", 1.0, 1.0)]);
    let statuses: Vec<_> = receipts.iter().map(|receipt| &receipt["status"]).collect();
    assert_eq!(statuses, ["accepted", "rejected", "accepted"]);
    client.wait_for_tasks("f", ["t"]);

    client.tell("typo", [cancel("t")]);
    assert_eq!(http_get(site.daemon.http_port, "/v1/fleets/typo/plan").unwrap().0, 404);
    let refusal = &client.tell("no.dots", [task("t", 1.0, 1.0)])[0];
    assert!(refusal["error"].as_str().unwrap().contains("cannot hold '.'"), "{refusal}");
}

fn a_burst_of_single_messages_is_taken_whole_and_in_order(site: Site) {
    let client = site.daemon.client();
    client.accept("f", agents(4));
    for (add, name) in tasks(0..150).into_iter().zip(names(0..150)) {
        client.publish(EVENTS, add);
        client.publish(EVENTS, cancel(&name));
    }
    tasks(150..250).into_iter().for_each(|add| client.publish(EVENTS, add));
    wait_until("every event is answered", || client.on(RECEIPTS).len() == 404);
    assert!(client.on(RECEIPTS).iter().all(|receipt| receipt["status"] == "accepted"));
    client.wait_for_tasks("f", names(150..250));
}

fn a_last_will_marks_its_agent_offline(site: Site) {
    let client = site.daemon.client();
    let no_grace = json!({"type": "fleet.configure", "settings": {"offline_grace": 0.2}});
    client
        .accept("f", [no_grace, agent("a", 0.0, 0.0), agent("b", 50.0, 0.0), task("t", 1.0, 0.0)]);
    let will = r#"{"type": "agent.offline"}"#;
    drop(Client::connect_with(site.daemon.mqtt_port, |options| {
        options.set_last_will(LastWill::new(
            "rallyd/f/agents/a/events",
            will,
            QoS::AtLeastOnce,
            false,
        ));
    }));
    wait_until("the other agent has the task", || tasks_of(&client.routes("f")["b"]) == ["t"]);
}

#[test]
fn the_search_improves_a_plan_and_then_sleeps() {
    let mut daemon = Daemon::embedded().args(["--log-format", "json"]).start();
    let client = daemon.client();
    client.accept("f", agents(3).into_iter().chain(tasks(0..40)));
    wait_until("a better plan is adopted", || daemon.log().contains("plan improved"));
    client.wait_for_tasks("f", names(0..40));

    // Sleep is told by the threads' states, as a loaded machine gives a busy search little time too.
    let threads = format!("/proc/{}/task", daemon.process().id());
    let searchers = || {
        let stats =
            std::fs::read_dir(&threads).unwrap().map(|thread| thread.unwrap().path().join("stat"));
        let stats =
            stats.flat_map(std::fs::read_to_string).filter(|stat| stat.contains("(search)"));
        let state_and_nice = |stat: String| {
            let fields: Vec<_> = stat.split(' ').collect();
            format!("{} {}", fields[2], fields[18])
        };
        stats.map(state_and_nice).collect::<Vec<_>>()
    };
    let mut asleep_for = 0;
    wait_for("the search sleeps, at the lowest priority", || {
        asleep_for = if searchers() == ["S 19"] { asleep_for + 1 } else { 0 };
        (asleep_for == 30).then_some(())
    });
}
