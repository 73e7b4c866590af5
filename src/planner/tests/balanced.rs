//! `balanced` against brute force, which scores plans by the formula in `docs/search.md`.

use super::*;
use crate::planner::params::recreate::TINY;

const FREE: usize = 6;
/// With these, the problem is too large for the shortcut that tiny ones get.
const PINNED: usize = TINY + 1 - FREE;

#[derive(Clone, Copy)]
struct Call {
    place: [f64; 2],
    service: f64,
    priority: u8,
    opens: f64,
}

/// Two agents share the free calls. A third serves a row of pinned ones, at its best in their order.
struct Town {
    starts: [[f64; 2]; 3],
    calls: Vec<Call>,
}

impl Town {
    fn draw(rng: &mut Rng) -> Self {
        let (has_priorities, has_windows) = (rng.bool(), rng.bool());
        let place = |rng: &mut Rng| [1e3 * rng.f64(), 1e3 * rng.f64()];
        let free = |_| Call {
            place: place(rng),
            service: f64::from(rng.u32(..600)),
            priority: if has_priorities { rng.u8(..6) } else { 0 },
            opens: if has_windows && rng.bool() { f64::from(rng.u32(1..3000)) } else { 0.0 },
        };
        let pinned = |step| Call {
            place: [1e5, 100.0 * step as f64],
            service: 0.0,
            priority: 0,
            opens: 0.0,
        };
        let calls = (0..FREE).map(free).chain((1..=PINNED).map(pinned)).collect();
        Self { starts: [place(rng), place(rng), [1e5, 0.0]], calls }
    }

    fn problem(&self) -> Value {
        let at = |[x, y]: [f64; 2]| json!({"x": x, "y": y});
        let agent =
            |(number, &start): (usize, _)| json!({"id": number.to_string(), "location": at(start)});
        let task = |(number, call): (usize, &Call)| {
            json!({
                "id": number.to_string(), "location": at(call.place), "service": call.service, "priority": call.priority,
                "not_before": (call.opens > 0.0).then_some(call.opens), "agent": (number >= FREE).then_some("2"),
            })
        };
        let agents: Value = self.starts.iter().enumerate().map(agent).collect();
        let tasks: Value = self.calls.iter().enumerate().map(task).collect();
        json!({"agents": agents, "tasks": tasks, "settings": {"objective": "balanced", "now": 0}})
    }

    fn value(&self, routes: &[Vec<usize>]) -> f64 {
        let puts_work_off = self.calls.iter().any(|call| call.priority > 0 || call.opens > 0.0);
        let routine = if puts_work_off { 0.1 } else { 0.0 };
        let (mut value, mut squares) = (0.0, 0.0);
        for (mut here, route) in self.starts.into_iter().zip(routes) {
            let (mut clock, mut work) = (0.0, 0.0);
            for call in route.iter().map(|&number| self.calls[number]) {
                let leg = (call.place[0] - here[0]).hypot(call.place[1] - here[1]);
                let start = call.opens.max(clock + leg);
                value += leg + (routine + 0.25 * f64::from(call.priority)) * (start - call.opens);
                (here, clock, work) = (call.place, start + call.service, work + leg + call.service);
            }
            squares += work * work;
        }
        value + (3.0 * squares).sqrt()
    }

    /// The least value, with the free calls from `next` on put in every way.
    fn optimum(&self, routes: &mut [Vec<usize>; 3], next: usize) -> f64 {
        if next == FREE {
            return self.value(routes);
        }
        let places: Vec<_> =
            (0..2).flat_map(|route| (0..=routes[route].len()).map(move |at| (route, at))).collect();
        places.into_iter().fold(f64::INFINITY, |least, (route, at)| {
            routes[route].insert(at, next);
            let value = self.optimum(routes, next + 1);
            routes[route].remove(at);
            least.min(value)
        })
    }
}

#[test]
fn no_plan_is_more_balanced_than_the_planners() {
    for (seed, mut rng) in seeds(20) {
        let town = Town::draw(&mut rng);
        let plan = planned(&town.problem(), 1500, 1, seed).plan();
        let routes: Vec<Vec<usize>> = plan
            .routes
            .iter()
            .map(|route| route.tasks().map(|id| id.as_str().parse().unwrap()).collect())
            .collect();
        let optimum = town.optimum(&mut [vec![], vec![], (FREE..FREE + PINNED).collect()], 0);
        let value = town.value(&routes);
        assert!(
            (value - optimum).abs() < 1e-6 * optimum,
            "seed {seed}: {value} for {routes:?}, not {optimum}"
        );
    }
}
