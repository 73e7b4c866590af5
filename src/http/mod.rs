//! The control room: the HTTP interface and its pages.

mod access;
mod addresses;
mod api;
mod assets;
mod body;
mod config;
mod export;
mod hand_over;
mod https;
mod import;
mod map;
mod monitoring;
mod openapi;
mod past;
mod proof;
mod refusal;
mod report;
mod server;
mod snapshot;
mod stream;
mod update;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::State;
use axum::routing::{MethodRouter, delete, get, post};
use axum::{Extension, Router, middleware};
use futures_util::future::OptionFuture;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use crate::engine::Handle;
use crate::map::Map;
use crate::tokens::CrewTokens;
pub(crate) use config::{Config, Site};
pub(crate) use https::{CertificateSource, Certificates};
pub(crate) use monitoring::Health;

/// What every request can reach.
struct App {
    engine: Handle,
    site: Site,
    crew_tokens: CrewTokens,
    http: SocketAddr,
    https: Option<Https>,
    map: Option<Map>,
    map_readers: Arc<Semaphore>,
    streams: stream::Streams,
    bodies: body::Room,
    uploads: Arc<Semaphore>,
    reports: Arc<Semaphore>,
    shutdown: CancellationToken,
}

struct Https {
    address: SocketAddr,
    certificates: Arc<Certificates>,
}

type Shared = Arc<App>;
type WithApp = State<Shared>;

/// Answers requests until `shutdown`.
pub(crate) async fn serve(
    listener: TcpListener,
    secure: Option<(TcpListener, Certificates)>,
    engine: Handle,
    site: Site,
    map: Option<Map>,
    shutdown: CancellationToken,
) -> anyhow::Result<()> {
    let (secure, https) = match secure {
        Some((listener, certificates)) => {
            let https =
                Https { address: listener.local_addr()?, certificates: certificates.into() };
            (Some(listener), Some(https))
        }
        None => (None, None),
    };
    let app = Shared::new(App {
        crew_tokens: CrewTokens::load(engine.store().clone()).await?,
        http: listener.local_addr()?,
        https,
        engine,
        site,
        map,
        map_readers: Semaphore::new(map::THREADS).into(),
        streams: stream::Streams::default(),
        bodies: body::Room::default(),
        uploads: Semaphore::new(1).into(),
        reports: Semaphore::new(1).into(),
        shutdown,
    });
    let router = routes()
        .into_iter()
        .fold(Router::new(), |router, (path, handler)| router.route(path, handler))
        .merge(assets::router())
        .fallback(refusal::no_such_route)
        .method_not_allowed_fallback(refusal::no_such_method)
        .layer(middleware::from_fn_with_state(app.clone(), access::guard))
        .with_state(app.clone());
    let secure = secure.zip(app.https.as_ref()).map(|(listener, https)| {
        let router = router.clone().layer(Extension(access::TokenRequired));
        server::run(listener, Some(https.certificates.clone()), router, app.clone())
    });
    tokio::join!(server::run(listener, None, router, app.clone()), OptionFuture::from(secure));
    Ok(())
}

/// A test holds the OpenAPI description to this list.
fn routes() -> [(&'static str, MethodRouter<Shared>); 24] {
    [
        ("/healthz", get(monitoring::health)),
        ("/metrics", get(monitoring::metrics)),
        ("/rallyd.crt", get(https::serve_authority)),
        ("/v1/openapi.json", get(openapi::serve)),
        ("/v1/session", get(api::session)),
        ("/v1/places", get(map::places)),
        ("/v1/map/{z}/{x}/{y}", get(map::tile)),
        ("/v1/fleets", get(monitoring::fleets)),
        ("/v1/fleets/{fleet}/events", post(api::events)),
        ("/v1/fleets/{fleet}/places", post(import::places)),
        ("/v1/fleets/{fleet}/imports", post(import::compared)),
        ("/v1/fleets/{fleet}/plan", get(export::serve)),
        ("/v1/fleets/{fleet}/explain", get(api::explain)),
        ("/v1/fleets/{fleet}/alerts", get(api::alerts)),
        ("/v1/fleets/{fleet}/feed", get(past::feed)),
        ("/v1/fleets/{fleet}/closed", get(past::closed)),
        ("/v1/fleets/{fleet}/report", get(report::serve)),
        ("/v1/fleets/{fleet}/stream", get(stream::serve)),
        ("/v1/fleets/{fleet}/agents/{agent}/events", post(api::events)),
        ("/v1/fleets/{fleet}/agents/{agent}/route", get(api::route)),
        ("/v1/fleets/{fleet}/agents/{agent}/next", get(api::next)),
        ("/v1/fleets/{fleet}/agents/{agent}/stream", get(stream::serve)),
        ("/v1/fleets/{fleet}/agents/{agent}/tokens", get(hand_over::list).post(hand_over::issue)),
        ("/v1/fleets/{fleet}/agents/{agent}/tokens/{token}", delete(hand_over::revoke)),
    ]
}
