//! Repeats events until each has a receipt.
//!
//! One parcel of events is out at a time. Were a second to get through while the first was lost,
//! a cancel could overtake its add.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::{Result, bail};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::events::Outgoing;
use super::say;
use crate::backoff::Backoff;
use crate::fleet::Receipt;
use crate::model::Id;
use crate::mqtt::{Peer, Remote, topics};

/// Within what brokers carry and queue by default.
const PARCEL_EVENTS: usize = 500;
const PARCEL_BYTES: usize = 256 * 1024;
const REPEAT_AFTER: Duration = Duration::from_secs(3);

pub struct Courier {
    /// The first is in use.
    remotes: VecDeque<Remote>,
    events_topic: String,
    receipts_topic: String,
    patience: Option<Duration>,
    peer: Option<Peer>,
    /// Why the last attempt failed.
    hindrance: String,
}

impl Courier {
    pub fn new(remotes: Vec<Remote>, fleet: &Id, patience: Option<Duration>) -> Self {
        Self {
            remotes: remotes.into(),
            events_topic: topics::events(fleet, None),
            receipts_topic: topics::receipts(fleet, None),
            patience,
            peer: None,
            hindrance: "no daemon has answered".into(),
        }
    }

    pub async fn deliver(
        &mut self,
        mut events: &[Outgoing],
        mut answered: impl FnMut(&Outgoing, Receipt),
    ) -> Result<()> {
        while !events.is_empty() {
            let (parcel, rest) = events.split_at(parcel_length(events));
            let mut waiting = parcel.iter().collect();
            let patience = self.patience.unwrap_or(Duration::MAX);
            if timeout(patience, self.insist(&mut waiting, &mut answered)).await.is_err() {
                let left = waiting.len() + rest.len();
                bail!("{left} events have no receipt, and may yet be taken: {}", self.hindrance);
            }
            events = rest;
        }
        Ok(())
    }

    async fn insist(
        &mut self,
        waiting: &mut Vec<&Outgoing>,
        answered: &mut impl FnMut(&Outgoing, Receipt),
    ) {
        let (mut backoff, mut said) = (Backoff::default(), String::new());
        loop {
            let outcome = self.attempt(waiting, answered).await;
            if waiting.is_empty() {
                return;
            }
            let remote = &self.remotes[0];
            self.hindrance = match &outcome {
                Ok(()) => format!("no daemon has answered on {} at {remote}", self.events_topic),
                Err(error) => format!("{remote}: {error:#}"),
            };
            if said != self.hindrance {
                said.clone_from(&self.hindrance);
                say(format_args!("{said}; trying again"));
            }
            if outcome.is_err() {
                self.remotes.rotate_left(1);
                sleep(backoff.next_pause()).await;
            }
        }
    }

    /// Sends what waits once, and takes receipts until all have come or it is time to repeat.
    async fn attempt(
        &mut self,
        waiting: &mut Vec<&Outgoing>,
        answered: &mut impl FnMut(&Outgoing, Receipt),
    ) -> Result<()> {
        let mut peer = match self.peer.take() {
            Some(peer) => peer,
            None => Peer::join(&self.remotes[0], self.receipts_topic.clone()).await?,
        };
        let jsons: Vec<&str> = waiting.iter().map(|event| event.json.as_str()).collect();
        peer.publish(&self.events_topic, format!("[{}]", jsons.join(","))).await?;
        let mut repeat_at = Instant::now() + REPEAT_AFTER;
        while !waiting.is_empty()
            && let Ok(message) = timeout_at(repeat_at, peer.next()).await
        {
            let Ok(receipt) = serde_json::from_slice::<Receipt>(&message?.payload) else {
                continue;
            };
            let is_answered = |event: &&Outgoing| Some(&event.id) == receipt.event_id.as_ref();
            if let Some(index) = waiting.iter().position(is_answered) {
                answered(waiting.remove(index), receipt);
                repeat_at = Instant::now() + REPEAT_AFTER;
            }
        }
        self.peer = Some(peer);
        Ok(())
    }
}

/// At least one, however large it is.
fn parcel_length(events: &[Outgoing]) -> usize {
    let mut bytes = 0;
    let fits = |event: &&Outgoing| {
        bytes += event.json.len();
        bytes <= PARCEL_BYTES
    };
    events.iter().take(PARCEL_EVENTS).take_while(fits).count().max(1)
}
