//! A value that makes no sense is refused, and the error names it.

use rallyd::Problem;
use serde_json::{Value, json};

use crate::rules::windows;
use crate::support::{at, fleet, on_line, placed};

#[track_caller]
fn assert_refused(problem: &Value, causes: &[&str]) {
    let error = Problem::from_json(&problem.to_string()).unwrap_err().to_string();
    assert!(causes.iter().all(|cause| error.contains(cause)), "{causes:?} is not in: {error}");
}

#[test]
fn a_senseless_task_is_refused() {
    let dropoff = |mut fields: Value| {
        fields["location"] = at(1, 1);
        json!({"dropoff": fields})
    };
    for (fields, cause) in [
        (json!({"value": -1}), "value is -1"),
        (json!({"setup": -1}), "setup is -1"),
        (json!({"setup_by_type": {"van": -1}}), r#"setup_by_type["van"] is -1"#),
        (json!({"service_by_type": {"": 1}}), "service_by_type: a name"),
        (json!({"name": "n".repeat(257)}), "name has 257"),
        (json!({"after": ["t"]}), "`after` names the task itself"),
        (json!({"after": ["ghost"]}), r#"`after` names "ghost""#),
        (json!({"windows": windows(&[(20, 40), (0, 21)])}), "windows overlap"),
        (json!({"windows": [{"not_before": 1}, {"not_before": 9}]}), "windows overlap"),
        (json!({"windows": windows(&[(0, 5), (9, 8)])}), "windows[1].not_after"),
        (json!({"windows": windows(&[(1, 1); 257])}), "windows has 257"),
        (
            json!({"windows": windows(&[(0, 5)]), "not_before": 1}),
            "windows stands in place of not_before",
        ),
        (dropoff(json!({"windows": windows(&[(0, 5), (4, 9)])})), "dropoff.windows overlap"),
        (dropoff(json!({"max_ride": -1})), "dropoff.max_ride is -1"),
        (dropoff(json!({"setup": -1})), "dropoff.setup is -1"),
    ] {
        assert_refused(&fleet("cost", &[], &[on_line("t", 0, fields)]), &[r#"task "t""#, cause]);
    }
}

#[test]
fn a_senseless_agent_is_refused() {
    let pause = |field: &str, value: Value| json!({"breaks": [{"duration": 1, field: value}]});
    let refused = |fields, causes: &[&str]| {
        assert_refused(&fleet("cost", &[on_line("a", 0, fields)], &[]), causes);
    };
    for (fields, cause) in [
        (json!({"end_empty": true}), "end_empty needs a reload_at"),
        (json!({"speed_factor": 0}), "speed_factor is 0"),
        (json!({"speed_factor": 1001}), "speed_factor is 1001"),
        (json!({"max_speed": 0}), "max_speed is 0"),
        (json!({"type": ""}), "type: a name"),
        (pause("windows", windows(&[(0, 5), (4, 9)])), "breaks.windows overlap"),
        (pause("max_load", json!(-1)), "breaks.max_load is -1"),
    ] {
        refused(fields, &[r#"agent "a""#, cause]);
    }
    #[rustfmt::skip]
    let never_negative = [
        "max_duration", "max_travel_time", "max_tasks", "max_stops", "cost_per_time",
        "cost_per_travel_time", "cost_per_service_time",
    ];
    never_negative.into_iter().for_each(|field| refused(json!({field: -1}), &[field, "-1"]));
    refused(json!({"max_tasks": 1.5}), &["max_tasks", "whole number"]);
}

#[test]
fn a_cycle_of_after_is_refused_with_its_tasks() {
    let tasks = [("lead", "x"), ("x", "y"), ("y", "z"), ("z", "x")];
    let tasks = tasks.map(|(id, awaited)| on_line(id, 0, json!({"after": [awaited]})));
    let cycle = r#"cycle: "x" is after "y" is after "z" is after "x""#;
    assert_refused(&fleet("cost", &[], &tasks), &[cycle]);
}

#[test]
fn matrices_that_do_not_fit_the_agents_are_refused() {
    let square = json!({"distances": [[0, 1], [1, 0]]});
    let with_costs = |costs| json!({"car": {"distances": square["distances"], "costs": costs}});
    for (profile, matrices, cause) in [
        (json!("boat"), json!({"car": square}), r#"agent "a" has the profile "boat""#),
        (json!(null), json!({"bike": square, "foot": square}), r#"agent "a" has no profile"#),
        (json!(null), json!({"car": {"distances": [[0]]}}), "index 1 is outside the matrix"),
        (json!(null), with_costs(json!([[0, 1]])), r#"matrices["car"].costs has 1 rows"#),
        (json!(null), with_costs(json!([[0, -1], [1, 0]])), "costs[0]: an entry is -1"),
    ] {
        let agent = placed("a", json!({"index": 1}), json!({"profile": profile}));
        let mut problem = fleet("cost", &[agent], &[]);
        problem["matrices"] = matrices;
        assert_refused(&problem, &[cause]);
        problem["matrix"] = square.clone();
        assert_refused(&problem, &["matrices stands in place of matrix"]);
    }
}
