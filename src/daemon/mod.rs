//! The running daemon: wiring, start-up and shutdown.

pub mod config;
pub mod log;
pub mod roads;
mod systemd;

use std::fs::{File, TryLockError};
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use futures_util::future::{BoxFuture, OptionFuture};
use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use self::config::{Broker, Config};
use self::roads::Roads;
use crate::engine::Handle;
use crate::http;
use crate::map::Map;
use crate::mqtt::embedded::Embedded;
use crate::mqtt::link::Link;
use crate::mqtt::{Intake, Outbox};
use crate::store::{Retention, Store, is_damage};

/// How long a broker or a browser that does not answer can hold up a shutdown.
const LAST_WORDS: Duration = Duration::from_secs(5);

/// A daemon that has its database and its ports.
pub struct Daemon {
    pub handle: Handle,
    pub http: SocketAddr,
    /// Where the embedded broker listens, if there is one.
    pub listen: Option<SocketAddr>,
    pub map: Option<Map>,
    broker: BoxFuture<'static, Result<()>>,
    /// Tells the broker's side that the fleets have said their last.
    closing: CancellationToken,
    tasks: JoinSet<Result<()>>,
    retention: Retention,
    _lock: Vec<File>,
}

impl Daemon {
    /// Gives `None` if `stop` comes first, as it may while a map is prepared.
    pub async fn start_unless(
        config: Config,
        stop: impl Future<Output = Result<()>>,
    ) -> Result<Option<Self>> {
        tokio::select! {
            daemon = Self::start(config) => daemon.map(Some),
            outcome = stop => outcome.map(|()| None),
        }
    }

    async fn start(config: Config) -> Result<Self> {
        allow_many_connections();
        // Left alone, a limit on the size of files kills without a word. Now it is a full disk.
        drop(signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?);
        let lock = lock(&config.db)?;
        let listener = bind("HTTP", config.http).await?;
        let http = listener.local_addr()?;
        let secure = match &config.https {
            Some((address, source)) => Some((bind("HTTPS", *address).await?, source.open()?)),
            None => None,
        };
        let https = secure.as_ref().map(|(listener, _)| listener.local_addr()).transpose()?;
        let store = Store::open(&config.db).await.map_err(with_advice)?;
        let roads = OptionFuture::from(config.roads.map(|source| source.open(&config.db)));
        let roads = roads.await.transpose()?;
        let map = roads.as_ref().and_then(Roads::map);
        let road_cache = roads.as_ref().map(Roads::for_fleets);
        let outbox = Arc::new(Outbox::default());
        let Config { fleets, threads, tracks, .. } = config;
        let handle = Handle::new(store, outbox.clone(), road_cache, fleets, threads, tracks)?;

        let intake = Intake::new(handle.clone(), outbox, config.instance.clone(), config.owntracks);
        let closing = CancellationToken::new();
        let (listen, broker): (_, BoxFuture<_>) = match config.broker {
            Broker::Embedded { listen, tls, access } => {
                let broker = Embedded::bind(intake, listen, tls.as_ref(), access).await?;
                (Some(broker.address()?), Box::pin(broker.run(closing.clone())))
            }
            Broker::Outside(remotes) => {
                let link = Link::new(intake, config.instance.clone(), closing.clone());
                (None, Box::pin(futures_util::FutureExt::map(link.run(remotes), Ok)))
            }
        };
        info!(
            version = env!("CARGO_PKG_VERSION"),
            instance = %config.instance,
            db = ?config.db,
            http = %format_args!("http://{http}"),
            https = https.map(|address| tracing::field::display(format!("https://{address}"))),
            listen = listen.map(tracing::field::display),
            "starting"
        );

        let mut tasks = JoinSet::new();
        if let Some(Roads::Osrm(service)) = roads {
            tasks.spawn(service.run(handle.clone(), closing.clone()));
        }
        let web = http::serve(
            listener,
            secure,
            handle.clone(),
            config.site,
            map.clone(),
            handle.stopping().clone(),
        );
        tasks.spawn(async { web.await.context("HTTP failed") });
        Ok(Self {
            handle,
            http,
            listen,
            map,
            broker,
            closing,
            tasks,
            retention: config.retention,
            _lock: lock,
        })
    }

