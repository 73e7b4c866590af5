//! Sorts what a broker delivers: events, phones' messages, and the status of other daemons.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tracing::{debug, error, info, warn};

use super::mailbox::{Reply, TooFast};
use super::{Handle, Unavailable};
use crate::fleet::{self, Receipt, Source, Status};
use crate::http::owntracks;
use crate::model::{Id, Time};
use crate::mqtt::{Message, Outbox, Service, Settled, topics};

/// Far more than any valid names make. A longer topic might not fit an answer's.
const ANSWERED_TOPIC_BYTES: usize = 4096;
/// A refused payload up to this size is read in less time than it takes to change threads.
const SMALL_PAYLOAD_BYTES: usize = 4096;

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
        let (error, is_alarm) = match address {
            Ok((mailbox, source)) => match mailbox.admit(&source, payload.len()) {
                Ok(()) => {
                    mailbox.submit(source, payload, Reply::Settled(reply)).await;
                    return answered;
                }
                Err(too_fast) => (too_fast.to_string(), too_fast.is_alarm),
            },
            Err(Unavailable::Stopped) => return answered,
            Err(cause) => (cause.to_string(), true),
        };
        self.refuse(topics::receipts(fleet, agent), payload, error, is_alarm).await;
        settled()
    }

    /// Answers events that no fleet will see. But for an alarm, only those with an `event_id` are
    /// answered and nothing is logged, or refusing a flood would cost more than taking it.
    async fn refuse(&self, topic: String, payload: Bytes, error: String, is_alarm: bool) {
        let is_small = payload.len() <= SMALL_PAYLOAD_BYTES;
        let decode = move || fleet::decode(&payload, &Source::Fleet);
        let events = match is_small {
            true => decode(),
            false => tokio::task::spawn_blocking(decode).await.unwrap_or_default(),
        };
        self.daemon.counters().count_events(None, "rejected", events.len() as u64);
        if is_alarm {
            let topic = &topic[..topic.floor_char_boundary(ANSWERED_TOPIC_BYTES)];
            warn!(events = events.len(), error, receipts = topic, "events rejected");
        }
        let receipt = |inbound: fleet::Inbound| Receipt {
            event_id: inbound.event_id,
            status: Status::Rejected,
            error: Some(error.clone()),
            warning: None,
        };
        let answered = events.into_iter().filter(|inbound| is_alarm || inbound.event_id.is_some());
        let receipts: Vec<_> = answered.map(receipt).collect();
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

impl Handle {
    /// Counts a payload against its sender's rate, for callers of [`Handle::submit`].
    pub fn check_rate(&self, fleet: &Id, agent: Option<&Id>, bytes: usize) -> Result<(), TooFast> {
        // What else is wrong, the submission will say.
        let Ok((mailbox, source)) = self.address(fleet, agent.cloned()) else { return Ok(()) };
        mailbox.admit(&source, bytes).inspect_err(|error| {
            if error.is_alarm {
                warn!(%fleet, agent = agent.map(Id::as_str), %error, "events rejected");
            }
        })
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
