//! The rules on agents, under way: limits, new days, reloads, breaks and speeds.

use super::town::*;

fn limited(limits: Value) -> Rig {
    Rig::with([agent_with("a", 0, 0, limits)])
}

/// Its seconds of travel, its tasks and its stops.
fn spent(rig: &Rig) -> String {
    let field = |name| format!("state ->> '$.progress.spent.{name}'");
    let fields = ["travel_time", "tasks", "stops"].map(field).join(", ");
    rig.sql(&format!("SELECT {fields} FROM agents")).concat()
}

/// The agent has done a task 100 s away, and another as far again is over its limit.
fn used_up(limits: Value, reason: &str) -> Rig {
    let mut rig = limited(limits);
    rig.accept(task("t", 100, 0));
    rig.wait(100.0);
    rig.accept(report("a", "done", "t"));
    rig.restart();
    rig.accept(task("u", 200, 0));
    assert_eq!(rig.fate("u"), format!("unassigned|{reason}"));
    rig
}

fn each_limit() -> [(Value, &'static str); 5] {
    [
        (json!({"max_tasks": 1}), "max_tasks"),
        (json!({"max_stops": 1}), "max_tasks"),
        (json!({"max_travel_time": 150}), "max_travel_time"),
        (json!({"max_duration": 150}), "max_duration"),
        (json!({"max_distance": 150, "recharge": true}), "range"),
    ]
}

#[test]
fn a_later_shift_starts_every_limit_afresh() {
    for (limit, reason) in each_limit() {
        let mut rig = used_up(merged(limit, json!({"shift_start": START - 60.0})), reason);
        rig.accept(update_agent("a", json!({"shift_start": START - 30.0})));
        assert_eq!(rig.fate("u"), format!("unassigned|{reason}"));
        rig.accept(update_agent("a", json!({"shift_start": START + HOUR})));
        // The drive home belongs to the day before.
        rig.wait(200.0);
        rig.accept(position("a", 300, 0));
        rig.restart();
        assert_eq!((rig.tasks("a"), rig.eta("a", 0)), (vec!["u"], HOUR + 100.0));
    }
}

#[test]
fn an_agent_with_no_shift_has_a_new_day_after_a_rest() {
    for (limit, reason) in each_limit() {
        let mut rig = used_up(limit, reason);
        rig.wait(8.0 * HOUR - 10.0);
        // Moving about with nowhere to go is no work.
        rig.accept(position("a", 101, 0));
        rig.wait(5.0);
        rig.restart();
        assert_eq!(rig.fate("u"), format!("unassigned|{reason}"));
        rig.wait(10.0);
        assert_eq!(rig.tasks("a"), ["u"], "{reason}");
    }
}

#[test]
fn a_rest_within_a_shift_restores_nothing() {
    let mut rig = used_up(json!({"max_tasks": 1, "shift_end": START + 24.0 * HOUR}), "max_tasks");
    rig.wait(9.0 * HOUR);
    assert_eq!(rig.fate("u"), "unassigned|max_tasks");
}

#[test]
fn the_day_begins_when_the_agent_leaves_for_work() {
    let mut rig = limited(json!({"max_duration": 1000}));
    rig.wait(50.0);
    rig.accept(position("a", 10, 0));
    rig.wait(5000.0);
    rig.accept(task("t", 110, 0));
    rig.wait(40.0);
    rig.accept(position("a", 50, 0));
    rig.wait(5.0);
    rig.restart();
    let departed = "SELECT unixepoch(state ->> '$.progress.spent.departed_at') FROM agents";
    assert_eq!(rig.sql(departed), [(START + 5050.0).to_string()]);
    assert_eq!((spent(&rig), rig.tasks("a")), ("40.0|0|0".into(), vec!["t"]));
}

#[test]
fn each_stop_and_task_counts_once() {
    let ride = |id| task_with(id, 10, 0, json!({"dropoff": {"location": at(20, 0)}}));
    let mut rig = limited(json!({"max_tasks": 1, "max_stops": 2}));
    rig.accept(ride("t"));
    let mut after = |events: Value| {
        rig.accept(events);
        rig.restart();
        spent(&rig)
    };
    assert_eq!(after(report("a", "start", "t")), "10.0|0|1");
    assert_eq!(after(report("a", "done", "t")), "20.0|1|2");
    assert_eq!(after(reopen("t")), "20.0|0|0");
    assert_eq!(after(report("a", "done", "t")), "40.0|1|2");
    assert_eq!(after(json!([task("u", 20, 0), cancel("u")])), "40.0|1|2");
    let failed = [task("v", 20, 0), report("a", "start", "v"), report("a", "fail", "v")];
    assert_eq!(after(json!(failed)), "40.0|2|3");
    assert_eq!(after(json!([ride("w"), report("a", "start", "w"), cancel("w")])), "50.0|3|4");
}

#[test]
fn a_reload_recharges() {
    let mut rig = limited(json!({"max_distance": 250, "recharge": true, "reload_at": [at(0, 0)]}));
    rig.accept(json!([task("t", 100, 0), report("a", "done", "t"), task("u", -200, 0)]));
    rig.restart();
    assert_eq!(rig.stops("a"), ["reload:1", "visit:u"]);
    rig.accept(stop_done("a", "reload:1"));
    rig.restart();
    assert_eq!(
        (rig.stops("a"), rig.sql("SELECT driven FROM v_agents")),
        (vec!["visit:u"], vec!["0.0".into()])
    );
}

#[test]
fn an_agent_that_must_end_empty_keeps_its_last_reload() {
    let mut rig = limited(json!({"end": "start", "end_empty": true, "reload_at": [at(50, 50)]}));
    rig.configure(json!({"standby": {"posts": [at(300, 0)]}}));
    rig.accept(task_with("t", 100, 0, json!({"pickup": 3})));
    rig.accept(report("a", "done", "t"));
    rig.wait(30.0);
    rig.restart();
    rig.wait(30.0);
    assert_eq!(rig.stops("a"), ["reload:1", "end"]);
    rig.accept(stop_done("a", "reload:1"));
    assert_eq!(rig.stops("a"), ["standby:1"]);
}

fn break_on_the_way() -> Rig {
    let pause = json!({"duration": 900, "not_before": START + 600.0, "not_after": START + 600.0, "on_the_way": true});
    let rig = Rig::with([agent_with("a", 0, 0, json!({"breaks": [pause]})), task("t", 1000, 0)]);
    assert_eq!(rig.stops("a"), ["break:1", "visit:t"]);
    assert_eq!(rig.route("a").route.departure, Some(rig.now));
    rig
}

#[test]
fn an_agent_that_should_be_driving_to_its_break_is_committed_and_can_fall_silent() {
    let mut rig = break_on_the_way();
    rig.wait(20.0);
    rig.restart();
    assert_eq!(rig.sql("SELECT state ->> '$.progress.committed.visit' FROM agents"), ["t"]);
    rig.wait(310.0);
    assert_eq!(rig.open_alerts(), ["silent||a"]);
}

#[test]
fn an_agent_is_not_silent_during_a_break_on_the_way_and_then_drives_the_rest() {
    let mut rig = break_on_the_way();
    for x in [200, 400, 600] {
        rig.wait(200.0);
        rig.accept(position("a", x, 0));
    }
    rig.wait(5.0);
    rig.restart();
    rig.wait(895.0);
    assert_eq!(rig.open_alerts(), NOTHING);
    rig.accept(stop_done("a", "break:1"));
    assert_eq!((rig.stops("a"), rig.route("a").route.distance), (vec!["visit:t"], 400.0));
}

#[test]
fn silence_counts_again_once_a_break_is_reported_or_must_be_over() {
    for (is_reported, quiet) in [(true, 300.0), (false, 1190.0)] {
        let mut rig = break_on_the_way();
        rig.wait(600.0);
        rig.accept(position("a", 600, 0));
        rig.wait(10.0);
        if is_reported {
            rig.accept(stop_done("a", "break:1"));
        }
        rig.wait(quiet - 5.0);
        assert_eq!(rig.open_alerts(), NOTHING);
        rig.wait(10.0);
        assert_eq!(rig.open_alerts(), ["silent||a"]);
    }
}

#[test]
fn a_fix_is_judged_by_the_speed_that_the_agent_really_has() {
    let speeds = [
        (json!({"speed": 1}), false),
        (json!({"speed": 1, "speed_factor": 10}), true),
        (json!({"speed": 1, "speed_factor": 10, "max_speed": 2}), false),
    ];
    for (speed, is_believed) in speeds {
        let mut rig = limited(merged(speed, json!({"passing_radius": 10})));
        rig.accept(task_with("t", 150, 5, json!({"kind": "cover"})));
        rig.wait(10.0);
        assert_eq!(rig.send(position("a", 300, 0)).warning.is_none(), is_believed);
        assert_eq!(rig.fate("t") == "done|a", is_believed);
    }
}

#[test]
fn standby_keeps_within_the_limits() {
    let limits = [
        (json!({"max_travel_time": 250}), true),
        (json!({"max_travel_time": 150}), false),
        (json!({"max_travel_time": 150, "speed_factor": 2}), true),
        (json!({"max_travel_time": 150, "speed_factor": 2, "max_speed": 1}), false),
        (json!({"max_duration": 400}), true),
        (json!({"max_duration": 200}), false),
        (json!({"max_tasks": 0}), false),
    ];
    for (limit, goes) in limits {
        let mut rig = limited(limit.clone());
        rig.configure(json!({"standby": {"posts": [at(100, 0)]}}));
        rig.restart();
        assert_eq!(rig.stops("a") == ["standby:1"], goes, "{limit}");
    }
}

#[test]
fn an_agent_leaves_its_post_in_time_to_end_its_day() {
    let mut rig = limited(json!({"max_duration": 1000, "end": "start"}));
    rig.configure(json!({"standby": {"posts": [at(100, 0)]}}));
    rig.wait(100.0);
    rig.accept(stop_done("a", "standby:1"));
    rig.restart();
    rig.wait(730.0);
    assert_eq!(rig.stops("a"), ["standby:1"]);
    rig.wait(20.0);
    assert_eq!(rig.stops("a"), ["end"]);
}
