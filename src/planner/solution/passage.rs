//! When an agent passes the tasks that it covers, and whether that is within their hours.

use rustc_hash::FxHashMap;

use super::coverage::Charge;
use super::{Route, Solution, sources};
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::{Instance, Source};
use crate::planner::objective::Weights;
use crate::planner::params::TOLERANCE;
use crate::planner::segment::{Leg, Timing};

/// From the earliest that a task can be passed to the `eta` of the stop that lists it.
pub type Span = (f64, f64);

/// When an agent is at one source.
pub(super) struct Passage {
    eta: f64,
    /// Only for a leg, and where some task has hours.
    approach: Option<Approach>,
}

struct Approach {
    from: NodeIx,
    leaves: f64,
    /// Seconds for each unit of distance.
    pace: f64,
    radius: f64,
}

impl Passage {
    /// The source comes with the position of the stop that lists it.
    pub fn of(
        instance: &Instance,
        index: RouteIx,
        route: &Route,
        timings: &[Timing],
        (position, source): (usize, Source),
    ) -> Self {
        let (agent, eta) =
            (&instance.agents[index], timings.get(position).map_or(0.0, |it| it.start));
        let approach = match source {
            Source::Leg(from, to) if instance.uses.timed_targets => {
                let leg = instance.leg(agent, from, to, route.stops[position].leg);
                let pace = if leg.distance > 0.0 { leg.seconds / leg.distance } else { 0.0 };
                let radius = agent.definition.passing_radius;
                timings.get(position - 1).map(|it| Approach {
                    from,
                    leaves: it.leave,
                    pace,
                    radius,
                })
            }
            _ => None,
        };
        Self { eta, approach }
    }

    /// What it adds to the objective to serve the task so; `None` if that is outside its hours.
    #[inline]
    pub fn charge(&self, instance: &Instance, weights: &Weights, task: TaskIx) -> Option<Charge> {
        let node = instance.tasks[task].stop;
        let stop = &instance.nodes[node];
        if self.eta < stop.opens - TOLERANCE || self.eta > stop.closes + TOLERANCE {
            return None;
        }
        // Nobody is reached by a truck that passes before the hours, however long it waits afterwards.
        let earliest = self.span(instance, task).0;
        if instance.opening(node, earliest.max(stop.opens), 0.0) > earliest + TOLERANCE
            || instance.closing(node, earliest) < self.eta - TOLERANCE
        {
            return None;
        }
        let timing =
            Timing::leaving(self.eta).join(Leg::default(), &weights.service(instance, stop));
        Some(Charge { waits: timing.waits, lateness: timing.lateness })
    }

    #[inline]
    fn span(&self, instance: &Instance, task: TaskIx) -> Span {
        let Some(Approach { from, leaves, pace, radius }) = self.approach else {
            return (self.eta, self.eta);
        };
        let stop = instance.tasks[task].stop;
        // A line may begin anywhere, and a sweep goes at a pace of its own.
        let is_plain = instance.sweep(stop).is_none() && instance.sweep(from).is_none();
        let ahead = if is_plain { (instance.chord(from, stop) - radius).max(0.0) } else { 0.0 };
        ((leaves + ahead * pace).min(self.eta), self.eta)
    }
}

impl Solution {
    /// Whether this route serves the task from a distance, and may do so by this source.
    pub fn is_covered_by(
        &self,
        instance: &Instance,
        index: RouteIx,
        source: (usize, Source),
        task: TaskIx,
    ) -> bool {
        let route = &self.routes[index];
        let passage = || Passage::of(instance, index, route, &route.timings, source);
        self.stop_of(instance, task).is_none()
            && self.server(instance, task) == Some(index)
            && (!instance.uses.timed_targets
                || passage().charge(instance, &self.weights, task).is_some())
    }

    /// When each task that is served may be being served.
    pub fn spans(&self, instance: &Instance) -> FxHashMap<TaskIx, Span> {
        let (mut spans, mut reach) = (FxHashMap::default(), Vec::new());
        for (index, route) in self.routes.iter_enumerated() {
            let timings = self.timetable(instance, index).timings;
            for (node, timing) in route.nodes().zip(&timings[1..]) {
                spans.extend(
                    instance.task_at(node).map(|task| (task, (timing.start, timing.start))),
                );
            }
            for at @ (_, source) in
                sources(instance, index, route).filter(|_| instance.uses.coverage())
            {
                self.coverage.recall(instance, index, source, &mut reach);
                let passage = Passage::of(instance, index, route, &timings, at);
                for task in
                    reach.drain(..).filter(|&it| self.is_covered_by(instance, index, at, it))
                {
                    spans.entry(task).or_insert_with(|| passage.span(instance, task));
                }
            }
        }
        spans
    }
}
