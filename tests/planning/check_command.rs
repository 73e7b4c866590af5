//! `rallyd check`, as a user runs it.

use std::process::Command;

use serde_json::{Value, json};

use crate::broken_plans::{plan, problem};

/// The exit code, the report and the messages.
pub fn run(problem: &Value, plan: &str) -> (i32, Value, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("problem.json"), problem.to_string()).unwrap();
    std::fs::write(folder.path().join("plan.json"), plan).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_rallyd"));
    let output =
        command.args(["check", "problem.json", "plan.json"]).current_dir(&folder).output().unwrap();
    let report = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (output.status.code().unwrap(), report, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_bare_plan_scores_as_the_full_one_does() {
    let bare = json!({"unassigned": [{"task": "spare"}], "routes": [
        {"agent": "boat", "stops": [{"action": "visit", "task": "shore"}, {"action": "visit", "task": "isle"}]},
        {"agent": "truck", "covers": ["gate"], "stops": [
            {"action": "visit", "task": "aid"},
            {"action": "break"},
            {"action": "photo", "task": "hill", "covers": ["roof"], "passes": ["sign"]},
            {"action": "reload"},
            {"action": "visit", "task": "ride"},
            {"action": "dropoff", "task": "ride"},
            {"action": "transfer", "agent": "boat"},
        ]},
    ]});
    let report = json!({
        "valid": true, "cost": 163.0, "distance": 110.0, "makespan": 130.0, "response": 345.0,
        "lateness": 10.0, "unassigned": 1, "unassigned_optional": 0, "value": 0.0, "forgone": 0.0,
        "violations": [],
    });
    for plan in [bare, plan()] {
        assert_eq!(run(&problem(), &plan.to_string()), (0, report.clone(), String::new()));
    }
}

#[test]
fn a_broken_plan_exits_1_and_lists_every_violation() {
    let mut problem = problem();
    problem["agents"][0]["skills"] = json!([]);
    problem["agents"][0]["max_distance"] = json!(90);
    let (code, report, messages) = run(&problem, &plan().to_string());
    assert_eq!((code, &report["valid"]), (1, &json!(false)));
    assert_eq!(
        [&report["violations"][0]["rule"], &report["violations"][1]["rule"]],
        ["skills", "range"]
    );
    assert!(messages.contains(r#"range: agent "truck": it travels 100.00"#), "{messages}");
}

#[test]
fn bad_input_exits_2_and_names_the_file() {
    for (problem, plan, cause) in [
        (problem(), "{", "plan.json: not valid JSON"),
        (problem(), "{}", "plan.json: missing field `routes`"),
        (json!({"agents": []}), r#"{"routes": []}"#, "problem.json: missing field `tasks`"),
    ] {
        let (code, _, messages) = run(&problem, plan);
        assert_eq!(code, 2);
        assert!(messages.contains(cause), "{messages}");
    }
}

#[test]
fn an_agent_with_only_its_end_stop_does_not_move() {
    let mut problem = problem();
    problem["tasks"] = json!([]);
    let idle = |agent| json!({"agent": agent, "stops": [{"action": "end"}]});
    let plan = json!({"routes": [idle("truck"), idle("boat")]});
    let (code, report, _) = run(&problem, &plan.to_string());
    assert_eq!((code, &report["cost"]), (0, &json!(0.0)));
}

#[test]
fn a_plan_is_checked_as_of_its_own_start_unless_the_problem_gives_one() {
    let mut timeless = problem();
    timeless["settings"] = json!({"objective": "cost"});
    let mut plan = plan();
    plan["now"] = json!(0);
    assert_eq!(run(&timeless, &plan.to_string()).0, 0);

    timeless["settings"]["now"] = json!(5);
    assert_eq!(run(&timeless, &plan.to_string()).0, 1);
}
