//! Chooses where an agent rests, by dynamic programming over its stops.

use smallvec::SmallVec;

use super::{Solution, TOLERANCE};
use crate::model::limits;
use crate::planner::instance::{Instance, Pause, RouteIx};

/// Among equal schedules, the one that rests later serves its tasks sooner.
const SOONER: f64 = 1e-9;
/// How many schedules with the same number of breaks are followed at once.
const RIVALS: usize = 6;

/// One way to have got this far.
#[derive(Clone, Copy)]
struct Schedule {
    clock: f64,
    penalty: f64,
    taken: usize,
    after: [u32; limits::BREAKS],
}

type Schedules = SmallVec<[Schedule; 8]>;

impl Solution {
    /// The breaks still to take. Live, one whose time has gone is not held against the agent.
    pub fn pending_breaks<'a>(
        &self,
        instance: &'a Instance,
        index: RouteIx,
        departure: f64,
    ) -> &'a [Pause] {
        let breaks = &instance.agents[index].breaks;
        if breaks.is_empty() || !instance.live {
            return breaks;
        }
        let busy = self.routes[index]
            .nodes()
            .take(self.started_stops(instance, index))
            .map(|node| &instance.nodes[node]);
        let free = busy.fold(departure, |clock, node| clock.max(node.opens) + node.service);
        &breaks[breaks
            .iter()
            .rposition(|pause| pause.closes + TOLERANCE < free)
            .map_or(0, |missed| missed + 1)..]
    }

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
        let pauses = self.pending_breaks(instance, index, departure);
        let first_chance = self
            .started_stops(instance, index)
            .max(usize::from(instance.points[agent.start].is_nowhere()));
        let mut schedules = Schedules::new();
        schedules.push(Schedule {
            clock: departure,
            penalty: 0.0,
            taken: 0,
            after: [0; limits::BREAKS],
        });
        for position in 1..=last {
            if position > first_chance {
                rest(&mut schedules, pauses, position - 1);
            }
            let (previous, stop) =
                (self.routes[index].node(position - 1), self.routes[index].stops[position]);
            let node = &instance.nodes[if position == last { agent.end } else { stop.node }];
            let travel = instance.duration(agent, previous, stop.node, stop.leg);
            let closes =
                if position == last { node.closes } else { instance.closes(agent, stop.node) };
            schedules.retain(|schedule| {
                let start = (schedule.clock + travel).max(node.opens);
                let wait = self.weights.wait(node) + if position < last { SOONER } else { 0.0 };
                schedule.penalty += wait * start + self.weights.lateness * node.lateness(start);
                schedule.clock = start + node.service;
                if position < last && !agent.riders.is_empty() {
                    let (clock, rider) =
                        self.wait_for_rider(instance, index, stop.node, schedule.clock);
                    let costs = rider.map(|rider| self.routes[rider].costs).unwrap_or_default();
                    schedule.clock = clock;
                    schedule.penalty += costs.value + costs.infeasible * 1e30;
                }
                let in_time = |closes: f64| schedule.clock <= closes + TOLERANCE;
                start <= closes + TOLERANCE
                    && pauses[schedule.taken..].iter().all(|pause| in_time(pause.closes))
            });
        }
        let worth = |schedule: &Schedule| {
            // Where the breaks fall changes when the route ends, and not how long the agent works.
            let value = schedule.penalty
                + self
                    .weights
                    .finish(self.weights.charged(schedule.clock - instance.now, f64::INFINITY))
                + SOONER * schedule.clock;
            (schedule.clock > agent.shift_end + TOLERANCE, value, schedule.taken)
        };
        let best = schedules
            .iter()
            .reduce(|best, other| if worth(other) < worth(best) { other } else { best });
        best.inspect(|best| {
            self.routes[index]
                .breaks
                .extend(best.after[..best.taken].iter().map(|&after| after as usize))
        })
        .is_some()
    }

    /// How many stops at the head of the route are being served already.
    fn started_stops(&self, instance: &Instance, index: RouteIx) -> usize {
        let is_started = |&node: &usize| {
            instance
                .task_at(node)
                .map(|task| &instance.tasks[task])
                .is_some_and(|task| task.is_started() && !task.is_aboard())
        };
        self.routes[index].nodes().take_while(is_started).count()
    }
}

/// Adds the schedules that take one or more breaks after this position, and drops those outdone.
fn rest(schedules: &mut Schedules, pauses: &[Pause], position: usize) {
    for (taken, pause) in pauses.iter().enumerate() {
        for at in 0..schedules.len() {
            let mut rested = schedules[at];
            if rested.taken == taken && rested.clock <= pause.closes + TOLERANCE {
                rested.clock = rested.clock.max(pause.opens) + pause.duration;
                rested.after[taken] = position as u32;
                rested.taken += 1;
                schedules.push(rested);
            }
        }
    }
    schedules.sort_unstable_by(|a, b| {
        a.taken
            .cmp(&b.taken)
            .then(a.clock.total_cmp(&b.clock))
            .then(a.penalty.total_cmp(&b.penalty))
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
        kept -= usize::from(rivals == RIVALS || same_clock);
        schedules[kept] = schedule;
        kept += 1;
    }
    schedules.truncate(kept);
}
