//! Life as a service: systemd and the log.

use std::os::unix::net::UnixDatagram;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::common::{Client, Daemon, free_port, http_get, rallyd, wait_until};
use crate::support::*;

#[test]
fn the_unit_verifies_and_is_hardened() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rallyd.service");
    let unit = include_str!("../../systemd/rallyd.service");
    std::fs::write(&path, unit.replace("/usr/local/bin/rallyd", env!("CARGO_BIN_EXE_rallyd")))
        .unwrap();
    let analyse =
        |args: &[&str]| Command::new("systemd-analyze").args(args).arg(&path).output().unwrap();

    // An unknown key is only a warning to it.
    let verified = analyse(&["verify"]);
    assert!(
        verified.status.success() && !stderr(&verified).contains("rallyd"),
        "{}",
        stderr(&verified)
    );
    let rated = analyse(&["security", "--offline=true", "--threshold=20"]);
    assert!(rated.status.success(), "{}", String::from_utf8_lossy(&rated.stdout));
}

#[test]
fn systemd_hears_ready_and_stopping_and_the_watchdog_only_while_the_fleets_work() {
    let daemon = Daemon::embedded();
    let path = daemon.folder().join("notify");
    let socket = UnixDatagram::bind(&path).unwrap();
    let heard = Arc::new(Mutex::new(String::new()));
    let listener = heard.clone();
    std::thread::spawn(move || {
        let mut buffer = [0; 512];
        while let Ok(length) = socket.recv(&mut buffer) {
            listener.lock().unwrap().push_str(&String::from_utf8_lossy(&buffer[..length]));
        }
    });
    let count = |text: &str| heard.lock().unwrap().matches(text).count();
    let daemon = daemon.env("NOTIFY_SOCKET", path.to_str().unwrap());
    let mut daemon = daemon.env("WATCHDOG_USEC", "150000").start();
    wait_until("the watchdog is fed", || count("WATCHDOG=1\nSTATUS=online\n") >= 2);
    assert!(heard.lock().unwrap().starts_with("READY=1\n"));

    let (client, lock) = (daemon.client(), WriteLock::take(&daemon));
    client.publish(EVENTS, agent("a", 0.0, 0.0));
    let missed = || daemon.log().matches("leaving it to the watchdog").count();
    wait_until("it knows that it is stuck", || missed() >= 5);
    let (fed, missed_before) = (count("WATCHDOG=1"), missed());
    wait_until("more periods have passed", || missed() >= missed_before + 5);
    assert_eq!(count("WATCHDOG=1"), fed);
    drop(lock);
    wait_until("the watchdog is fed again", || count("WATCHDOG=1") > fed);

    assert!(daemon.terminate().success());
    wait_until("it has said that it stops", || count("STOPPING=1") == 1);
}

#[test]
fn the_json_log_says_what_came_in_who_got_it_and_how_long_it_took() {
    let mut daemon = Daemon::embedded().args(["--log-format", "json"]).start();
    daemon.client().tell("f", [agent("a", 0.0, 0.0), task("t", 3.0, 4.0), cancel("x")]);
    daemon.terminate();
    let lines: Vec<Value> =
        daemon.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = |message| lines.iter().find(|line| line["message"] == message).expect(message);
    assert!(line("task.add accepted")["ms"].is_number());
    let assigned = line("assigned");
    let facts = ["fleet", "task", "agent", "added_distance"].map(|field| assigned[field].clone());
    assert_eq!(facts, [json!("f"), json!("t"), json!("a"), json!(5.0)]);
    assert_eq!(line("task.cancel rejected")["level"], "WARN");
    assert!(!daemon.log().contains("will be there"));
}

#[test]
fn the_text_log_tells_a_story_and_keeps_the_facts_for_debugging() {
    for level in ["info", "debug"] {
        let mut daemon = Daemon::embedded().args(["--log-level", level]).start();
        daemon.client().accept("f", [agent("a", 0.0, 0.0), task("t", 3.0, 4.0)]);
        daemon.terminate();
        let log = daemon.log();
        assert!(log.contains(r#"INFO new task "t": "a" will be there in "#), "{log}");
        assert_eq!(log.contains("relative_distance="), level == "debug", "{log}");
    }
}

#[test]
fn an_id_cannot_forge_a_line_of_the_text_log() {
    let mut daemon = Daemon::embedded().start();
    let id = "t\nFORGED \u{1b}[2J";
    daemon
        .client()
        .tell("f", [agent("a", 0.0, 0.0), task(id, 1.0, 1.0), cancel(&format!("x{id}"))]);
    daemon.terminate();
    let log = daemon.log();
    assert!(
        log.contains("FORGED") && !log.contains("\nFORGED") && !log.contains('\u{1b}'),
        "{log}"
    );
}

#[test]
fn a_closed_log_does_not_stop_dispatch() {
    let folder = tempfile::tempdir().unwrap();
    let (mqtt, http) = (free_port(), free_port());
    let mut command = rallyd();
    command.args([
        "run",
        "--listen",
        &format!("127.0.0.1:{mqtt}"),
        "--http",
        &format!("127.0.0.1:{http}"),
    ]);
    let mut child = command.current_dir(&folder).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stderr.take());
    let dispatched = std::panic::catch_unwind(|| {
        wait_until("it is ready", || {
            http_get(http, "/healthz").is_some_and(|(status, _)| status == 200)
        });
        let client = Client::connect(mqtt);
        client.accept("f", agents(1));
        client.accept("f", tasks(0..1));
    });
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(dispatched.is_ok());
}
