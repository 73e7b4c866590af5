//! The broker dies, or the link to it stalls.

use crate::common::{Daemon, Mosquitto};
use crate::load::Load;
use crate::relay::Relay;
use crate::support::*;

#[test]
fn a_broker_that_dies_under_load_takes_nothing_with_it_that_had_a_receipt() {
    for version in ["5", "3.1.1"] {
        let Site { daemon, broker } = Site::mosquitto(version);
        let (mut broker, mut load) = (broker.unwrap(), Load::on(&daemon));
        load.press(30);
        broker.restart();
        load.reconnect(&daemon);
        load.press(30);
        load.settle(&daemon);
    }
}

fn stall(broker: &Mosquitto, version: &str) {
    let relay = Relay::to(broker.port, 5);
    let args = ["--broker", &relay.url, "--mqtt-version", version];
    let daemon = Daemon::new(broker.port).args(args).start();
    let mut load = Load::on(&daemon);
    load.press(30);
    relay.stall();
    load.press_until("the daemon gives up the link", |_| daemon.log().contains("no link"));
    load.press(30);
    load.settle(&daemon);
    wait_for_status(&daemon.client(), "online");
}

#[test]
fn a_link_that_stalls_is_given_up_and_made_again() {
    // Only version 5 lets a broker shorten the keep-alive, and it refuses others who ask for more.
    stall(&Mosquitto::with_settings("allow_anonymous true\nmax_keepalive 10"), "5");
}

#[test]
#[ignore = "waits out the keep-alive, which takes 30 s"]
fn a_link_that_stalls_under_mqtt_3_is_given_up_too() {
    stall(&Mosquitto::start(), "3.1.1");
}
