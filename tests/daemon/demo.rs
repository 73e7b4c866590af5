//! `rallyd demo`.

use crate::common::{Client, Process, demo_has_worked, free_port, http_get, rallyd, wait_until};

fn agents_drive_and_work_and_nothing_is_left(scenario: &str) {
    let (folder, logs) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (mqtt, http) = (free_port(), free_port());
    let mut command = rallyd();
    command
        .args(["demo", "--scenario", scenario, "--log-level", "debug"])
        .env("TMPDIR", folder.path())
        .current_dir(&folder);
    command.args([
        "--listen",
        &format!("127.0.0.1:{mqtt}"),
        "--http",
        &format!("127.0.0.1:{http}"),
    ]);
    let mut demo = Process::spawn(&mut command, &logs.path().join("demo.log"));
    wait_until("it is ready", || {
        http_get(http, "/healthz").is_some_and(|(status, _)| status == 200)
    });
    assert!(demo.log().contains(&format!("http://127.0.0.1:{http}/?fleet={scenario}")));

    let client = Client::connect(mqtt);
    assert!(client.subscribe(&["rallyd/+/agents/+/events"]));
    wait_until("an agent has driven", || {
        client.messages().iter().any(|message| message.json["type"] == "agent.position")
    });
    wait_until("an agent has worked", || demo_has_worked(&client, http, scenario));
    assert!(demo.terminate().success());
    assert!(
        !demo.log().contains("ERROR") && !demo.log().contains("add rejected"),
        "{}",
        demo.log()
    );
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn relief() {
    agents_drive_and_work_and_nothing_is_left("relief");
}

#[test]
fn advertising() {
    agents_drive_and_work_and_nothing_is_left("advertising");
}

#[test]
fn survey() {
    agents_drive_and_work_and_nothing_is_left("survey");
}
