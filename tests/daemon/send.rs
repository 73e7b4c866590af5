//! `rallyd send`.

use std::process::{Command, Output};

use serde_json::json;

use crate::common::{Client, Daemon, Mosquitto, Process, rallyd, wait_until};
use crate::support::*;

fn command(daemon: &Daemon, name: &str, content: &str) -> Command {
    std::fs::write(daemon.folder().join(name), content).unwrap();
    let mut command = rallyd();
    command.args(["send", name, "--fleet", "f", "--broker", &daemon.broker_url()]);
    command.current_dir(daemon.folder());
    command
}

fn summary(output: &Output) -> (Option<i32>, &str) {
    (output.status.code(), str::from_utf8(&output.stdout).unwrap().trim_end())
}

#[test]
fn places_become_tasks_and_a_second_sending_changes_nothing() {
    let daemon = Daemon::embedded().start();
    let rows: String =
        (0..520).map(|n| format!("t{n};37,{};36,{}\n", 500 + n % 25, 900 + n / 25)).collect();
    std::fs::write(daemon.folder().join("teams.csv"), "id,lat,lon\na,37.5,36.9\nb,37.52,36.92\n")
        .unwrap();
    let mut send = command(&daemon, "places.csv", &format!("id;LATITUDE;lng\n{rows}"));
    let first = send.args(["--agents", "teams.csv"]).output().unwrap();
    assert_eq!(summary(&first), (Some(0), "522 events: 522 accepted, 0 duplicate, 0 rejected"));
    daemon.client().wait_for_tasks("f", names(0..520));
    let second = send.output().unwrap();
    assert_eq!(summary(&second), (Some(0), "522 events: 0 accepted, 522 duplicate, 0 rejected"));
}

#[test]
fn events_are_read_as_lines_or_an_array_and_a_rejected_one_is_named() {
    let daemon = Daemon::embedded().start();
    let lines = format!(
        "{}\r\n\r\n{}\r\n{}\r\n",
        agent("a", 0.0, 0.0),
        cancel("nobody"),
        task("t", 1.0, 1.0)
    );
    let output = command(&daemon, "day.jsonl", &lines).output().unwrap();
    assert_eq!(summary(&output), (Some(2), "3 events: 2 accepted, 0 duplicate, 1 rejected"));
    assert!(stderr(&output).contains("event 2 is rejected"), "{}", stderr(&output));

    let twice = json!([task("u", 2.0, 2.0), task("u", 2.0, 2.0)]).to_string();
    let output = command(&daemon, "more.json", &twice).output().unwrap();
    assert_eq!(summary(&output), (Some(0), "2 events: 1 accepted, 1 duplicate, 0 rejected"));

    let torn = format!("{}\n{{\"type\": ", task("v", 3.0, 3.0));
    let output = command(&daemon, "torn.jsonl", &torn).output().unwrap();
    assert_eq!(summary(&output), (Some(2), ""));
    assert!(stderr(&output).contains("line 2"), "{}", stderr(&output));
    assert_eq!(daemon.sql("SELECT task FROM v_tasks ORDER BY 1"), ["t", "u"]);
}

#[test]
fn a_problem_is_sent_with_its_settings_and_its_carriers_first() {
    let daemon = Daemon::embedded().start();
    let problem = json!({
        "settings": {"objective": "response"},
        "agents": [{"id": "drone", "carrier": "truck"}, {"id": "truck", "location": {"x": 0, "y": 0}}],
        "tasks": [{"id": "t", "location": {"x": 1, "y": 1}}],
    });
    let output = command(&daemon, "problem.json", &problem.to_string()).output().unwrap();
    assert_eq!(summary(&output), (Some(0), "4 events: 4 accepted, 0 duplicate, 0 rejected"));
    assert!(!stderr(&output).contains("settings.now"), "{}", stderr(&output));
    daemon.client().wait_on("rallyd/f/plan", |plan| plan["objective"] == "response");
}

#[test]
fn it_repeats_through_a_broker_crash_until_a_daemon_answers_or_time_is_up() {
    let mut broker = Mosquitto::start();
    let mut daemon = Daemon::on(&broker);
    let events = json!([agent("a", 0.0, 0.0), task("t", 1.0, 1.0)]).to_string();
    let impatient = command(&daemon, "e.json", &events).args(["--timeout", "1"]).output().unwrap();
    assert_eq!(impatient.status.code(), Some(1));
    assert!(stderr(&impatient).contains("2 events have no receipt"), "{}", stderr(&impatient));

    let listener = Client::connect(broker.port);
    assert!(listener.subscribe(&[EVENTS]));
    let mut send =
        Process::spawn(&mut command(&daemon, "e.json", &events), &daemon.folder().join("send.log"));
    wait_until("it has sent to nobody", || !listener.on(EVENTS).is_empty());
    broker.restart();
    daemon.restart();
    assert!(send.wait().success(), "{}", send.log());
    daemon.client().wait_for_tasks("f", ["t"]);
}

#[test]
fn another_spelling_of_a_skill_gets_a_warning_here_as_from_solve() {
    let daemon = Daemon::embedded().start();
    std::fs::write(daemon.folder().join("teams.csv"), "id,x,y,skills\na,0,0,rescue\n").unwrap();
    let send = command(&daemon, "calls.csv", "id,x,y,skills\nt,1,1,Rescue\n");
    let mut solve = rallyd();
    solve.args(["solve", "calls.csv", "--iterations", "1"]).current_dir(daemon.folder());
    for mut command in [send, solve] {
        let output = command.args(["--agents", "teams.csv"]).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(said.contains(r#""Rescue" does not match "rescue", which 1 agent has"#), "{said}");
    }
}
