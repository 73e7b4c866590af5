//! Lines, areas and repeated exposures.

use rallyd::{Action, Plan, Problem, Rule, check, solve};
use serde_json::{Value, json};

use crate::random::{ALL, Draw, Feature};
use crate::seeds::for_all;
use crate::support::*;

fn corners(corners: &[(i32, i32)]) -> Value {
    corners.iter().map(|&(x, y)| at(x, y)).collect()
}

fn rectangle((west, south): (i32, i32), (east, north): (i32, i32)) -> Value {
    corners(&[(west, south), (east, south), (east, north), (west, north)])
}

fn shape(id: &str, shape: Value, mut fields: Value) -> Value {
    (fields["id"], fields["kind"], fields["shape"]) = (json!(id), json!("cover"), shape);
    fields
}

fn line(id: &str, through: &[(i32, i32)], fields: Value) -> Value {
    shape(id, json!({"line": corners(through)}), fields)
}

fn field(east: i32, north: i32, fields: Value) -> Value {
    shape("field", json!({"area": rectangle((0, 0), (east, north))}), fields)
}

fn drone(id: &str, mut fields: Value) -> Value {
    (fields["speed"], fields["passing_radius"]) = (json!(10), json!(50));
    placed(id, at(0, 50), fields)
}

fn corner(fields: Value) -> Value {
    let mut task = on_line("corner", 100, fields);
    (task["kind"], task["exposures"]) = (json!("cover"), json!({"count": 3, "gap": 600}));
    task
}

#[test]
fn a_line_is_followed_round_its_bends_from_the_nearer_end() {
    let road = line("road", &[(300, 400), (300, 0), (0, 0)], json!({}));
    let done = planned(&fleet("cost", &[on_line("v", 0, json!({}))], &[road]));
    assert_near(done.plan.distance, 700.0);
    assert!(done.route("v").stops.iter().any(|stop| stop.sweeps));
}

#[test]
fn an_area_is_flown_in_lanes_that_an_overlap_brings_closer() {
    for (overlap, lanes) in [(0.0, 4.0), (0.2, 5.0), (0.5, 8.0)] {
        let field = field(1000, 400, json!({"overlap": overlap}));
        let done = planned(&fleet("cost", &[drone("d", json!({}))], &[field]));
        let beyond_lanes = done.plan.distance - lanes * 1000.0;
        assert!((300.0..=400.0).contains(&beyond_lanes), "{overlap}: {beyond_lanes}");
    }
}

#[test]
fn a_hole_is_not_flown() {
    let (outline, hole) = (rectangle((0, 0), (1000, 1000)), rectangle((100, 100), (900, 900)));
    let frame = shape("frame", json!({"area": outline, "holes": [hole]}), json!({}));
    let done = planned(&fleet("cost", &[drone("d", json!({}))], &[frame]));
    assert!(done.plan.unassigned.is_empty() && done.plan.distance < 5500.0, "{:?}", done.plan);
}

#[test]
fn drones_share_a_field_that_no_one_battery_would_cover() {
    let battery =
        json!({"max_distance": 2500, "recharge": true, "reload_at": [at(0, 50)], "end": "start"});
    let drones = [drone("a", battery.clone()), drone("b", battery)];
    let done = planned(&fleet("balanced", &drones, &[field(800, 800, json!({}))]));
    assert_eq!(done.unassigned(), []);
    assert!(done.plan.routes.iter().all(|route| route.distance > 2000.0));
    assert!(done.route("a").stops.iter().any(|stop| stop.action == Action::Reload));
}

#[test]
fn a_value_is_earned_by_the_share_that_is_covered_and_the_richer_street_comes_first() {
    let truck = on_line("v", 0, json!({"shift_end": 1500, "cost_per_distance": 0}));
    let streets = [
        line("busy", &[(0, 0), (1000, 0)], json!({"value": 900})),
        line("beyond", &[(1000, 0), (2000, 0)], json!({"value": 200})),
        line("quiet", &[(0, 0), (-1000, 0)], json!({"value": 300})),
    ];
    let done = planned(&fleet("cost", &[truck], &streets));
    assert_eq!(done.unassigned(), [("beyond", "shift"), ("quiet", "not_worthwhile")]);
    // The last 500 s earn a half of "beyond", less a part of 20 that no longer fits.
    assert!((995.0..=1000.1).contains(&done.plan.value), "{}", done.plan.value);
}

