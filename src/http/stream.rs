//! Streams of changes, as server-sent events.
//!
//! Nothing is queued for a reader. When it is ready for more, it gets the difference between what
//! it has and the newest snapshot, so a slow one skips ahead and costs the fleet nothing.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use axum::response::sse::Event;
use axum::response::{IntoResponse, Sse};
use futures_util::{StreamExt, stream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::access::Scope;
use super::refusal::{Answer, Refusal, off_thread};
use super::snapshot::Snapshot;
use super::update::Update;
use super::{Shared, WithApp};
use crate::model::Id;

/// Fewer than the connections allowed, so that events and health checks still get through.
const STREAMS: usize = 384;
const INTERVAL: Duration = Duration::from_millis(400);
/// With nothing to report, a message still goes out this often, to show that the fleet answers.
const HEARTBEAT: Duration = Duration::from_millis(1500);

/// A fleet's newest snapshot and when it was taken. All readers of the fleet share it.
type Newest = tokio::sync::Mutex<Option<(Instant, Arc<Snapshot>)>>;

pub struct Streams {
    places: Arc<Semaphore>,
    watched: Mutex<HashMap<Id, Weak<Newest>>>,
}

impl Default for Streams {
    fn default() -> Self {
        Self { places: Arc::new(Semaphore::new(STREAMS)), watched: Mutex::default() }
    }
}

impl Streams {
    fn watch(&self, fleet: &Id) -> Arc<Newest> {
        let mut watched = self.watched.lock().unwrap_or_else(PoisonError::into_inner);
        watched.retain(|_, newest| newest.strong_count() > 0);
        let newest = watched.get(fleet).and_then(Weak::upgrade).unwrap_or_default();
        watched.insert(fleet.clone(), Arc::downgrade(&newest));
        newest
    }
}

struct Reader {
    app: Shared,
    scope: Scope,
    newest: Arc<Newest>,
    /// What it has been told so far.
    known: Arc<Snapshot>,
    _place: OwnedSemaphorePermit,
}

pub async fn serve(app: WithApp, scope: Scope) -> Answer<impl IntoResponse> {
    let place = app.streams.places.clone().try_acquire_owned().map_err(|_| {
        let error = format!("{STREAMS} streams are open, which is the limit");
        Refusal::new(StatusCode::SERVICE_UNAVAILABLE, error)
    })?;
    let (shutdown, revoked) = (app.shutdown.clone().cancelled_owned(), scope.revoked());
    let newest = app.streams.watch(&scope.fleet);
    let mut reader = Reader { app: app.0, scope, newest, known: Arc::default(), _place: place };
    let first = reader.catch_up("snapshot", true).await?;
    let later =
        stream::unfold(reader, async |mut reader| Some((reader.next().await.ok()?, reader)));
    let events = stream::iter(first).chain(later).take_until(shutdown).take_until(revoked);
    // Without this header, nginx holds the messages back.
    Ok(([("x-accel-buffering", "no")], Sse::new(events.map(Ok::<_, Infallible>))))
}

impl Reader {
    async fn next(&mut self) -> Answer<Event> {
        let since = Instant::now();
        loop {
            tokio::time::sleep(INTERVAL).await;
            if let Some(event) = self.catch_up("change", since.elapsed() >= HEARTBEAT).await? {
                return Ok(event);
            }
        }
    }

    async fn catch_up(&mut self, name: &'static str, even_if_empty: bool) -> Answer<Option<Event>> {
        let new = self.snapshot().await?;
        let old = std::mem::replace(&mut self.known, new.clone());
        let broker_connected = self.app.engine.health().broker_connected;
        let event = off_thread(move || {
            let update = Update::between(&old, &new, broker_connected);
            let wanted = even_if_empty || !update.is_empty();
            wanted.then(|| Event::default().event(name).json_data(update))
        });
        event.await?.transpose().map_err(Refusal::internal)
    }

    async fn snapshot(&self) -> Answer<Arc<Snapshot>> {
        let (engine, fleet) = (&self.app.engine, self.scope.fleet.as_str());
        if let Some(agent) = self.scope.agent.clone() {
            return Ok(engine
                .read(fleet, move |fleet| Snapshot::of_agent(fleet, &agent))
                .await?
                .into());
        }
        let mut newest = self.newest.lock().await;
        if let Some((_, snapshot)) = newest.as_ref().filter(|(taken, _)| taken.elapsed() < INTERVAL)
        {
            return Ok(snapshot.clone());
        }
        let snapshot = Arc::new(engine.read(fleet, |fleet| Snapshot::of_fleet(fleet)).await?);
        *newest = Some((Instant::now(), snapshot.clone()));
        Ok(snapshot)
    }
}
