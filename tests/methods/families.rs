//! A seeded family of problems for each method, and a way to plan them that checks every plan.

use fastrand::Rng;
use rallyd::{Method, Options, Plan, Problem, check, solve};
use serde_json::{Value, json};

pub const METHODS: [Method; 5] = [
    Method::RelativeDistance,
    Method::CoverLocalSearch,
    Method::PhotoSetCover,
    Method::LoadDivideConquer,
    Method::TwoTierAnnealing,
];
const ITERATIONS: u64 = 1_000;

/// A problem of the method's own paper, on a square of side 1,000.
pub fn family(method: Method, tasks: usize, seed: u64) -> Value {
    let mut rng = Rng::with_seed(seed);
    let agents = match method {
        Method::RelativeDistance => vec![json!({}); 3],
        Method::CoverLocalSearch => {
            vec![json!({"end": "start", "stop_radius": 120, "passing_radius": 70})]
        }
        Method::PhotoSetCover => vec![json!({"end": "start"})],
        Method::LoadDivideConquer => vec![json!({"end": "start", "cost_per_load_distance": 1})],
        _ => vec![json!({"end": "start", "skills": ["road"], "cost_per_distance": 3})],
    };
    let tasks = (0..tasks).map(|number| match method {
        Method::RelativeDistance => json!({}),
        Method::CoverLocalSearch => json!({"kind": "cover"}),
        Method::PhotoSetCover => json!({"kind": "cover", "photo": {"cost": rng.u32(50..500), "radius": rng.u32(100..350)}}),
        Method::LoadDivideConquer => json!({"pickup": 1}),
        _ => json!({"skills": [if number % 3 == 0 { "water" } else { "road" }]}),
    });
    let tasks = strewn("t", tasks.collect(), &mut rng);
    let mut agents = strewn("a", agents, &mut rng);
    if method == Method::TwoTierAnnealing {
        agents.push(json!({"id": "boat", "carrier": "a0", "skills": ["water"]}));
    }
    json!({"agents": agents, "tasks": tasks, "settings": {"objective": "cost", "now": 0}})
}

fn strewn(prefix: &str, mut items: Vec<Value>, rng: &mut Rng) -> Vec<Value> {
    for (number, item) in items.iter_mut().enumerate() {
        item["id"] = json!(format!("{prefix}{number}"));
        item["location"] = json!({"x": rng.f64() * 1e3, "y": rng.f64() * 1e3});
    }
    items
}

/// Each location, the agents' first.
pub fn locations(problem: &mut Value) -> impl Iterator<Item = &mut Value> {
    let lists = problem.as_object_mut().unwrap().values_mut().filter_map(Value::as_array_mut);
    lists.flatten().filter_map(|item| item.get_mut("location"))
}

pub fn xy(location: &Value) -> (f64, f64) {
    (location["x"].as_f64().unwrap(), location["y"].as_f64().unwrap())
}

/// Gives the problem a matrix whose legs are up to twice as long as straight ones, and differ by direction.
pub fn with_matrix(mut problem: Value) -> Value {
    let mut rng = Rng::with_seed(0);
    let mut places = Vec::new();
    for location in locations(&mut problem) {
        location["index"] = json!(places.len());
        places.push(xy(location));
    }
    let row = |a: &(f64, f64)| {
        Vec::from_iter(places.iter().map(|b| (a.0 - b.0).hypot(a.1 - b.1) * (1.0 + rng.f64())))
    };
    problem["matrix"] = json!({"distances": Vec::from_iter(places.iter().map(row))});
    problem
}

pub fn read(problem: &Value) -> Problem {
    Problem::from_json(&problem.to_string()).unwrap()
}

pub fn by(method: Method) -> Options {
    let mut options = Options::default();
    options.method = method;
    options.iterations = Some(ITERATIONS);
    options.threads = Some(1);
    options
}

/// A plan that is valid and serves every task.
#[track_caller]
pub fn served(problem: &Problem, options: &Options) -> Plan {
    let plan = solve(problem, options).unwrap();
    assert_eq!(check(problem, &plan).violations, [], "{options:?}");
    assert_eq!(plan.unassigned, [], "{options:?}");
    plan
}

#[track_caller]
pub fn plan(problem: &Value, method: Method) -> Plan {
    served(&read(problem), &by(method))
}
