//! The link to an outside broker, and the ways in which it breaks.

use serde_json::json;

use crate::common::{Client, Daemon, Mosquitto, free_port, http_get, wait_until};
use crate::relay::Relay;
use crate::support::*;

const VERSIONS: [&str; 2] = ["5", "3.1.1"];

fn count(daemon: &Daemon, phrase: &str) -> usize {
    daemon.log().matches(phrase).count()
}

#[test]
fn a_broker_that_lost_its_memory_gets_every_route_and_subscription_again() {
    for version in VERSIONS {
        let Site { mut daemon, broker } = Site::mosquitto(version);
        let mut broker = broker.unwrap();
        // The route is well over the 10 KiB at which rumqttc gives up by default.
        daemon.client().accept("f", agents(1).into_iter().chain(tasks(0..150)));
        broker.kill();
        wait_until("the daemon misses its broker", || !daemon.is_ready());
        broker.restart();
        daemon.wait_until_ready();
        let client = daemon.client();
        wait_for_status(&client, "online");
        client.wait_for_tasks("f", names(0..150));
        client.wait_on("rallyd/f/plan", |plan| plan["counts"]["tasks"] == 150);
        client.accept("f", [cancel("t0")]);
    }
}

#[test]
fn an_event_is_acknowledged_only_after_its_commit() {
    for version in VERSIONS {
        let mut site = Site::mosquitto(version);
        let client = site.daemon.client();
        client.accept("f", agents(1));
        let lock = WriteLock::take(&site.daemon);
        client.publish(EVENTS, task("held", 1.0, 1.0));
        wait_until("the daemon has taken the event", || {
            let metrics = http_get(site.daemon.http_port, "/metrics").unwrap().1;
            metrics.contains(r#"rallyd_queue_depth{fleet="f",queue="events"} 1"#)
        });
        site.daemon.kill();
        client.publish(EVENTS, task("queued", 2.0, 2.0));
        client.flush();
        drop(lock);
        site.daemon.restart();
        client.wait_for_tasks("f", ["held", "queued"]);
    }
}

#[test]
fn an_oversized_payload_is_refused_once_whether_queued_or_retained() {
    for version in VERSIONS {
        let mut site = Site::mosquitto(version);
        let client = site.daemon.client();
        site.daemon.terminate();
        client.publish_bytes(EVENTS, vec![b' '; 17 << 20], true);
        client.flush();
        for agent_id in ["a", "b"] {
            site.daemon.restart();
            client.accept("f", [agent(agent_id, 0.0, 0.0)]);
            site.daemon.terminate();
        }
        let statuses: Vec<_> = client.on(RECEIPTS).iter().map(|r| r["status"].clone()).collect();
        assert_eq!(statuses, ["rejected", "accepted", "accepted"], "MQTT {version}");
        assert_eq!(count(&site.daemon, "no link"), 0);
    }
}

#[test]
fn a_link_that_is_cut_again_and_again_loses_no_event() {
    for newest in [4, 5] {
        let broker = Mosquitto::start();
        let relay = Relay::to(broker.port, newest);
        let daemon = Daemon::new(broker.port).args(["--broker", &relay.url]).start();
        let spoken = if newest == 4 { r#"mqtt="3.1.1""# } else { r#"mqtt="5""# };
        assert_eq!(count(&daemon, spoken), 1, "{}", daemon.log());
        let client = daemon.client();
        client.accept("f", agents(2));
        for (round, part) in tasks(0..120).chunks(40).enumerate() {
            wait_until("it is back", || count(&daemon, " online") > round);
            part.iter().for_each(|add| client.publish(EVENTS, add));
            client.flush();
            relay.cut();
        }
        client.wait_for_tasks("f", names(0..120));
        wait_for_status(&client, "online");
    }
}

#[test]
fn of_several_addresses_it_takes_one_that_answers_even_if_that_starts_late() {
    let mut broker = Mosquitto::start();
    broker.kill();
    let urls = format!("mqtt://127.0.0.1:{},{}", free_port(), broker.url());
    let mut daemon = Daemon::new(broker.port).args(["--broker", &urls]);
    daemon.spawn();
    wait_until("it has tried both", || count(&daemon, "no link to the broker") >= 2);
    assert!(!daemon.is_ready());
    broker.restart();
    daemon.wait_until_ready();
    daemon.client().accept("f", agents(1));
}

#[test]
fn a_route_too_large_for_the_broker_is_reported_and_holds_up_nothing() {
    let broker = Mosquitto::with_settings("allow_anonymous true\nmax_packet_size 2000");
    let daemon = Daemon::on(&broker).start();
    let client = daemon.client();
    client.accept("f", agents(1));
    tasks(0..30).chunks(10).for_each(|part| client.accept("f", part.to_vec()));
    assert!(count(&daemon, "raise the broker's packet size") > 0);
    assert_eq!(count(&daemon, "no link"), 0);
}

#[test]
fn daemons_split_the_fleets_and_speak_up_when_two_claim_one() {
    let broker = Mosquitto::start();
    let start = |instance, fleets| {
        Daemon::on(&broker).args(["--instance", instance, "--fleets", fleets]).start()
    };
    let (north, south) = (start("north", "a,b"), start("south", "c"));
    let client = Client::connect(broker.port);
    for fleet in ["a", "b", "c"] {
        client.accept(fleet, agents(1));
    }
    assert_eq!(north.sql("SELECT fleet FROM v_agents ORDER BY 1"), ["a", "b"]);
    assert_eq!(south.sql("SELECT fleet FROM v_agents"), ["c"]);
    assert_eq!(
        client.latest("rallyd/_status/south"),
        Some(json!({"status": "online", "fleets": ["c"]}))
    );

    let rival = start("rival", "c");
    wait_until("both say so", || [&south, &rival].iter().all(|d| count(d, "claims a fleet") > 0));
    assert_eq!(count(&north, "claims a fleet"), 0);
}

#[test]
fn the_shipped_mosquitto_conf_keeps_more_than_the_default_thousand_messages() {
    let shipped = include_str!("../../config/mosquitto.conf");
    let broker = Mosquitto::with_config(|port| {
        shipped.replace("listener 1883", &format!("listener {port}"))
    });
    let mut daemon = Daemon::on(&broker).start();
    let client = daemon.client();
    daemon.terminate();
    tasks(0..1500).into_iter().for_each(|add| client.publish(EVENTS, add));
    client.flush();
    daemon.restart();
    wait_until("every event is answered", || client.on(RECEIPTS).len() == 1500);
    assert_eq!(daemon.sql("SELECT count(*) FROM v_tasks"), ["1500"]);
}
