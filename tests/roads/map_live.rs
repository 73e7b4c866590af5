//! The daemon with `--map`, and the commands beside it.

use std::os::unix::net::UnixDatagram;

use serde_json::{Value, json};

use crate::common::{
    Client, Daemon, Mosquitto, Process, demo_has_worked, free_port, http_get, wait_until,
};
use crate::riverton::*;

const ROUTE: &str = "rallyd/f/agents/van/route";

/// Its file says where the map is, so that a test can take it away.
fn on_map(daemon: Daemon) -> Daemon {
    write_map(daemon.folder());
    daemon.config(format!("map = {MAP:?}"))
}

fn van_and_farm() -> [Value; 2] {
    [
        json!({"type": "agent.add", "agent": {"id": "van", "location": at(0.0, 0.0)}}),
        json!({"type": "task.add", "task": {"id": "farm", "location": at(-9.0, 0.0)}}),
    ]
}

fn close(closure: Value) -> Value {
    json!({"type": "road.close", "closure": closure})
}

#[test]
fn a_closure_outlives_a_crash_and_a_start_without_the_map() {
    let broker = Mosquitto::start();
    let mut daemon = on_map(Daemon::on(&broker)).start();
    let client = daemon.client();
    client.accept("f", van_and_farm());
    let stop = &client.wait_on(ROUTE, |route| route["stops"][0].is_object())["stops"][0];
    assert!(stop["street"] == "Long Lane" && stop["geometry"].is_array(), "{stop}");

    client.accept("f", [close(circle("slide", -5.0, 0.0))]);
    client.wait_on("rallyd/f/plan", |plan| plan["unassigned"][0]["closures"] == json!(["slide"]));
    daemon.restart();
    assert_eq!(daemon.sql("SELECT closure, radius FROM v_closures"), ["slide|50.0"]);
    assert_eq!(daemon.sql("SELECT reason FROM v_tasks"), ["unreachable"]);
    assert_eq!(daemon.log().matches("reading the file").count(), 1, "{}", daemon.log());

    std::fs::write(daemon.folder().join("rallyd.toml"), "").unwrap();
    daemon.restart();
    assert!(daemon.log().contains("routes may lead through closed roads"));
    let status = run(daemon.folder(), &["status", "--http", &daemon.http_url()]);
    assert!(String::from_utf8_lossy(&status.stdout).contains("closures in f: 1, IGNORED"));
    let receipt = client.tell("f", [close(circle("new", 3.5, 0.0))]).remove(0);
    assert!(receipt["error"].to_string().contains("--map"), "{receipt}");

    daemon = daemon.env("RALLYD_MAP", MAP).start();
    client.wait_for_tasks("f", [""; 0]);
    client.accept("f", [json!({"type": "road.open", "closure": "slide"})]);
    client.wait_for_tasks("f", ["farm"]);
    assert!(daemon.terminate().success());
}

#[test]
fn send_explain_what_if_and_replay_know_the_closures() {
    let daemon = on_map(Daemon::embedded()).start();
    let ask =
        |args: &[&str]| run(daemon.folder(), &[args, &["--db", "state.db", "--json"]].concat());
    let on_roads = |args: &[&str]| printed(&ask(&[args, &["--map", MAP]].concat()));
    let [van, farm] = van_and_farm();
    let problem = json!({"agents": [van["agent"]], "tasks": [farm["task"]], "closures": [circle("slide", -5.0, 0.0)]});
    for (name, content) in
        [("problem.json", problem), ("event.json", close(circle("south", 3.5, 0.0)))]
    {
        std::fs::write(daemon.folder().join(name), content.to_string()).unwrap();
        let sent =
            run(daemon.folder(), &["send", name, "--fleet", "f", "--broker", &daemon.broker_url()]);
        assert!(sent.status.success(), "{}", stderr(&sent));
    }
    assert_eq!(daemon.sql("SELECT closure FROM v_closures"), ["slide", "south"]);

    assert_eq!(on_roads(&["explain", "farm"])["detail"], r#"it is cut off by closure "slide""#);
    assert!(stderr(&ask(&["explain", "farm"])).contains("closures are ignored"));
    assert_eq!(on_roads(&["what-if", "--open-road", "slide"])["changes"][0]["to"], "van");
    let moved = circle("slide", 7.0, 0.0).to_string();
    assert_eq!(on_roads(&["what-if", "--close-road", &moved])["after"]["unassigned"], 0);
    assert_eq!(on_roads(&["replay"])["unserved"], 1);
}

#[test]
fn systemd_is_asked_for_time_and_a_fault_in_the_map_is_one_in_the_settings() {
    let daemon = on_map(Daemon::embedded());
    let path = daemon.folder().join("notify");
    let socket = UnixDatagram::bind(&path).unwrap();
    let mut daemon = daemon.env("NOTIFY_SOCKET", path.to_str().unwrap()).start();
    let mut first = [0; 512];
    let length = socket.recv(&mut first).unwrap();
    assert!(first[..length].starts_with(b"EXTEND_TIMEOUT_USEC="));

    std::fs::write(daemon.folder().join(MAP), "<osm/>").unwrap();
    daemon.spawn();
    assert_eq!(daemon.process().wait().code(), Some(2));
    let both = ["run", "--map", MAP, "--osrm", "http://127.0.0.1:1"];
    assert_refused(&run(daemon.folder(), &both), "either map or osrm");
}

#[test]
fn the_demo_drives_on_the_streets_and_floods_some() {
    let folder = tempfile::tempdir().unwrap();
    write_map(folder.path());
    let demos = ["relief", "advertising", "survey"].map(|scenario| {
        let (mqtt, http) = (free_port(), free_port());
        let [listen, page] = [mqtt, http].map(|port| format!("127.0.0.1:{port}"));
        let args =
            ["demo", "--scenario", scenario, "--map", MAP, "--listen", &listen, "--http", &page];
        let mut command = command(folder.path(), &args);
        let demo =
            Process::spawn(command.args(["--log-level", "debug"]), &folder.path().join(scenario));
        wait_until("it is ready", || http_get(http, "/healthz").is_some_and(|it| it.0 == 200));
        let client = Client::connect_with(mqtt, |_| {}).unwrap();
        assert!(client.subscribe(&["rallyd/+/agents/+/events"]));
        (demo, client, http, scenario)
    });
    for (mut demo, client, http, scenario) in demos {
        wait_until("a road has closed and opened", || demo.log().contains("road.open accepted"));
        wait_until("an agent has worked", || demo_has_worked(&client, http, scenario));
        assert!(demo.terminate().success());
        let log = demo.log();
        assert!(!log.contains("ERROR") && !log.contains("add rejected"), "{log}");
        // Drones keep to no street.
        if scenario == "survey" {
            continue;
        }
        let fixes = client.messages().into_iter().filter_map(|message| {
            let place = &message.json["location"];
            Some([(place["lon"].as_f64()? - 30.0) / 0.002, (place["lat"].as_f64()? - 1.0) / 0.002])
        });
        // But for the roundabout, every street runs along a whole number of blocks.
        let (on, off): (Vec<_>, Vec<_>) =
            fixes.partition(|at| at[0] > 8.7 || at.iter().any(|it| (it - it.round()).abs() < 0.01));
        // A driver that has passed a turning by the time it is sent that way cuts the corner.
        assert!(on.len() > 10 * (1 + off.len()), "{} on the streets, and {off:?}", on.len());
    }
}
