//! Each price is the exact change in value, or a stated bound on it.

use super::*;
use crate::planner::index::{RouteIx, TaskIx};
use crate::planner::objective::Phase;
use crate::planner::search::{Extra, Insertion, Worker};
use crate::planner::solution::Segment;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rule {
    Service,
    Windows,
    Deadlines,
    Priorities,
    Deliveries,
    Pickups,
    Dropoffs,
    LoadCost,
    Limits,
    Loops,
    Matrix,
    Setups,
    SeveralWindows,
    Duties,
    TimeCost,
    Rides,
    Incidents,
}
use Rule::*;

/// Three agents and fourteen tasks, with each of the rules by chance, and a first plan.
fn draw(rng: &mut Rng, objectives: &[&str], rules: &[Rule]) -> Planner {
    let used: Vec<_> = rules.iter().copied().filter(|_| rng.bool()).collect();
    let uses = |rule| used.contains(&rule);
    let points: Vec<[f64; 2]> = (0..31).map(|_| [1e3 * rng.f64(), 1e3 * rng.f64()]).collect();
    let at = |index: usize| match uses(Matrix) {
        true => json!({"index": index}),
        false => json!({"x": points[index][0], "y": points[index][1]}),
    };
    let agents: Vec<_> = (0..3)
        .map(|number| {
            let is_loop = uses(Loops) && number == 0;
            json!({
                "id": format!("a{number}"),
                "location": if is_loop { json!("any") } else { at(number) },
                "end": (is_loop || rng.bool()).then_some("start"),
                "fixed_cost": rng.u32(..200),
                "cost_per_distance": 1.0 + rng.f64(),
                "cost_per_load_distance": if uses(LoadCost) { 0.1 } else { 0.0 },
                "capacity": uses(Limits).then(|| rng.u32(15..40)),
                "max_distance": uses(Limits).then(|| rng.u32(2500..6000)),
                "shift_start": uses(Limits).then(|| rng.u32(..300)),
                "shift_end": uses(Limits).then(|| rng.u32(4000..9000)),
                "max_duration": uses(Duties).then(|| rng.u32(3000..6000)),
                "max_travel_time": uses(Duties).then(|| rng.u32(2500..6000)),
                "max_tasks": uses(Duties).then(|| rng.u32(5..9)),
                "cost_per_travel_time": if uses(Duties) { 0.5 } else { 0.0 },
                "cost_per_service_time": if uses(Duties) { 0.3 } else { 0.0 },
                "cost_per_time": if uses(TimeCost) { 0.7 } else { 0.0 },
            })
        })
        .collect();
    let tasks: Vec<_> = (3..17)
        .map(|index| {
            let (opens, is_shipment) = (rng.u32(..3000), uses(Dropoffs) && rng.bool());
            let has_window = uses(Windows) && rng.bool();
            let window = |opens: u32| json!({"not_before": opens, "not_after": opens + 900});
            let has_several = uses(SeveralWindows) && !has_window;
            let dropoff = json!({"location": at(index + 14), "service": 30, "max_ride": uses(Rides).then_some(2000)});
            json!({
                "id": format!("t{index}"),
                "location": at(index),
                "service": if uses(Service) { rng.u32(..200) } else { 0 },
                "priority": if uses(Priorities) { rng.u8(..5) } else { 0 },
                "not_before": has_window.then_some(opens),
                "not_after": has_window.then(|| opens + rng.u32(500..3000)),
                "windows": if has_several { vec![window(opens), window(opens + 1400)] } else { vec![] },
                "setup": if uses(Setups) { rng.u32(..100) } else { 0 },
                "incident": uses(Incidents).then_some(index / 2),
                "deadline": uses(Deadlines).then(|| opens + rng.u32(..500)),
                "delivery": if uses(Deliveries) { rng.u8(..6) } else { 0 },
                "pickup": if uses(Pickups) || is_shipment { rng.u8(1..6) } else { 0 },
                "dropoff": is_shipment.then_some(dropoff),
            })
        })
        .collect();
    // Uphill is slower and longer, and no detour is a short cut.
    let table = |scale: f64, climb: f64| -> Vec<Vec<f64>> {
        let leg = |a: &[f64; 2], b: &[f64; 2]| {
            scale * (a[0] - b[0]).hypot(a[1] - b[1]) + climb * (b[1] - a[1]).max(0.0)
        };
        points.iter().map(|from| points.iter().map(|to| leg(from, to)).collect()).collect()
    };
    let costs = uses(Duties).then(|| table(0.1, 0.3));
    let matrix = uses(Matrix).then(
        || json!({"distances": table(1.0, 0.2), "durations": table(0.7, 0.5), "costs": costs}),
    );
    let settings = json!({"objective": rng.choice(objectives), "now": 0});
    let problem = json!({"agents": agents, "tasks": tasks, "matrix": matrix, "settings": settings});
    let mut planner = planned(&problem, 0, 1, rng.u64(..));
    planner.solution.retune(&planner.instance, Phase::Explore(0.3));
    planner
}

