//! Sorts what a broker delivers: events, phones' messages, and the status of other daemons.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tracing::{debug, error, info, warn};

use super::mailbox::Reply;
use super::{Handle, Unavailable};
use crate::fleet::{self, Receipt, Source, Status};
use crate::http::owntracks;
use crate::model::{Id, Time};
use crate::mqtt::{Message, Outbox, Service, Settled, topics};

/// Far more than any valid names make. A longer topic might not fit an answer's.
const ANSWERED_TOPIC_BYTES: usize = 4096;

#[derive(Clone)]
pub struct Intake {
    daemon: Handle,
    instance: Id,
    phones: Arc<owntracks::Config>,
}

#[derive(Serialize, Deserialize)]
struct InstanceStatus {
    status: String,
    /// Left out by a daemon that serves every fleet.
    #[serde(skip_serializing_if = "Option::is_none")]
    fleets: Option<Vec<Id>>,
}

impl Intake {
    pub fn new(daemon: Handle, instance: Id, phones: owntracks::Config) -> Self {
        Self { daemon, instance, phones: Arc::new(phones) }
    }

    async fn submit(&self, fleet: &str, agent: Option<&str>, payload: Bytes) -> Settled {
        // A session may still have the subscriptions of a run that served other fleets.
        if !self.daemon.serves(fleet) {
            return settled();
        }
        self.daemon.outbox().room().await;
        let names = Id::new(fleet).and_then(|fleet| Ok((fleet, agent.map(Id::new).transpose()?)));
        let address = names
            .map_err(Unavailable::BadName)
            .and_then(|(fleet, agent)| self.daemon.address(&fleet, agent));
        let (reply, answered) = oneshot::channel();
        match address {
            Ok((mailbox, source)) => mailbox.submit(source, payload, Reply::Settled(reply)).await,
            Err(Unavailable::Stopped) => drop(reply),
            Err(cause) => {
                self.refuse(topics::receipts(fleet, agent), payload, cause.to_string()).await;
                let _ = reply.send(());
            }
        }
        answered
    }

    /// Answers events that no fleet can take.
    async fn refuse(&self, topic: String, payload: Bytes, error: String) {
        let decoded = tokio::task::spawn_blocking(move || fleet::decode(&payload, &Source::Fleet));
        let receipt = |inbound: fleet::Inbound| Receipt {
            event_id: inbound.event_id,
            status: Status::Rejected,
            error: Some(error.clone()),
            warning: None,
        };
        let receipts: Vec<_> = decoded.await.into_iter().flatten().map(receipt).collect();
        self.daemon.counters().count_events(None, "rejected", receipts.len() as u64);
        warn!(events = receipts.len(), error = error.as_str(), "events rejected");
        if topic.len() <= ANSWERED_TOPIC_BYTES {
            self.daemon.outbox().post(None, messages(&topic, receipts.iter()));
        }
    }

    fn check_for_rival(&self, instance: &str, payload: &[u8]) {
        let Ok(other) = serde_json::from_slice::<InstanceStatus>(payload) else { return };
        let shares_a_fleet = other
            .fleets
            .is_none_or(|fleets| fleets.iter().any(|fleet| self.daemon.serves(fleet.as_str())));
        if self.instance != instance && other.status == "online" && shares_a_fleet {
            error!(
                instance,
                "another daemon claims a fleet of this one, so agents get routes from both; \
                 give each its own --fleets"
            );
        }
    }
}

impl Service for Intake {
    fn filters(&self) -> Vec<String> {
        let fleets =
            self.daemon.served().map_or(vec!["+"], |ids| ids.iter().map(Id::as_str).collect());
        let events = fleets
            .into_iter()
            .flat_map(|fleet| [None, Some("+")].map(|agent| topics::events(fleet, agent)));
        let phones = self.phones.filters().filter(|(fleet, _)| self.daemon.serves(fleet.as_str()));
        events.chain(phones.map(|(_, filter)| filter.to_owned())).collect()
    }

    async fn take(&self, message: Message) -> Settled {
        let Message { topic, payload, retained } = message;
        if let Some(instance) = topics::instance(&topic) {
            self.check_for_rival(instance, &payload);
            return settled();
        }
        if let Some((fleet, agent)) = topics::sender(&topic) {
            return self.submit(fleet, agent, payload).await;
        }
        match self.phones.translate(&topic, &payload, retained, Time::now()) {
            Ok(report) => {
                self.submit(
                    report.fleet.as_str(),
                    Some(report.agent.as_str()),
                    report.payload.into(),
                )
                .await
            }
            Err(why) => {
                debug!(?topic, "a phone's message is ignored: {why}");
                settled()
            }
        }
    }

    fn outbox(&self) -> &Outbox {
        self.daemon.outbox()
    }

    fn status(&self, online: bool) -> Message {
        let status = InstanceStatus {
            status: if online { "online" } else { "offline" }.into(),
            fleets: self.daemon.served().map(<[Id]>::to_vec),
        };
        Message::retained(
            topics::status(&self.instance),
            serde_json::to_vec(&status).unwrap_or_default(),
        )
    }

    fn set_online(&self, online: bool) {
        self.daemon.counters().set_broker_connected(online);
        self.daemon.online().send_replace(Some(online));
        if online {
            info!(fleets = self.daemon.fleets().len(), "online");
        }
    }
}

/// Receipts as they are published.
pub fn messages<'a>(topic: &str, receipts: impl Iterator<Item = &'a Receipt>) -> Vec<Message> {
    let topic: Arc<str> = topic.into();
    let payloads = receipts.flat_map(serde_json::to_vec);
    payloads.map(|payload| Message::once(topic.clone(), payload)).collect()
}

fn settled() -> Settled {
    let (reply, settled) = oneshot::channel();
    let _ = reply.send(());
    settled
}
