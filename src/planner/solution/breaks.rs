//! Chooses where an agent rests, by dynamic programming over its stops.

use smallvec::SmallVec;

use super::{Route, Solution};
use crate::model::limits;
use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::{AgentData, Instance, Pause};
use crate::planner::params::TOLERANCE;
use crate::planner::params::breaks::{FEW_RIVALS, LONG_ROUTE, RIVALS, SOONER};
use crate::planner::segment::{Leg, Timing};

/// A break in a route.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rest {
    /// Which of the agent's remaining breaks it is.
    pub nth: usize,
    /// The position after which it is taken.
    pub after: usize,
    pub start: f64,
    pub end: f64,
    /// Seconds of the next leg that are driven before it, and that the route has waited by its start.
    pub driven: f64,
    pub idle: f64,
}

/// One way to have got this far.
#[derive(Clone, Copy, Default)]
struct Schedule {
    clock: f64,
    /// Seconds of the next leg that were driven before its breaks.
    driven: f64,
    /// How infeasible it makes its riders' routes, and then what it costs.
    penalty: (i32, f64),
    taken: usize,
    after: [u32; limits::BREAKS],
}

type Schedules = SmallVec<[Schedule; 8]>;

impl Solution {
    /// Fills in the route's breaks, or returns false if no choice keeps every window.
    pub(super) fn choose_breaks(
        &mut self,
        instance: &Instance,
        index: RouteIx,
        departure: f64,
    ) -> bool {
        let (agent, last) = (&instance.agents[index], self.routes[index].last());
        if self.routes[index].is_empty() && self.routes[index].totals.distance == 0.0 {
            return true;
        }
        let missed = self.missed_breaks(instance, index, departure);
        let pauses = &agent.breaks[missed..];
        let started = self.started_stops(instance, index);
        let mut schedules = Schedules::new();
        schedules.push(Schedule { clock: departure, ..Schedule::default() });
        for position in 1..=last {
            let (previous, here) =
                (self.routes[index].node(position - 1), self.routes[index].stops[position]);
            let leg = instance.leg(agent, previous, here.node, here.leg);
            if position > started && schedules.iter().any(|it| it.taken < pauses.len()) {
                let may_rest =
                    |pause: &Pause| may_rest(instance, &self.routes[index], position, pause);
                rest(&mut schedules, pauses, position - 1, leg.seconds, may_rest);
                drop_outdone(&mut schedules, if last > LONG_ROUTE { FEW_RIVALS } else { RIVALS });
            }
            schedules.retain(|schedule| {
                let arrival = schedule.clock + leg.seconds;
                let mut stop =
                    self.stop_at(instance, agent, &self.routes[index], position, arrival);
                stop.start_weight += if position < last { SOONER } else { 0.0 };
                let timing = Timing::leaving(schedule.clock).join(leg, &stop);
                schedule.penalty.1 += timing.waits + self.weights.lateness * timing.lateness;
                schedule.clock = timing.leave;
                if position < last && !agent.riders.is_empty() {
                    let (clock, rider) =
                        self.wait_for_rider(instance, index, here.node, schedule.clock);
                    let costs = rider.map(|rider| self.routes[rider].costs).unwrap_or_default();
                    schedule.clock = clock;
                    schedule.penalty =
                        (schedule.penalty.0 + costs.infeasible, schedule.penalty.1 + costs.value);
                }
                let is_ahead = |pause: &Pause| schedule.clock <= pause.closes + TOLERANCE;
                stop.admits(&timing) && pauses[schedule.taken..].iter().all(is_ahead)
            });
        }
        if !self.routes[index].is_empty() {
            schedules
                .retain(|it| pauses[it.taken..].iter().all(|pause| !pause.definition.required));
        }
        let worth = |&Schedule { clock, penalty, taken, .. }: &Schedule| {
            // Where the breaks fall changes when the route ends, and not how long the agent works.
            let finish =
                self.weights.finish(self.weights.charged(clock - instance.now, f64::INFINITY));
            let finish = finish + self.weights.cost * agent.definition.cost_per_time * clock;
            (
                clock > agent.shift_end + TOLERANCE,
                penalty.0,
                penalty.1 + finish + SOONER * clock,
                taken,
            )
        };
        let best = schedules
            .iter()
            .reduce(|best, other| if worth(other) < worth(best) { other } else { best });
        let Some(best) = best else { return false };
        let rests = best.after[..best.taken].iter().zip(missed..);
        let rests =
            rests.map(|(&after, nth)| Rest { nth, after: after as usize, ..Rest::default() });
        self.routes[index].breaks.extend(rests);
        true
    }

    /// Live, breaks whose time has gone are not held against the agent.
    fn missed_breaks(&self, instance: &Instance, index: RouteIx, departure: f64) -> usize {
        let started = self.routes[index].nodes().take(self.started_stops(instance, index));
        let free = departure + started.map(|node| instance.nodes[node].service).sum::<f64>();
        let is_gone = |pause: &Pause| instance.live && pause.closes + TOLERANCE < free;
        instance.agents[index].breaks.iter().rposition(is_gone).map_or(0, |last| last + 1)
    }

