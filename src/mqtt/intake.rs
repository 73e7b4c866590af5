//! Sorts what a broker delivers: events, phones' messages, and the status of other daemons.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tracing::{debug, error, info, warn};

use super::{Message, Outbox, Service, publisher, topics};
use crate::engine::{Handle, Settled, Unavailable};
use crate::fleet::{self, Origin, Receipt, Source, Status};
use crate::model::{Id, Time};
use crate::phones;

/// Far more than any valid names make. A longer topic might not fit an answer's.
const ANSWERED_TOPIC_BYTES: usize = 4096;
/// A refused payload up to this size is read in less time than it takes to change threads.
const SMALL_PAYLOAD_BYTES: usize = 4096;

#[derive(Clone)]
pub struct Intake {
    engine: Handle,
    outbox: Arc<Outbox>,
    instance: Id,
    phones: Arc<phones::Config>,
}

#[derive(Serialize, Deserialize)]
struct InstanceStatus {
    status: String,
    /// Left out by a daemon that serves every fleet.
    #[serde(skip_serializing_if = "Option::is_none")]
    fleets: Option<Vec<Id>>,
}

impl Intake {
    pub fn new(engine: Handle, outbox: Arc<Outbox>, instance: Id, phones: phones::Config) -> Self {
        Self { engine, outbox, instance, phones: Arc::new(phones) }
    }

    async fn submit(
        &self,
        fleet: &str,
        agent: Option<&str>,
        origin: Origin,
        payload: Bytes,
    ) -> Settled {
        // A session may still have the subscriptions of a run that served other fleets.
        if !self.engine.serves(fleet) {
            return settled();
        }
        self.outbox.room().await;
        let names = Id::new(fleet).and_then(|fleet| Ok((fleet, agent.map(Id::new).transpose()?)));
        let address = names
            .map_err(Unavailable::BadName)
            .and_then(|(fleet, agent)| self.engine.address(&fleet, agent));
        let (error, is_alarm) = match address {
            Ok(address) => match address.admit(payload.len()) {
                Ok(()) => return address.enqueue(origin, payload).await,
                Err(too_fast) => (too_fast.to_string(), too_fast.is_alarm),
            },
            Err(Unavailable::Stopped) => return never_settled(),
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
        self.engine.counters().count_events(None, "rejected", events.len() as u64);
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
            self.outbox.post(None, publisher::receipts(&topic, receipts.iter()));
        }
    }

    fn check_for_rival(&self, instance: &str, payload: &[u8]) {
        let Ok(other) = serde_json::from_slice::<InstanceStatus>(payload) else { return };
        let shares_a_fleet = other
            .fleets
            .is_none_or(|fleets| fleets.iter().any(|fleet| self.engine.serves(fleet.as_str())));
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
            self.engine.served().map_or(vec!["+"], |ids| ids.iter().map(Id::as_str).collect());
        let events = fleets
            .into_iter()
            .flat_map(|fleet| [None, Some("+")].map(|agent| topics::events(fleet, agent)));
        let phones = self.phones.filters().filter(|(fleet, _)| self.engine.serves(fleet.as_str()));
        events.chain(phones.map(|(_, filter)| filter.to_owned())).collect()
    }

    async fn take(&self, message: Message, origin: Origin) -> Settled {
        let Message { topic, payload, retained } = message;
        if let Some(instance) = topics::instance(&topic) {
            self.check_for_rival(instance, &payload);
            return settled();
        }
        if let Some((fleet, agent)) = topics::sender(&topic) {
            return self.submit(fleet, agent, origin, payload).await;
        }
        match self.phones.translate(&topic, &payload, retained, Time::now()) {
            Ok(report) => {
                self.submit(
                    report.fleet.as_str(),
                    Some(report.agent.as_str()),
                    origin,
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
        &self.outbox
    }

    fn status(&self, online: bool) -> Message {
        let status = InstanceStatus {
            status: if online { "online" } else { "offline" }.into(),
            fleets: self.engine.served().map(<[Id]>::to_vec),
        };
        Message::retained(
            topics::status(&self.instance),
            serde_json::to_vec(&status).unwrap_or_default(),
        )
    }

    fn set_online(&self, online: bool) {
        self.engine.set_online(online);
        if online {
            info!(fleets = self.engine.fleets().len(), "online");
        }
    }
}

fn settled() -> Settled {
    let (reply, settled) = oneshot::channel();
    let _ = reply.send(());
    settled
}

/// The message stays unacknowledged, so an outside broker delivers it again at the next start.
fn never_settled() -> Settled {
    oneshot::channel().1
}
