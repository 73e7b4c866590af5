//! Days in virtual time.

use serde_json::{Value, json};

use crate::common::rallyd;
use crate::{assert_refused, json, text};

const START: u64 = 1_767_254_400;

fn replay(events: &[Value], args: &[&str]) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, events.iter().map(|event| format!("{event}\n")).collect::<String>())
        .unwrap();
    json(rallyd().arg("replay").arg(file.path()).args(args))
}

fn at(x: i32, y: i32) -> Value {
    json!({"x": x, "y": y})
}

fn add(kind: &str, seconds: u64, fields: Value) -> Value {
    json!({"type": format!("{kind}.add"), "at": START + seconds, kind: fields})
}

#[test]
fn a_small_day_comes_out_as_worked_by_hand() {
    let day = [
        add("agent", 0, json!({"id": "a", "location": at(0, 0), "end": "start"})),
        add("task", 0, json!({"id": "t", "location": at(100, 0), "service": 50})),
        add("task", 120, json!({"id": "u", "location": at(300, 0), "deadline": START + 340})),
    ];
    let figures = replay(&day, &[]);
    let expected = [
        ("served", 2.0),
        ("mean_wait", 165.0),
        ("longest_wait", 230.0),
        ("lateness", 10.0),
        ("distance", 600.0),
        ("duration", 650.0),
    ];
    for (name, value) in expected {
        assert!((figures[name].as_f64().unwrap() - value).abs() < 1e-3, "{name} in {figures}");
    }
}

#[test]
fn drivers_finish_a_day_with_every_kind_of_stop() {
    let truck = json!({
        "id": "truck", "location": at(0, 0), "end": "start", "capacity": 5, "reload_at": [at(0, 0)],
        "reload_service": 20, "passing_radius": 30, "breaks": [{"duration": 60, "not_after": START + 400}],
    });
    let day = [
        add("agent", 0, truck),
        add(
            "agent",
            0,
            json!({"id": "boat", "carrier": "truck", "skills": ["water"], "capacity": 0}),
        ),
        add("task", 0, json!({"id": "load", "location": at(100, 0), "delivery": 5})),
        add(
            "task",
            0,
            json!({"id": "shore", "location": at(200, 100), "skills": ["water"], "service": 10}),
        ),
        add("task", 0, json!({"id": "isle", "location": at(300, 100), "skills": ["water"]})),
        add("task", 0, json!({"id": "poster", "location": at(50, 20), "kind": "cover"})),
        add(
            "task",
            50,
            json!({"id": "more", "location": at(0, 100), "delivery": 5, "not_before": START + 900}),
        ),
        add(
            "task",
            90,
            json!({"id": "ride", "location": at(50, 50), "service": 5, "dropoff": {"location": at(90, 90)}}),
        ),
    ];
    let figures = replay(&day, &[]);
    assert_eq!((&figures["served"], &figures["unserved"]), (&json!(6), &json!(0)), "{figures}");
    assert!(figures["duration"].as_f64() < Some(3000.0), "{figures}");
}

#[test]
fn more_agents_shorten_the_wait() {
    let call = |id, x| add("task", 0, json!({"id": id, "location": at(x, 0)}));
    let day = [
        add("agent", 0, json!({"id": "a", "location": at(0, 0)})),
        call("t", 100),
        call("u", -100),
    ];
    let wait = |agents| {
        replay(&day, &["--agents", agents, "--set", "objective=response"])["mean_wait"]
            .as_f64()
            .unwrap()
            .round()
    };
    assert_eq!((wait("1"), wait("2")), (200.0, 100.0));
}

#[test]
fn a_generated_day_is_repeatable() {
    let day = |seed| {
        text(rallyd().args([
            "replay",
            "--generate",
            "20",
            "--agents",
            "2",
            "--rounds",
            "0",
            "--seed",
            seed,
        ]))
    };
    assert!(day("1").contains("20 served"));
    assert_eq!(day("1"), day("1"));
    assert_ne!(day("1"), day("2"));
}

#[test]
fn a_misspelt_setting_is_refused() {
    assert_refused(
        rallyd().args(["replay", "--generate", "5", "--set", "comit_after=1"]),
        r#""commit_after""#,
    );
}

#[test]
fn a_day_is_replayed_with_standby_and_with_the_time_that_tasks_really_took() {
    let report =
        |kind, seconds| json!({"type": kind, "at": START + seconds, "agent": "a", "task": "t"});
    let day = [
        add("agent", 0, json!({"id": "a", "location": at(0, 0)})),
        add(
            "task",
            1000,
            json!({"id": "t", "location": at(510, 0), "service": 50, "priority": 80}),
        ),
        report("task.start", 1600),
        report("task.done", 1800),
        add("task", 1020, json!({"id": "u", "location": at(510, 0)})),
    ];
    let posts = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&posts, json!({"posts": [at(500, 0)]}).to_string()).unwrap();
    let waits = |args: &[&str]| {
        let by_priority = &replay(&day, args)["by_priority"];
        [0, 1].map(|rank| by_priority[rank]["mean_wait"].as_f64().unwrap().round())
    };
    assert_eq!(waits(&[]), [510.0, 690.0]);
    assert_eq!(waits(&["--set", &format!("standby=@{}", posts.path().display())]), [10.0, 190.0]);
}
