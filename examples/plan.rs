//! Builds a problem, solves it, reads the plan and checks it: `cargo run --example plan`.

use std::time::Duration;

use rallyd::{Agent, Amount, End, Error, Location, Options, Problem, Settings, Task, check, solve};

/// Plans four deliveries for one truck.
pub fn main() -> Result<(), Error> {
    let depot = Location::globe(37.570, 36.920)?;
    let mut truck = Agent::new("truck".parse()?, depot);
    truck.capacity = Some(Amount::weight(1_000.0));
    truck.reload_at = vec![depot];
    truck.end = Some(End::Start);

    let mut tasks = Vec::new();
    for (name, lat, lon, weight, priority) in [
        ("school", 37.583, 36.908, 600.0, 0),
        ("clinic", 37.561, 36.935, 300.0, 80),
        ("market", 37.567, 36.948, 500.0, 0),
        ("stadium", 37.590, 36.930, 1_500.0, 0),
    ] {
        let mut task = Task::new(name.parse()?, Location::globe(lat, lon)?);
        task.delivery = Amount::weight(weight);
        task.priority = priority;
        tasks.push(task);
    }
    let problem = Problem::new(vec![truck], tasks, Settings::default(), None)?;

    let mut options = Options::default();
    options.time = Some(Duration::from_millis(200));
    let plan = solve(&problem, &options)?;

    for route in &plan.routes {
        println!("{} drives {:.0} m", route.agent, route.distance);
        for stop in &route.stops {
            let task = stop.task.as_ref().map_or("", |task| task.as_str());
            println!("  {} {} {task}", stop.eta, stop.action.as_str());
        }
    }
    for left in &plan.unassigned {
        println!("{} is left out: {}", left.task, left.detail);
    }

    let verdict = check(&problem, &plan);
    assert!(verdict.is_valid(), "{:?}", verdict.violations);
    println!("the check agrees on a cost of {:.0}", verdict.cost);
    Ok(())
}
