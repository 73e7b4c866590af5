//! Metrics, alerts, readiness and `rallyd status`.

use std::fs::File;
use std::process::Command;

use serde_json::{Value, json};

use crate::access::{DISPATCHER, READER, with_tokens};
use crate::common::{Daemon, Mosquitto, free_port, rallyd, wait_until};
use crate::http::Http;
use crate::{agent, in_project, must_succeed, task};

fn promtool() -> Command {
    Command::new(in_project("target/web/promtool"))
}

/// One agent, one task that is late at a distance of 40, and one that nobody can do.
fn troubled_fleet() -> [Value; 3] {
    let (mut late, mut impossible) = (task("late", 40.0), task("impossible", 1.0));
    late["task"]["deadline"] = "2020-01-01T00:00:00Z".into();
    impossible["task"]["skills"] = json!(["boat"]);
    [agent("a", 0.0), late, impossible]
}

#[test]
fn metrics_pass_promtool_and_hold_what_the_alerts_ask_for() {
    let no_osrm = format!("http://127.0.0.1:{}", free_port());
    let daemon = Daemon::embedded().args(["--osrm", &no_osrm]).start();
    let http = Http::to(&daemon);
    http.accept("f", troubled_fleet());
    http.post("/v1/fleets/f/events", "{");
    let on_roads = json!({"id": "a", "location": {"lat": 43.7, "lon": 7.4}});
    let errand = json!({"id": "t", "location": {"lat": 43.8, "lon": 7.4}});
    http.accept(
        "q%22%5C",
        [
            json!({"type": "agent.add", "agent": on_roads}),
            json!({"type": "task.add", "task": errand}),
        ],
    );
    for (series, value) in [
        (r#"rallyd_events_total{fleet="f",status="accepted"}"#, 3.0),
        (r#"rallyd_events_total{fleet="f",status="rejected"}"#, 1.0),
        (r#"rallyd_unassigned_tasks{fleet="f"}"#, 1.0),
        (r#"rallyd_late_tasks{fleet="f"}"#, 1.0),
        (r#"rallyd_plan_cost{fleet="f"}"#, 40.0),
        (r#"rallyd_agents{fleet="q\"\\"}"#, 1.0),
        ("rallyd_broker_connected", 1.0),
        ("rallyd_osrm_up", 0.0),
    ] {
        wait_until(&format!("{series} is {value}"), || metric(&http, series) == Some(value));
    }
    let (text, path) = (http.get("/metrics").text(), daemon.folder().join("metrics"));
    std::fs::write(&path, &text).unwrap();
    must_succeed(promtool().args(["check", "metrics"]).stdin(File::open(path).unwrap()));

    let alerts = in_project("config/alerts.yml");
    must_succeed(promtool().args(["check", "rules"]).arg(&alerts));
    let alerts = std::fs::read_to_string(alerts).unwrap();
    let words = alerts.split(|c: char| !c.is_ascii_lowercase() && c != '_');
    for name in words.filter(|word| word.starts_with("rallyd_")) {
        assert!(text.lines().any(|line| line.split(['{', ' ']).next() == Some(name)), "{name}");
    }
}

fn metric(http: &Http, series: &str) -> Option<f64> {
    let text = http.get("/metrics").text();
    text.lines().find_map(|line| line.strip_prefix(series)?.trim().parse().ok())
}

#[test]
fn a_lost_broker_shows_everywhere() {
    let broker = Mosquitto::start();
    let daemon = Daemon::on(&broker).start();
    let http = Http::to(&daemon);
    http.accept("f", [agent("a", 0.0)]);
    drop(broker);
    wait_until("/healthz says so", || http.get("/healthz").status == 503);
    wait_until("the metric says so", || metric(&http, "rallyd_broker_connected") == Some(0.0));
    assert_eq!(http.get("/v1/fleets/f/stream").next_event().unwrap().1["broker_connected"], false);
    let status = rallyd().args(["status", "--http", &daemon.http_url()]).output().unwrap();
    assert_eq!(status.status.code(), Some(1));
    assert!(String::from_utf8(status.stdout).unwrap().contains("broker not connected"));
}

#[test]
fn status_shows_each_fleet_or_says_what_stops_it() {
    let mut daemon = with_tokens();
    Http::to(&daemon).bearing(DISPATCHER).accept("f", troubled_fleet());
    let address = format!("127.0.0.1:{}", daemon.http_port);
    let status = || {
        let mut command = rallyd();
        command.args(["status", "--http", &address]);
        command
    };
    let table = must_succeed(status().env("RALLYD_TOKEN", READER));
    let row: Vec<_> = table.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(row[..9], ["f", "1", "0", "2", "0", "1", "1", "40", "40"], "{table}");
    let json =
        must_succeed(status().arg("--json").arg("--token-file").arg(daemon.folder().join("token")));
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["fleets"][0]["counts"]["late"], 1);

    let complaint = || String::from_utf8(status().output().unwrap().stderr).unwrap();
    assert!(complaint().contains("RALLYD_TOKEN"));
    daemon.kill();
    assert!(complaint().contains("no daemon answers"));
}
