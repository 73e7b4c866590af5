//! What is sent to a fleet's thread, and what others can see of that thread.

mod rate;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot, watch};

use self::rate::Rates;
pub use self::rate::TooFast;
use super::Unavailable;
use super::searchers::{BoundedSearch, Seeker};
use crate::fleet::{self, Fleet, Inbound, Origin, Receipt, Source};
use crate::planner::Proposal;
use crate::travel::Travel;

/// How much may wait for one fleet. Senders wait for room.
const QUEUE_BYTES: usize = 64 << 20;
/// What a message counts for beside its payload.
const ENVELOPE_BYTES: usize = 512;

pub struct Mailbox {
    letters: mpsc::Sender<Letter>,
    room: Arc<Semaphore>,
    rates: Mutex<Rates>,
    submissions: Arc<AtomicUsize>,
    /// Why the fleet cannot write, while it cannot.
    trouble: watch::Sender<Option<String>>,
    busy_since: Mutex<Option<Instant>>,
    /// Every event so far was rejected, so the name may be a mistake, and is not shown.
    unborn: AtomicBool,
}

pub enum Letter {
    Submission(Submission),
    /// The searchers' chores take no room: there are at most two for each of their threads.
    Chore(Chore, Option<OwnedSemaphorePermit>),
    Close,
}

/// One sender's way into a fleet's mailbox.
pub struct Address {
    pub(super) mailbox: Arc<Mailbox>,
    pub(super) source: Source,
}

/// Resolves once a payload is on disk and its receipts are with the publisher. It fails if the
/// payload was not dealt with.
pub type Settled = oneshot::Receiver<()>;

impl Address {
    /// Counts a payload against the sender's rate.
    pub fn admit(&self, bytes: usize) -> Result<(), TooFast> {
        let mut rates = self.mailbox.rates.lock().unwrap_or_else(PoisonError::into_inner);
        rates.admit(&self.source, bytes, Instant::now())
    }

    /// Queues a payload whose receipts are to be published. It waits only for room in the queue.
    pub async fn enqueue(self, origin: Origin, payload: Bytes) -> Settled {
        let (reply, settled) = oneshot::channel();
        self.mailbox.submit(self.source, origin, payload, Reply::Settled(reply)).await;
        settled
    }
}

/// One payload of events.
pub struct Submission {
    pub source: Source,
    origin: Origin,
    payload: Bytes,
    pub arrived: Instant,
    pub reply: Reply,
    _place: Place,
}

impl Submission {
    pub fn events(&self) -> Vec<Inbound> {
        let mut events = fleet::decode(&self.payload, &self.source);
        events.iter_mut().for_each(|event| event.origin = self.origin.clone());
        events
    }
}

/// Answered once the events are on disk.
pub enum Reply {
    /// The receipts are published, and then this is told.
    Settled(oneshot::Sender<()>),
    Receipts(oneshot::Sender<Vec<Receipt>>),
}

pub enum Chore {
    Read(Box<dyn FnOnce(&mut Fleet) + Send>),
    SetTravel(Travel, oneshot::Sender<()>),
    /// A searcher is free. Dropping the sender says that there is nothing to search.
    OfferSearch(oneshot::Sender<BoundedSearch>),
    /// There is no proposal if the search panicked.
    Searched {
        generation: u64,
        proposal: Option<Box<Proposal>>,
    },
}

/// A submission's place in the queue.
struct Place {
    _room: Option<OwnedSemaphorePermit>,
    submissions: Arc<AtomicUsize>,
}

