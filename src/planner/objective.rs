//! What a plan is worth. The search minimises a sum over routes, whose weights stand for the objective.

use super::index::NodeIx;
use super::instance::{AgentData, Forfeit, Instance, Node, Role};
use super::params::objective::*;
use super::segment::{Duration, Totals};
use super::solution::Solution;
use crate::model::{Objective, Settings};

/// What the weights are set for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Phase {
    /// Routes are still growing, so their finishes say little.
    Build,
    /// This far into a search, from 0 to 1. Lateness that must come first weighs little early on,
    /// so that the search can pass through it.
    Explore(f64),
    /// What comes first in the objective is held, and what comes next is improved.
    Finish,
    /// Ties go to the plan that serves its tasks sooner.
    Polish,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Weights {
    pub objective: Objective,
    /// What a second of driving costs the average agent. It turns times into costs.
    pub rate: f64,
    pub cost: f64,
    /// For each unit of distance, where driving is free and tasks have values: it makes room for more of them.
    pub thrift: f64,
    /// For each unit of value that is left out.
    forgone: f64,
    /// For each second until a task is served; and more for each point of its priority.
    wait: f64,
    priority_wait: f64,
    /// The same for each point of priority until its dropoff.
    onward_wait: f64,
    counts_waits: bool,
    pub lateness: f64,
    /// A route that takes `t` seconds pays `linear·t + square·t² + overrun·((t − horizon)⁺)²`.
    linear: f64,
    square: f64,
    overrun: f64,
    horizon: f64,
    /// For each unit of weight over an agent's capacity, while the search may pass through such plans.
    pub overload: Option<f64>,
    /// For each route in use, while a hot search would open too many.
    pub opening: f64,
    /// The least makespan that the search has seen.
    pub record: Option<f64>,
    /// For a task that leaves the agent who was told of it.
    pub reassign: f64,
    /// What an average stop is worth, which is the scale of thresholds.
    pub unit: f64,
    /// The scale of temperatures. It is more where a stop's value dwarfs its cost.
    pub heat_unit: f64,
    reassign_price: f64,
    /// The most that waiting has multiplied any task's weight by. Lateness keeps pace with it.
    pub escalation: f64,
    pub surroundings: Option<Surroundings>,
}

/// What a copy of some routes takes over from their fleet, so that both judge a change alike.
#[derive(Debug, Clone, Copy)]
pub struct Surroundings {
    pub outside: Spread,
    pub rate: f64,
    pub thrift: f64,
    pub reassign: f64,
    pub escalation: f64,
    pub puts_work_off: bool,
}

/// What `balanced` needs to know of a set of routes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Spread {
    pub agents: usize,
    pub tasks: usize,
    pub squared_durations: f64,
}