/// What a change adds to the value, unless it breaks a rule. It is taken back.
fn exact(worker: &mut Worker, change: impl FnOnce(&mut Worker)) -> Option<f64> {
    let (checkpoint, before) = (worker.solution.checkpoint(), worker.solution.value());
    change(worker);
    worker.solution.refresh(worker.instance);
    let added = (worker.solution.costs.infeasible == 0).then(|| worker.solution.value() - before);
    worker.solution.rollback(worker.instance, &checkpoint);
    added
}

/// The least price of the task in the route, and the least exact change over all its positions.
fn insert(worker: &mut Worker, route: RouteIx, task: TaskIx) -> [Option<f64>; 2] {
    let (data, last) = (&worker.instance.tasks[task], worker.solution.routes[route].last());
    let price = worker.insertions_in(route, task, data.stop).insertions.first().map(|it| it.price);
    let extras = |at| match data.dropoff {
        Some(_) => (at..=last).map(Extra::Dropoff).collect(),
        None => vec![Extra::Nothing],
    };
    let all = (1..=last).flat_map(|at| {
        extras(at).into_iter().map(move |extra| Insertion::unpriced(route, at, data.stop, extra))
    });
    let changes = all.filter_map(|insertion| exact(worker, |worker| worker.apply(&insertion)));
    [price, changes.reduce(f64::min)]
}

/// Takes each task out, and prices it in each route.
fn insertions(planner: &mut Planner) -> Vec<[Option<f64>; 2]> {
    let (mut worker, mut pairs) = (planner.worker(), Vec::new());
    let instance = worker.instance;
    for task in instance.live_tasks() {
        let checkpoint = worker.solution.checkpoint();
        worker.solution.remove_task(instance, task);
        worker.solution.refresh(instance);
        pairs.extend(instance.live_agents().map(|route| insert(&mut worker, route, task)));
        worker.solution.rollback(instance, &checkpoint);
    }
    pairs
}

/// Swaps a random segment, either way round, with the next of its route or with one of another route.
fn exchanges(planner: &mut Planner, rng: &mut Rng, reverses: bool) -> Vec<[Option<f64>; 2]> {
    let mut worker = planner.worker();
    let exchange = |_| {
        let [a, b] = [(); 2].map(|()| RouteIx::from(rng.usize(..3)));
        let mut cut = |route: RouteIx| {
            let last = worker.solution.routes[route].last();
            let mut cuts = [0, rng.usize(1..=last), rng.usize(1..=last), rng.usize(1..=last), last];
            cuts.sort_unstable();
            let mut segments =
                [0, 1, 2, 3].map(|at| Segment::forwards(route, cuts[at]..cuts[at + 1]));
            segments[1].backwards = reverses && rng.bool();
            segments
        };
        let (x, y) = (cut(a), cut(b));
        let (within, first, second) =
            ([x[0], x[2], x[1], x[3]], [x[0], y[1], x[2], x[3]], [y[0], x[1], y[2], y[3]]);
        let routes =
            if a == b { vec![(a, &within[..])] } else { vec![(a, &first[..]), (b, &second[..])] };
        let prices = routes
            .iter()
            .map(|&(route, segments)| worker.solution.price(worker.instance, route, segments));
        [prices.sum(), exact(&mut worker, |worker| worker.reassemble(&routes))]
    };
    (0..40).map(exchange).collect()
}

