//! Every example runs, and shows what its guide says that it shows.

use std::path::Path;

use rallyd::{Action, Method, Plan, Problem, Reason, Stop, check, solve};

use crate::families::{by, served};

#[path = "../../examples/plan.rs"]
mod library_example;

fn example(name: &str) -> Problem {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("examples/{name}.json"));
    let problem = Problem::from_json(&std::fs::read_to_string(path).unwrap()).unwrap();
    assert_eq!(problem.warnings(), [""; 0]);
    problem
}

/// `auto`'s plan, which is no dearer than the method's.
fn beside(name: &str, method: Method) -> Plan {
    let problem = example(name);
    let plan = served(&problem, &by(Method::Auto));
    assert!(plan.cost <= served(&problem, &by(method)).cost + 1e-6);
    plan
}

fn count(stops: &[Stop], action: Action) -> usize {
    stops.iter().filter(|stop| stop.action == action).count()
}

#[test]
fn the_library_example_checks_its_own_plan() {
    library_example::main().unwrap();
}

#[test]
fn relief_takes_urgent_calls_first_and_lacks_only_an_engineer() {
    let problem = example("relief");
    let plan = solve(&problem, &by(Method::Auto)).unwrap();
    assert_eq!(check(&problem, &plan).violations, []);
    let left: Vec<_> = plan.unassigned.iter().map(|it| (it.task.as_str(), it.reason)).collect();
    assert_eq!(left, [("roof-inspection", Reason::Skills)]);
    assert!(plan.routes[..3].iter().all(|route| route.stops[0].priority >= 90));
    assert_eq!(count(&plan.routes[0].stops, Action::Dropoff), 2);
    assert_eq!(count(&plan.routes[3].stops, Action::Reload), 1);
}

#[test]
fn the_advertising_trucks_give_the_high_street_all_its_exposures_and_leave_the_farm_lane() {
    let problem = example("advertising");
    let plan = solve(&problem, &by(Method::Auto)).unwrap();
    assert_eq!(check(&problem, &plan).violations, []);
    let left = |task: &str| plan.unassigned.iter().find(|it| it.task == task);
    assert_eq!((left("high-street"), left("station-square")), (None, None));
    assert_eq!(left("farm-lane").map(|it| it.reason), Some(Reason::NotWorthwhile));
    assert!(plan.value > 4.0 * plan.forgone, "{} and {}", plan.value, plan.forgone);
}

#[test]
fn both_drones_fly_the_field_and_recharge() {
    let plan = served(&example("survey"), &by(Method::Auto));
    for route in &plan.routes {
        assert!(route.tasks().any(|task| *task == "field"));
        assert!(count(&route.stops, Action::Reload) >= 1);
    }
}

#[test]
fn blocks_are_covered_from_stops_and_from_legs() {
    let plan = beside("blocks", Method::CoverLocalSearch);
    let stops = &plan.routes[0].stops;
    assert!(stops.iter().any(|stop| !stop.covers.is_empty()));
    assert!(stops.iter().any(|stop| !stop.passes.is_empty()));
}

#[test]
fn the_drone_sees_the_dam_from_the_bell_tower() {
    let plan = beside("photos", Method::PhotoSetCover);
    let mut stops = plan.routes[0].stops.iter();
    let photo = stops.find(|stop| stop.covers.iter().any(|task| *task == "dam")).unwrap();
    assert_eq!(
        (photo.action, photo.task.as_ref().unwrap().as_str()),
        (Action::Photo, "bell-tower")
    );
}

#[test]
fn the_debris_truck_tips_on_the_way_and_pays_for_its_load() {
    let plan = served(&example("debris"), &by(Method::Auto));
    let stops = &plan.routes[0].stops;
    assert!(count(stops, Action::Reload) >= 1);
    assert!(stops.windows(2).all(|pair| count(pair, Action::Reload) < 2), "it tips an empty truck");
    assert!(plan.cost > 0.001 * plan.distance * 1.1);
}

#[test]
fn the_boat_is_set_down_at_its_first_task() {
    let plan = beside("boat", Method::TwoTierAnnealing);
    let transfer = plan.routes[0].stops.iter().find(|stop| stop.action == Action::Transfer);
    assert_eq!(transfer.unwrap().location, plan.routes[1].stops[0].location);
}
