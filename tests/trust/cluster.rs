//! Two daemons on three nodes of NATS, as config/nats.conf sets them up.

use std::collections::{BTreeMap, VecDeque};
use std::process::Command;
use std::time::{Duration, Instant};

use rumqttc::{Event, MqttOptions, Packet, QoS};
use serde_json::Value;
use tempfile::TempDir;

use crate::common::{Client, Daemon, PATIENCE, Process, free_port, wait_for, wait_until};
use crate::{agent, task};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const FLEETS: [&str; 2] = ["north", "south"];
const TASKS: u32 = 100;
/// How many events the sender has out without a receipt.
const WINDOW: usize = 40;
const REPEAT_AFTER: Duration = Duration::from_secs(2);

struct Node {
    process: Process,
    port: u16,
    _folder: TempDir,
}

fn start_cluster() -> Vec<Node> {
    let peers = [(); 3].map(|()| format!("127.0.0.1:{}", free_port()));
    let start = |number: usize| {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
        let path = std::env::var("PATH").unwrap_or_default();
        let mut nats = Command::new("nats-server");
        nats.args(["-c", &format!("{ROOT}/config/nats.conf")]).env("STORE", folder.path()).envs([
            ("PATH", format!("{ROOT}/target/nats:{path}:/usr/sbin")),
            ("NAME", format!("node-{number}")),
            ("MQTT", format!("127.0.0.1:{port}")),
            ("CLUSTER", peers[number].clone()),
            ("PEER_1", format!("nats://{}", peers[(number + 1) % 3])),
            ("PEER_2", format!("nats://{}", peers[(number + 2) % 3])),
        ]);
        let process = Process::spawn(&mut nats, &folder.path().join("nats.log"));
        Node { process, port, _folder: folder }
    };
    let nodes: Vec<_> = (0..3).map(start).collect();
    wait_until("the cluster has a leader", || {
        nodes.iter().any(|node| node.process.log().contains("cluster new metadata leader"))
    });
    nodes
}

/// Does as the manual says: it repeats each event until it has its receipt.
struct Sender {
    port: u16,
    /// Each event's topic and payload.
    unsent: VecDeque<(String, Value)>,
    /// By `event_id`.
    unanswered: BTreeMap<String, (String, Value)>,
    answered: usize,
}

impl Sender {
    /// Calls `progress` with the number of receipts so far.
    fn send_all(&mut self, mut progress: impl FnMut(usize)) {
        let deadline = Instant::now() + 2 * PATIENCE;
        let options = MqttOptions::new("sender", "127.0.0.1", self.port);
        let (client, mut connection) = rumqttc::Client::new(options, 1 << 16);
        let publish = |(topic, event): &(String, Value)| {
            client.try_publish(topic, QoS::AtLeastOnce, false, event.to_string()).unwrap();
        };
        let mut last_heard = Instant::now();
        while !(self.unsent.is_empty() && self.unanswered.is_empty()) {
            assert!(Instant::now() < deadline, "no receipt for {:?}", self.unanswered.keys());
            match connection.recv_timeout(REPEAT_AFTER) {
                Ok(Ok(Event::Incoming(Packet::ConnAck(_)))) => {
                    client.try_subscribe("rallyd/+/receipts", QoS::AtMostOnce).unwrap();
                }
                Ok(Ok(Event::Incoming(Packet::Publish(message)))) => {
                    let receipt: Value = serde_json::from_slice(&message.payload).unwrap();
                    assert_ne!(receipt["status"], "rejected", "{receipt}");
                    let id = receipt["event_id"].as_str().unwrap();
                    self.answered += usize::from(self.unanswered.remove(id).is_some());
                    last_heard = Instant::now();
                    progress(self.answered);
                }
                Ok(Ok(Event::Incoming(Packet::SubAck(_)))) => {}
                Ok(Err(_)) => std::thread::sleep(Duration::from_millis(100)),
                _ if last_heard.elapsed() > REPEAT_AFTER => {
                    self.unanswered.values().for_each(publish);
                    last_heard = Instant::now();
                }
                _ => continue,
            }
            while self.unanswered.len() < WINDOW
                && let Some(next) = self.unsent.pop_front()
            {
                publish(&next);
                self.unanswered.insert(next.1["event_id"].as_str().unwrap().into(), next);
            }
        }
    }
}

#[test]
fn two_daemons_lose_nothing_when_a_node_is_killed_under_load() {
    let mut nodes = start_cluster();
    let ports: Vec<_> = nodes.iter().map(|node| node.port).collect();
    let daemons = [0, 1].map(|first| {
        let urls = [0, 1, 2].map(|next| format!("mqtt://127.0.0.1:{}", ports[(first + next) % 3]));
        let (name, urls) = (FLEETS[first], urls.join(","));
        Daemon::new(ports[2])
            .args(["--broker", &urls, "--instance", name, "--fleets", name])
            .start()
    });
    let connections = |daemon: &Daemon| daemon.log().matches("connected to the broker").count();
    let before = connections(&daemons[0]);
    // The node to be killed is the one that north is on.
    let log = daemons[0].log();
    let last = log.lines().rfind(|line| line.contains("connected to the broker")).unwrap();
    let doomed = ports.iter().position(|port| last.contains(&format!(":{port} "))).unwrap();
    let survivor = ports[(doomed + 2) % 3];

    let names = |fleet| (0..TASKS).map(move |number| format!("{fleet}-{number}"));
    let mut unsent = VecDeque::new();
    for (number, ids) in (0..).zip(names(FLEETS[0]).zip(names(FLEETS[1]))) {
        for (fleet, id) in FLEETS.into_iter().zip([ids.0, ids.1]) {
            let topic = format!("rallyd/{fleet}/events");
            if number % 25 == 0 {
                let mut add = agent(&format!("a{number}"), number);
                add["event_id"] = format!("agent-{id}").into();
                unsent.push_back((topic.clone(), add));
            }
            unsent.push_back((topic, task(&id, number)));
        }
    }
    let mut sender = Sender { port: survivor, unsent, unanswered: BTreeMap::new(), answered: 0 };
    sender.send_all(|receipts| {
        if receipts >= TASKS as usize && nodes.len() == 3 {
            nodes.remove(doomed);
        }
    });
    assert!(connections(&daemons[0]) > before);

    // For a while the cluster may give a subscription to the dead node, and then refuse it.
    let newcomer = wait_for("a new client is served", || {
        Client::connect_with(survivor, |_| {})
            .ok()
            .filter(|client| client.subscribe(&["rallyd/+/agents/+/route"]))
    });
    wait_until("it may read the status", || newcomer.subscribe(&["rallyd/_status/+"]));
    for (daemon, fleet) in daemons.iter().zip(FLEETS) {
        let accepted = "SELECT fleet, count(*), count(DISTINCT event_id) FROM v_events
            WHERE type = 'task.add' AND status = 'accepted' GROUP BY fleet";
        assert_eq!(daemon.sql(accepted), [format!("{fleet}|{TASKS}|{TASKS}")]);
        newcomer.wait_for_tasks(fleet, names(fleet));
        newcomer.wait_on(&format!("rallyd/_status/{fleet}"), |said| said["status"] == "online");
        assert!(!daemon.log().contains("claims a fleet"));
    }
}
