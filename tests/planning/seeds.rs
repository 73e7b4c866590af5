//! Runs a property over seeded problems, and shrinks the first that fails.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use rallyd::Problem;
use serde_json::Value;

pub type Outcome = Result<(), String>;

fn seeds(usual: u64) -> Range<u64> {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("RALLYD_FIRST_SEED").unwrap_or(0);
    first..first + number("RALLYD_SEEDS").unwrap_or(usual)
}

/// For a property that rests on how its problems are built, which shrinking would undo.
pub fn for_each_seed(usual: u64, test: impl Fn(&mut Rng)) {
    for seed in seeds(usual) {
        let passed = catch_unwind(AssertUnwindSafe(|| test(&mut Rng::with_seed(seed))));
        assert!(passed.is_ok(), "seed {seed} fails");
    }
}

/// For a property of every valid problem.
pub fn for_all(usual: u64, draw: impl Fn(&mut Rng) -> Value, property: impl Fn(&Value) -> Outcome) {
    let fault = |problem: &Value| {
        let outcome = catch_unwind(AssertUnwindSafe(|| property(problem)));
        outcome.unwrap_or_else(|_| Err("it panics".into())).err()
    };
    for seed in seeds(usual) {
        let mut problem = draw(&mut Rng::with_seed(seed));
        if fault(&problem).is_some() {
            let is_valid = |problem: &Value| Problem::from_json(&problem.to_string()).is_ok();
            shrink(&mut problem, &|smaller| is_valid(smaller) && fault(smaller).is_some());
            panic!("seed {seed}: {}\nproblem: {problem}", fault(&problem).unwrap_or_default());
        }
    }
}

/// Drops each task and agent, and then each of their fields, that the failure does not need.
fn shrink(problem: &mut Value, fails: &dyn Fn(&Value) -> bool) {
    let attempt = |problem: &mut Value, cut: &dyn Fn(&mut Value)| {
        let mut smaller = problem.clone();
        cut(&mut smaller);
        if fails(&smaller) {
            *problem = smaller;
        }
    };
    let count = |problem: &Value, list: &str| problem[list].as_array().unwrap().len();
    for list in ["tasks", "agents", "tasks"] {
        for at in (0..count(problem, list)).rev() {
            attempt(problem, &|it| drop(it[list].as_array_mut().unwrap().remove(at)));
        }
    }
    for list in ["tasks", "agents"] {
        for at in 0..count(problem, list) {
            for field in problem[list][at].as_object().unwrap().clone().keys() {
                attempt(problem, &|it| drop(it[list][at].as_object_mut().unwrap().remove(field)));
            }
            for part in ["dropoff", "breaks/0", "breaks/1"] {
                let pointer = format!("/{list}/{at}/{part}");
                let fields = problem.pointer(&pointer).and_then(Value::as_object).cloned();
                for field in fields.unwrap_or_default().keys() {
                    attempt(problem, &|it| {
                        it.pointer_mut(&pointer).unwrap().as_object_mut().unwrap().remove(field);
                    });
                }
            }
        }
    }
}
