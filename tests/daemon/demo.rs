//! `rallyd demo`.

use crate::common::{Client, Process, free_port, http_get, rallyd, wait_until};

fn agents_drive_and_work_and_nothing_is_left(scenario: &str, sign_of_work: &str) {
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
    let so_far = demo.log().matches(sign_of_work).count();
    wait_until("an agent has worked", || demo.log().matches(sign_of_work).count() > so_far);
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
    agents_drive_and_work_and_nothing_is_left("relief", "task.start accepted");
}

#[test]
fn advertising() {
    agents_drive_and_work_and_nothing_is_left("advertising", "covered fleet");
}

#[test]
fn survey() {
    agents_drive_and_work_and_nothing_is_left("survey", "stop.done accepted");
}
