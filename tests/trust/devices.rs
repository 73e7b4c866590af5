//! A device with a valid login cannot speak for another: by its payload, its will or its client id.

use std::process::Command;

use rumqttc::{LastWill, QoS};
use serde_json::json;

use crate::common::{Client, Daemon, Mosquitto, free_port, wait_for};
use crate::{agent, task};

const USERS: [&str; 3] = ["dispatcher", "a", "b"];

fn password(user: &str) -> String {
    format!("the-secret-of-{user}-0123456789")
}

/// With a last will that reports the agent `will_for` offline.
fn log_in(port: u16, user: &str, client_id: &str, will_for: &str) -> Result<Client, String> {
    Client::connect_with(port, |options| {
        let will = json!({"type": "agent.offline"}).to_string();
        let topic = format!("rallyd/f/agents/{will_for}/events");
        *options = rumqttc::MqttOptions::new(client_id, "127.0.0.1", port);
        options.set_credentials(user, password(user));
        options.set_last_will(LastWill::new(topic, will, QoS::AtLeastOnce, false));
    })
}

fn check_that_a_cannot_speak_for_b(daemon: &Daemon, port: u16) {
    let dispatcher = log_in(port, "dispatcher", "desk", "nobody").unwrap();
    assert!(dispatcher.subscribe(&["rallyd/f/#"]));
    dispatcher.accept("f", [agent("a", 0), agent("b", 900), task("t", 901)]);
    let b = log_in(port, "b", "phone-b", "b").unwrap();
    b.publish("rallyd/f/agents/b/events", json!({"type": "task.start", "task": "t"}));
    dispatcher.wait_on("rallyd/f/agents/b/receipts", |receipt| receipt["status"] == "accepted");

    for (client_id, will_for) in [("phone-b", "a"), ("rallyd-main-in", "a"), ("phone-a", "b")] {
        drop(log_in(port, "a", client_id, will_for));
    }
    let a = log_in(port, "a", "phone-a", "a").unwrap();
    let mut forged = [
        json!({"type": "agent.offline", "agent": "b"}),
        json!({"type": "agent.position", "agent": "b", "location": {"x": 0, "y": 0}}),
        json!({"type": "task.fail", "agent": "b", "task": "t"}),
        json!({"type": "stop.done", "agent": "b", "stop": "visit:t"}),
        json!({"type": "task.done", "task": "t"}),
        json!({"type": "agent.update", "agent": {"id": "a", "speed": 99}}),
        json!({"type": "agent.remove", "agent": "b"}),
        json!({"type": "task.cancel", "task": "t"}),
        json!({"type": "fleet.configure", "settings": {"offline_grace": 0}}),
    ]
    .map(|event| event.to_string())
    .to_vec();
    forged.push(r#"{"type": "agent.offline", "agent": "a", "agent": "b"}"#.into());
    a.publish("rallyd/f/agents/a/events", format!("[{}]", forged.join(",")));
    wait_for("each is rejected", || {
        let receipts = dispatcher.on("rallyd/f/agents/a/receipts");
        let rejected = receipts.iter().filter(|receipt| receipt["status"] == "rejected");
        (rejected.count() == forged.len()).then_some(())
    });

    assert_eq!(dispatcher.on("rallyd/f/agents/b/events").len(), 1, "a will spoke for b");
    assert_eq!(daemon.sql("SELECT status, agent FROM v_tasks"), ["started|b"]);
    assert!(!daemon.log().contains("no link"), "the daemon's session was taken");
    drop(b);
    dispatcher.wait_on("rallyd/f/plan", |_| {
        daemon.sql("SELECT status FROM v_agents WHERE agent = 'b'") == ["offline"]
    });
}

#[test]
fn on_the_embedded_broker() {
    let toml = r#"embedded.tokens = [
        {role = "dispatcher", env = "dispatcher"},
        {role = "agent", fleet = "f", agent = "a", env = "a"},
        {role = "agent", fleet = "f", agent = "b", env = "b"},
    ]"#;
    let with_token = |daemon: Daemon, user| daemon.env(user, &password(user));
    let daemon = USERS.into_iter().fold(Daemon::embedded().config(toml), with_token).start();
    check_that_a_cannot_speak_for_b(&daemon, daemon.mqtt_port);
}

#[test]
fn on_mosquitto_as_the_shipped_files_set_it_up() {
    let (folder, network_port) = (tempfile::tempdir().unwrap(), free_port());
    let passwords = folder.path().join("passwords");
    let lines = USERS.iter().chain(&["rallyd"]).map(|user| format!("{user}:{}\n", password(user)));
    std::fs::write(&passwords, lines.collect::<String>()).unwrap();
    assert!(Command::new("mosquitto_passwd").arg("-U").arg(&passwords).status().unwrap().success());
    let broker = Mosquitto::with_config(|port| {
        include_str!("../../config/mosquitto.conf")
            .replace("allow_anonymous true\n", "")
            .replace("#allow_", "allow_")
            .replace("#use_", "use_")
            .replace("listener 1883", &format!("listener {port}"))
            .replace("#listener 8883", &format!("listener {network_port} 127.0.0.1"))
            .replace(
                "#password_file /etc/mosquitto",
                &format!("password_file {}", folder.path().display()),
            )
            .replace(
                "#acl_file /etc/mosquitto",
                concat!("acl_file ", env!("CARGO_MANIFEST_DIR"), "/config"),
            )
    });
    let daemon = Daemon::on(&broker).args(["--broker-user", "rallyd"]);
    let daemon = daemon.env("RALLYD_BROKER_PASSWORD", &password("rallyd")).start();
    check_that_a_cannot_speak_for_b(&daemon, network_port);
}
