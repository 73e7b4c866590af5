//! The procedures of docs/operations.md, on an outside broker.

use std::fs;
use std::process::Command;

use crate::common::{Client, Daemon, Mosquitto, rallyd, wait_until};
use crate::pages::Page;
use crate::support::*;

/// The page's own command, which ends only when its time is up.
fn clear_retained_messages(broker: &Mosquitto) {
    let commands = Page::read("docs/operations.md").commands();
    let words = commands.iter().find(|words| words[0] == "mosquitto_sub").unwrap();
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(["-p", &broker.port.to_string()]);
    assert!(fail(&mut command, 27).contains("Timed out"));
}

#[test]
fn after_a_restore_devices_get_newer_routes_and_no_stale_one_is_left() {
    let broker = Mosquitto::start();
    let mut lost = Daemon::on(&broker).start();
    let device = lost.client();
    device.accept("quake", [agent("known", 0), task("kept", 1)]);
    succeed(&mut backup(&lost, "saved.db"));
    device.accept("quake", [agent("unknown", 900), task("far", 901), task("near", 2)]);
    device.wait_for_tasks("quake", ["kept", "far", "near"]);
    lost.kill();
    wait_until("it is gone", || {
        device.latest("rallyd/_status/main").unwrap()["status"] != "online"
    });
    let last_seen = device.routes("quake").values().map(revision).max().unwrap();

    // The killed daemon's log would be applied to the restored file.
    let restore = |daemon: &Daemon| {
        let mut command = rallyd();
        command.args(["backup", "--db", "saved.db"]).arg(daemon.db()).current_dir(lost.folder());
        command
    };
    assert!(fail(restore(&lost).arg("--force"), 2).contains("-wal"));
    let replacement = Daemon::on(&broker);
    succeed(&mut restore(&replacement));
    clear_retained_messages(&broker);
    let replacement = replacement.start();

    for client in [&device, &replacement.client()] {
        client.wait_for_tasks("quake", ["kept"]);
        let routes = client.routes("quake");
        assert_eq!(Vec::from_iter(routes.keys()), ["known"]);
        assert!(revision(&routes["known"]) > last_seen);
    }
    let receipts = device.tell("quake", [task("kept", 1), task("far", 901), task("near", 2)]);
    let statuses: Vec<_> = receipts.iter().map(|receipt| &receipt["status"]).collect();
    assert_eq!(statuses, ["duplicate", "accepted", "accepted"]);
    device.wait_for_tasks("quake", ["kept", "far", "near"]);
}

#[test]
fn a_fleet_moves_to_another_daemon_with_its_routes_and_its_receipts() {
    let broker = Mosquitto::start();
    let north = Daemon::on(&broker).args(["--instance", "north"]);
    let mut north = north.config("fleets = ['quake', 'flood']").start();
    let client = Client::connect(broker.port);
    for fleet in ["quake", "flood"] {
        client.accept(fleet, [agent("a", 0), task("before", 1)]);
    }

    north.terminate();
    let last_seen = revision(&client.routes("flood")["a"]);
    fs::write(north.folder().join("rallyd.toml"), "fleets = ['quake']").unwrap();
    north.restart();
    client.publish("rallyd/flood/events", task("meanwhile", 2));
    client.accept("quake", [task("meanwhile", 2)]);
    let south = Daemon::on(&broker).args(["--instance", "south", "--fleets", "flood"]);
    succeed(&mut backup(&north, south.db()));
    let south = south.start();

    client.wait_on("rallyd/flood/agents/a/route", |route| revision(route) > last_seen);
    assert!(client.on("rallyd/flood/receipts").iter().all(|it| it["event_id"] != "meanwhile"));
    client.accept("flood", [task("meanwhile", 2)]);
    assert_eq!(client.tell("flood", [task("before", 1)])[0]["status"], "duplicate");
    client.wait_for_tasks("flood", ["before", "meanwhile"]);
    let fleets = "SELECT fleet FROM v_tasks WHERE task = 'meanwhile' ORDER BY fleet";
    assert_eq!(north.sql(fleets), ["quake"]);
    assert_eq!(south.sql(fleets), ["flood", "quake"]);
    assert!(!(north.log() + &south.log()).contains("ERROR"));
}
