//! Roads for the daemon. Fleets plan on what they have; this measures behind them and corrects them.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::future::{BoxFuture, join_all};
use futures_util::stream::FuturesUnordered;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::Servers;
use super::disk_cache::DiskCache;
use super::profile_caches::{FleetNeeds, ProfileCaches};
use crate::engine::{Handle, RoadCache};
use crate::fleet::{Fleet, Roads};
use crate::model::{Id, Space};

/// An agent may leave its road without any route changing, so each fleet is looked at this often.
const LOOK_EVERY: Duration = Duration::from_secs(5);
const PROBE_EVERY: Duration = Duration::from_secs(5);
/// Between two rounds for a fleet, so that a stream of events shares its requests.
const BREATHER: Duration = Duration::from_millis(100);
const FIRST_RETRY: Duration = Duration::from_millis(250);
const LAST_RETRY: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Service {
    servers: Servers,
    disk: Option<DiskCache>,
}

/// How a fleet's follower is told that there is work.
#[derive(Default)]
struct Bell {
    ring: Notify,
    measure_afresh: Cell<bool>,
}

impl Service {
    /// The cache lies beside the database. Without it rallyd only asks more, so its faults stop nothing.
    pub async fn open(servers: Servers, db: &Path) -> Self {
        let path = db.with_extension("roads.db");
        let disk = DiskCache::open(&path).await;
        let disk =
            disk.inspect_err(|error| warn!(?path, %error, "roads are not cached; delete the file"));
        Self { servers, disk: disk.ok() }
    }

    /// Follows every fleet until `stop`. It has a thread to itself, since choosing what to ask for
    /// a large fleet would hold up the tasks that take events.
    pub async fn run(self, engine: Handle, stop: CancellationToken) -> anyhow::Result<()> {
        let roads_changed = signal(SignalKind::user_defined1())?;
        let runtime = tokio::runtime::Handle::current();
        let work = move || {
            let both = async {
                tokio::join!(self.follow_fleets(&engine, roads_changed), self.probe(&engine))
            };
            runtime.block_on(stop.run_until_cancelled(both));
        };
        Ok(tokio::task::spawn_blocking(work).await?)
    }

    async fn probe(&self, engine: &Handle) {
        let clients = || self.servers.profiles.iter().filter_map(|(_, client)| client.as_ref());
        loop {
            join_all(clients().map(|client| client.probe())).await;
            engine.counters().set_roads_up(clients().all(|client| client.is_up()));
            sleep(PROBE_EVERY).await;
        }
    }

    async fn follow_fleets(&self, engine: &Handle, mut roads_changed: Signal) {
        let mut changes = engine.changes();
        let mut bells: HashMap<Id, Rc<Bell>> = HashMap::new();
        let mut followers = FuturesUnordered::new();
        let mut changed = engine.fleets();
        loop {
            for fleet in changed.drain(..) {
                let bell = bells.entry(fleet).or_insert_with_key(|fleet| {
                    let bell = Rc::<Bell>::default();
                    followers.push(self.follow(engine, fleet.clone(), bell.clone()));
                    bell
                });
                bell.ring.notify_one();
            }
            tokio::select! {
                fleet = changes.recv() => changed = fleet.map_or_else(|_| engine.fleets(), |it| vec![it]),
                _ = roads_changed.recv() => {
                    info!("measuring all roads again, as SIGUSR1 asks");
                    bells.values().for_each(|bell| bell.measure_afresh.set(true));
                    changed = engine.fleets();
                }
                Some(()) = followers.next() => {}
            }
        }
    }

    async fn follow(&self, engine: &Handle, fleet: Id, bell: Rc<Bell>) {
        let mut follower = Follower {
            caches: self.recall(&fleet).await,
            service: self,
            engine,
            fleet,
            rechecked: None,
            warned: BTreeSet::new(),
            has_news: false,
        };
        let mut retry: Option<Duration> = None;
        loop {
            let _ = timeout(LOOK_EVERY, bell.ring.notified()).await;
            let (outcome, fleet) =
                (follower.round(bell.measure_afresh.take()).await, &follower.fleet);
            match (&outcome, retry) {
                (Err(error), None) => {
                    warn!(%fleet, error, "planning on estimates for legs not yet measured")
                }
                (Ok(()), Some(_)) => info!(%fleet, "OSRM answers again"),
                _ => {}
            }
            retry = outcome.err().map(|_| retry.map_or(FIRST_RETRY, |it| LAST_RETRY.min(2 * it)));
            if retry.is_some() {
                // A server is often down because its map is being replaced.
                follower.rechecked = None;
                bell.ring.notify_one();
            }
            sleep(retry.unwrap_or(BREATHER)).await;
        }
    }

