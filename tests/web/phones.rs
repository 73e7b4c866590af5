//! OwnTracks phones and the example agent, over real brokers; and a crew's way to its page.

use std::process::Command;

use rumqttc::{LastWill, QoS};
use serde_json::{Value, json};

use crate::common::{Client, Daemon, Mosquitto, Process, wait_until};
use crate::http::Http;
use crate::{agent, in_project, must_succeed, python, task};

const MAPPING: &str = "owntracks.phones = [{topic = 'owntracks/+/phone', fleet = 'f'}]";

fn first_agent(http: &Http) -> Value {
    http.get("/v1/fleets/f/stream").next_event().unwrap().1["agents"]["set"][0].take()
}

#[test]
fn a_phone_moves_its_agent_and_its_will_marks_it_offline() {
    let broker = Mosquitto::start();
    for daemon in [Daemon::embedded(), Daemon::on(&broker)] {
        let daemon = daemon.config(MAPPING).start();
        let (http, topic) = (Http::to(&daemon), "owntracks/a/phone");
        let base = json!({"id": "a", "location": {"lat": 37.5, "lon": 36.9}});
        http.accept("f", [json!({"type": "agent.add", "agent": base})]);
        let now = chrono::Utc::now().timestamp();
        let will = json!({"_type": "lwt", "tst": now - 9000}).to_string();
        let connect = || {
            let will = LastWill::new(topic, will.clone(), QoS::AtLeastOnce, false);
            Client::connect_with(daemon.mqtt_port, |options| _ = options.set_last_will(will))
                .unwrap()
        };
        let fix = |lat: f64, tst: i64, acc: u32| json!({"_type": "location", "lat": lat, "lon": 36.9, "tst": tst, "acc": acc, "batt": 80, "tid": "a"});

        let phone = connect();
        phone.publish(topic, fix(37.51, now + 60, 10));
        wait_until("the agent has moved", || first_agent(&http)["position"]["lat"] == 37.51);
        phone.publish(topic, fix(37.52, now + 60, 3000));
        phone.publish(topic, fix(37.53, now - 3600, 10));
        phone.publish(topic, "not JSON");
        phone.flush();
        drop(phone);
        wait_until("the agent is offline", || first_agent(&http)["online"] == false);
        assert_eq!(first_agent(&http)["position"]["lat"], 37.51);

        let phone = connect();
        phone.publish(topic, fix(37.54, now + 120, 10));
        wait_until("the agent is back", || first_agent(&http)["online"] == true);
    }
}

#[test]
fn the_example_agent_works_through_its_route() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    let (mut courier, mut parcel) = (agent("a", 0.0), task("parcel", 2.0));
    courier["agent"]["end"] = "start".into();
    parcel["task"]["dropoff"] = json!({"location": {"x": 3, "y": 0}});
    http.accept("f", [courier, task("visit", 1.0), parcel]);

    let mut command = python("examples/agent.py");
    command.args(["f", "a", "127.0.0.1", &daemon.mqtt_port.to_string()]);
    let example = Process::spawn(&mut command, &daemon.folder().join("agent.log"));
    wait_until("its route is empty", || {
        http.get("/v1/fleets/f/agents/a/route").json()["stops"] == json!([])
    });
    assert_eq!(
        daemon.sql("SELECT task, status FROM v_tasks ORDER BY 1"),
        ["parcel|done", "visit|done"]
    );
    assert!(!example.log().contains("rejected"), "{}", example.log());
    drop(example);
    wait_until("its last will has come", || first_agent(&http)["online"] == false);
}

/// The tests themselves are in `browser/hand-over.js`.
#[test]
fn a_crew_is_handed_its_page_in_a_browser() {
    let (open, port) = crate::https::with_https();
    let open = open.config(format!("web.public_url = 'https://desk.internal:{port}'")).start();
    let closed = Daemon::embedded().config("web.allowed_hosts = ['desk.internal']").start();
    let mut node = Command::new("node");
    node.arg(in_project("tests/web/browser/hand-over.js"));
    must_succeed(node.args([open.http_url(), closed.http_url()]));
}
