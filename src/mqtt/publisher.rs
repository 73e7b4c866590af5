//! Turns what a fleet has committed into messages in the outbox.

use std::sync::Arc;

use serde::Serialize;

use super::{Message, Outbox, topics};
use crate::engine::Publisher;
use crate::fleet::{Outcome, Receipt, RouteMessage, Source};
use crate::model::Id;

// Messages are encoded before `post`, which holds a lock that all fleets share.
impl Publisher for Outbox {
    fn routes(&self, fleet: &Id, outcome: &Outcome) {
        self.post(Some(fleet), routes(fleet, outcome));
    }

    fn receipts(&self, fleet: &Id, sender: &Source, given: &mut dyn Iterator<Item = &Receipt>) {
        let topic = topics::receipts(fleet, sender.agent().map(Id::as_str));
        self.post(Some(fleet), receipts(&topic, given));
    }

    fn overviews(&self, fleet: &Id, outcome: &Outcome) {
        self.post(Some(fleet), overviews(fleet, outcome));
    }

    fn backlog(&self) -> usize {
        self.depth()
    }
}

pub fn receipts<'a>(topic: &str, receipts: impl Iterator<Item = &'a Receipt>) -> Vec<Message> {
    let topic: Arc<str> = topic.into();
    let payloads = receipts.flat_map(serde_json::to_vec);
    payloads.map(|payload| Message::once(topic.clone(), payload)).collect()
}

fn routes(fleet: &Id, outcome: &Outcome) -> Vec<Message> {
    let messages = outcome.routes.iter().flat_map(|RouteMessage { agent, route, next }| {
        let next =
            (next.is_some() || route.is_none()).then(|| retained(topics::next(fleet, agent), next));
        [Some(retained(topics::route(fleet, agent), route)), next]
    });
    messages.flatten().collect()
}

fn overviews(fleet: &Id, Outcome { summary, alerts, removed, .. }: &Outcome) -> Vec<Message> {
    let summary = (summary.is_some() || *removed).then(|| retained(topics::plan(fleet), summary));
    let alerts = (alerts.is_some() || *removed).then(|| retained(topics::alerts(fleet), alerts));
    summary.into_iter().chain(alerts).collect()
}

/// `None` gives an empty payload, which clears the topic.
fn retained(topic: String, payload: &Option<impl Serialize>) -> Message {
    let payload = payload.as_ref().and_then(|payload| serde_json::to_vec(payload).ok());
    Message::retained(topic, payload.unwrap_or_default())
}
