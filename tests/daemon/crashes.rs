//! Whatever has a receipt survives, and nothing gets a receipt before it is on disk.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::common::{Client, Daemon, free_port, rallyd, tasks_of, wait_until};
use crate::support::*;

on_every_broker!(
    a_killed_daemon_comes_back_with_every_task,
    kills_in_the_middle_of_a_stream_lose_nothing_that_had_a_receipt,
    sigterm_says_offline_and_exits_cleanly,
);

fn holders(client: &Client) -> Vec<String> {
    let routes = client.routes("f");
    let rows = routes.iter().flat_map(|(agent, route)| {
        tasks_of(route).into_iter().map(move |task| format!("{task}|{agent}"))
    });
    let mut rows: Vec<_> = rows.collect();
    rows.sort();
    rows
}

fn a_killed_daemon_comes_back_with_every_task(mut site: Site) {
    let client = site.daemon.client();
    client.accept("f", agents(4).into_iter().chain(tasks(0..200)));
    let removal = json!({"type": "agent.remove", "agent": "a1"});
    client.accept("f", names(0..50).map(|name| cancel(&name)).chain([removal]));
    let revision = |route: &Value| route["revision"].as_u64().unwrap();
    let before: BTreeMap<_, _> = client.routes("f");

    site.daemon.kill();
    if site.broker.is_some() {
        wait_for_status(&client, "offline");
    }
    site.daemon.restart();
    let client = site.daemon.client();
    client.wait_for_tasks("f", names(50..200));
    wait_until("v_tasks agrees with the retained routes", || {
        let query = "SELECT task || '|' || agent FROM v_tasks WHERE status = 'assigned' ORDER BY 1";
        site.daemon.sql(query) == holders(&client)
    });
    let after = client.routes("f");
    assert!(after.keys().eq(["a0", "a2", "a3"]));
    assert!(after.iter().all(|(agent, route)| revision(route) >= revision(&before[agent])));
    assert_eq!(client.tell("f", tasks(0..1))[0]["status"], "duplicate");
}

fn kills_in_the_middle_of_a_stream_lose_nothing_that_had_a_receipt(mut site: Site) {
    site.daemon.client().accept("f", agents(3));
    let all = tasks(0..150);
    for part in all.chunks(50) {
        let client = site.daemon.client();
        part.iter().for_each(|add| client.publish(EVENTS, add));
        wait_until("some have receipts", || !client.on(RECEIPTS).is_empty());
        site.daemon.kill();
        let receipts = client.on(RECEIPTS);
        site.daemon.restart();
        let stored = site.daemon.sql("SELECT 'add-' || task FROM v_tasks");
        for receipt in receipts {
            assert!(stored.iter().any(|id| receipt["event_id"] == **id), "{receipt}");
        }
    }
    let client = site.daemon.client();
    assert!(client.tell("f", all).iter().all(|receipt| receipt["status"] != "rejected"));
    client.wait_for_tasks("f", names(0..150));
    let applied = "SELECT count(*) FROM v_events WHERE type = 'task.add' AND status = 'accepted'";
    assert_eq!(site.daemon.sql(applied), ["150"]);
}

fn sigterm_says_offline_and_exits_cleanly(mut site: Site) {
    let client = site.daemon.client();
    let moved = json!({"type": "agent.position", "agent": "a", "location": {"x": 7, "y": 0}});
    client.accept("f", [agent("a", 0.0, 0.0), task("t", 10.0, 0.0)]);
    client.accept("f", [moved]);
    assert!(site.daemon.terminate().success());
    wait_for_status(&client, "offline");
    assert!(!site.daemon.folder().join("state.db-wal").exists());
    assert!(!site.daemon.log().contains("WARN"), "{}", site.daemon.log());

    site.daemon.restart();
    site.daemon.client().wait_on("rallyd/f/agents/a/route", |route| route["distance"] == 3.0);
}

#[test]
fn a_locked_database_holds_back_receipts_and_acknowledgements_until_it_is_free() {
    let mut site = Site::embedded();
    let (sender, watcher) = (site.daemon.client(), site.daemon.client());
    sender.accept("f", [agent("a", 0.0, 0.0)]);
    sender.flush();
    let lock = WriteLock::take(&site.daemon);
    sender.publish(EVENTS, task("t", 1.0, 0.0));
    wait_until("the daemon says that it is not ready", || !site.daemon.is_ready());
    assert!(site.daemon.log().contains("the database fails"));
    assert_eq!((watcher.on(RECEIPTS).len(), sender.acknowledged()), (1, 1));
    assert!(holders(&watcher).is_empty());

    drop(lock);
    watcher.wait_on(RECEIPTS, |receipt| {
        receipt["event_id"] == "add-t" && receipt["status"] == "accepted"
    });
    site.daemon.wait_until_ready();
    assert_eq!(site.daemon.sql("SELECT task, agent FROM v_tasks"), ["t|a"]);
}

#[test]
fn a_second_daemon_on_the_same_database_is_refused_under_any_name() {
    let first = Daemon::embedded().start();
    std::os::unix::fs::symlink(first.db(), first.folder().join("link.db")).unwrap();
    for name in ["state.db", "link.db"] {
        let [listen, http] = [free_port(), free_port()].map(|port| format!("127.0.0.1:{port}"));
        let args = ["run", "--db", name, "--listen", &listen, "--http", &http];
        let second = rallyd().args(args).current_dir(first.folder()).output().unwrap();
        assert_eq!(second.status.code(), Some(1));
        assert!(stderr(&second).contains("another rallyd is running"), "{}", stderr(&second));
    }
    assert!(first.is_ready());
}

#[test]
fn a_file_that_is_no_database_stops_the_daemon_and_is_left_alone() {
    let mut daemon = Daemon::embedded();
    let text = "not a database ".repeat(100);
    std::fs::write(daemon.db(), &text).unwrap();
    daemon.spawn();
    assert!(!daemon.process().wait().success());
    assert!(daemon.log().contains("cannot open the database state.db"), "{}", daemon.log());
    assert_eq!(std::fs::read_to_string(daemon.db()).unwrap(), text);
}
