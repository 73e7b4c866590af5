//! Where the papers' methods fall short, `auto` must not.

use rallyd::Method;
use serde_json::json;

use crate::families::{METHODS, family, plan, xy};

const ROUNDING: f64 = 1.0 + 1e-9;

#[test]
fn auto_never_loses_to_a_method() {
    for method in METHODS {
        for (seed, tasks) in [8, 16, 30].into_iter().enumerate() {
            let problem = family(method, tasks, seed as u64);
            let (auto, published) =
                (plan(&problem, Method::Auto).cost, plan(&problem, method).cost);
            assert!(
                auto <= published * ROUNDING,
                "{method:?}, {tasks} tasks: {auto} > {published}"
            );
        }
    }
}

#[test]
fn larger_radii_never_give_a_dearer_plan() {
    for seed in 0..2 {
        let mut problem = family(Method::CoverLocalSearch, 20, seed);
        let costs = [(0, 0), (40, 0), (40, 40), (80, 80), (160, 80), (300, 300)].map(|radii| {
            problem["agents"][0]["stop_radius"] = json!(radii.0);
            problem["agents"][0]["passing_radius"] = json!(radii.1);
            plan(&problem, Method::Auto).cost
        });
        assert!(costs.is_sorted_by(|small, large| *large <= small * ROUNDING), "{costs:?}");
        assert!(costs[5] < costs[0] * 0.7, "{costs:?}");
    }
}

fn shortest_path(from: (f64, f64), through: &[(f64, f64)], to: (f64, f64)) -> f64 {
    let leg = |to: (f64, f64)| (from.0 - to.0).hypot(from.1 - to.1);
    let by_way_of = |at: usize| {
        leg(through[at])
            + shortest_path(through[at], &[&through[..at], &through[at + 1..]].concat(), to)
    };
    (0..through.len()).map(by_way_of).reduce(f64::min).unwrap_or_else(|| leg(to))
}

#[test]
fn with_a_very_small_beta_the_second_tour_is_still_optimal() {
    for (seed, beta) in [(0, 1e-2), (1, 1e-2), (2, 1e-4)] {
        let mut problem = family(Method::TwoTierAnnealing, 24, seed);
        problem["agents"][0]["cost_per_distance"] = json!(90);
        problem["agents"][1]["cost_per_distance"] = json!(beta);
        let on_water = problem["tasks"].as_array().unwrap().iter().step_by(3);
        let places: Vec<_> = on_water.map(|task| xy(&task["location"])).collect();
        let best = shortest_path(places[0], &places[1..], places[0]);
        let found = plan(&problem, Method::Auto).routes[1].distance;
        assert!((found - best).abs() < 1e-2, "beta {beta}: {found}, not {best}");
    }
}
