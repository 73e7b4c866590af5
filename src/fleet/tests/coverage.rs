//! The coverage plan, and its proof.

use super::rig::*;
use crate::store::Period;

fn target(id: &str, x: i32, y: i32) -> Value {
    target_with(id, x, y, json!({}))
}

fn target_with(id: &str, x: i32, y: i32, more: Value) -> Value {
    task_with(id, x, y, merged(json!({"kind": "cover"}), more))
}

/// A loudspeaker truck, bound along the x axis at 10 a second.
fn street(targets: impl IntoIterator<Item = Value>) -> Rig {
    let truck = agent_with("a", 0, 0, json!({"speed": 10, "passing_radius": 50}));
    let mut rig = Rig::with([truck, task("depot", 1000, 0)]);
    rig.accept(targets.into_iter().collect());
    rig
}

impl Rig {
    fn drive(&mut self, seconds: f64, x: i32, y: i32) {
        self.wait(seconds);
        self.accept(position("a", x, y));
    }

    fn coverage(&self) -> Vec<String> {
        self.sql("SELECT task, agent, how, status, proof, distance FROM v_coverage ORDER BY task")
    }
}

#[test]
fn a_target_beside_the_route_costs_no_detour_until_that_stop_is_cancelled() {
    let mut rig = street([target("t", 500, 50)]);
    assert_eq!((rig.stops("a"), rig.route("a").route.distance), (vec!["visit:depot"], 1000.0));
    assert_eq!(rig.sql("SELECT how, eta FROM v_coverage"), ["passing|2026-01-01T08:01:40Z"]);
    assert_eq!(rig.sql("SELECT cause FROM v_assignments WHERE task = 't'"), ["covered"]);
    rig.accept(cancel("depot"));
    assert_eq!(rig.coverage(), ["t|a|visit|assigned||"]);
}

#[test]
fn a_track_completes_what_it_passed_with_time_and_distance() {
    let mut rig =
        street([target("near", 150, 30), target("edge", 250, -50), target("later", 600, 0)]);
    rig.drive(10.0, 100, 0);
    rig.drive(20.0, 300, 0);
    let expected = [
        "edge|a|passing|done|track|50.0",
        "later|a|passing|assigned||",
        "near|a|passing|done|track|30.0",
    ];
    assert_eq!(rig.coverage(), expected);
    assert_eq!(
        rig.sql("SELECT covered_at FROM v_coverage WHERE task = 'near'"),
        ["2026-01-01T08:00:30Z"]
    );
}

#[test]
fn a_gap_or_a_jump_proves_nothing() {
    for (seconds, proven) in [(60.0, true), (61.0, false), (10.0, true), (9.9, false)] {
        let mut rig = street([target("t", 200, 10)]);
        rig.drive(seconds, 400, 0);
        assert_eq!(rig.fate("t"), if proven { "done|a" } else { "assigned|a" }, "{seconds} s");
    }
}

#[test]
fn a_target_that_the_driver_missed_is_planned_again_and_reported() {
    let mut rig = street([target("missed", 300, 40), target("heard", 20, 10)]);
    rig.drive(30.0, 300, -200);
    assert_eq!(
        (rig.stops("a"), rig.fate("heard")),
        (vec!["visit:depot", "visit:missed"], "done|a".into())
    );
    let report = rig.runtime.block_on(rig.store.campaign(&id("relief"), Period::Hour)).unwrap();
    let expected = json!([{"agent": "a", "from": "2026-01-01T08:00:00Z", "covered": 1, "planned": 1, "missed": 1, "unassigned": 0}]);
    assert_eq!(json!(report), expected);
}

#[test]
fn skills_pins_windows_and_loads_hold_for_a_track() {
    let mut rig = street([
        target_with("skilled", 100, 0, json!({"skills": ["siren"]})),
        target_with("pinned", 100, 0, json!({"agent": "b"})),
        target_with("early", 100, 0, json!({"not_before": START + 500.0})),
        target_with("late", 100, 0, json!({"not_after": START - 1.0})),
        target_with("loaded", 100, 0, json!({"pickup": 1})),
        task("visit", 100, 0),
        target("plain", 100, 0),
    ]);
    rig.drive(20.0, 200, 0);
    assert_eq!(rig.sql("SELECT task FROM v_tasks WHERE status = 'done'"), ["plain"]);
}

