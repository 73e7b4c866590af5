//! When a commitment is made, and what it gives way to.

use super::town::*;

/// Committed to a call 10 km off, which is 17 minutes away.
fn on_its_way(fields: Value) -> Rig {
    let mut rig = Rig::town([team("far", 10.0, plain()), call("first", 0.0, fields)]);
    rig.wait(15.0);
    rig
}

#[test]
fn an_appointment_is_not_committed_until_it_is_time_to_leave() {
    let tomorrow = json!({"not_before": START + DAY, "service": 600});
    let mut rig = Rig::town([team("van", 0.0, plain()), call("appointment", 5.995, tomorrow)]);
    let route = &rig.route("van").route;
    assert_eq!((route.departure.unwrap().unix(), route.stops[0].wait), (START + DAY - 600.0, 0.0));
    rig.wait(HOUR);
    rig.accept(json!([fix("van", 0.2), call("today", -0.4, plain())]));
    assert_eq!(rig.tasks("van"), ["today", "appointment"]);
    assert_eq!(rig.open_alerts(), NOTHING);
}

#[test]
fn the_commitment_counts_from_the_departure() {
    for (seconds, order) in [(1005.0, ["near", "far"]), (1011.0, ["far", "near"])] {
        let mut rig = Rig::with([
            agent("a", 0, 0),
            task_with("far", 1000, 0, json!({"not_before": START + 2000.0})),
        ]);
        rig.wait(seconds);
        rig.accept(task("near", 500, 0));
        assert_eq!(rig.tasks("a"), order);
    }
}

#[test]
fn a_live_departure_leaves_a_margin_before_a_window_closes() {
    let sharp = json!({"not_before": START + HOUR, "not_after": START + HOUR});
    let rig = Rig::with([agent("a", 0, 0), task_with("sharp", 1000, 0, sharp)]);
    let route = &rig.route("a").route;
    assert_eq!(
        (route.departure.unwrap().unix(), route.stops[0].wait),
        (START + HOUR - 1160.0, 160.0)
    );
}

#[test]
fn nothing_is_committed_off_shift() {
    let night = team("night", 1.0, json!({"shift_start": START + 8.0 * HOUR}));
    let mut rig = Rig::town([night, call("routine", 0.0, plain())]);
    rig.wait(MINUTE);
    rig.accept(team("day", 1.5, plain()));
    rig.search(4);
    assert_eq!(rig.outlook("routine"), ("day".into(), 3));
}

#[test]
fn a_nearer_agent_takes_over_only_for_the_whole_gain() {
    for (east, holder) in [(7.2, "far"), (6.8, "new")] {
        let mut rig = on_its_way(json!({"priority": 40}));
        rig.accept(team("new", east, plain()));
        rig.search(4);
        assert_eq!(rig.holder("first"), holder, "from {east} km");
    }
}

#[test]
fn no_gain_turns_an_agent_from_a_task_of_priority_0() {
    let mut rig = on_its_way(plain());
    rig.accept(json!([team("new", 0.2, plain()), call("second", 10.5, json!({"agent": "far"}))]));
    rig.search(4);
    assert_eq!(rig.tasks("far"), ["first", "second"]);
}

#[test]
fn the_gain_is_net_of_the_weighted_delay_to_others() {
    // The second is 32 minutes sooner if it goes first, and the first then 64 minutes later.
    for (first, second, order) in [(50, 100, ["first", "second"]), (30, 100, ["second", "first"])] {
        let mut rig = on_its_way(json!({"priority": first}));
        rig.accept(call("second", 10.4, json!({"priority": second, "service": 3750})));
        rig.search(4);
        assert_eq!(rig.tasks("far"), order);
    }
}

#[test]
fn the_task_that_gives_way_goes_to_another_agent() {
    let mut rig = on_its_way(json!({"priority": 80, "service": 1800}));
    rig.accept(team("other", -10.5, plain()));
    rig.accept(call("second", 11.0, json!({"priority": 80, "service": 1800})));
    assert_eq!((rig.tasks("far"), rig.tasks("other")), (vec!["second"], vec!["first"]));
    assert_eq!(
        rig.sql("SELECT cause FROM v_assignments WHERE task = 'first' AND previous = 'far'"),
        ["diverted"]
    );
}

