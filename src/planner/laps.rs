//! The first plan for repeated exposures: one lap, driven again and again.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::exposures::gap;
use super::index::{RouteIx, TaskIx};
use super::instance::AgentData;
use super::params::exposures::SLACK;
use super::solution::Span;
use super::{Budget, Planner, Step};
use crate::model::{Agent, End, Id};

impl Planner {
    /// Fills the routes, and gives each exposure a window round the time at which its lap comes by.
    pub(super) fn drive_laps(&mut self, parts: &[Vec<TaskIx>], budget: &Budget) {
        let lap = self.plan_lap(parts, budget);
        let (planned, mut rng) = (lap.solution.spans(&lap.instance), Rng::with_seed(budget.seed));
        let periods: Vec<_> = lap.solution.routes.keys().map(|route| lap.period(route)).collect();
        for exposures in parts {
            let own = lap.instance.task_by_id[&self.instance.tasks[exposures[0]].definition.id];
            let server = lap.solution.server(&lap.instance, own);
            let first =
                server.and_then(|route| Some((*planned.get(&own)?, periods[usize::from(route)])));
            let spans = self.times_of(exposures, first, &mut rng);
            self.draw(exposures, &spans, |_| 0.5);
        }
        self.follow_windows();

        let id = |task: TaskIx| &self.instance.tasks[task].definition.id;
        let copies: FxHashMap<&Id, _> = parts.iter().map(|part| (id(part[0]), part)).collect();
        let in_lap =
            |step: &Step, lap: usize| match (step, step.visited().and_then(|it| copies.get(it))) {
                (Step::Backwards(_), Some(part)) => {
                    Some(Step::Backwards(id(*part.get(lap)?).clone()))
                }
                (_, Some(part)) => Some(Step::Visit(id(*part.get(lap)?).clone())),
                (Step::Reload(_), _) => Some(step.clone()),
                _ => Some(step.clone()).filter(|_| lap == 0),
            };
        let laps = parts.iter().map(Vec::len).max().unwrap_or(1);
        let routes = lap.instance.live_agents().map(|route| {
            let steps = lap.steps_of(route);
            let all =
                (0..laps).flat_map(|lap| steps.iter().filter_map(move |step| in_lap(step, lap)));
            (lap.instance.agents[route].definition.id.clone(), all.collect())
        });
        self.set_routes(&routes.collect::<Vec<_>>());
    }

    /// A plan for the first exposure of each part, in as much of each agent's day as one lap may take.
    fn plan_lap(&self, parts: &[Vec<TaskIx>], budget: &Budget) -> Self {
        let instance = &self.instance;
        let mean = |of: &dyn Fn(&[TaskIx]) -> f64| {
            parts.iter().map(|it| of(it)).sum::<f64>() / parts.len() as f64
        };
        let (count, gap) = (mean(&|it| it.len() as f64), mean(&|it| gap(instance, it)));
        let stops = || parts.iter().map(|part| &instance.nodes[instance.tasks[part[0]].stop]);
        let hours = stops().fold((f64::INFINITY, f64::MIN), |(opens, closes), it| {
            (opens.min(it.opens), closes.max(it.closes))
        });
        let agents = instance.agents.iter().map(|agent| {
            let (begins, ends) = self.day(agent, hours);
            let length = ((ends - begins) / count).max(SLACK * gap);
            let mut agent = Agent::clone(&agent.definition);
            agent.end = agent.start().map_or(agent.end, |_| Some(End::Start));
            agent.shift_end = if begins + length < ends {
                Some(instance.time(begins + length))
            } else {
                agent.shift_end
            };
            Arc::new(agent)
        });
        let counts: FxHashMap<TaskIx, usize> =
            parts.iter().map(|part| (part[0], part.len())).collect();
        let tasks = instance.live_tasks().filter_map(|slot| {
            let (mut task, progress) =
                (instance.tasks[slot].definition.clone(), instance.tasks[slot].progress.clone());
            if let Some(&count) = counts.get(&slot) {
                Arc::make_mut(&mut task).value = task.value.map(|value| value * count as f64);
            }
            task.piece.as_ref().is_none_or(|piece| piece.round == 0).then_some((task, progress))
        });
        let mut lap = self.with_only(agents, tasks);
        lap.instance.link(budget.threads);
        lap.search(budget);
        // From now on it matters when a leg begins.
        lap.instance.uses.timed_targets = true;
        lap.instance.uses.windows = true;
        lap.solution.reevaluate(&lap.instance);
        lap
    }

    /// From when until when the agent can work within these hours.
    fn day(&self, agent: &AgentData, (opens, closes): Span) -> Span {
        let begins = agent.ready(self.instance.now).max(opens);
        let longest = agent.definition.max_duration.unwrap_or(f64::INFINITY);
        (begins, agent.shift_end.min(closes).min(begins + longest))
    }

    /// The seconds from the route's first stop round to that stop again.
    fn period(&self, index: RouteIx) -> f64 {
        let (instance, route) = (&self.instance, &self.solution.routes[index]);
        let (timings, last) = (self.solution.timetable(instance, index).timings, route.last() - 1);
        let back = || instance.drive(&instance.agents[index], route.node(last), route.node(1));
        if route.is_empty() { 0.0 } else { timings[last].leave - timings[1].start + back() }
    }

    /// When each exposure of a part is to be, given the first and the period of its lap. Where
    /// there is no lap, or no time for one, the hours that it can be reached in are shared out evenly.
    fn times_of(
        &self,
        exposures: &[TaskIx],
        first: Option<(Span, f64)>,
        rng: &mut Rng,
    ) -> Vec<Span> {
        let (instance, task) = (&self.instance, exposures[0]);
        let (stop, gap, later) =
            (instance.tasks[task].stop, gap(instance, exposures), exposures.len() as f64 - 1.0);
        let able = instance.live_agents().filter(|&route| instance.may_serve(route, task));
        let days = able.map(|route| &instance.agents[route]).map(|agent| {
            let arrives = agent.ready(instance.now) + instance.drive(agent, agent.start, stop);
            let (begins, ends) =
                self.day(agent, (instance.nodes[stop].opens.max(arrives), f64::INFINITY));
            (
                begins,
                (ends - instance.drive(agent, stop, agent.end)).min(instance.nodes[stop].closes),
            )
        });
        let (begins, ends) = days.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let in_lap = first.map(|(span, period)| {
            (
                span,
                period.max(gap + span.1 - span.0).max((SLACK * gap).min((ends - span.1) / later)),
            )
        });
        let is_optional = instance.tasks[task].forfeit.is_some();
        let (span, period) = in_lap
            .filter(|&(span, period)| is_optional || span.1 + later * period <= ends)
            .unwrap_or_else(|| {
                let hours = if ends.is_finite() {
                    (ends - begins).max(0.0)
                } else {
                    (later + 1.0) * SLACK * gap
                };
                let period = (hours / (later + 1.0)).max((gap + hours / later) / 2.0).max(gap);
                let time = begins + rng.f64() * (hours - later * period).max(0.0);
                ((time, time), period)
            });
        let opened = |(from, to): Span| {
            let wait = instance.opening(stop, from, 0.0) - from;
            (from + wait, to + wait)
        };
        let next = |&(from, to): &Span| Some(opened((from + period, to + period)));
        std::iter::successors(Some(opened(span)), next).take(exposures.len()).collect()
    }
}
