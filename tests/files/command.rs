//! The command's flags, streams and exit codes.

use std::fs::File;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::desk::{Desk, Run, solve, utf16};

fn problem(tasks: usize) -> String {
    let mut random = fastrand::Rng::with_seed(7);
    let task = |id| json!({"id": id, "location": {"x": random.u8(..), "y": random.u8(..)}, "meta": "Köln"});
    let agent = |id| json!({"id": id, "location": {"x": 0, "y": 0}});
    let tasks: Vec<_> = (0..tasks).map(task).collect();
    json!({"agents": [agent("a"), agent("b")], "tasks": tasks, "settings": {"now": 0}}).to_string()
}

#[test]
fn the_plan_goes_to_standard_output_and_the_summary_to_standard_error() {
    let run = solve("p.json", problem(3), "");
    assert_eq!(run.visited(), ["0", "1", "2"]);
    run.says(&["3 of 3 tasks served", "cost "]);
}

#[test]
fn a_dash_reads_standard_input_in_any_format() {
    let desk = Desk::with("json", problem(2)).and("csv", "id;x;y\n0;1;1\n1;2;2\n");
    for name in ["json", "csv"] {
        let mut command = desk.command("solve - --iterations 10");
        let run = Run::from(command.stdin(File::open(desk.path(name)).unwrap()).output().unwrap());
        assert_eq!(run.visited(), ["0", "1"]);
    }
}

#[test]
fn the_same_seed_threads_and_iterations_give_the_same_plan() {
    let desk = Desk::with("p.json", problem(60));
    let run = || desk.run("solve p.json --iterations 300 --threads 2 --seed 5");
    assert_eq!(run().text(), run().text());
}

#[test]
fn no_time_at_all_still_gives_a_whole_plan() {
    assert_eq!(Desk::with("p.json", problem(40)).run("solve p.json --time 0").visited().len(), 40);
}

#[test]
fn out_takes_the_plan_and_never_the_inputs_place() {
    let desk = Desk::with("p.json", problem(2));
    assert_eq!(desk.solve("p.json --out plan.json").text(), "");
    assert_eq!(
        serde_json::from_str::<Value>(&desk.text("plan.json")).unwrap(),
        desk.solve("p.json").json()
    );
    desk.solve("p.json --out ./p.json").is_refused(&["overwrite its own input"]);
    assert_eq!(desk.text("p.json"), problem(2));
    desk.solve("p.json --out nowhere/plan.json").is_refused(&["folder does not exist"]);
}

#[test]
fn unassigned_tasks_are_no_failure() {
    let run = solve("p.json", problem(2), "--agents 0");
    assert_eq!(run.json()["unassigned"][1]["reason"], "no_agents");
    run.says(&["2 unassigned (no_agents)"]);
}

#[test]
fn bad_flags_and_files_exit_2_with_the_cause() {
    let desk = Desk::with("p.json", problem(1))
        .and("cut.json", &problem(1)[..30])
        .and("empty.json", "")
        .and("lone.json", r#"{"tasks": []}"#);
    for (arguments, cause) in [
        ("missing.json", "cannot read missing.json"),
        ("cut.json", "not valid JSON"),
        ("empty.json", "it is empty"),
        ("lone.json", "missing field `agents`"),
        ("p.json --time=-1", "seconds"),
        ("p.json --time NaN", "seconds"),
        ("p.json --threads 0", "--threads"),
        ("p.json --method best", "auto"),
        ("p.json --objective cots", "\"cost\""),
        ("p.json --timezone Istanbul", "Istanbul\""),
        ("p.json --agents 9999999", "limit"),
    ] {
        desk.run(&format!("solve {arguments}")).is_refused(&[cause]);
    }
}

#[test]
fn json_saved_on_windows_gives_the_same_plan() {
    let clean = problem(3);
    let marked = format!("\u{feff}{}\r\n", clean.replace(',', ",\r\n"));
    let expected = solve("p.json", &clean, "").json();
    let legacy = encoding_rs::WINDOWS_1252.encode(&clean).0.into_owned();
    for saved in [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        legacy,
    ] {
        assert_eq!(solve("p.json", saved, "").json(), expected);
    }
}

#[test]
fn a_reader_that_leaves_early_causes_no_panic() {
    let desk = Desk::with("p.json", problem(3));
    for arguments in ["solve p.json --iterations 1", "schema"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = desk.command(arguments).stdout(writer).stderr(Stdio::null()).status().unwrap();
        assert_eq!(status.code(), Some(0));
    }
}

#[test]
fn flags_complete_a_file_of_places() {
    let places = "x,y\n0,0\n30,0\n0,40\n";
    assert_eq!(solve("p.csv", places, "").says(&["one agent"]).json()["distance"], 80.0);
    assert_eq!(solve("p.csv", places, "--end start").json()["distance"], 120.0);
    let two = solve("p.csv", places, "--agents 2 --objective makespan --now 2030-01-01T00:00Z");
    assert_eq!(two.json()["routes"][1]["agent"], "agent-2");
    assert_eq!(two.stop("3")["eta"], "2030-01-01T00:00:40Z");
}

#[test]
fn agents_come_from_json_too() {
    let agent = r#"[{"id": "van", "location": {"x": 0, "y": 5}}]"#;
    let desk = Desk::with("p.csv", "x,y\n0,0\n")
        .and("list.json", agent)
        .and("part.json", format!(r#"{{"agents": {agent}}}"#));
    for file in ["list.json", "part.json"] {
        assert_eq!(desk.solve(&format!("p.csv --agents {file}")).json()["distance"], 5.0);
    }
}
