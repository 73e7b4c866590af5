//! The way to the running fleets.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::Context;
use bytes::Bytes;
use tokio::sync::{broadcast, oneshot, watch};
use tokio_util::sync::CancellationToken;
use tracing::warn;

use super::counters::Counters;
use super::mailbox::{Address, Chore, Mailbox, Reply, TooFast};
use super::searchers::Searchers;
use super::{Publisher, RoadCache, actor};
use crate::fleet::{Fleet, Origin, Receipt, Source};
use crate::model::{Error, Id, Time};
use crate::store::Store;
use crate::travel::Travel;

const FLEETS: usize = 1000;
const UNREAD_CHANGES: usize = 4096;
/// A fleet that spends longer on one step is taken to hang.
const LONGEST_STEP: Duration = Duration::from_secs(120);

/// Cheap to clone.
#[derive(Clone)]
pub struct Handle(Arc<Shared>);

struct Shared {
    store: Store,
    roads: Option<Box<dyn RoadCache>>,
    served: Option<Vec<Id>>,
    keeps_tracks: bool,
    fleets: Mutex<Fleets>,
    searchers: Searchers,
    publisher: Arc<dyn Publisher>,
    counters: Counters,
    changes: broadcast::Sender<Id>,
    /// `None` until the first attempt to go online has ended.
    online: watch::Sender<Option<bool>>,
    stopping: CancellationToken,
    runtime: tokio::runtime::Handle,
}

#[derive(Default)]
struct Fleets {
    mailboxes: BTreeMap<Id, Arc<Mailbox>>,
    threads: Vec<JoinHandle<anyhow::Result<()>>>,
}

pub struct Health {
    /// It hears events, can write them, and publishes routes.
    pub ready: bool,
    pub broker_connected: bool,
    /// Why it is not ready.
    pub problem: Option<String>,
}

/// Why a fleet gave no answer.
#[derive(Debug, thiserror::Error)]
pub enum Unavailable {
    #[error("there is no such fleet")]
    UnknownFleet,
    #[error("this instance does not serve that fleet")]
    NotServed,
    #[error("{0}")]
    BadName(Error),
    #[error("no more fleets can be started; the limit is {FLEETS}")]
    TooManyFleets,
    /// Events may still be taken when it mends, so they should be repeated with the same ids.
    #[error("the database fails: {0}")]
    Database(String),
    #[error("the fleet is stopping or starting again")]
    Stopped,
}

impl Handle {
    pub fn new(
        store: Store,
        publisher: Arc<dyn Publisher>,
        roads: Option<Box<dyn RoadCache>>,
        served: Option<Vec<Id>>,
        threads: usize,
        keeps_tracks: bool,
    ) -> anyhow::Result<Self> {
        let (stopping, counters) = (CancellationToken::new(), Counters::default());
        counters.set_broker_connected(false);
        Ok(Self(Arc::new(Shared {
            store,
            roads,
            served,
            keeps_tracks,
            fleets: Mutex::default(),
            searchers: Searchers::start(threads, &stopping).context("cannot start the search")?,
            publisher,
            counters,
            changes: broadcast::Sender::new(UNREAD_CHANGES),
            online: watch::Sender::new(None),
            stopping,
            runtime: tokio::runtime::Handle::current(),
        })))
    }

    /// Gives a fleet an event or an array of them, from a dispatcher or from `agent`, and waits
    /// until they are on disk. The receipts come here, and are not published.
    pub async fn submit(
        &self,
        fleet: &Id,
        agent: Option<Id>,
        origin: Origin,
        payload: Bytes,
    ) -> Result<Vec<Receipt>, Unavailable> {
        let Address { mailbox, source } = self.address(fleet, agent)?;
        let (reply, receipts) = oneshot::channel();
        mailbox.ask(mailbox.submit(source, origin, payload, Reply::Receipts(reply)), receipts).await
    }

    /// Counts a payload against its sender's rate, for callers of [`Handle::submit`].
    pub fn check_rate(&self, fleet: &Id, agent: Option<&Id>, bytes: usize) -> Result<(), TooFast> {
        // What else is wrong, the submission will say.
        let Ok(address) = self.address(fleet, agent.cloned()) else { return Ok(()) };
        address.admit(bytes).inspect_err(|error| {
            if error.is_alarm {
                warn!(%fleet, agent = agent.map(Id::as_str), %error, "events rejected");
            }
        })
    }