impl Drop for Place {
    fn drop(&mut self) {
        self.submissions.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Mailbox {
    pub fn new() -> (Arc<Self>, mpsc::Receiver<Letter>) {
        let (letters, receiver) = mpsc::channel();
        let mailbox = Self {
            letters,
            room: Arc::new(Semaphore::new(QUEUE_BYTES)),
            rates: Mutex::default(),
            submissions: Arc::default(),
            trouble: watch::Sender::new(None),
            busy_since: Mutex::default(),
            unborn: AtomicBool::new(false),
        };
        (Arc::new(mailbox), receiver)
    }

    pub async fn submit(&self, source: Source, origin: Origin, payload: Bytes, reply: Reply) {
        let arrived = Instant::now();
        let room = self.room_for(payload.len()).await;
        self.submissions.fetch_add(1, Ordering::Relaxed);
        let place = Place { _room: room, submissions: self.submissions.clone() };
        self.send(Letter::Submission(Submission {
            source,
            origin,
            payload,
            arrived,
            reply,
            _place: place,
        }));
    }

    pub async fn request(&self, chore: Chore) {
        self.send(Letter::Chore(chore, self.room_for(0).await));
    }

    /// Sends a letter and waits for its answer, but not for a failing database to mend.
    pub async fn ask<T>(
        &self,
        send: impl Future<Output = ()>,
        answer: oneshot::Receiver<T>,
    ) -> Result<T, Unavailable> {
        let exchange = async {
            send.await;
            answer.await.map_err(|_| Unavailable::Stopped)
        };
        let mut trouble = self.trouble.subscribe();
        let failure = async { trouble.wait_for(Option::is_some).await.ok()?.clone() };
        tokio::select! {
            biased;
            Some(cause) = failure => Err(Unavailable::Database(cause)),
            answer = exchange => answer,
        }
    }

    pub fn close(&self) {
        self.send(Letter::Close);
    }

    /// A letter to a thread that has ended is dropped, which tells whoever waits for its answer.
    pub fn send(&self, letter: Letter) {
        let _ = self.letters.send(letter);
    }

    /// The payloads that have no answer yet.
    pub fn depth(&self) -> usize {
        self.submissions.load(Ordering::Relaxed)
    }

    pub fn fleet_exists(&self) -> bool {
        !self.unborn.load(Ordering::Acquire)
    }

    pub fn set_fleet_exists(&self, exists: bool) {
        self.unborn.store(!exists, Ordering::Release);
    }

    pub fn trouble(&self) -> Option<String> {
        self.trouble.borrow().clone()
    }

    pub fn set_trouble(&self, cause: Option<String>) {
        self.trouble.send_replace(cause);
    }

    pub fn busy_for(&self) -> Duration {
        let since = *self.busy_since.lock().unwrap_or_else(PoisonError::into_inner);
        since.map_or(Duration::ZERO, |since| since.elapsed())
    }

    pub fn set_busy(&self, busy: bool) {
        *self.busy_since.lock().unwrap_or_else(PoisonError::into_inner) = busy.then(Instant::now);
    }

    async fn room_for(&self, payload_bytes: usize) -> Option<OwnedSemaphorePermit> {
        let bytes = (payload_bytes + ENVELOPE_BYTES).min(QUEUE_BYTES);
        self.room.clone().acquire_many_owned(bytes as u32).await.ok()
    }
}

impl Seeker for Mailbox {
    fn next_search(&self) -> Option<BoundedSearch> {
        let (offer, search) = oneshot::channel();
        self.send(Letter::Chore(Chore::OfferSearch(offer), None));
        search.blocking_recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn a_full_queue_makes_senders_wait_until_a_payload_is_answered() {
        let (mailbox, letters) = Mailbox::new();
        let payload = Bytes::from(vec![0; QUEUE_BYTES / 2]);
        let submit = || {
            let reply = Reply::Settled(oneshot::channel().0);
            mailbox.submit(Source::Fleet, Origin::default(), payload.clone(), reply)
        };
        assert!(submit().now_or_never().is_some());
        let mut second = Box::pin(submit());
        assert!((&mut second).now_or_never().is_none());
        drop(letters.recv());
        assert!(second.now_or_never().is_some());
        assert_eq!(mailbox.depth(), 1);
    }
}
