//! Events and set-ups that many tests share.

use std::io::{BufRead, BufReader, Write};
use std::ops::Range;
use std::process::{Child, Command, Output, Stdio};

use serde_json::{Value, json};

use crate::common::{Client, Daemon, Mosquitto};

pub const EVENTS: &str = "rallyd/f/events";
pub const RECEIPTS: &str = "rallyd/f/receipts";
pub const STATUS: &str = "rallyd/_status/main";

/// A running daemon with its broker.
pub struct Site {
    pub daemon: Daemon,
    pub broker: Option<Mosquitto>,
}

impl Site {
    pub fn embedded() -> Self {
        Self { daemon: Daemon::embedded().start(), broker: None }
    }

    pub fn mosquitto(version: &str) -> Self {
        let broker = Mosquitto::start();
        let daemon = Daemon::on(&broker).args(["--mqtt-version", version]).start();
        Self { daemon, broker: Some(broker) }
    }
}

pub fn agent(id: &str, x: f64, y: f64) -> Value {
    json!({"type": "agent.add", "agent": {"id": id, "location": {"x": x, "y": y}}})
}

pub fn task(id: &str, x: f64, y: f64) -> Value {
    json!({"type": "task.add", "event_id": format!("add-{id}"), "task": {"id": id, "location": {"x": x, "y": y}}})
}

pub fn cancel(id: &str) -> Value {
    json!({"type": "task.cancel", "task": id})
}

pub fn names(numbers: Range<u32>) -> impl Iterator<Item = String> {
    numbers.map(|number| format!("t{number}"))
}

/// Tasks with these [`names`], scattered over a square of side 1,000.
pub fn tasks(numbers: Range<u32>) -> Vec<Value> {
    let mut rng = fastrand::Rng::with_seed(numbers.start.into());
    names(numbers).map(|id| task(&id, rng.f64() * 1e3, rng.f64() * 1e3)).collect()
}

/// Agents a0, a1, ... along that square's diagonal.
pub fn agents(count: u32) -> Vec<Value> {
    let at = |number| f64::from(number) * 1e3 / f64::from(count);
    (0..count).map(|number| agent(&format!("a{number}"), at(number), at(number))).collect()
}

pub fn wait_for_status(client: &Client, status: &str) {
    client.wait_on(STATUS, |message| message["status"] == status);
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// An operator's `sqlite3` that holds the write lock until it is dropped.
pub struct WriteLock(Child);

impl WriteLock {
    pub fn take(daemon: &Daemon) -> Self {
        let mut sqlite = Command::new("sqlite3");
        sqlite.args(["-bail", "-cmd", ".timeout 30000"]).arg(daemon.db());
        let mut child = sqlite.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        writeln!(child.stdin.as_mut().unwrap(), "BEGIN IMMEDIATE; SELECT 'held';").unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "held\n");
        Self(child)
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.0.wait();
    }
}