impl Weights {
    pub fn new(settings: &Settings) -> Self {
        Self {
            objective: settings.objective,
            reassign_price: settings.reassign_price,
            cost: 1.0,
            forgone: 1.0,
            escalation: 1.0,
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn wait(&self, node: &Node) -> f64 {
        match node.role {
            Role::Visit | Role::Photo => self.wait + self.priority_wait * f64::from(node.urgency),
            _ => self.onward_wait * f64::from(node.urgency),
        }
    }

    /// A wait counts from when the stop could be served, so that tomorrow's appointments do not
    /// swamp a live plan's worth. From a file, `response` counts from now, as `check` does.
    #[inline(always)]
    pub fn wait_begins(&self, instance: &Instance, node: &Node) -> f64 {
        let is_from_now = self.objective == Objective::Response && !instance.live;
        if node.opens > instance.now && !is_from_now { node.opens } else { instance.now }
    }

    /// One stop as a segment. A stop that the agent is committed to has a grace past its window.
    #[inline(always)]
    pub fn stop(&self, instance: &Instance, agent: &AgentData, index: NodeIx) -> Duration {
        let grace = if agent.committed == Some(index) { instance.window_grace } else { 0.0 };
        let duration = self.service(instance, &instance.nodes[index]);
        Duration { latest: duration.latest + grace, ..duration }
    }

    /// The service at a node, whoever gives it.
    #[inline(always)]
    pub fn service(&self, instance: &Instance, node: &Node) -> Duration {
        let mut duration = node.duration();
        if self.weighs_waits() {
            duration.start_weight = self.wait(node);
            duration.waits = -duration.start_weight * self.wait_begins(instance, node);
        }
        duration
    }

    pub fn weighs_waits(&self) -> bool {
        self.wait + self.priority_wait > 0.0
    }

    /// Whether waits do more than break ties, so that those of covered tasks count too.
    pub fn weighs_covered_waits(&self) -> bool {
        self.counts_waits
    }

    pub fn weighs_finishes(&self) -> bool {
        self.linear + self.square + self.overrun > 0.0
    }

    /// The seconds that a route pays for, if it ends after `duration` and is idle for some of that.
    /// `balanced` shares out work; the others care when it is over.
    #[inline(always)]
    pub fn charged(&self, duration: f64, idle: f64) -> f64 {
        if self.objective == Objective::Balanced { (duration - idle).max(0.0) } else { duration }
    }

    /// What a route pays for tasks that it takes from others, and for those that it may not hear of.
    #[inline(always)]
    pub fn upheaval(&self, totals: &Totals) -> f64 {
        self.reassign * f64::from(totals.moved)
            + UNHEARD * self.rate * self.escalation * f64::from(totals.unheard)
    }

    /// What the search pays for leaving tasks out.
    #[inline(always)]
    pub fn forfeit(&self, forfeit: Forfeit) -> f64 {
        self.forgone * self.true_forfeit(forfeit)
    }

    #[inline(always)]
    pub fn true_forfeit(&self, Forfeit { value, driving, waiting }: Forfeit) -> f64 {
        value + self.rate * driving + self.priority_wait * waiting
    }

    /// What a route pays for this many charged seconds.
    #[inline(always)]
    pub fn finish(&self, duration: f64) -> f64 {
        duration * (self.linear + self.square * duration)
            + self.overrun * (duration - self.horizon).max(0.0).powi(2)
    }

    /// The least that one more second costs such a route.
    #[inline(always)]
    pub fn finish_slope(&self, duration: f64) -> f64 {
        self.linear
            + 2.0 * self.square * duration
            + 2.0 * self.overrun * (duration - self.horizon).max(0.0)
    }

    /// The weights for the plan as it stands. Those of `balanced` are the tangent of its
    /// square-root term, so whatever lowers their sum lowers the objective.
    pub fn tuned(&self, instance: &Instance, solution: &Solution, phase: Phase) -> Self {
        let mean_value = mean_value(instance);
        let (rate, thrift) = match self.surroundings {
            Some(fleet) => (fleet.rate, fleet.thrift),
            None => driving_rate(instance, solution, mean_value, phase),
        };
        let spread = self.spread(instance, solution);
        let usual_duration = (spread.squared_durations / spread.sharers()).sqrt();
        let tangent = if usual_duration > 0.0 { rate / (2.0 * usual_duration) } else { 0.0 };
        let largest_fixed_cost =
            instance.agents.iter().map(|agent| agent.fixed_cost).fold(0.0, f64::max);
        let firmness = match phase {
            Phase::Explore(share) => (share / FIRM_FROM).min(1.0),
            _ => 1.0,
        };
        let blank = Self {
            objective: self.objective,
            reassign_price: self.reassign_price,
            escalation: self.escalation,
            surroundings: self.surroundings,
            overload: self.overload,
            opening: self.opening,
            record: self.record,
            rate,
            thrift,
            cost: 1.0,
            forgone: 1.0,
            lateness: rate
                * (DOMINANT + OVER_FIXED_COST * largest_fixed_cost / rate).powf(firmness),
            ..Self::default()
        };
        let urgent = if instance.uses.priorities { rate } else { 0.0 };
        let puts_work_off =
            self.surroundings.map_or(instance.uses.puts_work_off(), |fleet| fleet.puts_work_off);
        let mut weights = match (self.objective, phase) {
            (Objective::Cost, _) => blank,
            (Objective::Balanced, _) => Self {
                square: tangent,
                // Where nothing puts work off, the working time stands for the waits, and is quicker to price.
                wait: if puts_work_off { spread.routine_wait() * rate } else { 0.0 },
                counts_waits: puts_work_off,
                priority_wait: BALANCED_WAIT * urgent,
                onward_wait: BALANCED_WAIT * urgent,
                lateness: SOFT_LATENESS * rate * self.escalation,
                ..blank
            },
            (Objective::Response, _) => Self {
                cost: TIE_BREAK,
                wait: rate,
                counts_waits: true,
                priority_wait: urgent,
                lateness: SOFT_LATENESS * rate * self.escalation,
                ..blank
            },
            (Objective::Makespan, Phase::Build) => Self {
                cost: 1.0 / DOMINANT,
                linear: rate,
                square: BUILD_EVENNESS * tangent,
                forgone: 1.0 + BUILD_EVENNESS,
                ..blank
            },
            (Objective::Makespan, Phase::Explore(share)) => {
                let strictness = STRICTEST.powf(share.powi(STRICTNESS_POWER));
                let (makespan, aim) = (
                    self.record.unwrap_or(f64::INFINITY).min(solution.makespan()),
                    AIM / strictness.sqrt(),
                );
                let overrun = OVERRUN * strictness * rate;
                Self {
                    cost: 1.0 / DOMINANT,
                    linear: rate,
                    overrun: if makespan > 0.0 { overrun / (aim * makespan) } else { 0.0 },
                    horizon: (1.0 - aim) * makespan,
                    // No one weight trades a value truly against the longest route, so the search sweeps them all.
                    forgone: (spread.sharers() * (1.0 + 2.0 * OVERRUN * strictness)).powf(share),
                    ..blank
                }
            }
            (Objective::Makespan, _) => Self {
                overrun: DOMINANT * blank.lateness / solution.makespan().max(1.0),
                horizon: solution.makespan(),
                lateness: DOMINANT * blank.lateness,
                forgone: DOMINANT.sqrt(),
                ..blank
            },
        };
        let stops = solution.stop_count().max(1) as f64;
        if phase == Phase::Polish && weights.wait == 0.0 {
            weights.wait = rate / DOMINANT / stops;
        }
        let routes = solution.routes.iter().filter(|route| route.violations.is_empty());
        let running = routes.map(|route| {
            let costs = &route.costs;
            weights.cost * costs.running_cost
                + thrift * costs.distance
                + Self { overrun: 0.0, ..weights }.finish(costs.charged)
                + costs.waits
        });
        weights.unit = (running.sum::<f64>() + solution.coverage.charge.waits) / stops;
        weights.heat_unit = match thrift > 0.0 || solution.stop_count() == 0 {
            true => weights.unit.max(VALUE_HEAT * mean_value),
            false => weights.unit,
        };
        weights.reassign =
            self.surroundings.map_or(self.reassign_price * weights.unit, |fleet| fleet.reassign);
        weights
    }

    /// Under `balanced`, what the true square-root term is above its tangent.
    pub fn off_tangent(&self, instance: &Instance, solution: &Solution) -> f64 {
        let spread = self.spread(instance, solution);
        let early_finish = self.rate * (spread.sharers() * spread.squared_durations).sqrt();
        early_finish - self.square * solution.costs.squared_durations
    }

    pub fn spread(&self, instance: &Instance, solution: &Solution) -> Spread {
        let outside = self.surroundings.map(|fleet| fleet.outside).unwrap_or_default();
        Spread {
            agents: outside.agents + instance.agent_by_id.len(),
            tasks: outside.tasks + instance.task_by_id.len(),
            squared_durations: outside.squared_durations
                + solution.costs.squared_durations.max(0.0),
        }
    }
}

impl Spread {
    /// How many agents could share the work.
    fn sharers(&self) -> f64 {
        self.agents.min(self.tasks).max(1) as f64
    }

    fn routine_wait(&self) -> f64 {
        let [least, most] = ROUTINE_WAIT;
        (self.sharers() / self.tasks.max(1) as f64).clamp(least, most)
    }
}

/// What a second of driving costs; and where that is nothing and tasks have values, the `thrift` that stands in.
fn driving_rate(
    instance: &Instance,
    solution: &Solution,
    mean_value: f64,
    phase: Phase,
) -> (f64, f64) {
    let mean = |of: fn(&AgentData) -> f64| {
        instance.live_agents().map(|route| of(&instance.agents[route])).sum::<f64>()
            / instance.agent_by_id.len() as f64
    };
    let rate = mean(|agent| {
        let rules = &agent.definition;
        agent.distance_cost / agent.mode.pace + rules.cost_per_travel_time + rules.cost_per_time
    });
    if rate > 0.0 {
        return (rate, 0.0);
    }
    let speed =
        Some(mean(|agent| 1.0 / agent.mode.pace)).filter(|&speed| speed > 0.0).unwrap_or(1.0);
    if mean_value == 0.0 {
        return (speed, 0.0);
    }
    let share = match phase {
        Phase::Explore(share) if share < 1.0 => THRIFT[0] * (THRIFT[1] / THRIFT[0]).powf(share),
        _ => LEAST_THRIFT,
    };
    // Until there is a route, a leg is taken to be very long, so that no task seems too far.
    let leg =
        Some(solution.costs.distance / solution.stop_count() as f64).filter(|leg| leg.is_normal());
    let thrift = share * mean_value / leg.unwrap_or(DOMINANT * speed);
    (thrift * speed, thrift)
}

fn mean_value(instance: &Instance) -> f64 {
    let tasks = instance.live_tasks().take_while(|_| instance.uses.forfeits);
    let values = tasks.filter_map(|task| instance.tasks[task].definition.value);
    let (sum, count) = values.fold((0.0, 0_u32), |(sum, count), value| (sum + value, count + 1));
    sum / f64::from(count.max(1))
}
