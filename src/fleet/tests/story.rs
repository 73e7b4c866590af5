//! What the text log says.

use super::town::*;

impl Rig {
    #[track_caller]
    fn tells(&mut self, event: Value, lines: &[&str]) {
        self.story.clear();
        self.send_as("Desk", event);
        let told = self.story.iter().map(|line| line.trim_end_matches(" (sent by \"Desk\")"));
        assert_eq!(told.collect::<Vec<_>>(), lines);
    }
}

fn named(name: &str) -> Value {
    json!({"name": name})
}

#[test]
fn a_call_is_told_from_its_arrival_to_its_end() {
    let mut rig = Rig::town([team("a", 0.0, named("Team 1"))]);
    rig.tells(
        call("t", 3.0, json!({"name": "Fire", "priority": 80, "deadline": START + 180.0})),
        &[
            r#"new task "Fire" (t), priority 80: "Team 1" will be there in 5 min, 2 min late"#,
            r#""Fire" (t) is late: it is expected after its deadline, 2026-01-01T08:03:00Z; "Team 1" will be there in 5 min, 2 min late"#,
        ],
    );
    rig.tells(call("u", 9.0, plain()), &[r#"new task "u": "Team 1" will be there in 15 min"#]);
    rig.wait(4.0 * MINUTE);
    rig.tells(
        report("a", "start", "t"),
        &[r#""Team 1" starts "Fire" (t), 4 min after the call, 60 s late"#],
    );
    rig.wait(20.0 * MINUTE);
    rig.tells(
        merged(report("a", "done", "t"), json!({"note": "out\nINFO forged"})),
        &[
            r#""Team 1" has done "Fire" (t) in 20 min; next is "u", in 10 min"#,
            r#""Team 1" says of "Fire" (t): "out\nINFO forged""#,
        ],
    );
    rig.tells(fix("a", 3.1), &[]);
    rig.tells(cancel("t"), &[r#""t": task.cancel rejected: task "t" is already done"#]);
}

#[test]
fn a_reshuffle_takes_one_line() {
    let mut rig = Rig::town([team("a", 0.0, named("Team 1"))]);
    (1..=5).for_each(|km| rig.accept(call(&format!("t{km}"), km.into(), plain())));
    rig.accept(team("b", -20.0, named("Team 2")));
    rig.tells(
        remove("a"),
        &[
            r#"agent "Team 1" (a) leaves the fleet"#,
            r#"5 tasks move: "t1" from "Team 1" to "Team 2", "t2" from "Team 1" to "Team 2", "t3" from "Team 1" to "Team 2" and 2 more. Why: the agent has left the fleet"#,
        ],
    );
}

#[test]
fn a_task_that_waited_for_an_agent_is_told_when_it_has_one() {
    let mut rig = Rig::town([call("t", 1.0, named("Flood"))]);
    assert!(rig.story[1].starts_with(r#"task "Flood" (t) is unassigned: "#), "{:?}", rig.story);
    rig.tells(
        team("a", 0.0, plain()),
        &[
            r#"agent "a" joins the fleet"#,
            r#"task "Flood" (t) has an agent now: "a" will be there in 2 min"#,
        ],
    );
}

#[test]
fn a_large_batch_is_summed_up() {
    let mut rig = Rig::town([team("a", 0.0, plain())]);
    rig.tells(
        (0..20).map(|number| call(&format!("t{number}"), 1.0, plain())).collect(),
        &["a batch of events: 20 accepted, 0 duplicate, 0 rejected; \
           the fleet has 1 agent and 20 open tasks, 0 of them unassigned"],
    );
}
