//! The retained messages that one step of a fleet calls for. An empty payload clears its topic.

use serde::Serialize;

use crate::fleet::{Outcome, RouteMessage};
use crate::model::Id;
use crate::mqtt::{Message, topics};

/// For the agents.
pub fn routes(fleet: &Id, outcome: &Outcome) -> Vec<Message> {
    let messages = outcome.routes.iter().flat_map(|RouteMessage { agent, route, next }| {
        let next =
            (next.is_some() || route.is_none()).then(|| message(topics::next(fleet, agent), next));
        [Some(message(topics::route(fleet, agent), route)), next]
    });
    messages.flatten().collect()
}

/// For the dispatchers.
pub fn overviews(fleet: &Id, Outcome { summary, alerts, removed, .. }: &Outcome) -> Vec<Message> {
    let summary = (summary.is_some() || *removed).then(|| message(topics::plan(fleet), summary));
    let alerts = (alerts.is_some() || *removed).then(|| message(topics::alerts(fleet), alerts));
    summary.into_iter().chain(alerts).collect()
}

fn message(topic: String, payload: &Option<impl Serialize>) -> Message {
    let payload = payload.as_ref().and_then(|payload| serde_json::to_vec(payload).ok());
    Message::retained(topic, payload.unwrap_or_default())
}
