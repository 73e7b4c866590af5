//! Whatever the features, a plan is valid and repeatable.

use serde_json::{Value, json};

use crate::random::{ALL, Draw, any_mix, needs};
use crate::seeds::{Outcome, for_all};
use crate::support::{OBJECTIVES, options, try_planning};

fn is_valid(problem: &Value) -> Outcome {
    try_planning(problem, &options(0, 1)).map(drop)
}

#[test]
fn small_mixes_give_valid_plans() {
    for_all(150, |rng| any_mix(rng, 10), is_valid);
}

#[test]
fn larger_mixes_give_valid_plans_on_two_threads() {
    for_all(12, |rng| any_mix(rng, 60), |problem| try_planning(problem, &options(1, 2)).map(drop));
}

#[test]
fn all_features_at_once_give_valid_plans() {
    for_all(10, |rng| Draw::new(rng, ALL, &[]).problem(4, 16), is_valid);
}

#[test]
fn each_feature_with_each_other_gives_valid_plans_under_each_objective() {
    // Each seed's problem has one feature and a band of others, and these seeds go through them all.
    const BAND: usize = 7;
    let bands = ALL.len().div_ceil(BAND);
    let draw = |rng: &mut fastrand::Rng| {
        let seed = rng.get_seed() as usize;
        let (own, band) = (seed / bands % ALL.len(), ALL.chunks(BAND).nth(seed % bands).unwrap());
        let mut features = [&[ALL[own]], band].concat();
        features.extend(features.clone().into_iter().flat_map(needs));
        let mut problem = Draw::new(rng, &features, &[]).problem(2, 6);
        let turn = own + seed % bands + seed / (bands * ALL.len());
        problem["settings"]["objective"] = json!(OBJECTIVES[turn % OBJECTIVES.len()]);
        problem
    };
    let mut brief = options(0, 1);
    brief.iterations = Some(25);
    for_all((bands * ALL.len()) as u64, draw, |problem| try_planning(problem, &brief).map(drop));
}

#[test]
fn the_same_seed_threads_and_iterations_give_the_same_plan() {
    let is_repeatable = |problem: &Value| {
        [1, 3].into_iter().try_for_each(|threads| {
            let plan = || try_planning(problem, &options(7, threads)).map(|it| json!(it.plan));
            let (first, second) = (plan()?, plan()?);
            if first == second { Ok(()) } else { Err(format!("first {first}\nthen {second}")) }
        })
    };
    for_all(6, |rng| any_mix(rng, 30), is_repeatable);
}