#[test]
fn a_chance_counts_however_it_arose() {
    let busy = || {
        let job = call("job", 0.0, json!({"service": 2.0 * HOUR}));
        let mut rig = Rig::town([team("near", 0.0, plain()), job, report("near", "start", "job")]);
        rig.configure(json!({"silence_after": DAY}));
        rig.accept(json!([team("far", 20.0, plain()), call("cardiac", 0.2, urgent())]));
        rig.wait(15.0);
        assert_eq!(rig.outlook("cardiac"), ("far".into(), 33));
        rig
    };
    let shorter = update("job", json!({"service": 120}));
    for event in
        [report("near", "done", "job"), cancel("job"), report("near", "fail", "job"), shorter]
    {
        let mut rig = busy();
        rig.accept(event.clone());
        assert_eq!(rig.holder("cardiac"), "near", "{event}");
    }
    // With no event at all: the one that is sent makes no headway, while the other's job nears its end.
    for restarts in [false, true] {
        let mut rig = busy();
        if restarts {
            rig.now = rig.now.plus(100.0 * MINUTE);
            rig.restart();
        }
        rig.wait(if restarts { 1.0 } else { 100.0 * MINUTE });
        assert_eq!(rig.holder("cardiac"), "near");
    }
}

#[test]
fn a_raised_priority_goes_first() {
    let mut rig = on_its_way(json!({"service": HOUR}));
    rig.accept(call("second", 10.4, plain()));
    assert_eq!(rig.outlook("second").1, 94);
    rig.accept(update("second", urgent()));
    assert_eq!(rig.outlook("second").1, 1);
}

#[test]
fn a_commitment_gives_way_rather_than_lose_a_task() {
    let mut rig = on_its_way(plain());
    rig.accept(call("closing", 11.0, json!({"not_after": START + 5.0 * MINUTE})));
    assert_eq!(rig.tasks("far"), ["closing", "first"]);
}

#[test]
fn a_new_window_or_place_ends_the_commitment_and_other_changes_do_not() {
    let changes = [
        (json!({"location": km(-1.0, 0.0)}), "second"),
        (json!({"not_after": START + DAY}), "second"),
        (json!({"service": 60}), "first"),
    ];
    for (change, next) in changes {
        let mut rig = on_its_way(plain());
        rig.accept(update("first", change));
        rig.accept(call("second", 9.0, plain()));
        assert_eq!(rig.tasks("far")[0], next);
    }
}

#[test]
fn a_committed_or_reached_stop_has_a_grace_past_its_window() {
    for (east, commit_after) in [(1.0, 10.0), (0.05, HOUR)] {
        let mut rig = Rig::town([team("a", 0.0, plain())]);
        rig.configure(json!({"commit_after": commit_after}));
        rig.accept(call("t", east, json!({"not_after": START + 100.0 * east + 30.0})));
        rig.wait(100.0);
        rig.restart();
        assert_eq!(rig.route("a").route.stops[0].late_by.round(), 70.0);
        assert_eq!(rig.open_alerts(), ["late|t|a"]);
        rig.wait(55.0);
        assert_eq!(rig.fate("t"), "unassigned|window");
    }
}

#[test]
fn an_emergency_is_not_kept_waiting_so_that_a_routine_window_is_met() {
    let window = json!({"not_after": START + 20.0 * MINUTE, "service": HOUR});
    for (priority, unserved_delay, order) in [
        (100, DAY, &["second"][..]),
        (49, DAY, &["first", "second"]),
        (100, 1e15, &["first", "second"]),
    ] {
        let mut rig = on_its_way(window.clone());
        rig.configure(json!({"unserved_delay": unserved_delay}));
        rig.accept(call("second", 10.5, json!({"priority": priority, "service": 1800})));
        rig.search(4);
        rig.restart();
        rig.wait(20.0);
        assert_eq!(rig.tasks("far"), order);
    }
}

#[test]
fn nor_is_an_emergency_put_off_for_a_routine_window_that_comes_later() {
    for seconds in [1.0, 15.0] {
        let mut rig = Rig::town([team("a", 0.0, plain()), call("cardiac", 3.0, urgent())]);
        rig.wait(seconds);
        rig.accept(call("routine", -1.0, json!({"not_after": START + 200.0, "service": HOUR})));
        rig.search(4);
        assert_eq!(rig.outlook("cardiac").1, 5);
        assert_eq!(rig.open_alerts(), ["unassigned|routine|"]);
    }
}
