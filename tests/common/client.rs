//! An MQTT 3.1.1 client that remembers what it hears.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use rumqttc::{Event, MqttOptions, NetworkOptions, Packet, QoS, SubscribeFilter};
use serde_json::Value;

use super::{wait_for, wait_until};

const ALL_OUTPUT: [&str; 7] = [
    "rallyd/+/agents/+/route",
    "rallyd/+/agents/+/next",
    "rallyd/+/agents/+/receipts",
    "rallyd/+/receipts",
    "rallyd/+/plan",
    "rallyd/+/alerts",
    "rallyd/_status/+",
];

#[derive(Debug, Clone)]
pub struct Received {
    pub topic: String,
    /// `Null` if the payload is empty or no JSON.
    pub json: Value,
}

#[derive(Default)]
struct Heard {
    messages: Vec<Received>,
    /// For each subscription request, whether all of it was granted.
    grants: Vec<bool>,
    acknowledged: usize,
    connected: bool,
    ended: Option<String>,
}

/// It does not reconnect. Dropping it cuts the connection, which sets off its last will.
pub struct Client {
    sender: rumqttc::AsyncClient,
    heard: Arc<Mutex<Heard>>,
    published: AtomicUsize,
    runtime: tokio::runtime::Runtime,
}

impl Client {
    /// Connects, and subscribes to all that daemons publish.
    pub fn connect(port: u16) -> Self {
        let client = Self::connect_with(port, |_| {}).unwrap();
        assert!(client.subscribe(&ALL_OUTPUT));
        client
    }

    /// Connects with a login, a will or the like, and subscribes to nothing.
    pub fn connect_with(port: u16, adjust: impl FnOnce(&mut MqttOptions)) -> Result<Self, String> {
        let mut options =
            MqttOptions::new(format!("test-{}", fastrand::u64(..)), "127.0.0.1", port);
        options.set_max_packet_size(1 << 28, 1 << 28);
        adjust(&mut options);
        let (sender, mut events) = rumqttc::AsyncClient::new(options, 1 << 16);
        let mut network = NetworkOptions::new();
        network.set_tcp_nodelay(true);
        events.set_network_options(network);
        let heard = Arc::<Mutex<Heard>>::default();
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let client =
            Self { sender, heard: heard.clone(), published: 0.into(), runtime: runtime.unwrap() };
        client.runtime.spawn(async move {
            loop {
                match events.poll().await {
                    Ok(Event::Incoming(packet)) => heard.lock().unwrap().note(packet),
                    Ok(Event::Outgoing(_)) => {}
                    Err(error) => break heard.lock().unwrap().ended = Some(error.to_string()),
                }
            }
        });
        wait_for("the broker answers", || {
            let heard = client.heard();
            if heard.connected { Some(Ok(())) } else { heard.ended.clone().map(Err) }
        })?;
        Ok(client)
    }

    /// Whether the broker granted all of them.
    pub fn subscribe(&self, filters: &[&str]) -> bool {
        let asked_before = self.heard().grants.len();
        let filters =
            filters.iter().map(|&path| SubscribeFilter::new(path.into(), QoS::AtLeastOnce));
        self.sender.try_subscribe_many(filters).unwrap();
        wait_for("the subscription is answered", || self.heard().grants.get(asked_before).copied())
    }

    /// Publishes at QoS 1, without waiting.
    pub fn publish(&self, topic: &str, payload: impl ToString) {
        self.publish_bytes(topic, payload.to_string().into(), false);
    }

    pub fn publish_bytes(&self, topic: &str, payload: Vec<u8>, retain: bool) {
        self.published.fetch_add(1, Ordering::Relaxed);
        self.sender.try_publish(topic, QoS::AtLeastOnce, retain, payload).unwrap();
    }

    /// How many of its messages the broker has acknowledged.
    pub fn acknowledged(&self) -> usize {
        self.heard().acknowledged
    }

    /// Waits until the broker has acknowledged all that was published.
    pub fn flush(&self) {
        let published = self.published.load(Ordering::Relaxed);
        wait_until("the broker has every message", || self.acknowledged() >= published);
    }