    /// Looks at a fleet's committed state. Its events wait meanwhile, so `look` should be short.
    pub async fn read<T: Send + 'static>(
        &self,
        fleet: &str,
        look: impl FnOnce(&mut Fleet) -> T + Send + 'static,
    ) -> Result<T, Unavailable> {
        let mailbox = self.mailbox(fleet)?;
        let (reply, seen) = oneshot::channel();
        let chore = Chore::Read(Box::new(move |fleet| {
            if !reply.is_closed() {
                let _ = reply.send(look(fleet));
            }
        }));
        mailbox.ask(mailbox.request(chore), seen).await
    }

    /// Has a fleet plan on these times from now on, and waits until its new routes are on disk.
    pub async fn set_travel(&self, fleet: &str, travel: Travel) -> Result<(), Unavailable> {
        let mailbox = self.mailbox(fleet)?;
        let (reply, done) = oneshot::channel();
        mailbox.ask(mailbox.request(Chore::SetTravel(travel, reply)), done).await
    }

    /// In the order of their names.
    pub fn fleets(&self) -> Vec<Id> {
        let fleets = self.locked();
        let existing = fleets.mailboxes.iter().filter(|(_, mailbox)| mailbox.fleet_exists());
        existing.map(|(fleet, _)| fleet.clone()).collect()
    }

    /// Names a fleet each time that it has changed. A reader that lags should take all as changed.
    pub fn changes(&self) -> broadcast::Receiver<Id> {
        self.0.changes.subscribe()
    }

    pub fn health(&self) -> Health {
        let broker_connected = self.is_online();
        let problem = if self.0.stopping.is_cancelled() {
            Some("stopping".to_owned())
        } else if let Some(trouble) = self.locked().mailboxes.values().find_map(|m| m.trouble()) {
            Some(Unavailable::Database(trouble).to_string())
        } else if let Some(fleet) = self.fleet_stuck_for(LONGEST_STEP) {
            Some(format!("the fleet {fleet:?} does not answer"))
        } else {
            (!broker_connected).then(|| "not connected to the broker".to_owned())
        };
        Health { ready: problem.is_none(), broker_connected, problem }
    }

    pub fn counters(&self) -> &Counters {
        &self.0.counters
    }

    /// Brings the queues' depths in the counters up to date, which costs a pass over the fleets.
    pub fn measure_queues(&self) {
        for (fleet, mailbox) in &self.locked().mailboxes {
            self.0.counters.set_queue_depth(Some(fleet), "events", mailbox.depth());
        }
        self.0.counters.set_queue_depth(None, "outbox", self.0.publisher.backlog());
    }

    pub fn store(&self) -> &Store {
        &self.0.store
    }

    /// Starts every served fleet that is on disk, and waits until each has published its routes.
    pub async fn restore(&self) -> anyhow::Result<()> {
        let removed = self.0.store.removed_fleets().await?;
        for fleet in removed.iter().filter(|fleet| self.serves(fleet.as_str())) {
            let (_, cleared) = Fleet::restore(self.0.store.load(fleet).await?, Time::now());
            self.0.publisher.routes(fleet, &cleared);
            self.0.publisher.overviews(fleet, &cleared);
        }
        let mut fleets = self.0.store.fleets().await?;
        fleets.retain(|fleet| self.serves(fleet.as_str()));
        let started: Vec<_> = fleets.iter().map(|fleet| self.address(fleet, None)).collect();
        for address in started {
            let mailbox = address?.mailbox;
            let (reply, restored) = oneshot::channel::<()>();
            mailbox.request(Chore::Read(Box::new(move |_| drop(reply)))).await;
            let _ = restored.await;
        }
        Ok(())
    }

    /// Lets each fleet finish what it was given, and tells of the first one that failed.
    pub async fn stop(&self) -> anyhow::Result<()> {
        self.0.stopping.cancel();
        let threads = {
            let mut fleets = self.locked();
            fleets.mailboxes.values().for_each(|mailbox| mailbox.close());
            std::mem::take(&mut fleets.threads)
        };
        let join =
            |thread: JoinHandle<_>| thread.join().ok().context("a fleet's thread panicked")?;
        let join_all = move || threads.into_iter().map(join).fold(Ok(()), Result::and);
        tokio::task::spawn_blocking(join_all).await?
    }

    /// Where this sender's events go. A fleet comes into being here.
    pub fn address(&self, fleet: &Id, agent: Option<Id>) -> Result<Address, Unavailable> {
        if !self.serves(fleet.as_str()) {
            return Err(Unavailable::NotServed);
        }
        let mut names = std::iter::once(fleet).chain(&agent);
        names.try_for_each(Id::check_fits_topic).map_err(Unavailable::BadName)?;
        let source = agent.map_or(Source::Fleet, Source::Agent);
        let mut fleets = self.locked();
        if self.0.stopping.is_cancelled() {
            return Err(Unavailable::Stopped);
        }
        if let Some(mailbox) = fleets.mailboxes.get(fleet) {
            return Ok(Address { mailbox: mailbox.clone(), source });
        }
        if fleets.mailboxes.len() >= FLEETS {
            return Err(Unavailable::TooManyFleets);
        }
        let started = actor::spawn(fleet.clone(), self.clone());
        let (mailbox, thread) = started.map_err(|_| Unavailable::TooManyFleets)?;
        fleets.mailboxes.insert(fleet.clone(), mailbox.clone());
        fleets.threads.push(thread);
        Ok(Address { mailbox, source })
    }

    /// `None` if it serves every fleet.
    pub fn served(&self) -> Option<&[Id]> {
        self.0.served.as_deref()
    }

    pub fn serves(&self, fleet: &str) -> bool {
        self.served().is_none_or(|served| served.iter().any(|name| *name == fleet))
    }

    pub fn fleet_stuck_for(&self, limit: Duration) -> Option<Id> {
        let hangs = |(_, mailbox): &(&Id, &Arc<Mailbox>)| mailbox.busy_for() > limit;
        self.locked().mailboxes.iter().find(hangs).map(|(fleet, _)| fleet.clone())
    }

    /// Says whether what is published reaches the agents. While it does not, their silence is excused.
    pub fn set_online(&self, online: bool) {
        self.0.counters.set_broker_connected(online);
        self.0.online.send_replace(Some(online));
    }

    /// Waits until the first attempt to go online has ended, well or badly.
    pub async fn tried_to_go_online(&self) {
        let _ = self.0.online.subscribe().wait_for(Option::is_some).await;
    }

    pub fn stopping(&self) -> &CancellationToken {
        &self.0.stopping
    }

    pub(super) fn has_several_fleets(&self) -> bool {
        self.locked().mailboxes.len() > 1
    }

    pub(super) fn announce_change(&self, fleet: &Id) {
        // It fails when nobody listens.
        let _ = self.0.changes.send(fleet.clone());
    }

    pub(super) fn is_online(&self) -> bool {
        *self.0.online.borrow() == Some(true)
    }

    pub(super) fn keeps_tracks(&self) -> bool {
        self.0.keeps_tracks
    }

    pub(super) fn roads(&self) -> Option<&dyn RoadCache> {
        self.0.roads.as_deref()
    }

    pub(super) fn publisher(&self) -> &dyn Publisher {
        &*self.0.publisher
    }

    pub(super) fn searchers(&self) -> &Searchers {
        &self.0.searchers
    }

    /// For the fleets' threads, which are not tokio's.
    pub(super) fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.0.runtime.block_on(future)
    }

    fn mailbox(&self, fleet: &str) -> Result<Arc<Mailbox>, Unavailable> {
        let missing =
            if self.serves(fleet) { Unavailable::UnknownFleet } else { Unavailable::NotServed };
        let mailbox = self.locked().mailboxes.get(fleet).cloned();
        mailbox.filter(|mailbox| mailbox.fleet_exists()).ok_or(missing)
    }

    fn locked(&self) -> MutexGuard<'_, Fleets> {
        self.0.fleets.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
