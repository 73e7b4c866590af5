//! What a better plan or a diversion gains, in seconds and distance and not in the objective's terms.

use rustc_hash::FxHashMap;

use crate::planner::index::{RouteIx, TaskIx};
use crate::planner::{Gain, Planner};

/// Some routes as they stood before a change.
#[derive(Clone)]
pub(super) struct Baseline {
    /// These two are of the whole fleet.
    distance: f64,
    unserved: usize,
    routes: FxHashMap<RouteIx, Times>,
}

#[derive(Clone)]
struct Times {
    starts: Vec<(TaskIx, f64)>,
    finish: f64,
}

impl Planner {
    pub(super) fn baseline(&self, routes: impl Iterator<Item = RouteIx>) -> Baseline {
        Baseline {
            distance: self.solution.costs.distance,
            unserved: self.solution.unserved.len(),
            routes: routes.map(|route| (route, self.times(route))).collect(),
        }
    }

    /// The change is kept. A route that changes twice is compared with how it was at first.
    pub(super) fn count_gain_from(&mut self, mut baseline: Baseline) {
        if let Some(earlier) = self.changes.baseline.take() {
            (baseline.distance, baseline.unserved) = (earlier.distance, earlier.unserved);
            baseline.routes.extend(earlier.routes);
        }
        self.changes.baseline = Some(baseline);
    }

    /// What the adoptions and diversions since the last call have gained together, if there were any.
    pub fn take_gain(&mut self) -> Option<Gain> {
        let before = self.changes.baseline.take()?;
        let after = self.baseline(before.routes.keys().copied());
        let starts: FxHashMap<_, _> = after.starts().collect();
        let mut gain = Gain {
            distance: before.distance - after.distance,
            finish: before.finish() - after.finish(),
            served: before.unserved.saturating_sub(after.unserved),
            ..Gain::default()
        };
        let mut most = 0.0;
        for (task, was) in before.starts() {
            let (Some(&is), task) = (starts.get(&task), &self.instance.tasks[task]) else {
                continue;
            };
            let late_by = |start: f64| (start - self.instance.nodes[task.stop].deadline).max(0.0);
            gain.waiting += was - is;
            gain.lateness += late_by(was) - late_by(is);
            let weighted = (was - is) * self.weight(task.stop);
            if weighted > most {
                (most, gain.helped) =
                    (weighted, Some((task.definition.listed_as().clone(), was - is)));
            }
        }
        Some(gain)
    }

    fn times(&self, index: RouteIx) -> Times {
        let (instance, route) = (&self.instance, &self.solution.routes[index]);
        let timings = self.solution.timetable(instance, index).timings;
        let starts = route.nodes().zip(timings.iter().skip(1)).filter_map(|(node, timing)| {
            let task = instance.task_at(node)?;
            (instance.tasks[task].dropoff != Some(node)).then_some((task, timing.start))
        });
        let finish = if route.is_empty() { instance.now } else { route.finish };
        Times { starts: starts.collect(), finish }
    }
}

impl Baseline {
    fn starts(&self) -> impl Iterator<Item = (TaskIx, f64)> {
        self.routes.values().flat_map(|times| times.starts.iter().copied())
    }

    fn finish(&self) -> f64 {
        self.routes.values().map(|times| times.finish).reduce(f64::max).unwrap_or(0.0)
    }
}
