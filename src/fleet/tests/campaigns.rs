//! Shapes and exposures in a live fleet: what is proven, and what is planned again.

use std::sync::Arc;

use super::rig::*;
use crate::fleet::Roads;
use crate::map::tests::helsinki;
use crate::model::{Action, Coordinates, Location};
use crate::travel::course::{Course, apart};

fn shape(id: &str, shape: Value, more: Value) -> Value {
    json!({"type": "task.add", "task": merged(json!({"id": id, "kind": "cover", "shape": shape}), more)})
}

fn line(id: &str, corners: &[(i32, i32)]) -> Value {
    shape(
        id,
        json!({"line": corners.iter().map(|&(x, y)| at(x, y)).collect::<Vec<_>>()}),
        json!({}),
    )
}

/// From 0, 0 to this corner.
fn field(x: i32, y: i32, more: Value) -> Value {
    shape("field", json!({"area": [at(0, 0), at(x, 0), at(x, y), at(0, y)]}), more)
}

fn drone(id: &str, more: Value) -> Value {
    agent_with(id, -100, -100, merged(json!({"speed": 10, "passing_radius": 50}), more))
}

fn share(rig: &mut Rig, task: &str) -> f64 {
    rig.wait(3.0);
    rig.sql(&format!("SELECT share FROM v_coverage WHERE task = '{task}'"))[0].parse().unwrap()
}

/// Sends a fix every 10 units, at 10 a second, on the straight way between two places.
fn fly(rig: &mut Rig, agent: &str, (x, y): (i32, i32), to: (i32, i32)) {
    let steps = (to.0 - x).abs().max((to.1 - y).abs()) / 10;
    for step in 0..=steps {
        rig.wait(1.0);
        rig.accept(position(agent, x + (to.0 - x) * step / steps, y + (to.1 - y) * step / steps));
    }
}

/// An agent that follows its latest route, sends a fix now and then, and taps only to recharge.
pub struct Follower {
    pub id: &'static str,
    pub here: Location,
    pub travelled: f64,
    /// The stops that it has come to, which its route may still have.
    behind: Vec<String>,
}

impl Follower {
    pub fn new(id: &'static str, here: Value) -> Self {
        Self { id, here: serde_json::from_value(here).unwrap(), travelled: 0.0, behind: Vec::new() }
    }

    /// Goes this far, and says whether it had anywhere to go. `blur` is the error of its fix.
    pub fn go(
        &mut self,
        rig: &mut Rig,
        mut distance: f64,
        blur: impl FnOnce(Location) -> Location,
    ) -> bool {
        let (stops, mut tap) = (rig.route(self.id).route.stops.clone(), None);
        self.behind.retain(|id| stops.iter().any(|stop| stop.id == *id));
        let ahead: Vec<_> =
            stops.iter().skip_while(|stop| self.behind.contains(&stop.id)).collect();
        if ahead.is_empty() {
            self.behind.clear();
        }
        let agent = rig.fleet.agent(&id(self.id)).unwrap().agent;
        for stop in ahead {
            let road = rig.fleet.way(&agent, &self.here, &stop.location).0;
            let mut course = Course::new(self.here, &road, stop.location);
            let step = course.length().min(distance);
            let arrives = course.length() <= distance;
            self.here = if arrives { stop.location } else { course.advance(step) };
            (self.travelled, distance) = (self.travelled + step, distance - step);
            if !arrives || stop.wait > 0.0 {
                break;
            }
            if stop.action != Action::Visit {
                tap = Some(stop_done(self.id, &stop.id));
                break;
            }
            self.behind.push(stop.id.clone());
        }
        rig.accept(
            json!({"type": "agent.position", "agent": self.id, "location": blur(self.here)}),
        );
        tap.into_iter().for_each(|tap| rig.accept(tap));
        !stops.is_empty()
    }
}