/// Holds each pair of a price and an exact change to `agree`, and wants most to be feasible.
fn judge(agree: fn(f64, f64) -> bool, mut pairs: impl FnMut(&mut Rng) -> Vec<[Option<f64>; 2]>) {
    let (mut all, mut feasible) = (0, 0);
    for (seed, mut rng) in seeds(60) {
        for pair in pairs(&mut rng) {
            let [price, change] = pair.map(|it| it.unwrap_or(f64::INFINITY));
            assert!(agree(price, change), "seed {seed}: priced at {price}, and exactly {change}");
            (all, feasible) = (all + 1, feasible + usize::from(change.is_finite()));
        }
    }
    assert!(2 * feasible > all, "{feasible} of {all}");
}

fn is_exact(price: f64, change: f64) -> bool {
    is_at_most(price, change) && is_at_most(change, price)
}

fn is_at_most(price: f64, change: f64) -> bool {
    price <= change + 1e-6 * (1.0 + change.abs())
}

const ALL: [&str; 4] = ["cost", "makespan", "balanced", "response"];
const LOADS: [Rule; 4] = [Deliveries, Pickups, LoadCost, Limits];

#[test]
fn an_insertion_is_exact_where_there_are_no_windows() {
    let rules = [&LOADS[..], &[Service, Priorities, Dropoffs, Loops, Matrix]].concat();
    judge(is_exact, |rng| insertions(&mut draw(rng, &ALL, &rules)));
}

#[test]
fn an_insertion_is_exact_among_windows_where_waits_have_no_weight() {
    let rules = [&LOADS[..], &[Service, Windows, Dropoffs, Matrix]].concat();
    judge(is_exact, |rng| insertions(&mut draw(rng, &["cost", "makespan"], &rules)));
}

#[test]
fn an_insertion_is_exact_under_limits_and_prices_on_duty() {
    let rules =
        [&LOADS[..], &[Service, Windows, Dropoffs, Matrix, Duties, TimeCost, Incidents]].concat();
    judge(is_exact, |rng| insertions(&mut draw(rng, &["cost"], &rules)));
    let rules = [Service, Setups, Duties, Dropoffs, Matrix];
    judge(is_exact, |rng| insertions(&mut draw(rng, &ALL, &rules)));
}

#[test]
fn an_insertion_among_several_windows_or_limited_rides_is_a_lower_bound() {
    let rules = [Service, Windows, SeveralWindows, Setups, Dropoffs, Rides, Priorities, Matrix];
    judge(is_at_most, |rng| insertions(&mut draw(rng, &ALL, &rules)));
}

#[test]
fn an_insertion_that_delays_deadlines_or_weighted_waits_is_a_lower_bound() {
    let rules = [&LOADS[..], &[Service, Windows, Deadlines, Priorities, Dropoffs, Matrix]].concat();
    judge(is_at_most, |rng| insertions(&mut draw(rng, &ALL, &rules)));
}

#[test]
fn an_exchange_of_segments_is_exact_where_there_are_no_windows() {
    for load in [Deliveries, Pickups] {
        let rules = [load, LoadCost, Limits, Service, Priorities, Loops];
        judge(is_exact, |rng| exchanges(&mut draw(rng, &ALL, &rules), rng, true));
    }
    let one_way = [Service, Priorities, Matrix];
    judge(is_exact, |rng| exchanges(&mut draw(rng, &ALL, &one_way), rng, false));
}

#[test]
fn an_exchange_of_segments_among_windows_is_a_lower_bound() {
    let rules = [Service, Windows, Priorities, Deliveries, Pickups];
    judge(is_at_most, |rng| exchanges(&mut draw(rng, &ALL, &rules), rng, false));
}