    /// How many stops at the head of the route are being served already.
    fn started_stops(&self, instance: &Instance, index: RouteIx) -> usize {
        let is_started = |&node: &NodeIx| {
            let task = instance.task_at(node).map(|task| &instance.tasks[task]);
            task.is_some_and(|task| task.is_started() && !task.is_aboard())
        };
        self.routes[index].nodes().take_while(is_started).count()
    }
}

/// Takes the route's breaks after this position, of which `taken` came before. The clock that it returns
/// is put back by the part of the next leg that they have driven.
#[inline(always)]
pub(super) fn take_breaks(
    instance: &Instance,
    agent: &AgentData,
    route: &mut Route,
    taken: &mut usize,
    after: usize,
    mut head: Timing,
) -> Timing {
    let (count, mut driven) =
        (route.breaks[*taken..].iter().take_while(|rest| rest.after == after).count(), 0.0);
    let all = *taken..*taken + count;
    for at in all.clone() {
        let duration = agent.breaks[route.breaks[at].nth].duration(head.leave);
        let is_on_the_way = |rest: &Rest| agent.breaks[rest.nth].definition.on_the_way;
        let mut seconds = 0.0;
        if route.breaks[at..all.end].iter().all(is_on_the_way) {
            let drive = instance.drive(agent, route.node(after), route.node(after + 1));
            seconds = (drive - driven).min(duration.opens - head.leave);
        }
        (head, driven) = (head.join(Leg { distance: 0.0, seconds }, &duration), driven + seconds);
        route.breaks[at] = Rest {
            start: head.start,
            end: head.leave,
            driven,
            idle: head.idle,
            ..route.breaks[at]
        };
        route.off_duty += head.leave - head.start;
    }
    *taken = all.end;
    Timing { leave: head.leave - driven, ..head }
}

/// Whether the break may be taken on the leg to this position, or just before it.
fn may_rest(instance: &Instance, route: &Route, position: usize, pause: &Pause) -> bool {
    let is_somewhere = position > 1 || instance.points[route.node(0)].is_some();
    let aboard = route.slacks.iter().skip(position).step_by(route.stops.len());
    let is_light = pause.definition.max_load.as_ref().is_none_or(|most| {
        aboard
            .zip(&instance.amounts)
            .all(|(slack, name)| slack.aboard <= most.get(name) + TOLERANCE)
    });
    is_light && (is_somewhere || pause.definition.on_the_way)
}

/// Adds the schedules that take one or more breaks after this position.
fn rest(
    schedules: &mut Schedules,
    pauses: &[Pause],
    position: usize,
    drive: f64,
    may_rest: impl Fn(&Pause) -> bool,
) {
    for (taken, pause) in pauses.iter().enumerate().filter(|(_, pause)| may_rest(pause)) {
        for at in 0..schedules.len() {
            let mut rested = schedules[at];
            if rested.taken == taken && rested.clock <= pause.closes + TOLERANCE {
                let duration = pause.duration(rested.clock);
                let driven = drive.min(rested.driven + duration.opens - rested.clock);
                rested.driven = if pause.definition.on_the_way { driven } else { 0.0 };
                rested.clock = Timing::leaving(rested.clock).join(Leg::default(), &duration).leave;
                rested.after[taken] = position as u32;
                rested.taken += 1;
                schedules.push(rested);
            }
        }
    }
    schedules.iter_mut().for_each(|it| it.clock -= std::mem::take(&mut it.driven));
}

/// Keeps up to `most` schedules for each number of breaks taken, each later and cheaper than the last.
fn drop_outdone(schedules: &mut Schedules, most: usize) {
    schedules.sort_unstable_by(|a, b| {
        a.taken
            .cmp(&b.taken)
            .then(a.clock.total_cmp(&b.clock))
            .then(a.penalty.0.cmp(&b.penalty.0))
            .then(a.penalty.1.total_cmp(&b.penalty.1))
    });
    let mut kept = 0;
    for at in 0..schedules.len() {
        let schedule = schedules[at];
        let rivals = schedules[..kept]
            .iter()
            .rev()
            .take_while(|rival| rival.taken == schedule.taken)
            .count();
        if rivals > 0 && schedule.penalty >= schedules[kept - 1].penalty {
            continue;
        }
        // The earliest stays, so no feasible route is lost; a later one makes way for a cheaper.
        let same_clock =
            rivals > 0 && schedule.clock <= schedules[kept - 1].clock + TOLERANCE * 1e-3;
        kept -= usize::from(rivals == most || same_clock);
        schedules[kept] = schedule;
        kept += 1;
    }
    schedules.truncate(kept);
}
