//! What waits to be published.
//!
//! Fleets take turns, so that one fleet's flood does not hold up another's route. A fleet's own
//! messages keep their order, and a newer retained message takes the place of an unsent older one.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use rustc_hash::FxHashMap;
use tokio::sync::Notify;

use super::Message;
use crate::model::Id;

/// With this many messages unsent, no more events are taken from the broker.
const BACKLOG: usize = 200_000;

/// Messages that concern no fleet share a lane.
type Lane = Option<Id>;

#[derive(Default)]
pub struct Outbox {
    state: Mutex<State>,
    posted: Notify,
    has_room: Notify,
}

#[derive(Default)]
struct State {
    lanes: FxHashMap<Lane, VecDeque<Waiting>>,
    /// The lanes, each with something in it, in the order of their turns.
    turns: VecDeque<Lane>,
    /// The last payload of every retained topic. Empty ones stay too, since a broker may come
    /// back with an old copy of its memory.
    retained: FxHashMap<Arc<str>, Retained>,
    depth: usize,
}

enum Waiting {
    Once(Message),
    LatestOf(Arc<str>),
}

struct Retained {
    payload: Bytes,
    unsent: bool,
}

impl Outbox {
    pub fn post(&self, fleet: Option<&Id>, messages: impl IntoIterator<Item = Message>) {
        let mut state = self.state();
        for message in messages {
            state.push(fleet.cloned(), message);
        }
        drop(state);
        self.posted.notify_one();
    }

    pub fn depth(&self) -> usize {
        self.state().depth
    }

    /// Waits until the backlog is within its limit.
    pub async fn room(&self) {
        loop {
            let has_room = self.has_room.notified();
            if self.depth() < BACKLOG {
                return;
            }
            has_room.await;
        }
    }

    /// The next message. It gives `None` once `closing` has come and nothing is left.
    pub(super) async fn next(&self, closing: impl Future<Output = ()>) -> Option<Message> {
        let mut closing = std::pin::pin!(closing);
        loop {
            if let Some(message) = self.pop() {
                return Some(message);
            }
            tokio::select! {
                () = self.posted.notified() => {}
                () = &mut closing => return self.pop(),
            }
        }
    }

    /// Everything that the broker should retain, which from now on counts as sent.
    pub(super) fn all_retained(&self) -> Vec<Message> {
        let send = |(topic, retained): (&Arc<str>, &mut Retained)| {
            retained.unsent = false;
            Message::retained(topic.clone(), retained.payload.clone())
        };
        self.state().retained.iter_mut().map(send).collect()
    }

    fn pop(&self) -> Option<Message> {
        let mut state = self.state();
        let was_full = state.depth >= BACKLOG;
        let message = state.pop();
        if was_full && state.depth < BACKLOG {
            self.has_room.notify_waiters();
        }
        message
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn push(&mut self, lane: Lane, message: Message) {
        let waiting = if message.retained {
            let latest = Retained { payload: message.payload, unsent: true };
            if self.retained.insert(message.topic.clone(), latest).is_some_and(|old| old.unsent) {
                return;
            }
            Waiting::LatestOf(message.topic)
        } else {
            Waiting::Once(message)
        };
        let queue = self.lanes.entry(lane.clone()).or_default();
        if queue.is_empty() {
            self.turns.push_back(lane);
        }
        queue.push_back(waiting);
        self.depth += 1;
    }

    fn pop(&mut self) -> Option<Message> {
        loop {
            let lane = self.turns.pop_front()?;
            let queue = self.lanes.get_mut(&lane)?;
            let waiting = queue.pop_front()?;
            self.depth -= 1;
            if !queue.is_empty() {
                self.turns.push_back(lane);
            }
            match waiting {
                Waiting::Once(message) => return Some(message),
                Waiting::LatestOf(topic) => {
                    let latest = self.retained.get_mut(&topic)?;
                    if std::mem::take(&mut latest.unsent) {
                        return Some(Message::retained(topic, latest.payload.clone()));
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    fn post(outbox: &Outbox, fleet: &str, messages: impl IntoIterator<Item = Message>) {
        outbox.post(Some(&Id::new(fleet).unwrap()), messages);
    }

    fn payloads(outbox: &Outbox) -> Vec<Bytes> {
        std::iter::from_fn(|| outbox.pop()).map(|message| message.payload).collect()
    }

    #[test]
    fn a_quiet_fleet_does_not_wait_behind_a_flood() {
        let outbox = Outbox::default();
        post(&outbox, "flood", ["1", "2", "3"].map(|n| Message::once("receipts", n)));
        post(&outbox, "quiet", [Message::retained("route", "q")]);
        assert_eq!(payloads(&outbox), ["1", "q", "2", "3"]);
    }

    #[test]
    fn a_newer_route_replaces_an_unsent_one_and_stays_ahead_of_its_receipt() {
        let outbox = Outbox::default();
        post(&outbox, "f", [Message::retained("route", "old"), Message::once("receipts", "1")]);
        post(&outbox, "f", [Message::retained("route", "new"), Message::once("receipts", "2")]);
        assert_eq!(payloads(&outbox), ["new", "1", "2"]);
    }

    #[test]
    fn a_new_connection_gets_each_retained_topic_once_and_later_changes_too() {
        let outbox = Outbox::default();
        post(&outbox, "f", [Message::retained("sent", "a")]);
        assert_eq!(payloads(&outbox), ["a"]);
        post(&outbox, "f", [Message::retained("unsent", "b")]);
        assert_eq!(outbox.all_retained().len(), 2);
        post(&outbox, "f", [Message::retained("unsent", "c")]);
        assert_eq!(payloads(&outbox), ["c"]);
        assert_eq!(outbox.depth(), 0);
    }

    #[test]
    fn a_full_outbox_has_no_room_until_a_message_leaves() {
        let outbox = Outbox::default();
        post(&outbox, "f", std::iter::repeat_n(Message::once("receipts", ""), BACKLOG));
        let mut room = Box::pin(outbox.room());
        assert!((&mut room).now_or_never().is_none());
        outbox.pop();
        assert!(room.now_or_never().is_some());
    }
}
