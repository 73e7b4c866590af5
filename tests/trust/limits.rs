//! The limits of docs/limits.md are passed, on a daemon that the system ends if it takes too much
//! memory or processor time.

use std::io::{Read, Write};
use std::net::TcpStream;

use rustix::process::{Pid, Resource, Rlimit, prlimit};
use serde_json::{Value, json};

use crate::common::{Client, Daemon, PATIENCE, wait_for, wait_until};
use crate::http::Http;
use crate::{agent, task};

const MIB: usize = 1 << 20;
const EVENTS: &str = "/v1/fleets/f/events";

fn cap(daemon: &mut Daemon, resource: Resource, most: usize) {
    let (pid, most) = (Pid::from_raw(daemon.process().id() as i32), Some(most as u64));
    prlimit(pid, resource, Rlimit { current: most, maximum: most }).unwrap();
}

fn capped_at(mebibytes: usize, seconds: usize) -> Daemon {
    // Each thread's stack counts as memory, so their number must not follow the machine's cores.
    let mut daemon = Daemon::embedded().env("TOKIO_WORKER_THREADS", "2").start();
    cap(&mut daemon, Resource::Data, mebibytes * MIB);
    cap(&mut daemon, Resource::Cpu, seconds);
    daemon
}

fn capped() -> Daemon {
    capped_at(512, 60)
}

/// Checks that both HTTP and MQTT answer this payload with one rejection that names the cause.
#[track_caller]
fn check_rejected(daemon: &Daemon, fleet: &str, payload: &str, status: u16, cause: &str) {
    let response = Http::to(daemon).post(&format!("/v1/fleets/{fleet}/events"), payload);
    let (answered, text) = (response.status, response.text());
    assert!(answered == status && text.contains(cause), "{answered} {text:.300}");

    let (client, receipts) = (connect(daemon).unwrap(), format!("rallyd/{fleet}/receipts"));
    assert!(client.subscribe(&[&receipts]));
    client.publish(&format!("rallyd/{fleet}/events"), payload);
    let receipt = client.wait_on(&receipts, |receipt| receipt["status"] == "rejected");
    assert!(receipt["error"].as_str().unwrap().contains(cause), "{receipt}");
}

fn connect(daemon: &Daemon) -> Result<Client, String> {
    Client::connect_with(daemon.mqtt_port, |_| {})
}

fn send_raw(port: u16, bytes: &[u8]) -> TcpStream {
    let mut socket = TcpStream::connect(("127.0.0.1", port)).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.write_all(bytes).unwrap();
    socket
}

/// A request whose body is still to come.
fn begin_post(daemon: &Daemon, length: usize) -> TcpStream {
    let head = format!("POST {EVENTS} HTTP/1.0\r\nContent-Length: {length}\r\n\r\n");
    send_raw(daemon.http_port, head.as_bytes())
}

fn answer(mut socket: TcpStream) -> String {
    let mut answer = Vec::new();
    socket.read_to_end(&mut answer).unwrap();
    String::from_utf8_lossy(&answer).into_owned()
}

