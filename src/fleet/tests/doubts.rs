//! Reports that are not believed as they stand: bad fixes and wrong clocks.

use super::town::*;

fn drone() -> Rig {
    Rig::town([team("a", 0.0, json!({"max_distance": 40_000})), call("site", 3.0, plain())])
}

/// With an id, so that it is on disk at once.
fn at_angles(lat: f64, lon: f64) -> Value {
    merged(fix("a", 0.0), json!({"location": {"lat": lat, "lon": lon}, "event_id": "p"}))
}

fn saved_fix(east: f64) -> Value {
    merged(fix("a", east), json!({"event_id": "p"}))
}

#[test]
fn no_fix_and_swapped_angles_are_never_believed() {
    for (fix, words) in [(at_angles(0.0, 0.0), "no fix"), (at_angles(16.41, 48.2), "swapped")] {
        let mut rig = drone();
        rig.configure(json!({"silence_after": 100.0 * DAY}));
        for _ in 0..5 {
            rig.warns(fix.clone(), words);
            rig.now = rig.now.plus(DAY);
        }
        assert_eq!(
            (rig.whereabouts("a"), rig.open_alerts()),
            ((0.0, 0.0), vec!["bad_fix||a".into()])
        );
        rig.accept(saved_fix(1.0));
        assert_eq!((rig.whereabouts("a"), rig.open_alerts()), ((1.0, 1.0), vec![]));
    }
}

#[test]
fn a_jump_moves_nothing_until_later_fixes_confirm_it() {
    let mut rig = drone();
    for east in [0.0, 23.0, 0.0, 23.0, 23.0, -12.0, 23.0] {
        rig.accept(saved_fix(east));
        assert_eq!((rig.whereabouts("a"), rig.outlook("site").1), ((0.0, 0.0), 5));
    }
    rig.restart();
    rig.accept(json!([saved_fix(23.1), saved_fix(23.2)]));
    assert_eq!(rig.whereabouts("a"), (23.2, 0.7));
    assert_eq!(rig.open_alerts(), NOTHING);
}

#[test]
fn a_real_move_is_believed_at_once() {
    let mut rig = drone();
    for (seconds, east) in [(1.0, 0.4), (60.0, 2.4), (20.0 * MINUTE, 30.0)] {
        rig.now = rig.now.plus(seconds);
        assert_eq!(rig.send(saved_fix(east)).warning, None);
        assert_eq!(rig.whereabouts("a"), (east, east));
    }
}

#[test]
fn a_first_fix_may_be_anywhere_in_town_and_uses_only_the_range_that_it_could() {
    let mut rig = drone();
    assert_eq!(rig.send(saved_fix(12.0)).warning, None);
    assert_eq!(rig.whereabouts("a"), (12.0, 0.7));
    drone().warns(saved_fix(23.0), "cannot have travelled");
}

#[test]
fn an_agent_that_was_added_with_swapped_angles_is_put_right_by_its_fixes() {
    let swapped = team("a", 0.0, json!({"location": {"lat": 16.4, "lon": 48.2}}));
    let mut rig = Rig::town([swapped, call("site", 3.0, plain())]);
    rig.accept(json!([saved_fix(0.0), saved_fix(0.0), saved_fix(0.0)]));
    assert_eq!(rig.outlook("site").1, 5);
}

#[test]
fn jitter_at_the_depot_is_no_departure() {
    for jitter in [0.04, 0.09, 0.4] {
        let mut rig = Rig::town([team("a", 0.0, json!({"capacity": 100, "end": "start"}))]);
        for east in [jitter, 0.0, -jitter, 0.02] {
            rig.wait(5.0);
            rig.accept(fix("a", east));
        }
        rig.accept(call("parcel", 1.0, json!({"delivery": 10})));
        assert_eq!(rig.stops("a"), ["visit:parcel", "end"], "{jitter}");
    }
}

#[test]
fn a_wrong_clock_is_named_and_loses_no_done() {
    let clocks = [
        (json!(0), "56 years behind"),
        (json!("1969-12-31T20:00:00Z"), "behind"),
        (json!("2006-05-18T08:00:00Z"), "20 years behind"),
        (json!(START + HOUR), "1 h ahead"),
        (json!(START * 1000.0), "milliseconds"),
    ];
    for (at, words) in clocks {
        let mut rig = drone();
        rig.warns(merged(report("a", "done", "site"), json!({"at": at})), words);
        assert_eq!(rig.sql("SELECT status, closed_at FROM v_tasks"), ["done|2026-01-01T08:00:00Z"]);
        assert_eq!(rig.open_alerts(), ["bad_clock||a"]);
        rig.accept(dated(fix("a", 3.0), START));
        assert_eq!(rig.open_alerts(), NOTHING);
    }
}

