//! The manual's queries, as written, in the `sqlite3` program.

use std::process::Command;

use super::town::*;

/// Each query, after the paragraph that asks its question.
fn questions() -> impl Iterator<Item = (&'static str, &'static str)> {
    let pieces: Vec<_> = include_str!("../../../docs/sql.md").split("```sql\n").collect();
    (1..pieces.len()).map(move |at| {
        let question = pieces[at - 1].trim_end().rsplit("\n\n").next().unwrap();
        (question, pieces[at].split("```").next().unwrap())
    })
}

fn run(rig: &Rig, query: &str) -> Vec<String> {
    let output = Command::new("sqlite3").arg("-readonly").arg(rig.path()).arg(query).output();
    let output = output.expect("sqlite3 is installed");
    assert!(output.status.success(), "{query}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}

fn answer(rig: &Rig, question: &str) -> Vec<String> {
    let (_, query) = questions().find(|(asked, _)| asked.starts_with(question)).expect(question);
    run(rig, query)
}

#[test]
fn every_documented_query_finds_something_in_the_systems_sqlite() {
    let mut rig = Rig::with([
        agent_with("truck-1", 0, 0, json!({"speed": 10, "passing_radius": 50})),
        agent("team-2", 5000, 0),
        task_with("t7", 1000, 0, json!({"deadline": START + 5.0, "meta": {"district": "north"}})),
        task_with("heard", 100, 0, json!({"kind": "cover"})),
        task_with("missed", 500, 45, json!({"kind": "cover"})),
        task_with("surgery", 10, 10, json!({"skills": ["medic"]})),
        task("moved", 5010, 0),
    ]);
    rig.fleet.keep_tracks();
    rig.wait(20.0);
    rig.accept(json!([position("truck-1", 200, 0), position("truck-1", 600, -300)]));
    rig.accept(json!([report("team-2", "fail", "moved"), offline("team-2")]));
    rig.send(cancel("nothing"));
    rig.accept(update("t7", json!({"agent": "team-2"})));
    assert!(questions().count() >= 10);
    questions().for_each(|(_, query)| assert!(!run(&rig, query).is_empty(), "{query}"));
}

#[test]
fn response_by_priority() {
    let mut rig = Rig::town([team("a", 0.0, plain())]);
    for minutes in 1..=10 {
        let id = format!("t{minutes}");
        rig.accept(call(&id, 0.0, json!({"priority": 80})));
        rig.wait(f64::from(minutes) * MINUTE);
        rig.accept(report("a", "start", &id));
        rig.wait(MINUTE);
        rig.accept(report("a", "done", &id));
    }
    rig.accept(json!([call("routine", 0.0, plain()), call("waiting", 0.0, plain())]));
    rig.wait(30.0 * MINUTE);
    rig.accept(report("a", "done", "routine"));
    assert_eq!(answer(&rig, "How long did people wait"), ["80|10|5.5|9.0", "0|1|30.0|30.0"]);
}

#[test]
fn a_response_counts_from_when_the_task_could_be_served_until_help_began() {
    let window = |from: f64, to: f64| json!({"not_before": START + from, "not_after": START + to});
    let mut rig = Rig::town([
        team("a", 0.0, plain()),
        team("b", 0.0, plain()),
        dated(call("phoned-in", 0.0, json!({"name": "Fire"})), START - 100.0),
        call("booked", 0.0, json!({"not_before": START + 400.0})),
        call("hours", 0.0, json!({"windows": [window(-90.0, -60.0), window(300.0, 900.0)]})),
        call("cancelled", 0.0, plain()),
        call("failed", 0.0, plain()),
        report("b", "start", "failed"),
        report("b", "fail", "failed"),
    ]);
    rig.wait(600.0);
    for task in ["phoned-in", "booked", "hours"] {
        rig.accept(json!([report("a", "start", task), report("a", "done", task)]));
    }
    rig.accept(cancel("cancelled"));
    rig.restart();
    let rows = [
        "booked||2026-01-01T08:10:00Z|200",
        "cancelled|||",
        "failed|||",
        "hours||2026-01-01T08:10:00Z|300",
        "phoned-in|Fire|2026-01-01T08:10:00Z|700",
    ];
    assert_eq!(run(&rig, "SELECT task, name, started_at, response FROM v_tasks ORDER BY 1"), rows);
}

#[test]
fn why_a_task_moved_and_who_did_it() {
    let mut rig = Rig::town([team("a", 0.0, plain()), team("b", 4.0, plain())]);
    rig.send_as("Day desk", call("t7", 1.0, plain()));
    rig.wait(MINUTE);
    rig.send_as("Night desk", update("t7", json!({"agent": "b"})));
    assert_eq!(
        answer(&rig, "Why did this task move"),
        ["2026-01-01T08:01:00Z|a|b|task.update|t7|Night desk|it is pinned to another agent"]
    );
    assert_eq!(
        answer(&rig, "Which dispatcher"),
        [
            "2026-01-01T08:00:00Z|task.add|Day desk|http||",
            "2026-01-01T08:01:00Z|task.update|Night desk|http||"
        ]
    );
}

#[test]
fn where_a_team_was() {
    let mut rig = Rig::town([team("truck-1", 0.0, plain())]);
    rig.fleet.keep_tracks();
    // 14:00 at two hours east of UTC.
    rig.wait(4.0 * HOUR);
    for minute in 0..10 {
        rig.accept(fix("truck-1", 0.5 * f64::from(minute)));
        rig.wait(MINUTE);
    }
    let lon = km(2.5, 0.0)["lon"].as_f64().unwrap();
    let row = answer(&rig, "Where was this agent").concat();
    let [at, _, found] = row.split('|').collect::<Vec<_>>()[..] else { panic!("{row}") };
    assert_eq!(at, "2026-01-01T12:05:00.000Z");
    assert!((found.parse::<f64>().unwrap() - lon).abs() < 1e-6, "{row}");
}
