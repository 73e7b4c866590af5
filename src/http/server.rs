//! Accepts connections, within limits that leave the daemon its file descriptors.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

/// Further connections wait to be accepted.
const CONNECTIONS: u32 = 512;
/// Also how long an idle connection is kept.
const HEADER_TIME: Duration = Duration::from_secs(15);
const HEADER_BYTES: usize = 64 * 1024;
/// How long requests in progress may hold up a shutdown.
const GRACE: Duration = Duration::from_secs(2);

pub async fn run(
    mut listener: TcpListener,
    router: Router,
    shutdown: CancellationToken,
) -> std::io::Result<()> {
    let places = Arc::new(Semaphore::new(CONNECTIONS as usize));
    let accepting = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            let (socket, _) = Listener::accept(&mut listener).await;
            let conversation = converse(socket, router.clone(), shutdown.clone());
            tokio::spawn(async move {
                conversation.await;
                drop(place);
            });
        }
    };
    shutdown.run_until_cancelled(accepting).await;
    let _all_closed = tokio::time::timeout(GRACE, places.acquire_many(CONNECTIONS)).await;
    Ok(())
}

/// A connection that fails is its client's concern, so errors go unreported.
async fn converse(socket: TcpStream, router: Router, shutdown: CancellationToken) {
    let _ = socket.set_nodelay(true);
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIME)
            .max_buf_size(HEADER_BYTES)
            .serve_connection(TokioIo::new(socket), TowerToHyperService::new(router))
    );
    if shutdown.run_until_cancelled(connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}
