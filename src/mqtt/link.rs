//! The daemon's link to an outside broker.
//!
//! It is two connections, because acknowledgements would stall behind a full window of routes:
//! a persistent session that takes events, and a passing one that publishes and carries the last
//! will. They are made and dropped together, so the status is true of both.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;
use tracing::{error, info, warn};

use super::client::{Client, Connection, Delivery, Heard, Session, connect};
use super::{Message, Remote, Service, topics};
use crate::backoff::Backoff;
use crate::engine::Settled;
use crate::fleet::Origin;
use crate::model::Id;

/// A broker does not tell its subscribers who published a message.
const UNKNOWN_SENDER: Origin = Origin { via: Some("mqtt"), name: None, client: None };
/// A link that lasted this long was sound, so the next attempt comes soon.
const STEADY: Duration = Duration::from_secs(10);
const SUBSCRIBE_AGAIN: Duration = Duration::from_secs(30);
/// As many as MQTT has packet ids.
const UNACKNOWLEDGED: usize = u16::MAX as usize;

pub struct Link<S> {
    service: S,
    instance: Id,
    /// Comes when the fleets have stopped, and asks for the rest to be sent.
    closing: CancellationToken,
    /// Published and not yet answered, the oldest first.
    in_flight: Mutex<VecDeque<Message>>,
}

impl<S: Service> Link<S> {
    pub fn new(service: S, instance: Id, closing: CancellationToken) -> Self {
        Self { service, instance, closing, in_flight: Mutex::default() }
    }

    /// Keeps a link to one of the addresses, trying each in turn, until it is closed.
    pub async fn run(self, remotes: Vec<Remote>) {
        let mut backoff = Backoff::default();
        for (number, remote) in remotes.iter().enumerate().cycle() {
            let began = Instant::now();
            let outcome = self.serve(remote).await;
            self.service.set_online(false);
            let Err(error) = outcome else { return };
            // Retained messages are all sent again anyway.
            let receipts = std::mem::take(&mut *self.in_flight()).into_iter();
            self.service.outbox().post(None, receipts.filter(|message| !message.retained));
            if began.elapsed() > STEADY {
                backoff = Backoff::default();
            }
            // A node that is down says nothing about the next, so only a whole round earns a pause.
            let ends_round = number + 1 == remotes.len();
            let pause = if ends_round { backoff.next_pause() } else { Duration::ZERO };
            warn!(broker = %remote, retry_ms = pause.as_millis() as u64, "no link to the broker: {error:#}");
            if self.closing.run_until_cancelled(tokio::time::sleep(pause)).await.is_none() {
                return;
            }
        }
    }

    async fn serve(&self, remote: &Remote) -> anyhow::Result<()> {
        let session = |side, persistent, will| Session {
            id: format!("rallyd-{}-{side}", self.instance),
            persistent,
            will,
        };
        let inward = session("in", true, None);
        let outward = session("out", false, Some(self.service.status(false)));
        let both = async {
            anyhow::Ok((connect(remote, &outward).await?, connect(remote, &inward).await?))
        };
        let Some(both) = self.closing.run_until_cancelled(both).await else { return Ok(()) };
        let ((publisher, answers), (subscriber, messages)) = both?;
        let (mqtt, resumed) = (messages.version(), subscriber.resumed);
        info!(broker = %remote, mqtt, resumed, "connected to the broker");

        let (subscribed, once_subscribed) = oneshot::channel();
        let (taken, to_acknowledge) = mpsc::channel(UNACKNOWLEDGED);
        let (granted, grants) = mpsc::channel(1);
        // Whatever polls a connection never waits on its client, which would be a deadlock.
        tokio::try_join!(
            self.receive(messages, resumed, subscribed, taken),
            self.acknowledge(&subscriber, to_acknowledge),
            self.publish(&publisher, once_subscribed),
            self.watch_other_daemons(&publisher, grants),
            self.hear_answers(answers, granted),
        )?;
        Ok(())
    }