#[test]
fn without_any_track_the_drivers_word_counts_and_is_marked_so() {
    let mut rig = street([target("t", 500, 10)]);
    rig.accept(report("a", "done", "depot"));
    assert_eq!(rig.coverage(), ["t|a|passing|done|report|"]);

    let mut rig = street([target("t", 500, 10)]);
    rig.accept(json!([position("a", 0, 0), report("a", "done", "depot")]));
    assert_eq!(rig.coverage(), ["t|a|visit|assigned||"]);
}

#[test]
fn a_stop_that_others_depend_on_stays_until_the_truck_is_there() {
    let truck = agent_with("a", 0, 0, json!({"speed": 10, "passing_radius": 50}));
    let mut rig = Rig::with([truck, target("corner", 400, 0)]);
    rig.drive(10.0, 100, 0);
    rig.accept(target("beyond", 440, 0));
    rig.drive(26.0, 360, 0);
    assert_eq!(rig.stops("a"), ["visit:corner"]);
    rig.drive(4.0, 400, 0);
    assert_eq!(
        rig.coverage(),
        ["beyond|a|passing|done|track|40.0", "corner|a|visit|done|track|0.0"]
    );
    rig.accept(stop_done("a", "visit:corner"));
}

#[test]
fn a_finished_stop_completes_what_is_around_it_but_a_position_is_no_stop() {
    let van = agent_with("a", 0, 0, json!({"stop_radius": 50}));
    let mut rig =
        Rig::with([van, task("square", 1000, 0), target("home", 0, 30), target("near", 1000, 40)]);
    assert_eq!(rig.route("a").route.covers, [id("home")]);
    rig.drive(50.0, 50, 0);
    rig.drive(950.0, 1000, 0);
    assert_eq!(rig.coverage(), ["home|a|stop|done|report|30.0", "near|a|stop|assigned||"]);
    rig.accept(stop_done("a", "visit:square"));
    assert_eq!(rig.coverage()[1], "near|a|stop|done|report|40.0");
}

#[test]
fn a_stop_that_others_depend_on_is_not_completed_from_the_starting_point() {
    let van = agent_with("a", 0, 0, json!({"stop_radius": 50}));
    let mut rig = Rig::with([van, target("corner", 40, 0), target("beyond", 85, 0)]);
    rig.search(2);
    assert_eq!(rig.stops("a"), ["visit:corner"]);
    rig.drive(5.0, 5, 0);
    assert_eq!(rig.stops("a"), ["visit:corner"]);
    rig.accept(stop_done("a", "visit:corner"));
    assert_eq!([rig.fate("corner"), rig.fate("beyond")], ["done|a"; 2]);
}

#[test]
fn a_finished_photo_completes_what_it_shows() {
    let photo = json!({"photo": {"cost": 5, "radius": 300, "covers": ["listed"]}});
    let spot = task_with("spot", 100, 0, photo);
    let mut rig =
        Rig::with([agent("a", 0, 0), spot, target("near", 100, 300), target("listed", 900, 0)]);
    rig.search(2);
    rig.restart();
    assert_eq!(rig.coverage(), ["listed|a|photo|assigned||", "near|a|photo|assigned||"]);
    rig.accept(json!([report("a", "start", "spot"), report("a", "done", "spot")]));
    assert_eq!(
        rig.coverage(),
        ["listed|a|photo|done|report|800.0", "near|a|photo|done|report|300.0"]
    );
}

#[test]
fn a_track_across_the_antimeridian_goes_the_short_way() {
    let place = |lat: f64, lon: f64| json!({"location": {"lat": lat, "lon": lon}});
    let boat = agent_with("a", 0, 0, merged(place(0.0, 179.999), json!({"passing_radius": 50})));
    let targets = [
        target_with("t", 0, 0, place(0.0004, 180.0)),
        target_with("u", 0, 0, place(0.0005, 180.0)),
    ];
    let mut rig = Rig::with(targets.into_iter().chain([boat]));
    rig.wait(20.0);
    rig.accept(merged(position("a", 0, 0), place(0.0, -179.999)));
    assert_eq!(
        rig.sql("SELECT task, round(distance) FROM v_coverage WHERE status = 'done'"),
        ["t|44.0"]
    );
}
