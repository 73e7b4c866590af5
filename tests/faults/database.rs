//! The database is full, locked, damaged or deleted; and its retention.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::process::Command;

use crate::common::{Daemon, http_get, wait_until};
use crate::load::Load;
use crate::support::*;

const PAGE: u64 = 4096;

fn write_ahead_log(daemon: &Daemon) -> PathBuf {
    daemon.folder().join("state.db-wal")
}

#[track_caller]
fn assert_stops(daemon: &mut Daemon, cause: &str) {
    assert_eq!(daemon.process().wait().code(), Some(1));
    let log = daemon.log();
    assert!(log.lines().last().unwrap().contains(cause), "{log}");
}

/// Stopped in good order, with tasks t0 to t19.
fn stopped_daemon() -> Daemon {
    let mut daemon = Daemon::embedded().start();
    daemon.client().accept("f", agents(2).into_iter().chain(tasks(0..20)));
    assert!(daemon.terminate().success());
    daemon
}

fn overwrite_root_page(daemon: &Daemon, name: &str) {
    let page = daemon.sql(&format!("SELECT rootpage FROM sqlite_schema WHERE name = '{name}'"));
    let offset = (page[0].parse::<u64>().unwrap() - 1) * PAGE;
    let file = File::options().write(true).open(daemon.db()).unwrap();
    file.write_all_at(&[0x55; PAGE as usize], offset).unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_holds_back_receipts_until_there_is_room_or_a_restart() {
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};
    let limit_files = |daemon: &mut Daemon, current| {
        let limit = Rlimit { current, ..getrlimit(Resource::Fsize) };
        prlimit(Pid::from_raw(daemon.process().id() as i32), Resource::Fsize, limit).unwrap();
    };
    let mut daemon = Daemon::embedded().start();
    let mut load = Load::on(&daemon);
    for is_killed in [false, true] {
        load.press(30);
        // A write then breaks off in the middle of a page.
        let room = write_ahead_log(&daemon).metadata().unwrap().len() + 10_000;
        limit_files(&mut daemon, Some(room));
        load.press_until("the disk is full", |_| !daemon.is_ready());
        assert!(http_get(daemon.http_port, "/healthz").unwrap().1.contains("the database fails"));
        load.check_receipts(&daemon);
        if is_killed {
            daemon.restart();
            load.reconnect(&daemon);
        } else {
            limit_files(&mut daemon, getrlimit(Resource::Fsize).current);
            daemon.wait_until_ready();
        }
    }
    load.settle(&daemon);
    assert!(daemon.log().contains("the database works again"));
}

#[test]
fn a_stop_while_the_database_is_locked_says_so_and_answers_nothing() {
    let mut site = Site::mosquitto("5");
    let (client, daemon) = (site.daemon.client(), &mut site.daemon);
    client.accept("f", agents(1));
    let lock = WriteLock::take(daemon);
    client.publish(EVENTS, task("held", 1.0, 1.0));
    wait_until("the daemon has taken the event", || {
        let metrics = http_get(daemon.http_port, "/metrics").unwrap().1;
        metrics.contains(r#"rallyd_queue_depth{fleet="f",queue="events"} 1"#)
    });
    daemon.terminate();
    assert_stops(daemon, "database is locked");
    wait_for_status(&client, "offline");
    assert_eq!(client.on(RECEIPTS).len(), 1);
    drop(lock);
    daemon.restart();
    client.wait_for_tasks("f", ["held"]);
}

#[test]
fn damage_that_loading_meets_stops_the_start() {
    let harms: [fn(&Daemon); 3] = [
        |daemon| overwrite_root_page(daemon, "tasks"),
        |daemon| File::options().write(true).open(daemon.db()).unwrap().set_len(3 * PAGE).unwrap(),
        |daemon| {
            let edit = "UPDATE tasks SET definition = '{' WHERE task = 't7'";
            assert!(Command::new("sqlite3").arg(daemon.db()).arg(edit).status().unwrap().success());
        },
    ];
    for harm in harms {
        let mut daemon = stopped_daemon();
        harm(&daemon);
        daemon.spawn();
        assert_stops(&mut daemon, "the database is damaged");
    }
}

#[test]
fn damage_that_an_event_meets_stops_the_daemon_without_a_receipt() {
    let mut daemon = stopped_daemon();
    overwrite_root_page(&daemon, "events_seen");
    daemon.restart();
    let client = daemon.client();
    client.publish(EVENTS, task("new", 1.0, 1.0));
    assert_stops(&mut daemon, "the database is damaged");
    assert_eq!((client.on(RECEIPTS).len(), client.acknowledged()), (0, 0));
}

#[test]
fn a_file_that_is_deleted_while_in_use_stops_the_daemon_without_a_receipt() {
    for name in ["state.db", "state.db-wal"] {
        let mut daemon = Daemon::embedded().start();
        let client = daemon.client();
        client.accept("f", agents(1));
        fs::remove_file(daemon.folder().join(name)).unwrap();
        client.publish(EVENTS, task("new", 1.0, 1.0));
        assert_stops(&mut daemon, &format!("{name} was deleted or replaced"));
        assert_eq!(client.on(RECEIPTS).len(), 1);
        if name.ends_with("wal") {
            assert_eq!(daemon.sql("SELECT agent FROM v_agents"), ["a0"]);
        }
    }
}

#[test]
fn events_that_went_with_a_damaged_write_ahead_log_are_reported() {
    let mut daemon = stopped_daemon().start();
    daemon.client().accept("f", tasks(20..23));
    daemon.kill();
    let log = File::options().write(true).open(write_ahead_log(&daemon)).unwrap();
    log.write_all_at(&[0x55; 100], 100).unwrap();
    for _ in 0..2 {
        daemon.restart();
        assert_eq!(daemon.log().matches("lacks its last 3 events").count(), 1, "{}", daemon.log());
    }
    daemon.client().wait_for_tasks("f", names(0..20));
}

#[cfg(target_os = "linux")]
#[test]
fn a_second_daemon_is_refused_even_if_the_lock_file_is_gone() {
    let first = Daemon::embedded().start();
    fs::remove_file(first.folder().join("state.db.lock")).unwrap();
    let mut second = Daemon::embedded();
    std::os::unix::fs::symlink(first.db(), second.db()).unwrap();
    second.spawn();
    assert_stops(&mut second, "another rallyd is running");
    first.client().accept("f", agents(1));
}

#[test]
fn the_retention_leaves_only_what_is_open() {
    let mut daemon = Daemon::embedded().config("retention = '1s'").start();
    let client = daemon.client();
    client.accept("f", agents(1).into_iter().chain(tasks(0..3)).chain([cancel("t0")]));
    let past = "SELECT count(*) FROM v_events UNION ALL SELECT count(*) FROM v_tasks";
    wait_until("the past is forgotten", || daemon.sql(past) == ["0", "2"]);
    daemon.restart();
    daemon.client().wait_for_tasks("f", names(1..3));
}
