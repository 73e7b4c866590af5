//! The rules on tasks, under way: an order, incidents, values, windows, setup and rides.

use super::town::*;
use crate::fleet::{Note, Source, decode};

fn after(id: &str, x: i32, awaited: &[&str]) -> Value {
    task_with(id, x, 0, json!({"after": awaited}))
}

fn fire(id: &str) -> Value {
    task_with(id, 10, 0, json!({"incident": "fire"}))
}

/// Only the dog can search, and only the team can rescue.
fn search_and_rescue() -> Rig {
    Rig::with([
        agent_with("dog", 0, 0, json!({"skills": ["nose"]})),
        agent_with("team", 0, 0, json!({"skills": ["rope"]})),
        task_with("search", 100, 0, json!({"skills": ["nose"]})),
        task_with("rescue", 100, 0, json!({"skills": ["rope"], "after": ["search"]})),
    ])
}

/// Only what is open is left, on disk and in memory.
fn forget_the_past(rig: &mut Rig) {
    rig.wait(10.0);
    while rig.forget(rig.now, 100) {}
    assert_eq!(rig.sql("SELECT task FROM v_tasks WHERE closed_at IS NOT NULL"), NOTHING);
    rig.restart();
}

#[test]
fn a_task_gets_an_agent_once_the_one_before_it_is_done_or_cancelled() {
    for ending in [report("dog", "done", "search"), cancel("search")] {
        let mut rig = search_and_rescue();
        rig.accept(report("dog", "start", "search"));
        rig.restart();
        assert_eq!(rig.fate("rescue"), "unassigned|after");
        assert_eq!(rig.open_alerts(), ["unassigned|rescue|"]);
        assert!(rig.fleet.explain(&id("rescue")).unwrap().why.starts_with("It is unassigned"));
        rig.accept(ending);
        assert_eq!(rig.tasks("team"), ["rescue"]);
        forget_the_past(&mut rig);
        assert_eq!(rig.tasks("team"), ["rescue"]);
        let receipt = rig.send(update("rescue", json!({"after": ["search", "search"]})));
        assert_eq!((receipt.warning, rig.tasks("team")), (None, vec!["rescue"]));
    }
}

#[test]
fn a_task_stays_behind_the_one_before_it_in_a_route() {
    let mut rig = Rig::with([agent("a", 0, 0), task("far", 100, 0), after("near", 10, &["far"])]);
    rig.search(3);
    rig.restart();
    assert_eq!(rig.tasks("a"), ["far", "near"]);
    rig.accept(report("a", "done", "far"));
    assert_eq!(rig.tasks("a"), ["near"]);
    assert_eq!(rig.sql("SELECT count(*) FROM v_assignments WHERE task = 'near'"), ["1"]);
}

#[test]
fn a_task_that_closed_long_before_holds_nothing_back() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 1, 0), after("old", 2, &["t"])]);
    rig.accept(json!([cancel("old"), report("a", "done", "t"), task("changed", 4, 0)]));
    for event in
        [after("new", 3, &["t"]), update("changed", json!({"after": ["t"]})), reopen("old")]
    {
        rig.restart();
        // Only the store knows of it now.
        rig.fleet.recent = Default::default();
        assert_eq!(rig.send(event).warning, None);
    }
    assert_eq!(rig.tasks("a"), ["old", "new", "changed"]);
}

#[test]
fn a_trial_knows_what_is_done() {
    let mut rig = Rig::with([agent("a", 0, 0), agent("b", 900, 0), fire("t")]);
    rig.accept(report("a", "done", "t"));
    rig.restart();
    let event = task_with("u", 10, 0, json!({"after": ["t"], "incident": "fire"}));
    let events = decode(event.to_string().as_bytes(), &Source::Fleet);
    let trial = rig.fleet.clone().what_if(events, rig.now).unwrap();
    assert_eq!(trial.changes[0].to, Some(id("b")));
}