#[test]
fn exposures_keep_their_gap_and_their_hours() {
    let truck = [on_line("v", 0, json!({"passing_radius": 10}))];
    let done = planned(&fleet("cost", &truck, &[corner(json!({"not_before": 1000}))]));
    let etas = done.etas("v");
    assert!(etas.len() == 3 && etas[0] >= 1000.0, "{etas:?}");
    assert!(etas.windows(2).all(|pair| pair[1] - pair[0] >= 600.0), "{etas:?}");

    let hours = json!({"not_before": 1000, "not_after": 1900});
    let done = planned(&fleet("cost", &truck, &[corner(hours)]));
    assert_near(done.plan.unassigned[0].share, 2.0 / 3.0);
}

#[test]
fn a_window_that_is_shorter_than_a_sweep_is_of_no_use() {
    let road = |windows: Value| {
        let road = line("road", &[(0, 0), (15, 0)], json!({"windows": windows}));
        planned(&fleet("cost", &[on_line("v", 0, json!({}))], &[road]))
    };
    let window = |opens: u32, closes: u32| json!({"not_before": opens, "not_after": closes});
    assert_eq!(road(json!([window(10, 20), window(100, 120)])).etas("v"), [100.0, 115.0]);
    assert_eq!(road(json!([window(10, 20), window(100, 110)])).unassigned(), [("road", "window")]);
}

#[test]
fn a_place_that_is_passed_before_its_hours_does_not_count_however_long_the_truck_then_waits() {
    let mut sign = placed("sign", at(50, 1), json!({"not_before": 500}));
    sign["kind"] = json!("cover");
    let tasks = [sign, on_line("errand", 100, json!({"not_before": 600}))];
    let done = planned(&fleet("cost", &[on_line("v", 0, json!({"passing_radius": 5}))], &tasks));
    assert_eq!(done.stops("v"), "sign errand");
}

#[test]
fn the_checker_catches_a_lane_that_is_skipped_and_a_pass_that_is_counted_thrice() {
    let broken = |problem: &Value, spoil: &dyn Fn(&mut Plan)| {
        let mut plan = planned(problem).plan;
        spoil(&mut plan);
        let violations = check(&parse(problem), &plan).violations;
        violations.iter().any(|violation| violation.rule == Rule::Coverage)
    };
    let survey = fleet("cost", &[drone("d", json!({}))], &[field(1000, 400, json!({}))]);
    assert!(broken(&survey, &|plan| drop(plan.routes[0].stops.pop())));

    let campaign = fleet("cost", &[on_line("v", 0, json!({}))], &[corner(json!({}))]);
    assert!(broken(&campaign, &|plan| {
        let first = plan.routes[0].stops[0].clone();
        plan.routes[0].stops.fill(first);
    }));
}

#[test]
fn an_area_that_nobody_can_see_says_what_would_help() {
    let done = planned(&fleet("cost", &[on_line("v", 0, json!({}))], &[field(99, 99, json!({}))]));
    assert_eq!(done.unassigned(), [("field", "unreachable")]);
    assert!(done.plan.unassigned[0].detail.contains("passing_radius"));
}

#[test]
fn a_shape_that_cannot_be_planned_is_refused_with_the_cause() {
    let refusal = |task: Value| {
        let text = fleet("cost", &[drone("d", json!({}))], &[task]).to_string();
        let plan = Problem::from_json(&text).and_then(|problem| solve(&problem, &options(0, 1)));
        plan.unwrap_err().to_string()
    };
    let zigzag: Vec<_> = (0..10_001).map(|x| (x, x % 2)).collect();
    for (task, cause) in [
        (field(100_000_000, 100_000_000, json!({})), "more than 50000 parts"),
        (line("l", &zigzag, json!({})), "10000"),
        (line("l", &[(1, 1), (1, 1)], json!({})), "at least 2 different corners"),
        (field(9, 9, json!({"delivery": 1})), "cannot have a load"),
        (field(9, 9, json!({"location": at(0, 0)})), "in place of `location`"),
        (field(9, 9, json!({"overlap": 1})), "overlap"),
        (field(9, 9, json!({"exposures": {"count": 0, "gap": 9}})), "count"),
    ] {
        let error = refusal(task);
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn any_mix_with_shapes_and_exposures_gives_a_valid_plan() {
    let others: Vec<_> = ALL.iter().copied().filter(|&it| it != Feature::Matrix).collect();
    let always = [Feature::Shapes, Feature::Exposures, Feature::PassingRadius];
    let draw = |rng: &mut fastrand::Rng| {
        let (agents, tasks) = (rng.usize(1..=3), rng.usize(1..=6));
        Draw::new(rng, &always, &others).problem(agents, tasks)
    };
    let mut brief = options(0, 1);
    brief.iterations = Some(60);
    for_all(60, draw, |problem| try_planning(problem, &brief).map(drop));
}
