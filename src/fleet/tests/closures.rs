//! Roads that close and open, in Riverton. Places are in blocks east and north; see its sketch.

use super::rig::*;
use super::riverton::*;
use crate::fleet::{Roads, Source, Status};
use crate::travel::Travel;

/// Both bridges for cars.
fn close_the_river() -> Value {
    json!([close("south", SOUTH_BRIDGE), close("north", NORTH_BRIDGE)])
}

fn detail(rig: &Rig, task: &str) -> String {
    rig.sql(&format!("SELECT detail FROM v_tasks WHERE task = '{task}'")).concat()
}

fn open_alerts(rig: &Rig) -> Vec<String> {
    rig.sql(
        "SELECT kind, coalesce(task, agent) FROM v_alerts WHERE cleared_at IS NULL ORDER BY 1, 2",
    )
}

fn ride(id: &str, from: Spot, to: Spot) -> Value {
    call_with(id, from, json!({"pickup": {"seats": 1}, "dropoff": {"location": spot(to)}}))
}

#[test]
fn only_the_routes_whose_way_changes_are_sent_again_however_little_their_times_move() {
    let mut rig = in_riverton([
        crew("a", (2.0, 0.0)),
        call_with("over", (5.0, 0.0), json!({"agent": "a"})),
        crew("b", (0.0, 4.0)),
        call_with("near", (0.0, 5.0), json!({"agent": "b"})),
    ]);
    rig.configure(json!({"eta_margin": 1e6}));
    let sent = |rig: &Rig| (rig.route("a").revision, rig.route("b").revision, rig.nexts.len());
    let (direct, (a, b, nexts)) = (rig.route("a").route.distance, sent(&rig));

    rig.accept(close("south", SOUTH_BRIDGE));
    assert!(rig.route("a").route.distance > 4.0 * direct);
    assert!(sent(&rig).0 > a && (sent(&rig).1, sent(&rig).2) == (b, nexts + 1));
    let detoured = sent(&rig);
    rig.accept(close("elsewhere", (7.0, 4.5)));
    assert_eq!(sent(&rig), detoured);

    rig.accept(open("south"));
    assert_eq!((rig.route("a").route.distance, sent(&rig).1), (direct, b));
}

#[test]
fn a_closure_behind_an_agent_leaves_its_route_alone() {
    let mut rig = in_riverton([crew("a", (2.0, 0.0)), call("t", (7.0, 0.0))]);
    rig.configure(json!({"eta_margin": 1e6}));
    rig.wait(60.0);
    rig.accept(fix("a", (5.2, 0.0)));
    let revision = rig.route("a").revision;
    rig.accept(close("south", SOUTH_BRIDGE));
    assert_eq!(rig.route("a").revision, revision);
}

