//! The daemon on roads.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::common::{Client, Daemon, http_get, tasks_of, wait_until};
use crate::server::{Osrm, signal};
use crate::town::{at, blocks, errands, placed, plain};

const ROUTE: &str = "rallyd/town/agents/v/route";

fn daemon(osrm: &Osrm, recheck: u32) -> Daemon {
    let config = format!("osrm = {:?}\n[roads]\nrecheck = {recheck}\n", osrm.url());
    Daemon::embedded().config(config).start()
}

fn add(client: &Client, kind: &str, items: &[Value]) {
    client.accept("town", items.iter().map(|it| json!({"type": format!("{kind}.add"), kind: it})));
}

/// Four blocks by the south bridge, and eight by the north one.
fn cross_the_river(client: &Client) {
    add(client, "agent", &[plain("v", 3.0, 1.5)]);
    add(client, "task", &[plain("a", 4.0, 1.5)]);
}

/// Waits until the route serves this many tasks, and every leg has its road.
fn measured(client: &Client, tasks: usize) -> Value {
    client.wait_on(ROUTE, |route| {
        let has_road = |stop: &Value| stop.get("geometry").is_some();
        tasks_of(route).len() == tasks
            && route.get("estimated").is_none()
            && route["stops"].as_array().unwrap().iter().all(has_road)
    })
}

fn wait_for_blocks(client: &Client, length: f64) {
    client.wait_on(ROUTE, |route| blocks(route) == length && route.get("estimated").is_none());
}

fn wait_for_gauge(daemon: &Daemon, value: u8) {
    let line = format!("rallyd_osrm_up {value}");
    let metrics = || http_get(daemon.http_port, "/metrics").unwrap().1.replace("{}", "");
    wait_until(&line, || metrics().contains(&line));
}

#[test]
fn a_new_task_asks_for_its_own_row_and_column() {
    let osrm = Osrm::for_cars();
    let daemon = daemon(&osrm, 0);
    let client = daemon.client();
    add(&client, "agent", &[plain("v", 0.0, 0.5)]);
    add(&client, "task", &errands(20));
    measured(&client, 20);
    let before = osrm.legs_asked();
    add(&client, "task", &[plain("new", 5.5, 1.0)]);
    measured(&client, 21);
    assert_eq!(osrm.legs_asked() - before, 2 * 21);
}

#[test]
fn a_restart_with_the_server_down_changes_no_route() {
    let mut osrm = Osrm::for_cars();
    let mut daemon = daemon(&osrm, 60);
    let client = daemon.client();
    add(&client, "agent", &[placed("v", 3.0, 1.5, json!({"passing_radius": 40}))]);
    add(&client, "task", &[plain("a", 4.0, 1.5)]);
    measured(&client, 1);
    add(&client, "task", &[placed("sign", 3.5, 0.1, json!({"kind": "cover"}))]);
    let before = client.wait_on(ROUTE, |route| route["stops"][0]["passes"] == json!(["sign"]));
    osrm.kill();
    daemon.restart();
    let client = daemon.client();
    let after = client.wait_on(ROUTE, |_| true);
    assert_eq!((after.get("estimated"), &after["distance"]), (None, &before["distance"]));
    for field in ["task", "passes", "geometry"] {
        assert_eq!(after["stops"][0][field], before["stops"][0][field]);
    }
}

#[test]
fn a_dead_server_holds_up_nothing_and_routes_are_corrected_when_it_is_back() {
    let mut osrm = Osrm::for_cars();
    osrm.kill();
    let daemon = daemon(&osrm, 60);
    let client = daemon.client();
    cross_the_river(&client);
    let guess = client.wait_on(ROUTE, |route| tasks_of(route) == ["a"]);
    assert_eq!((&guess["estimated"], blocks(&guess)), (&json!(true), 1.0));
    wait_for_gauge(&daemon, 0);
    osrm.restart();
    assert_eq!(blocks(&measured(&client, 1)), 4.0);
    wait_for_gauge(&daemon, 1);
}

#[test]
fn a_server_that_hangs_holds_up_neither_dispatch_nor_a_shutdown() {
    let osrm = Osrm::for_cars();
    osrm.freeze();
    let config = format!("osrm = {:?}\nroads.timeout = 3600", osrm.url());
    let mut daemon = Daemon::embedded().config(config).start();
    let client = daemon.client();
    cross_the_river(&client);
    client.wait_on(ROUTE, |route| tasks_of(route) == ["a"] && route["estimated"] == true);
    osrm.thaw();
    measured(&client, 1);
    osrm.freeze();
    add(&client, "task", &[plain("b", 6.0, 1.5)]);
    client.wait_on(ROUTE, |route| tasks_of(route).len() == 2 && route["estimated"] == true);
    assert!(daemon.terminate().success());
}

#[test]
fn a_closed_bridge_is_noticed() {
    let mut osrm = Osrm::for_cars();
    let daemon = daemon(&osrm, 1);
    let client = daemon.client();
    cross_the_river(&client);
    wait_for_blocks(&client, 4.0);
    osrm.set_speed_on_south_bridge(0);
    wait_for_blocks(&client, 8.0);
}