#[test]
fn a_clock_that_keeps_an_hour_behind_is_found_out_and_a_backlog_is_not() {
    for (arrivals, fate) in [(30.0, "done|a"), (0.0, "assigned|a")] {
        let mut rig = drone();
        for step in [0.0, 30.0] {
            rig.accept(dated(fix("a", 0.0), START - HOUR + step));
            rig.wait(arrivals);
        }
        rig.warns(dated(report("a", "done", "site"), START - HOUR + 60.0), "clock");
        assert_eq!(rig.fate("site"), fate);
    }
}

#[test]
fn a_report_dated_before_its_task_was_added_does_not_close_it() {
    let mut rig = Rig::town([team("a", 0.0, json!({"stop_radius": 200, "passing_radius": 200}))]);
    rig.wait(HOUR);
    rig.accept(json!([call("visit", 5.0, plain()), call("block", 0.5, json!({"kind": "cover"}))]));
    rig.accept(json!([dated(fix("a", 0.0), START + 5.0), dated(fix("a", 0.6), START + 60.0)]));
    rig.warns(dated(report("a", "done", "visit"), START + 100.0), "the task stays open");
    rig.warns(dated(report("a", "fail", "visit"), START + 200.0), "before task");
    assert_eq!([rig.fate("visit"), rig.fate("block")], ["assigned|a"; 2]);
    assert_eq!(rig.open_alerts(), ["bad_clock|visit|a"]);
}

#[test]
fn a_task_that_was_held_up_with_its_done_is_closed_by_it() {
    let mut rig = Rig::town([team("a", 0.0, plain())]);
    rig.wait(HOUR);
    rig.accept(dated(call("t", 1.0, plain()), START + 100.0));
    rig.accept(dated(report("a", "done", "t"), START + 900.0));
    assert_eq!(rig.sql("SELECT status, closed_at FROM v_tasks"), ["done|2026-01-01T08:15:00Z"]);
}

#[test]
fn a_job_that_overruns_is_expected_to_take_as_long_again() {
    let mut rig = Rig::town([team("a", 0.0, plain()), call("job", 0.0, json!({"service": 600}))]);
    rig.accept(json!([report("a", "start", "job"), call("next", 0.6, plain())]));
    rig.wait(899.0);
    assert_eq!(rig.open_alerts(), NOTHING);
    rig.wait(2.0);
    assert_eq!(rig.open_alerts(), ["overrun|job|a"]);
    rig.wait(1500.0);
    rig.restart();
    assert_eq!(rig.outlook("next").1, 31);
    rig.accept(report("a", "done", "job"));
    assert_eq!((rig.outlook("next").1, rig.open_alerts()), (1, vec![]));
}

#[test]
fn a_place_that_was_left_covers_nothing_new() {
    let mut rig =
        Rig::town([team("a", 0.0, json!({"stop_radius": 300})), call("square", 5.0, plain())]);
    rig.accept(call("before", 0.1, json!({"kind": "cover"})));
    assert_eq!(rig.route("a").route.covers, [id("before")]);
    rig.wait(MINUTE);
    rig.accept(fix("a", 0.6));
    rig.accept(json!([
        call("after", 0.1, json!({"kind": "cover"})),
        report("a", "done", "square")
    ]));
    assert_eq!((rig.fate("before"), rig.stops("a")), ("done|a".into(), vec!["visit:after"]));
}

#[test]
fn a_call_does_not_wait_for_a_crew_whose_jobs_seldom_end_on_time() {
    for (errors, holder) in [([0.0, 0.0], "busy"), ([-1500.0, 1500.0], "free")] {
        let job = |name: &str| call(name, 0.0, json!({"service": 3000, "agent": "busy"}));
        let mut rig = Rig::town([team("busy", 0.0, plain()), team("free", 4.0, plain())]);
        for (number, error) in errors.into_iter().cycle().take(6).enumerate() {
            let name = format!("t{number}");
            rig.accept(json!([job(&name), report("busy", "start", &name)]));
            rig.now = rig.now.plus(3000.0 + error);
            rig.accept(report("busy", "done", &name));
        }
        rig.restart();
        rig.accept(json!([job("job"), report("busy", "start", "job")]));
        rig.wait(2950.0);
        rig.accept(call("cardiac", 0.5, urgent()));
        assert_eq!(rig.holder("cardiac"), holder);
    }
}
