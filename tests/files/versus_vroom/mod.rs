//! Seeded problems with all of VROOM's features, through VROOM itself and through rallyd.
//!
//! `RALLYD_SEEDS` and `RALLYD_FIRST_SEED` choose the problems.

mod draw;
mod judge;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::desk::{Desk, Run, list};
use judge::{Score, Step, Tour};

const USUAL_SEEDS: u64 = 20;

#[test]
fn rallyd_serves_as_much_as_vroom_at_no_greater_cost() {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("RALLYD_FIRST_SEED").unwrap_or(0);
    let seeds = first..first + number("RALLYD_SEEDS").unwrap_or(USUAL_SEEDS);
    let files: Vec<_> = seeds.map(|seed| (format!("{seed}.json"), draw::problem(seed))).collect();
    let desk = files.iter().fold(Desk::with("unused", ""), |desk, (name, problem)| {
        desk.and(name, problem.to_string())
    });

    let solutions = by_vroom(files.iter().map(|(name, _)| desk.path(name)));
    assert_eq!(solutions.len(), files.len());
    let faults = files.iter().zip(&solutions).filter_map(|((name, problem), solution)| {
        let run = desk.run(&format!("solve {name} --iterations 2000 --threads 1"));
        Some(format!("{name}: {}\n{problem}", compare(problem, solution, &run).err()?))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{} of {}:\n{}", faults.len(), files.len(), faults.join("\n"));
}

fn by_vroom(files: impl Iterator<Item = impl AsRef<std::ffi::OsStr>>) -> Vec<Value> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut python = Command::new(project.join("target/vroom/bin/python"));
    python.arg(project.join("tests/files/versus_vroom/solve.py")).args(files);
    let run = Run::from(python.output().expect("scripts/test installs pyvroom"));
    run.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn compare(problem: &Value, solution: &Value, run: &Run) -> Result<(), String> {
    let tours = tours_of_vroom(solution);
    let theirs = judge::score(problem, &tours).map_err(|why| format!("VROOM's plan: {why}"))?;
    if (theirs.cost - solution["summary"]["cost"].as_f64().unwrap()).abs() > theirs.rounding {
        return Err(format!("VROOM's plan scores {theirs:?}, and it says {}", solution["summary"]));
    }
    if run.code != Some(0) {
        return Err(run.stderr.clone());
    }
    let plan = run.json();
    let ours = judge::score(problem, &tours_of_rallyd(&plan))?;
    if (ours.cost - plan["cost"].as_f64().unwrap()).abs() > 1e-3 {
        return Err(format!("our plan scores {ours:?}, and says that it costs {}", plan["cost"]));
    }
    let served = |score: &Score| (score.priority, score.stops);
    match served(&ours).cmp(&served(&theirs)).then((theirs.cost + 1e-6).total_cmp(&ours.cost)) {
        std::cmp::Ordering::Less => Err(format!("ours is {ours:?}, VROOM's {theirs:?}: {tours:?}")),
        _ => Ok(()),
    }
}

fn tours_of_vroom(solution: &Value) -> Vec<Tour> {
    let step = |step: &Value| {
        let id = step["id"].as_u64()? as usize;
        Some(match step["type"].as_str()? {
            "job" => Step::Job(id),
            "pickup" => Step::Pickup(id),
            "delivery" => Step::Delivery(id),
            _ => Step::Break,
        })
    };
    let tour = |route: &Value| Tour {
        vehicle: route["vehicle"].as_u64().unwrap() as usize,
        steps: list(&route["steps"]).iter().filter_map(step).collect(),
    };
    list(&solution["routes"]).iter().map(tour).collect()
}

fn tours_of_rallyd(plan: &Value) -> Vec<Tour> {
    let step = |stop: &Value| {
        let task = stop["task"].as_str().unwrap_or_default();
        Some(match (stop["action"].as_str()?, task.strip_prefix("shipment-")) {
            ("visit", None) => Step::Job(task.parse().unwrap()),
            ("visit", Some(id)) => Step::Pickup(id.parse().unwrap()),
            ("dropoff", Some(id)) => Step::Delivery(id.parse().unwrap()),
            ("break", _) => Step::Break,
            _ => return None,
        })
    };
    let tours = list(&plan["routes"]).iter().map(|route| Tour {
        vehicle: route["agent"].as_str().unwrap().parse().unwrap(),
        steps: list(&route["stops"]).iter().filter_map(step).collect(),
    });
    tours.filter(|tour| !tour.steps.is_empty()).collect()
}
