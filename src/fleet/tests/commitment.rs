//! Committed stops, and what time does to a plan.

use super::rig::*;

fn heading_for_a_far_task() -> Rig {
    Rig::with([agent("a", 0, 0), task("far", 1000, 0)])
}

#[test]
fn the_next_stop_may_change_until_it_is_committed() {
    let mut rig = heading_for_a_far_task();
    rig.wait(9.0);
    rig.accept(task("near", 500, 0));
    assert_eq!(rig.tasks("a"), ["near", "far"]);
}

#[test]
fn time_commits_the_next_stop_and_a_restart_keeps_it_so() {
    let mut rig = heading_for_a_far_task();
    rig.wait(10.0);
    rig.accept(task("near", 500, 0));
    rig.restart();
    rig.accept(task("nearer", 400, 0));
    rig.search(2);
    assert_eq!(rig.tasks("a"), ["far", "near", "nearer"]);
}

#[test]
fn moving_commits_the_next_stop() {
    let mut rig = heading_for_a_far_task();
    rig.accept(json!([position("a", 1, 0), task("near", 500, 0), agent("b", 1000, 1)]));
    rig.search(2);
    assert_eq!(rig.tasks("a")[0], "far");
}

#[test]
fn the_stop_after_a_finished_one_starts_out_uncommitted() {
    let mut rig = Rig::with([agent("a", 0, 0), task("first", 10, 0), task("far", 1000, 0)]);
    rig.wait(20.0);
    rig.accept(json!([position("a", 10, 0), report("a", "done", "first")]));
    rig.accept(task("near", 500, 0));
    assert_eq!(rig.tasks("a"), ["near", "far"]);
}

#[test]
fn a_higher_priority_diverts_a_committed_agent() {
    let mut rig = heading_for_a_far_task();
    rig.configure(json!({"objective": "balanced"}));
    rig.wait(10.0);
    rig.accept(task_with("rescue", -100, 0, json!({"priority": 90})));
    assert_eq!(rig.tasks("a"), ["rescue", "far"]);
}

#[test]
fn late_tasks_leave_committed_stops_and_other_routes_alone() {
    let tasks = (1..=5)
        .flat_map(|n| [task(&format!("a{n}"), n * 100, 0), task(&format!("b{n}"), n * 100, 5000)]);
    let mut rig = Rig::with(tasks.chain([agent("a", 0, 0), agent("b", 0, 5000)]));
    rig.search(2);
    rig.wait(30.0);
    let untouched = rig.route("b").revision;
    rig.accept(json!([task("late1", 50, 0), task("late2", 350, 0)]));
    rig.search(2);
    assert_eq!(rig.tasks("a"), ["a1", "late1", "a2", "a3", "late2", "a4", "a5"]);
    assert_eq!(rig.route("b").revision, untouched);
}

#[test]
fn a_delay_that_breaks_a_window_is_repaired() {
    let window = |seconds: f64| json!({"not_after": START + seconds});
    let mut rig = Rig::with([
        agent("a", 0, 0),
        task_with("lost", 100, 0, window(120.0)),
        task_with("saved", 200, 0, window(230.0)),
        task("plain", 300, 0),
    ]);
    assert_eq!(rig.tasks("a"), ["lost", "saved", "plain"]);
    rig.accept(agent_with("b", 200, 150, json!({"fixed_cost": 1000})));
    rig.configure(json!({"window_grace": 0}));
    rig.wait(45.0);
    assert_eq!(rig.fate("lost"), "unassigned|window");
    assert_eq!(rig.fate("saved"), "assigned|b");
    assert!(rig.fate("plain").starts_with("assigned"));
}

#[test]
fn a_shift_that_runs_out_sheds_only_what_no_longer_fits() {
    let short_shift = agent_with("a", 0, 0, json!({"shift_end": START + 230.0}));
    let mut rig = Rig::with([short_shift, task("t", 100, 0), task("u", 200, 0)]);
    rig.wait(29.0);
    assert_eq!(rig.tasks("a"), ["t", "u"]);
    rig.wait(7.0);
    assert_eq!((rig.tasks("a"), rig.fate("u")), (vec!["t"], "unassigned|shift".into()));
}

#[test]
fn an_agent_that_works_past_its_shift_is_given_nothing_more() {
    let tired = agent_with("a", 0, 0, json!({"shift_end": START + 100.0}));
    let mut rig = Rig::with([tired, task("t", 10, 0)]);
    rig.accept(report("a", "start", "t"));
    rig.wait(200.0);
    for name in ["u", "v", "w", "x", "y", "z"] {
        rig.accept(task(name, 20, 0));
        assert_eq!((rig.tasks("a"), rig.fate(name)), (vec!["t"], "unassigned|shift".into()));
    }
}

#[test]
fn an_idle_fleet_needs_no_tick_and_a_standing_one_few() {
    let mut rig = Rig::with([agent("a", 0, 0)]);
    rig.wait(1.0);
    assert_eq!(rig.fleet.next_tick(), None);
    rig.accept(task("t", 100, 0));
    assert!(rig.wait(600.0) <= 25);
    let eta = rig.route("a").route.stops[0].eta;
    assert!((40.0..=100.0).contains(&eta.since(rig.now)), "{eta}");
}

#[test]
fn a_clock_that_goes_back_holds_nothing_up() {
    let mut rig = Rig::with([agent("a", 0, 0), agent("b", 500, 0), task("t", 10, 0)]);
    rig.now = rig.now.plus(86_400.0);
    rig.accept(position("a", 1, 0));
    rig.accept(offline("a"));
    rig.now = rig.now.plus(-86_400.0);
    rig.accept(position("b", 400, 0));
    rig.wait(121.0);
    assert_eq!(rig.fate("t"), "assigned|b");
    rig.accept(position("a", 2, 0));
    assert_eq!(rig.fleet.agent(&id("a")).map(|view| json!(view.position)), Some(at(2, 0)));
}