#[test]
fn two_drones_fly_a_field_by_their_tracks_alone_and_recharge() {
    let battery = json!({"max_distance": 2500, "recharge": true, "reload_at": [at(-100, -100)], "end": "start"});
    let mut rig =
        Rig::with([drone("a", battery.clone()), drone("b", battery), field(800, 600, json!({}))]);
    rig.search(10);
    let planned = rig.fleet.plan().distance;
    let mut drones = ["a", "b"].map(|id| Follower::new(id, at(-100, -100)));
    for step in 0.. {
        assert!(step < 400, "they never finish");
        rig.wait(4.0);
        if step == 20 {
            let before = ["a", "b"].map(|id| rig.stops(id).join(" "));
            rig.restart();
            assert_eq!(["a", "b"].map(|id| rig.stops(id).join(" ")), before);
        }
        if drones.each_mut().map(|drone| drone.go(&mut rig, 40.0, |fix| fix)) == [false; 2] {
            break;
        }
    }
    assert_eq!(rig.sql("SELECT status, proof, share FROM v_coverage"), ["done|track|1.0"]);
    assert_eq!(rig.sql("SELECT count(*) FROM v_campaign WHERE outcome = 'missed'"), ["0"]);
    let flown = drones[0].travelled + drones[1].travelled;
    assert!((4800.0..=1.02 * planned).contains(&flown), "{flown} of {planned}");
}

#[test]
fn a_large_field_far_from_their_base_is_shared_by_all_drones_at_once() {
    let drones = ["a", "b", "c", "d"];
    let far = |id| agent_with(id, -3000, 0, json!({"speed": 10, "passing_radius": 50}));
    let mut rig = Rig::with(drones.map(far));
    rig.configure(json!({"objective": "balanced"}));
    rig.accept(field(3000, 2000, json!({})));
    let seconds = drones.map(|id| rig.route(id).route.duration);
    assert!(seconds.iter().all(|own| (1000.0..3000.0).contains(own)), "{seconds:?}");
}

#[test]
fn only_the_stretch_that_was_missed_is_planned_again() {
    let mut rig = Rig::with([
        agent_with("van", 0, 0, json!({"speed": 10, "passing_radius": 10})),
        line("road", &[(0, 0), (1000, 0)]),
    ]);
    for (from, to) in [
        ((0, 0), (450, 0)),
        ((450, 0), (450, 100)),
        ((450, 100), (550, 100)),
        ((550, 100), (550, 0)),
        ((550, 0), (1000, 0)),
    ] {
        fly(&mut rig, "van", from, to);
    }
    assert!((share(&mut rig, "road") - 0.92).abs() < 0.01);
    let stops = &rig.route("van").route.stops;
    let middle = Location::plane(500.0, 0.0).unwrap();
    assert!(
        !stops.is_empty() && stops.iter().all(|stop| apart(&stop.location, &middle) < 70.0),
        "{stops:?}"
    );
    fly(&mut rig, "van", (1000, 0), (450, 0));
    assert_eq!(rig.fate("road"), "done|van");
}

#[test]
fn an_area_is_proven_by_the_ground_that_a_track_covers_whichever_way_it_runs() {
    let mut rig = Rig::with([drone("a", json!({})), field(800, 400, json!({}))]);
    fly(&mut rig, "a", (-100, -100), (400, -100));
    fly(&mut rig, "a", (400, -100), (400, 500));
    assert!((share(&mut rig, "field") - 0.125).abs() < 0.02);
}

#[test]
fn a_lane_does_not_count_for_those_that_overlap_it() {
    let mut rig = Rig::with([drone("a", json!({})), field(400, 250, json!({"overlap": 0.75}))]);
    let (planned, mut drone) = (rig.fleet.plan().distance, Follower::new("a", at(-100, -100)));
    assert!(planned > 10.0 * 400.0);
    while drone.go(&mut rig, 20.0, |fix| fix) {
        rig.wait(2.0);
    }
    assert_eq!(rig.fate("field"), "done|a");
    assert!(drone.travelled > 9.5 * 400.0, "{}", drone.travelled);
}

