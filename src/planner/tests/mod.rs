//! The planner against exact evaluation and brute force. The joins are tested in `segment/`.

mod balanced;
mod first_plans;
mod prices;
mod regions;

use fastrand::Rng;
use serde_json::{Value, json};

use super::{Budget, Planner};
use crate::model::Problem;
use crate::travel::Travel;

/// `RALLYD_SEEDS=1000` runs more.
fn seeds(usual: u64) -> impl Iterator<Item = (u64, Rng)> {
    let count = std::env::var("RALLYD_SEEDS").map_or(usual, |text| text.parse().unwrap());
    (0..count).map(|seed| (seed, Rng::with_seed(seed)))
}

fn place(rng: &mut Rng) -> Value {
    json!({"x": rng.u32(..1000), "y": rng.u32(..1000)})
}

fn planner(problem: &Value) -> Planner {
    let problem = Problem::from_json(&problem.to_string()).unwrap();
    Planner::new(&problem, Travel::of(&problem))
}

fn planned(problem: &Value, iterations: u64, threads: usize, seed: u64) -> Planner {
    let (mut planner, iterations) = (planner(problem), Some(iterations));
    planner.optimise(&Budget { deadline: None, iterations, threads, seed, report: &|_| {} });
    planner
}