    /// Serves until `stop` comes or something fails, and then stops in good order.
    pub async fn run_until(mut self, stop: impl Future<Output = Result<()>>) -> Result<()> {
        let handle = &self.handle;
        let serve = async {
            handle.restore().await?;
            // Only now does the outbox hold every route, which a broker gets before "online".
            self.tasks.spawn(self.broker);
            tokio::select! {
                ended = self.tasks.join_next() => ended.context("nothing is running")??,
                damage = self.retention.enforce(handle.store()) => damage,
            }
        };
        let outcome = tokio::select! {
            outcome = stop => outcome,
            outcome = serve => outcome,
            () = handle.stopping().cancelled() => Ok(()),
            never = systemd::supervise(handle) => match never {},
        };

        info!("stopping");
        systemd::tell_stopping();
        let fleets_outcome = handle.stop().await;
        self.closing.cancel();
        let rest = async { while self.tasks.join_next().await.is_some() {} };
        if tokio::time::timeout(LAST_WORDS, rest).await.is_err() {
            warn!("not every connection closed in time");
        }
        self.tasks.shutdown().await;
        handle.store().close().await;
        info!("stopped");
        fleets_outcome.and(outcome).map_err(with_advice)
    }
}

/// Runs a command on tokio. It does not wait for a name lookup or the like that is still under way.
pub fn block_on<T>(command: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command);
    runtime.shutdown_background();
    outcome
}

/// Takes over SIGTERM and SIGINT at once, and gives a future that waits for either.
pub fn stop_signal() -> Result<impl Future<Output = Result<()>>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => Ok(()),
            _ = interrupt.recv() => Ok(()),
        }
    })
}

async fn bind(protocol: &str, address: SocketAddr) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    listener.with_context(|| format!("{protocol} cannot listen on {address}"))
}

fn with_advice(error: anyhow::Error) -> anyhow::Error {
    if is_damage(&error) {
        return error.context("the database is damaged and may need restoring from a backup");
    }
    error
}

/// A shell's limit of 1,024 open files is too few for a thousand devices.
fn allow_many_connections() {
    let limit = getrlimit(Resource::Nofile);
    // Where this fails, the old limit stands.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
}

/// Keeps a second daemon off the database. The system lets go when the process ends, however it ends.
fn lock(db: &Path) -> Result<Vec<File>> {
    let mut beside = db.canonicalize().unwrap_or_else(|_| db.to_owned()).into_os_string();
    beside.push(".lock");
    // That file may get deleted as stale. Only Linux keeps this kind of lock apart from SQLite's own.
    let itself = cfg!(target_os = "linux").then_some(db);
    let hold = |path: &Path| {
        let file = File::options().create(true).append(true).open(path);
        let file = file.with_context(|| format!("cannot open the database {}", db.display()))?;
        match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::WouldBlock) => bail!("another rallyd is running on {}", db.display()),
            Err(TryLockError::Error(error)) => {
                Err(error).with_context(|| format!("cannot lock {}", path.display()))
            }
        }
    };
    std::iter::once(Path::new(&beside)).chain(itself).map(hold).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::Status;
    use crate::model::Id;

    #[tokio::test(flavor = "multi_thread")]
    async fn a_fleet_that_panics_comes_back_as_it_was_committed() {
        let folder = tempfile::tempdir().unwrap();
        let any_port = Some(([127, 0, 0, 1], 0).into());
        let db = Some(folder.path().join("state.db"));
        let flags = config::Flags { db, listen: any_port, http: any_port, ..Default::default() };
        let daemon = Daemon::start(flags.load().unwrap()).await.unwrap();
        let (handle, fleet) = (daemon.handle.clone(), Id::new("f").unwrap());
        let add = async |id: &str| {
            let task = format!(r#"{{"id": "{id}", "location": {{"x": 0, "y": 0}}}}"#);
            let event = format!(r#"{{"type": "task.add", "task": {task}}}"#);
            handle.submit(&fleet, None, Default::default(), event.into()).await.unwrap()[0].status
        };
        let story = async {
            assert_eq!(add("before").await, Status::Accepted);
            assert!(handle.read::<()>("f", |_| panic!("on purpose")).await.is_err());
            assert_eq!(add("after").await, Status::Accepted);
            assert_eq!(handle.read("f", |fleet| fleet.counts().tasks).await?, 2);
            Ok(())
        };
        daemon.run_until(story).await.unwrap();
    }
}