#[test]
fn a_payload_that_is_too_large_deep_or_long_is_rejected_with_its_limit() {
    let daemon = capped();
    let deep = format!("{}{}", "[".repeat(100_000), "]".repeat(100_000));
    let with = |field: &str, value: &str| {
        let task = format!(r#"{{"id": "t", "location": {{"x": 0, "y": 0}}, "{field}": {value}}}"#);
        format!(r#"{{"type": "task.add", "task": {task}}}"#)
    };
    let list = |item: &str, count| format!("[{}]", vec![item; count].join(","));
    for (payload, status, cause) in [
        (" ".repeat(32 * MIB), 413, "16777216"),
        (list("0", 100_001), 422, "the limit is 100000"),
        (deep.clone(), 422, "an event is a JSON object"),
        (with("meta", &deep), 422, "more than 32 deep"),
        (with("dropoff", &deep), 422, "dropoff"),
        (with("meta", &list("0", 40_000)), 422, "the limit is 65536"),
        (with("skills", &list(r#""s""#, 100_000)), 422, "the limit is 1024"),
    ] {
        check_rejected(&daemon, "f", &payload, status, cause);
    }
    daemon.client().accept("f", [task("t", 0)]);
}

#[test]
fn an_announced_size_is_refused_before_it_arrives() {
    let daemon = capped();
    let refusal = answer(begin_post(&daemon, 1 << 40));
    assert!(refusal.contains(" 413 ") && refusal.contains("16777216"), "{refusal}");
    let head = format!("GET / HTTP/1.1\r\nX: {}", "x".repeat(MIB));
    assert!(answer(send_raw(daemon.http_port, head.as_bytes())).contains(" 431 "));

    // An MQTT 3.1.1 CONNECT with no keep-alive, then the start of a PUBLISH of 256 MiB.
    let mut socket = send_raw(daemon.mqtt_port, b"\x10\x0d\0\x04MQTT\x04\x02\0\0\0\x01c");
    let mut accepted = [0; 4];
    socket.read_exact(&mut accepted).unwrap();
    assert_eq!(accepted, [0x20, 2, 0, 0]);
    socket.write_all(b"\x30\xff\xff\xff\x7f").unwrap();
    assert_eq!(answer(socket), "");
    assert!(daemon.is_ready());
}

#[test]
fn large_bodies_share_a_limited_room_and_small_ones_need_none() {
    let daemon = capped();
    let (http, nearly_all) = (Http::to(&daemon), vec![b' '; 16 * MIB - 1]);
    let stall = |_| {
        let mut socket = begin_post(&daemon, 16 * MIB);
        socket.write_all(&nearly_all).unwrap();
        socket
    };
    // Twice the daemon's memory. Those that find no room give theirs back.
    let stalled: Vec<_> = (0..64).map(stall).collect();
    let large = format!("[]{}", " ".repeat(16 * MIB - 2));
    let refusal = http.post(EVENTS, &large);
    assert_eq!(refusal.status, 503);
    assert!(refusal.text().contains("268435456"));
    http.accept("f", [agent("a", 0)]);
    drop(stalled);
    wait_until("there is room again", || http.post(EVENTS, &large).status == 200);
}

#[test]
fn a_device_that_floods_is_refused_and_no_other_sender_is() {
    let daemon = capped();
    let (http, client) = (Http::to(&daemon), daemon.client());
    client.accept("f", [agent("a", 0), agent("b", 9)]);
    // Bytes use up the allowance faster than messages can.
    let junk = "x".repeat(16 * MIB);
    let flood = || http.post("/v1/fleets/f/agents/a/events", &junk);
    let (taken, refusal) =
        (0..200).map(|nth| (nth, flood())).find(|(_, r)| r.status != 422).unwrap();
    assert!(taken >= 1_000_000 / (16 * 1024 + 1), "{taken}");
    assert_eq!(refusal.status, 429);
    assert!(refusal.text().contains("rate limit of 1000000 messages at once and 1000 a second"));

    let report = json!({"type": "agent.online", "event_id": "e"});
    let receipt = |agent: &str, payload: String| {
        let receipts = format!("rallyd/f/agents/{agent}/receipts");
        let earlier = client.on(&receipts).len();
        client.publish(&format!("rallyd/f/agents/{agent}/events"), payload);
        wait_for("a receipt", || client.on(&receipts).get(earlier).cloned())
    };
    let padded = format!(r#"{{"type": "agent.online", "event_id": "p", "x": "{}"}}"#, &junk[99..]);
    let refused = wait_for("MQTT refuses it too", || {
        Some(receipt("a", padded.clone())).filter(|r| r["error"].to_string().contains("rate limit"))
    });
    assert_eq!([&refused["event_id"], &refused["status"]], ["p", "rejected"]);
    assert!(daemon.log().contains("rate limit"));
    assert_eq!(receipt("b", report.to_string())["status"], "accepted");
    client.accept("f", [task("t", 1)]);
    wait_until("it is heard again", || receipt("a", report.to_string())["status"] == "accepted");
}

#[test]
fn a_fleet_past_the_thousandth_is_refused() {
    let daemon = capped_at(3072, 60);
    let http = Http::to(&daemon);
    (0..1000).for_each(|number| http.accept(&format!("f{number}"), []));
    check_rejected(&daemon, "more", &agent("a", 0).to_string(), 503, "the limit is 1000");
    http.accept("f999", [agent("a", 0)]);
}

#[test]
#[ignore = "needs a release build"]
fn an_agent_past_the_ten_thousandth_is_refused() {
    let daemon = capped();
    Http::to(&daemon).accept("f", (0..10_000).map(|number| agent(&format!("a{number}"), number)));
    check_rejected(&daemon, "f", &agent("more", 0).to_string(), 422, "at most 10000 agents");
}

#[test]
#[ignore = "needs a release build and gigabytes"]
fn a_task_past_the_millionth_is_refused() {
    let daemon = capped_at(8192, 600);
    for array in 0..10 {
        let numbers = array * 100_000..(array + 1) * 100_000;
        Http::to(&daemon).accept("f", numbers.map(|number| task(&format!("t{number}"), number)));
    }
    check_rejected(&daemon, "f", &task("more", 0).to_string(), 422, "1000000");
}

#[test]
fn clients_of_the_embedded_broker_leave_files_for_the_rest() {
    let mut daemon = capped();
    cap(&mut daemon, Resource::Nofile, 100);
    let mut clients: Vec<_> = (0..50).map(|_| connect(&daemon).unwrap()).collect();
    // A client is counted just after it is let in, and before it is next answered.
    assert!(clients.iter().all(|client| client.subscribe(&["x"])));
    let refusal = connect(&daemon).err().unwrap();
    assert!(refusal.contains("ServiceUnavailable"), "{refusal}");
    assert!(daemon.log().contains("limit=50"));
    Http::to(&daemon).accept("f", [agent("a", 0)]);
    clients.pop();
    wait_until("its place is free", || connect(&daemon).is_ok());
}

#[test]
fn http_refuses_streams_and_then_connections() {
    let daemon = capped();
    let http = Http::to(&daemon);
    http.accept("f", [agent("a", 0)]);
    let streams: Vec<_> = (0..385).map(|_| http.get("/v1/fleets/f/stream")).collect();
    assert_eq!(streams.iter().position(|stream| stream.status != 200), Some(384));
    assert_eq!(streams[384].status, 503);

    let waiting: Vec<_> = (384..512).map(|_| begin_post(&daemon, 1)).collect();
    let refusal =
        wait_for("all are in use", || Some(http.get("/healthz")).filter(|r| r.status == 503));
    let error: Value = refusal.json()["error"].take();
    assert_eq!(error, "all 512 connections are in use; try again later");
    drop(waiting);
    wait_until("there is a place again", || daemon.is_ready());
}
