//! What the embedded broker must do that any broker would.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use serde_json::json;

use crate::common::{Daemon, wait_until};
use crate::support::*;

#[test]
fn what_it_has_acknowledged_survives_a_kill() {
    let mut daemon = Daemon::embedded().start();
    let client = daemon.client();
    tasks(0..300).into_iter().for_each(|add| client.publish(EVENTS, add));
    wait_until("some are acknowledged", || client.acknowledged() >= 20);
    daemon.kill();
    let acknowledged = client.acknowledged();
    daemon.restart();
    let stored: usize = daemon.sql("SELECT count(*) FROM v_tasks")[0].parse().unwrap();
    assert!(stored >= acknowledged, "{stored} of {acknowledged}");
}

#[test]
fn mosquitto_pub_works_in_both_versions_at_every_qos_and_others_can_listen_in() {
    let daemon = Daemon::embedded().start();
    let client = daemon.client();
    assert!(client.subscribe(&[EVENTS]));
    client.accept("f", agents(1));
    let ways = ["mqttv311", "mqttv5"].into_iter().flat_map(|v| ["0", "1", "2"].map(|qos| (v, qos)));
    for ((version, qos), add) in ways.zip(tasks(0..6)) {
        let mut publish = Command::new("mosquitto_pub");
        publish.args([
            "-h",
            "127.0.0.1",
            "-p",
            &daemon.mqtt_port.to_string(),
            "-V",
            version,
            "-q",
            qos,
        ]);
        assert!(publish.args(["-t", EVENTS, "-m", &add.to_string()]).status().unwrap().success());
    }
    client.wait_for_tasks("f", names(0..6));
    wait_until("each is heard and answered once", || {
        (client.on(EVENTS).len(), client.on(RECEIPTS).len()) == (7, 7)
    });
}

#[test]
fn a_wildcard_gets_two_thousand_retained_routes() {
    let daemon = Daemon::embedded().start();
    daemon.client().accept("f", agents(2000));
    let latecomer = daemon.client();
    wait_until("every route has come", || latecomer.routes("f").len() == 2000);
}

#[test]
fn a_subscriber_that_never_acknowledges_holds_up_nobody() {
    let daemon = Daemon::embedded().args(["--log-level", "error"]).start();
    let mut deaf = TcpStream::connect(("127.0.0.1", daemon.mqtt_port)).unwrap();
    deaf.write_all(b"\x10\x10\0\x04MQTT\x04\x02\0\0\0\x04deaf").unwrap();
    deaf.read_exact(&mut [0; 4]).unwrap();
    deaf.write_all(b"\x82\x16\0\x01\0\x11rallyd/f/receipts\x01").unwrap();
    deaf.read_exact(&mut [0; 5]).unwrap();

    // More receipts than the broker's channel to one client holds.
    let client = daemon.client();
    client.publish(EVENTS, json!(vec![0; 11_000]));
    wait_until("every receipt has come", || client.on(RECEIPTS).len() == 11_000);
}

#[test]
fn a_port_that_is_taken_is_named() {
    let first = Daemon::embedded().start();
    let address = format!("127.0.0.1:{}", first.mqtt_port);
    let mut second = Daemon::new(first.mqtt_port).args(["--listen", &address]);
    second.spawn();
    assert_eq!(second.process().wait().code(), Some(1));
    assert!(second.log().contains(&format!("cannot listen on {address}")), "{}", second.log());
}