#[test]
fn a_signal_has_the_roads_measured_again() {
    let mut osrm = Osrm::for_cars();
    let mut daemon = daemon(&osrm, 0);
    let client = daemon.client();
    cross_the_river(&client);
    wait_for_blocks(&client, 4.0);
    for (speed, length) in [(0, 8.0), (25, 4.0), (0, 8.0)] {
        osrm.set_speed_on_south_bridge(speed);
        signal(daemon.process(), Signal::USR1);
        wait_for_blocks(&client, length);
    }
    osrm.kill();
    daemon.restart();
    wait_for_blocks(&daemon.client(), 8.0);
}

#[test]
fn an_agent_that_keeps_to_its_road_needs_no_server() {
    let mut osrm = Osrm::for_cars();
    let daemon = daemon(&osrm, 0);
    let client = daemon.client();
    cross_the_river(&client);
    measured(&client, 1);
    let report = |east, north| {
        client.accept(
            "town",
            [json!({"type": "agent.position", "agent": "v", "location": at(east, north)})],
        );
    };
    osrm.kill();
    report(3.5, 0.05);
    let plan = http_get(daemon.http_port, "/v1/fleets/town/plan").unwrap().1;
    let route = &serde_json::from_str::<Value>(&plan).unwrap()["routes"][0];
    assert_eq!((blocks(route), route.get("estimated")), (2.0, None));
    // Far off the map it keeps its work, and has the way back to the road to go as well.
    osrm.restart();
    let leap_and_two_confirmations = [(-10.0, 0.5); 3];
    leap_and_two_confirmations.into_iter().for_each(|(east, north)| report(east, north));
    wait_for_blocks(&client, 10.0 + 0.5 + 4.0 + 1.5);
    assert_eq!(tasks_of(&client.latest(ROUTE).unwrap()), ["a"]);
}

#[test]
fn a_place_that_cannot_be_reached_is_reported_alone() {
    let osrm = Osrm::for_cars();
    let daemon = daemon(&osrm, 60);
    let client = daemon.client();
    cross_the_river(&client);
    add(&client, "task", &[plain("isle", 3.5, 9.0), plain("moor", 11.0, 2.0)]);
    assert_eq!(tasks_of(&measured(&client, 1)), ["a"]);
    let left_out = "SELECT task FROM v_tasks WHERE reason = 'unreachable' ORDER BY task";
    wait_until("both have their reason", || daemon.sql(left_out) == ["isle", "moor"]);
    wait_until("the log names the far one", || {
        daemon.log().contains("890 m from the nearest road")
    });
}

#[test]
fn a_spoilt_cache_stops_nothing() {
    let osrm = Osrm::for_cars();
    let daemon = Daemon::embedded().args(["--osrm", &osrm.url()]);
    std::fs::write(daemon.folder().join("state.roads.db"), "not a database".repeat(99)).unwrap();
    let daemon = daemon.start();
    let client = daemon.client();
    cross_the_river(&client);
    assert_eq!(blocks(&measured(&client, 1)), 4.0);
    assert!(daemon.log().contains("roads are not cached"));
}

#[test]
fn finished_tasks_leave_the_cache() {
    let osrm = Osrm::for_cars();
    let daemon = daemon(&osrm, 0);
    let client = daemon.client();
    let answers = || {
        let mut sqlite = std::process::Command::new("sqlite3");
        sqlite
            .arg(daemon.folder().join("state.roads.db"))
            .arg("SELECT sum(length(answer)) FROM answers");
        String::from_utf8(sqlite.output().unwrap().stdout).unwrap().trim().parse::<usize>().ok()
    };
    // With a skill that nobody has, they are measured and never planned.
    let mut tasks = errands(560);
    tasks.iter_mut().for_each(|task| task["skills"] = json!(["rare"]));
    cross_the_river(&client);
    add(&client, "task", &tasks);
    wait_until("they are measured", || answers() > Some(100_000));
    client.accept(
        "town",
        tasks.iter().map(|task| json!({"type": "task.cancel", "task": task["id"]})),
    );
    wait_until("they are forgotten", || answers().is_some_and(|bytes| bytes < 5_000));
    assert_eq!(blocks(&measured(&client, 1)), 4.0);
}

#[test]
fn an_agent_stands_by_on_the_bank_that_the_calls_come_from() {
    let osrm = Osrm::for_cars();
    let daemon = daemon(&osrm, 0);
    let client = daemon.client();
    // The first post is one block from the calls as the crow flies, and five by the bridge.
    let standby =
        json!({"posts": [at(3.0, 3.0), at(6.0, 3.0)], "demand": [{"location": at(4.0, 3.0)}]});
    client.accept("town", [json!({"type": "fleet.configure", "settings": {"standby": standby}})]);
    add(&client, "agent", &[plain("v", 3.0, 4.0)]);
    let is_on_its_road = |stop: &Value| stop["id"] == "standby:2" && stop.get("geometry").is_some();
    assert_eq!(blocks(&client.wait_on(ROUTE, |route| is_on_its_road(&route["stops"][0]))), 6.0);
}
