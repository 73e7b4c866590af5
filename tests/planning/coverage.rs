//! Tasks served from a distance, on the plane and on the globe.

use serde_json::{Value, json};

use crate::support::{Planned, assert_near, at, fleet, on_line, placed, planned};

fn cover(id: &str, location: Value, mut fields: Value) -> Value {
    fields["kind"] = json!("cover");
    placed(id, location, fields)
}

/// An agent at the origin, a visit at (100, 0), and one more task.
fn with_errand(agent: Value, task: Value) -> Planned {
    planned(&fleet("cost", &[on_line("v", 0, agent)], &[on_line("errand", 100, json!({})), task]))
}

#[test]
fn a_stop_covers_up_to_its_radius_and_no_farther() {
    let sign = cover("sign", at(103, 4), json!({"service": 60}));
    let done = with_errand(json!({"stop_radius": 5}), sign.clone());
    assert_eq!(done.stop_for("errand").covers, ["sign"]);
    assert_near(done.plan.makespan, 100.0);
    assert_near(with_errand(json!({"stop_radius": 4.99}), sign).plan.makespan, 165.0);
}

#[test]
fn the_starting_point_covers_for_nothing() {
    let agent = on_line("v", 0, json!({"stop_radius": 5, "fixed_cost": 9, "end": "start"}));
    let done = planned(&fleet("cost", &[agent], &[cover("sign", at(3, 4), json!({}))]));
    assert_eq!(done.route("v").covers, ["sign"]);
    assert_eq!((done.stops("v").as_str(), done.plan.cost), ("", 0.0));
}

#[test]
fn a_leg_covers_beside_it_and_not_beyond_its_ends() {
    let agent = json!({"passing_radius": 5});
    let beside = with_errand(agent.clone(), cover("sign", at(50, 5), json!({})));
    assert_eq!(beside.stop_for("errand").passes, ["sign"]);
    assert_near(with_errand(agent, cover("sign", at(106, 0), json!({}))).plan.cost, 106.0);
}

#[test]
fn the_way_home_covers_too() {
    let agent = json!({"passing_radius": 1, "end": at(100, 100)});
    let done = with_errand(agent, cover("sign", at(101, 50), json!({})));
    assert_eq!(done.route("v").stops[1].passes, ["sign"]);
}

#[test]
fn a_radius_of_zero_is_off() {
    let done = with_errand(json!({}), cover("sign", at(50, 0), json!({})));
    assert_eq!(done.stops("v"), "sign errand");
}

#[test]
fn a_photo_is_taken_only_if_it_costs_less_than_the_detour() {
    for reach in [json!({"radius": 30}), json!({"covers": ["roof"]})] {
        for (price, stops, cost) in [(29, "photo:hill", 39.0), (31, "hill roof", 40.0)] {
            let mut photo = reach.clone();
            photo["cost"] = json!(price);
            let tasks =
                [on_line("hill", 10, json!({"photo": photo})), cover("roof", at(40, 0), json!({}))];
            let done = planned(&fleet("cost", &[on_line("v", 0, json!({}))], &tasks));
            assert_eq!(done.stops("v"), stops);
            assert_near(done.plan.cost, cost);
        }
    }
}

#[test]
fn a_cover_task_is_visited_if_it_has_a_load_or_a_window_that_the_pass_would_miss() {
    for need in [
        json!({"delivery": 1}),
        json!({"pickup": 1}),
        json!({"dropoff": {"location": at(60, 0)}}),
        json!({"not_after": 60}),
        json!({"not_before": 120}),
    ] {
        let done = with_errand(json!({"passing_radius": 5}), cover("sign", at(50, 1), need));
        assert!(done.stops("v").contains("sign"), "{}", done.stops("v"));
    }
}

#[test]
fn covering_needs_the_skills() {
    let sign = cover("sign", at(50, 1), json!({"skills": ["loudspeaker"]}));
    assert_eq!(with_errand(json!({"passing_radius": 5}), sign).unassigned(), [("sign", "skills")]);
}

/// Whether the leg between two places on the globe serves a cover task at a third.
fn passes(from: [f64; 2], to: [f64; 2], sign: [f64; 2], radius: f64) -> bool {
    let place = |[lat, lon]: [f64; 2]| json!({"lat": lat, "lon": lon});
    // A stop at the sign would take so long that passing it is always better.
    let tasks = [
        placed("errand", place(to), json!({})),
        cover("sign", place(sign), json!({"service": 1e6})),
    ];
    let agent = placed("v", place(from), json!({"passing_radius": radius}));
    planned(&fleet("makespan", &[agent], &tasks)).stops("v") == "errand"
}

#[test]
fn a_leg_across_the_antimeridian_covers_what_lies_along_the_short_way() {
    let (from, to) = ([0.0, 179.5], [0.0, -179.5]);
    // A hundredth of a degree is 1,112 m.
    for lon in [179.9, 180.0, -180.0, -179.9] {
        assert!(passes(from, to, [0.01, lon], 1_120.0));
        assert!(!passes(from, to, [0.01, lon], 1_100.0));
    }
    assert!(!passes(from, to, [0.0, 0.0], 1_120.0));
}

#[test]
fn a_long_leg_covers_along_its_great_circle() {
    // Between these the great circle peaks where tan(lat) = tan(45°) / cos(45°).
    let (from, to, peak) = ([45.0, -45.0], [45.0, 45.0], 2f64.sqrt().atan().to_degrees());
    assert!(passes(from, to, [peak, 0.0], 50.0));
    assert!(!passes(from, to, [45.0, 0.0], 500_000.0));
    assert!(passes([80.0, 0.0], [80.0, 180.0], [90.0, 77.0], 50.0));
}

#[test]
fn a_stop_and_a_photo_cover_across_the_antimeridian() {
    let place = |lon: f64| json!({"lat": 0, "lon": lon});
    for (agent, errand) in [
        (json!({"stop_radius": 250}), json!({})),
        (json!({}), json!({"photo": {"cost": 1, "radius": 250}})),
    ] {
        let tasks =
            [placed("errand", place(179.999), errand), cover("sign", place(-179.999), json!({}))];
        let done = planned(&fleet("cost", &[placed("v", place(179.9), agent)], &tasks));
        assert_eq!(done.stop_for("errand").covers, ["sign"]);
    }
}
