//! Work is shared by working time, is not put off for little, and does not starve.

use super::town::*;

#[test]
fn an_appointment_tomorrow_does_not_unbalance_today() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut rig = Rig::town(["a", "b", "c"].map(|id| team(id, 0.0, plain())));
    rig.configure(json!({"commit_after": HOUR}));
    rig.accept(call("appointment", 1.0, json!({"not_before": START + DAY})));
    for number in 0..24 {
        let place = km(random.f64() * 6.0 - 3.0, random.f64() * 6.0 - 3.0);
        rig.accept(call(&format!("t{number}"), 0.0, json!({"location": place, "service": 600})));
    }
    rig.search(8);
    let latest = (0..24).map(|number| rig.outlook(&format!("t{number}")).1).max();
    assert!(latest < Some(130), "{latest:?}");
}

#[test]
fn work_is_not_left_until_tomorrow_to_save_a_kilometre() {
    let appointment = call("appointment", 3.0, json!({"not_before": START + DAY}));
    let rig = Rig::town([team("a", 0.0, plain()), appointment, call("beyond", 4.0, plain())]);
    assert_eq!(rig.tasks("a"), ["beyond", "appointment"]);

    let tomorrow = team("tomorrow", 1.0, json!({"shift_start": START + DAY}));
    let mut rig = Rig::town([tomorrow, team("today", 2.5, plain()), call("t", 1.0, plain())]);
    rig.search(2);
    assert_eq!(rig.holder("t"), "today");
}

#[test]
fn a_routine_call_does_not_wait_for_the_night_shift_while_a_team_idles_across_town() {
    let night = team("night", 0.1, json!({"shift_start": START + 8.0 * HOUR}));
    let mut rig = Rig::town([night, team("day", 10.0, plain()), call("t", 0.0, plain())]);
    rig.search(2);
    assert_eq!(rig.holder("t"), "day");
}

/// Hours until a routine task 12 km off is next, while calls of priority 1 keep the one agent busy.
fn hours_behind_a_stream(settings: Value) -> Option<f64> {
    let mut rig = Rig::town([team("a", 0.0, plain())]);
    rig.configure(settings);
    let minor =
        |number: u32| call(&format!("m{number}"), 0.0, json!({"priority": 1, "service": 900}));
    rig.accept(json!([
        minor(0),
        report("a", "start", "m0"),
        minor(1),
        call("routine", 12.0, plain())
    ]));
    (1..40).find_map(|number| {
        rig.now = rig.now.plus(900.0);
        rig.accept(json!([minor(number + 1), report("a", "done", &format!("m{}", number - 1))]));
        rig.search(2);
        let next = rig.tasks("a")[0].to_owned();
        if next != "routine" {
            let oldest = format!("m{number}");
            rig.accept(report("a", "start", &oldest));
        }
        (next == "routine").then_some(f64::from(number) / 4.0)
    })
}

#[test]
fn a_routine_task_does_not_starve_behind_a_stream_of_minor_calls() {
    for objective in ["balanced", "response"] {
        let hours = hours_behind_a_stream(json!({"objective": objective}));
        assert!(hours.is_some_and(|hours| (1.0..=4.0).contains(&hours)), "{objective}: {hours:?}");
        assert_eq!(
            hours_behind_a_stream(json!({"objective": objective, "escalate_after": 0})),
            None
        );
    }
}

#[test]
fn an_old_backlog_does_not_hold_up_an_emergency() {
    let mut rig = Rig::town([team("a", 0.0, plain())]);
    rig.configure(json!({"silence_after": 10.0 * DAY}));
    for number in 0..15 {
        rig.accept(call(
            &format!("t{number}"),
            1.0 + 0.1 * f64::from(number),
            json!({"service": 300}),
        ));
    }
    rig.wait(MINUTE);
    rig.now = rig.now.plus(2.0 * DAY);
    rig.accept(call("cardiac", -2.0, json!({"priority": 100, "service": HOUR})));
    rig.wait(2.0);
    rig.search(6);
    assert_eq!(rig.outlook("cardiac").1, 3);
    assert_eq!(rig.sql("SELECT DISTINCT priority FROM v_tasks ORDER BY 1"), ["0", "100"]);
}