#[test]
fn a_driver_with_no_positions_is_taken_at_their_word_one_stop_at_a_time() {
    let mut rig = Rig::with([
        agent_with("van", 0, 50, json!({"speed": 10})),
        line("road", &[(0, 0), (600, 0)]),
    ]);
    let mut shares = Vec::new();
    while !rig.stops("van").is_empty() {
        rig.accept(report("van", "done", "road"));
        shares.push((3.0 * share(&mut rig, "road")).round());
    }
    assert_eq!(shares, [0.0, 1.0, 2.0, 3.0]);
    assert_eq!(rig.sql("SELECT status, proof FROM v_coverage"), ["done|report"]);
}

#[test]
fn a_tap_proves_nothing_against_a_track_and_nobody_is_sent_there_a_third_time() {
    let mut rig = Rig::with([
        agent_with("van", 0, 500, json!({"speed": 10, "passing_radius": 10})),
        line("road", &[(0, 0), (100, 0)]),
    ]);
    for _ in 0..4 {
        rig.wait(1.0);
        rig.accept(position("van", 0, 500));
        let stop = rig.stops("van")[0].to_owned();
        rig.accept(stop_done("van", &stop));
    }
    assert_eq!((share(&mut rig, "road"), rig.fate("road")), (0.0, "unassigned|failed".into()));
}

#[test]
fn a_blocked_street_costs_a_truck_that_part_alone() {
    let mut rig = Rig::with([
        agent_with("van", 0, 50, json!({"speed": 10})),
        line("road", &[(0, 0), (800, 0)]),
    ]);
    rig.accept(report("van", "fail", "road"));
    assert_eq!(
        rig.sql("SELECT status, reason, substr(detail, 1, 3) FROM v_tasks"),
        ["assigned|failed|25%"]
    );
    rig.accept(agent_with("other", 0, 900, json!({"speed": 10})));
    assert_eq!(rig.sql("SELECT status, reason FROM v_tasks"), ["assigned|"]);
}

#[test]
fn one_pass_is_one_exposure_and_the_next_waits_for_the_gap() {
    let block =
        task_with("block", 200, 0, json!({"kind": "cover", "exposures": {"count": 3, "gap": 600}}));
    let mut rig =
        Rig::with([agent_with("van", 0, 0, json!({"speed": 10, "passing_radius": 30})), block]);
    let mut shares = Vec::new();
    for (wait, from, to) in [(0, 0, 400), (0, 400, 0), (600, 0, 400), (500, 400, 0), (100, 0, 400)]
    {
        rig.wait(wait.into());
        fly(&mut rig, "van", (from, 0), (to, 0));
        shares.push((3.0 * share(&mut rig, "block")).round());
        if shares.len() == 1 {
            assert!((610.0..630.0).contains(&rig.eta("van", 0)), "{}", rig.eta("van", 0));
            rig.restart();
        }
    }
    assert_eq!((shares, rig.fate("block")), (vec![1.0, 1.0, 2.0, 2.0, 3.0], "done|van".into()));
}

#[test]
fn a_pass_outside_the_hours_does_not_count() {
    let road = shape(
        "road",
        json!({"line": [at(0, 0), at(200, 0)]}),
        json!({"not_before": START + 600.0}),
    );
    let mut rig =
        Rig::with([agent_with("van", 0, 0, json!({"speed": 10, "passing_radius": 10})), road]);
    fly(&mut rig, "van", (0, 0), (200, 0));
    assert_eq!(share(&mut rig, "road"), 0.0);
    rig.wait(600.0);
    fly(&mut rig, "van", (200, 0), (0, 0));
    assert_eq!(rig.fate("road"), "done|van");
}

#[test]
fn proof_outlasts_a_narrower_drone_and_a_new_outline() {
    let mut rig = Rig::with([field(800, 400, json!({}))]);
    assert_eq!(rig.fate("field"), "unassigned|no_agents");
    rig.accept(agent("blind", 0, 0));
    assert_eq!(rig.fate("field"), "unassigned|unreachable");
    rig.accept(drone("wide", json!({})));
    fly(&mut rig, "wide", (-100, 50), (900, 50));
    assert!((share(&mut rig, "field") - 0.25).abs() < 1e-6);
    rig.accept(json!([drone("narrow", json!({"passing_radius": 25})), remove("wide")]));
    assert!((share(&mut rig, "field") - 0.25).abs() < 1e-6);
    assert!(
        rig.route("narrow")
            .route
            .stops
            .iter()
            .all(|stop| stop.location.cartesian().unwrap()[1] > 100.0)
    );
    let area = json!({"area": [at(0, 0), at(800, 0), at(800, 200), at(0, 200)]});
    rig.accept(json!({"type": "task.update", "task": {"id": "field", "shape": area}}));
    assert!((share(&mut rig, "field") - 0.5).abs() < 1e-6);
}

