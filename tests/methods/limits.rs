//! Every method gives a valid plan on awkward input and in any time, and the same plan again.

use std::time::{Duration, Instant};

use rallyd::Method;
use serde_json::json;

use crate::families::{METHODS, by, family, locations, plan, read, served, with_matrix, xy};

#[test]
fn no_task_one_task_and_two_are_planned() {
    for method in METHODS {
        assert_eq!(plan(&family(method, 0, 0), method).cost, 0.0);
        plan(&family(method, 1, 1), method);
        plan(&family(method, 2, 2), method);
    }
}

#[test]
fn places_may_coincide_or_lie_on_one_line() {
    for method in METHODS {
        for (columns, rows) in [(1, 1), (6, 1), (3, 3)] {
            let mut problem = family(method, 30, 3);
            for (number, location) in locations(&mut problem).enumerate() {
                *location =
                    json!({"x": number % columns * 200, "y": number / columns % rows * 200});
            }
            assert_eq!(plan(&problem, method).distance == 0.0, columns == 1, "{method:?}");
        }
    }
}

#[test]
fn places_may_lie_on_both_sides_of_the_antimeridian() {
    for method in METHODS {
        let mut problem = family(method, 25, 4);
        for location in locations(&mut problem) {
            let (east, north) = xy(location);
            let lon = (359.995 + east * 1e-5) % 360.0 - 180.0;
            *location = json!({"lat": -16.8 + north * 1e-5, "lon": lon});
        }
        assert!(plan(&problem, method).distance < 20_000.0, "{method:?}");
    }
}

#[test]
fn a_matrix_may_be_asymmetric_and_have_short_cuts() {
    for method in METHODS {
        for seed in 0..3 {
            plan(&with_matrix(family(method, 25, seed)), method);
        }
    }
}

#[test]
fn the_same_seed_gives_the_same_plan() {
    for method in METHODS {
        let problem = family(method, 30, 5);
        assert_eq!(plan(&problem, method), plan(&problem, method));
    }
}

#[test]
fn another_seed_anneals_another_way() {
    let problem = read(&family(Method::TwoTierAnnealing, 30, 6));
    let mut options = by(Method::TwoTierAnnealing);
    let first = served(&problem, &options);
    options.seed = 1;
    assert_ne!(served(&problem, &options), first);
}

#[test]
fn when_time_runs_out_the_plan_still_serves_every_task() {
    for method in METHODS {
        let problem = read(&family(method, 1_000, 7));
        for milliseconds in [0, 200] {
            let mut options = by(method);
            options.iterations = None;
            options.time = Some(Duration::from_millis(milliseconds));
            let began = Instant::now();
            served(&problem, &options);
            assert!(began.elapsed() < Duration::from_secs(30), "{method:?}");
        }
    }
}
