//! Where agents with no work wait.

use super::town::*;

/// Posts 1 to 3 are 10 km west, in the middle and 10 km east.
fn standby(demand: Value) -> Value {
    let posts = [-10.0, 0.0, 10.0].map(|east| km(east, 0.0));
    json!({"type": "fleet.configure", "settings": {"standby": {"posts": posts, "demand": demand}}})
}

fn demand(east: f64, weight: f64) -> Value {
    json!({"location": km(east, 0.0), "weight": weight})
}

fn mostly_east() -> Value {
    standby(json!([demand(-10.0, 1.0), demand(10.0, 2.0)]))
}

#[test]
fn an_idle_agent_goes_to_the_best_post_and_its_stop_stays_while_it_is_there() {
    let mut rig = Rig::town([mostly_east(), team("a", 1.0, plain())]);
    assert_eq!(
        (rig.stops("a"), rig.route("a").route.distance.round()),
        (vec!["standby:3"], 9000.0)
    );
    rig.wait(900.0);
    rig.accept(stop_done("a", "standby:3"));
    rig.wait(5.0);
    let revision = rig.route("a").revision;
    assert_eq!((rig.wait(DAY), rig.route("a").revision), (0, revision));
    rig.restart();
    assert_eq!((rig.stops("a"), rig.open_alerts()), (vec!["standby:3"], vec![]));
    rig.configure(json!({"standby": null}));
    assert_eq!(rig.stops("a"), NOTHING);
}

#[test]
fn a_post_is_never_committed() {
    let mut rig = Rig::town([mostly_east(), team("a", 1.0, plain())]);
    rig.wait(MINUTE);
    rig.accept(json!([fix("a", 1.6), call("routine", 0.0, plain())]));
    assert_eq!(rig.stops("a"), ["visit:routine"]);
}

#[test]
fn agents_spread_out_and_one_moves_up_when_another_is_called_away() {
    let mut rig = Rig::town([mostly_east()]);
    rig.accept(json!([team("a", -8.0, plain()), team("b", 8.0, plain())]));
    assert_eq!([rig.stops("a"), rig.stops("b")], [["standby:1"], ["standby:3"]]);
    rig.accept(call("t", 9.0, json!({"service": HOUR})));
    rig.wait(1.0);
    assert_eq!([rig.stops("a"), rig.stops("b")], [["standby:3"], ["visit:t"]]);
}

#[test]
fn nobody_moves_up_behind_an_agent_that_is_about_to_be_free() {
    let mut rig = Rig::town([mostly_east(), team("a", -8.0, plain()), team("b", 8.0, plain())]);
    rig.accept(call("t", 9.0, json!({"service": MINUTE})));
    rig.wait(1.0);
    assert_eq!([rig.stops("a"), rig.stops("b")], [["standby:1"], ["visit:t"]]);
}

#[test]
fn nobody_moves_for_a_small_gain_and_the_price_of_driving_says_what_is_small() {
    let close = |price| {
        let mut event = standby(json!([demand(-10.0, 1.0), demand(10.0, 1.25)]));
        event["settings"]["standby"]["drive_price"] = json!(price);
        event
    };
    let mut rig = Rig::town([close(0.1), team("a", -10.0, plain())]);
    rig.wait(HOUR);
    assert_eq!(rig.stops("a"), ["standby:1"]);
    rig.accept(close(0.0));
    rig.wait(1.0);
    assert_eq!(rig.stops("a"), ["standby:3"]);
}

#[test]
fn demand_is_learnt_from_past_tasks_with_their_skills_and_survives_a_restart() {
    let mut rig = Rig::blank();
    for number in 0..12 {
        let (name, is_diving) = (format!("t{number}"), number % 3 == 0);
        let (east, skills) = if is_diving { (-10.0, json!(["diver"])) } else { (10.0, json!([])) };
        rig.accept(json!([call(&name, east, json!({"skills": skills})), cancel(&name)]));
    }
    rig.restart();
    rig.accept(json!([
        standby(json!([])),
        team("diver", 3.0, json!({"skills": ["diver"]})),
        team("lay", -3.0, plain())
    ]));
    assert_eq!([rig.stops("diver"), rig.stops("lay")], [["standby:1"], ["standby:3"]]);
}

#[test]
fn shifts_range_and_opting_out_are_respected() {
    let stop_of = |fields: Value| {
        let rig = Rig::town([mostly_east(), team("a", -1.0, fields)]);
        rig.stops("a").concat()
    };
    assert_eq!(stop_of(json!({"standby": false})), "");
    assert_eq!(stop_of(json!({"shift_start": START + HOUR})), "");
    assert_eq!(stop_of(json!({"max_distance": 15_000})), "standby:2");
    assert_eq!(stop_of(json!({"max_distance": 1500})), "");
    assert_eq!(stop_of(json!({"end": "start", "shift_end": START + 30.0 * MINUTE})), "standby:2");
}

#[test]
fn an_agent_stands_by_from_the_start_of_its_shift_and_leaves_in_time_for_its_end() {
    let shift =
        json!({"shift_start": START + HOUR, "shift_end": START + 4.0 * HOUR, "end": "start"});
    let mut rig = Rig::town([mostly_east(), team("a", 7.0, shift)]);
    rig.wait(HOUR + 1.0);
    assert_eq!(rig.stops("a"), ["standby:3"]);
    rig.accept(fix("a", 10.0));
    rig.wait(3.0 * HOUR - 370.0);
    assert_eq!(rig.stops("a"), ["standby:3"]);
    rig.wait(15.0);
    assert_eq!(rig.stops("a"), ["end"]);
}

#[test]
fn an_agent_that_stays_where_it_is_still_counts_as_cover() {
    let rig = Rig::town([
        mostly_east(),
        team("fixed", 10.0, json!({"standby": false})),
        team("a", 0.0, plain()),
    ]);
    assert_eq!(rig.stops("a"), ["standby:1"]);
}

#[test]
fn settings_that_make_no_sense_are_refused_by_name() {
    let mut rig = Rig::town([team("a", 0.0, plain())]);
    let configure = |standby| json!({"type": "fleet.configure", "settings": {"standby": standby}});
    rig.reject(configure(json!({"posts": []})), "posts is empty");
    rig.reject(configure(json!({"posts": [at(1, 1)]})), "a fleet uses one kind");
    rig.reject(configure(json!({"posts": vec![km(0.0, 0.0); 1001]})), "the limit is 1000");
    rig.reject(standby(json!([demand(0.0, -1.0)])), "demand.weight");
    rig.reject(standby(json!([demand(0.0, 0.0)])), "every weight");
}
