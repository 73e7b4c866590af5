//! The times that an agent is told. The search works with the earliest; these leave out needless waiting.

use super::breaks::Rest;
use super::{Route, Solution};
use crate::model::Objective;
use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::{Instance, Role, Source};
use crate::planner::params::TOLERANCE;
use crate::planner::segment::Timing;

/// A route's timings by position, and its breaks.
pub struct Timetable {
    pub timings: Vec<Timing>,
    pub breaks: Vec<Rest>,
}

/// Why the way to a stop is put off.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    LeaveLater,
    ShortenRide,
}

impl Solution {
    /// The earliest times, also where the search has no use for them.
    pub fn timetable(&self, instance: &Instance, index: RouteIx) -> Timetable {
        let route = &self.routes[index];
        if self.is_scheduled(instance) {
            return Timetable { timings: route.timings.clone(), breaks: route.breaks.clone() };
        }
        let start = Timing::leaving(instance.agents[index].ready(instance.now));
        let mut timings = vec![start];
        self.time_stops(instance, index, start, route.last(), &mut timings);
        Timetable { timings, breaks: Vec::new() }
    }

    pub(super) fn free_delay_of_departure(&self, instance: &Instance, index: RouteIx) -> f64 {
        let Route { timings, breaks, .. } = &self.routes[index];
        let mut covered = Vec::new();
        if self.would_delay_covered_tasks(instance, index, Purpose::LeaveLater) {
            self.coverage.recall(
                instance,
                index,
                Source::Stop(instance.agents[index].start),
                &mut covered,
            );
        }
        if !covered.is_empty() {
            return 0.0;
        }
        self.free_delay(instance, index, (timings, breaks), 1, Purpose::LeaveLater)
    }

    /// How much later the agent could go on to the stop at `first`, in place of waiting there or
    /// further on, at no cost to anybody. This is Savelsbergh's (1992) forward time slack.
    pub fn free_delay(
        &self,
        instance: &Instance,
        index: RouteIx,
        (timings, breaks): (&[Timing], &[Rest]),
        first: usize,
        purpose: Purpose,
    ) -> f64 {
        let (route, agent, before) =
            (&self.routes[index], &instance.agents[index], timings[first - 1].idle);
        let mut free = timings[route.last()].idle - before;
        let may_put_off = self.may_put_off_routine_work(instance, index, purpose)
            && !self.would_delay_covered_tasks(instance, index, purpose);
        let (mut rests, mut aboard) =
            (breaks.iter().skip_while(|rest| rest.after + 1 < first).peekable(), 0);
        for (timing, position) in timings[first..].iter().zip(first..) {
            while let Some(rest) = rests.next_if(|rest| rest.after < position) {
                let pause = &agent.breaks[rest.nth];
                let closes = pause.gaps.closing(rest.start).unwrap_or(pause.closes);
                free = free.min(rest.idle - before + rest.driven + closes - rest.start);
            }
            let waited = timing.idle - before;
            if waited >= free || position == route.last() {
                break;
            }
            let (node, stop) = (route.node(position), &instance.nodes[route.node(position)]);
            let task = instance.task_at(node).map(|task| &instance.tasks[task]);
            let is_dropoff = stop.role == Role::Dropoff;
            // Whoever came on board before `first` would ride for longer.
            let pickup =
                instance.task_at(node).and_then(|task| self.place(self.stop_of(instance, task)?));
            let is_earlier_rider =
                is_dropoff && pickup.is_none_or(|(_, at)| at < first || at == position);
            let is_free = match stop.role {
                Role::Transfer | Role::Await => false,
                _ => may_put_off && stop.priority == 0 && !is_earlier_rider,
            };
            let latest = instance.closing(node, timing.start).min(stop.deadline);
            free = free.min(waited + if is_free { (latest - timing.start).max(0.0) } else { 0.0 });
            aboard += task
                .filter(|task| task.dropoff.is_some())
                .map_or(0, |_| if is_dropoff { -1 } else { 1 });
            if purpose == Purpose::ShortenRide && aboard == 0 {
                free = free.min(waited);
            }
        }
        if free > TOLERANCE { free } else { 0.0 }
    }

    fn may_put_off_routine_work(
        &self,
        instance: &Instance,
        index: RouteIx,
        purpose: Purpose,
    ) -> bool {
        let gains = purpose == Purpose::ShortenRide
            || instance.agents[index].definition.cost_per_time > 0.0;
        match self.weights.objective {
            Objective::Response => false,
            Objective::Cost | Objective::Makespan if !instance.live => true,
            _ => gains,
        }
    }

    /// Which tasks a stop covers is not known here, so any that could suffer are taken to.
    fn would_delay_covered_tasks(
        &self,
        instance: &Instance,
        index: RouteIx,
        purpose: Purpose,
    ) -> bool {
        let uses = &instance.uses;
        let agent = &instance.agents[index].definition;
        let is_photo = |node: NodeIx| instance.nodes[node].role == Role::Photo;
        uses.coverage()
            && (agent.stop_radius + agent.passing_radius > 0.0
                || self.routes[index].nodes().any(is_photo))
            && (uses.timed_targets
                || uses.priorities
                || !self.may_put_off_routine_work(instance, index, purpose))
    }
}

impl Timetable {
    pub fn parts(&self) -> (&[Timing], &[Rest]) {
        (&self.timings, &self.breaks)
    }

    /// Has the agent wait for this long before it goes on to the stop at `first`. Later waits absorb it.
    pub fn delay(&mut self, first: usize, delay: f64) {
        let before = self.timings[first - 1].idle;
        let left = |idle: f64| (delay - (idle - before)).max(0.0);
        for rest in self.breaks.iter_mut().filter(|rest| rest.after + 1 >= first) {
            // A break on the way keeps its time, and is taken nearer to the start of the leg.
            let (late, nearer) = (left(rest.idle), left(rest.idle).min(rest.driven));
            (rest.start, rest.end) = (rest.start + late - nearer, rest.end + late - nearer);
            (rest.idle, rest.driven) = (rest.idle + late, rest.driven - nearer);
        }
        for timing in &mut self.timings[first..] {
            let late = left(timing.idle);
            if late == 0.0 {
                break;
            }
            (timing.start, timing.leave, timing.idle) =
                (timing.start + late, timing.leave + late, timing.idle + late);
        }
    }
}
