//! The search by regions, which only a large plan on several threads gets.

use super::*;
use crate::check::check;
use crate::planner::search::regions;

fn town() -> Value {
    let rng = &mut Rng::with_seed(1);
    let van = |number| json!({"id": format!("a{number}"), "location": {"x": 500, "y": 500}, "end": "start", "capacity": 100});
    let agents: Vec<_> = (0..36).map(van).collect();
    let parcel = |number| json!({"id": format!("t{number}"), "location": place(rng), "delivery": rng.u8(1..10)});
    let tasks: Vec<_> = (0..480).map(parcel).collect();
    json!({"agents": agents, "tasks": tasks, "settings": {"objective": "cost", "now": 0}})
}

#[test]
fn every_route_is_in_one_region_and_the_regions_are_of_a_size() {
    let Planner { instance, solution, .. } = planned(&town(), 0, 1, 0);
    assert_eq!([1, 2, 8].map(|threads| regions::count(&solution, threads)), [1, 2, 3]);
    for (_, mut rng) in seeds(20) {
        let masks = regions::split(&instance, &solution, 3, &mut rng);
        assert!(
            solution
                .routes
                .keys()
                .all(|route| masks.iter().filter(|mask| mask[route]).count() == 1)
        );
        for mask in masks {
            let routes = solution.routes.iter_enumerated().filter(|(route, _)| mask[*route]);
            let stops: usize = routes.map(|(_, route)| route.nodes().len()).sum();
            assert!((125..=195).contains(&stops), "{stops}");
        }
    }
}

#[test]
fn regions_give_a_valid_and_better_plan_that_depends_only_on_the_seed() {
    let (town, problem) = (town(), Problem::from_json(&town().to_string()).unwrap());
    let [first, again, other] = [7, 7, 8].map(|seed| planned(&town, 1500, 3, seed).plan());
    assert_eq!(first, again);
    assert_ne!(first, other);
    let verdict = check(&problem, &first);
    assert!(verdict.violations.is_empty() && verdict.unassigned == 0, "{verdict:?}");
    assert!(first.cost < 0.85 * planned(&town, 0, 1, 7).plan().cost);
}
