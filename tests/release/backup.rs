//! `rallyd backup`.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use crate::common::{Daemon, rallyd};
use crate::support::*;

fn with_one_task() -> Daemon {
    let daemon = Daemon::embedded().start();
    daemon.client().accept("f", [agent("a", 0), task("t", 1)]);
    daemon
}

#[test]
fn a_backup_under_load_is_of_one_moment_and_has_all_that_was_accepted() {
    let daemon = with_one_task();
    let (client, copy) = (daemon.client(), daemon.folder().join("copy.db"));
    let mut accepted = 1;
    for _ in 0..3 {
        let at_least = accepted;
        let mut child =
            backup(&daemon, &copy).arg("--force").stdout(Stdio::null()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            client.accept("f", [task(&format!("t{accepted}"), accepted)]);
            accepted += 1;
        }
        assert!(child.wait().unwrap().success());
        let counts = succeed(sqlite(&copy).arg(
            "SELECT count(*) FROM v_events WHERE type = 'task.add';
             SELECT count(*) FROM v_tasks; SELECT count(*) FROM v_routes",
        ));
        let counts: Vec<u32> = counts.lines().map(|count| count.parse().unwrap()).collect();
        assert!(counts[0] >= at_least && counts == [counts[0]; 3], "{counts:?} of {at_least}");
    }
}

#[test]
fn a_killed_daemons_log_is_in_the_backup() {
    let mut daemon = with_one_task();
    daemon.kill();
    assert_eq!(succeed(&mut backup(&daemon, "copy.db")), "copy.db: 1 fleets, 2 events\n");
}

#[test]
fn it_replaces_a_file_only_when_told_to_and_a_live_one_never() {
    let (daemon, neighbour) = (with_one_task(), with_one_task());
    let in_folder = |name| daemon.folder().join(name);
    fs::write(in_folder("old.db"), "precious").unwrap();
    assert!(fail(&mut backup(&daemon, "old.db"), 2).contains("--force"));
    assert_eq!(fs::read(in_folder("old.db")).unwrap(), b"precious");

    symlink("state.db", in_folder("soft")).unwrap();
    fs::hard_link(daemon.db(), in_folder("hard")).unwrap();
    symlink(".", in_folder("here")).unwrap();
    succeed(Command::new("mkfifo").arg(in_folder("pipe")));
    let before = entries(daemon.folder());
    for (file, cause) in [
        ("state.db", "the database itself"),
        ("soft", "the database itself"),
        ("hard", "the database itself"),
        ("here/state.db-wal", "own files"),
        ("here/state.db-journal", "own files"),
        ("state.db.lock", "own files"),
        ("state.db.tally", "own files"),
        (neighbour.db().to_str().unwrap(), "in use"),
        (neighbour.folder().join("state.db-wal").to_str().unwrap(), "own files"),
        ("pipe", "not an ordinary file"),
        ("here", "not of a folder"),
        ("new/", "not of a folder"),
        ("nowhere/copy.db", "folder does not exist"),
    ] {
        let said = fail(backup(&daemon, file).arg("--force"), 2);
        assert!(said.contains(cause), "{file}: {said}");
    }
    assert_eq!(entries(daemon.folder()), before);
    daemon.client().accept("f", [task("later", 2)]);
}

#[test]
fn a_failure_leaves_the_last_backup_and_nothing_else() {
    let mut daemon = with_one_task();
    daemon.terminate();
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.db");
    succeed(&mut backup(&daemon, &copy));
    let (good, sound) = (fs::read(&copy).unwrap(), fs::read(daemon.db()).unwrap());
    let is_as_it_was = || entries(&folder) == [copy.clone()] && fs::read(&copy).unwrap() == good;

    // No room for more than a part of it.
    let mut cramped = Command::new("bash");
    cramped
        .args(["-c", "trap '' XFSZ; ulimit -f 40; exec \"$@\"", "-"])
        .arg(rallyd().get_program());
    cramped.args(["backup", "--force", "--db"]).arg(daemon.db()).arg(&copy);
    assert!(fail(&mut cramped, 1).contains("cannot back up") && is_as_it_was());

    // A row that no longer agrees with its index, which copying alone does not notice.
    let page = "SELECT rootpage FROM sqlite_schema WHERE name = 'events'";
    let page: usize = succeed(sqlite(&daemon.db()).arg(page)).trim().parse().unwrap();
    let mut damaged = sound.clone();
    let rows = &mut damaged[(page - 1) * 4096..][..4096];
    let id = rows.windows(9).position(|bytes| bytes == b"ttask.add").unwrap();
    rows[id] = b'u';

    let truncated = &sound[..sound.len() / 2];
    for (bytes, status, cause) in [
        (&damaged[..], 1, "the copy is damaged"),
        (truncated, 2, "malformed"),
        (b"", 2, "not a rallyd database"),
        (b"id,lat,lon", 2, "not a database"),
    ] {
        fs::write(daemon.db(), bytes).unwrap();
        let said = fail(backup(&daemon, &copy).arg("--force"), status);
        assert!(said.contains(cause) && is_as_it_was(), "{cause}: {said}");
    }
    fs::remove_file(daemon.db()).unwrap();
    assert!(fail(backup(&daemon, &copy).arg("--force"), 2).contains("state.db"));
    assert!(!daemon.db().exists() && is_as_it_was());
}