    async fn recall(&self, fleet: &Id) -> ProfileCaches {
        let mut caches = ProfileCaches::new(&self.servers);
        let Some(disk) = &self.disk else { return caches };
        for (profile, cache) in caches.iter_mut() {
            if let Err(error) = disk.load(fleet, profile, cache).await {
                warn!(%fleet, %error, "cannot read the cache of roads");
            }
        }
        caches
    }
}

impl RoadCache for Service {
    fn roads<'a>(&'a self, fleet: &'a Id) -> BoxFuture<'a, Roads> {
        Box::pin(async { Roads::Measured(self.recall(fleet).await.travel()) })
    }
}

/// Keeps one fleet's roads up to date.
struct Follower<'s> {
    service: &'s Service,
    engine: &'s Handle,
    fleet: Id,
    caches: ProfileCaches,
    rechecked: Option<Instant>,
    warned: BTreeSet<String>,
    /// The caches hold something that the fleet has not been told.
    has_news: bool,
}

impl Follower<'_> {
    async fn round(&mut self, afresh: bool) -> Result<(), String> {
        if afresh {
            self.caches.iter_mut().for_each(|(_, cache)| cache.start_afresh());
        }
        let Ok(Some(needs)) = self.engine.read(self.fleet.as_str(), needs_of).await else {
            return Ok(());
        };
        let recheck = self.recheck(&needs).await;
        let update = self.caches.update(&needs).await;
        self.pass_on_news().await;
        let warnings = self.caches.warnings(&needs);
        warnings
            .difference(&self.warned)
            .for_each(|warning| warn!(fleet = %self.fleet, "{warning}"));
        self.warned = warnings;
        update.and(recheck)
    }

    async fn recheck(&mut self, needs: &FleetNeeds) -> Result<(), String> {
        let is_due = |period| self.rechecked.is_none_or(|last| last.elapsed() >= period);
        if self.service.servers.recheck.is_some_and(is_due) {
            self.rechecked = Some(Instant::now());
            if self.caches.recheck(needs).await? {
                info!(fleet = %self.fleet, "OSRM's roads have changed; measuring them again");
            }
        }
        Ok(())
    }

    async fn pass_on_news(&mut self) {
        let fleet = &self.fleet;
        for (profile, cache) in self.caches.iter_mut() {
            let Some(news) = cache.take_news() else { continue };
            self.has_news = true;
            if let Some(disk) = &self.service.disk
                && let Err(error) = disk.save(fleet, profile, &news).await
            {
                warn!(%fleet, %error, "cannot write the cache of roads");
            }
        }
        if self.has_news {
            self.has_news =
                self.engine.set_travel(fleet.as_str(), self.caches.travel()).await.is_err();
        }
    }
}

/// Nothing for a fleet on a plane.
fn needs_of(fleet: &mut Fleet) -> Option<FleetNeeds> {
    let mut places = Vec::new();
    for view in fleet.agents() {
        places.extend(view.agent.locations().map(|at| ("agent", view.agent.id.clone(), *at)));
    }
    for view in fleet.tasks() {
        places.extend(view.task.locations().map(|at| ("task", view.task.id.clone(), *at)));
    }
    let is_on_globe = places.first()?.2.space() == Some(Space::Globe);
    let (posts, demand) = fleet.standby_places().unwrap_or_default();
    for (number, post) in (1_usize..).zip(&posts) {
        places.push(("post", Id::new(&number.to_string()).ok()?, *post));
    }
    let journeys = fleet.journeys().collect();
    is_on_globe.then_some(FleetNeeds { places, journeys, wants_shapes: true, posts, demand })
}