#[test]
fn an_unknown_task_is_waited_for_with_a_warning() {
    let mut rig = Rig::with([agent("a", 0, 0)]);
    let warning = rig.send(after("second", 10, &["first"])).warning.unwrap();
    assert!(warning.contains(r#"waits for "first", which the fleet does not know"#), "{warning}");
    rig.restart();
    assert_eq!(rig.fate("second"), "unassigned|after");
    rig.accept(task("first", 20, 0));
    assert_eq!(rig.tasks("a"), ["first", "second"]);
    rig.accept(update("second", json!({"after": ["typo"]})));
    assert_eq!(rig.fate("second"), "unassigned|after");
    rig.accept(update("second", json!({"after": null})));
    assert_eq!(rig.fate("second"), "assigned|a");
}

#[test]
fn a_reopened_task_holds_back_what_has_not_started() {
    let mut rig = search_and_rescue();
    rig.accept(report("dog", "done", "search"));
    rig.wait(30.0);
    rig.restart();
    rig.accept(reopen("search"));
    assert_eq!(rig.fate("rescue"), "unassigned|after");

    let warning = rig.send(report("team", "start", "rescue")).warning.unwrap();
    assert!(warning.contains(r#"was to wait until "search" is done"#), "{warning}");
    rig.accept(json!([report("dog", "done", "search"), reopen("search")]));
    rig.restart();
    assert_eq!(rig.fate("rescue"), "started|team");
}

#[test]
fn a_cycle_is_refused_however_it_would_come_about() {
    let mut rig = Rig::with([after("t", 1, &["u"]), after("u", 2, &["v"])]);
    rig.restart();
    rig.reject(after("v", 3, &["t"]), "cycle");
    rig.reject(update("u", json!({"after": ["t"]})), "cycle");
    rig.accept(json!([cancel("t"), after("v", 3, &["t"])]));
    rig.reject(reopen("t"), "cycle");
    rig.accept(agent("a", 0, 0));
    assert_eq!(rig.tasks("a"), ["v", "u"]);
}

#[test]
fn a_cover_task_that_is_waited_for_needs_a_visit() {
    let mut rig = Rig::with([
        agent_with("a", 0, 0, json!({"passing_radius": 20, "speed": 10})),
        task_with("look", 50, 10, json!({"kind": "cover"})),
        task("end", 200, 0),
    ]);
    rig.accept(after("act", 100, &["look"]));
    assert_eq!(rig.stops("a"), ["visit:look", "visit:act", "visit:end"]);
    rig.restart();
    rig.wait(10.0);
    rig.accept(position("a", 80, 0));
    assert_eq!(rig.fate("look"), "assigned|a");
}

#[test]
fn the_first_engine_is_not_also_sent_as_the_second() {
    let mut rig = Rig::with([agent("a", 0, 0), fire("first")]);
    rig.accept(json!([report("a", "start", "first"), fire("second")]));
    rig.accept(report("a", "done", "first"));
    forget_the_past(&mut rig);
    rig.accept(fire("third"));
    assert_eq!([rig.fate("second"), rig.fate("third")], ["unassigned|incident"; 2]);
    assert_eq!(rig.open_alerts(), ["unassigned|second|", "unassigned|third|"]);
    rig.accept(json!([cancel("third"), agent("b", 500, 0)]));
    assert_eq!(rig.tasks("b"), ["second"]);
}

#[test]
fn a_second_alarm_after_the_first_is_done_brings_another_engine() {
    let mut rig = Rig::with([agent("a", 0, 0), agent("b", 500, 0), fire("first")]);
    rig.accept(report("a", "done", "first"));
    rig.restart();
    rig.accept(fire("second"));
    assert_eq!(rig.fate("second"), "assigned|b");
    rig.accept(update("second", json!({"agent": "a"})));
    assert_eq!(rig.fate("second"), "assigned|a");
    rig.accept(update("second", json!({"agent": null})));
    assert_eq!(rig.fate("second"), "assigned|b");
    rig.accept(json!([remove("b"), update("second", json!({"incident": null}))]));
    assert_eq!(rig.fate("second"), "assigned|a");
}

#[test]
fn only_a_task_that_stays_done_bars_its_agent() {
    let mut rig = Rig::with([agent("a", 0, 0), fire("first")]);
    rig.accept(json!([report("a", "done", "first"), fire("second")]));
    rig.restart();
    rig.accept(json!([reopen("first"), cancel("first")]));
    assert_eq!(rig.fate("second"), "assigned|a");
}

#[test]
fn a_task_after_one_of_its_own_incident_goes_to_another_agent_once_that_is_done() {
    let relief = task_with("relief", 10, 0, json!({"incident": "fire", "after": ["first"]}));
    let mut rig = Rig::with([agent("a", 0, 0), agent("b", 500, 0), fire("first"), relief]);
    assert_eq!(rig.fate("relief"), "unassigned|after");
    rig.restart();
    rig.accept(report("a", "done", "first"));
    assert_eq!(rig.fate("relief"), "assigned|b");
}

#[test]
fn work_that_does_not_pay_raises_no_alert() {
    let poster = task_with("t", 100, 0, json!({"value": 30, "deadline": START + 500.0}));
    let mut rig = Rig::with([agent("a", 0, 0), poster]);
    rig.wait(600.0);
    rig.restart();
    assert_eq!((rig.fate("t"), rig.open_alerts()), ("unassigned|not_worthwhile".into(), vec![]));
    assert_eq!((rig.fleet.counts().not_worthwhile, rig.fleet.plan().forgone), (1, 30.0));

    let needed = update("t", json!({"value": null, "deadline": null, "skills": ["boat"]}));
    let outcome = rig.apply(&Source::Fleet, needed.to_string().as_bytes());
    assert!(outcome.notes.iter().any(|note| matches!(note, Note::Unassigned(_))));
    rig.publish(outcome);
    assert_eq!(rig.open_alerts(), ["unassigned|t|"]);
    rig.accept(update("t", json!({"value": 300, "skills": null})));
    assert_eq!((rig.tasks("a"), rig.fleet.plan().value), (vec!["t"], 300.0));
}

#[test]
fn a_stranded_rider_is_fetched_whether_or_not_that_pays() {
    let windows = [json!({"not_after": START + 50.0})];
    let ride = json!({"value": 200, "windows": windows, "dropoff": {"location": at(50, 0)}});
    let mut rig = Rig::with([agent("a", 0, 0), agent("b", 5000, 0), task_with("t", 10, 0, ride)]);
    rig.accept(json!([report("a", "start", "t"), remove("a")]));
    rig.restart();
    assert_eq!(rig.stops("b"), ["visit:t", "dropoff:t"]);
}

#[test]
fn an_optional_rider_on_board_is_dropped_off_whatever_else_comes() {
    let ride = task_with("t", 10, 0, json!({"value": 200, "dropoff": {"location": at(50, 0)}}));
    let mut rig = Rig::with([agent_with("a", 0, 0, json!({"max_tasks": 1})), ride]);
    rig.accept(json!([report("a", "start", "t"), task_with("u", 20, 0, urgent())]));
    rig.restart();
    assert_eq!((rig.stops("a"), rig.fate("u")), (vec!["dropoff:t"], "unassigned|max_tasks".into()));
}

#[test]
fn optional_work_that_does_not_fit_behind_a_committed_optional_ride_is_left_out() {
    let ride = task_with("t", 100, 0, json!({"value": 500, "dropoff": {"location": at(150, 0)}}));
    let mut rig = Rig::with([agent_with("a", 0, 0, json!({"max_distance": 200})), ride]);
    rig.wait(30.0);
    rig.accept(task_with("u", -900, 0, json!({"value": 5000})));
    rig.restart();
    assert_eq!((rig.tasks("a"), rig.fate("u")), (vec!["t"], "unassigned|range".into()));
}

#[test]
fn a_call_takes_the_place_of_optional_work_that_is_committed() {
    let poster = task_with("t", 100, 0, json!({"value": 1e6}));
    let mut rig = Rig::town([agent_with("a", 0, 0, json!({"max_tasks": 1})), poster]);
    rig.wait(30.0);
    rig.restart();
    rig.accept(task("call", -100, 0));
    assert_eq!(rig.tasks("a"), ["call"]);
}

#[test]
fn an_urgent_task_hurries_the_one_that_it_waits_for() {
    let mut rig = Rig::town([
        agent_with("dog", 0, 0, json!({"skills": ["nose"]})),
        agent_with("team", 0, 0, json!({"skills": ["rope"]})),
        task_with("drill", -50, 0, json!({"skills": ["nose"], "service": 3600})),
        task_with("search", 500, 0, json!({"skills": ["nose"], "service": 3600})),
    ]);
    rig.wait(30.0);
    assert_eq!(rig.tasks("dog"), ["drill", "search"]);
    let rescue = json!({"skills": ["rope"], "after": ["search"], "priority": 100});
    rig.accept(task_with("rescue", 500, 0, rescue));
    rig.restart();
    assert_eq!(rig.tasks("dog"), ["search", "drill"]);
}

#[test]
fn tasks_that_wait_for_two_crews_are_served_once_both_are_done() {
    let pinned = |id, agent| task_with(id, 10, 0, json!({"agent": agent}));
    let crews = [agent("a", 0, 0), agent("b", 0, 0), pinned("gas", "a"), pinned("power", "b")];
    let mut rig = Rig::with(crews);
    rig.accept(json!([after("dig", 10, &["gas", "power"]), after("fill", 5, &["dig"])]));
    assert_eq!([rig.fate("dig"), rig.fate("fill")], ["unassigned|after"; 2]);
    rig.restart();
    rig.accept(report("a", "done", "gas"));
    assert_eq!(rig.tasks("b"), ["power", "dig", "fill"]);
}

fn opening_hours() -> Value {
    json!({"windows": [
        {"not_before": START + 100.0, "not_after": START + 200.0},
        {"not_before": START + 5000.0, "not_after": START + 6000.0},
    ]})
}

#[test]
fn an_agent_that_misses_one_window_is_planned_for_the_next() {
    let mut rig = Rig::with([agent("a", 0, 0), task_with("t", 150, 0, opening_hours())]);
    assert_eq!(rig.eta("a", 0), 150.0);
    rig.wait(250.0);
    assert_eq!(rig.eta("a", 0), 5000.0);
    rig.restart();
    rig.wait(1000.0);
    assert_eq!((rig.eta("a", 0), rig.open_alerts()), (5000.0, vec![]));
}

#[test]
fn one_update_swaps_a_window_for_several_and_back_and_ends_the_commitment() {
    let one = json!({"not_after": START + 900.0});
    let mut rig = Rig::with([agent("a", 0, 0), task_with("t", 150, 0, one.clone())]);
    rig.wait(20.0);
    let committed = "SELECT state -> '$.progress.committed' <> 'null' FROM agents";
    assert_eq!(rig.sql(committed), ["1"]);
    let hours =
        "SELECT definition -> 'not_after' IS NULL, definition -> 'windows' IS NULL FROM tasks";
    rig.accept(update("t", opening_hours()));
    assert_eq!([rig.sql(hours), rig.sql(committed)], [["1|0"], ["0"]]);
    rig.reject(update("t", merged(opening_hours(), one.clone())), "in place of");
    rig.accept(update("t", one));
    assert_eq!(rig.sql(hours), ["0|1"]);
}

#[test]
fn a_track_proves_nothing_between_two_windows() {
    let target = task_with("t", 20, 5, merged(opening_hours(), json!({"kind": "cover"})));
    let mut rig = Rig::with([agent_with("a", 0, 0, json!({"passing_radius": 10})), target]);
    for (pause, fate) in [(1000.0, "assigned|a"), (4100.0, "done|a")] {
        rig.wait(pause);
        rig.restart();
        rig.accept(position("a", 0, 0));
        rig.wait(40.0);
        rig.accept(position("a", 40, 0));
        assert_eq!(rig.fate("t"), fate);
    }
}

#[test]
fn a_call_waits_from_the_opening_of_its_next_window() {
    let mut rig = Rig::with([agent("a", 0, 0)]);
    rig.wait(300.0);
    rig.accept(task_with("t", 10, 0, merged(opening_hours(), json!({"priority": 100}))));
    assert_eq!((rig.eta("a", 0), rig.open_alerts()), (5000.0, vec![]));
}

#[test]
fn a_job_overruns_only_past_the_setup_and_service_of_its_agents_type() {
    let work = json!({"service": 100, "setup": 200, "service_by_type": {"trainee": 800}});
    let trainee = agent_with("a", 0, 0, json!({"type": "trainee"}));
    let mut rig = Rig::with([trainee, task_with("t", 10, 0, work), task("u", 20, 0)]);
    rig.accept(report("a", "start", "t"));
    rig.restart();
    assert_eq!(rig.eta("a", 1), 1010.0);
    rig.wait(1290.0);
    assert_eq!(rig.open_alerts(), NOTHING);
    rig.wait(20.0);
    assert_eq!(rig.open_alerts(), ["overrun|t|a"]);
}

#[test]
fn a_job_that_takes_its_setup_and_service_teaches_no_error() {
    let job = task_with("t", 10, 0, json!({"service": 100, "setup": 200}));
    let mut rig = Rig::with([agent("a", 0, 0), job, report("a", "start", "t")]);
    rig.wait(300.0);
    rig.accept(report("a", "done", "t"));
    rig.restart();
    assert_eq!(rig.fleet.service_times.error(100.0), 0.0);
}

#[test]
fn a_ride_counts_from_the_pickup_and_is_finished_however_long_it_takes() {
    let ride = json!({"dropoff": {"location": at(110, 0), "max_ride": 200}});
    let mut rig = Rig::with([agent("a", 0, 0), task_with("t", 10, 0, ride)]);
    rig.accept(report("a", "start", "t"));
    rig.wait(80.0);
    rig.restart();
    rig.accept(task_with("u", 20, 0, json!({"service": 50})));
    assert_eq!((rig.stops("a"), rig.open_alerts()), (vec!["dropoff:t", "visit:u"], vec![]));
    rig.wait(30.0);
    assert_eq!(
        (rig.stops("a"), rig.open_alerts()),
        (vec!["dropoff:t", "visit:u"], vec!["late|t|a".into()])
    );
}

#[test]
fn an_agent_that_waits_to_keep_a_ride_short_is_not_silent() {
    let dropoff = json!({"location": at(110, 0), "not_before": START + 3000.0, "max_ride": 200});
    let mut rig = Rig::with([agent("a", 0, 0), task_with("t", 10, 0, json!({"dropoff": dropoff}))]);
    rig.wait(2000.0);
    rig.restart();
    rig.wait(500.0);
    assert!(rig.eta("a", 0) >= 2800.0);
    assert_eq!(rig.open_alerts(), NOTHING);
}

#[test]
fn summed_priorities_are_refused() {
    let sum = json!({"type": "fleet.configure", "settings": {"priorities": "sum"}});
    Rig::new().reject(sum, r#"settings.priorities "sum" is for files only"#);
}

#[test]
fn an_update_sets_and_clears_each_field_of_the_rules() {
    let of_task = json!({
        "name": "Mill", "value": 500.0, "setup": 5.0, "setup_by_type": {"van": 6.0},
        "service_by_type": {"van": 7.0}, "incident": "fire", "after": ["u"],
        "windows": [{"not_after": "2026-01-01T09:00:00Z"}],
        "dropoff": {"location": at(5, 5), "max_ride": 90.0, "setup": 1.0},
    });
    let of_agent = json!({
        "name": "Ana", "type": "van", "speed_factor": 2.0, "max_speed": 9.0, "end_empty": true,
        "recharge": true, "reload_at": [at(0, 0)], "max_duration": 900.0, "max_travel_time": 800.0,
        "max_tasks": 5, "max_stops": 6, "cost_per_time": 0.1, "cost_per_travel_time": 0.2,
        "cost_per_service_time": 0.3, "breaks": [{"duration": 5.0, "on_the_way": true, "required": true}],
    });
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 10, 0), task("u", 5, 0)]);
    let stored = |rig: &Rig| {
        let rows =
            "SELECT definition FROM tasks WHERE task = 't' UNION ALL SELECT definition FROM agents";
        rig.sql(rows).iter().map(|row| row.parse().unwrap()).collect::<Vec<Value>>()
    };
    let nulls = |fields: &Value| {
        fields.as_object().unwrap().keys().map(|name| (name.clone(), Value::Null)).collect()
    };
    let plain = stored(&rig);
    rig.accept(json!([update("t", of_task.clone()), update_agent("a", of_agent.clone())]));
    rig.restart();
    let full =
        [(0, &of_task), (1, &of_agent)].map(|(at, more)| merged(plain[at].clone(), more.clone()));
    assert_eq!(stored(&rig), full);
    rig.accept(json!([update("t", nulls(&of_task)), update_agent("a", nulls(&of_agent))]));
    assert_eq!(stored(&rig), plain);
}

#[test]
fn a_new_name_is_sent_at_once() {
    let mut rig = Rig::with([agent("a", 0, 0), task("t", 10, 0)]);
    rig.accept(update("t", json!({"name": "Mill"})));
    assert_eq!(rig.route("a").route.stops[0].name.as_deref(), Some("Mill"));
    rig.accept(update_agent("a", json!({"name": "Ana"})));
    assert_eq!(rig.route("a").route.name.as_deref(), Some("Ana"));
}
