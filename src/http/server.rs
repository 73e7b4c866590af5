//! Accepts connections, within limits that leave the daemon its file descriptors.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{self, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

const CONNECTIONS: u32 = 512;
/// As many again wait this long for a place, and are then refused. Any more wait to be accepted.
const WAIT: Duration = Duration::from_secs(2);
/// How long a client may go on sending what will not be read. Hanging up would lose its answer.
const LINGER: Duration = Duration::from_secs(5);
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
    let sockets = Arc::new(Semaphore::new(2 * CONNECTIONS as usize));
    let accepting = async {
        while let Ok(open) = sockets.clone().acquire_owned().await {
            let (mut socket, _) = Listener::accept(&mut listener).await;
            let (places, router, shutdown) = (places.clone(), router.clone(), shutdown.clone());
            tokio::spawn(async move {
                match timeout(WAIT, places.acquire()).await {
                    Ok(_place) => converse(&mut socket, router, shutdown).await,
                    Err(_) => refuse(&mut socket).await,
                }
                let _ = socket.shutdown().await;
                let _ = timeout(LINGER, io::copy(&mut socket, &mut io::sink())).await;
                drop(open);
            });
        }
    };
    shutdown.run_until_cancelled(accepting).await;
    let _all_closed = timeout(GRACE, places.acquire_many(CONNECTIONS)).await;
    Ok(())
}

async fn refuse(socket: &mut TcpStream) {
    let body =
        format!(r#"{{"error":"all {CONNECTIONS} connections are in use; try again later"}}"#);
    let answer = format!(
        "HTTP/1.1 503 Service Unavailable\r\ncontent-type: application/json\r\n\
         connection: close\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    );
    let _ = socket.write_all(answer.as_bytes()).await;
}

/// A connection that fails is its client's concern, so errors go unreported.
async fn converse(socket: &mut TcpStream, router: Router, shutdown: CancellationToken) {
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