#[test]
fn a_call_that_is_cut_off_names_the_closure_and_comes_back_with_the_road() {
    let mut rig = in_riverton([crew("a", (1.0, 0.0)), call("farm", (-9.0, 0.0))]);
    rig.accept(call("town", (2.0, 4.0)));
    rig.wait(200.0);
    rig.accept(json!([fix("a", (0.0, 0.0)), close("slide", (-5.0, 0.0))]));
    for _ in 0..2 {
        assert_eq!(
            (rig.tasks("a"), rig.fate("farm")),
            (vec!["town"], "unassigned|unreachable".into())
        );
        assert_eq!(detail(&rig, "farm"), r#"it is cut off by closure "slide""#);
        assert_eq!(rig.fleet.summary().unassigned[0].closures, ["slide"]);
        assert_eq!(open_alerts(&rig), ["unassigned|farm"]);
        let explanation = rig.fleet.explain(&id("farm")).unwrap();
        assert!(
            explanation.why.contains("slide") && explanation.obstacles[0].detail.contains("slide")
        );
        rig.restart();
    }
    rig.accept(json!([close("flood", (-7.0, 0.0)), open("slide")]));
    assert_eq!(detail(&rig, "farm"), r#"it is cut off by closure "flood""#);
    rig.accept(open("flood"));
    assert_eq!((rig.fate("farm"), open_alerts(&rig)), ("assigned|a".into(), vec![]));
}

#[test]
fn a_committed_or_pinned_stop_gives_way_to_a_closure() {
    let mut rig = in_riverton([crew("west", (3.0, 0.0)), crew("east", (7.0, 5.0))]);
    rig.accept(call("free", (4.0, 0.0)));
    rig.wait(200.0);
    rig.accept(call_with("pinned", (5.0, 0.0), json!({"agent": "west"})));
    assert_eq!(rig.tasks("west"), ["free", "pinned"]);
    rig.accept(close_the_river());
    assert_eq!((rig.tasks("west"), rig.tasks("east")), (vec![], vec!["free"]));
    assert_eq!(rig.fate("pinned"), "unassigned|unreachable");
    rig.accept(open("north"));
    assert_eq!(rig.fate("pinned"), "assigned|west");
}

#[test]
fn a_call_that_is_now_a_long_way_round_goes_to_the_crew_on_its_side_in_the_same_step() {
    let mut rig = in_riverton([crew("west", (3.0, 0.0)), crew("east", (7.0, 0.0))]);
    rig.accept(call("t", (4.0, 0.0)));
    rig.wait(200.0);
    assert_eq!(
        rig.sql("SELECT state ->> '$.progress.committed.visit' FROM agents WHERE agent = 'west'"),
        ["t"]
    );
    rig.accept(close("south", SOUTH_BRIDGE));
    assert_eq!(rig.fate("t"), "assigned|east");
    assert_eq!(rig.sql("SELECT why, trigger FROM v_moves"), ["roads|road.close"]);
}

#[test]
fn an_emergency_whose_road_opens_turns_its_agent_round() {
    let mut rig = in_riverton([crew("a", (0.0, 0.0)), close("slide", (-1.0, 0.0))]);
    rig.configure(json!({"objective": "balanced"}));
    let routine = call_with("routine", (7.0, 5.0), json!({"service": 3600}));
    rig.accept(json!([routine, call_with("trapped", (-2.0, 0.0), json!({"priority": 100}))]));
    rig.wait(200.0);
    rig.accept(open("slide"));
    assert_eq!(rig.tasks("a"), ["trapped", "routine"]);
}

#[test]
fn an_agent_inside_a_closure_drives_out_and_one_at_work_there_keeps_its_route() {
    let scene = call_with("fire", (5.0, 3.0), json!({"service": 600, "agent": "a"}));
    let mut rig = in_riverton([crew("a", (5.0, 3.0)), scene, call("next", (7.0, 0.0))]);
    rig.accept(json!([report("a", "start", "fire"), close("cordon", (5.0, 3.0))]));
    rig.wait(30.0);
    rig.accept(fix("a", (5.1, 3.0)));
    assert_eq!(rig.stops("a"), ["visit:fire", "visit:next"]);
    assert!(rig.eta("a", 1) < 1200.0 && open_alerts(&rig).is_empty());
    rig.accept(report("a", "done", "fire"));
    assert_eq!(rig.stops("a"), ["visit:next"]);
}

#[test]
fn an_agent_that_is_walled_in_serves_its_own_side_and_goes_home_when_it_can() {
    let home = json!({"end": spot((7.0, 0.0))});
    let mut rig = in_riverton([
        crew_with("a", (0.0, 0.0), home),
        call("here", (2.0, 4.0)),
        call("there", (6.0, 1.0)),
    ]);
    rig.accept(close_the_river());
    for _ in 0..2 {
        assert_eq!(rig.stops("a"), ["visit:here"]);
        assert_eq!(open_alerts(&rig), ["cut_off|a", "unassigned|there"]);
        let told = rig.nexts.last().unwrap().cut_off.clone().unwrap();
        assert!(told.starts_with("the end of the route is cut off by closure"), "{told}");
        rig.restart();
    }
    rig.accept(call("new", (1.0, 3.0)));
    assert_eq!(rig.fate("new"), "assigned|a");
    rig.accept(open("south"));
    assert_eq!((rig.tasks("a").len(), rig.stops("a").pop()), (3, Some("end")));
    assert_eq!((open_alerts(&rig), &rig.route("a").route.cut_off), (vec![], &None));
}

#[test]
fn a_load_whose_dropoff_is_cut_off_stays_on_board_and_takes_up_room() {
    let seats = json!({"capacity": {"seats": 1}});
    let mut rig =
        in_riverton([crew_with("a", (0.0, 0.0), seats), ride("patient", (1.0, 0.0), (5.0, 1.0))]);
    rig.accept(json!([report("a", "start", "patient"), call("check", (2.0, 4.0))]));
    rig.accept(close_the_river());
    rig.accept(ride("second", (0.0, 3.0), (0.0, 5.0)));
    rig.accept(crew_with("other", (7.0, 0.0), json!({"capacity": {"seats": 1}})));
    for _ in 0..2 {
        assert_eq!((rig.stops("a"), rig.stops("other")), (vec!["visit:check"], vec![]));
        assert_eq!(rig.fate("second"), "unassigned|capacity");
        assert!(
            detail(&rig, "patient").starts_with(r#"it stays on board agent "a": its dropoff is"#)
        );
        assert!(rig.route("a").route.cut_off.as_ref().unwrap().contains("patient"));
        rig.restart();
    }
    rig.accept(open("north"));
    assert_eq!(
        (rig.fate("patient"), rig.fate("second")),
        ("started|a".into(), "assigned|a".into())
    );
    assert!(rig.stops("a").contains(&"dropoff:patient"));
}

#[test]
fn a_load_that_is_held_up_can_be_sent_elsewhere_or_reported_done_or_failed() {
    let elsewhere = json!({"id": "patient", "dropoff": {"location": spot((0.0, 5.0))}});
    let endings = [
        (json!({"type": "task.update", "task": elsewhere}), "started|a"),
        (report("a", "done", "patient"), "done|a"),
        (report("a", "fail", "patient"), "unassigned|failed"),
        (cancel("patient"), "cancelled|"),
    ];
    for (event, fate) in endings {
        let mut rig = in_riverton([crew("a", (0.0, 0.0)), ride("patient", (1.0, 0.0), (5.0, 1.0))]);
        rig.accept(report("a", "start", "patient"));
        rig.accept(close_the_river());
        rig.accept(event);
        assert_eq!((rig.fate("patient"), &rig.route("a").route.cut_off), (fate.into(), &None));
    }
}

#[test]
fn an_agent_that_cannot_unload_keeps_its_other_work() {
    let truck = json!({"capacity": 10, "reload_at": [spot((7.0, 0.0))], "end_empty": true});
    let debris = |id, at| call_with(id, at, json!({"pickup": 4}));
    let mut rig = in_riverton([crew_with("a", (0.0, 0.0), truck), debris("t", (1.0, 0.0))]);
    rig.accept(json!([report("a", "done", "t"), debris("u", (2.0, 4.0))]));
    assert_eq!(rig.stops("a"), ["visit:u", "reload:1"]);
    rig.accept(close_the_river());
    assert_eq!((rig.stops("a"), open_alerts(&rig)), (vec!["visit:u"], vec!["cut_off|a".into()]));
    rig.accept(open("north"));
    assert_eq!(rig.stops("a"), ["visit:u", "reload:1"]);
}

#[test]
fn an_agent_whose_post_is_cut_off_takes_another() {
    let mut rig = in_riverton([crew_with("a", (2.0, 0.0), json!({"end": spot((7.0, 1.0))}))]);
    let (posts, demand) =
        ([spot((5.0, 0.0)), spot((0.0, 4.0))], json!([{"location": spot((6.0, 0.0))}]));
    rig.configure(json!({"standby": {"posts": posts, "demand": demand}}));
    assert_eq!(rig.stops("a"), ["standby:1"]);
    rig.accept(close_the_river());
    assert_eq!(rig.stops("a"), ["standby:2"]);
}

#[test]
fn a_closure_for_cars_lets_others_through() {
    let mut cars_only = close("slide", (-5.0, 0.0));
    cars_only["closure"]["profiles"] = json!(["car"]);
    let mut rig = in_riverton([cars_only, crew("van", (0.0, 0.0)), call("farm", (-9.0, 0.0))]);
    assert_eq!(rig.fate("farm"), "unassigned|unreachable");
    rig.accept(crew_with("walker", (0.0, 0.0), json!({"profile": "foot"})));
    assert_eq!(rig.fate("farm"), "assigned|walker");
}

#[test]
fn a_closure_ends_by_itself_even_while_the_daemon_is_down() {
    for is_down in [false, true] {
        let mut slide = close("slide", (-5.0, 0.0));
        slide["closure"]["until"] = json!(START + 600.0);
        let mut rig = in_riverton([slide, crew("a", (0.0, 0.0)), call("farm", (-9.0, 0.0))]);
        rig.wait(599.0);
        assert_eq!(rig.fate("farm"), "unassigned|unreachable");
        if is_down {
            rig.now = rig.now.plus(3000.0);
            rig.restart();
        } else {
            rig.wait(1.0);
        }
        assert_eq!(
            (rig.fate("farm"), rig.sql("SELECT * FROM v_closures")),
            ("assigned|a".into(), vec![])
        );
        assert_eq!(rig.sql("SELECT opened_at FROM v_closure_history"), ["2026-01-01T08:10:00Z"]);
    }
}

#[test]
fn closing_an_id_again_replaces_it_and_only_the_past_is_forgotten() {
    let mut rig =
        in_riverton([close("c", (-5.0, 0.0)), crew("a", (0.0, 0.0)), call("farm", (-9.0, 0.0))]);
    assert_eq!(rig.send(close("c", (-5.0, 0.0))).status, Status::Duplicate);
    rig.wait(10.0);
    rig.accept(close("c", SOUTH_BRIDGE));
    assert_eq!(rig.fate("farm"), "assigned|a");
    let history =
        "SELECT closure, radius, opened_at IS NULL FROM v_closure_history ORDER BY closed_at";
    assert_eq!(rig.sql(history), ["c|50.0|0", "c|50.0|1"]);
    rig.wait(10.0);
    while rig.forget(rig.now, 100) {}
    assert_eq!(rig.sql(history), ["c|50.0|1"]);

    rig.accept(json!([cancel("farm"), {"type": "fleet.remove"}]));
    assert_eq!(rig.sql(history), ["c|50.0|0"]);
}

#[test]
fn without_a_map_closures_are_kept_and_new_ones_refused_with_the_remedy() {
    let mut rig = in_riverton([
        close("slide", (-5.0, 0.0)),
        crew("a", (0.0, 0.0)),
        call("farm", (-9.0, 0.0)),
    ]);
    let map = rig.roads.take();
    for (roads, remedy) in
        [(None, "--map"), (Some(Roads::Measured(Travel::Globe)), "osrm-customize")]
    {
        rig.roads = roads;
        rig.restart();
        assert_eq!(
            (rig.fleet.counts().ignored_closures, rig.fate("farm")),
            (1, "assigned|a".into())
        );
        rig.reject(close("new", SOUTH_BRIDGE), remedy);
    }
    rig.roads = map;
    rig.restart();
    assert_eq!(detail(&rig, "farm"), r#"it is cut off by closure "slide""#);
}

#[test]
fn what_is_probably_a_mistake_is_refused_or_gets_a_warning() {
    let mut rig = in_riverton([crew("a", (0.0, 0.0)), close("cordon", (5.0, 3.0))]);
    let closing =
        |fields| json!({"type": "road.close", "closure": merged(json!({"id": "c"}), fields)});
    let (here, there) = (spot((0.0, 0.0)), spot((1.0, 1.0)));
    let refused = [
        (json!({"location": here}), "a location and a radius, or a shape"),
        (json!({"location": here, "radius": 0}), "radius is 0.0"),
        (json!({"location": at(1, 2), "radius": 9}), "need lat and lon"),
        (json!({"location": here, "radius": 9, "until": START}), "has passed"),
        (json!({"location": here, "radius": 9, "profiles": ["cars"]}), "car, bike, foot"),
        (json!({"shape": {"line": [here, here]}}), "at least 2 different corners"),
        (json!({"shape": {"area": [here, there, here]}}), "at least 3 different corners"),
        (json!({"shape": {"line": [here, there], "holes": [[]]}}), "only an area has holes"),
        (json!({"shape": {"line": vec![&here; 10_001]}}), "the limit is 10000"),
    ];
    refused.into_iter().for_each(|(fields, cause)| rig.reject(closing(fields), cause));
    rig.reject(open("kordon"), "no closure \"kordon\" is in force");
    let from_a_crew = rig.send_on(&Source::Agent(id("a")), open("cordon")).remove(0);
    assert!(from_a_crew.error.unwrap().contains("only its own reports"));

    let warned = [
        (close("field", (-5.0, 5.0)), "touches no road"),
        (call("inside", (5.0, 3.0)), "is cut off by closure \"cordon\""),
        (call("hut", (-9.0, 5.0)), "m from the nearest road"),
        (crew_with("b", (0.0, 0.0), json!({"profile": "lorry"})), "so it goes by car"),
    ];
    for (event, warning) in warned {
        let receipt = rig.send(event);
        assert!(receipt.warning.as_ref().is_some_and(|it| it.contains(warning)), "{receipt:?}");
    }
    rig.accept(call("island", (3.0, 9.0)));
    assert_eq!(detail(&rig, "island"), "no road on the map leads to it");
}

#[test]
fn a_stop_and_a_call_that_has_nobody_show_their_streets() {
    let mut rig = in_riverton([crew("a", (0.0, 0.0)), ride("t", (0.5, 1.0), (6.5, 0.0))]);
    rig.accept(call_with("gas", (0.5, 5.0), json!({"skills": ["gas"]})));
    for _ in 0..2 {
        let streets = rig.route("a").route.stops.iter().map(|stop| stop.street.as_deref());
        assert_eq!(streets.collect::<Vec<_>>(), [Some("Baker Street"), Some("Dock Road")]);
        assert_eq!(rig.fleet.task(&id("gas")).unwrap().street.as_deref(), Some("Hill Street"));
        rig.restart();
    }
}
