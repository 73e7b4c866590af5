//! Each method does what its paper says.

use rallyd::{Action, Method, Plan};
use serde_json::{Value, json};

use crate::families::{family, plan, xy};

fn item(id: &str, x: i32, y: i32, mut fields: Value) -> Value {
    fields["id"] = json!(id);
    fields["location"] = json!({"x": x, "y": y});
    fields
}

/// Each route's tasks, run together.
fn orders(plan: &Plan) -> Vec<String> {
    let order = |route: &rallyd::Route| {
        route.stops.iter().filter_map(|stop| stop.task.as_ref()).map(|id| id.as_str()).collect()
    };
    plan.routes.iter().map(order).collect()
}

#[test]
fn relative_distance_gives_the_routes_and_totals_of_the_thesis() {
    let plain = |(id, x, y)| item(id, x, y, json!({}));
    let agents = [("A", 0, 0), ("B", 6, 0), ("C", 3, 8)].map(plain);
    let tasks =
        [("U", -1, 2), ("V", 7, 2), ("X", 0, 4), ("Y", 6, 4), ("Z", 2, 6), ("Q", 6, 12)].map(plain);
    let plan = plan(&json!({"agents": agents, "tasks": tasks}), Method::RelativeDistance);
    assert_eq!(orders(&plan), ["UXZ", "VY", "Q"]);
    assert_eq!(format!("{:.3} {:.3}", plan.distance, plan.makespan), "16.773 7.301");
}

#[test]
fn relative_distance_leaves_no_crossing() {
    for seed in 0..3 {
        let problem = family(Method::RelativeDistance, 400, seed);
        let mut legs = Vec::new();
        for (agent, route) in plan(&problem, Method::RelativeDistance).routes.iter().enumerate() {
            let mut here = xy(&problem["agents"][agent]["location"]);
            for there in route.stops.iter().map(|stop| xy(&json!(stop.location))) {
                legs.push([std::mem::replace(&mut here, there), there]);
            }
        }
        let splits = |[a, b]: [(f64, f64); 2], other: [(f64, f64); 2]| {
            let [c, d] = other.map(|end| (b.0 - a.0) * (end.1 - a.1) - (b.1 - a.1) * (end.0 - a.0));
            c * d < 0.0
        };
        assert_eq!(legs.len(), 400);
        assert!(legs.iter().all(|&a| legs.iter().all(|&b| !(splits(a, b) && splits(b, a)))));
    }
}

#[test]
fn cover_local_search_stops_at_all_with_no_radius_and_at_visits_with_any() {
    let mut problem = family(Method::CoverLocalSearch, 30, 0);
    let covering = plan(&problem, Method::CoverLocalSearch);
    problem["agents"][0]["stop_radius"] = json!(0);
    problem["agents"][0]["passing_radius"] = json!(0);
    let visiting = plan(&problem, Method::CoverLocalSearch);
    assert_eq!(visiting.routes[0].stops.len(), 31);
    assert!(covering.cost < visiting.cost);

    problem["agents"][0]["stop_radius"] = json!(5_000);
    problem["tasks"][7]["kind"] = json!("visit");
    assert_eq!(orders(&plan(&problem, Method::CoverLocalSearch)), ["t7"]);
}

#[test]
fn photo_set_cover_bans_a_cheap_photo_that_is_far_to_fly() {
    let site = |id, x, cost, other| {
        item(id, x, 0, json!({"kind": "cover", "photo": {"cost": cost, "covers": [other]}}))
    };
    let problem = json!({
        "agents": [item("drone", 0, 0, json!({"end": "start"}))],
        "tasks": [site("far", 100, 5, "near"), site("near", 10, 8, "far")],
    });
    let plan = plan(&problem, Method::PhotoSetCover);
    assert_eq!((orders(&plan).concat().as_str(), plan.cost), ("near", 28.0));
    assert_eq!(plan.routes[0].stops[0].action, Action::Photo);
}

#[test]
fn load_divide_conquer_goes_far_while_empty() {
    // Enough tasks to be clustered. Out to 50, then 50 legs of length 1 that cost 2, 3, ... 51.
    let tasks =
        Vec::from_iter((1..=50).map(|x| item(&format!("t{x}"), x, 0, json!({"pickup": 1}))));
    let agent = item("collector", 0, 0, json!({"end": "start", "cost_per_load_distance": 1}));
    let plan = plan(&json!({"agents": [agent], "tasks": tasks}), Method::LoadDivideConquer);
    assert_eq!(plan.cost, f64::from(50 + (2..=51).sum::<i32>()));
}

#[test]
fn two_tier_annealing_sets_the_boat_down_at_its_nearest_task() {
    let on = |skill| move |(id, x, y)| item(id, x, y, json!({"skills": [skill]}));
    let water = [("p", 14, 3), ("q", 10, 0), ("r", 10, 3), ("s", 14, 0)].map(on("water"));
    let problem = json!({
        "agents": [
            {"id": "boat", "carrier": "truck", "skills": ["water"], "cost_per_distance": 2},
            item("truck", 0, 0, json!({"end": "start", "skills": ["road"], "cost_per_distance": 5})),
        ],
        "tasks": ([&water[..], &[on("road")(("a", 5, 0))]].concat()),
    });
    let plan = plan(&problem, Method::TwoTierAnnealing);
    assert!(orders(&plan)[0].starts_with('q'));
    assert_eq!(plan.cost, 5.0 * 20.0 + 2.0 * 14.0);
}