    /// Sends events as one array, and gives their receipts. Each gets an `event_id` if it has none.
    #[track_caller]
    pub fn tell(&self, fleet: &str, events: impl IntoIterator<Item = Value>) -> Vec<Value> {
        let mut events: Vec<Value> = events.into_iter().collect();
        for event in events.iter_mut().filter(|event| event.get("event_id").is_none()) {
            event["event_id"] = format!("e{}", fastrand::u64(..)).into();
        }
        let topic = format!("rallyd/{fleet}/receipts");
        let earlier = self.on(&topic).len();
        self.publish(&format!("rallyd/{fleet}/events"), Value::from(events.clone()));
        wait_for("every event has a receipt", || {
            let mut receipts = self.on(&topic).into_iter().skip(earlier);
            let answer = |event: &Value| receipts.find(|r| r["event_id"] == event["event_id"]);
            events.iter().map(answer).collect()
        })
    }

    /// The same, for events that must all be accepted.
    #[track_caller]
    pub fn accept(&self, fleet: &str, events: impl IntoIterator<Item = Value>) {
        for receipt in self.tell(fleet, events) {
            assert_eq!(receipt["status"], "accepted", "{receipt}");
        }
    }

    /// Every message so far, in order.
    pub fn messages(&self) -> Vec<Received> {
        self.heard().messages.clone()
    }

    /// The payloads so far on one topic.
    pub fn on(&self, topic: &str) -> Vec<Value> {
        self.heard().messages.iter().filter(|m| m.topic == topic).map(|m| m.json.clone()).collect()
    }

    pub fn latest(&self, topic: &str) -> Option<Value> {
        self.heard().messages.iter().rfind(|m| m.topic == topic).map(|m| m.json.clone())
    }

    /// Waits until the latest payload on a topic passes the test, and gives it.
    #[track_caller]
    pub fn wait_on(&self, topic: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(&format!("{topic} is as expected"), || self.latest(topic).filter(&holds))
    }

    /// The latest route of each agent that has not left.
    pub fn routes(&self, fleet: &str) -> BTreeMap<String, Value> {
        let (prefix, heard) = (format!("rallyd/{fleet}/agents/"), self.heard());
        let latest: BTreeMap<&str, &Value> = (heard.messages.iter())
            .filter_map(|m| Some((m.topic.strip_prefix(&prefix)?.strip_suffix("/route")?, &m.json)))
            .collect();
        let present = latest.into_iter().filter(|(_, route)| !route.is_null());
        present.map(|(agent, route)| (agent.to_owned(), route.clone())).collect()
    }

    /// Waits until the routes hold each of these tasks once, and no other.
    #[track_caller]
    pub fn wait_for_tasks(&self, fleet: &str, tasks: impl IntoIterator<Item = impl ToString>) {
        let mut wanted: Vec<String> = tasks.into_iter().map(|task| task.to_string()).collect();
        wanted.sort();
        wait_until(&format!("the routes hold just the {} tasks", wanted.len()), || {
            let mut routed: Vec<String> = self.routes(fleet).values().flat_map(tasks_of).collect();
            routed.sort();
            routed == wanted
        });
    }

    fn heard(&self) -> MutexGuard<'_, Heard> {
        self.heard.lock().unwrap()
    }
}

impl Heard {
    fn note(&mut self, packet: Packet) {
        match packet {
            Packet::ConnAck(_) => self.connected = true,
            Packet::PubAck(_) => self.acknowledged += 1,
            Packet::SubAck(answer) => {
                self.grants
                    .push(!answer.return_codes.contains(&rumqttc::SubscribeReasonCode::Failure));
            }
            Packet::Publish(message) => {
                let json = serde_json::from_slice(&message.payload).unwrap_or_default();
                self.messages.push(Received { topic: message.topic, json });
            }
            _ => {}
        }
    }
}

/// The tasks that a published route serves, by a stop or from a distance.
pub fn tasks_of(route: &Value) -> Vec<String> {
    let route: rallyd::Route = serde_json::from_value(route.clone()).unwrap();
    route.tasks().map(ToString::to_string).collect()
}
