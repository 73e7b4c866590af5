//! Accepts connections, within limits that leave the daemon its file descriptors.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{self, AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use super::{Certificates, Shared};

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
/// The first byte that a TLS client sends.
const TLS_HANDSHAKE: u8 = 22;

trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Socket for T {}

/// With `certificates` it speaks HTTPS. Each listener has limits of its own.
pub async fn run(
    mut listener: TcpListener,
    certificates: Option<Arc<Certificates>>,
    router: Router,
    app: Shared,
) {
    let places = Arc::new(Semaphore::new(CONNECTIONS as usize));
    let sockets = Arc::new(Semaphore::new(2 * CONNECTIONS as usize));
    let accepting = async {
        while let Ok(open) = sockets.clone().acquire_owned().await {
            let (socket, _) = Listener::accept(&mut listener).await;
            let (places, router) = (places.clone(), router.clone());
            let (certificates, app) = (certificates.clone(), app.clone());
            tokio::spawn(async move {
                let greeting = timeout(HEADER_TIME, greet(socket, certificates.as_deref(), &app));
                let Ok(Some(mut socket)) = greeting.await else { return };
                match timeout(WAIT, places.acquire()).await {
                    Ok(_place) => converse(&mut socket, router, &app.shutdown).await,
                    Err(_) => {
                        let error =
                            format!("all {CONNECTIONS} connections are in use; try again later");
                        refuse(&mut socket, "503 Service Unavailable", &error).await;
                    }
                }
                hang_up(socket).await;
                drop(open);
            });
        }
    };
    app.shutdown.run_until_cancelled(accepting).await;
    let _all_closed = timeout(GRACE, places.acquire_many(CONNECTIONS)).await;
}

/// Makes a new connection ready for HTTP.
async fn greet(
    mut socket: TcpStream,
    certificates: Option<&Certificates>,
    app: &Shared,
) -> Option<Box<dyn Socket>> {
    let _ = socket.set_nodelay(true);
    let Some(certificates) = certificates else { return Some(Box::new(socket)) };
    let mut first = [0];
    socket.peek(&mut first).await.ok()?;
    if first != [TLS_HANDSHAKE] {
        let error = "this port speaks HTTPS; begin the address with https://";
        refuse(&mut socket, "400 Bad Request", error).await;
        hang_up(socket).await;
        return None;
    }
    Some(Box::new(certificates.accept(socket, &app.site).await.ok()?))
}

async fn refuse(socket: &mut impl Socket, status: &str, error: &str) {
    let body = serde_json::json!({"error": error}).to_string();
    let answer = format!(
        "HTTP/1.1 {status}\r\ncontent-type: application/json\r\n\
         connection: close\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    );
    let _ = socket.write_all(answer.as_bytes()).await;
}

async fn hang_up(mut socket: impl Socket) {
    let rest = async {
        let _ = socket.shutdown().await;
        io::copy(&mut socket, &mut io::sink()).await
    };
    let _ = timeout(LINGER, rest).await;
}

/// A connection that fails is its client's concern, so errors go unreported.
async fn converse(socket: &mut Box<dyn Socket>, router: Router, shutdown: &CancellationToken) {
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
