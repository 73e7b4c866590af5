//! Real processes on loopback, for any test binary: `#[path = "../common/mod.rs"] mod common;`.
// Each binary uses its own share of this.
#![allow(dead_code, unused_imports)]

mod client;
mod daemon;
mod mosquitto;
mod process;

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Mutex;
use std::time::{Duration, Instant};

pub use client::{Client, Received, tasks_of};
pub use daemon::{Daemon, rallyd};
pub use mosquitto::Mosquitto;
pub use process::Process;

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A port that nothing listens on, and that no other test is given, in this process or another.
pub fn free_port() -> u16 {
    // The system never hands out ports this low, so one stays free while its server restarts.
    // Listening on the even port beside it is what reserves it.
    static RESERVED: Mutex<Vec<TcpListener>> = Mutex::new(Vec::new());
    loop {
        let even = 2 * fastrand::u16(6_000..16_000);
        if let Ok(reservation) = TcpListener::bind(("127.0.0.1", even))
            && TcpListener::bind(("127.0.0.1", even + 1)).is_ok()
        {
            RESERVED.lock().unwrap().push(reservation);
            return even + 1;
        }
    }
}

/// Waits until `find` gives something, and panics with `what` if it never does.
#[track_caller]
pub fn wait_for<T>(what: &str, mut find: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = find() {
            return found;
        }
        assert!(Instant::now() < deadline, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(15));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// The status and body of a GET on loopback, if anything answers.
pub fn http_get(port: u16, path: &str) -> Option<(u16, String)> {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).ok()?;
    stream.set_read_timeout(Some(PATIENCE)).ok()?;
    let request = format!("GET {path} HTTP/1.0\r\nHost: 127.0.0.1:{port}\r\n\r\n");
    stream.write_all(request.as_bytes()).ok()?;
    let mut response = String::new();
    stream.read_to_string(&mut response).ok()?;
    let (head, body) = response.split_once("\r\n\r\n")?;
    Some((head.split(' ').nth(1)?.parse().ok()?, body.to_owned()))
}

/// Whether a demo's agents have finished a stop, or proven some of a shape. The client hears their events.
pub fn demo_has_worked(client: &Client, http: u16, fleet: &str) -> bool {
    let report = http_get(http, &format!("/v1/fleets/{fleet}/report?format=csv"));
    report.is_some_and(|(_, rows)| rows.contains(",gps,"))
        || client.messages().iter().any(|message| message.json["type"] == "stop.done")
}