#[test]
fn an_emergency_takes_a_drone_off_its_lane_and_the_rest_of_the_lane_is_kept() {
    let mut rig = Rig::blank();
    rig.accept(json!([drone("a", json!({})), field(3000, 100, json!({}))]));
    let mut drone = Follower::new("a", at(-100, -100));
    for _ in 0..12 {
        rig.wait(2.0);
        drone.go(&mut rig, 20.0, |fix| fix);
    }
    rig.accept(task_with("victim", 0, 900, json!({"priority": 90})));
    assert!(
        rig.eta("a", rig.stops("a").iter().position(|stop| *stop == "visit:victim").unwrap())
            < 150.0
    );
    rig.accept(cancel("victim"));
    while drone.go(&mut rig, 20.0, |fix| fix) {
        rig.wait(2.0);
    }
    assert_eq!(rig.fate("field"), "done|a");
}

#[test]
fn a_shape_of_too_many_parts_is_refused() {
    let mut rig = Rig::with([drone("a", json!({"passing_radius": 0.01}))]);
    rig.reject(field(10_000, 10_000, json!({})), "more than 50000 parts");
}

#[test]
fn a_reopened_shape_starts_afresh() {
    let mut rig = Rig::with([
        agent_with("van", 0, 0, json!({"speed": 10, "passing_radius": 10})),
        line("road", &[(0, 0), (200, 0)]),
    ]);
    fly(&mut rig, "van", (0, 0), (200, 0));
    rig.wait(100.0);
    rig.accept(reopen("road"));
    assert_eq!((share(&mut rig, "road"), rig.fate("road")), (0.0, "assigned|van".into()));
}

#[test]
fn trucks_with_ordinary_phones_drive_the_streets_of_a_real_district_once() {
    let place = |lat: f64, lon: f64| json!({"lat": lat, "lon": lon});
    let mut rig = Rig::blank();
    rig.roads = Some(Roads::Map(Arc::new(helsinki().clone())));
    rig.restart();
    let base = place(60.1699, 24.9384);
    let truck = |id: &str| json!({"type": "agent.add", "agent": {"id": id, "location": base, "passing_radius": 25, "max_speed": 5}});
    let area = [
        place(60.1645, 24.941),
        place(60.1645, 24.951),
        place(60.169, 24.951),
        place(60.169, 24.941),
    ];
    rig.accept(json!([
        truck("a"),
        truck("b"),
        shape("district", json!({"area": area}), json!({}))
    ]));
    rig.search(4);
    let (planned, mut rng) = (rig.fleet.plan().distance, fastrand::Rng::with_seed(1));
    let mut trucks = ["a", "b"].map(|id| Follower::new(id, base.clone()));
    let mut blur = |fix: Location| {
        let Some(Coordinates::Globe { lat, lon }) = fix.coordinates() else { panic!() };
        // Up to 7 m each way.
        let mut error = || (rng.f64() + rng.f64() - 1.0) * 7.0 / 111e3;
        Location::globe(lat + error(), lon + 2.0 * error()).unwrap()
    };
    for step in 0.. {
        assert!(step < 400, "they never finish");
        rig.wait(8.0);
        if trucks.each_mut().map(|truck| truck.go(&mut rig, 40.0, &mut blur)) == [false; 2] {
            break;
        }
    }
    let driven = trucks[0].travelled + trucks[1].travelled;
    assert_eq!(rig.sql("SELECT status, proof, share FROM v_coverage"), ["done|track|1.0"]);
    assert!(driven < 1.1 * planned, "{driven} of {planned}");
}