    async fn receive(
        &self,
        mut connection: Connection,
        resumed: bool,
        subscribed: oneshot::Sender<()>,
        taken: mpsc::Sender<(Delivery, Option<Settled>)>,
    ) -> anyhow::Result<()> {
        let mut subscribed = Some(subscribed);
        loop {
            match connection.next().await? {
                Heard::Message(message, delivery) => {
                    // Each subscription brings the retained messages again, and a session that
                    // lived on has had them. Taken twice, one could bring back a finished task.
                    let is_echo = message.retained && resumed && !delivery.repeated;
                    let settled = if is_echo {
                        None
                    } else {
                        Some(self.service.take(message, UNKNOWN_SENDER).await)
                    };
                    let _ = taken.send((delivery, settled)).await;
                }
                Heard::Subscribed { granted } => {
                    ensure!(granted, "it refuses a subscription to {:?}", self.service.filters());
                    subscribed.take().map(|subscribed| subscribed.send(()));
                }
                Heard::Published { .. } => {}
                Heard::Closed => return Ok(()),
            }
        }
    }

    async fn acknowledge(
        &self,
        client: &Client,
        mut taken: mpsc::Receiver<(Delivery, Option<Settled>)>,
    ) -> anyhow::Result<()> {
        client.subscribe(&self.service.filters()).await?;
        while let Some((delivery, settled)) = tokio::select! {
            biased;
            next = taken.recv() => next,
            () = self.closing.cancelled() => None,
        } {
            if let Some(settled) = settled
                && settled.await.is_err()
            {
                // The daemon is stopping. The broker keeps this and all later ones for the next start.
                break;
            }
            client.ack(delivery).await?;
        }
        drop(taken);
        client.disconnect().await
    }

    async fn publish(
        &self,
        client: &Client,
        subscribed: oneshot::Receiver<()>,
    ) -> anyhow::Result<()> {
        let outbox = self.service.outbox();
        subscribed.await.context("it did not answer the subscription")?;
        for message in outbox.all_retained().into_iter().chain([self.service.status(true)]) {
            self.send(client, message).await?;
        }
        while let Some(message) = outbox.next(self.closing.cancelled()).await {
            self.send(client, message).await?;
        }
        self.send(client, self.service.status(false)).await?;
        Ok(())
    }

    /// A cluster may refuse a subscription for a while after it has lost a node.
    async fn watch_other_daemons(
        &self,
        client: &Client,
        mut grants: mpsc::Receiver<bool>,
    ) -> anyhow::Result<()> {
        let insist = async {
            let filter = topics::EVERY_STATUS;
            loop {
                client.subscribe(&[filter.into()]).await?;
                if grants.recv().await != Some(false) {
                    return Ok(());
                }
                warn!(filter, "the broker refuses this, so a rival daemon would go unnoticed");
                tokio::time::sleep(SUBSCRIBE_AGAIN).await;
            }
        };
        self.closing.run_until_cancelled(insist).await.unwrap_or(Ok(()))
    }

    async fn send(&self, client: &Client, message: Message) -> anyhow::Result<()> {
        let (bytes, limit) = (message.payload.len(), client.payload_limit(&message.topic));
        if bytes > limit {
            error!(topic = ?message.topic, bytes, limit, "not published: raise the broker's packet size");
            return Ok(());
        }
        self.in_flight().push_back(message.clone());
        client.publish(message).await
    }

    /// Ends when the broker has the offline status, which is the last message of all.
    async fn hear_answers(
        &self,
        mut connection: Connection,
        grants: mpsc::Sender<bool>,
    ) -> anyhow::Result<()> {
        let (online, offline) = (self.service.status(true), self.service.status(false));
        loop {
            match connection.next().await? {
                Heard::Published { refusal } => {
                    let Some(message) = self.in_flight().pop_front() else { continue };
                    if let Some(reason) = refusal {
                        error!(topic = ?message.topic, reason, "the broker refused a message");
                    } else if message == online {
                        self.service.set_online(true);
                    }
                    if message == offline {
                        return Ok(());
                    }
                }
                Heard::Message(status, _) => drop(self.service.take(status, UNKNOWN_SENDER).await),
                Heard::Subscribed { granted } => drop(grants.try_send(granted)),
                Heard::Closed => {}
            }
        }
    }

    fn in_flight(&self) -> MutexGuard<'_, VecDeque<Message>> {
        self.in_flight.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
