//! The control room: the HTTP interface and its pages.

mod access;
mod api;
mod assets;
mod body;
mod config;
mod map;
mod monitoring;
mod openapi;
mod proof;
mod refusal;
mod report;
mod server;
mod snapshot;
mod stream;
mod update;

use std::sync::Arc;

use axum::extract::State;
use axum::routing::{MethodRouter, get, post};
use axum::{Router, middleware};
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use crate::engine::Handle;
use crate::map::Map;
pub(crate) use config::{Config, Site};
pub(crate) use monitoring::Health;

/// What every request can reach.
struct App {
    engine: Handle,
    site: Site,
    map: Option<Map>,
    map_readers: Arc<Semaphore>,
    streams: stream::Streams,
    bodies: body::Room,
    uploads: Arc<Semaphore>,
    reports: Arc<Semaphore>,
    shutdown: CancellationToken,
}

type Shared = Arc<App>;
type WithApp = State<Shared>;

/// Answers requests until `shutdown`.
pub(crate) async fn serve(
    listener: TcpListener,
    engine: Handle,
    site: Site,
    map: Option<Map>,
    shutdown: CancellationToken,
) -> std::io::Result<()> {
    let app = Shared::new(App {
        engine,
        site,
        map,
        map_readers: Semaphore::new(map::THREADS).into(),
        streams: stream::Streams::default(),
        bodies: body::Room::default(),
        uploads: Semaphore::new(1).into(),
        reports: Semaphore::new(1).into(),
        shutdown: shutdown.clone(),
    });
    let router = routes()
        .into_iter()
        .fold(Router::new(), |router, (path, handler)| router.route(path, handler))
        .merge(assets::router())
        .fallback(refusal::no_such_route)
        .method_not_allowed_fallback(refusal::no_such_method)
        .layer(middleware::from_fn_with_state(app.clone(), access::guard))
        .with_state(app);
    server::run(listener, router, shutdown).await
}

/// A test holds the OpenAPI description to this list.
fn routes() -> [(&'static str, MethodRouter<Shared>); 18] {
    [
        ("/healthz", get(monitoring::health)),
        ("/metrics", get(monitoring::metrics)),
        ("/v1/openapi.json", get(openapi::serve)),
        ("/v1/session", get(api::session)),
        ("/v1/places", get(map::places)),
        ("/v1/map/{z}/{x}/{y}", get(map::tile)),
        ("/v1/fleets", get(monitoring::fleets)),
        ("/v1/fleets/{fleet}/events", post(api::events)),
        ("/v1/fleets/{fleet}/places", post(api::places)),
        ("/v1/fleets/{fleet}/plan", get(api::plan)),
        ("/v1/fleets/{fleet}/explain", get(api::explain)),
        ("/v1/fleets/{fleet}/alerts", get(api::alerts)),
        ("/v1/fleets/{fleet}/report", get(report::serve)),
        ("/v1/fleets/{fleet}/stream", get(stream::serve)),
        ("/v1/fleets/{fleet}/agents/{agent}/events", post(api::events)),
        ("/v1/fleets/{fleet}/agents/{agent}/route", get(api::route)),
        ("/v1/fleets/{fleet}/agents/{agent}/next", get(api::next)),
        ("/v1/fleets/{fleet}/agents/{agent}/stream", get(stream::serve)),
    ]
}
